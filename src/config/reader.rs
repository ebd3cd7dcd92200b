//! Typed access to a TOML document, with errors that know their file, line and key.

use std::fmt::Display;
use std::ops::RangeInclusive;
use std::path::Path;
use std::time::Duration;

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::{ConfigError, Result, keys};
use crate::text::{self, printable, quoted, suggest};

pub struct Source<'a> {
    path: &'a Path,
    text: String,
}

/// A table that may be absent, in which case it has no keys.
#[derive(Clone)]
pub struct Table<'a> {
    source: &'a Source<'a>,
    name: String,
    entries: Option<&'a DeTable<'a>>,
    at: Option<usize>,
}

#[derive(Clone)]
pub struct Item<'a> {
    source: &'a Source<'a>,
    pub key: String,
    value: &'a Spanned<DeValue<'a>>,
}

impl<'a> Source<'a> {
    /// Bytes that are not UTF-8 become U+FFFD, which is harmless in a comment and refused in a value.
    /// Spaces that word processors and web pages put in are taken as plain ones outside quotes.
    pub fn new(path: &'a Path, bytes: &[u8]) -> Self {
        let mut quote = None;
        let plain = |c: char| {
            quote = match (quote, c) {
                (_, '\n') => None,
                (None, '"' | '\'') => Some(c),
                (Some(open), _) if open == c => None,
                _ => quote,
            };
            if quote.is_none() && !c.is_ascii() && c.is_whitespace() { ' ' } else { c }
        };
        // A DOS end-of-file mark.
        Self { path, text: text::decode(bytes).trim_end_matches('\x1a').chars().map(plain).collect() }
    }

    fn line_at(&self, offset: usize) -> usize {
        self.text.bytes().take(offset).filter(|byte| *byte == b'\n').count()
    }

    fn error(&self, at: Option<usize>, message: impl Display) -> ConfigError {
        let line = at.map(|offset| format!(":{}", self.line_at(offset) + 1)).unwrap_or_default();
        ConfigError(printable(&format!("{}{line}: {message}", self.path.display())))
    }

    pub fn parse(&self) -> Result<Spanned<DeTable<'_>>> {
        DeTable::parse(&self.text).map_err(|error| {
            let at = error.span().map(|span| span.start);
            let line = at.and_then(|at| self.text.lines().nth(self.line_at(at))).unwrap_or("").trim();
            let code = line.split('#').next().unwrap_or("");
            let value = code.split_once('=').map_or("", |(_, value)| value.trim());
            let hint = if code.contains(['“', '”', '‘', '’', '＝', '，', '［', '］']) {
                "; use plain ASCII quotes, commas and brackets".to_owned()
            } else if value.starts_with(|c: char| c.is_alphanumeric() || c == '/')
                && !error.message().contains("duplicate")
            {
                format!("; text and durations need quotes, as in {}", quoted(value))
            } else {
                String::new()
            };
            let line: String = line.chars().take(80).collect();
            self.error(at, format!("{} in `{line}`{hint}", error.message()))
        })
    }

    pub fn root(&'a self, document: &'a Spanned<DeTable<'a>>) -> Result<Table<'a>> {
        Table { source: self, name: String::new(), entries: Some(document.get_ref()), at: None }
            .only(keys::of(""))
    }
}

impl<'a> Table<'a> {
    fn path_of(&self, key: &str) -> String {
        if self.name.is_empty() { key.to_owned() } else { format!("{}.{key}", self.name) }
    }

    pub fn exists(&self) -> bool {
        self.entries.is_some()
    }

    /// Every entry, in the file's order.
    pub fn items(&self) -> Vec<(&'a str, Item<'a>)> {
        let item = |key: &str, value| Item { source: self.source, key: self.path_of(key), value };
        let entries = self.entries.into_iter().flatten();
        let mut items: Vec<_> =
            entries.map(|(key, value)| (key.get_ref().as_ref(), item(key.get_ref(), value))).collect();
        items.sort_by_key(|(_, item)| item.value.span().start);
        items
    }

    fn only(self, known: &[&str]) -> Result<Self> {
        match self.items().into_iter().find(|(key, _)| !known.contains(key)) {
            Some((key, item)) if !keys::homes(key).is_empty() => {
                Err(item
                    .error(format!("unknown key here; it belongs under {}", keys::homes(key).join(" or "))))
            }
            Some((key, item)) => {
                let kind = if self.name.is_empty() { "section" } else { "key" };
                Err(item.error(format!("unknown {kind}; {}", suggest(key, known))))
            }
            None => Ok(self),
        }
    }

    pub fn get(&self, key: &str) -> Option<Item<'a>> {
        Some(Item { source: self.source, key: self.path_of(key), value: self.entries?.get(key)? })
    }

    /// A table whose keys are the user's own.
    pub fn open_table(&self, key: &str) -> Result<Table<'a>> {
        let absent = || Ok(Table { source: self.source, name: self.path_of(key), entries: None, at: None });
        self.get(key).map_or_else(absent, |item| item.open_table())
    }

    pub fn table(&self, key: &str) -> Result<Table<'a>> {
        self.open_table(key)?.only(keys::of(&self.path_of(key)))
    }

    pub fn error(&self, message: impl Display) -> ConfigError {
        self.source.error(self.at, format!("{}: {message}", self.name))
    }

    pub fn required(&self, key: &str, example: &str) -> Result<Item<'a>> {
        self.get(key).ok_or_else(|| {
            let message =
                format!("{} is missing; add `{key} = {example}` under [{}]", self.path_of(key), self.name);
            self.source.error(self.at, message)
        })
    }

    pub fn optional<T>(&self, key: &str, read: impl FnOnce(&Item<'a>) -> Result<T>) -> Result<Option<T>> {
        self.get(key).as_ref().map(read).transpose()
    }

    pub fn or<T>(&self, key: &str, default: T, read: impl FnOnce(&Item<'a>) -> Result<T>) -> Result<T> {
        Ok(self.optional(key, read)?.unwrap_or(default))
    }

    /// Fails if any of `keys` is present.
    pub fn forbid(&self, keys: &[&str], why: impl Display) -> Result<()> {
        keys.iter().find_map(|key| self.get(key)).map_or(Ok(()), |item| Err(item.error(why)))
    }
}

impl<'a> Item<'a> {
    pub fn error(&self, message: impl Display) -> ConfigError {
        self.source.error(Some(self.value.span().start), format!("{}: {message}", self.key))
    }

    pub fn expected(&self, what: impl Display) -> ConfigError {
        let written = self.source.text.get(self.value.span()).unwrap_or("");
        let written: String = written.lines().next().unwrap_or("").chars().take(60).collect();
        self.error(format!("expected {what}, not {written}"))
    }

    fn open_table(&self) -> Result<Table<'a>> {
        let entries = self
            .value
            .get_ref()
            .as_table()
            .ok_or_else(|| self.expected(format!("a [{}] section", self.key)))?;
        Ok(Table {
            source: self.source,
            name: self.key.clone(),
            entries: Some(entries),
            at: Some(self.value.span().start),
        })
    }

    pub fn table(&self, known: &[&str]) -> Result<Table<'a>> {
        self.open_table()?.only(known)
    }

    pub fn is_list(&self) -> bool {
        self.value.get_ref().is_array()
    }

    pub fn list(&self, what: &str) -> Result<Vec<Item<'a>>> {
        let values = self.value.get_ref().as_array().ok_or_else(|| self.expected(what))?;
        let item =
            |(index, value)| Item { source: self.source, key: format!("{}[{index}]", self.key), value };
        Ok(values.iter().enumerate().map(item).collect())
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

    pub fn choice<T: Copy>(&self, choices: &[(&str, T)]) -> Result<T> {
        text::choose(&self.word()?, choices).map_err(|why| self.error(why))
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

    pub fn integer(&self, range: RangeInclusive<u32>) -> Result<u32> {
        self.in_range("a whole number", range)
    }

    pub fn small(&self, max: u8) -> Result<u8> {
        self.in_range("a whole number", 0..=max)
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

    /// A time from 10 ms to 30 days, or "off".
    pub fn period_or_off(&self) -> Result<Option<Duration>> {
        if self.is_word("off") || self.is_word("false") { Ok(None) } else { self.period().map(Some) }
    }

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
