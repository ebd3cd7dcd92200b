//! The files `fb0` and `fb0.json`: keeping them in place, whatever is done to them.

use std::fs::{File, Permissions, TryLockError};
use std::io::{self, Read};
use std::ops::Range;
use std::os::fd::{AsFd, AsRawFd, OwnedFd};
use std::os::unix::fs::{FileExt, MetadataExt, PermissionsExt};
use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Context, Result};
use inotify::{EventMask, Inotify, WatchMask};
use lcmd_draw::pixels::Geometry;

use super::RuntimeDir;

const BUFFER: &str = "fb0";
const DESCRIPTION: &str = "fb0.json";
/// As /dev/fb0 has it. Under systemd the group is `video`.
const MODE: u32 = 0o660;
/// Reads of the event queue in one go, so that a writer that never pauses cannot keep the daemon there.
const MAX_EVENT_READS: usize = 16;

pub struct BufferFile {
    dir: RuntimeDir,
    /// Read-only, as the lease in [`Self::has_writer`] demands.
    file: File,
    inotify: Inotify,
    event_space: Vec<u8>,
}

/// What inotify has reported since it was last asked.
#[derive(Default)]
pub struct Events {
    /// Something in the directory was renamed or deleted.
    pub renamed: bool,
    /// Something was written, though perhaps what was there already.
    pub written: bool,
    /// Whether the last thing that a writer did was to close the file, if one did anything.
    pub closed_last: Option<bool>,
    /// A writer wrote and closed, and then the file was changed again.
    pub changed_after_close: bool,
    pub more_waiting: bool,
}

impl BufferFile {
    /// `raw` is the frame for a file that has to be made.
    pub fn open(dir: RuntimeDir, geometry: Geometry, raw: &mut [u8]) -> Result<Self> {
        // An open that meets the lease in its brief life sends SIGIO, which kills by default.
        signal_hook::flag::register(libc::SIGIO, Arc::default())?;
        let inotify = Inotify::init()
            .context("cannot watch the shared buffer (is fs.inotify.max_user_instances used up?)")?;
        Ok(Self {
            file: Self::establish(&dir, &inotify, geometry, raw)?,
            dir,
            inotify,
            event_space: vec![0; 4096],
        })
    }

    /// Starts a new file that holds `raw`.
    pub fn replace(&mut self, geometry: Geometry, raw: &mut [u8]) -> Result<()> {
        self.dir.replace(BUFFER, raw, MODE)?;
        self.file = Self::establish(&self.dir, &self.inotify, geometry, raw)?;
        Ok(())
    }

    /// Puts the files back if they were deleted or renamed over.
    pub fn restore(&mut self, geometry: Geometry, raw: &[u8]) -> Result<()> {
        self.dir.renew()?;
        let file = Self::establish(&self.dir, &self.inotify, geometry, &mut raw.to_vec())?;
        if !self.dir.is_at(BUFFER, &self.file) {
            self.file = file;
        }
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

    pub fn path(&self) -> PathBuf {
        self.dir.path().join(BUFFER)
    }

    /// A descriptor that turns readable when there are events.
    pub fn event_source(&self) -> io::Result<OwnedFd> {
        self.inotify.as_fd().try_clone_to_owned()
    }

    pub fn take_events(&mut self) -> Events {
        let mut found = Events::default();
        for _ in 0..MAX_EVENT_READS {
            let Ok(events) = self.inotify.read_events(&mut self.event_space) else { return found };
            for event in events {
                if !event.mask.intersects(EventMask::OPEN | EventMask::MODIFY | EventMask::CLOSE_WRITE) {
                    found.renamed = true;
                }
                if event.name.is_some_and(|name| name == BUFFER) && !event.mask.contains(EventMask::OPEN) {
                    let closed = event.mask.contains(EventMask::CLOSE_WRITE);
                    found.written |= !closed;
                    found.changed_after_close |= found.closed_last == Some(true) && !closed;
                    found.closed_last = Some(closed);
                }
            }
        }
        Events { more_waiting: true, ..found }
    }

    /// Whether any process has the file open or mapped for writing, which is exactly when a read lease is
    /// refused. Where leases do not work at all, the answer is always yes.
    #[allow(unsafe_code)]
    pub fn has_writer(&self) -> bool {
        // SAFETY: F_SETLEASE takes an integer and touches no memory of ours; the descriptor is open.
        let set_lease =
            |kind: libc::c_int| unsafe { libc::fcntl(self.file.as_raw_fd(), libc::F_SETLEASE, kind) };
        set_lease(libc::F_RDLCK) != 0 || set_lease(libc::F_UNLCK) != 0
    }

    /// Takes the `flock`, and says whether it was free.
    pub fn try_lock(&self) -> bool {
        !matches!(self.file.try_lock(), Err(TryLockError::WouldBlock))
    }

    pub fn unlock(&self) {
        let _ = self.file.unlock();
    }

    /// Reads as much of a frame as there is, and gives the file's length.
    pub fn read(&self, raw: &mut [u8]) -> io::Result<u64> {
        let got = self.file.read_at(raw, 0)?;
        if got < raw.len() { Ok(got as u64) } else { Ok(self.length()?.max(got as u64)) }
    }

    pub fn length(&self) -> io::Result<u64> {
        Ok(self.file.metadata()?.len())
    }

    /// The descriptor is short-lived, or the daemon would count as a writer itself.
    pub fn write(&self, raw: &[u8], ranges: &[Range<usize>]) -> io::Result<()> {
        let file = self.dir.open(BUFFER, true)?;
        ranges.iter().try_for_each(|range| file.write_all_at(&raw[range.clone()], range.start as u64))
    }

    pub fn set_length(&self, length: usize) -> io::Result<()> {
        self.dir.open(BUFFER, true)?.set_len(length as u64)
    }
}
