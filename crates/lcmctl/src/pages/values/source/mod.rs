//! Fetching from the user's files, commands, streams and disks. Each has a task of its own, so none delays another.

mod file;
mod lines;

use std::fs::File;
use std::path::PathBuf;
use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use encoding_rs::Encoding;
use tokio::io::AsyncReadExt;
use tokio::net::unix::pipe;
use tokio::sync::{Notify, mpsc, watch};
use tokio::task::{JoinHandle, spawn_blocking};
use tokio::time::{Instant, sleep, timeout, timeout_at};

pub use file::FileName;

use super::disk::{self, Figure};
use super::fault::{Fault, MAX_BYTES};
use super::format::Format;
use super::name::Name;
use super::value::Value;
use crate::encoding::decode;
use crate::pages::program::{CommandLine, Program, output_of};
use lines::Lines;

pub const DEFAULT_PERIOD: Duration = Duration::from_secs(5);
pub const DEFAULT_TIMEOUT: Duration = Duration::from_secs(10);
/// A stream that gives more than this in the time is a flood.
const FLOOD: (usize, Duration) = (1 << 20, Duration::from_secs(5));
/// A stream is read no more often, so that a busy one does not redraw the page for each line.
const STREAM_PAUSE: Duration = Duration::from_millis(50);
/// All that a pipe holds.
const PIPE_BYTES: usize = 64 << 10;
/// A stream that ends is started again after the first, and less and less often down to the second.
const RESTART_PAUSES: (Duration, Duration) = (Duration::from_secs(1), Duration::from_secs(60));
/// When polling goes on after a rest, the value from before it shows for this long at most.
const GRACE: Duration = Duration::from_millis(500);

#[derive(Clone, Debug, PartialEq)]
pub enum Origin {
    File(FileName),
    Command(CommandLine),
    Stream(CommandLine),
    Disk(PathBuf, Figure),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Source {
    pub origin: Origin,
    pub every: Duration,
    pub timeout: Duration,
    pub stale_after: Option<Duration>,
    /// What a program prints counts, whatever it exits with.
    pub any_status: bool,
    pub encoding: Option<&'static Encoding>,
    pub format: Format,
}

/// What a source has given.
pub enum Delivery {
    /// All of a file, or of a command's output.
    Whole(String),
    /// From a stream or a pipe. Each has its line feed.
    Lines(String),
    BadLine(Fault),
    /// Of a disk.
    Figure(Value),
    Failed(Fault),
    /// It takes back a reading that is too old, and is no fault.
    Withdrawn,
}

pub type Report = (Name, Delivery);

/// What a poll has found.
pub enum Found {
    Delivery(Delivery),
    /// A named pipe, of which nothing has been read.
    Pipe(File),
}

impl Source {
    fn whole(&self, bytes: &[u8]) -> Result<Found, Fault> {
        if bytes.len() > MAX_BYTES {
            return Err(Fault::TooMuch);
        }
        Ok(Found::Delivery(Delivery::Whole(decode(bytes, self.encoding)?)))
    }
}

struct Reader {
    name: Name,
    source: Arc<Source>,
    is_wanted: watch::Receiver<bool>,
    hurry: Arc<Notify>,
    reports: mpsc::Sender<Report>,
    /// A read that hangs keeps its thread, so no other is started until it returns.
    blocking_read: Option<JoinHandle<Result<Found, Fault>>>,
}

impl Reader {
    async fn report(&self, delivery: Delivery) {
        let _ = self.reports.send((self.name.clone(), delivery)).await;
    }

    /// Says whether it had to wait.
    async fn wait_until_wanted(&mut self) -> bool {
        let has_to_wait = !*self.is_wanted.borrow();
        if self.is_wanted.wait_for(|wanted| *wanted).await.is_err() {
            std::future::pending().await
        }
        has_to_wait
    }

    async fn poll_once(&mut self) -> Result<Found, Fault> {
        let source = Arc::clone(&self.source);
        let limit = source.timeout;
        let late = |_| Fault::Late(limit);
        let read: Box<dyn FnOnce() -> Result<Found, Fault> + Send> = match source.origin.clone() {
            Origin::Command(line) | Origin::Stream(line) => {
                let output = timeout(limit, output_of(line.command(), source.any_status)).await;
                return source.whole(&output.map_err(late)??);
            }
            Origin::File(name) => Box::new(move || name.read(&source)),
            Origin::Disk(path, figure) => {
                Box::new(move || Ok(Found::Delivery(Delivery::Figure(disk::read(&path, figure)?))))
            }
        };
        let thread = self.blocking_read.get_or_insert_with(|| spawn_blocking(read));
        let outcome = timeout(limit, thread).await.map_err(late)?;
        self.blocking_read = None;
        outcome.map_err(std::io::Error::from)?
    }

    async fn poll_after_a_rest(&mut self) -> Result<Found, Fault> {
        let (name, reports) = (self.name.clone(), self.reports.clone());
        let mut poll = pin!(self.poll_once());
        if let Ok(found) = timeout(GRACE, &mut poll).await {
            return found;
        }
        let _ = reports.send((name, Delivery::Withdrawn)).await;
        poll.await
    }

    /// Reads until the last writer has closed the pipe, or until its name is another file's.
    async fn read_pipe(&self, file: &File) -> std::io::Result<()> {
        let mut pipe = pipe::Receiver::from_file(file.try_clone()?)?;
        let (mut lines, mut space) = (Lines::new(&self.source), vec![0; PIPE_BYTES]);
        loop {
            let Ok(count) = timeout(self.source.every, pipe.read(&mut space)).await else {
                let (source, file) = (Arc::clone(&self.source), file.try_clone()?);
                let is_in_place = move || matches!(&source.origin, Origin::File(name) if name.is(&file));
                if spawn_blocking(is_in_place).await? {
                    continue;
                }
                return Ok(());
            };
            let bytes = &space[..count?];
            for delivery in if bytes.is_empty() { lines.close_pipe() } else { lines.push(bytes) } {
                self.report(delivery).await;
            }
            if bytes.is_empty() {
                return Ok(());
            }
            // A pause could miss the close that ends this line, and join it to the next writer's.
            if !lines.is_within_a_line() {
                sleep(STREAM_PAUSE).await;
            }
        }
    }

    async fn follow_polls(&mut self) {
        // A pipe stays open until it has been opened again, since a writer dies if it finds no reader.
        let mut open_pipe = None;
        // A file is found to be stale only when it is read.
        let period = self.source.every.min(self.source.stale_after.unwrap_or(Duration::MAX));
        // A pipe's writer hangs until there is a reader. So a file is sought, wanted or not, until it is seen to be none.
        let mut may_be_pipe = matches!(self.source.origin, Origin::File(_));
        loop {
            let has_rested = !may_be_pipe && self.wait_until_wanted().await;
            let mut due = Instant::now() + period;
            let found = if has_rested { self.poll_after_a_rest().await } else { self.poll_once().await };
            drop(open_pipe.take());
            may_be_pipe =
                matches!(found, Ok(Found::Pipe(_))) || found.as_ref().is_err_and(Fault::is_absent_file);
            match found {
                Ok(Found::Delivery(delivery)) => self.report(delivery).await,
                Ok(Found::Pipe(file)) => match self.read_pipe(open_pipe.insert(file)).await {
                    Ok(()) => due = Instant::now(),
                    Err(error) => self.report(Delivery::Failed(error.into())).await,
                },
                Err(why) => self.report(Delivery::Failed(why)).await,
            }
            let _ = timeout_at(due, self.hurry.notified()).await;
        }
    }

    /// Sets `has_spoken` at the first line.
    async fn read_stream(&self, line: &CommandLine, has_spoken: &mut bool) -> Result<(), Fault> {
        let (mut program, mut output) = Program::start(line.command())?;
        let read = async {
            let (mut lines, mut space) = (Lines::new(&self.source), vec![0; PIPE_BYTES]);
            let (mut window_start, mut window_bytes) = (Instant::now(), 0);
            loop {
                let count = output.read(&mut space).await?;
                if window_start.elapsed() > FLOOD.1 {
                    (window_start, window_bytes) = (Instant::now(), 0);
                }
                window_bytes += count;
                if window_bytes > FLOOD.0 {
                    return Err(Fault::Floods);
                }
                for delivery in lines.push(&space[..count]) {
                    *has_spoken = true;
                    self.report(delivery).await;
                }
                if count == 0 {
                    return Ok(());
                }
                sleep(STREAM_PAUSE).await;
            }
        };
        tokio::try_join!(read, program.wait(self.source.any_status)).map(drop)
    }

    async fn follow_stream(&mut self, line: &CommandLine) {
        let (mut restart_pause, mut has_spoken) = (RESTART_PAUSES.0, false);
        loop {
            self.wait_until_wanted().await;
            let started = Instant::now();
            match self.read_stream(line, &mut has_spoken).await {
                // A stream that ends without a fault keeps its last value.
                Ok(()) if has_spoken => {}
                Ok(()) => self.report(Delivery::Failed(Fault::NoLine)).await,
                Err(why) => {
                    if let Fault::Floods = why {
                        restart_pause = RESTART_PAUSES.1;
                    }
                    self.report(Delivery::Failed(why)).await;
                }
            }
            if started.elapsed() > RESTART_PAUSES.1 {
                restart_pause = RESTART_PAUSES.0;
            }
            sleep(restart_pause).await;
            restart_pause = (2 * restart_pause).min(RESTART_PAUSES.1);
        }
    }
}

/// Reports each reading, for ever. While `is_wanted` is false nothing is polled or started. A pipe, or a stream
/// that has been started, is still read, or its writer would stall.
pub async fn follow(
    name: Name,
    source: Source,
    is_wanted: watch::Receiver<bool>,
    hurry: Arc<Notify>,
    reports: mpsc::Sender<Report>,
) {
    let source = Arc::new(source);
    let mut reader =
        Reader { name, source: Arc::clone(&source), is_wanted, hurry, reports, blocking_read: None };
    match &source.origin {
        Origin::Stream(line) => reader.follow_stream(line).await,
        _ => reader.follow_polls().await,
    }
}
