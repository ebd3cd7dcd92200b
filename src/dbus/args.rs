//! Variants, options and lists from a client.
//!
//! zbus's own variant type spends dozens of bytes on each byte of an `ay`, so one message could take
//! gigabytes. These borrow from the message, and stop collecting at a limit.

use std::fmt;
use std::marker::PhantomData;
use std::ops::RangeInclusive;

use serde::de::{Deserialize, Deserializer, IgnoredAny, MapAccess, SeqAccess, Visitor};
use zbus::{Signature, Type};

use crate::draw::Refusal;
use crate::text::{choose, quoted, suggest};

/// More than any method has.
const MAX_OPTIONS: usize = 16;

type Result<T> = std::result::Result<T, Refusal>;

/// A variant.
#[derive(Clone, Copy, Debug)]
pub enum Arg<'a> {
    Integer(i128),
    Real(f64),
    Flag(bool),
    Text(&'a str),
    Bytes(&'a [u8]),
    Other,
}

/// An `a{sv}`.
#[derive(Debug, Default)]
pub struct Options<'a>(Vec<(&'a str, Arg<'a>)>);

/// An array, of which at most `MAX` and one more are kept.
pub struct List<T, const MAX: usize>(pub Vec<T>);

/// A variant in a batch, which may also hold options.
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
        let value = if let Self::Integer(value) = self { T::try_from(value).ok() } else { None };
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
        if let Self::Flag(flag) = self { Ok(flag) } else { Err(must_be(name, "a boolean")) }
    }

    pub fn text(self, name: &str) -> Result<&'a str> {
        if let Self::Text(text) = self { Ok(text) } else { Err(must_be(name, "a string")) }
    }

    pub fn bytes(self, name: &str) -> Result<&'a [u8]> {
        if let Self::Bytes(bytes) = self { Ok(bytes) } else { Err(must_be(name, "an array of bytes")) }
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

    pub fn flag(&self, key: &str, default: bool) -> Result<bool> {
        self.get(key).map_or(Ok(default), |value| value.flag(key))
    }

    pub fn text(&self, key: &str, default: &'a str) -> Result<&'a str> {
        self.get(key).map_or(Ok(default), |value| value.text(key))
    }

    /// The first choice is the default.
    pub fn choice<T: Copy>(&self, key: &str, choices: &[(&'a str, T)]) -> Result<T> {
        choose(self.text(key, choices[0].0)?, choices)
            .map_err(|why| Refusal::Invalid(format!("{key}: {why}")))
    }
}

impl Type for Arg<'_> {
    const SIGNATURE: &'static Signature = &Signature::Variant;
}

impl Type for Value<'_> {
    const SIGNATURE: &'static Signature = &Signature::Variant;
}

impl Type for Options<'_> {
    const SIGNATURE: &'static Signature = &Signature::static_dict(&Signature::Str, &Signature::Variant);
}

impl<T: Type, const MAX: usize> Type for List<T, MAX> {
    const SIGNATURE: &'static Signature = &Signature::static_array(T::SIGNATURE);
}

struct Reader<T>(PhantomData<T>);

/// A variant comes as its signature and then its value.
impl<'de> Visitor<'de> for Reader<Value<'de>> {
    type Value = Value<'de>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a variant")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut seq: A) -> std::result::Result<Value<'de>, A::Error> {
        let integer = |value: Option<i128>| value.map(Arg::Integer);
        let arg = match seq.next_element::<Signature>()?.unwrap_or(Signature::Unit) {
            Signature::U8 => integer(seq.next_element::<u8>()?.map(Into::into)),
            Signature::I16 => integer(seq.next_element::<i16>()?.map(Into::into)),
            Signature::U16 => integer(seq.next_element::<u16>()?.map(Into::into)),
            Signature::I32 => integer(seq.next_element::<i32>()?.map(Into::into)),
            Signature::U32 => integer(seq.next_element::<u32>()?.map(Into::into)),
            Signature::I64 => integer(seq.next_element::<i64>()?.map(Into::into)),
            Signature::U64 => integer(seq.next_element::<u64>()?.map(Into::into)),
            Signature::F64 => seq.next_element()?.map(Arg::Real),
            Signature::Bool => seq.next_element()?.map(Arg::Flag),
            Signature::Str => seq.next_element()?.map(Arg::Text),
            signature if signature == *<&[u8]>::SIGNATURE => seq.next_element()?.map(Arg::Bytes),
            signature if signature == *Options::SIGNATURE => {
                return Ok(Value::Options(seq.next_element()?.unwrap_or_default()));
            }
            _ => seq.next_element::<IgnoredAny>()?.map(|_| Arg::Other),
        };
        Ok(Value::Plain(arg.unwrap_or(Arg::Other)))
    }
}

impl<'de> Visitor<'de> for Reader<Options<'de>> {
    type Value = Options<'de>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a dictionary of options")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> std::result::Result<Options<'de>, A::Error> {
        let mut entries = Vec::new();
        while let Some(entry) = map.next_entry()? {
            entries.extend((entries.len() <= MAX_OPTIONS).then_some(entry));
        }
        Ok(Options(entries))
    }
}

impl<'de, T: Deserialize<'de>, const MAX: usize> Visitor<'de> for Reader<List<T, MAX>> {
    type Value = List<T, MAX>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an array")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut seq: A) -> std::result::Result<List<T, MAX>, A::Error> {
        let mut items = Vec::new();
        while let Some(item) = seq.next_element()? {
            items.extend((items.len() <= MAX).then_some(item));
        }
        Ok(List(items))
    }
}

impl<'de: 'a, 'a> Deserialize<'de> for Value<'a> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
        deserializer.deserialize_any(Reader::<Value<'de>>(PhantomData))
    }
}

impl<'de: 'a, 'a> Deserialize<'de> for Arg<'a> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
        Ok(if let Value::Plain(arg) = Value::deserialize(deserializer)? { arg } else { Arg::Other })
    }
}

impl<'de: 'a, 'a> Deserialize<'de> for Options<'a> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
        deserializer.deserialize_map(Reader::<Options<'de>>(PhantomData))
    }
}

impl<'de, T: Deserialize<'de>, const MAX: usize> Deserialize<'de> for List<T, MAX> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
        deserializer.deserialize_seq(Reader::<Self>(PhantomData))
    }
}
