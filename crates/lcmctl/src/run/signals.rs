//! The signals that are meant for the program.

use std::io::{self, Read, Write};
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Command, Stdio};
use std::sync::Arc;
use std::time::{Duration, Instant};

use lcmd_program::is_ignored;
use rustix::process::{Pid, Signal, getpgid, getpgrp, kill_process_group, pidfd_send_signal};
use signal_hook::consts::{
    SIGABRT, SIGALRM, SIGCONT, SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGTSTP, SIGUSR1, SIGUSR2, SIGWINCH,
};
use signal_hook::iterator::SignalsInfo;
use signal_hook::iterator::exfiltrator::WithRawSiginfo;

/// Those that are passed on, and would end a process that has no handler.
const FATAL: [i32; 8] = [SIGHUP, SIGINT, SIGQUIT, SIGABRT, SIGALRM, SIGTERM, SIGUSR1, SIGUSR2];
const HARMLESS: [i32; 2] = [SIGCONT, SIGWINCH];
/// Added to a signal's number on its way to the server: it went to the front's whole process group.
const TO_GROUP: u8 = 0x80;
/// How long after this process the others may get a signal that is sent to all, as systemd does one by one.
const BROADCAST_TIME: Duration = Duration::from_millis(100);

fn handle_by_doing_nothing(signal: i32) -> io::Result<()> {
    signal_hook::flag::register(signal, Arc::default()).map(drop)
}

/// A process that only waits. A signal does not say to whom else it was sent, but if it has ended this one, it went to
/// the whole group or service. The program then has it already, and a second could break off its cleaning up.
struct Witness(Option<Child>);

impl Witness {
    /// It is no `lcmctl`, so that `pkill lcmctl` misses it. It ends when its input does, with this process.
    fn start() -> Self {
        let mut shell = Command::new("/bin/sh");
        shell.args(["-c", "ulimit -c 0; read _"]).current_dir("/");
        Self(shell.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null()).spawn().ok())
    }

    fn has_been_hit(&mut self, signal: i32) -> bool {
        let deadline = Instant::now() + BROADCAST_TIME;
        while let Some(process) = &mut self.0
            && Instant::now() < deadline
        {
            if let Ok(Some(status)) = process.try_wait() {
                *self = Self::start();
                return status.signal() == Some(signal);
            }
            std::thread::sleep(Duration::from_millis(2));
        }
        false
    }
}

/// Has the front send its signals to the server, also those that it was to ignore: the program may want them.
pub fn send_to(mut server: UnixStream) -> io::Result<()> {
    let mut signals = SignalsInfo::<WithRawSiginfo>::new(FATAL.into_iter().chain(HARMLESS))?;
    let mut witness = Witness::start();
    std::thread::Builder::new().spawn(move || {
        for info in signals.forever() {
            let went_to_group = if FATAL.contains(&info.si_signo) {
                witness.has_been_hit(info.si_signo)
            } else {
                info.si_code == libc::SI_KERNEL
            };
            let _ = server.write_all(&[info.si_signo as u8 | if went_to_group { TO_GROUP } else { 0 }]);
        }
    })?;
    Ok(())
}

/// The server goes on through what stops the program, which may still want to clear its screen.
pub fn withstand() -> io::Result<()> {
    // One that is ignored must get no handler, so that it stays ignored for the program.
    let signals = FATAL.into_iter().chain([SIGTSTP]);
    signals.filter(|signal| !is_ignored(*signal)).try_for_each(handle_by_doing_nothing)
}

/// Gives the program the front's signals. A front that is killed takes the program with it.
pub fn deliver(mut front: &UnixStream, pid: Pid, program: &OwnedFd) {
    let mut byte = [0];
    while front.read_exact(&mut byte).is_ok() {
        let Some(signal) = Signal::from_named_raw((byte[0] & !TO_GROUP).into()) else { continue };
        if byte[0] & TO_GROUP == 0 {
            let _ = pidfd_send_signal(program, signal);
        } else if pid != getpgrp() && getpgid(Some(pid)) == Ok(pid) {
            // It has made a group of its own, as `timeout` does. Started by a shell, it would have led the job's.
            let _ = kill_process_group(pid, signal);
        }
    }
    let _ = pidfd_send_signal(program, Signal::KILL);
}
