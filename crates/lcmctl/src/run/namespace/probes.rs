//! Writes of no bytes. Adafruit's libraries look for a chip with one, and the kernel keeps them from a FUSE file.

use std::io;
use std::path::Path;
use std::sync::{Arc, mpsc};

use rustix::fs::{AtFlags, CWD, StatxFlags};

use super::nodes::I2cNode;
use super::seccomp::{self, Answer, EmptyWrite, Listener};

#[derive(Clone, Copy, PartialEq, Eq)]
struct FileId {
    device: (u32, u32),
    inode: u64,
}

impl FileId {
    /// It asks no file system, so it cannot wait on one.
    fn at(path: &Path) -> io::Result<Self> {
        let status = rustix::fs::statx(CWD, path, AtFlags::STATX_DONT_SYNC, StatxFlags::INO)?;
        Ok(Self { device: (status.stx_dev_major, status.stx_dev_minor), inode: status.stx_ino })
    }
}

#[derive(Default)]
pub struct Probes {
    buses: Vec<(FileId, Arc<I2cNode>)>,
}

impl Probes {
    pub fn add(&mut self, node: Arc<I2cNode>, path: &Path) -> io::Result<()> {
        self.buses.push((FileId::at(path)?, node));
        Ok(())
    }

    pub fn is_empty(&self) -> bool {
        self.buses.is_empty()
    }

    /// Catches those of the calling thread and of the processes that it starts.
    pub fn catch(self) -> io::Result<()> {
        let (send_listener, listener) = mpsc::channel::<Listener>();
        // It starts first, so that it is not filtered itself.
        std::thread::Builder::new().spawn(move || {
            let Ok(listener) = listener.recv() else { return };
            while let Some(call) = listener.receive() {
                listener.answer(&call, self.answer(&call));
            }
        })?;
        // It fails inside another `lcmctl run`. Every address then answers a probe, and fails at the first transfer.
        if let Ok(listener) = seccomp::filter_this_thread() {
            let _ = send_listener.send(listener);
        }
        Ok(())
    }

    fn answer(&self, call: &EmptyWrite) -> Answer {
        let path = format!("/proc/{}/fd/{}", call.thread, call.descriptor);
        let file = FileId::at(path.as_ref()).ok();
        match self.buses.iter().find(|(bus, _)| Some(*bus) == file) {
            Some((_, node)) => Answer::Done(node.probe(call.descriptor, call.thread).map(drop)),
            None => Answer::Continue,
        }
    }
}
