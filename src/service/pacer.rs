//! Holds frames to `max_fps`. Pure: the time is an argument.

use std::time::{Duration, Instant};

/// Each state has the earliest time of the next frame.
#[derive(Clone, Copy, Debug)]
pub enum Pacer {
    /// The panel has the newest picture.
    Current(Instant),
    /// Something has changed since the picture was composed.
    Stale(Instant),
}

impl Pacer {
    pub fn next_frame(self) -> Instant {
        match self {
            Self::Current(time) | Self::Stale(time) => time,
        }
    }

    pub fn is_stale(self) -> bool {
        matches!(self, Self::Stale(_))
    }

    pub fn mark_stale(&mut self) {
        *self = Self::Stale(self.next_frame());
    }

    /// Notes that the picture was composed. One that came out the same uses up no turn.
    pub fn composed(&mut self, changed: bool, now: Instant, frame_time: Duration) {
        *self = Self::Current(if changed { now + frame_time } else { self.next_frame() });
    }

    /// When to compose next.
    pub fn due(self) -> Option<Instant> {
        match self {
            Self::Current(_) => None,
            Self::Stale(time) => Some(time),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_change_every_millisecond_gives_max_fps_frames_and_a_lone_one_is_shown_at_once() {
        let (start, frame_time) = (Instant::now(), Duration::from_millis(100));
        let mut pacer = Pacer::Current(start);
        let mut frames = 0;
        for now in (0..1000).map(|ms| start + Duration::from_millis(ms)) {
            pacer.mark_stale();
            if pacer.due().is_some_and(|due| now >= due) {
                pacer.composed(true, now, frame_time);
                frames += 1;
                assert_eq!(pacer.due(), None);
            }
        }
        assert_eq!(frames, 10);
        let later = start + Duration::from_secs(5);
        pacer.composed(false, later, frame_time);
        pacer.mark_stale();
        assert!(pacer.due().unwrap() <= later);
    }
}
