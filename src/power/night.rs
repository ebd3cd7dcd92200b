//! The hours in which the display sleeps, or is dim.
//!
//! No alarm is set for their end. The local time is simply looked at again every few seconds, which is
//! right across midnight, daylight saving, a change of zone, and a clock that jumps.

use std::time::Duration;

use jiff::civil::Time;

/// The longest that a jump of the clock goes unnoticed. systemd's watchdog wakes the daemon as often.
const RECHECK: Duration = Duration::from_secs(10);

/// Local times. It includes its start and not its end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Night {
    pub start: Time,
    pub end: Time,
}

impl Night {
    pub fn contains(self, time: Time) -> bool {
        if self.start < self.end {
            self.start <= time && time < self.end
        } else {
            time >= self.start || time < self.end
        }
    }

    /// How long the answer of [`Self::contains`] can be relied on.
    pub fn holds_for(self, time: Time) -> Duration {
        let until =
            |edge: Time| Duration::try_from(time.duration_until(edge)).ok().filter(|left| !left.is_zero());
        [until(self.start), until(self.end)].into_iter().flatten().fold(RECHECK, Duration::min)
    }
}

#[cfg(test)]
mod tests {
    use jiff::civil::time;
    use jiff::tz::TimeZone;

    use super::*;

    #[test]
    fn it_spans_midnight_or_lies_within_a_day() {
        let (late, early) = (time(23, 0, 0, 0), time(7, 0, 0, 0));
        for (hour, minute, inside) in
            [(22, 59, false), (23, 0, true), (0, 0, true), (6, 59, true), (7, 0, false)]
        {
            let now = time(hour, minute, 0, 0);
            assert_eq!(Night { start: late, end: early }.contains(now), inside);
            assert_eq!(Night { start: early, end: late }.contains(now), !inside);
        }
        let night = Night { start: late, end: early };
        assert_eq!(night.holds_for(time(22, 59, 57, 0)), Duration::from_secs(3));
        assert_eq!(night.holds_for(late), RECHECK);
    }

    #[test]
    fn a_night_is_an_hour_shorter_or_longer_when_the_clocks_change() {
        let berlin = TimeZone::posix("CET-1CEST,M3.5.0,M10.5.0/3").unwrap();
        let night = Night { start: time(23, 0, 0, 0), end: time(7, 0, 0, 0) };
        for (noon, hours) in [("2026-03-28T12:00Z", 7), ("2026-10-24T12:00Z", 9), ("2026-12-20T12:00Z", 8)] {
            let noon: jiff::Timestamp = noon.parse().unwrap();
            let local = |hour| berlin.to_datetime(noon + jiff::SignedDuration::from_hours(hour)).time();
            assert_eq!((0..24).filter(|hour| night.contains(local(*hour))).count(), hours);
        }
    }
}
