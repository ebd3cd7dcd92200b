//! The program of `lcmctl run`: starting it under the filter, and serving it until it ends.

use std::ffi::OsString;
use std::io::{self, PipeReader};
use std::os::fd::{AsFd, OwnedFd};
use std::os::unix::process::CommandExt;
use std::process::{Command, ExitStatus, Stdio};
use std::sync::{Arc, Mutex, mpsc};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use lcmd_program::{end_with_parent, lock};
use rustix::event::Timespec;
use rustix::process::{Pid, PidfdFlags, Signal, pidfd_open, pidfd_send_signal};
use signal_hook::consts::{SIGALRM, SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2};
use signal_hook::iterator::SignalsInfo;
use signal_hook::iterator::exfiltrator::WithRawSiginfo;

use super::device::Device;
use super::seccomp::{self, Answer, Arrival, Call, Listener};
use super::syscalls;
use crate::child::CannotRun;

/// The hidden command of `lcmctl` that stays behind for processes that outlive the program.
pub const LEFTOVERS_COMMAND: &str = "serve-leftovers";
const VSYNC_PERIOD: Duration = Duration::from_micros(1_000_000 / 60);
/// The kernel lets go of a filter a moment after its last process has been reaped.
const RELEASE_TIME: Timespec = Timespec { tv_sec: 0, tv_nsec: 50_000_000 };

/// A mask with signal 1 in its lowest bit.
fn ignored_signals() -> u64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    mask.and_then(|digits| u64::from_str_radix(digits.trim(), 16).ok()).unwrap_or(0)
}

/// Passes on the signals that a process sends. Those from the terminal reach the program by themselves.
fn forward_signals(program: mpsc::Receiver<OwnedFd>) -> io::Result<()> {
    let ignored = ignored_signals();
    let wanted = [SIGHUP, SIGINT, SIGQUIT, SIGALRM, SIGTERM, SIGUSR1, SIGUSR2].into_iter();
    // One that is ignored, as under nohup, stays so for the program.
    let mut signals =
        SignalsInfo::<WithRawSiginfo>::new(wanted.filter(|signal| ignored >> (signal - 1) & 1 == 0))?;
    std::thread::Builder::new().spawn(move || {
        let Ok(program) = program.recv() else { return };
        for info in signals.forever().filter(|info| info.si_code != libc::SI_KERNEL) {
            let _ = Signal::from_named_raw(info.si_signo).map(|signal| pidfd_send_signal(&program, signal));
        }
    })?;
    Ok(())
}

/// Answers calls until the program `has_ended`, which also makes `ended` readable.
fn serve(listener: &Listener, device: &Mutex<Device>, ended: &PipeReader, has_ended: impl Fn() -> bool) {
    let (started, mut awaiting_vsync) = (Instant::now(), Vec::<Call>::new());
    let mut vsync_at = started;
    while !has_ended() {
        let timeout = Timespec::try_from(vsync_at.saturating_duration_since(Instant::now())).ok();
        match listener.receive(Some(ended.as_fd()), timeout.as_ref().filter(|_| !awaiting_vsync.is_empty())) {
            Arrival::Call(call) => match syscalls::answer(&call, listener, &mut lock(device)) {
                Some(Answer::Done(Ok(()))) if syscalls::waits_for_vsync(&call) => {
                    if awaiting_vsync.is_empty() {
                        vsync_at = started
                            + VSYNC_PERIOD * (started.elapsed().div_duration_f64(VSYNC_PERIOD) as u32 + 1);
                    }
                    awaiting_vsync.push(call);
                }
                answer => listener.answer(&call, answer.unwrap_or(Answer::Continue)),
            },
            Arrival::Nothing => {}
            Arrival::End => return,
        }
        if Instant::now() >= vsync_at || has_ended() {
            awaiting_vsync.drain(..).for_each(|call| listener.answer(&call, Answer::Done(Ok(()))));
        }
    }
}

/// What the program has left running keeps the filter, and could open no file without a listener.
fn hand_over_leftovers(listener: Listener) -> io::Result<()> {
    match listener.receive(None, Some(&RELEASE_TIME)) {
        Arrival::End => return Ok(()),
        Arrival::Call(call) => listener.answer(&call, Answer::Continue),
        Arrival::Nothing => {}
    }
    let mut helper = Command::new("/proc/self/exe");
    helper.arg0("lcmctl").arg(LEFTOVERS_COMMAND).current_dir("/").process_group(0);
    helper.stdin(listener.0).stdout(Stdio::null()).stderr(Stdio::null()).spawn().map(drop)
}

/// The body of [`LEFTOVERS_COMMAND`], whose standard input is the listener.
pub fn serve_leftovers() -> io::Result<()> {
    Listener(io::stdin().as_fd().try_clone_to_owned()?).let_calls_pass();
    Ok(())
}

/// Blocks until the program has ended.
pub fn run(words: Vec<OsString>, device: &Arc<Mutex<Device>>) -> Result<ExitStatus> {
    let (send_listener, listener) = mpsc::channel();
    let (send_program, started_program) = mpsc::channel();
    forward_signals(started_program)?;
    let (ended, end) = io::pipe()?;
    // Only this thread is filtered, and the program inherits that from it.
    let start_and_wait = move || -> Result<ExitStatus> {
        let _ = send_listener.send(seccomp::filter_this_thread(&syscalls::rules()).context(
            "cannot give the program a /dev/fb0; that takes Linux 5.9 with seccomp, outside any other `lcmctl run`",
        )?);
        let (program, arguments) = words.split_first().context("no program was given")?;
        let mut command = Command::new(program);
        command.args(arguments).env("FRAMEBUFFER", "/dev/fb0");
        end_with_parent(&mut command, Signal::KILL);
        let mut child = command.spawn().map_err(|error| CannotRun::new(program, error))?;
        let _ = send_program.send(pidfd_open(Pid::from_child(&child), PidfdFlags::empty())?);
        Ok(child.wait()?)
    };
    let status = Arc::new(Mutex::new(None));
    let reported = Arc::clone(&status);
    let waiter = std::thread::Builder::new().spawn(move || {
        let outcome = start_and_wait();
        *lock(&reported) = Some(outcome);
        drop(end);
    })?;
    if let Ok(listener) = listener.recv() {
        serve(&listener, device, &ended, || lock(&status).is_some());
        hand_over_leftovers(listener).context("cannot serve the processes that the program left running")?;
    }
    let _ = waiter.join();
    lock(&status).take().context("the program's end was lost")?
}
