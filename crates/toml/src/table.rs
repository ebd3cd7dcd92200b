//! A section of the file.

use std::fmt::Display;

use lcmd_text::{shortened, suggest};
use toml::de::DeTable;

use super::{ConfigError, Item, Result, Source, ToToml};

/// A table that may be absent, in which case it has no keys.
#[derive(Clone)]
pub struct Table<'a> {
    source: &'a Source<'a>,
    name: String,
    /// Its name in the printed settings.
    pub heading: String,
    entries: Option<&'a DeTable<'a>>,
    offset: Option<usize>,
}

/// A key that the file does not have.
pub struct Absent<'t, 'a> {
    table: &'t Table<'a>,
    key: &'t str,
}

impl Absent<'_, '_> {
    pub fn required<T>(&self, example: &str) -> Result<T> {
        Err(self.table.missing(self.key, example))
    }
}

impl<'a> Table<'a> {
    pub(super) fn new(
        source: &'a Source<'a>,
        name: String,
        entries: Option<&'a DeTable<'a>>,
        offset: Option<usize>,
    ) -> Self {
        Self { source, heading: name.clone(), name, entries, offset }
    }

    fn path_of(&self, key: &str) -> String {
        // Every value under a key carries a copy of it, so a very long one is cut short.
        const MAX_CHARACTERS: usize = 80;
        let key = shortened(key, MAX_CHARACTERS);
        if self.name.is_empty() { key } else { format!("{}.{key}", self.name) }
    }

    pub fn exists(&self) -> bool {
        self.entries.is_some()
    }

    /// Every entry, in the file's order.
    pub fn items(&self) -> Vec<(&'a str, Item<'a>)> {
        let mut items = Vec::new();
        for (key, value) in self.entries.into_iter().flatten() {
            let key: &str = key.get_ref();
            items.push((key, Item { source: self.source, key: self.path_of(key), value }));
        }
        items.sort_by_key(|(_, item)| item.value.span().start);
        items
    }

    pub(super) fn with_declared_keys(self) -> Result<Self> {
        let known = self.source.keys_of(&self.name);
        self.with_keys(&known)
    }

    pub(super) fn with_keys(self, known: &[&str]) -> Result<Self> {
        let Some((key, item)) = self.items().into_iter().find(|(key, _)| !known.contains(key)) else {
            return Ok(self);
        };
        let sections = self.source.schema.iter().map(|(name, _)| *name);
        let homes: Vec<String> = sections
            .filter(|name| self.source.keys_of(name).contains(&key))
            .map(|name| match name {
                "" => "at the top, before the first section".to_owned(),
                _ => format!("under [{name}]"),
            })
            .collect();
        if !homes.is_empty() {
            let homes = homes.join(" or ").replace(" or under ", " or ");
            return Err(item.error(format!("unknown key here; it belongs {homes}")));
        }
        let kind =
            if self.name.is_empty() && (item.is_table() || item.is_list()) { "section" } else { "key" };
        Err(item.error(format!("unknown {kind}; {}", suggest(key, known))))
    }

    pub fn get(&self, key: &str) -> Option<Item<'a>> {
        Some(Item { source: self.source, key: self.path_of(key), value: self.entries?.get(key)? })
    }

    pub fn absent<'t>(&'t self, key: &'t str) -> Absent<'t, 'a> {
        Absent { table: self, key }
    }

    /// A table whose keys are the user's own.
    pub fn open_table(&self, key: &str) -> Result<Table<'a>> {
        match self.get(key) {
            Some(item) => item.open_table(),
            None => Ok(Table::new(self.source, self.path_of(key), None, None)),
        }
    }

    /// A section of the schema.
    pub fn table(&self, key: &str) -> Result<Table<'a>> {
        self.open_table(key)?.with_declared_keys()
    }

    pub fn error(&self, message: impl Display) -> ConfigError {
        self.source.error(self.offset, format!("{}: {message}", self.name))
    }

    /// An error about a key if the file has it, and otherwise about the section.
    pub fn error_at(&self, key: &str, message: impl Display) -> ConfigError {
        match self.get(key) {
            Some(item) => item.error(message),
            None => self.error(message),
        }
    }

    pub fn missing(&self, key: &str, example: &str) -> ConfigError {
        let path = self.path_of(key);
        self.source
            .error(self.offset, format!("{path} is missing; add `{key} = {example}` under [{}]", self.name))
    }

    /// Notes something that is allowed but likely to be a mistake.
    pub fn warn(&self, warning: ConfigError) {
        self.source.warnings.borrow_mut().push(warning.to_string());
    }

    /// Notes the value that a key has in effect.
    pub fn show(&self, key: &str, value: &impl ToToml) {
        if let Some(value) = value.to_toml() {
            self.source.shown.borrow_mut().push((self.heading.clone(), format!("{key} = {value}")));
        }
    }
}
