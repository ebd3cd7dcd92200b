//! This process's own FUSE file, as the program sees it: with the stores of its mappings, which stay in the cache.
//!
//! A thread that waits for a FUSE answer cannot be killed, and the wait ends only when `/dev/fuse` is closed. If that
//! thread shared the descriptor, a killed process would hang for ever. So it has a table of descriptors to itself.

use std::fs::{File, OpenOptions};
use std::io;
use std::os::unix::fs::FileExt;
use std::path::PathBuf;
use std::sync::mpsc;

type Job = Box<dyn FnOnce(&File) + Send>;

pub struct View(mpsc::Sender<Job>);

#[allow(unsafe_code)]
fn forget_descriptors() -> io::Result<()> {
    // SAFETY: they are closed only in this thread's new copy of the table, and this thread owns none of them.
    let result = unsafe { libc::syscall(libc::SYS_close_range, 0, u32::MAX, libc::CLOSE_RANGE_UNSHARE) };
    if result < 0 { Err(io::Error::last_os_error()) } else { Ok(()) }
}

impl View {
    pub fn open(path: PathBuf) -> io::Result<Self> {
        let ((jobs, queue), (report, opened)) = (mpsc::channel::<Job>(), mpsc::channel());
        std::thread::Builder::new().spawn(move || {
            match forget_descriptors().and_then(|()| OpenOptions::new().read(true).write(true).open(path)) {
                Ok(file) => {
                    let _ = report.send(Ok(()));
                    queue.iter().for_each(|job| job(&file));
                }
                Err(error) => _ = report.send(Err(error)),
            }
        })?;
        opened.recv().map_err(io::Error::other)?.map(|()| Self(jobs))
    }

    fn run<T: Send + 'static>(
        &self,
        job: impl FnOnce(&File) -> io::Result<T> + Send + 'static,
    ) -> io::Result<T> {
        let (report, outcome) = mpsc::channel();
        let _ = self.0.send(Box::new(move |file| _ = report.send(job(file))));
        outcome.recv().map_err(io::Error::other)?
    }
}

impl FileExt for View {
    fn read_at(&self, space: &mut [u8], offset: u64) -> io::Result<usize> {
        let mut bytes = vec![0; space.len()];
        let (count, bytes) = self.run(move |file| Ok((file.read_at(&mut bytes, offset)?, bytes)))?;
        space.copy_from_slice(&bytes);
        Ok(count)
    }

    fn write_at(&self, bytes: &[u8], offset: u64) -> io::Result<usize> {
        let bytes = bytes.to_vec();
        self.run(move |file| file.write_at(&bytes, offset))
    }
}
