//! The text of a file, and what was noted while it was read.

use std::cell::RefCell;
use std::fmt::Display;
use std::path::Path;

use lcmd_text::{HAS_NUL, printable, quoted};
use toml::Spanned;
use toml::de::DeTable;

use super::{ConfigError, Result, Table};

/// Each section's dotted name and its keys, in the order in which they are printed.
pub type Schema = [(&'static str, &'static [&'static str])];

pub struct Source<'a> {
    path: &'a Path,
    pub(super) text: String,
    /// Where each line of the text ends, so that finding a line does not mean counting from the top.
    line_ends: Vec<usize>,
    pub(super) schema: &'a Schema,
    /// A section's heading and a `key = value` line, for each key that was read.
    pub(super) shown: RefCell<Vec<(String, String)>>,
    pub(super) warnings: RefCell<Vec<String>>,
}

impl<'a> Source<'a> {
    /// Bytes that are not UTF-8 become U+FFFD, which is harmless in a comment and refused in a value.
    /// Spaces that word processors and web pages put in are taken as plain ones outside quotes.
    pub fn new(path: &'a Path, bytes: &[u8], schema: &'a Schema) -> Self {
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
        let text: String = lcmd_text::decode(bytes).trim_end_matches('\x1a').chars().map(plain).collect();
        let line_ends = text.match_indices('\n').map(|(offset, _)| offset).collect();
        Self { path, text, line_ends, schema, shown: RefCell::default(), warnings: RefCell::default() }
    }

    fn line_at(&self, offset: usize) -> usize {
        self.line_ends.partition_point(|end| *end < offset)
    }

    /// The file, and the line of this offset.
    pub(super) fn place(&self, at: Option<usize>) -> String {
        let line = at.map(|offset| format!(":{}", self.line_at(offset) + 1)).unwrap_or_default();
        printable(&format!("{}{line}", self.path.display()))
    }

    pub(super) fn error(&self, at: Option<usize>, message: impl Display) -> ConfigError {
        ConfigError::InFile { place: self.place(at), why: printable(&message.to_string()) }
    }

    pub fn parse(&self) -> Result<Spanned<DeTable<'_>>> {
        if let Some(at) = self.text.find('\0') {
            return Err(self.error(Some(at), format!("the file {HAS_NUL}")));
        }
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
        Table::new(self, String::new(), Some(document.get_ref()), None).with_declared_keys()
    }

    /// The keys of a section and the names of the sections directly in it. The root has no name.
    pub(super) fn keys_of(&self, section: &str) -> Vec<&'static str> {
        let mut keys = Vec::new();
        for (name, own_keys) in self.schema {
            let (parent, last_name) = name.rsplit_once('.').unwrap_or(("", name));
            if *name == section {
                keys.extend(*own_keys);
            } else if parent == section {
                keys.push(last_name);
            }
        }
        keys
    }

    /// The settings in effect, as a file that gives the same settings.
    pub fn settings_in_effect(&self) -> String {
        let mut lines = self.shown.borrow().clone();
        let rank = |heading: &str| self.schema.iter().position(|(name, _)| *name == heading);
        lines.sort_by_key(|(heading, _)| rank(heading).unwrap_or(usize::MAX));
        let section = |lines: &[(String, String)]| {
            let body: String = lines.iter().map(|(_, line)| format!("{line}\n")).collect();
            format!("[{}]\n{body}", lines[0].0)
        };
        lines.chunk_by(|a, b| a.0 == b.0).map(section).collect::<Vec<String>>().join("\n")
    }

    /// Settings that are allowed but likely to be mistakes.
    pub fn warnings(&self) -> Vec<String> {
        self.warnings.borrow().clone()
    }
}
