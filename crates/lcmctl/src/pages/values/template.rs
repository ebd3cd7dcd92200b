//! Text with values in it, such as `"{hostname} {time:%H:%M}"`.

use std::fmt;
use std::path::PathBuf;

use jiff::ZonedDateTime;
use jiff::fmt::strtime::{BrokenDownTime, Config, PosixCustom};
use lcmd_text::{name_of, quoted, suggest};

use super::disk::Figure;
use super::system::Builtin;
use crate::parts::one_line;

/// As in the C locale.
pub fn strftime(format: &str, time: &ZonedDateTime) -> Result<String, jiff::Error> {
    BrokenDownTime::from(time).to_string_with_config(&Config::new().custom(PosixCustom::new()), format)
}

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
}

/// As it is written between braces.
impl fmt::Display for Name {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Builtin(builtin, None) => write!(out, "{}", name_of(*builtin, &Builtin::NAMES)),
            Self::Builtin(builtin, Some(interface)) => {
                write!(out, "{}:{interface}", name_of(*builtin, &Builtin::NAMES))
            }
            Self::Clock(_) => write!(out, "time"),
            Self::Disk(path, Figure::PercentUsed) => write!(out, "disk:{}", path.display()),
            Self::Disk(path, Figure::FreeBytes) => write!(out, "disk_free:{}", path.display()),
            Self::Source(name) => write!(out, "{name}"),
        }
    }
}

impl Name {
    /// One of the user's `sources` hides a built-in value of its name.
    pub fn parse(text: &str, sources: &[&str]) -> Result<Self, String> {
        let (name, detail) = text.split_once(':').map_or((text, None), |(name, detail)| (name, Some(detail)));
        let name = name.trim();
        let builtin = Builtin::NAMES.iter().find(|(known, _)| *known == name).map(|(_, builtin)| *builtin);
        match (name, builtin, detail) {
            (_, _, None) if sources.contains(&name) => Ok(Self::Source(name.to_owned())),
            ("time", _, _) => Self::clock(detail.unwrap_or("%H:%M")),
            ("date", _, _) => Self::clock(detail.unwrap_or("%Y-%m-%d")),
            (_, Some(builtin), None) => Ok(Self::Builtin(builtin, None)),
            (_, Some(Builtin::Disk), Some(path)) => Self::disk(path.trim(), Figure::PercentUsed),
            (_, Some(Builtin::DiskFree), Some(path)) => Self::disk(path.trim(), Figure::FreeBytes),
            (_, Some(builtin), Some(interface)) if builtin.takes_an_interface() => {
                Self::of_interface(builtin, interface.trim())
            }
            _ if builtin.is_some() || sources.contains(&name) => {
                Err(format!("{} takes no format, or anything else after a colon", quoted(name)))
            }
            _ => {
                let builtins = Builtin::NAMES.iter().map(|(known, _)| *known);
                let known: Vec<&str> =
                    sources.iter().copied().chain(["time", "date"]).chain(builtins).collect();
                Err(format!("there is no value named {}; {}", quoted(name), suggest(name, &known)))
            }
        }
    }

    fn disk(path: &str, figure: Figure) -> Result<Self, String> {
        if !path.starts_with('/') {
            return Err(format!("{} is not a mount point; write one as in {{disk:/srv}}", quoted(path)));
        }
        Ok(Self::Disk(path.into(), figure))
    }

    fn of_interface(builtin: Builtin, interface: &str) -> Result<Self, String> {
        // The kernel's limit.
        const MAX_BYTES: usize = 15;
        if !(1..=MAX_BYTES).contains(&interface.len()) || interface.contains([' ', '/', '%', '*']) {
            return Err(format!(
                "{} is not an interface's name; write one as in {{ip:wlan0}}",
                quoted(interface)
            ));
        }
        Ok(Self::Builtin(builtin, Some(interface.to_owned())))
    }

    pub fn is_percentage(&self) -> bool {
        match self {
            Self::Builtin(builtin, _) => builtin.is_percentage(),
            Self::Disk(_, figure) => *figure == Figure::PercentUsed,
            Self::Clock(_) | Self::Source(_) => false,
        }
    }

    /// It can never be a number.
    pub fn is_text(&self) -> bool {
        matches!(self, Self::Clock(_)) || matches!(self, Self::Builtin(builtin, _) if builtin.is_text())
    }

    fn clock(format: &str) -> Result<Self, String> {
        match strftime(format, &ZonedDateTime::now()) {
            Ok(_) => Ok(Self::Clock(format.to_owned())),
            Err(error) => Err(format!("{} is not a strftime format: {error}", quoted(format))),
        }
    }
}

#[derive(Clone, Debug)]
enum Piece {
    Text(String),
    Value(Name),
}

#[derive(Clone, Debug, Default)]
pub struct Template(Vec<Piece>);

impl Template {
    /// `{{` and `}}` stand for braces.
    pub fn parse(mut rest: &str, sources: &[&str]) -> Result<Self, String> {
        let mut pieces = Vec::new();
        while let Some(at) = rest.find(['{', '}']) {
            let (text, from_brace) = rest.split_at(at);
            pieces.push(Piece::Text(text.to_owned()));
            if from_brace.starts_with("{{") || from_brace.starts_with("}}") {
                pieces.push(Piece::Text(from_brace[..1].to_owned()));
                rest = &from_brace[2..];
                continue;
            }
            let inside = from_brace.strip_prefix('{').and_then(|open| open.split_once('}'));
            let (name, after) = inside.ok_or("a brace has no partner; write {{ or }} for a brace itself")?;
            pieces.push(Piece::Value(Name::parse(name, sources)?));
            rest = after;
        }
        pieces.push(Piece::Text(rest.to_owned()));
        Ok(Self(pieces))
    }

    pub fn names(&self) -> impl Iterator<Item = &Name> {
        self.0.iter().filter_map(|piece| if let Piece::Value(name) = piece { Some(name) } else { None })
    }

    /// One line of text. A value goes in as it is, and is never itself read as a template.
    pub fn fill(&self, value: impl Fn(&Name) -> String) -> String {
        let text_of = |piece: &Piece| match piece {
            Piece::Text(text) => text.clone(),
            Piece::Value(name) => value(name),
        };
        one_line(&self.0.iter().map(text_of).collect::<String>())
    }
}
