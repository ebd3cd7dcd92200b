//! A value to show.

use lcmd_text::shortened;

use super::fault::Fault;
use super::number::{self, Notation};
use crate::encoding::with_tabs_for_controls;

/// More would take a minute to scroll by.
const MAX_CHARACTERS: usize = 200;
/// Beyond this, a number's digits would not fit any screen.
pub const LARGEST: f64 = 1e30;

#[derive(Clone, Debug, PartialEq)]
pub struct Value {
    pub text: String,
    /// For bars and graphs, or why there is none.
    pub number: Result<f64, String>,
    /// For one that is true or false, and not just says so.
    pub truth: Option<bool>,
}

/// A value, or why there is none.
pub type Reading = Result<Value, Fault>;

/// To the 15 digits that an f64 is good for, so that 0.1 + 0.2 equals 0.3, and 1.005 is rounded up.
pub fn tidied(number: f64) -> f64 {
    if number.fract() == 0.0 { number } else { format!("{number:.14e}").parse().unwrap_or(number) }
}

impl Value {
    pub fn new(text: String, number: f64) -> Self {
        Self { text, number: Ok(number), truth: None }
    }

    pub fn of_truth(truth: bool) -> Self {
        Self { truth: Some(truth), ..Self::new(truth.to_string(), f64::from(truth)) }
    }

    /// It keeps the spaces that pad a day or an hour.
    pub fn of_clock(text: String) -> Self {
        Self { number: text.trim().parse().map_err(|_| String::new()), text, truth: None }
    }

    pub fn number(&self) -> Option<f64> {
        self.number.as_ref().ok().copied()
    }

    /// As a condition.
    pub fn holds(&self) -> bool {
        self.truth.unwrap_or(!self.text.is_empty())
    }

    pub fn is_cut(&self) -> bool {
        self.text.chars().count() > MAX_CHARACTERS
    }

    /// The first line that has something, without controls or escape sequences. Only a source has a `notation`.
    pub fn of_text(text: &str, notation: Option<Notation>) -> Self {
        let plain = with_tabs_for_controls(text);
        let line = plain.lines().map(str::trim).find(|line| !line.is_empty()).unwrap_or("");
        let text = shortened(line, MAX_CHARACTERS).replace('\t', " ");
        Self { text, number: number::read(line, notation.unwrap_or_default()), truth: None }
    }

    pub fn of_number(number: f64, decimals: usize) -> Self {
        // Formatting alone takes a half to the even side, and would show 20.5 as 20.
        let shift = 10_f64.powi(decimals as i32);
        let text = format!("{:.decimals$}", tidied(number * shift).round() / shift);
        // Just below zero is not to show as "-0".
        let is_zero = text.bytes().all(|byte| b"-0.".contains(&byte));
        Self::new(if is_zero { text.replace('-', "") } else { text }, number)
    }

    /// With as many decimals as it needs.
    pub fn of_any_number(number: f64) -> Self {
        // Six decimals hide the error of binary fractions. A tiny number gets more, to keep three digits, and a
        // huge one fewer, since an f64 has only fifteen.
        let magnitude = number.abs().log10().floor();
        let decimals = (2.0 - magnitude).clamp(6.0, 12.0).min(14.0 - magnitude).max(1.0) as usize;
        let text = Self::of_number(number, decimals).text;
        Self::new(text.trim_end_matches('0').trim_end_matches('.').to_owned(), number)
    }

    /// Such as `512B`, `1.5K` or `23G`: never more than four characters.
    pub fn of_bytes(count: f64) -> Self {
        let (mut scaled, mut units) = (count, "BKMGTP");
        while scaled.abs() >= 999.5 && units.len() > 1 {
            scaled /= 1024.0;
            units = &units[1..];
        }
        let decimals = usize::from(scaled.abs() < 9.95 && count.abs() >= 999.5);
        let scaled = if scaled.abs() <= 0.5 { 0.0 } else { scaled };
        Self::new(format!("{scaled:.decimals$}{}", &units[..1]), count)
    }

    /// Such as `12m`, `5h 20m` or `3d 4h`.
    pub fn of_seconds(seconds: f64) -> Self {
        let minutes = seconds as u64 / 60;
        let text = match (minutes / 1440, minutes / 60 % 24, minutes % 60) {
            (0, 0, minutes) => format!("{minutes}m"),
            (0, hours, minutes) => format!("{hours}h {minutes}m"),
            (days, hours, _) => format!("{days}d {hours}h"),
        };
        Self::new(text, seconds)
    }

    pub fn of_share(part: f64, whole: f64) -> Option<Self> {
        (whole > 0.0).then(|| Self::of_number(100.0 * part / whole, 0))
    }
}
