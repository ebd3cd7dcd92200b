//! A command on a pseudo-terminal.

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, IsTerminal, Read, Write};
use std::os::unix::process::CommandExt;
use std::process::{Command, ExitStatus};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, channel};

use anyhow::{Context, Result};
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::pty::{OpenptFlags, ioctl_tiocgptpeer, openpt, unlockpt};
use rustix::termios::{Winsize, tcgetpgrp, tcsetwinsize};

use crate::child::CannotRun;

/// Of the common terminal descriptions, the one that asks for the least that the terminal lacks.
const TERM: &str = "screen";
const END_OF_FILE: u8 = 0x04;
/// How soon the end of a command is noticed that has left a process behind on the terminal.
const EXIT_CHECK: Timespec = Timespec { tv_sec: 0, tv_nsec: 500_000_000 };

/// What the command writes, which ends when the command does.
pub struct Output {
    master: File,
    has_ended: Arc<AtomicBool>,
    /// Reads left after the command has ended, so that what it left behind cannot write for ever.
    last_reads: u32,
}

impl Output {
    pub fn master(&self) -> io::Result<File> {
        self.master.try_clone()
    }
}

/// The command gets SIGWINCH if that is a change.
pub fn set_size(master: &File, columns: u16, rows: u16) -> io::Result<()> {
    Ok(tcsetwinsize(master, Winsize { ws_row: rows, ws_col: columns, ws_xpixel: 0, ws_ypixel: 0 })?)
}

/// Answers the command's queries, or types for it. If it does not read its input this is dropped, since a wait would stop its output.
pub fn answer(mut master: &File, answers: &str) {
    /// A terminal that can be written to at all takes this much.
    const MAX_BYTES: usize = 256;
    let has_room = || poll(&mut [PollFd::new(master, PollFlags::OUT)], Some(&Timespec::default())) == Ok(1);
    if (1..=MAX_BYTES).contains(&answers.len()) && has_room() {
        // It fails only if the command has gone.
        let _ = master.write_all(answers.as_bytes());
    }
}

impl Read for Output {
    fn read(&mut self, space: &mut [u8]) -> io::Result<usize> {
        loop {
            let has_ended = self.has_ended.load(Ordering::Relaxed);
            let is_ready = poll(&mut [PollFd::new(&self.master, PollFlags::IN)], Some(&EXIT_CHECK))? > 0;
            if has_ended && (!is_ready || self.last_reads == 0) {
                return Ok(0);
            }
            if is_ready {
                self.last_reads -= u32::from(has_ended);
                return match self.master.read(space) {
                    // Every process has closed the other end.
                    Err(error) if error.raw_os_error() == Some(libc::EIO) => Ok(0),
                    read => read,
                };
            }
        }
    }
}

/// Passes on what is typed or piped in. A job in the background would be stopped for reading its terminal.
fn forward_input(mut master: File) {
    let stdin = io::stdin();
    if stdin.is_terminal() && tcgetpgrp(&stdin) != Ok(rustix::process::getpgrp()) {
        return;
    }
    // With no input at all, as under systemd, the command is left to run.
    if io::copy(&mut stdin.lock(), &mut master).is_ok_and(|bytes| bytes > 0) {
        // The first ends an unfinished line.
        let _ = master.write_all(&[END_OF_FILE; 2]);
    }
}

/// When this process ends the terminal hangs up, and the command gets SIGHUP.
#[allow(unsafe_code)]
pub fn spawn(
    words: &[OsString],
    columns: u16,
    rows: u16,
) -> Result<(Output, Receiver<io::Result<ExitStatus>>)> {
    let (program, arguments) = words.split_first().context("no command was given")?;
    let flags = OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC;
    let master = File::from(openpt(flags).context("cannot open a pseudo-terminal")?);
    unlockpt(&master)?;
    set_size(&master, columns, rows)?;
    let slave = ioctl_tiocgptpeer(&master, flags)?;

    let mut command = Command::new(program);
    command.args(arguments).stdin(slave.try_clone()?).stdout(slave.try_clone()?).stderr(slave);
    command.env("TERM", TERM).env_remove("COLUMNS").env_remove("LINES");
    if ["LC_ALL", "LC_CTYPE", "LANG"].iter().all(|name| std::env::var_os(name).is_none()) {
        command.env("LC_CTYPE", "C.UTF-8");
    }
    let take_terminal = || {
        rustix::process::setsid()?;
        Ok(rustix::process::ioctl_tiocsctty(rustix::stdio::stdin())?)
    };
    // SAFETY: the closure makes two system calls and allocates nothing, as is required after a fork.
    unsafe { command.pre_exec(take_terminal) };
    let mut child = command.spawn().map_err(|error| CannotRun::new(program, error))?;

    let (input, has_ended) = (master.try_clone()?, Arc::new(AtomicBool::new(false)));
    let (ended, (report, status)) = (Arc::clone(&has_ended), channel());
    std::thread::Builder::new().spawn(move || forward_input(input))?;
    std::thread::Builder::new().spawn(move || {
        let _ = report.send(child.wait());
        ended.store(true, Ordering::Relaxed);
    })?;
    // A pseudo-terminal holds up to 68 KiB, and gives 4 KiB at a time.
    Ok((Output { master, has_ended, last_reads: 64 }, status))
}
