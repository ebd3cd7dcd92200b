//! The framebuffer and the I²C bus as FUSE files.

use std::collections::HashMap;
use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;
use std::path::Path;
use std::sync::{Arc, Mutex};
use std::time::Instant;

use lcmd_program::lock;

use super::fuse::Node;
use crate::run::caller::{Ioctl, errno};
use crate::run::fbdev::{self, Framebuffer};
use crate::run::i2c::{self, Bus, Client};

pub struct FramebufferNode {
    device: Arc<Mutex<Framebuffer>>,
    /// What is behind the kernel's cache. It is used without the lock, whose holder may be waiting for it.
    store: File,
    pub length: u64,
}

impl FramebufferNode {
    pub fn new(device: &Arc<Mutex<Framebuffer>>) -> io::Result<Self> {
        let (store, length) = {
            let device = lock(device);
            (device.store.try_clone()?, device.length() as u64)
        };
        Ok(Self { device: Arc::clone(device), store, length })
    }

    pub fn update_sysfs(&self) -> io::Result<()> {
        let attributes = lock(&self.device).attributes();
        attributes
            .iter()
            .try_for_each(|(name, text)| std::fs::write(Path::new(fbdev::SYSFS_PATH).join(name), text))
    }

    fn room(&self, offset: u64, wanted: usize) -> usize {
        self.length.saturating_sub(offset).min(wanted as u64) as usize
    }
}

impl Node for FramebufferNode {
    fn read(&self, _handle: u64, offset: u64, length: usize) -> io::Result<Vec<u8>> {
        let mut bytes = vec![0; self.room(offset, length)];
        self.store.read_exact_at(&mut bytes, offset)?;
        Ok(bytes)
    }

    fn write(&self, _handle: u64, offset: u64, bytes: &[u8]) -> io::Result<usize> {
        match self.room(offset, bytes.len()) {
            0 => errno(libc::ENOSPC),
            room => self.store.write_at(&bytes[..room], offset),
        }
    }

    fn ioctl(&self, _handle: u64, ioctl: Ioctl) -> io::Result<i32> {
        let mut device = lock(&self.device);
        let (before, vsync_at) = (device.attributes(), device.next_vsync());
        fbdev::ioctl(&mut device, ioctl)?;
        let has_new_mode = device.attributes() != before;
        drop(device);
        if has_new_mode {
            self.update_sysfs()?;
        }
        if ioctl.request as u16 == fbdev::WAIT_FOR_VSYNC {
            std::thread::sleep(vsync_at.saturating_duration_since(Instant::now()));
        }
        Ok(0)
    }
}

#[derive(Clone, Copy)]
struct OpenBus {
    client: Client,
    /// The descriptor and the thread that last changed the client, and when.
    set_by: (Option<u32>, u32),
    set_at: Instant,
}

pub struct I2cNode {
    bus: Arc<Mutex<Bus>>,
    opened: Mutex<HashMap<u64, OpenBus>>,
}

impl I2cNode {
    pub fn new(bus: &Arc<Mutex<Bus>>) -> Self {
        Self { bus: Arc::clone(bus), opened: Mutex::default() }
    }

    fn client(&self, handle: u64) -> Client {
        lock(&self.opened).get(&handle).map(|open| open.client).unwrap_or_default()
    }

    /// A `write` of no bytes. It comes with no handle, so that is taken to be the one whose address was set through
    /// the same descriptor, or failing that by the same thread.
    pub fn probe(&self, descriptor: u32, thread: u32) -> io::Result<usize> {
        let likeness =
            |open: &OpenBus| (open.set_by.0 == Some(descriptor), open.set_by.1 == thread, open.set_at);
        let latest = lock(&self.opened).values().copied().max_by_key(likeness);
        lock(&self.bus).write(latest.map(|open| open.client).unwrap_or_default(), &[])
    }
}

impl Node for I2cNode {
    fn read(&self, handle: u64, _offset: u64, length: usize) -> io::Result<Vec<u8>> {
        let client = self.client(handle);
        lock(&self.bus).read(client, length)
    }

    fn write(&self, handle: u64, _offset: u64, bytes: &[u8]) -> io::Result<usize> {
        let client = self.client(handle);
        lock(&self.bus).write(client, bytes)
    }

    fn ioctl(&self, handle: u64, ioctl: Ioctl) -> io::Result<i32> {
        let mut client = self.client(handle);
        let result = i2c::ioctl(&mut lock(&self.bus), &mut client, ioctl)?;
        if client != self.client(handle) {
            let set_by = (ioctl.caller.descriptor(), ioctl.caller.thread);
            lock(&self.opened).insert(handle, OpenBus { client, set_by, set_at: Instant::now() });
        }
        Ok(result)
    }

    fn close(&self, handle: u64) {
        lock(&self.opened).remove(&handle);
    }
}
