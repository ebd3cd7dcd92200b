//! The names of values. Texts, bars, graphs and conditions all find theirs in the same way.

use std::collections::BTreeMap;
use std::fmt;
use std::path::PathBuf;

use lcmd_text::{name_of, quoted, suggest};

use super::calendar::Calendar;
use super::disk::Figure;
use super::fields::Fields;
use super::system::Builtin;
use super::value::Value;

const CLOCKS: [(&str, &str); 2] = [("time", "%H:%M"), ("date", "%Y-%m-%d")];

/// Where a value comes from.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Name {
    /// With the network interface that it is about, if one is named.
    Builtin(Builtin, Option<String>),
    /// The time, in a `strftime` format.
    Clock(String),
    /// By its mount point. It is read as a source is, since a network's disk can hang.
    Disk(PathBuf, Figure),
    /// A `[source.NAME]`.
    Source(String),
    Field {
        source: String,
        field: String,
    },
    /// A `[value.NAME]`.
    Derived(String),
}

/// What the file has declared a name to be.
#[derive(Clone, Copy, Debug)]
pub enum Declared {
    Source(Option<Fields>),
    Derived,
}

/// The file's own names. Each hides a built-in value of that name.
#[derive(Clone, Debug, Default)]
pub struct Scope(pub BTreeMap<String, Declared>);

/// As it is written between braces.
impl fmt::Display for Name {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Builtin(builtin, None) => write!(out, "{}", name_of(*builtin, &Builtin::NAMES)),
            Self::Builtin(builtin, Some(interface)) => {
                write!(out, "{}:{interface}", name_of(*builtin, &Builtin::NAMES))
            }
            Self::Clock(format) => write!(out, "time:{format}"),
            Self::Disk(path, Figure::PercentUsed) => write!(out, "disk:{}", path.display()),
            Self::Disk(path, Figure::FreeBytes) => write!(out, "disk_free:{}", path.display()),
            Self::Source(name) | Self::Derived(name) => write!(out, "{name}"),
            Self::Field { source, field } => write!(out, "{source}.{field}"),
        }
    }
}

pub fn is_clock(word: &str) -> bool {
    CLOCKS.iter().any(|(name, _)| *name == word.trim())
}

fn clock(format: &str) -> Result<Name, String> {
    Calendar::check(format).map(|()| Name::Clock(format.to_owned()))
}

fn disk(path: &str, figure: Figure) -> Result<Name, String> {
    if !path.starts_with('/') {
        return Err(format!("{} is not a mount point; write one as in {{disk:/srv}}", quoted(path)));
    }
    Ok(Name::Disk(path.into(), figure))
}

fn of_interface(builtin: Builtin, interface: &str) -> Result<Name, String> {
    // The kernel's limit.
    const MAX_BYTES: usize = 15;
    if !(1..=MAX_BYTES).contains(&interface.len()) || interface.contains([' ', '/', '%', '*']) {
        return Err(format!(
            "{} is not an interface's name; write one as in {{ip:wlan0}}",
            quoted(interface)
        ));
    }
    Ok(Name::Builtin(builtin, Some(interface.to_owned())))
}

fn field_of(source: &str, declared: Declared, field: &str) -> Result<Name, String> {
    match declared {
        Declared::Derived => Err(format!("value.{source} is one value, and has no fields")),
        Declared::Source(None) => {
            Err(format!("source.{source} has no fields; give it some, as with `fields = \"json\"`"))
        }
        Declared::Source(Some(Fields::Columns | Fields::Lines)) if field.parse::<usize>().is_err() => {
            Err(format!("the fields of source.{source} are numbered, from {source}.0"))
        }
        _ if field.is_empty() => Err(format!("a field's name must follow the point in \"{source}.\"")),
        _ => Ok(Name::Field { source: source.to_owned(), field: field.to_owned() }),
    }
}

impl Scope {
    /// Only a whole name that the file has declared.
    pub fn own(&self, name: &str) -> Option<Name> {
        self.0.get(name).map(|declared| match declared {
            Declared::Source(_) => Name::Source(name.to_owned()),
            Declared::Derived => Name::Derived(name.to_owned()),
        })
    }

    fn own_or_field(&self, name: &str) -> Option<Result<Name, String>> {
        // A source's name may have points of its own.
        let field = || {
            name.rmatch_indices('.').find_map(|(point, _)| {
                let source = &name[..point];
                Some(field_of(source, *self.0.get(source)?, &name[point + 1..]))
            })
        };
        self.own(name).map(Ok).or_else(field)
    }

    fn unknown(&self, name: &str) -> String {
        let builtins = CLOCKS.map(|(name, _)| name).into_iter().chain(Builtin::NAMES.map(|(name, _)| name));
        let known: Vec<&str> = self.0.keys().map(String::as_str).chain(builtins).collect();
        if name.contains(['+', '*', '/', '(']) {
            return format!("{} is no value's name; to show a sum, give it a [value.NAME]", quoted(name));
        }
        let source = name.split('.').next().unwrap_or(name);
        format!("there is no value named {}; {}", quoted(name), suggest(source, &known))
    }

    pub fn find(&self, text: &str) -> Result<Name, String> {
        let (name, detail) = text.split_once(':').map_or((text, None), |(name, detail)| (name, Some(detail)));
        let name = name.trim();
        let own = self.own_or_field(name);
        if let (Some(own), None) = (&own, detail) {
            return own.clone();
        }
        if let Some((_, usual_format)) = CLOCKS.iter().find(|(known, _)| *known == name) {
            return clock(detail.unwrap_or(usual_format));
        }
        let builtin = Builtin::NAMES.iter().find(|(known, _)| *known == name).map(|(_, builtin)| *builtin);
        match (builtin, detail.map(str::trim)) {
            (Some(builtin), None) => Ok(Name::Builtin(builtin, None)),
            (Some(Builtin::Disk), Some(path)) => disk(path, Figure::PercentUsed),
            (Some(Builtin::DiskFree), Some(path)) => disk(path, Figure::FreeBytes),
            (Some(builtin), Some(interface)) if builtin.takes_an_interface() => {
                of_interface(builtin, interface)
            }
            (_, Some(detail)) if builtin.is_some() || own.is_some() => Err(format!(
                "{} cannot follow {name}; a text may give it a format, such as {{{name}:.1}}, {{{name}:>3}}, \
                 {{{name}:bytes}} or {{{name}:duration}}",
                quoted(detail)
            )),
            _ => Err(self.unknown(name)),
        }
    }
}

impl Name {
    /// What has to be read for it: a field's source, and otherwise itself.
    pub fn origin(&self) -> Self {
        match self {
            Self::Field { source, .. } => Self::Source(source.clone()),
            other => other.clone(),
        }
    }

    /// It is there for the asking, so no news tells when it changes.
    pub fn is_sampled(&self) -> bool {
        matches!(self, Self::Builtin(..) | Self::Clock(_))
    }

    pub fn is_rate(&self) -> bool {
        matches!(self, Self::Builtin(builtin, _) if builtin.is_rate())
    }

    pub fn is_percentage(&self) -> bool {
        matches!(self, Self::Disk(_, Figure::PercentUsed))
            || matches!(self, Self::Builtin(builtin, _) if builtin.is_percentage())
    }

    pub fn is_bytes(&self) -> bool {
        matches!(self, Self::Disk(_, Figure::FreeBytes))
            || matches!(self, Self::Builtin(builtin, _) if builtin.is_bytes())
    }

    /// It can never be a number.
    pub fn is_text(&self) -> bool {
        match self {
            Self::Builtin(builtin, _) => builtin.is_text(),
            Self::Clock(format) => Value::of_clock(Calendar::example(format, 0)).number.is_err(),
            _ => false,
        }
    }
}
