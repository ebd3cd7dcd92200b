//! The shared buffer, `fb0`: a plain file that apps write or map as they please.
//!
//! The daemon never maps it, because `cat x > fb0` truncates first and a mapping would die of SIGBUS.
//! It reads a private snapshot. `write` announces itself through inotify. Stores through a mapping do
//! not, so the file is polled, but only while some process has it open or mapped for writing.

use std::fs::{File, Permissions};
use std::io::{self, Read};
use std::os::fd::{AsFd, AsRawFd, OwnedFd};
use std::os::unix::fs::{FileExt, MetadataExt, PermissionsExt};
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use inotify::{EventMask, Inotify, WatchMask};

use super::{Geometry, RuntimeDir};
use crate::draw::{Op, Sheet};
use crate::frame::Frame;

const BUFFER: &str = "fb0";
const DESCRIPTION: &str = "fb0.json";
/// As /dev/fb0 has it. Under systemd the group is `video`.
const MODE: u32 = 0o660;
/// Polling slows to this as a picture stays still. The glass takes about as long to switch.
const SLOWEST_POLL: Duration = Duration::from_millis(200);
/// The least time between looks at a frame that is arriving.
const EAGER: Duration = Duration::from_micros(250);
/// How long a file of the wrong length must lie untouched before it is put right.
const SETTLE: Duration = Duration::from_secs(1);
/// A file that is longer than a frame by this much is cut back at once.
const MAX_SURPLUS: u64 = 1 << 16;
/// How long a flush waits for an app's `flock`, and when that lock is reported as a fault.
const LOCK_PATIENCE: Duration = Duration::from_millis(250);
const LOCK_COMPLAINT: Duration = Duration::from_secs(5);

pub struct SharedBuffer {
    dir: RuntimeDir,
    geometry: Geometry,
    /// Read-only, as the lease in [`has_writer`] demands.
    file: File,
    inotify: Inotify,
    /// The last whole frame, and its dots.
    raw: Vec<u8>,
    picture: Frame,
    /// Drawing that is in `picture` but could not go into the file yet, and the picture without it.
    unwritten: Option<(Sheet, Frame)>,
    locked_since: Option<Instant>,
    /// The length that the file wrongly has, and since when.
    misfit: Option<(u64, Instant)>,
    /// A writer closed the file after the last write to it.
    closed: bool,
    /// inotify has reported something that has not been looked at.
    stirred: bool,
    may_be_written: bool,
    read_at: Instant,
    changed_at: Instant,
    fault: Option<String>,
}

/// Whether any process has the file open or mapped for writing, which is exactly when a read lease is
/// refused. Where leases do not work at all, the answer is always yes.
#[allow(unsafe_code)]
fn has_writer(file: &File) -> bool {
    // SAFETY: F_SETLEASE takes an integer and touches no memory of ours; the descriptor is open.
    let set_lease = |kind: libc::c_int| unsafe { libc::fcntl(file.as_raw_fd(), libc::F_SETLEASE, kind) };
    set_lease(libc::F_RDLCK) != 0 || set_lease(libc::F_UNLCK) != 0
}

impl SharedBuffer {
    /// Keeps the file of an earlier daemon, so that its picture and apps' mappings live on.
    pub fn open(dir: RuntimeDir, geometry: Geometry, now: Instant) -> Result<Self> {
        // An open that meets the lease in its brief life sends SIGIO, which kills by default.
        signal_hook::flag::register(libc::SIGIO, Arc::default())?;
        let inotify = Inotify::init()
            .context("cannot watch the shared buffer (is fs.inotify.max_user_instances used up?)")?;
        let mut raw = vec![0; geometry.length()];
        let file = Self::establish(&dir, &inotify, geometry, &mut raw)?;
        let mut buffer = Self {
            picture: geometry.decode(&raw),
            unwritten: None,
            locked_since: None,
            misfit: None,
            closed: false,
            stirred: false,
            may_be_written: true,
            read_at: now,
            changed_at: now,
            fault: None,
            dir,
            geometry,
            file,
            inotify,
            raw,
        };
        buffer.sync(now);
        Ok(buffer)
    }

    /// A new size or format starts a new, blank file.
    pub fn set_geometry(&mut self, geometry: Geometry) -> Result<()> {
        if geometry.json() != self.geometry.json() {
            let mut raw = vec![0; geometry.length()];
            self.dir.replace(BUFFER, &raw, MODE)?;
            self.file = Self::establish(&self.dir, &self.inotify, geometry, &mut raw)?;
            (self.raw, self.unwritten) = (raw, None);
        }
        (self.geometry, self.picture) = (geometry, geometry.decode(&self.raw));
        Ok(())
    }

    /// Makes sure that both files are there and are the daemon's own. A foreign file at the buffer's
    /// name gives its content and is replaced, since a lease needs ownership.
    fn establish(dir: &RuntimeDir, inotify: &Inotify, geometry: Geometry, raw: &mut [u8]) -> Result<File> {
        let mut establish = || -> io::Result<File> {
            let events = WatchMask::OPEN
                | WatchMask::MODIFY
                | WatchMask::CLOSE_WRITE
                | WatchMask::MOVE
                | WatchMask::DELETE;
            inotify.watches().add(dir.path(), events)?;
            let mut described = String::new();
            let _ =
                dir.open(DESCRIPTION, false).and_then(|file| file.take(256).read_to_string(&mut described));
            let other_layout = described.starts_with("{\"width\"") && described != geometry.json();
            if described != geometry.json() {
                dir.replace(DESCRIPTION, geometry.json().as_bytes(), 0o640)?;
            }
            if let Some(file) = dir.open(BUFFER, false).ok().filter(|_| !other_layout) {
                if file.metadata()?.uid() == rustix::process::geteuid().as_raw() {
                    file.set_permissions(Permissions::from_mode(MODE))?;
                    return Ok(file);
                }
                file.read_at(raw, 0)?;
            }
            dir.replace(BUFFER, raw, MODE)?;
            dir.open(BUFFER, false)
        };
        establish().with_context(|| format!("cannot create the shared buffer in {}", dir.path().display()))
    }

    pub fn picture(&self) -> &Frame {
        &self.picture
    }

    pub fn geometry(&self) -> Geometry {
        self.geometry
    }

    pub fn path(&self) -> std::path::PathBuf {
        self.dir.path().join(BUFFER)
    }

    /// The descriptor that turns readable when [`Self::stir`] is called for.
    pub fn events(&self) -> io::Result<OwnedFd> {
        self.inotify.as_fd().try_clone_to_owned()
    }

    /// Notes that there are events. They are read with the next [`Self::sync`], which empties the queue.
    pub fn stir(&mut self) {
        self.stirred = true;
    }

    pub fn is_stirred(&self) -> bool {
        self.stirred
    }

    /// When to sync next, if ever. `fastest` is the time between frames.
    pub fn next_sync(&self, fastest: Duration) -> Option<Instant> {
        let backed_off = |since: Instant, least: Duration| {
            self.read_at + (self.read_at.saturating_duration_since(since) / 16).min(SLOWEST_POLL).max(least)
        };
        [
            // In `while :; do render > fb0; done` each frame is whole only for a moment.
            self.stirred.then(|| self.read_at + if self.is_short() { EAGER } else { fastest }),
            self.may_be_written.then(|| backed_off(self.changed_at, fastest)),
            // An app that draws without pause leaves only short gaps between its locks.
            self.locked_since.map(|since| backed_off(since, Duration::from_millis(1))),
            (self.misfit.is_some() || self.fault.is_some()).then(|| self.read_at + SLOWEST_POLL),
        ]
        .into_iter()
        .flatten()
        .min()
    }

    fn is_short(&self) -> bool {
        self.misfit.is_some_and(|(length, _)| length < self.raw.len() as u64)
    }

    /// An app is in the middle of a frame and is likely to finish soon.
    pub fn is_briefly_locked(&self, now: Instant) -> bool {
        self.locked_since.is_some_and(|since| now < since + LOCK_PATIENCE)
    }

    pub fn fault(&self, now: Instant) -> Option<String> {
        let stuck = self.locked_since.is_some_and(|since| now >= since + LOCK_COMPLAINT);
        let complaint = || {
            "a program is holding its flock on the shared buffer, so what it writes is not shown".to_owned()
        };
        self.fault.clone().or(stuck.then(complaint))
    }

    /// Brings the snapshot up to date with the file.
    pub fn sync(&mut self, now: Instant) {
        self.draw(now, &[]);
    }

    /// Syncs, then draws into the buffer as one step. Gives the dots that were drawn.
    pub fn draw(&mut self, now: Instant, ops: &[Op]) -> Frame {
        self.read_at = now;
        let mut outcome = self.follow_name();
        // Asked before the read, so that the last stores of a writer that is leaving are seen.
        self.may_be_written = has_writer(&self.file);
        let locked = matches!(self.file.try_lock(), Err(std::fs::TryLockError::WouldBlock));
        self.locked_since = locked.then(|| self.locked_since.unwrap_or(now));
        let whole = !locked
            && self.read(now, !ops.is_empty()).unwrap_or_else(|error| {
                outcome = Err(error).context("cannot read the shared buffer");
                false
            });

        let mut sheet = Sheet::new(self.picture.clone());
        ops.iter().for_each(|op| op.draw(&mut sheet));
        let touched = sheet.touched.clone();
        let earlier = self.unwritten.take();
        if let Some((earlier, _)) = &earlier {
            sheet.touched.merge(&earlier.touched, &earlier.touched);
        }
        if !sheet.touched.is_blank() {
            let ranges = self.geometry.encode(&sheet, &mut self.raw);
            let before = std::mem::replace(&mut self.picture, sheet.dots.clone());
            let written = whole.then(|| self.write(&ranges).context("cannot write to the shared buffer"));
            // Drawing on a half-arrived frame is not kept for the file: the rest replaces it anyway.
            if locked || matches!(written, Some(Err(_))) {
                self.unwritten = Some((sheet, earlier.map_or(before, |(_, in_file)| in_file)));
            }
            outcome = outcome.and(written.unwrap_or(Ok(())));
        }
        let _ = self.file.unlock();
        self.fault = outcome.err().map(|error| format!("{error:#}"));
        touched
    }

    /// Reads the events, and puts the files back if they were deleted or renamed over.
    fn follow_name(&mut self) -> Result<()> {
        let (mut space, mut moved) = ([0; 4096], self.fault.is_some());
        self.stirred = false;
        // Bounded, so that a writer that never pauses cannot keep the daemon here.
        for round in (0..16).rev() {
            let Ok(events) = self.inotify.read_events(&mut space) else { break };
            for event in events {
                moved |= !event.mask.intersects(EventMask::OPEN | EventMask::MODIFY | EventMask::CLOSE_WRITE);
                if event.name.is_some_and(|name| name == BUFFER) && !event.mask.contains(EventMask::OPEN) {
                    self.closed = event.mask.contains(EventMask::CLOSE_WRITE);
                }
            }
            self.stirred = round == 0;
        }
        if moved {
            self.dir.renew()?;
            let file = Self::establish(&self.dir, &self.inotify, self.geometry, &mut self.raw)?;
            if !self.dir.is_at(BUFFER, &self.file) {
                (self.file, self.picture, self.unwritten) = (file, self.geometry.decode(&self.raw), None);
            }
        }
        Ok(())
    }

    /// Takes the file's content if it is a whole frame, and says whether it was.
    fn read(&mut self, now: Instant, drawing: bool) -> io::Result<bool> {
        let mut raw = self.raw.clone();
        let got = self.file.read_at(&mut raw, 0)?;
        let (length, wanted) =
            (if got < raw.len() { got as u64 } else { self.file.metadata()?.len() }, raw.len() as u64);
        let since = self.misfit.filter(|(old, _)| *old == length).map_or(now, |(_, since)| since);
        self.misfit = (length != wanted).then_some((length, since));
        let settled = now >= since + SETTLE && (self.closed || !self.may_be_written);
        // Drawing comes after what was left there, so it cannot wait, provided no writer is near.
        let deserted = || {
            !self.may_be_written
                && !has_writer(&self.file)
                && self.file.metadata().is_ok_and(|now| now.len() == length)
        };
        if self.misfit.is_some() && (settled || drawing && deserted()) {
            // As with /dev/fb0, a short write replaces the start of the picture and a long one is cut.
            log::warn!(
                "{BUFFER} was left with {length} bytes; a frame is {wanted} bytes of raw pixels with no header"
            );
            let file = self.dir.open(BUFFER, true)?;
            file.write_all_at(&raw[got..], got as u64)?;
            file.set_len(wanted)?;
            self.misfit = None;
        } else if got < raw.len() {
            return Ok(false);
        } else if length > wanted + MAX_SURPLUS {
            // `cat /dev/urandom > fb0` never ends by itself, and would fill /run.
            self.dir.open(BUFFER, true)?.set_len(wanted)?;
        }
        if let Some((sheet, in_file)) = &mut self.unwritten {
            // The app's frame was finished after that drawing, so the dots that it changed stand.
            let (new, drawn) = (self.geometry.decode(&raw), &sheet.touched);
            sheet.touched = Frame::from_fn(new.width(), new.height(), |x, y| {
                drawn.get(x, y) && new.get(x, y) == in_file.get(x, y)
            });
            *in_file = new;
            self.geometry.encode(sheet, &mut raw);
        }
        if raw != self.raw {
            (self.picture, self.raw, self.changed_at) = (self.geometry.decode(&raw), raw, now);
        }
        Ok(true)
    }

    /// The descriptor is short-lived, or the daemon would count as a writer itself.
    fn write(&self, ranges: &[std::ops::Range<usize>]) -> io::Result<()> {
        let file = self.dir.open(BUFFER, true)?;
        ranges.iter().try_for_each(|range| file.write_all_at(&self.raw[range.clone()], range.start as u64))
    }
}
