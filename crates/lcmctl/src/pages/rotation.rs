//! Which page is on show. Pure: the time is an argument.

use std::time::{Duration, Instant};

use super::config::Page;
use super::layout::Passage;
use super::values::Values;

#[derive(Clone, Copy)]
pub struct Turn {
    pub duration: Duration,
    /// It comes on even while another page is held.
    pub is_urgent: bool,
}

/// Each page's turn, or `None` for one that is not to be shown with these values. `settling_time` is the glass's.
pub fn turns(
    pages: &[Page],
    values: &Values,
    only_urgent: bool,
    settling_time: Duration,
) -> Vec<Option<Turn>> {
    let is_ready = |page: &Page| page.is_ready(values) && (page.when.is_some() || !only_urgent);
    let one_stays = pages.iter().any(|page| page.stay && is_ready(page));
    let turn = |page: &Page| Turn { duration: settling_time + page.duration, is_urgent: page.when.is_some() };
    pages.iter().map(|page| (is_ready(page) && (page.stay || !one_stays)).then(|| turn(page))).collect()
}

pub struct Rotation {
    /// Each page's turn, or `None` for one that is not to be shown now.
    turns: Vec<Option<Turn>>,
    current: usize,
    since: Instant,
    /// Until then, a page that gets its value waits for its turn.
    calm_until: Instant,
    /// The page that the user has paused on. It comes back when an urgent one has gone.
    held: Option<usize>,
    /// The long texts of the page that was drawn last.
    passages: (usize, Vec<Passage>),
}

impl Rotation {
    pub fn new(now: Instant) -> Self {
        Self {
            turns: Vec::new(),
            current: 0,
            since: now,
            calm_until: now,
            held: None,
            passages: Default::default(),
        }
    }

    pub fn current(&self) -> Option<usize> {
        self.turns.get(self.current)?.map(|_| self.current)
    }

    /// When the next page is due, if there is another.
    pub fn next_turn(&self) -> Option<Instant> {
        let has_others = self.turns.iter().flatten().count() > 1;
        let turn = (*self.turns.get(self.current)?)?;
        let due = self.since + turn.duration;
        let (page, passages) = &self.passages;
        // A text that comes when the page's time is up does not count, or a busy page would never go.
        let awaited = passages.iter().filter(|passage| *page == self.current && passage.came < due);
        (has_others && !self.is_held()).then(|| awaited.map(|passage| passage.end).fold(due, Instant::max))
    }

    /// The page on show stays until these have been seen.
    pub fn wait_for(&mut self, passages: Vec<Passage>) {
        self.passages = (self.current, passages);
    }

    pub fn is_held(&self) -> bool {
        self.held.is_some()
    }

    pub fn toggle_hold(&mut self, now: Instant) {
        self.held = if self.is_held() { None } else { Some(self.current) };
        self.since = now;
    }

    pub fn step(&mut self, forward: bool, now: Instant) {
        let count = self.turns.len();
        let places = (1..=count)
            .map(|steps| if forward { self.current + steps } else { self.current + count - steps });
        self.current =
            places.map(|place| place % count).find(|page| self.turns[*page].is_some()).unwrap_or(0);
        self.since = now;
        self.held = self.held.map(|_| self.current);
    }

    pub fn go_home(&mut self, now: Instant) {
        self.current = self.turns.iter().position(Option::is_some).unwrap_or(0);
        self.since = now;
        self.held = None;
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

    /// A page that was left out and now has something to say comes on at once. Only an urgent one interrupts another
    /// that is urgent or held.
    pub fn update(&mut self, turns: Vec<Option<Turn>>, now: Instant) {
        let old = std::mem::replace(&mut self.turns, turns);
        let is_urgent =
            |page: &usize| self.turns.get(*page).is_some_and(|turn| turn.is_some_and(|turn| turn.is_urgent));
        let is_new = |page: &usize| self.turns[*page].is_some() && old.get(*page).is_none_or(Option::is_none);
        let newcomers = || (0..self.turns.len()).filter(is_new);
        let may_be_interrupted = !self.is_held() && !is_urgent(&self.current);
        let newcomer = newcomers().find(is_urgent).or(newcomers().find(|_| may_be_interrupted));
        let held = self.held.filter(|page| self.turns.get(*page).is_some_and(Option::is_some));
        if let Some(page) = newcomer.filter(|_| now >= self.calm_until) {
            self.go_to(page, now);
        } else if let Some(page) = held.filter(|_| self.current().is_none()) {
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
            let turns = [Some(10), has_song.then_some(5), Some(3)];
            let turn = |seconds| Turn { duration: Duration::from_secs(seconds), is_urgent: false };
            rotation.update(turns.map(|seconds| seconds.map(turn)).to_vec(), at(seconds));
            rotation.current().unwrap()
        };
        assert_eq!([0, 9, 10, 12, 13].map(|seconds| shown(&mut rotation, seconds, false)), [0, 0, 2, 2, 0]);
        assert_eq!([14, 18, 19].map(|seconds| shown(&mut rotation, seconds, true)), [1, 1, 2]);
        rotation.step(false, at(19));
        rotation.toggle_hold(at(19));
        assert_eq!((shown(&mut rotation, 99, true), rotation.next_turn()), (1, None));
        assert_eq!(shown(&mut rotation, 100, false), 2, "even a held page goes with its value");
    }

    #[test]
    fn only_an_urgent_page_interrupts_a_held_one_which_then_comes_back() {
        let (now, duration) = (Instant::now(), Duration::from_secs(10));
        let (plain, urgent) = (Turn { duration, is_urgent: false }, Turn { duration, is_urgent: true });
        let mut rotation = Rotation::new(now);
        rotation.update(vec![Some(plain), None, Some(plain)], now);
        rotation.toggle_hold(now);
        for (middle, shown) in [(Some(plain), 0), (None, 0), (Some(urgent), 1), (None, 0)] {
            rotation.update(vec![Some(plain), middle, Some(plain)], now);
            assert_eq!(rotation.current(), Some(shown));
        }
    }

    #[test]
    fn an_urgent_page_comes_first_after_a_reload_and_stays_when_the_others_come_back() {
        let (now, duration) = (Instant::now(), Duration::from_secs(10));
        let (plain, urgent) = (Turn { duration, is_urgent: false }, Turn { duration, is_urgent: true });
        let mut rotation = Rotation::new(now);
        for first in [Some(plain), None, Some(plain)] {
            rotation.update(vec![first, Some(urgent)], now);
            assert_eq!(rotation.current(), Some(1));
        }
    }
}
