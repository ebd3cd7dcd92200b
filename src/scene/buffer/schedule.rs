//! When to look at the files next. Pure: the time is an argument.

use std::time::{Duration, Instant};

use super::SETTLE;

/// Polling slows to this as a picture stays still. The glass takes about as long to switch.
const SLOWEST_POLL: Duration = Duration::from_millis(200);
/// The time between polls is the time for which nothing has happened, divided by this.
const BACK_OFF: u32 = 16;

pub struct Schedule {
    /// inotify has reported something that has not been looked at.
    pub has_unread_events: bool,
    /// Some process has a file open or mapped for writing, and stores through a mapping give no event.
    pub has_writer: bool,
    /// Something is to be mended or reported once it has lasted for a while.
    pub is_unsettled: bool,
    /// The last look failed. Its own tries make events, so those are not heeded.
    pub has_failed: bool,
    /// When a file was last found with less than a frame.
    pub short_at: Option<Instant>,
    pub read_at: Instant,
    pub changed_at: Instant,
}

impl Schedule {
    pub fn new(now: Instant) -> Self {
        Self {
            has_unread_events: false,
            has_writer: false,
            is_unsettled: false,
            has_failed: false,
            short_at: None,
            read_at: now,
            changed_at: now,
        }
    }

    /// `None` is never, unless an event comes.
    pub fn next_read(&self, frame_time: Duration) -> Option<Instant> {
        if self.has_failed {
            return Some(self.read_at + SLOWEST_POLL);
        }
        // A writer that truncates needs its stand-in before its frame is whole.
        let is_urgent = self.short_at.is_some_and(|time| self.read_at < time + SETTLE);
        let for_events =
            self.has_unread_events.then_some(if is_urgent { Duration::ZERO } else { frame_time });
        let backed_off =
            (self.read_at.saturating_duration_since(self.changed_at) / BACK_OFF).min(SLOWEST_POLL);
        let for_mappings = self.has_writer.then_some(backed_off.max(frame_time));
        let for_mending = self.is_unsettled.then_some(SLOWEST_POLL);
        let pause = [for_events, for_mappings, for_mending].into_iter().flatten().min()?;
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
        let now = start + 1600 * MS;
        let pause = |schedule: Schedule| schedule.next_read(20 * MS).map(|due| (due - now).as_millis());
        let at_rest = || Schedule::new(now);
        assert_eq!(pause(at_rest()), None);
        assert_eq!(pause(Schedule { has_unread_events: true, ..at_rest() }), Some(20));
        assert_eq!(pause(Schedule { has_writer: true, ..at_rest() }), Some(20));
        assert_eq!(pause(Schedule { has_writer: true, changed_at: start, ..at_rest() }), Some(100));
        assert_eq!(pause(Schedule { has_unread_events: true, short_at: Some(now), ..at_rest() }), Some(0));
        assert_eq!(pause(Schedule { has_unread_events: true, short_at: Some(start), ..at_rest() }), Some(20));
        assert_eq!(pause(Schedule { is_unsettled: true, ..at_rest() }), Some(200));
    }
}
