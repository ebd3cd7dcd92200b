//! What may follow a value's name in a text, such as the `.1` of `{temperature:.1}`.

use jiff::Timestamp;

use super::Values;
use super::value::Value;

/// No screen holds more characters in a line.
const MAX_WIDTH: usize = 64;
const MAX_DECIMALS: usize = 9;

#[derive(Clone, Debug)]
pub enum Style {
    Padded(Padded),
    Bytes,
    /// From seconds.
    Duration,
    /// From seconds since 1970 or from an ISO 8601 time with its offset, in a `strftime` format.
    Time(String),
}

/// As in Python and Rust: `[<^>][+][0][width][.decimals][f]`.
#[derive(Clone, Debug)]
pub struct Padded {
    align: Option<char>,
    has_sign: bool,
    has_zeros: bool,
    width: usize,
    decimals: Option<usize>,
}

fn count(digits: &str, most: usize) -> Option<usize> {
    digits.parse().ok().filter(|count| *count <= most && !digits.starts_with('+'))
}

impl Padded {
    fn parse(text: &str) -> Option<Self> {
        let align = text.chars().next().filter(|c| "<^>".contains(*c));
        let rest = &text[align.map_or(0, char::len_utf8)..];
        let unsigned = rest.strip_prefix('+').unwrap_or(rest);
        let (width, decimals) = match unsigned.split_once('.') {
            Some((width, decimals)) => {
                (width, Some(count(decimals.strip_suffix('f').unwrap_or(decimals), MAX_DECIMALS)?))
            }
            None => (unsigned, None),
        };
        let has_zeros = width.starts_with('0');
        let width = if width.is_empty() { 0 } else { count(width, MAX_WIDTH)? };
        (!text.is_empty()).then_some(Self {
            align,
            has_sign: rest.starts_with('+'),
            has_zeros,
            width,
            decimals,
        })
    }

    fn needs_number(&self) -> bool {
        self.has_sign || self.has_zeros || self.decimals.is_some()
    }

    fn digits(&self, number: f64) -> String {
        let rounded = self
            .decimals
            .map_or_else(|| Value::of_any_number(number), |count| Value::of_number(number, count));
        let plus = if self.has_sign { "+" } else { "" };
        let (sign, digits) =
            rounded.text.strip_prefix('-').map_or((plus, &*rounded.text), |digits| ("-", digits));
        let width = if self.has_zeros { self.width.saturating_sub(sign.len()) } else { 0 };
        format!("{sign}{digits:0>width$}")
    }

    fn apply(&self, value: &Value) -> Option<String> {
        let text = if self.needs_number() { self.digits(value.number()?) } else { value.text.clone() };
        let (usual, width) = (if value.number.is_ok() { '>' } else { '<' }, self.width);
        Some(match self.align.unwrap_or(usual) {
            '<' => format!("{text:<width$}"),
            '^' => format!("{text:^width$}"),
            _ => format!("{text:>width$}"),
        })
    }
}

fn duration(seconds: f64) -> String {
    let sign = if seconds <= -1.0 { "-" } else { "" };
    match seconds.abs() {
        short @ ..60.0 => format!("{sign}{}s", short as u64),
        long => format!("{sign}{}", Value::of_seconds(long).text),
    }
}

impl Style {
    /// Any but [`Self::Time`], which may have colons of its own.
    pub fn parse(text: &str) -> Option<Self> {
        match text.trim() {
            "bytes" => Some(Self::Bytes),
            "duration" => Some(Self::Duration),
            other => Padded::parse(other).map(Self::Padded),
        }
    }

    pub fn needs_number(&self) -> bool {
        match self {
            Self::Padded(padded) => padded.needs_number(),
            Self::Bytes | Self::Duration => true,
            Self::Time(_) => false,
        }
    }

    /// `None` for a value that lacks the number for it.
    pub fn apply(&self, value: &Value, values: &Values) -> Option<String> {
        match self {
            Self::Padded(padded) => padded.apply(value),
            Self::Bytes => Some(Value::of_bytes(value.number()?).text),
            Self::Duration => Some(duration(value.number()?)),
            Self::Time(format) => {
                let from_seconds = || Timestamp::from_second(value.number()? as i64).ok();
                let time = value.text.parse().ok().or_else(from_seconds)?;
                values.calendar.strftime(format, &time.to_zoned_datetime(values.now().time_zone().clone()))
            }
        }
    }
}
