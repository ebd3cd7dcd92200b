//! The process that makes a call on the device, and its memory.

// The kernel offers this only through raw calls. /proc/PID/mem is closed to a process that is not dumpable.
#![allow(unsafe_code)]

use std::io;
use std::sync::Once;

use lcmd_text::quoted;

pub fn errno<T>(code: i32) -> io::Result<T> {
    Err(io::Error::from_raw_os_error(code))
}

#[derive(Clone, Copy)]
pub struct Caller {
    pub thread: u32,
    /// 4 for a 32-bit program, on any kernel.
    pub pointer_bytes: usize,
}

/// An `ioctl` on the device.
#[derive(Clone, Copy)]
pub struct Ioctl {
    pub caller: Caller,
    pub request: u32,
    pub argument: u64,
}

/// The number that a structure holds in these bytes. The processors that `lcmctl run` supports are little-endian.
pub fn number(bytes: &[u8]) -> u64 {
    bytes.iter().rev().fold(0, |number, byte| number << 8 | u64::from(*byte))
}

fn span(address: u64, length: usize) -> libc::iovec {
    // An arm64 pointer may have a tag in its top byte.
    libc::iovec { iov_base: (address & (u64::MAX >> 8)) as usize as *mut libc::c_void, iov_len: length }
}

impl Caller {
    /// `count` is what the system call gave.
    fn copied(self, count: isize) -> io::Result<usize> {
        static SAID: Once = Once::new();
        let error = io::Error::last_os_error();
        if count < 0 && error.kind() == io::ErrorKind::PermissionDenied {
            let name = std::fs::read_to_string(format!("/proc/{}/comm", self.thread)).unwrap_or_default();
            SAID.call_once(|| {
                log::warn!(
                    "cannot read the memory of {} (pid {}), so it cannot be given the display; run lcmctl as root, \
                     with CAP_SYS_PTRACE",
                    quoted(name.trim_end()),
                    self.thread
                )
            });
        }
        usize::try_from(count).or(Err(error))
    }

    /// The first argument of the call that it is in.
    pub fn descriptor(self) -> Option<u32> {
        let call = std::fs::read_to_string(format!("/proc/{}/syscall", self.thread)).ok()?;
        u32::from_str_radix(call.split(' ').nth(1)?.strip_prefix("0x")?, 16).ok()
    }

    pub fn read(self, address: u64, length: usize) -> io::Result<Vec<u8>> {
        let mut bytes = vec![0; length];
        let ours = libc::iovec { iov_base: bytes.as_mut_ptr().cast(), iov_len: length };
        // SAFETY: the call writes at most `length` bytes to `bytes`. The other span is in the other process.
        let count =
            unsafe { libc::process_vm_readv(self.thread as i32, &ours, 1, &span(address, length), 1, 0) };
        if self.copied(count)? == length { Ok(bytes) } else { errno(libc::EFAULT) }
    }

    pub fn write(self, address: u64, bytes: &[u8]) -> io::Result<()> {
        let ours = libc::iovec { iov_base: bytes.as_ptr().cast_mut().cast(), iov_len: bytes.len() };
        let theirs = span(address, bytes.len());
        // SAFETY: the call only reads `bytes`. The other span is in the other process.
        let count = unsafe { libc::process_vm_writev(self.thread as i32, &ours, 1, &theirs, 1, 0) };
        if self.copied(count)? == bytes.len() { Ok(()) } else { errno(libc::EFAULT) }
    }
}
