//! The programs of sources, menus and buttons. Each runs in a process group of its own.
//!
//! A process that leaves that group, as `setsid` does, runs until systemd stops the service.

use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus, Stdio};
use std::time::Duration;

use lcmd_program::end_with_parent;
use rustix::process::{Pid, Signal, kill_process_group};
use tokio::io::AsyncReadExt;
use tokio::process::{Child, ChildStderr, ChildStdout};
use tokio::sync::watch;

use super::values::fault::Fault;
use crate::child::CannotRun;

/// For reading what a program wrote as it ended, since a process that it detached may hold the pipe open.
pub const LAST_WORDS: Duration = Duration::from_millis(100);

/// A program and its arguments.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct CommandLine {
    pub program: String,
    pub arguments: Vec<String>,
    /// That of the file of pages, so that a service and a check at a prompt run the same thing.
    pub directory: PathBuf,
}

impl CommandLine {
    pub fn command(&self) -> Command {
        let is_path = self.program.contains('/');
        let mut command =
            Command::new(if is_path { &self.directory } else { Path::new("") }.join(&self.program));
        command.args(&self.arguments).current_dir(&self.directory).stdin(Stdio::null());
        command
    }
}

fn outcome(status: std::io::Result<ExitStatus>) -> Result<(), Fault> {
    let status = status?;
    if status.success() { Ok(()) } else { Err(Fault::Failed(status)) }
}

/// All of its process group is killed when this is dropped.
pub struct Program {
    child: Child,
    /// `None` once it has been killed, or is meant to stay.
    group: Option<Pid>,
}

impl Program {
    fn spawn(mut command: Command) -> Result<Self, CannotRun> {
        end_with_parent(&mut command, Signal::KILL);
        let mut command = tokio::process::Command::from(command);
        let spawned = command.process_group(0).spawn();
        let child = spawned.map_err(|error| CannotRun::new(command.as_std().get_program(), error))?;
        let group = child.id().and_then(|pid| Pid::from_raw(pid as i32));
        Ok(Self { child, group })
    }

    /// Starts a source's program.
    pub fn start(mut command: Command) -> Result<(Self, ChildStdout), Fault> {
        // Its complaints would fill the journal, once for every run.
        command.stdout(Stdio::piped()).stderr(Stdio::null());
        let mut program = Self::spawn(command)?;
        let output = program.child.stdout.take().expect("a pipe was asked for");
        Ok((program, output))
    }

    /// Once the program has ended, the rest of its group is killed.
    pub async fn wait(&mut self) -> Result<(), Fault> {
        let status = self.child.wait().await;
        self.kill_group();
        outcome(status)
    }

    fn kill_group(&mut self) {
        if let Some(group) = self.group.take() {
            let _ = kill_process_group(group, Signal::KILL);
        }
    }
}

impl Drop for Program {
    fn drop(&mut self) {
        self.kill_group();
    }
}

/// Keeps the last line that comes through a pipe, and reads on for as long as anything holds its other end.
async fn keep_last_line(mut errors: ChildStderr, last_line: watch::Sender<String>) {
    const KEPT_BYTES: usize = 300;
    let (mut kept, mut space) = (Vec::new(), [0; 4096]);
    while let Ok(count @ 1..) = errors.read(&mut space).await {
        kept.extend_from_slice(&space[..count]);
        kept.drain(..kept.len().saturating_sub(KEPT_BYTES));
        last_line.send_replace(String::from_utf8_lossy(&kept).trim().lines().last().unwrap_or("").to_owned());
    }
}

/// Runs what a menu or a button asks for. What it leaves running, such as a player, is meant to stay.
pub async fn run_action(mut command: Command) -> Result<(), String> {
    command.stdout(Stdio::null()).stderr(Stdio::piped());
    let mut program = Program::spawn(command).map_err(|why| why.to_string())?;
    let (sender, last_line) = watch::channel(String::new());
    let reader = program.child.stderr.take().map(|errors| tokio::spawn(keep_last_line(errors, sender)));
    let status = program.child.wait().await;
    program.group = None;
    let Err(why) = outcome(status) else { return Ok(()) };
    if let Some(reader) = reader {
        let _ = tokio::time::timeout(LAST_WORDS, reader).await;
    }
    let said = last_line.borrow();
    Err(if said.is_empty() { why.to_string() } else { format!("{why}: {}", *said) })
}
