//! The programs of sources, none of which leaves a process behind, and those of menus and buttons, which may.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus, Stdio};
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::time::Duration;

use lcmd_program::lock;
use rustix::process::{
    Pid, Signal, WaitId, WaitIdOptions, getpid, kill_process, set_child_subreaper, waitid,
};
use tokio::io::AsyncReadExt;
use tokio::net::unix::pipe;
use tokio::sync::{Notify, watch};

use super::fault::Fault;
use crate::child::CannotRun;
use crate::reaper::{self, Child};

/// Looking for strays reads all of /proc, so it is done no more often.
const SWEEP_PAUSE: Duration = Duration::from_secs(10);
/// For killed processes to die.
const DYING_TIME: Duration = Duration::from_millis(20);
/// For reading what a program wrote as it ended, since a process that it detached may hold the pipe open.
pub const LAST_WORDS: Duration = Duration::from_millis(100);
/// The variable by which the descendants of a source's program are known: this process's pid and a serial number.
const MARK: &str = "LCMD_PAGES_SOURCE";

/// The marks and the process groups of the sources' programs that are running.
static RUNNING: Mutex<BTreeMap<String, i32>> = Mutex::new(BTreeMap::new());
/// There have been children other than those, so an orphan without a mark may be theirs.
static HAS_OTHER_CHILDREN: AtomicBool = AtomicBool::new(false);
static HAS_RUN_A_SOURCE: AtomicBool = AtomicBool::new(false);
static ENDED: Notify = Notify::const_new();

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

fn spawn(command: &mut Command) -> Result<(Child, pipe::Receiver), String> {
    Child::spawn(command).map_err(|error| CannotRun::new(command.get_program(), error).to_string())
}

fn outcome(status: ExitStatus) -> Result<(), String> {
    if status.success() { Ok(()) } else { Err(format!("its program ended with {status}")) }
}

/// A source's program, all of whose process group is killed when this is dropped.
pub struct Program {
    child: Child,
    mark: String,
}

impl Program {
    pub fn start(mut command: Command) -> Result<(Self, pipe::Receiver), Fault> {
        static SERIAL: AtomicU64 = AtomicU64::new(0);
        let mark = format!("{}.{}", std::process::id(), SERIAL.fetch_add(1, Ordering::Relaxed));
        // Its complaints would fill the journal, once for every run.
        let (child, output) = spawn(command.env(MARK, &mark).stdout(Stdio::piped()).stderr(Stdio::null()))
            .map_err(Fault::ProgramFailed)?;
        lock(&RUNNING).insert(mark.clone(), child.pid.as_raw_pid());
        HAS_RUN_A_SOURCE.store(true, Ordering::Relaxed);
        Ok((Self { child, mark }, output))
    }

    /// Once the program has ended, the rest of its group is killed.
    pub async fn wait(&mut self) -> Result<(), Fault> {
        let status = self.child.wait().await;
        self.kill();
        outcome(status).map_err(Fault::ProgramFailed)
    }

    fn kill(&mut self) {
        if lock(&RUNNING).remove(&self.mark).is_some() {
            self.child.kill_group();
            ENDED.notify_one();
        }
    }
}

impl Drop for Program {
    fn drop(&mut self) {
        self.kill();
    }
}

/// Keeps the last line that comes through a pipe, and reads on for as long as anything holds its other end.
async fn keep_last_line(mut errors: pipe::Receiver, last_line: watch::Sender<String>) {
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
    HAS_OTHER_CHILDREN.store(true, Ordering::Relaxed);
    let (mut child, errors) = spawn(command.stdout(Stdio::null()).stderr(Stdio::piped()))?;
    let (sender, last_line) = watch::channel(String::new());
    let reader = tokio::spawn(keep_last_line(errors, sender));
    let Err(why) = outcome(child.wait().await) else { return Ok(()) };
    let _ = tokio::time::timeout(LAST_WORDS, reader).await;
    let said = last_line.borrow();
    Err(if said.is_empty() { why } else { format!("{why}: {}", *said) })
}

/// The pid and the process group of a child of this process that has not ended.
fn living_child(process: &Path) -> Option<(Pid, i32)> {
    let pid = Pid::from_raw(process.file_name()?.to_str()?.parse().ok()?)?;
    let stat = std::fs::read(process.join("stat")).ok()?;
    // After the name come the state, the parent and the group.
    let mut fields = str::from_utf8(stat.rsplit(|byte| *byte == b')').next()?).ok()?.split_whitespace();
    let (state, parent, group) = (fields.next()?, fields.next()?.parse::<u32>().ok()?, fields.next()?);
    (state != "Z" && parent == std::process::id()).then_some((pid, group.parse().ok()?))
}

fn mark_of(process: &Path) -> Option<String> {
    let environment = std::fs::read(process.join("environ")).ok()?;
    let own_marks = format!("{MARK}={}.", std::process::id());
    let variable =
        environment.split(|byte| *byte == 0).find(|variable| variable.starts_with(own_marks.as_bytes()))?;
    String::from_utf8(variable[MARK.len() + 1..].to_vec()).ok()
}

/// The processes that sources' programs have left behind.
fn strays() -> Vec<Pid> {
    let stray = |entry: std::fs::DirEntry| {
        let (pid, group) = living_child(&entry.path())?;
        let running = lock(&RUNNING);
        let is_left_behind = match mark_of(&entry.path()) {
            Some(mark) => !running.contains_key(&mark),
            None => !HAS_OTHER_CHILDREN.load(Ordering::Relaxed) && !reaper::is_awaited(pid),
        };
        (is_left_behind && !running.values().any(|own| *own == group)).then_some(pid)
    };
    std::fs::read_dir("/proc").into_iter().flatten().flatten().filter_map(stray).collect()
}

pub async fn kill_strays() {
    // Each round can orphan a further generation.
    const ROUNDS: usize = 5;
    if !HAS_RUN_A_SOURCE.load(Ordering::Relaxed) {
        return;
    }
    for _ in 0..ROUNDS {
        let strays = strays();
        if strays.is_empty() {
            return;
        }
        strays.iter().for_each(|pid| _ = kill_process(*pid, Signal::KILL));
        tokio::time::sleep(DYING_TIME).await;
    }
}

/// To be called before any program is started. From then on, strays are killed and all children are reaped.
pub fn take_charge() -> std::io::Result<()> {
    // As after `sleep 40 & exec lcmctl pages`. With no child at all, this is an error.
    let any_child =
        waitid(WaitId::All, WaitIdOptions::EXITED | WaitIdOptions::NOHANG | WaitIdOptions::NOWAIT);
    // The first process of a container gets the orphans of all others.
    HAS_OTHER_CHILDREN.store(any_child.is_ok() || getpid().is_init(), Ordering::Relaxed);
    // A process that leaves its group and its parent then becomes a child of this one, where it can be found.
    let _ = set_child_subreaper(Some(getpid()));
    tokio::spawn(async {
        loop {
            ENDED.notified().await;
            kill_strays().await;
            tokio::time::sleep(SWEEP_PAUSE).await;
        }
    });
    reaper::start()
}
