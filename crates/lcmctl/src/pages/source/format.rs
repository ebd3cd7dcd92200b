//! Making a value from the bytes that a source has given.

use encoding_rs::Encoding;
use serde_json::Value as Json;

use crate::encoding::decode;
use crate::pages::fault::Fault;
use crate::pages::number::Decimal;
use crate::pages::value::{Reading, Value};

/// The keys of a source that say how to read it.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Format {
    pub encoding: Option<&'static Encoding>,
    pub json: Option<String>,
    pub decimal: Option<Decimal>,
    pub scale: Option<f64>,
    pub offset: Option<f64>,
    pub round: Option<usize>,
}

/// `path` is a JSON pointer, or keys and indexes with dots between them.
fn json_field(text: &str, path: &str, decimal: Option<Decimal>) -> Reading {
    // NUL padding and DOS's end-of-file mark are no part of it.
    let text = text.trim_matches(|c: char| c.is_control() || c.is_whitespace() || c == '\u{feff}');
    let whole: Json = serde_json::from_str(text)?;
    let dotted = || {
        let keys = path.split(['.', '[', ']']).filter(|key| !key.is_empty());
        keys.into_iter()
            .try_fold(&whole, |inner, key| inner.get(key).or_else(|| inner.get(key.parse::<usize>().ok()?)))
    };
    match whole.get(path).or_else(|| whole.pointer(path)).or_else(dotted) {
        None => Err(Fault::NoField(path.to_owned())),
        Some(Json::Null) => Err(Fault::NullField(path.to_owned())),
        Some(Json::String(text)) => Ok(Value::of_text(text, decimal)),
        // A number of JSON's own has a decimal point in every country.
        Some(other) => Ok(Value::of_text(&other.to_string(), Some(Decimal::Point))),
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
            Some(path) => json_field(text, path, self.decimal)?,
            None => Value::of_text(text, self.decimal),
        };
        if self.is_numeric() { self.calculate(value) } else { Ok(value) }
    }

    pub fn read(&self, bytes: &[u8]) -> Reading {
        self.read_text(&decode(bytes, self.encoding)?)
    }
}
