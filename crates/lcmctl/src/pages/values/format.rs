//! Making values from the text that a source has given.

use super::fault::Fault;
use super::fields::{Fields, Message};
use super::number::Notation;
use super::value::{LARGEST, Reading, Value};

/// The keys of a source that say how to read it.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Format {
    pub fields: Option<Fields>,
    /// The one field that is the source's own value.
    pub json: Option<String>,
    pub notation: Notation,
    pub scale: Option<f64>,
    pub offset: Option<f64>,
    pub round: Option<usize>,
}

impl Format {
    fn is_numeric(&self) -> bool {
        self.scale.is_some() || self.offset.is_some() || self.round.is_some()
    }

    pub fn is_json(&self) -> bool {
        self.json.is_some() || self.fields == Some(Fields::Json)
    }

    /// Whether an empty line is a value, as it is for a title that has ended.
    pub fn takes_blank_lines(&self) -> bool {
        self.json.is_none() && self.fields.is_none() && !self.is_numeric()
    }

    fn calculate(&self, value: Value) -> Reading {
        if !self.is_numeric() {
            return Ok(value);
        }
        let number =
            value.number.map_err(Fault::NoNumber)? * self.scale.unwrap_or(1.0) + self.offset.unwrap_or(0.0);
        if number.abs() >= LARGEST {
            return Err(Fault::TooLarge(number));
        }
        Ok(self
            .round
            .map_or_else(|| Value::of_any_number(number), |decimals| Value::of_number(number, decimals)))
    }

    /// What the source's own name stands for.
    pub fn value(&self, text: &str) -> Reading {
        let first_line = || Value::of_text(text, Some(self.notation));
        match &self.json {
            Some(path) => {
                let message = Message::parse(text, Fields::Json)?;
                let value = message.get(path, self.notation).unwrap_or_else(|| Err(message.lack_of(path)))?;
                // Here `false` is a word like any other, which a condition takes for a value.
                self.calculate(if value.truth.is_some() { Value::of_text(&value.text, None) } else { value })
            }
            None if self.fields.is_some() => Ok(first_line()),
            None => self.calculate(first_line()),
        }
    }

    /// `None` if the message lacks it. A field that is a word or a truth stays one, whatever is done to numbers.
    pub fn field(&self, message: &Message, field: &str) -> Option<Reading> {
        Some(message.get(field, self.notation)?.and_then(|value| {
            if value.text.contains(char::is_numeric) { self.calculate(value) } else { Ok(value) }
        }))
    }
}
