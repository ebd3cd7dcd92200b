//! On, dim or asleep. Pure: the time is an argument.

use std::time::{Duration, Instant};

use super::night::Night;

/// How long a button, a notification or `Wake` keeps the display on at night.
const NIGHT_WAKE_TIME: Duration = Duration::from_secs(30);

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

/// What restarts the idle times.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Activity {
    /// Buttons, and any change of the picture.
    #[default]
    Picture,
    Buttons,
}

impl Activity {
    pub const NAMES: [(&str, Self); 2] = [("picture", Self::Picture), ("buttons", Self::Buttons)];
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct IdlePolicy {
    /// Both times count from the last activity.
    pub dim_after: Option<Duration>,
    pub sleep_after: Option<Duration>,
    pub activity: Activity,
    pub night: Option<Night>,
}

#[derive(Debug)]
pub struct Idle {
    pub policy: IdlePolicy,
    active_at: Instant,
    inhibited: bool,
    held_asleep: bool,
    is_night: bool,
    /// Until when someone's attention outweighs the night.
    watched_until: Instant,
}

impl Idle {
    pub fn new(policy: IdlePolicy, now: Instant) -> Self {
        Self {
            policy,
            active_at: now,
            inhibited: false,
            held_asleep: false,
            is_night: false,
            watched_until: now,
        }
    }

    pub fn picture_changed(&mut self, now: Instant) {
        if self.policy.activity == Activity::Picture {
            self.active_at = now;
        }
    }

    /// A button was pressed or a notification came, so someone is to look.
    pub fn attention(&mut self, now: Instant) {
        self.active_at = now;
        self.watched_until = now + NIGHT_WAKE_TIME;
    }

    /// Holds until [`Self::wake`], whatever is drawn or pressed and whoever inhibits.
    pub fn sleep(&mut self) {
        self.held_asleep = true;
    }

    pub fn is_held_asleep(&self) -> bool {
        self.held_asleep
    }

    pub fn wake(&mut self, now: Instant) {
        self.held_asleep = false;
        self.attention(now);
    }

    /// The idle times start afresh when the last inhibit ends.
    pub fn set_inhibited(&mut self, inhibited: bool, now: Instant) {
        if self.inhibited != inhibited {
            self.inhibited = inhibited;
            self.active_at = now;
        }
    }

    /// The idle times start afresh in the morning.
    pub fn set_night(&mut self, is_night: bool, now: Instant) {
        if self.is_night && !is_night {
            self.active_at = now;
        }
        self.is_night = is_night;
    }

    /// When it dims, and when it sleeps.
    fn deadlines(&self) -> [Option<Instant>; 2] {
        if self.inhibited || self.held_asleep {
            return [None, None];
        }
        let dims_at = self.policy.dim_after.map(|after| self.active_at + after);
        let idle_at = self.policy.sleep_after.map(|after| self.active_at + after);
        let night_at = self.is_night.then_some(self.watched_until);
        [dims_at, idle_at.into_iter().chain(night_at).min()]
    }

    pub fn state(&self, now: Instant) -> PowerState {
        let [dimmed, asleep] = self.deadlines().map(|deadline| deadline.is_some_and(|time| now >= time));
        if self.held_asleep || asleep {
            PowerState::Sleep
        } else if dimmed {
            PowerState::Dim
        } else {
            PowerState::On
        }
    }

    /// For a display that sleeps.
    pub fn why_asleep(&self) -> &'static str {
        if self.held_asleep {
            "the display was put to sleep; `lcmctl wake` wakes it"
        } else if self.is_night {
            "the display sleeps for the night, as power.sleep_between says; a button or `lcmctl wake` wakes it"
        } else {
            "the display sleeps, as power.sleep_after says; a button or `lcmctl wake` wakes it"
        }
    }

    /// When the state will next change by itself.
    pub fn next_change(&self, now: Instant) -> Option<Instant> {
        self.deadlines().into_iter().flatten().filter(|deadline| *deadline > now).min()
    }
}

#[cfg(test)]
mod tests {
    use super::PowerState::{Dim, On, Sleep};
    use super::*;

    fn idle(activity: Activity) -> (Idle, impl Fn(u64) -> Instant) {
        let (start, seconds) = (Instant::now(), Duration::from_secs);
        let policy = IdlePolicy {
            dim_after: Some(seconds(100)),
            sleep_after: Some(seconds(200)),
            activity,
            night: None,
        };
        (Idle::new(policy, start), move |after| start + seconds(after))
    }

    #[test]
    fn a_ticking_clock_keeps_it_on_unless_only_buttons_count() {
        for (activity, states) in [(Activity::Picture, [On, On, On]), (Activity::Buttons, [On, Dim, Sleep])] {
            let (mut idle, at) = idle(activity);
            for (second, state) in [99, 100, 200].into_iter().zip(states) {
                idle.picture_changed(at(second));
                assert_eq!(idle.state(at(second)), state);
            }
            idle.attention(at(300));
            assert_eq!((idle.state(at(300)), idle.next_change(at(300))), (On, Some(at(400))));
        }
    }

    #[test]
    fn at_night_only_attention_wakes_it_and_the_morning_does() {
        let (mut idle, at) = idle(Activity::Picture);
        idle.set_night(true, at(1));
        idle.picture_changed(at(2));
        assert_eq!(idle.state(at(2)), Sleep);
        idle.attention(at(10));
        assert_eq!([39, 40].map(|second| idle.state(at(second))), [On, Sleep]);
        assert_eq!(idle.next_change(at(10)), Some(at(40)));
        idle.set_night(false, at(9000));
        assert_eq!(idle.state(at(9000)), On);
        idle.sleep();
        idle.attention(at(9001));
        assert_eq!(idle.state(at(9001)), Sleep);
    }
}
