//! Letting go of the descriptors that are the program's. Whoever reads a pipe waits for all who hold it.

use std::fs::{self, OpenOptions};
use std::io;
use std::os::fd::RawFd;

use rustix::stdio::{dup2_stderr, dup2_stdin, dup2_stdout};

fn nothing() -> io::Result<fs::File> {
    OpenOptions::new().read(true).write(true).open("/dev/null")
}

/// All but standard error, which is for warnings.
#[allow(unsafe_code)]
pub fn release() -> io::Result<()> {
    dup2_stdin(nothing()?)?;
    dup2_stdout(nothing()?)?;
    let numbers =
        fs::read_dir("/proc/self/fd")?.flatten().filter_map(|entry| entry.file_name().to_str()?.parse().ok());
    for number in numbers.filter(|number| *number > 2).collect::<Vec<RawFd>>() {
        // SAFETY: all that this process opens is closed on exec, so one that is not was inherited and has no owner.
        unsafe {
            if libc::fcntl(number, libc::F_GETFD) == 0 {
                libc::close(number);
            }
        }
    }
    Ok(())
}

pub fn release_standard_error() -> io::Result<()> {
    Ok(dup2_stderr(nothing()?)?)
}
