//! On, dim or asleep. Pure: the time is an argument.

use std::time::{Duration, Instant};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PowerState {
    On,
    Dim,
    Sleep,
}

impl PowerState {
    pub fn name(self) -> &'static str {
        match self {
            Self::On => "on",
            Self::Dim => "dim",
            Self::Sleep => "sleep",
        }
    }
}

/// Both count from the last change of the picture.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct IdleTimes {
    pub dim_after: Option<Duration>,
    pub sleep_after: Option<Duration>,
}

#[derive(Debug)]
pub struct Idle {
    pub times: IdleTimes,
    active_at: Instant,
    inhibited: bool,
    held_asleep: bool,
}

impl Idle {
    pub fn new(times: IdleTimes, now: Instant) -> Self {
        Self { times, active_at: now, inhibited: false, held_asleep: false }
    }

    pub fn activity(&mut self, now: Instant) {
        self.active_at = now;
    }

    /// Holds until [`Self::wake`], whatever is drawn and whoever inhibits.
    pub fn sleep(&mut self) {
        self.held_asleep = true;
    }

    pub fn wake(&mut self, now: Instant) {
        self.held_asleep = false;
        self.activity(now);
    }

    /// The idle times start afresh when the last inhibit ends.
    pub fn set_inhibited(&mut self, inhibited: bool, now: Instant) {
        if std::mem::replace(&mut self.inhibited, inhibited) != inhibited {
            self.activity(now);
        }
    }

    fn deadline(&self, after: Option<Duration>) -> Option<Instant> {
        after.filter(|_| !self.inhibited && !self.held_asleep).map(|after| self.active_at + after)
    }

    pub fn state(&self, now: Instant) -> PowerState {
        let passed = |after| self.deadline(after).is_some_and(|deadline| now >= deadline);
        if self.held_asleep || passed(self.times.sleep_after) {
            PowerState::Sleep
        } else if passed(self.times.dim_after) {
            PowerState::Dim
        } else {
            PowerState::On
        }
    }

    /// When the state will next change by itself.
    pub fn next_change(&self, now: Instant) -> Option<Instant> {
        let deadlines = [self.times.dim_after, self.times.sleep_after].map(|after| self.deadline(after));
        deadlines.into_iter().flatten().filter(|deadline| *deadline > now).min()
    }
}
