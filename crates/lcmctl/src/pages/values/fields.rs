//! The fields in what a source has given.

use std::collections::BTreeMap;

use lcmd_text::{nearest, quoted};
use serde_json::Value as Json;

use super::fault::Fault;
use super::number::{Decimal, Notation};
use super::value::{Reading, Value};
use crate::encoding::with_tabs_for_controls;

/// Of the fields that a message has, so many are named to someone who asks for another.
const MAX_LISTED: usize = 12;
/// And so many are searched for one that is spelt much like it.
const MAX_COMPARED: usize = 200;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fields {
    Json,
    /// Lines of `key: value` or `key=value`.
    Pairs,
    /// The first line, split at white space.
    Columns,
    Lines,
}

impl Fields {
    pub const NAMES: [(&str, Self); 4] =
        [("json", Self::Json), ("pairs", Self::Pairs), ("columns", Self::Columns), ("lines", Self::Lines)];
}

pub enum Message {
    Json(Json),
    Pairs(BTreeMap<String, String>),
    List(Vec<String>),
}

/// Puts `null` for the numbers that JSON lacks but programs write, such as Python's `NaN` and `-Infinity`.
fn with_finite_numbers(json: &str) -> String {
    let (mut mended, mut is_in_string, mut is_escaped) = (String::with_capacity(json.len()), false, false);
    let is_delimiter = |c: char| !c.is_ascii_alphanumeric() && !"+-.".contains(c);
    for piece in json.split_inclusive(is_delimiter) {
        let word = piece.strip_suffix(is_delimiter).unwrap_or(piece);
        let delimiter = &piece[word.len()..];
        let is_not_finite = !is_in_string && word.parse::<f64>().is_ok_and(|number| !number.is_finite());
        mended.extend([if is_not_finite { "null" } else { word }, delimiter]);
        // After a backslash, only the very next character is escaped.
        let is_literal = is_escaped && word.is_empty();
        is_in_string ^= delimiter == "\"" && !is_literal;
        is_escaped = delimiter == "\\" && !is_literal;
    }
    mended
}

fn json(text: &str) -> Result<Json, Fault> {
    // NUL padding and DOS's end-of-file mark are no part of it.
    let text = text.trim_matches(|c: char| c.is_control() || c.is_whitespace() || c == '\u{feff}');
    Ok(serde_json::from_str(text).or_else(|_| serde_json::from_str(&with_finite_numbers(text)))?)
}

/// `path` is a JSON pointer, or keys and indexes with dots between them. The last key may have dots of its own.
fn find<'a>(whole: &'a Json, path: &str) -> Option<&'a Json> {
    const SEPARATORS: [char; 3] = ['.', '[', ']'];
    if let Some(found) = whole.get(path).or_else(|| whole.pointer(path)) {
        return Some(found);
    }
    let (mut inner, mut rest) = (whole, path.trim_start_matches(SEPARATORS));
    // What lies under a null is null too.
    while !rest.is_empty() && !inner.is_null() {
        if let Some(found) = inner.get(rest) {
            return Some(found);
        }
        let (key, after) = rest.split_once(SEPARATORS).unwrap_or((rest, ""));
        inner = inner.get(key).or_else(|| inner.get(key.parse::<usize>().ok()?))?;
        rest = after.trim_start_matches(SEPARATORS);
    }
    Some(inner)
}

fn pair(line: &str) -> Option<(String, String)> {
    let (key, value) = line.split_once([':', '='])?;
    let value = value.trim();
    // As in /etc/os-release.
    let unquoted = value.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
    Some((key.trim().to_owned(), unquoted.filter(|inside| !inside.contains('"')).unwrap_or(value).to_owned()))
}

impl Message {
    pub fn parse(text: &str, fields: Fields) -> Result<Self, Fault> {
        let plain = || with_tabs_for_controls(text);
        Ok(match fields {
            Fields::Json => Self::Json(json(text)?),
            Fields::Pairs => Self::Pairs(plain().lines().filter_map(pair).collect()),
            Fields::Columns => {
                let plain = plain();
                let line = plain.lines().find(|line| !line.trim().is_empty()).unwrap_or("");
                // A no-break space groups digits.
                Self::List(line.split_ascii_whitespace().map(str::to_owned).collect())
            }
            Fields::Lines => Self::List(plain().lines().map(str::to_owned).collect()),
        })
    }

    /// `None` if it lacks the field.
    pub fn get(&self, field: &str, notation: Notation) -> Option<Reading> {
        let of_text = |text: &String| Ok(Value::of_text(text, Some(notation)));
        Some(match self {
            Self::Pairs(pairs) => of_text(pairs.get(field)?),
            Self::List(list) => of_text(list.get(field.parse::<usize>().ok()?)?),
            Self::Json(whole) => match find(whole, field)? {
                Json::Null => Err(Fault::NullField(field.to_owned())),
                Json::Bool(truth) => Ok(Value::of_truth(*truth)),
                Json::String(text) => of_text(text),
                // A number of JSON's own has a decimal point in every country.
                other => Ok(Value::of_text(
                    &other.to_string(),
                    Some(Notation { decimal: Some(Decimal::Point), ..notation }),
                )),
            },
        })
    }

    /// Says which fields it has in place of this one.
    pub fn lack_of(&self, field: &str) -> Fault {
        let keys: Vec<&str> = match self {
            Self::Json(Json::Object(object)) => object.keys().map(String::as_str).collect(),
            Self::Pairs(pairs) => pairs.keys().map(String::as_str).collect(),
            Self::Json(_) | Self::List(_) => Vec::new(),
        };
        let listed = keys.iter().take(MAX_LISTED).map(|key| quoted(key)).collect::<Vec<String>>().join(", ");
        let others = match keys.len() {
            0 => String::new(),
            1..=MAX_LISTED => format!("; it has {listed}"),
            _ => match nearest(field, &keys[..keys.len().min(MAX_COMPARED)]) {
                Some(near) => format!("; did you mean {}?", quoted(near)),
                None => format!("; it has {listed} and {} more", keys.len() - MAX_LISTED),
            },
        };
        Fault::NoField { field: field.to_owned(), others }
    }
}
