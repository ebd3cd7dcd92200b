//! The signals that are meant for the program.

use std::io::{self, Read, Write};
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::sync::Arc;

use rustix::process::{Signal, pidfd_send_signal};
use signal_hook::consts::{SIGALRM, SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGTSTP, SIGUSR1, SIGUSR2};
use signal_hook::iterator::SignalsInfo;
use signal_hook::iterator::exfiltrator::WithRawSiginfo;

const PASSED_ON: [i32; 7] = [SIGHUP, SIGINT, SIGQUIT, SIGALRM, SIGTERM, SIGUSR1, SIGUSR2];

/// One that is ignored, as under nohup, must get no handler, so that it stays ignored for the program.
fn unless_ignored(signals: impl IntoIterator<Item = i32>) -> impl Iterator<Item = i32> {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    // Signal 1 is its lowest bit.
    let ignored = mask.and_then(|digits| u64::from_str_radix(digits.trim(), 16).ok()).unwrap_or(0);
    signals.into_iter().filter(move |signal| ignored >> (signal - 1) & 1 == 0)
}

/// The front passes on the signals that a process sends. Those from the terminal reach the program by themselves.
pub fn send_to(mut server: UnixStream) -> io::Result<()> {
    let mut signals = SignalsInfo::<WithRawSiginfo>::new(unless_ignored(PASSED_ON))?;
    std::thread::Builder::new().spawn(move || {
        for info in signals.forever().filter(|info| info.si_code != libc::SI_KERNEL) {
            let _ = server.write_all(&[info.si_signo as u8]);
        }
    })?;
    Ok(())
}

/// The server goes on through what stops the program, which may still want to clear its screen.
pub fn withstand() -> io::Result<()> {
    let mut signals = unless_ignored(PASSED_ON.into_iter().chain([SIGTSTP]));
    signals.try_for_each(|signal| signal_hook::flag::register(signal, Arc::default()).map(drop))
}

/// Gives the program the front's signals. A front that is killed takes the program with it.
pub fn deliver(mut front: &UnixStream, program: &OwnedFd) {
    let mut number = [0];
    while front.read_exact(&mut number).is_ok() {
        let _ = Signal::from_named_raw(number[0].into()).map(|signal| pidfd_send_signal(program, signal));
    }
    let _ = pidfd_send_signal(program, Signal::KILL);
}
