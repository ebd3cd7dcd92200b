//! How fast a picture may change on glass that is slow.

use std::time::Duration;

/// Made from the glass's response time, in which a dot goes from 10 to 90 % of its way.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Pace(pub Duration);

impl Pace {
    /// Until a new picture is formed, and the last one's ghost is gone: a dot has then come 96 % of its way.
    pub fn settling_time(self) -> Duration {
        self.0 * 3 / 2
    }

    /// Whether motion whose steps come this often never lets a dot come 90 % of its way.
    pub fn smears(self, step: Duration) -> bool {
        step < self.0 * 11 / 10
    }
}
