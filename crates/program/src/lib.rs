//! What `lcmd` and `lcmctl` share as programs: the log, output, local time, the runtime, claims and man pages.

pub mod claim;
pub mod clock;
pub mod logging;
pub mod manual;
pub mod terminal;

use std::io::{self, Write};
use std::sync::{Mutex, MutexGuard, PoisonError};

use anyhow::Result;
use clap::error::ContextValue;
use lcmd_text::printable;

/// Like `println!`, but a closed pipe is an error and not a panic.
pub fn say(line: impl std::fmt::Display) -> io::Result<()> {
    writeln!(io::stdout(), "{line}")
}

/// Prints a mistake in the arguments, or the help, and exits. What the user typed is shown escaped.
pub fn exit_with_usage(mut error: clap::Error) -> ! {
    let escape = |(kind, value): (_, &ContextValue)| match value {
        ContextValue::String(text) => Some((kind, ContextValue::String(printable(text)))),
        ContextValue::StyledStrs(tips) => Some((
            kind,
            ContextValue::StyledStrs(tips.iter().map(|tip| printable(&tip.to_string()).into()).collect()),
        )),
        _ => None,
    };
    for (kind, value) in error.context().filter_map(escape).collect::<Vec<_>>() {
        error.insert(kind, value);
    }
    error.exit()
}

/// Runs a command on a current-thread runtime. An output that was closed, as by `head`, is no failure.
pub fn block_on(command: impl Future<Output = Result<()>>) -> Result<()> {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    let outcome = runtime.block_on(command);
    // A thread that is still reading standard input or decoding an image is not waited for.
    runtime.shutdown_background();
    let is_closed_pipe = |error: &io::Error| error.kind() == io::ErrorKind::BrokenPipe;
    match outcome {
        Err(error) if error.downcast_ref().is_some_and(is_closed_pipe) => Ok(()),
        outcome => outcome,
    }
}

/// Locks without passing another thread's panic on.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Has a child killed when the thread that starts it ends, however that comes about.
#[allow(unsafe_code)]
pub fn end_with_parent(command: &mut std::process::Command, signal: rustix::process::Signal) {
    use std::os::unix::process::CommandExt;
    // SAFETY: the closure makes one system call and allocates nothing, as is required after a fork.
    unsafe { command.pre_exec(move || Ok(rustix::process::set_parent_process_death_signal(Some(signal))?)) };
}

/// Whether this process ignores the signal, as it does SIGHUP under `nohup`.
pub fn is_ignored(signal: i32) -> bool {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    let ignored = mask.and_then(|digits| u64::from_str_radix(digits.trim(), 16).ok()).unwrap_or(0);
    // Signal 1 is its lowest bit.
    ignored >> (signal - 1) & 1 != 0
}
