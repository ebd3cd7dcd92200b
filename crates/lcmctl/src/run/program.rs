//! Starting the program, and waiting for it and for all that it starts.

use std::ffi::OsString;
use std::os::unix::net::UnixStream;
use std::process::Command;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result};
use lcmd_program::end_with_parent;
use rustix::io::Errno;
use rustix::process::{
    Pid, PidfdFlags, Signal, WaitOptions, getpid, getppid, kill_process, pidfd_open, set_child_subreaper,
    wait,
};
use tokio::sync::{oneshot, watch};

use super::namespace::Probes;
use super::report::Report;
use super::signals;
use crate::child::CannotRun;

/// How long the last picture may take, should the daemon hang.
pub const LAST_PICTURE_TIME: Duration = Duration::from_secs(5);

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Stage {
    Running,
    /// Processes that it has started may still run.
    Ended,
    AllEnded,
}

pub fn command(words: &[OsString]) -> Result<Command> {
    let (program, arguments) = words.split_first().context("no program was given")?;
    let mut command = Command::new(program);
    command.args(arguments);
    Ok(command)
}

fn spawn(mut command: Command, probes: Option<Probes>, front: &Arc<UnixStream>) -> Result<Pid> {
    // Orphans come here, so their memory stays readable, and it is known when the last has ended.
    set_child_subreaper(Some(getpid()))?;
    probes.map(Probes::catch).transpose()?;
    end_with_parent(&mut command, Signal::KILL);
    // `reap` waits for it.
    #[allow(clippy::zombie_processes)]
    let child = command.spawn().map_err(|error| CannotRun::new(command.get_program(), error))?;
    let (pid, front) = (Pid::from_child(&child), Arc::clone(front));
    let program = pidfd_open(pid, PidfdFlags::empty())?;
    std::thread::Builder::new().spawn(move || signals::deliver(&front, pid, &program))?;
    Ok(pid)
}

fn reap(program: Pid, front: &UnixStream, stage: &watch::Sender<Stage>) {
    let front_pid = getppid();
    loop {
        match wait(WaitOptions::UNTRACED | WaitOptions::CONTINUED) {
            Ok(Some((pid, _))) if pid != program || *stage.borrow() != Stage::Running => {}
            // A shell sees only the front, so that stops and goes on with the program.
            Ok(Some((_, status))) if status.stopped() || status.continued() => {
                let signal = if status.stopped() { Signal::STOP } else { Signal::CONT };
                let _ = front_pid.filter(|pid| getppid() == Some(*pid)).map(|pid| kill_process(pid, signal));
            }
            Ok(Some((_, status))) => {
                Report::Ended(status.as_raw()).send(front);
                let is_alone = matches!(wait(WaitOptions::NOHANG), Err(Errno::CHILD));
                stage.send_replace(if is_alone { Stage::AllEnded } else { Stage::Ended });
            }
            Ok(None) | Err(Errno::INTR) => {}
            Err(_) => break,
        }
    }
    stage.send_replace(Stage::AllEnded);
}

pub async fn start(
    command: Command,
    probes: Option<Probes>,
    front: Arc<UnixStream>,
) -> Result<watch::Receiver<Stage>> {
    let ((stage, stages), (report, started)) = (watch::channel(Stage::Running), oneshot::channel());
    // The program inherits this thread's filter, and ends with this thread.
    std::thread::Builder::new().spawn(move || match spawn(command, probes, &front) {
        Ok(program) => {
            let _ = report.send(Ok(()));
            reap(program, &front, &stage);
            // The process ends by itself long before, unless the daemon hangs.
            std::thread::sleep(2 * LAST_PICTURE_TIME);
            std::process::exit(0);
        }
        Err(error) => _ = report.send(Err(error)),
    })?;
    started.await??;
    Ok(stages)
}
