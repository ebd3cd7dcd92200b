//! Making a value from the bytes that a source has given.

use encoding_rs::Encoding;
use serde_json::Value as Json;

use crate::encoding::decode;
use crate::pages::values::fault::Fault;
use crate::pages::values::number::{Decimal, Notation};
use crate::pages::values::value::{Reading, Value};

/// The keys of a source that say how to read it.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Format {
    pub encoding: Option<&'static Encoding>,
    pub json: Option<String>,
    pub notation: Notation,
    pub scale: Option<f64>,
    pub offset: Option<f64>,
    pub round: Option<usize>,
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

/// `path` is a JSON pointer, or keys and indexes with dots between them.
fn json_field(text: &str, path: &str, notation: Notation) -> Reading {
    // NUL padding and DOS's end-of-file mark are no part of it.
    let text = text.trim_matches(|c: char| c.is_control() || c.is_whitespace() || c == '\u{feff}');
    let whole: Json =
        serde_json::from_str(text).or_else(|_| serde_json::from_str(&with_finite_numbers(text)))?;
    let dotted = || {
        let keys = path.split(['.', '[', ']']).filter(|key| !key.is_empty());
        keys.into_iter()
            .try_fold(&whole, |inner, key| inner.get(key).or_else(|| inner.get(key.parse::<usize>().ok()?)))
    };
    match whole.get(path).or_else(|| whole.pointer(path)).or_else(dotted) {
        None => Err(Fault::NoField(path.to_owned())),
        Some(Json::Null) => Err(Fault::NullField(path.to_owned())),
        Some(Json::String(text)) => Ok(Value::of_text(text, Some(notation))),
        // A number of JSON's own has a decimal point in every country.
        Some(other) => Ok(Value::of_text(
            &other.to_string(),
            Some(Notation { decimal: Some(Decimal::Point), ..notation }),
        )),
    }
}

impl Format {
    fn is_numeric(&self) -> bool {
        self.scale.is_some() || self.offset.is_some() || self.round.is_some()
    }

    /// Whether an empty line is a value, as it is for a title that has ended.
    pub fn takes_blank_lines(&self) -> bool {
        self.json.is_none() && !self.is_numeric()
    }

    fn calculate(&self, value: Value) -> Reading {
        // Beyond this, the digits would not fit any screen.
        const LARGEST: f64 = 1e30;
        let number =
            value.number.map_err(Fault::NoNumber)? * self.scale.unwrap_or(1.0) + self.offset.unwrap_or(0.0);
        if number.abs() >= LARGEST {
            return Err(Fault::TooLarge(number));
        }
        Ok(self
            .round
            .map_or_else(|| Value::of_any_number(number), |decimals| Value::of_number(number, decimals)))
    }

    pub fn read_text(&self, text: &str) -> Reading {
        let value = match &self.json {
            Some(path) => json_field(text, path, self.notation)?,
            None => Value::of_text(text, Some(self.notation)),
        };
        if self.is_numeric() { self.calculate(value) } else { Ok(value) }
    }

    pub fn read(&self, bytes: &[u8]) -> Reading {
        self.read_text(&decode(bytes, self.encoding)?)
    }
}
