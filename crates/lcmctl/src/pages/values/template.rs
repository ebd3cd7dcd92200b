//! Text with values in it, such as `"{hostname} {time:%H:%M} {load:.1}"`.

use super::calendar::Calendar;
use super::name::{Name, Scope, is_clock};
use super::style::Style;
use super::{PLACEHOLDER, Values};
use crate::parts::one_line;

#[derive(Clone, Debug)]
enum Piece {
    Text(String),
    Value(Name, Option<Style>),
}

#[derive(Clone, Debug, Default)]
pub struct Template(Vec<Piece>);

fn is_of_printf(format: &str) -> bool {
    let letters = format.trim_start_matches(|c: char| "%+-. ".contains(c) || c.is_ascii_digit());
    matches!(letters, "d" | "f" | "i" | "s")
}

fn is_alias(inside: &str, scope: &Scope) -> bool {
    let has_number =
        |interface: &str| interface.split_once(':').is_some_and(|(_, label)| label.parse::<u32>().is_ok());
    matches!(scope.find(inside), Ok(Name::Builtin(_, Some(interface))) if has_number(&interface))
}

/// From what stands between two braces.
fn value_piece(inside: &str, scope: &Scope) -> Result<Piece, String> {
    let (name, style) = match inside.split_once(':') {
        Some((name, _)) if is_clock(name) => (inside, None),
        Some((name, format)) if format.starts_with('%') => {
            if is_of_printf(format) {
                return Err(format!(
                    "{format} would show {name} as a time; for a number write one such as {{{name}:.1}}"
                ));
            }
            Calendar::check(format)?;
            (name, Some(Style::Time(format.to_owned())))
        }
        // Such as `ip:eth0:1`.
        _ if is_alias(inside, scope) => (inside, None),
        // The last colon, since a disk's name has one of its own.
        _ => match inside.rsplit_once(':').map(|(name, style)| (name, Style::parse(style))) {
            Some((name, Some(style))) => (name, Some(style)),
            _ => (inside, None),
        },
    };
    let name = scope.find(name)?;
    if name.is_text() && style.as_ref().is_some_and(Style::needs_number) {
        return Err(format!("{name} is never a number, and this format needs one"));
    }
    Ok(Piece::Value(name, style))
}

impl Piece {
    fn text(&self, values: &Values) -> Option<String> {
        match self {
            Self::Text(text) => Some(text.clone()),
            Self::Value(name, None) => Some(values.get(name)?.text),
            Self::Value(name, Some(style)) => style.apply(&values.get(name)?, values),
        }
    }
}

impl Template {
    /// `{{` and `}}` stand for braces.
    pub fn parse(mut rest: &str, scope: &Scope) -> Result<Self, String> {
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
            let (inside, after) =
                inside.ok_or("a brace has no partner; write {{ or }} for a brace itself")?;
            pieces.push(value_piece(inside, scope)?);
            rest = after;
        }
        pieces.push(Piece::Text(rest.to_owned()));
        pieces.retain(|piece| !matches!(piece, Piece::Text(text) if text.is_empty()));
        Ok(Self(pieces))
    }

    /// With no values, whatever braces it has.
    pub fn plain(text: String) -> Self {
        Self(vec![Piece::Text(text)])
    }

    /// With one question mark at its end.
    pub fn into_question(mut self) -> Self {
        if let Some(Piece::Text(last)) = self.0.last_mut() {
            last.truncate(last.trim_end_matches('?').len());
        }
        self.0.push(Piece::Text("?".to_owned()));
        self
    }

    pub fn names(&self) -> impl Iterator<Item = &Name> {
        self.0.iter().filter_map(|piece| if let Piece::Value(name, _) = piece { Some(name) } else { None })
    }

    /// Those of its values that have to be numbers.
    pub fn numbers(&self) -> impl Iterator<Item = &Name> {
        self.0.iter().filter_map(|piece| match piece {
            Piece::Value(name, Some(style)) if style.needs_number() => Some(name),
            _ => None,
        })
    }

    /// One line of text. A value goes in as it is, and is never itself read as a template.
    pub fn fill(&self, values: &Values) -> String {
        let text_of = |piece: &Piece| piece.text(values).unwrap_or_else(|| PLACEHOLDER.to_owned());
        one_line(&self.0.iter().map(text_of).collect::<String>())
    }

    /// For what is not read by people, and is wrong with a part missing.
    pub fn fill_whole(&self, values: &Values) -> Option<String> {
        self.0.iter().map(|piece| piece.text(values)).collect()
    }
}
