//! A slider that sets a value with a command. Pure: the time is an argument.

use std::time::{Duration, Instant};

use super::settings::Gauge;
use crate::pages::config::Slider;
use crate::pages::values::value::{Value, tidied};
use crate::pages::values::{PLACEHOLDER, Values};

/// After its last command, a reading that was under way may still tell of an earlier one for this long.
const ECHO_TIME: Duration = Duration::from_secs(2);

/// It follows the knob at once, since the value only catches up when the command has run and the source is read again.
pub struct Sliding {
    pub slider: Slider,
    /// Where it has been moved to. With `None` it shows the value.
    wanted: Option<f64>,
    /// The value at the last look.
    reading: Option<f64>,
    /// Since the last step. Until then, steps add up, since a device may ignore one that is small.
    has_reading_changed: bool,
    /// When its last command ended. `None` while one is under way.
    idle_since: Option<Instant>,
}

impl Sliding {
    pub fn new(slider: Slider) -> Self {
        Self { slider, wanted: None, reading: None, has_reading_changed: false, idle_since: None }
    }

    /// Whether the value has had its time to follow the last step.
    pub fn is_at_rest(&self, now: Instant) -> bool {
        self.wanted.is_none() || self.idle_since.is_some_and(|since| now > since + ECHO_TIME)
    }

    /// A change that someone else makes shows too.
    pub fn follow(&mut self, values: &Values, now: Instant) {
        let reading = self.slider.value.number(values);
        self.has_reading_changed |= reading != self.reading;
        self.reading = reading;
        if self.has_reading_changed && self.is_at_rest(now) {
            self.wanted = None;
        }
    }

    /// Gives the new value, for the command. With no value to start from it does not move: a volume must not jump.
    pub fn step(&mut self, steps: i64) -> Option<String> {
        let Slider { min, max, step, .. } = self.slider;
        let old = self.wanted.or(self.reading)?;
        let new = tidied(old + steps as f64 * step).clamp(min, max);
        // From beyond an end, a step outward must not move it inward.
        if (new - old) * steps as f64 <= 0.0 {
            return None;
        }
        self.wanted = Some(new);
        self.has_reading_changed = false;
        self.idle_since = None;
        Some(Value::of_any_number(new).text)
    }

    /// Its last command has ended.
    pub fn note_outcome(&mut self, has_worked: bool, now: Instant) {
        self.idle_since = Some(now);
        self.wanted.take_if(|_| !has_worked);
    }

    pub fn gauge(&self) -> Gauge {
        let Slider { min, max, .. } = self.slider;
        match self.wanted.or(self.reading) {
            Some(number) => {
                Gauge { text: Value::of_any_number(number).text, fraction: (number - min) / (max - min) }
            }
            None => Gauge { text: PLACEHOLDER.to_owned(), fraction: 0.0 },
        }
    }
}
