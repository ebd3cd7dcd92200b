//! How fast a picture may change on glass that is slow.

use std::time::Duration;

/// Of moving text, in dots a second.
pub const DEFAULT_SPEED: u32 = 15;
pub const MAX_SPEED: u32 = 1000;
/// The longest text that can move, in dots.
pub const MAX_MARQUEE_WIDTH: i64 = 16_384;
pub const MAX_MARQUEES_PER_CANVAS: usize = 32;
/// Text that stands still is read this many times as fast as it would move. At the usual speed that is 10 letters a second.
const READING_GAIN: u32 = 4;
/// A narrower box is held as long as this one, which at the usual speed is for a second.
const LEAST_READING_WIDTH: i64 = 60;

/// Made from the glass's response time, in which a dot goes from 10 to 90 % of its way.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Pace(pub Duration);

impl Pace {
    /// Until a new picture is formed, and the last one's ghost is gone: a dot has then come 96 % of its way.
    pub fn settling_time(self) -> Duration {
        self.0 * 3 / 2
    }

    /// How long so many dots' length of text stands still to be read. `dot_time` is what a dot of smooth motion takes.
    pub fn boxful_time(self, width: i64, dot_time: Duration) -> Duration {
        self.settling_time() + dot_time * width.max(LEAST_READING_WIDTH) as u32 / READING_GAIN
    }

    /// Whether motion whose steps come this often never lets a dot come 90 % of its way.
    pub fn smears(self, step: Duration) -> bool {
        step < self.0 * 11 / 10
    }
}
