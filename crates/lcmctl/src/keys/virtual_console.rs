//! Keeping keys from the machine's own console, where a login prompt or a shell would take them.
//!
//! The kernel hands every keyboard to that console. To grab the device would stop that, but would also keep it from the
//! program that it is for. However, a key is handed round before the `write` to uinput returns. So the console's
//! keyboard need only be off for that long.

use std::fs::{File, OpenOptions};
use std::io;
use std::os::fd::AsRawFd;
use std::os::unix::fs::OpenOptionsExt;
use std::path::Path;

use anyhow::{Context, Result};
use libc::c_int;

/// It stands for the virtual console that is in front.
const IN_FRONT: &str = "/dev/tty0";
/// A container may lack the device while the machine has the consoles.
const SIGN_OF_CONSOLES: &str = "/sys/class/tty/tty0";

// From linux/kd.h.
const KDGKBMODE: u16 = 0x4B44;
const KDSKBMODE: u16 = 0x4B45;
const K_OFF: c_int = 4;

fn open() -> io::Result<File> {
    OpenOptions::new().write(true).custom_flags(libc::O_NOCTTY).open(IN_FRONT)
}

#[allow(unsafe_code)]
fn mode_of(console: &File) -> io::Result<c_int> {
    let mut mode: c_int = 0;
    // SAFETY: this request writes one int, and `mode` outlives the call.
    let status = unsafe { libc::ioctl(console.as_raw_fd(), KDGKBMODE.into(), &raw mut mode) };
    if status == 0 { Ok(mode) } else { Err(io::Error::last_os_error()) }
}

#[allow(unsafe_code)]
fn set_mode(console: &File, mode: c_int) -> io::Result<()> {
    // SAFETY: this request takes its argument as a number, and touches no memory.
    let status = unsafe { libc::ioctl(console.as_raw_fd(), KDSKBMODE.into(), mode as libc::c_ulong) };
    if status == 0 { Ok(()) } else { Err(io::Error::last_os_error()) }
}

/// `type_key` is not called unless the console is deaf to it.
pub fn with_keyboard_off<T>(type_key: impl FnOnce() -> T) -> Result<T> {
    if Path::new("/sys/class/tty").exists() && !Path::new(SIGN_OF_CONSOLES).exists() {
        return Ok(type_key());
    }
    let console = open().with_context(|| format!("cannot open {IN_FRONT}"))?;
    // The keys of another panel would take this moment for a desktop's lasting mode, and type just as it ends.
    console.lock().with_context(|| format!("cannot lock {IN_FRONT}"))?;
    let mode = mode_of(&console).context("cannot ask the console about its keyboard")?;
    // A desktop has it off already.
    if mode == K_OFF {
        return Ok(type_key());
    }
    set_mode(&console, K_OFF).context("cannot switch the console's keyboard off")?;
    let outcome = type_key();
    // A login that ends at this very moment hangs the descriptor up.
    if let Err(error) = set_mode(&console, mode).or_else(|_| set_mode(&open()?, mode)) {
        log::error!(
            "cannot switch the console's keyboard on again: {error}; `sudo kbd_mode -u -C {IN_FRONT}` does that"
        );
    }
    Ok(outcome)
}
