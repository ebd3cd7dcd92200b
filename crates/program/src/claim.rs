//! Locks by which one daemon keeps others from a device, where the kernel would let them all drive it.
//!
//! The lock is on a file that all daemons see, usually the device's own, and goes with the process. A file has
//! a slot for each I²C address or PWM channel. The locked range's length is the holder's pid, which the kernel does not
//! give for this kind of lock.

// rustix has only the locks that are lost when any descriptor of the file is closed.
#![allow(unsafe_code)]

use std::fs::File;
use std::io;
use std::os::fd::AsRawFd;

/// More than the highest pid, and 256 of them fit into a 32-bit offset.
const SLOT_BYTES: libc::off_t = 1 << 23;

fn control(file: &File, command: libc::c_int, slot: u8, length: libc::off_t) -> io::Result<libc::flock> {
    // SAFETY: it is a structure of integers.
    let mut lock: libc::flock = unsafe { std::mem::zeroed() };
    (lock.l_type, lock.l_whence) = (libc::F_WRLCK as _, libc::SEEK_SET as _);
    (lock.l_start, lock.l_len) = (SLOT_BYTES * libc::off_t::from(slot), length);
    // SAFETY: both commands that are used here take a `flock`.
    if unsafe { libc::fcntl(file.as_raw_fd(), command, &raw mut lock) } < 0 {
        return Err(io::Error::last_os_error());
    }
    Ok(lock)
}

/// Holds the slot until `file` is closed. It must be open for writing.
pub fn claim(file: &File, slot: u8) -> io::Result<()> {
    control(file, libc::F_OFD_SETLK, slot, std::process::id() as libc::off_t).map(drop)
}

/// The pid of the daemon that holds the slot. A lock that is not of this kind is nobody's.
pub fn holder(file: &File, slot: u8) -> Option<u32> {
    let lock = control(file, libc::F_OFD_GETLK, slot, 1).ok()?;
    let is_a_claim = i32::from(lock.l_type) == libc::F_WRLCK && (1..SLOT_BYTES).contains(&lock.l_len);
    is_a_claim.then_some(lock.l_len as u32)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slot_has_one_holder_until_its_file_is_closed() {
        let device = tempfile::NamedTempFile::new().unwrap();
        let [first, second] = [(); 2].map(|()| device.reopen().unwrap());
        claim(&first, 0x3C).unwrap();
        assert!(claim(&second, 0x3C).is_err());
        assert_eq!(holder(&second, 0x3C), Some(std::process::id()));
        assert_eq!(holder(&second, 0x3D), None);
        drop(first);
        assert_eq!(holder(&second, 0x3C), None);
    }
}
