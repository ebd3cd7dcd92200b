//! The shared buffer, `fb0`: a plain file that apps write or map as they please.
//!
//! The daemon never maps it, because `cat x > fb0` truncates first and a mapping would die of SIGBUS.
//! It reads a private snapshot. `write` announces itself through inotify. Stores through a mapping do
//! not, so the file is polled, but only while some process has it open or mapped for writing.

mod directory;
mod file;
mod schedule;

use std::io;
use std::os::fd::OwnedFd;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use lcmd_draw::pixels::Geometry;
use lcmd_draw::{Op, Sheet};
use lcmd_frame::Frame;

pub use directory::RuntimeDir;

use file::BufferFile;
use schedule::{FileState, Schedule};

/// How long a file of the wrong length must lie untouched before it is put right.
const SETTLE: Duration = Duration::from_secs(1);
/// A file that is longer than a frame by this much is cut back at once. It is more than the package's tmpfs
/// holds, since there cutting would make room, and keep an endless writer from the error that ends it.
const MAX_SURPLUS: u64 = 1 << 20;
/// How long a flush waits for an app's `flock`, and when that lock is reported as a fault.
const LOCK_PATIENCE: Duration = Duration::from_millis(250);
const LOCK_COMPLAINT: Duration = Duration::from_secs(5);
/// The same picture, written again and again with less than this between, is a loop and not a new wish.
const LOOP_TIME: Duration = Duration::from_secs(2);

pub struct SharedBuffer {
    file: BufferFile,
    geometry: Geometry,
    schedule: Schedule,
    /// The last whole frame with what was drawn since, and its dots.
    raw: Vec<u8>,
    picture: Frame,
    /// What the file held at the last look, whole or not.
    in_file: Vec<u8>,
    /// A writer closed the file after the last write to it.
    writer_closed: bool,
    /// There has been a write whose frame has not been taken yet.
    is_written: bool,
    /// When the last write was, if it changed nothing.
    repeated_at: Option<Instant>,
    /// The picture was written anew, with no change, since the last sync.
    is_renewed: bool,
    said_frames_are_lost: bool,
    fault: Option<String>,
}

impl SharedBuffer {
    /// Keeps the file of an earlier daemon, so that its picture and apps' mappings live on.
    pub fn open(dir: RuntimeDir, geometry: Geometry, now: Instant) -> Result<Self> {
        let mut raw = vec![0; geometry.length()];
        let mut buffer = Self {
            file: BufferFile::open(dir, geometry, &mut raw)?,
            schedule: Schedule::new(now),
            picture: geometry.decode(&raw),
            in_file: raw.clone(),
            writer_closed: false,
            is_written: false,
            repeated_at: None,
            is_renewed: false,
            said_frames_are_lost: false,
            fault: None,
            geometry,
            raw,
        };
        buffer.sync(now);
        Ok(buffer)
    }

    /// A new size or format starts a new, blank file.
    pub fn set_geometry(&mut self, geometry: Geometry) -> Result<()> {
        if geometry.json() != self.geometry.json() {
            let mut raw = vec![0; geometry.length()];
            self.file.replace(geometry, &mut raw)?;
            self.in_file.clone_from(&raw);
            self.raw = raw;
        }
        self.geometry = geometry;
        self.picture = geometry.decode(&self.raw);
        Ok(())
    }

    pub fn picture(&self) -> &Frame {
        &self.picture
    }

    pub fn geometry(&self) -> Geometry {
        self.geometry
    }

    pub fn path(&self) -> PathBuf {
        self.file.path()
    }

    /// The descriptor that turns readable when [`Self::note_events`] is called for.
    pub fn events(&self) -> io::Result<OwnedFd> {
        self.file.event_source()
    }

    /// The events are read with the next [`Self::sync`], which empties the queue.
    pub fn note_events(&mut self) {
        self.schedule.has_unread_events = true;
    }

    pub fn has_unread_events(&self) -> bool {
        self.schedule.has_unread_events
    }

    /// When to sync next, if ever.
    pub fn next_sync(&self, frame_time: Duration) -> Option<Instant> {
        self.schedule.next_read(frame_time)
    }

    /// An app is in the middle of a frame and is likely to finish soon.
    pub fn is_briefly_locked(&self, now: Instant) -> bool {
        matches!(self.schedule.state, FileState::Locked { since } if now < since + LOCK_PATIENCE)
    }

    pub fn fault(&self, now: Instant) -> Option<String> {
        match self.schedule.state {
            FileState::Locked { since } if now >= since + LOCK_COMPLAINT => Some(
                "a program is holding its flock on the shared buffer, so what it writes is not shown"
                    .to_owned(),
            ),
            _ => self.fault.clone(),
        }
    }

    /// Brings the snapshot up to date with the file, and says whether that has a new picture or the old one anew.
    pub fn sync(&mut self, now: Instant) -> bool {
        let before = self.picture.clone();
        let outcome = self.lock_and_read(now, false);
        self.unlock(outcome);
        std::mem::take(&mut self.is_renewed) || self.picture != before
    }

    /// Syncs, then draws into the buffer as one step. Gives the dots that were drawn.
    pub fn draw(&mut self, now: Instant, ops: &[Op]) -> Frame {
        let read = self.lock_and_read(now, true);
        let mut sheet = Sheet::new(self.picture.clone());
        ops.iter().for_each(|op| op.draw(&mut sheet));
        self.geometry.encode(&sheet, &mut self.raw);
        // Drawing goes into the file even under an app's lock, so that whichever writes later wins.
        // On a half-arrived frame it does not: the rest of that frame replaces it anyway.
        let outcome = match read {
            Ok(length) if length >= self.raw.len() as u64 => {
                let ranges = self.geometry.encode(&sheet, &mut self.in_file);
                self.file.write(&self.in_file, &ranges).context("cannot write to the shared buffer")
            }
            other => other.map(drop),
        };
        self.unlock(outcome);
        self.picture = sheet.dots;
        sheet.touched
    }

    fn unlock<T>(&mut self, outcome: Result<T>) {
        self.file.unlock();
        self.fault = outcome.err().map(|error| format!("{error:#}"));
        if self.fault.is_some() {
            self.schedule.state = FileState::Failed;
        }
    }

    /// Reads the file into `in_file`, takes that as the picture if it is whole, and gives the file's length.
    fn lock_and_read(&mut self, now: Instant, about_to_draw: bool) -> Result<u64> {
        const CANNOT_READ: &str = "cannot read the shared buffer";
        self.schedule.read_at = now;
        // A frame that is arriving may be whole only for a moment, so nothing comes before a look at it.
        let caught = matches!(self.schedule.state, FileState::Short { .. }) && self.catch_frame(now);
        let events = self.file.take_events();
        self.schedule.has_unread_events = events.more_waiting;
        self.is_written |= events.written;
        self.writer_closed = events.closed_last.unwrap_or(self.writer_closed);
        if events.renamed || self.fault.is_some() {
            self.file.restore(self.geometry, &self.raw)?;
        }
        // Asked before the read, so that the last stores of a writer that is leaving are seen.
        self.schedule.has_writer = self.file.has_writer();
        let unlocked = self.file.try_lock();
        let length = self.file.read(&mut self.in_file).context(CANNOT_READ)?;
        if !unlocked {
            self.schedule.state = self.schedule.state.locked(now);
            return Ok(length);
        }
        let was_short = matches!(self.schedule.state, FileState::Short { .. });
        self.schedule.state = self.schedule.state.with_length(length, self.raw.len() as u64, now);
        let length = self.mend_length(length, now, about_to_draw).context(CANNOT_READ)?;
        if length >= self.raw.len() as u64 {
            self.take_frame(now);
        } else if was_short && !caught && events.changed_after_close {
            self.say_frames_are_lost();
        }
        Ok(length)
    }

    fn catch_frame(&mut self, now: Instant) -> bool {
        let whole = self.file.try_lock()
            && self.file.read(&mut self.in_file).is_ok_and(|length| length >= self.raw.len() as u64);
        if whole {
            self.take_frame(now);
        }
        whole
    }

    fn take_frame(&mut self, now: Instant) {
        let is_written = std::mem::take(&mut self.is_written);
        if self.in_file != self.raw {
            self.geometry.decode_changes(&self.raw, &self.in_file, &mut self.picture);
            self.raw.copy_from_slice(&self.in_file);
            self.schedule.changed_at = now;
            self.repeated_at = None;
        } else if is_written {
            self.is_renewed |= self.repeated_at.replace(now).is_none_or(|last| now > last + LOOP_TIME);
        }
    }

    fn say_frames_are_lost(&mut self) {
        if !self.said_frames_are_lost {
            self.said_frames_are_lost = true;
            log::warn!(
                "a program empties fb0 again before its last frame could be read, so frames are lost; open the \
                 file without truncating it: `1<>fb0` in a shell, or mode \"r+b\""
            );
        }
    }

    /// Puts the file's length right if its writer is done, and gives the length that it then has.
    fn mend_length(&mut self, length: u64, now: Instant, about_to_draw: bool) -> io::Result<u64> {
        let (FileState::Short { since, .. } | FileState::Long { since, .. }) = self.schedule.state else {
            return Ok(length);
        };
        let wanted = self.raw.len();
        let settled = now >= since + SETTLE && (self.writer_closed || !self.schedule.has_writer);
        // Drawing comes after what was left there, so it cannot wait, provided that no writer is near.
        let abandoned = || {
            !self.schedule.has_writer
                && !self.file.has_writer()
                && self.file.length().is_ok_and(|now| now == length)
        };
        if settled || about_to_draw && abandoned() {
            // As with /dev/fb0, a short write replaces the start of the picture and a long one is cut.
            log::warn!(
                "fb0 was left with {length} bytes; a frame is {wanted} bytes of raw pixels with no header"
            );
            let missing = length.min(wanted as u64) as usize..wanted;
            self.in_file[missing.clone()].copy_from_slice(&self.raw[missing.clone()]);
            self.file.write(&self.in_file, &[missing])?;
            self.file.set_length(wanted)?;
            self.schedule.state = FileState::Whole;
            return Ok(wanted as u64);
        }
        if length > wanted as u64 + MAX_SURPLUS {
            self.file.set_length(wanted)?;
        }
        Ok(length)
    }
}
