//! Arguments and options from a client, and the checks on them.

use std::fmt;
use std::ops::RangeInclusive;

use lcmd_draw::Refusal;
use lcmd_frame::Rect;
use lcmd_text::{choose, quoted, suggest};

/// More than any method has.
pub const MAX_OPTIONS: usize = 16;
pub const MAX_ARGUMENTS: usize = 8;

type Result<T> = std::result::Result<T, Refusal>;

/// A variant.
#[derive(Clone, Copy, Debug)]
pub enum Arg<'a> {
    Integer(i128),
    Real(f64),
    Flag(bool),
    Text(&'a str),
    /// A value of an `a{ss}`, which stands for whatever it spells.
    Word(&'a str),
    Bytes(&'a [u8]),
    Other,
}

/// An `a{sv}`, or an `a{ss}`, which is all that `dbus-send` can give.
#[derive(Debug, Default)]
pub struct Options<'a>(pub(super) Vec<(&'a str, Arg<'a>)>);

/// An argument of a call, made directly or in a batch.
pub enum Value<'a> {
    Plain(Arg<'a>),
    Options(Options<'a>),
}

impl<'a> Arg<'a> {
    /// Any integer type will do, since scripting languages choose one freely.
    pub fn integer<T: TryFrom<i128> + PartialOrd + fmt::Display>(
        self,
        name: &str,
        range: RangeInclusive<T>,
    ) -> Result<T> {
        let value = match self {
            Self::Integer(value) => Some(value),
            Self::Word(word) => word.parse().ok(),
            _ => None,
        };
        let value = value.and_then(|value| T::try_from(value).ok());
        let wrong = || must_be(name, &format!("an integer from {} to {}", range.start(), range.end()));
        value.filter(|value| range.contains(value)).ok_or_else(wrong)
    }

    pub fn real(self, name: &str) -> Result<f64> {
        match self {
            Self::Real(value) => Ok(value),
            Self::Integer(value) => Ok(value as f64),
            _ => Err(must_be(name, "a number")),
        }
    }

    pub fn flag(self, name: &str) -> Result<bool> {
        match self {
            Self::Flag(flag) => Ok(flag),
            Self::Word("true" | "True" | "1") | Self::Integer(1) => Ok(true),
            Self::Word("false" | "False" | "0") | Self::Integer(0) => Ok(false),
            _ => Err(must_be(name, "a boolean")),
        }
    }

    pub fn text(self, name: &str) -> Result<&'a str> {
        if let Self::Text(text) | Self::Word(text) = self { Ok(text) } else { Err(must_be(name, "a string")) }
    }

    pub fn bytes(self, name: &str) -> Result<&'a [u8]> {
        if let Self::Bytes(bytes) = self { Ok(bytes) } else { Err(must_be(name, "an array of bytes")) }
    }
}

impl From<&zbus::Variant<'_>> for Arg<'static> {
    /// Only a number is kept, which is all that a property takes.
    fn from(variant: &zbus::Variant<'_>) -> Self {
        match *variant {
            zbus::Variant::U8(value) => Self::Integer(value.into()),
            zbus::Variant::I16(value) => Self::Integer(value.into()),
            zbus::Variant::U16(value) => Self::Integer(value.into()),
            zbus::Variant::I32(value) => Self::Integer(value.into()),
            zbus::Variant::U32(value) => Self::Integer(value.into()),
            zbus::Variant::I64(value) => Self::Integer(value.into()),
            zbus::Variant::U64(value) => Self::Integer(value.into()),
            zbus::Variant::F64(value) => Self::Real(value),
            _ => Self::Other,
        }
    }
}

pub fn must_be(name: &str, what: &str) -> Refusal {
    Refusal::Invalid(format!("{name} must be {what}"))
}

impl<'a> Options<'a> {
    pub const NONE: &'static Options<'static> = &Options(Vec::new());

    /// Refuses a misspelt option, which would otherwise do nothing in silence.
    pub fn only(&self, known: &[&str]) -> Result<&Self> {
        match self.0.iter().find(|(key, _)| !known.contains(key)) {
            Some((key, _)) => {
                Err(Refusal::Invalid(format!("unknown option {}; {}", quoted(key), suggest(key, known))))
            }
            None if self.0.len() > MAX_OPTIONS => {
                Err(Refusal::Limit(format!("more than {MAX_OPTIONS} options")))
            }
            None => Ok(self),
        }
    }

    fn get(&self, key: &str) -> Option<Arg<'a>> {
        self.0.iter().rfind(|(name, _)| *name == key).map(|(_, value)| *value)
    }

    pub fn integer<T: TryFrom<i128> + PartialOrd + fmt::Display>(
        &self,
        key: &str,
        range: RangeInclusive<T>,
    ) -> Result<Option<T>> {
        self.get(key).map(|value| value.integer(key, range)).transpose()
    }

    pub fn given_flag(&self, key: &str) -> Result<Option<bool>> {
        self.get(key).map(|value| value.flag(key)).transpose()
    }

    pub fn flag(&self, key: &str, default: bool) -> Result<bool> {
        Ok(self.given_flag(key)?.unwrap_or(default))
    }

    pub fn count(&self) -> usize {
        self.0.len()
    }

    pub fn given_text(&self, key: &str) -> Result<Option<&'a str>> {
        self.get(key).map(|value| value.text(key)).transpose()
    }

    pub fn text(&self, key: &str, default: &'a str) -> Result<&'a str> {
        Ok(self.given_text(key)?.unwrap_or(default))
    }

    /// The first choice is the default.
    pub fn choice<T: Copy>(&self, key: &str, choices: &[(&'a str, T)]) -> Result<T> {
        choose(self.text(key, choices[0].0)?, choices)
            .map_err(|why| Refusal::Invalid(format!("{key}: {why}")))
    }
}

/// A call's arguments, taken one by one.
pub struct Arguments<'v, 'a>(std::slice::Iter<'v, Value<'a>>);

impl<'v, 'a> Arguments<'v, 'a> {
    pub fn new(values: &'v [Value<'a>]) -> Self {
        Self(values.iter())
    }

    pub fn next(&mut self) -> Arg<'a> {
        if let Some(Value::Plain(arg)) = self.0.next() { *arg } else { Arg::Other }
    }

    pub fn int(&mut self, name: &str) -> Result<i32> {
        self.next().integer(name, i32::MIN..=i32::MAX)
    }

    pub fn size(&mut self, name: &str) -> Result<u32> {
        self.next().integer(name, 0..=u32::MAX)
    }

    pub fn flag(&mut self, name: &str) -> Result<bool> {
        self.next().flag(name)
    }

    pub fn text(&mut self) -> Result<&'a str> {
        self.next().text("text")
    }

    pub fn fraction(&mut self) -> Result<f64> {
        let fraction = self.next().real("fraction")?;
        if fraction.is_nan() { Err(must_be("fraction", "a number from 0 to 1")) } else { Ok(fraction) }
    }

    pub fn point(&mut self, x: &str, y: &str) -> Result<(i64, i64)> {
        Ok((self.int(x)?.into(), self.int(y)?.into()))
    }

    pub fn region(&mut self) -> Result<Rect> {
        Ok(Rect::new(self.int("x")?, self.int("y")?, self.size("width")?, self.size("height")?))
    }

    /// They may be left out.
    pub fn options(&mut self) -> Result<&'v Options<'a>> {
        match self.0.next() {
            Some(Value::Options(options)) => Ok(options),
            Some(Value::Plain(_)) => Err(must_be("options", "of type a{sv}")),
            None => Ok(Options::NONE),
        }
    }

    pub fn finish(&self) -> Result<()> {
        if self.0.len() > 0 { Err(Refusal::Invalid("too many arguments".to_owned())) } else { Ok(()) }
    }
}
