//! Making a value from the bytes that a source has given.

use encoding_rs::Encoding;
use lcmd_text::quoted;
use serde_json::Value as Json;

use crate::encoding::Decoder;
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
    let whole: Json =
        serde_json::from_str(text).map_err(|error| format!("what it gave is not JSON: {error}"))?;
    let dotted = || {
        let keys = path.split(['.', '[', ']']).filter(|key| !key.is_empty());
        keys.into_iter()
            .try_fold(&whole, |inner, key| inner.get(key).or_else(|| inner.get(key.parse::<usize>().ok()?)))
    };
    match whole.get(path).or_else(|| whole.pointer(path)).or_else(dotted) {
        None => Err(format!("its JSON has no field {}", quoted(path))),
        Some(Json::Null) => Err(format!("its JSON's field {} is null", quoted(path))),
        Some(Json::String(text)) => Ok(Value::of_text(text, decimal)),
        // A number of JSON's own has a decimal point in every country.
        Some(other) => Ok(Value::of_text(&other.to_string(), Some(Decimal::Point))),
    }
}

/// It would be taken for UTF-16, with a gap after each digit.
pub fn refuse_utf32(bytes: &[u8]) -> Result<(), String> {
    let (units, rest) = bytes.as_chunks::<4>();
    // The first two planes. With more, UTF-16's line feed would pass too.
    let reads_as = |unit: fn([u8; 4]) -> u32| units.iter().all(|bytes| (1..0x2_0000).contains(&unit(*bytes)));
    if units.len() > 1 && rest.is_empty() && (reads_as(u32::from_le_bytes) || reads_as(u32::from_be_bytes)) {
        return Err("it is in UTF-32, which cannot be read; use UTF-8".to_owned());
    }
    Ok(())
}

/// Cyrillic, Greek or Arabic in UTF-16 with no byte order mark passes for ASCII, and so does ISO-2022-JP.
fn doubt_about_controls(text: &str) -> Option<String> {
    (text.contains(|c| ('\x03'..='\x06').contains(&c)) || text.contains("\x1b$")).then(|| {
        "its text has odd control characters; if it shows wrongly, give the key `encoding`".to_owned()
    })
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
        let number = value.number? * self.scale.unwrap_or(1.0) + self.offset.unwrap_or(0.0);
        if number.abs() >= LARGEST {
            return Err(format!("its number, {number:e}, is too large"));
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
        refuse_utf32(bytes)?;
        let mut decoder = Decoder::for_source(self.encoding);
        let text = decoder.push(bytes, true);
        Ok(Value {
            doubt: decoder.take_doubt().or_else(|| doubt_about_controls(&text)),
            ..self.read_text(&text)?
        })
    }
}
