//! The programs of sources, menus and buttons. Each runs in a process group of its own.
//!
//! A process that leaves that group, as `setsid` does, runs until systemd stops the service.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus, Stdio};
use std::time::Duration;

use lcmd_program::end_with_parent;
use rustix::process::{Pid, Signal, kill_process_group};
use tokio::io::AsyncReadExt;
use tokio::process::{Child, ChildStderr, ChildStdout};
use tokio::sync::watch;

use super::values::fault::{Fault, MAX_BYTES};
use crate::child::CannotRun;
use crate::encoding::without_escapes;

/// For reading what a program wrote as it ended, since a process that it detached may hold the pipe open.
pub const LAST_WORDS: Duration = Duration::from_millis(100);

/// A program and its arguments.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct CommandLine {
    pub program: String,
    pub arguments: Vec<String>,
    /// Those of them that stand for what has been chosen in a menu.
    pub slots: Vec<usize>,
    /// That of the file of pages, so that a service and a check at a prompt run the same thing.
    pub directory: PathBuf,
}

impl CommandLine {
    pub fn command(&self) -> Command {
        self.command_with(None)
    }

    /// What has been chosen is one argument, whatever is in it.
    pub fn command_with(&self, chosen: Option<&OsStr>) -> Command {
        let is_path = self.program.contains('/');
        let mut command =
            Command::new(if is_path { &self.directory } else { Path::new("") }.join(&self.program));
        for (index, argument) in self.arguments.iter().enumerate() {
            command.arg(chosen.filter(|_| self.slots.contains(&index)).unwrap_or(argument.as_ref()));
        }
        command.current_dir(&self.directory).stdin(Stdio::null());
        command
    }
}

/// Keeps the last line that comes through a pipe, and reads on for as long as anything holds its other end.
async fn keep_last_line(mut errors: ChildStderr, last_line: watch::Sender<String>) {
    const KEPT_BYTES: usize = 300;
    /// So that a program that does nothing but complain cannot keep this one busy.
    const PAUSE_WHEN_FULL: Duration = Duration::from_millis(5);
    let (mut kept, mut space) = (Vec::new(), [0; 4096]);
    while let Ok(count @ 1..) = errors.read(&mut space).await {
        kept.extend_from_slice(&space[..count]);
        kept.drain(..kept.len().saturating_sub(KEPT_BYTES));
        let text = without_escapes(&String::from_utf8_lossy(&kept));
        last_line.send_replace(text.trim().lines().last().unwrap_or("").to_owned());
        if count == space.len() {
            tokio::time::sleep(PAUSE_WHEN_FULL).await;
        }
    }
}

/// All of its process group is killed when this is dropped.
pub struct Program {
    child: Child,
    /// `None` once it has been killed, or is meant to stay.
    group: Option<Pid>,
    /// Of its standard error. The rest would fill the journal, once for every run.
    last_line: watch::Receiver<String>,
}

impl Program {
    fn spawn(mut command: Command) -> Result<Self, CannotRun> {
        end_with_parent(&mut command, Signal::KILL);
        let mut command = tokio::process::Command::from(command);
        let spawned = command.stderr(Stdio::piped()).process_group(0).spawn();
        let mut child = spawned.map_err(|error| CannotRun::new(command.as_std().get_program(), error))?;
        let group = child.id().and_then(|pid| Pid::from_raw(pid as i32));
        let (sender, last_line) = watch::channel(String::new());
        if let Some(errors) = child.stderr.take() {
            tokio::spawn(keep_last_line(errors, sender));
        }
        Ok(Self { child, group, last_line })
    }

    /// Starts a source's program.
    pub fn start(mut command: Command) -> Result<(Self, ChildStdout), Fault> {
        command.stdout(Stdio::piped());
        let mut program = Self::spawn(command)?;
        let output = program.child.stdout.take().expect("a pipe was asked for");
        Ok((program, output))
    }

    async fn outcome(&mut self, status: ExitStatus) -> Result<(), Fault> {
        if status.success() {
            return Ok(());
        }
        // It fails once the pipe has been read to its end.
        let _ = tokio::time::timeout(LAST_WORDS, self.last_line.wait_for(|_| false)).await;
        Err(Fault::Failed { status, last_words: self.last_line.borrow().clone() })
    }

    /// Once the program has ended, the rest of its group is killed.
    pub async fn wait(&mut self, any_status: bool) -> Result<(), Fault> {
        let status = self.child.wait().await;
        self.kill_group();
        let status = status?;
        // One that a signal has ended may have been in the middle of a number.
        if any_status && status.code().is_some() { Ok(()) } else { self.outcome(status).await }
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

/// Adds what it prints to `bytes`, up to a byte more than a source may give.
pub async fn read_output(command: Command, any_status: bool, bytes: &mut Vec<u8>) -> Result<(), Fault> {
    let (mut program, output) = Program::start(command)?;
    let mut output = output.take(MAX_BYTES as u64 + 1);
    let ended = tokio::select! {
        _ = output.read_to_end(bytes) => None,
        ended = program.wait(any_status) => Some(ended),
    };
    if ended.is_some() {
        let _ = tokio::time::timeout(LAST_WORDS, output.read_to_end(bytes)).await;
    }
    match ended {
        _ if bytes.len() > MAX_BYTES => Err(Fault::TooMuch),
        Some(ended) => ended,
        None => program.wait(any_status).await,
    }
}

pub async fn output_of(command: Command, any_status: bool) -> Result<Vec<u8>, Fault> {
    let mut bytes = Vec::new();
    read_output(command, any_status, &mut bytes).await.map(|()| bytes)
}

/// Runs what a menu or a button asks for. What it leaves running, such as a player, is meant to stay.
pub async fn run_action(mut command: Command) -> Result<(), String> {
    command.stdout(Stdio::null());
    let mut program = Program::spawn(command).map_err(|why| why.to_string())?;
    let status = program.child.wait().await.map_err(|why| why.to_string())?;
    program.group = None;
    program.outcome(status).await.map_err(|why| why.to_string())
}
