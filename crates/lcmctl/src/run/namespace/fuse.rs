//! A FUSE file system that is one file.
//!
//! The FUSE crates do not pass an `ioctl`'s raw argument on, and the requests of `linux/fb.h` and
//! `linux/i2c-dev.h` are too old to say how large their structures are. The layouts are those of `linux/fuse.h`.

use std::ffi::CString;
use std::fs::{File, OpenOptions};
use std::io::{self, Read, Write};
use std::os::fd::AsRawFd;
use std::path::Path;
use std::sync::{Arc, mpsc};
use std::time::UNIX_EPOCH;

use anyhow::{Context, Result};
use rustix::fs::OFlags;
use rustix::mount::{MountFlags, mount};
use rustix::process::{getegid, geteuid};

use crate::run::caller::{Caller, Ioctl, errno, number};

const FORGET: u64 = 2;
const GETATTR: u64 = 3;
const SETATTR: u64 = 4;
const OPEN: u64 = 14;
const READ: u64 = 15;
const WRITE: u64 = 16;
const STATFS: u64 = 17;
const RELEASE: u64 = 18;
const INIT: u64 = 26;
const INTERRUPT: u64 = 36;
const IOCTL: u64 = 39;
const BATCH_FORGET: u64 = 42;

const HEADER_BYTES: usize = 40;
/// Of a write's own header, which its data follows.
const WRITE_HEADER_BYTES: usize = 40;
const MAX_WRITE: usize = 128 << 10;
const INIT_BIG_WRITES: u32 = 1 << 5;
const IOCTL_32_BIT: u64 = 1 << 3;
const OPEN_KEEP_CACHE: u32 = 1 << 1;
const OPEN_DIRECT: u32 = 1;
const OPEN_WITHOUT_POSITION: u32 = 1 << 4;
const ROOT_INODE: u64 = 1;

/// The size of a `fuse_attr_out`, and where its fields are.
const ATTR_OUT_BYTES: usize = 104;
const ATTR_INODE: usize = 16;
const ATTR_SIZE: usize = 24;
const ATTR_BLOCKS: usize = 32;
const ATTR_TIMES: [usize; 3] = [40, 48, 56];
const ATTR_MODE: usize = 76;
const ATTR_LINKS: usize = 80;
const ATTR_OWNER: usize = 84;
const ATTR_GROUP: usize = 88;
const ATTR_BLOCK_SIZE: usize = 96;

#[derive(Clone, Copy)]
pub struct Attributes {
    /// Without one, each `read` and `write` arrives as it was made. With one, the file is cached and can be mapped.
    pub length: Option<u64>,
    pub permissions: u32,
    pub owner: u32,
    pub group: u32,
}

/// The file. `handle` tells one `open` from another.
pub trait Node: Send + Sync + 'static {
    fn open(&self) -> io::Result<()> {
        Ok(())
    }
    fn read(&self, handle: u64, offset: u64, length: usize) -> io::Result<Vec<u8>>;
    fn write(&self, handle: u64, offset: u64, bytes: &[u8]) -> io::Result<usize>;
    /// It has a thread of its own, so it may wait, and may use the file.
    fn ioctl(&self, handle: u64, ioctl: Ioctl) -> io::Result<i32>;
    fn close(&self, _handle: u64) {}
}

fn words(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_ne_bytes()).collect()
}

fn reply(mut connection: &File, request: u64, answer: io::Result<Vec<u8>>) {
    let (error, body) = match answer {
        Ok(body) => (0, body),
        Err(error) => (-error.raw_os_error().unwrap_or(libc::EIO), Vec::new()),
    };
    let header = words(&[16 + body.len() as u32, error as u32]);
    // It fails only for a caller that has been killed.
    let _ = connection.write(&[&header[..], &request.to_ne_bytes(), &body].concat());
}

/// A `fuse_attr_out`.
fn describe(Attributes { length, permissions, owner, group }: Attributes) -> Vec<u8> {
    let now = UNIX_EPOCH.elapsed().map_or(0, |time| time.as_secs());
    let size = length.unwrap_or(0);
    // What is left at zero makes it valid for no time.
    let mut out = vec![0; ATTR_OUT_BYTES];
    let mut put = |offset: usize, field: &[u8]| out[offset..][..field.len()].copy_from_slice(field);
    put(ATTR_INODE, &ROOT_INODE.to_ne_bytes());
    put(ATTR_SIZE, &size.to_ne_bytes());
    put(ATTR_BLOCKS, &size.div_ceil(512).to_ne_bytes());
    for time in ATTR_TIMES {
        put(time, &now.to_ne_bytes());
    }
    put(ATTR_MODE, &(libc::S_IFREG | permissions).to_ne_bytes());
    put(ATTR_LINKS, &1_u32.to_ne_bytes());
    put(ATTR_OWNER, &owner.to_ne_bytes());
    put(ATTR_GROUP, &group.to_ne_bytes());
    put(ATTR_BLOCK_SIZE, &4096_u32.to_ne_bytes());
    out
}

fn open_flags(attributes: Attributes, asked: OFlags) -> u32 {
    match attributes.length {
        Some(_) => OPEN_KEEP_CACHE,
        // Node uses pread and pwrite, which need a position.
        None if asked.contains(OFlags::LARGEFILE) => OPEN_DIRECT,
        // A 32-bit program's position would reach its limit of 2 GiB within a day.
        None => OPEN_DIRECT | OPEN_WITHOUT_POSITION,
    }
}

/// A call is never interrupted, so the program sees no EINTR.
fn serve(
    mut connection: &File,
    node: &impl Node,
    attributes: Attributes,
    ioctls: &mpsc::Sender<(u64, u64, Ioctl)>,
) {
    let mut space = vec![0; HEADER_BYTES + WRITE_HEADER_BYTES + MAX_WRITE];
    loop {
        let length = match connection.read(&mut space) {
            Ok(length) => length,
            // A signal has come, or the request has been taken back.
            Err(error) if matches!(error.raw_os_error(), Some(libc::EINTR | libc::ENOENT)) => continue,
            Err(_) => return,
        };
        let (header, body) = space.split_at(HEADER_BYTES);
        let (opcode, request, thread) =
            (number(&header[4..8]), number(&header[8..16]), number(&header[32..36]));
        let field = |offset: usize, bytes: usize| number(&body[offset..][..bytes]);
        let handle = field(0, 8);
        let answer = match opcode {
            // Version 7.31, the read-ahead, the flags, no limit on background requests, and the longest write.
            INIT => {
                Ok([words(&[7, 31, MAX_WRITE as u32, INIT_BIG_WRITES, 0, MAX_WRITE as u32]), vec![0; 40]]
                    .concat())
            }
            // As on a device, truncating does nothing.
            GETATTR | SETATTR => Ok(describe(attributes)),
            OPEN => {
                let flags = open_flags(attributes, OFlags::from_bits_retain(field(0, 4) as u32));
                node.open().map(|()| [&request.to_ne_bytes()[..], &words(&[flags, 0])].concat())
            }
            READ => node.read(handle, field(8, 8), field(16, 4) as usize),
            WRITE => {
                let bytes = &body[WRITE_HEADER_BYTES..length - HEADER_BYTES];
                node.write(handle, field(8, 8), bytes).map(|count| words(&[count as u32, 0]))
            }
            IOCTL => {
                let pointer_bytes = if field(8, 4) & IOCTL_32_BIT != 0 { 4 } else { 8 };
                let caller = Caller { thread: thread as u32, pointer_bytes };
                let ioctl = Ioctl { caller, request: field(12, 4) as u32, argument: field(16, 8) };
                let _ = ioctls.send((request, handle, ioctl));
                continue;
            }
            RELEASE => {
                node.close(handle);
                Ok(Vec::new())
            }
            // A `fuse_kstatfs` with nothing in it.
            STATFS => Ok(vec![0; 80]),
            FORGET | BATCH_FORGET | INTERRUPT => continue,
            _ => errno(libc::ENOSYS),
        };
        reply(connection, request, answer);
    }
}

/// Mounts the node over a file, and serves it for as long as this process runs.
pub fn mount_over(path: &Path, node: Arc<impl Node>, attributes: Attributes) -> Result<()> {
    let connection = OpenOptions::new().read(true).write(true).open("/dev/fuse");
    let connection = Arc::new(connection.context(
        "cannot open /dev/fuse, through which the program gets its device; run `sudo modprobe fuse` and put `sudo` \
         before `lcmctl`, or give a container that device",
    )?);
    let options = CString::new(format!(
        "fd={},rootmode={:o},user_id={},group_id={},allow_other,default_permissions",
        connection.as_raw_fd(),
        libc::S_IFREG,
        geteuid().as_raw(),
        getegid().as_raw()
    ))?;
    mount("lcmctl", path, "fuse", MountFlags::NOSUID | MountFlags::NODEV, options.as_c_str())
        .with_context(|| format!("cannot mount FUSE on {}; put `sudo` before `lcmctl`", path.display()))?;

    let (ioctls, queue) = mpsc::channel();
    let (ioctl_connection, ioctl_node) = (Arc::clone(&connection), Arc::clone(&node));
    std::thread::Builder::new().spawn(move || {
        for (request, handle, ioctl) in queue {
            let answer = ioctl_node.ioctl(handle, ioctl).map(|result| words(&[result as u32, 0, 0, 0]));
            reply(&ioctl_connection, request, answer);
        }
    })?;
    std::thread::Builder::new().spawn(move || serve(&connection, &*node, attributes, &ioctls))?;
    // Until the kernel has asked, it takes the file for root's, which in a user namespace nobody may write.
    std::fs::metadata(path).context("the FUSE file does not answer")?;
    Ok(())
}
