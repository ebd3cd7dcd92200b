//! A button that has a long press, while it is down. Pure: the time is an argument.

use std::time::{Duration, Instant};

use crate::menu::{Dialog, Press};
use crate::pages::config::Entry;
use crate::pages::values::Values;

/// Its progress shows only after this, so that a short press does not flash it up.
const SHORT_PRESS: Duration = Duration::from_millis(300);
const STEP: Duration = Duration::from_millis(100);
/// Time for which this program was stalled does not count, since the release may be waiting to be read.
const LONGEST_STEP: Duration = Duration::from_millis(250);
/// After a stall this long the press is too old to act on, whether it was short or long.
const STALE_AFTER: Duration = Duration::from_secs(3);

pub struct Hold {
    pub press: Press,
    pub entry: Entry,
    needed: Duration,
    counted: Duration,
    counted_at: Instant,
}

impl Hold {
    pub fn new(press: Press, entry: Entry, needed: Duration, now: Instant) -> Self {
        Self { press, entry, needed, counted: Duration::ZERO, counted_at: now }
    }

    pub fn due(&self) -> Instant {
        self.counted_at + STEP.min(self.needed.saturating_sub(self.counted))
    }

    pub fn is_stale(&self, now: Instant) -> bool {
        now > self.counted_at + STALE_AFTER
    }

    /// Counts the time up to now, and says whether that is enough.
    pub fn advance(&mut self, now: Instant) -> bool {
        if now >= self.due() {
            self.counted += (now - self.counted_at).min(LONGEST_STEP);
            self.counted_at = now;
        }
        self.counted >= self.needed
    }

    pub fn shows(&self) -> bool {
        self.counted >= SHORT_PRESS
    }

    pub fn dialog(&self, values: &Values) -> Option<Dialog> {
        let (title, fraction) = (self.entry.label.fill(values), self.counted.div_duration_f64(self.needed));
        self.shows().then(|| Dialog::Slider { title, value: String::new(), fraction })
    }
}
