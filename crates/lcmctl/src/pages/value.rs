//! A value to show.

use super::number::{self, Decimal};
use crate::encoding::without_escapes;

/// More would take a minute to scroll by.
const MAX_CHARACTERS: usize = 200;

#[derive(Clone, Debug, PartialEq)]
pub struct Value {
    pub text: String,
    /// For bars and graphs, or why there is none.
    pub number: Result<f64, String>,
    /// What had to be guessed in reading it.
    pub doubt: Option<String>,
}

/// A value, or why there is none.
pub type Reading = Result<Value, String>;

impl Value {
    pub fn new(text: String, number: f64) -> Self {
        Self { text, number: Ok(number), doubt: None }
    }

    /// The first line that has something, without controls or escape sequences.
    pub fn of_text(text: &str, decimal: Option<Decimal>) -> Self {
        // These part words and numbers, as a tab does.
        let plain = without_escapes(&text.replace(['\0', '\u{85}', '\u{2028}', '\u{2029}'], "\t"));
        let line = plain.lines().map(str::trim).find(|line| !line.is_empty()).unwrap_or("");
        let text = line.chars().take(MAX_CHARACTERS).collect::<String>().replace('\t', " ");
        Self { text, number: number::read(line, decimal), doubt: None }
    }

    pub fn of_number(number: f64, decimals: usize) -> Self {
        let text = format!("{number:.decimals$}");
        // Just below zero is not to show as "-0".
        let is_zero = text.bytes().all(|byte| b"-0.".contains(&byte));
        Self::new(if is_zero { text.replace('-', "") } else { text }, number)
    }

    /// With as many decimals as it needs.
    pub fn of_any_number(number: f64) -> Self {
        // Six decimals hide the error of binary fractions. A number that they would hide whole gets more.
        let decimals = if (1e-12..1e-6).contains(&number.abs()) { 12 } else { 6 };
        let text = Self::of_number(number, decimals).text;
        Self::new(text.trim_end_matches('0').trim_end_matches('.').to_owned(), number)
    }

    /// Such as `512B`, `1.5K` or `23G`: never more than four characters.
    pub fn of_bytes(count: f64) -> Self {
        let (mut scaled, mut units) = (count, "BKMGTP");
        while scaled >= 999.5 && units.len() > 1 {
            scaled /= 1024.0;
            units = &units[1..];
        }
        let decimals = usize::from(scaled < 9.95 && count >= 999.5);
        Self::new(format!("{scaled:.decimals$}{}", &units[..1]), count)
    }

    pub fn of_share(part: f64, whole: f64) -> Option<Self> {
        (whole > 0.0).then(|| Self::of_number(100.0 * part / whole, 0))
    }
}
