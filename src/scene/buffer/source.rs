//! One file that frames come from: `fb0`, or one that had that name when a writer opened it.

use std::fs::{File, OpenOptions, Permissions, TryLockError};
use std::io;
use std::ops::Range;
use std::os::fd::AsRawFd;
use std::os::unix::fs::{FileExt, MetadataExt, OpenOptionsExt, PermissionsExt};
use std::sync::Arc;
use std::time::Instant;

use inotify::WatchDescriptor;
use lcmd_draw::Sheet;
use lcmd_draw::pixels::Geometry;
use rustix::fs::FallocateFlags;

use super::directory::Inode;
use super::lock::LockQueue;
use super::trouble::{Trouble, Troubles};
use super::watch::{Watcher, path_of};
use crate::threads::Supervisor;

/// As /dev/fb0 has it. Under systemd the group is `video`.
pub const MODE: u32 = 0o660;
/// A file may take up this much before its old frames are freed in any case. It is more than the package's tmpfs
/// holds, since there freeing would keep `cat /dev/urandom` from the error that ends it.
const MAX_SPACE: u64 = 1 << 20;

/// What a look needs besides the file.
pub struct Look<'a> {
    pub now: Instant,
    /// Room for a frame and one byte.
    pub scratch: &'a mut Vec<u8>,
    pub troubles: &'a mut Troubles,
    pub supervisor: &'a Supervisor,
}

/// What writers have done since the last look, by inotify.
#[derive(Default)]
struct Activity {
    written: bool,
    /// The last look found it written and empty. The emptying may have come between the events and the read.
    was_found_empty: bool,
    /// One wrote and closed, and then the file was changed again.
    changed_after_close: bool,
}

pub struct Source {
    /// Read-only, as the lease in [`has_writer`] demands.
    file: Arc<File>,
    pub inode: Inode,
    pub watch: WatchDescriptor,
    /// The daemon's user owns it. Any other can only be read.
    pub is_own: bool,
    /// Its frame at the last look, as far as `length` goes, and one spare byte.
    content: Vec<u8>,
    pub length: u64,
    /// It has been written since the picture was last taken from it.
    pub is_fresh: bool,
    /// When it was last seen to change.
    pub active_at: Instant,
    pub has_writer: bool,
    /// The last thing that a writer did was to close it.
    pub is_closed: bool,
    activity: Activity,
    /// How often the daemon has opened it for writing since the last look. The events up to as many closes are its own.
    echoes: u32,
    /// Since when an app has held its `flock`.
    pub locked_since: Option<Instant>,
    lock_queue: Option<LockQueue>,
    holds_lock: bool,
    /// An app may be in the middle of a frame, so until the next look it is neither taken from nor filled.
    pub is_busy: bool,
    /// The last look found that something was written past the end of the frame.
    pub is_overrun: bool,
    /// Where the frames end that have been taken from a writer that does not rewind.
    stream_end: u64,
}

/// Whether any process has the file open or mapped for writing, which is exactly when a read lease is
/// refused. Where leases do not work at all, the answer is always yes.
#[allow(unsafe_code)]
fn has_writer(file: &File) -> bool {
    // SAFETY: F_SETLEASE takes an integer and touches no memory of ours; the descriptor is open.
    let set_lease = |kind: libc::c_int| unsafe { libc::fcntl(file.as_raw_fd(), libc::F_SETLEASE, kind) };
    set_lease(libc::F_RDLCK) != 0 || set_lease(libc::F_UNLCK) != 0
}

impl Source {
    /// Whatever in the file differs from `picture` is fresh.
    pub fn new(file: File, watcher: &Watcher, picture: &[u8], now: Instant) -> io::Result<Self> {
        let metadata = file.metadata()?;
        Ok(Self {
            inode: Inode::of(&metadata),
            watch: watcher.watch_file(&file)?,
            is_own: metadata.uid() == rustix::process::geteuid().as_raw(),
            file: Arc::new(file),
            content: [picture, &[0]].concat(),
            length: picture.len() as u64,
            is_fresh: false,
            active_at: now,
            has_writer: false,
            is_closed: true,
            activity: Activity::default(),
            echoes: 0,
            locked_since: None,
            lock_queue: None,
            holds_lock: false,
            is_busy: false,
            is_overrun: false,
            stream_end: 0,
        })
    }

    fn frame_bytes(&self) -> usize {
        self.content.len() - 1
    }

    /// As much of a frame as it held at the last look.
    pub fn content(&self) -> &[u8] {
        &self.content[..self.length.min(self.frame_bytes() as u64) as usize]
    }

    pub fn is_short(&self) -> bool {
        self.length < self.frame_bytes() as u64
    }

    pub fn is_long(&self) -> bool {
        self.length > self.frame_bytes() as u64
    }

    /// No writer is in the middle of it, though one may have it mapped.
    pub fn is_finished(&self) -> bool {
        self.is_closed || !self.has_writer
    }

    pub fn has_won_lock(&self) -> bool {
        self.lock_queue.as_ref().is_some_and(LockQueue::has_won)
    }

    pub fn is_deleted(&self) -> bool {
        self.file.metadata().is_ok_and(|metadata| metadata.nlink() == 0)
    }

    pub fn note_write(&mut self) {
        if self.echoes == 0 {
            let may_have_lost_frame = self.activity.written || self.activity.was_found_empty;
            self.activity.changed_after_close |= may_have_lost_frame && self.is_closed;
            self.activity.written = true;
            self.is_closed = false;
        }
    }

    pub fn note_close(&mut self) {
        self.is_closed |= self.echoes == 0;
        self.echoes = self.echoes.saturating_sub(1);
    }

    /// Notes a change of owner, and undoes one of group or mode, such as `cp -p` makes.
    pub fn mend_access(&mut self, group: u32) -> io::Result<()> {
        let metadata = self.file.metadata()?;
        self.is_own = metadata.uid() == rustix::process::geteuid().as_raw();
        if self.is_own && metadata.gid() != group {
            std::os::unix::fs::fchown(&*self.file, None, Some(group))?;
        }
        if self.is_own && metadata.mode() & 0o7777 != MODE {
            self.file.set_permissions(Permissions::from_mode(MODE))?;
        }
        Ok(())
    }

    /// Takes the `flock` if it is free, until [`Self::unlock`], and reads the file.
    pub fn read(&mut self, look: &mut Look<'_>) -> io::Result<()> {
        // Asked before the read, so that the last stores of a writer that is leaving are seen.
        self.has_writer = if self.is_own { has_writer(&self.file) } else { !self.is_closed };
        self.lock(look);
        let (frame_bytes, old_length) = (self.frame_bytes(), self.length);
        look.scratch.resize(frame_bytes + 1, 0);
        let got = self.file.read_at(look.scratch, 0)?;
        self.length =
            if got > frame_bytes { self.file.metadata()?.len().max(got as u64) } else { got as u64 };

        let is_written = self.activity.written;
        self.echoes = 0;
        self.is_overrun = self.is_long() && (is_written || self.length > old_length);
        if self.is_long() && !self.is_busy {
            self.read_stream(old_length, look)?;
        } else if !self.is_long() {
            self.stream_end = 0;
        }
        if is_written || self.length != old_length || look.scratch[..got.min(frame_bytes)] != *self.content()
        {
            std::mem::swap(&mut self.content, look.scratch);
            self.is_fresh = true;
            self.active_at = look.now;
        }
        if self.length == 0 && is_written && self.activity.changed_after_close {
            look.troubles.note(Trouble::Emptied, look.now);
        }
        self.activity = Activity {
            // Frames that were added under a lock are looked for once it is free.
            written: is_written && self.is_busy && self.is_long(),
            was_found_empty: is_written && self.length == 0,
            changed_after_close: false,
        };
        Ok(())
    }

    fn lock(&mut self, look: &mut Look<'_>) {
        self.lock_queue.take_if(|queue| queue.has_won());
        self.holds_lock = !matches!(self.file.try_lock(), Err(TryLockError::WouldBlock));
        self.is_busy = !self.holds_lock;
        if self.holds_lock {
            self.locked_since = None;
            return;
        }
        self.locked_since.get_or_insert(look.now);
        let join = || LockQueue::join(Arc::clone(&self.file), look.supervisor, look.now);
        if self.lock_queue.get_or_insert_with(join).is_shut_out(look.now) {
            look.troubles.note(Trouble::LockWithoutGap, look.now);
            self.is_busy = false;
        }
    }

    pub fn unlock(&mut self) {
        if std::mem::take(&mut self.holds_lock) {
            let _ = self.file.unlock();
        }
    }

    /// A writer that does not rewind adds each frame behind the last. This puts the newest into `look.scratch`, and
    /// moves it to the start of the file, where the picture belongs.
    fn read_stream(&mut self, old_length: u64, look: &mut Look<'_>) -> io::Result<()> {
        let frame = self.frame_bytes() as u64;
        let end = self.length - self.length % frame;
        let has_grown = self.length > old_length;
        if self.is_own && !self.activity.written && !has_grown {
            return Ok(());
        }
        // Any other surplus is a header or the like.
        let is_stream = self.stream_end > 0 || end == self.length || has_grown && old_length > frame;
        if end < 2 * frame || !is_stream {
            return Ok(());
        }
        let mut newest = vec![0; frame as usize];
        if self.file.read_at(&mut newest, end - frame)? < newest.len() {
            return Ok(());
        }
        let old_end = std::mem::replace(&mut self.stream_end, end);
        // Zeros are also what `truncate` adds, and what is left of a frame that has been taken.
        let is_blank_frame = old_end > 0 && end > old_end;
        if self.is_own && !is_blank_frame && newest.iter().all(|byte| *byte == 0) {
            return Ok(());
        }
        look.scratch[..newest.len()].copy_from_slice(&newest);
        if self.is_own {
            let file = self.open_for_writing()?;
            file.write_all_at(&newest, 0)?;
            newest.fill(0);
            file.write_all_at(&newest, end - frame)?;
            // A writer that keeps to the display's pace may go on for ever.
            let is_paced = end <= old_end.max(frame) + 2 * frame;
            if is_paced || file.metadata()?.blocks() * 512 > MAX_SPACE {
                free(&file, frame..end);
            }
        }
        Ok(())
    }

    /// The descriptor must be short-lived, or the daemon would count as a writer itself.
    fn open_for_writing(&mut self) -> io::Result<File> {
        let file = OpenOptions::new().write(true).custom_flags(libc::O_NONBLOCK).open(path_of(&self.file))?;
        self.echoes += 1;
        Ok(file)
    }

    /// Puts a drawing into the file, as far as that reaches.
    pub fn patch(&mut self, geometry: Geometry, sheet: &Sheet) -> io::Result<()> {
        if !self.is_own || self.length == 0 {
            return Ok(());
        }
        let file = self.open_for_writing()?;
        geometry.encode(sheet, &mut self.content);
        // The bytes beside the drawing can only have changed since the look if there is a writer.
        let ranges =
            if self.has_writer { geometry.bytes_touched(sheet) } else { vec![geometry.rows_reached(sheet)] };
        for Range { start, end } in ranges {
            let bytes = self.content().get(start..end.min(self.content().len())).unwrap_or_default();
            if let Err(error) = file.write_all_at(bytes, start as u64) {
                // Or the next look would take what is left of the old picture for a new frame.
                self.file.read_at(&mut self.content, 0)?;
                return Err(error);
            }
        }
        Ok(())
    }

    /// Makes it hold this frame.
    pub fn fill(&mut self, frame: &[u8]) -> io::Result<()> {
        self.open_for_writing()?.write_all_at(frame, 0)?;
        self.content[..frame.len()].copy_from_slice(frame);
        self.length = self.length.max(frame.len() as u64);
        self.is_fresh = false;
        Ok(())
    }

    /// Cuts off what is behind the frame.
    pub fn cut(&mut self) -> io::Result<()> {
        let length = self.frame_bytes() as u64;
        self.open_for_writing()?.set_len(length)?;
        self.length = length;
        Ok(())
    }

    /// Adds bytes of `other`, from `offset` on, to this short file, and gives their number.
    pub fn append_from(&mut self, other: &Self, offset: u64, now: Instant) -> io::Result<u64> {
        let missing = self.content().len()..self.frame_bytes();
        let got = other.file.read_at(&mut self.content[missing.clone()], offset)?;
        self.open_for_writing()?.write_all_at(&self.content[missing][..got], self.length)?;
        self.length += got as u64;
        self.active_at = now;
        Ok(got as u64)
    }

    /// Gives back the space of all that it holds. Its length stays, so that a mapping gets no SIGBUS.
    pub fn free_all(&mut self) {
        if let Ok(file) = self.open_for_writing() {
            free(&file, 0..file.metadata().map_or(0, |metadata| metadata.len()));
        }
    }
}

/// Not every file system can, and nothing but space depends on it.
fn free(file: &File, range: Range<u64>) {
    let flags = FallocateFlags::PUNCH_HOLE | FallocateFlags::KEEP_SIZE;
    let _ = rustix::fs::fallocate(file, flags, range.start, range.end - range.start);
}

#[cfg(test)]
mod tests {
    use super::super::SETTLE;
    use super::*;

    /// Plays inotify's events, `w` for a write or a truncation and `c` for a close, and at each `L` looks at the file,
    /// which is empty.
    fn is_reported(steps: &str) -> bool {
        let (now, supervisor) = (Instant::now(), Supervisor::default());
        let file = tempfile::tempfile().unwrap();
        let mut source = Source::new(file, &Watcher::new().unwrap(), &[1; 16], now).unwrap();
        let mut troubles = Troubles::default();
        let mut look =
            Look { now, scratch: &mut Vec::new(), troubles: &mut troubles, supervisor: &supervisor };
        for step in steps.chars() {
            match step {
                'w' => source.note_write(),
                'c' => source.note_close(),
                _ => source.read(&mut look).unwrap(),
            }
        }
        troubles.current(now + SETTLE).eq([Trouble::Emptied])
    }

    #[test]
    fn a_wiped_frame_is_reported_wherever_a_look_falls_among_its_events() {
        for steps in ["wcwL", "wcLwL", "wLcwL", "LwcwL"] {
            assert!(is_reported(steps), "{steps}");
        }
        // One emptying, and two that are further apart than a look.
        for steps in ["wcL", "wLcL", "wcLLwL"] {
            assert!(!is_reported(steps), "{steps}");
        }
    }
}
