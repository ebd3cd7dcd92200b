//! Which page is on show. Pure: the time is an argument.

use std::time::{Duration, Instant};

pub struct Rotation {
    /// Each page's duration, or `None` for one that is not to be shown now.
    durations: Vec<Option<Duration>>,
    current: usize,
    since: Instant,
    /// Until then, a page that gets its value waits for its turn.
    calm_until: Instant,
    pub is_held: bool,
}

impl Rotation {
    pub fn new(now: Instant) -> Self {
        Self { durations: Vec::new(), current: 0, since: now, calm_until: now, is_held: false }
    }

    pub fn current(&self) -> Option<usize> {
        self.durations.get(self.current)?.map(|_| self.current)
    }

    /// When the next page is due, if there is another.
    pub fn next_turn(&self) -> Option<Instant> {
        let has_others = self.durations.iter().flatten().count() > 1;
        Some(self.since + (*self.durations.get(self.current)?)?).filter(|_| has_others && !self.is_held)
    }

    pub fn step(&mut self, forward: bool, now: Instant) {
        let count = self.durations.len();
        let places = (1..=count)
            .map(|steps| if forward { self.current + steps } else { self.current + count - steps });
        self.current =
            places.map(|place| place % count).find(|page| self.durations[*page].is_some()).unwrap_or(0);
        self.since = now;
    }

    pub fn go_home(&mut self, now: Instant) {
        self.current = self.durations.iter().position(Option::is_some).unwrap_or(0);
        self.since = now;
        self.is_held = false;
    }

    pub fn go_to(&mut self, page: usize, now: Instant) {
        self.current = page;
        self.since = now;
    }

    pub fn ignore_newcomers_until(&mut self, time: Instant) {
        self.calm_until = time;
    }

    /// The page on show starts its time afresh.
    pub fn restart(&mut self, now: Instant) {
        self.since = now;
    }

    /// A page that was left out and now has something to say comes on at once.
    pub fn update(&mut self, durations: Vec<Option<Duration>>, now: Instant) {
        let newcomer =
            self.durations.iter().zip(&durations).position(|(old, new)| old.is_none() && new.is_some());
        self.durations = durations;
        if let Some(page) = newcomer.filter(|_| !self.is_held && now >= self.calm_until) {
            self.go_to(page, now);
        } else if self.current().is_none() || self.next_turn().is_some_and(|turn| now >= turn) {
            self.step(true, now);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pages_take_turns_unless_held_or_left_out() {
        let start = Instant::now();
        let at = |seconds| start + Duration::from_secs(seconds);
        let mut rotation = Rotation::new(start);
        let shown = |rotation: &mut Rotation, seconds, has_song: bool| {
            let durations = [Some(10), has_song.then_some(5), Some(3)];
            rotation
                .update(durations.map(|duration| duration.map(Duration::from_secs)).to_vec(), at(seconds));
            rotation.current().unwrap()
        };
        assert_eq!([0, 9, 10, 12, 13].map(|seconds| shown(&mut rotation, seconds, false)), [0, 0, 2, 2, 0]);
        assert_eq!([14, 18, 19].map(|seconds| shown(&mut rotation, seconds, true)), [1, 1, 2]);
        rotation.step(false, at(19));
        rotation.is_held = true;
        assert_eq!((shown(&mut rotation, 99, true), rotation.next_turn()), (1, None));
        assert_eq!(shown(&mut rotation, 100, false), 2, "even a held page goes with its value");
    }
}
