//! A file's identity, and its status as the bytes that the kernel gives a program.

// No safe wrapper offers those bytes.
#![allow(unsafe_code)]

use std::fs::File;
use std::io;
use std::mem::offset_of;
use std::os::fd::AsRawFd;
use std::path::Path;

use rustix::fs::{AtFlags, CWD, StatxFlags};

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct FileId {
    device: (u32, u32),
    inode: u64,
}

impl FileId {
    /// It asks no file system, so it cannot wait on one.
    pub fn at(path: &Path) -> io::Result<Self> {
        let status = rustix::fs::statx(CWD, path, AtFlags::STATX_DONT_SYNC, StatxFlags::INO)?;
        Ok(Self { device: (status.stx_dev_major, status.stx_dev_minor), inode: status.stx_ino })
    }
}

/// The size of `struct statx`, which never changes, and the offset of its `stx_mode`.
const STATX_BYTES: usize = 256;
const STATX_MODE_AT: usize = 28;

/// Aligned for either structure.
#[repr(align(8))]
struct Structure<const BYTES: usize>([u8; BYTES]);

impl<const BYTES: usize> Structure<BYTES> {
    /// The processors that `lcmctl run` supports are little-endian, so a mode's low half comes first.
    fn with_mode(mut self, mode_at: usize, mode: u16) -> Vec<u8> {
        self.0[mode_at..][..2].copy_from_slice(&mode.to_le_bytes());
        self.0.to_vec()
    }
}

/// A `struct stat64` for a file, with another type and other permissions.
pub fn stat(file: &File, mode: u16) -> io::Result<Vec<u8>> {
    let mut status = Structure([0; size_of::<libc::stat64>()]);
    // SAFETY: the call writes one stat64, and `status` has that size and alignment.
    if unsafe { libc::fstat64(file.as_raw_fd(), (&raw mut status).cast()) } < 0 {
        return Err(io::Error::last_os_error());
    }
    Ok(status.with_mode(offset_of!(libc::stat64, st_mode), mode))
}

/// As [`stat`], for a `struct statx` with the fields in `mask`.
pub fn statx(file: &File, mode: u16, mask: u32) -> io::Result<Vec<u8>> {
    let mut status = Structure([0; STATX_BYTES]);
    let (fd, no_path) = (file.as_raw_fd(), c"".as_ptr());
    // SAFETY: the call reads a string that ends in NUL and writes one statx, for which `status` has room.
    if unsafe { libc::syscall(libc::SYS_statx, fd, no_path, libc::AT_EMPTY_PATH, mask, &raw mut status) } < 0
    {
        return Err(io::Error::last_os_error());
    }
    Ok(status.with_mode(STATX_MODE_AT, mode))
}
