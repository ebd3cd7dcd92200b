//! One value of the file, read as the type that its key takes.

use std::fmt::Display;
use std::ops::RangeInclusive;
use std::time::Duration;

use lcmd_text::printable;
use toml::Spanned;
use toml::de::DeValue;

use super::{ConfigError, Result, Source, Table};

#[derive(Clone)]
pub struct Item<'a> {
    pub(super) source: &'a Source<'a>,
    pub key: String,
    pub(super) value: &'a Spanned<DeValue<'a>>,
}

/// The file, line and key of a value, for an error that only shows once other keys are read.
#[derive(Clone, Debug)]
pub struct Place {
    line: String,
    key: String,
}

impl Place {
    pub fn error(&self, message: impl Display) -> ConfigError {
        ConfigError::InFile { place: self.line.clone(), why: printable(&format!("{}: {message}", self.key)) }
    }
}

impl<'a> Item<'a> {
    pub fn place(&self) -> Place {
        Place { line: self.source.place(Some(self.value.span().start)), key: self.key.clone() }
    }

    pub fn error(&self, message: impl Display) -> ConfigError {
        self.place().error(message)
    }

    /// Notes something that is allowed but likely to be a mistake.
    pub fn warn(&self, message: impl Display) {
        self.source.warnings.borrow_mut().push(self.error(message).to_string());
    }

    /// Refuses a key that does not apply.
    pub fn only_if(&self, applies: bool, why_not: impl Display) -> Result<&Self> {
        if applies { Ok(self) } else { Err(self.error(why_not)) }
    }

    pub fn expected(&self, what: impl Display) -> ConfigError {
        let written = self.source.text.get(self.value.span()).unwrap_or("");
        let written: String = written.lines().next().unwrap_or("").chars().take(60).collect();
        self.error(format!("expected {what}, not {written}"))
    }

    pub(super) fn open_table(&self) -> Result<Table<'a>> {
        let entries = self
            .value
            .get_ref()
            .as_table()
            .ok_or_else(|| self.expected(format!("a [{}] section", self.key)))?;
        Ok(Table::new(self.source, self.key.clone(), Some(entries), Some(self.value.span().start)))
    }

    pub fn table(&self, known: &[&str]) -> Result<Table<'a>> {
        self.open_table()?.with_keys(known)
    }

    pub fn is_list(&self) -> bool {
        self.value.get_ref().is_array()
    }

    pub fn is_table(&self) -> bool {
        self.value.get_ref().is_table()
    }

    pub fn list(&self, what: &str) -> Result<Vec<Item<'a>>> {
        let values = self.value.get_ref().as_array().ok_or_else(|| self.expected(what))?;
        let item =
            |(index, value)| Item { source: self.source, key: format!("{}[{index}]", self.key), value };
        Ok(values.iter().enumerate().map(item).collect())
    }

    /// A list, with each of its values read by `read`.
    pub fn list_of<T>(&self, what: &str, read: impl Fn(&Item<'a>) -> Result<T>) -> Result<Vec<T>> {
        self.list(what)?.iter().map(read).collect()
    }

    pub fn string(&self) -> Result<&'a str> {
        match self.value.get_ref().as_str().map(str::trim) {
            Some(text) if text.contains('\u{fffd}') => {
                Err(self.error("the value is not UTF-8; save the file as UTF-8"))
            }
            Some(text) if !text.is_empty() => Ok(text),
            _ => Err(self.expected("text in quotes")),
        }
    }

    /// A word or number, with or without quotes.
    pub fn word(&self) -> Result<String> {
        match self.value.get_ref() {
            DeValue::Integer(integer) => i64::from_str_radix(integer.as_str(), integer.radix())
                .map(|integer| integer.to_string())
                .map_err(|_| self.expected("a smaller number")),
            DeValue::Float(float) => Ok(float.as_str().to_owned()),
            DeValue::Boolean(boolean) => Ok(boolean.to_string()),
            _ => self.string().map(str::to_owned),
        }
    }

    /// As [`Self::word`], but text may be empty, and keeps the spaces at its ends.
    pub fn exact_word(&self) -> Result<String> {
        match self.value.get_ref().as_str() {
            Some(text) if !text.contains('\u{fffd}') => Ok(text.to_owned()),
            _ => self.word(),
        }
    }

    pub fn choice<T: Copy>(&self, choices: &[(&str, T)]) -> Result<T> {
        lcmd_text::choose(&self.word()?, choices).map_err(|why| self.error(why))
    }

    pub fn boolean(&self) -> Result<bool> {
        self.word()
            .ok()
            .and_then(|word| word.to_lowercase().parse().ok())
            .ok_or_else(|| self.expected("true or false"))
    }

    fn in_range<T: std::str::FromStr + PartialOrd + Display>(
        &self,
        kind: &str,
        range: RangeInclusive<T>,
    ) -> Result<T> {
        let value = self.word().ok().and_then(|word| word.parse().ok()).filter(|value| range.contains(value));
        value.ok_or_else(|| self.expected(format!("{kind} from {} to {}", range.start(), range.end())))
    }

    pub fn integer<T: std::str::FromStr + PartialOrd + Display>(
        &self,
        range: RangeInclusive<T>,
    ) -> Result<T> {
        self.in_range("a whole number", range)
    }

    pub fn number(&self, range: RangeInclusive<f64>) -> Result<f64> {
        self.in_range("a number", range)
    }

    /// A list of two values.
    pub fn pair(&self, what: &str) -> Result<[Item<'a>; 2]> {
        self.list(what)?.try_into().map_err(|_| self.expected(what))
    }

    pub fn duration(&self, range: RangeInclusive<Duration>) -> Result<Duration> {
        let word = self.word().unwrap_or_default();
        if word.parse::<f64>().is_ok() {
            let unit = if *range.end() < Duration::from_secs(1) { "us" } else { "s" };
            return Err(self.error(format!(
                "{word} has no unit; write \"{word}{unit}\" or another of ns, us, ms, s, min, h"
            )));
        }
        let duration = humantime::parse_duration(&word.to_lowercase().replace(['µ', 'μ'], "u")).ok();
        duration.filter(|duration| range.contains(duration)).ok_or_else(|| {
            let [least, most] = [range.start(), range.end()].map(|end| humantime::format_duration(*end));
            self.expected(format!("a duration from \"{least}\" to \"{most}\""))
        })
    }

    pub fn is_word(&self, word: &str) -> bool {
        self.word().is_ok_and(|own| own.eq_ignore_ascii_case(word))
    }

    /// A time from 10 ms to 30 days.
    pub fn period(&self) -> Result<Duration> {
        self.duration(Duration::from_millis(10)..=Duration::from_secs(30 * 86_400))
    }

    /// An absolute path, in which `*`, `?` and `[…]` match.
    pub fn pattern(&self) -> Result<String> {
        let pattern = self.string()?;
        if !pattern.starts_with('/') {
            return Err(self.expected("a path that starts with /"));
        }
        glob::Pattern::new(pattern).map(|_| pattern.to_owned()).map_err(|error| self.error(error))
    }
}
