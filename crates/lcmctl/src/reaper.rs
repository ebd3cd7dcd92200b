//! Waiting for children. All that end are reaped here, so none stays a zombie: not an orphan that has come to this
//! process, and not a child that it had before `exec`. Once this runs, nothing else in the process may wait for one.

use std::collections::BTreeMap;
use std::io;
use std::os::fd::OwnedFd;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Command, ExitStatus};
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

use futures_util::StreamExt;
use lcmd_program::{end_with_parent, lock};
use rustix::process::{Pid, Signal, WaitOptions, kill_process_group, wait};
use signal_hook::consts::SIGCHLD;
use signal_hook_tokio::Signals;
use tokio::net::unix::pipe;
use tokio::sync::watch;

/// By pid, the children that someone waits for.
static AWAITED: Mutex<BTreeMap<i32, watch::Sender<Option<ExitStatus>>>> = Mutex::new(BTreeMap::new());

fn reap() {
    while let Ok(Some((pid, status))) = wait(WaitOptions::NOHANG) {
        if let Some(waiter) = lock(&AWAITED).remove(&pid.as_raw_pid()) {
            waiter.send_replace(Some(ExitStatus::from_raw(status.as_raw())));
        }
    }
}

/// The runtime has one thread, so no child is reaped between its start and its entry in [`AWAITED`].
pub fn start() -> io::Result<()> {
    static IS_RUNNING: AtomicBool = AtomicBool::new(false);
    if !IS_RUNNING.load(Ordering::Relaxed) {
        let mut signals = Signals::new([SIGCHLD])?;
        IS_RUNNING.store(true, Ordering::Relaxed);
        tokio::spawn(async move {
            reap();
            while signals.next().await.is_some() {
                reap();
            }
        });
    }
    Ok(())
}

/// Whether it is a [`Child`] that has not ended.
pub fn is_awaited(pid: Pid) -> bool {
    lock(&AWAITED).contains_key(&pid.as_raw_pid())
}

/// A child in a process group of its own. If it still runs when this is dropped, that group is killed.
pub struct Child {
    pub pid: Pid,
    status: watch::Receiver<Option<ExitStatus>>,
}

impl Child {
    /// Gives the pipe of its standard output or, failing that, of its standard error. One must be piped.
    pub fn spawn(command: &mut Command) -> io::Result<(Self, pipe::Receiver)> {
        start()?;
        end_with_parent(command, Signal::KILL);
        // `reap` waits for it.
        #[allow(clippy::zombie_processes)]
        let mut process = command.process_group(0).spawn()?;
        let (waiter, status) = watch::channel(None);
        let child = Self { pid: Pid::from_child(&process), status };
        lock(&AWAITED).insert(child.pid.as_raw_pid(), waiter);
        let output = process.stdout.take().map(OwnedFd::from).or(process.stderr.take().map(OwnedFd::from));
        Ok((child, pipe::Receiver::from_owned_fd(output.ok_or(io::ErrorKind::BrokenPipe)?)?))
    }

    pub async fn wait(&mut self) -> ExitStatus {
        let status = self.status.wait_for(Option::is_some).await;
        // The sender goes only after it has sent.
        status.ok().and_then(|status| *status).unwrap_or_default()
    }

    pub fn kill_group(&self) {
        let _ = kill_process_group(self.pid, Signal::KILL);
    }
}

impl Drop for Child {
    fn drop(&mut self) {
        if self.status.borrow().is_none() {
            self.kill_group();
        }
    }
}
