//! When to look at the file next. Pure: the time is an argument.

use std::time::{Duration, Instant};

/// Polling slows to this as a picture stays still. The glass takes about as long to switch.
const SLOWEST_POLL: Duration = Duration::from_millis(200);
/// The time between polls is the time for which nothing has happened, divided by this.
const BACK_OFF: u32 = 16;
/// An app that draws without pause leaves only short gaps between its locks.
const FASTEST_LOCK_POLL: Duration = Duration::from_millis(1);

/// What the last look at the file found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FileState {
    Whole,
    /// An app holds its `flock`, so the frame is half done.
    Locked {
        since: Instant,
    },
    /// A frame is still arriving, or a writer has left too little.
    Short {
        length: u64,
        since: Instant,
    },
    Long {
        length: u64,
        since: Instant,
    },
    Failed,
}

impl FileState {
    /// The state of a file that is locked now.
    pub fn locked(self, now: Instant) -> Self {
        if let Self::Locked { .. } = self { self } else { Self::Locked { since: now } }
    }

    /// The state of a file that has `length` bytes now, where a frame has `wanted`.
    pub fn with_length(self, length: u64, wanted: u64, now: Instant) -> Self {
        match self {
            Self::Short { length: old, .. } | Self::Long { length: old, .. } if old == length => self,
            _ if length < wanted => Self::Short { length, since: now },
            _ if length > wanted => Self::Long { length, since: now },
            _ => Self::Whole,
        }
    }
}

pub struct Schedule {
    pub state: FileState,
    /// inotify has reported something that has not been looked at.
    pub has_unread_events: bool,
    /// Some process has the file open or mapped for writing, and stores through a mapping give no event.
    pub has_writer: bool,
    pub read_at: Instant,
    pub changed_at: Instant,
}

impl Schedule {
    pub fn new(now: Instant) -> Self {
        Self {
            state: FileState::Whole,
            has_unread_events: false,
            has_writer: true,
            read_at: now,
            changed_at: now,
        }
    }

    /// `None` is never, unless an event comes.
    pub fn next_read(&self, frame_time: Duration) -> Option<Instant> {
        let backed_off =
            |since: Instant| (self.read_at.saturating_duration_since(since) / BACK_OFF).min(SLOWEST_POLL);
        let for_state = match self.state {
            FileState::Whole => None,
            FileState::Locked { since } => Some(backed_off(since).max(FASTEST_LOCK_POLL)),
            // In `while :; do render > fb0; done` each frame is whole only for a moment.
            FileState::Short { .. } if self.has_unread_events => Some(Duration::ZERO),
            FileState::Short { .. } | FileState::Long { .. } | FileState::Failed => Some(SLOWEST_POLL),
        };
        let for_events = self.has_unread_events.then_some(frame_time);
        let for_mappings = self.has_writer.then(|| backed_off(self.changed_at).max(frame_time));
        let pause = [for_state, for_events, for_mappings].into_iter().flatten().min()?;
        Some(self.read_at + pause)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const MS: Duration = Duration::from_millis(1);

    #[test]
    fn each_state_is_looked_at_as_often_as_it_needs() {
        let start = Instant::now();
        let now = start + 800 * MS;
        let pause = |state, has_unread_events, has_writer, changed_at| {
            let schedule = Schedule { state, has_unread_events, has_writer, read_at: now, changed_at };
            schedule.next_read(20 * MS).map(|due| (due - now).as_millis())
        };
        let short = FileState::Short { length: 0, since: now };
        assert_eq!(pause(FileState::Whole, false, false, now), None);
        assert_eq!(pause(FileState::Whole, true, false, now), Some(20));
        assert_eq!(pause(FileState::Whole, false, true, now), Some(20));
        assert_eq!(pause(FileState::Whole, false, true, start), Some(50));
        assert_eq!(pause(short, true, true, now), Some(0));
        assert_eq!(pause(short, false, false, now), Some(200));
        assert_eq!(pause(FileState::Locked { since: now }, false, true, now), Some(1));
        assert_eq!(pause(FileState::Locked { since: start }, false, false, now), Some(50));
    }

    #[test]
    fn a_state_keeps_its_age_until_the_file_changes() {
        let (start, later) = (Instant::now(), Instant::now() + MS);
        let short = FileState::Whole.with_length(5, 8, start);
        assert_eq!(short.with_length(5, 8, later), FileState::Short { length: 5, since: start });
        assert_eq!(short.with_length(6, 8, later), FileState::Short { length: 6, since: later });
        assert_eq!(short.with_length(9, 8, later), FileState::Long { length: 9, since: later });
        assert_eq!(short.with_length(8, 8, later), FileState::Whole);
        assert_eq!(short.locked(start).locked(later), FileState::Locked { since: start });
    }
}
