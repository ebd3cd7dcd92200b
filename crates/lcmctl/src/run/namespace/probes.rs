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

pub struct Probes {
    node: Arc<I2cNode>,
    file: FileId,
}

impl Probes {
    pub fn new(node: Arc<I2cNode>, path: &Path) -> io::Result<Self> {
        Ok(Self { node, file: FileId::at(path)? })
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
        match FileId::at(path.as_ref()) {
            Ok(file) if file == self.file => {
                Answer::Done(self.node.probe(call.descriptor, call.thread).map(drop))
            }
            _ => Answer::Continue,
        }
    }
}
