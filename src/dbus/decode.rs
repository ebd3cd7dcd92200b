//! From a message's bytes to arguments.
//!
//! zbus's own variant type spends dozens of bytes on each byte of an `ay`, so one message could take
//! gigabytes. These borrow from the message, and stop collecting at a limit.

use std::collections::HashMap;
use std::fmt;
use std::marker::PhantomData;

use serde::de::{Deserialize, DeserializeSeed, Deserializer, IgnoredAny, MapAccess, SeqAccess, Visitor};
use zbus::wire::DynamicDeserialize;
use zbus::{DynamicType, Signature, Type};

use super::args::{Arg, MAX_ARGUMENTS, MAX_OPTIONS, Options, Value};

const WORD_OPTIONS: &Signature = <HashMap<&str, &str>>::SIGNATURE;

/// An array, of which at most `MAX` and one more are kept.
pub struct List<T, const MAX: usize>(pub Vec<T>);

/// A call's arguments, of whatever types its caller chose.
pub struct Body<'a>(pub Vec<Value<'a>>);

/// A call's only argument: options in either form.
pub struct OptionsBody<'a>(pub Options<'a>);

/// Options whose values all have one type, such as those of an `a{ss}`.
struct TypedOptions<'a, T>(Vec<(&'a str, T)>);

impl<'a, T> TypedOptions<'a, T> {
    fn into_options(self, as_arg: fn(T) -> Arg<'a>) -> Options<'a> {
        Options(self.0.into_iter().map(|(key, value)| (key, as_arg(value))).collect())
    }
}

fn typed_options<'de, A: SeqAccess<'de>, T: Deserialize<'de>>(
    seq: &mut A,
    as_arg: fn(T) -> Arg<'de>,
) -> Result<Value<'de>, A::Error> {
    let options = seq.next_element::<TypedOptions<'de, T>>()?;
    Ok(Value::Options(options.map(|options| options.into_options(as_arg)).unwrap_or_default()))
}

impl Type for Arg<'_> {
    const SIGNATURE: &'static Signature = &Signature::Variant;
}

impl Type for Value<'_> {
    const SIGNATURE: &'static Signature = &Signature::Variant;
}

impl Type for OptionsBody<'_> {
    const SIGNATURE: &'static Signature = Options::SIGNATURE;
}

impl Type for Options<'_> {
    const SIGNATURE: &'static Signature = &Signature::static_dict(&Signature::Str, &Signature::Variant);
}

impl<T: Type, const MAX: usize> Type for List<T, MAX> {
    const SIGNATURE: &'static Signature = &Signature::static_array(T::SIGNATURE);
}

fn next_value<'de, A: SeqAccess<'de>>(seq: &mut A, signature: &Signature) -> Result<Value<'de>, A::Error> {
    let integer = |value: Option<i128>| value.map(Arg::Integer);
    let arg = match signature {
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
        signature if signature == <&[u8]>::SIGNATURE => seq.next_element()?.map(Arg::Bytes),
        signature if signature == Options::SIGNATURE => {
            return Ok(Value::Options(seq.next_element()?.unwrap_or_default()));
        }
        signature if signature == WORD_OPTIONS => return typed_options(seq, Arg::Word),
        // In a batch dbus-python has to guess the options' type, and goes by their values.
        signature if signature == <HashMap<&str, bool>>::SIGNATURE => return typed_options(seq, Arg::Flag),
        signature if signature == <HashMap<&str, i32>>::SIGNATURE => {
            return typed_options(seq, |number: i32| Arg::Integer(number.into()));
        }
        signature if signature == <HashMap<&str, u32>>::SIGNATURE => {
            return typed_options(seq, |number: u32| Arg::Integer(number.into()));
        }
        _ => seq.next_element::<IgnoredAny>()?.map(|_| Arg::Other),
    };
    Ok(Value::Plain(arg.unwrap_or(Arg::Other)))
}

struct Reader<T>(PhantomData<T>);

/// A variant comes as its signature and then its value.
impl<'de> Visitor<'de> for Reader<Value<'de>> {
    type Value = Value<'de>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a variant")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut seq: A) -> Result<Value<'de>, A::Error> {
        let signature = seq.next_element::<Signature>()?.unwrap_or(Signature::Unit);
        next_value(&mut seq, &signature)
    }
}

impl<'de, T: Deserialize<'de>, const MAX: usize> Visitor<'de> for Reader<List<T, MAX>> {
    type Value = List<T, MAX>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an array")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut seq: A) -> Result<List<T, MAX>, A::Error> {
        let mut items = Vec::new();
        while let Some(item) = seq.next_element()? {
            if items.len() <= MAX {
                items.push(item);
            }
        }
        Ok(List(items))
    }
}

impl<'de: 'a, 'a> Deserialize<'de> for Value<'a> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(Reader::<Value<'de>>(PhantomData))
    }
}

impl<'de: 'a, 'a> Deserialize<'de> for Arg<'a> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Ok(if let Value::Plain(arg) = Value::deserialize(deserializer)? { arg } else { Arg::Other })
    }
}

impl<'de: 'a, 'a> Deserialize<'de> for Options<'a> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Ok(Self(TypedOptions::deserialize(deserializer)?.0))
    }
}

impl<'de, T: Deserialize<'de>, const MAX: usize> Deserialize<'de> for List<T, MAX> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_seq(Reader::<Self>(PhantomData))
    }
}

impl<'de, T: Deserialize<'de>> Visitor<'de> for Reader<TypedOptions<'de, T>> {
    type Value = TypedOptions<'de, T>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a dictionary of options")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Self::Value, A::Error> {
        let mut entries = Vec::new();
        while let Some(entry) = map.next_entry()? {
            if entries.len() <= MAX_OPTIONS {
                entries.push(entry);
            }
        }
        Ok(TypedOptions(entries))
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for TypedOptions<'de, T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Reader::<Self>(PhantomData))
    }
}

/// Reads a `T` from a body with this signature.
pub struct Seed<T>(Signature, PhantomData<T>);

impl<T> DynamicType for Seed<T> {
    fn signature(&self) -> Signature {
        self.0.clone()
    }
}

impl DynamicType for Body<'_> {
    /// A body is never sent.
    fn signature(&self) -> Signature {
        Signature::Unit
    }
}

impl<'de> DynamicDeserialize<'de> for Body<'de> {
    type Deserializer = Seed<Self>;

    fn deserializer_for_signature(signature: &Signature) -> zbus::Result<Seed<Self>> {
        Ok(Seed(signature.clone(), PhantomData))
    }
}

impl<'de> DeserializeSeed<'de> for Seed<Body<'de>> {
    type Value = Body<'de>;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Body<'de>, D::Error> {
        match &self.0 {
            Signature::Unit => Ok(Body(Vec::new())),
            Signature::Structure(fields) => deserializer.deserialize_tuple(fields.len(), self),
            Signature::Str => {
                Ok(Body(vec![Value::Plain(Arg::Text(Deserialize::deserialize(deserializer)?))]))
            }
            // No call takes just one argument of another type.
            _ => Ok(Body(vec![Value::Plain(Arg::Other)])),
        }
    }
}

impl<'de> Visitor<'de> for Seed<Body<'de>> {
    type Value = Body<'de>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("arguments")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut seq: A) -> Result<Body<'de>, A::Error> {
        let mut values = Vec::new();
        if let Signature::Structure(fields) = &self.0 {
            for signature in fields.iter().take(MAX_ARGUMENTS + 1) {
                values.push(next_value(&mut seq, signature)?);
            }
        }
        Ok(Body(values))
    }
}

impl<'de> DynamicDeserialize<'de> for OptionsBody<'de> {
    type Deserializer = Seed<Self>;

    fn deserializer_for_signature(signature: &Signature) -> zbus::Result<Seed<Self>> {
        if signature != WORD_OPTIONS {
            // For zbus's own error about any other signature.
            Options::deserializer_for_signature(signature)?;
        }
        Ok(Seed(signature.clone(), PhantomData))
    }
}

impl<'de> DeserializeSeed<'de> for Seed<OptionsBody<'de>> {
    type Value = OptionsBody<'de>;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<OptionsBody<'de>, D::Error> {
        if self.0 == *WORD_OPTIONS {
            Ok(OptionsBody(TypedOptions::deserialize(deserializer)?.into_options(Arg::Word)))
        } else {
            Ok(OptionsBody(Options::deserialize(deserializer)?))
        }
    }
}
