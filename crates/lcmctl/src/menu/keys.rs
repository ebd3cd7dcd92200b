//! The buttons, and the repeating of one that is held. Pure: the time is an argument.

use std::time::{Duration, Instant};

use lcmd_text::{choose, name_of};

/// As on a keyboard, but slow enough to follow on an LCD, whose dots take a tenth of a second to turn.
const REPEAT_DELAY: Duration = Duration::from_millis(500);
const REPEAT_PERIOD: Duration = Duration::from_millis(150);
/// A button that is down for longer is stuck.
const LONGEST_REPEAT: Duration = Duration::from_secs(30);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Key {
    Up,
    Down,
    Left,
    Right,
    Enter,
    Escape,
}

impl Key {
    pub const NAMES: [(&str, Self); 6] = [
        ("up", Self::Up),
        ("down", Self::Down),
        ("left", Self::Left),
        ("right", Self::Right),
        ("enter", Self::Enter),
        ("escape", Self::Escape),
    ];

    pub fn all() -> impl Iterator<Item = Self> {
        Self::NAMES.into_iter().map(|(_, key)| key)
    }

    pub fn name(self) -> &'static str {
        name_of(self, &Self::NAMES)
    }

    pub fn repeats(self) -> bool {
        matches!(self, Self::Up | Self::Down)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Press {
    pub key: Key,
    /// It is a click of an encoder, where `Down` is clockwise.
    pub is_knob: bool,
}

impl Press {
    /// `None` for a button that a later daemon has and this program does not know.
    pub fn named(name: &str, is_knob: bool) -> Option<Self> {
        Some(Self { key: choose(name, &Key::NAMES).ok()?, is_knob })
    }

    /// What it adds to a value: up is more, and so is clockwise.
    pub fn step(self) -> i64 {
        match (self.key, self.is_knob) {
            (Key::Up, false) | (Key::Down, true) | (Key::Right, _) => 1,
            (Key::Down, false) | (Key::Up, true) | (Key::Left, _) => -1,
            (Key::Enter | Key::Escape, _) => 0,
        }
    }
}

struct Held {
    press: Press,
    due: Instant,
    until: Instant,
}

#[derive(Default)]
pub struct Repeat(Option<Held>);

impl Repeat {
    /// For a button that repeats whichever it is.
    pub fn start(&mut self, press: Press, now: Instant) {
        self.0 = Some(Held { press, due: now + REPEAT_DELAY, until: now + LONGEST_REPEAT });
    }

    pub fn press(&mut self, press: Press, now: Instant) {
        self.start(press, now);
        self.0.take_if(|_| !press.key.repeats());
    }

    pub fn release(&mut self, key: Key) {
        self.0.take_if(|held| held.press.key == key);
    }

    pub fn due(&self) -> Option<Instant> {
        self.0.as_ref().map(|held| held.due)
    }

    /// The press again, if it is time.
    pub fn take(&mut self, now: Instant) -> Option<Press> {
        self.0.take_if(|held| now > held.until);
        let held = self.0.as_mut().filter(|held| now >= held.due)?;
        held.due = now + REPEAT_PERIOD;
        Some(held.press)
    }
}
