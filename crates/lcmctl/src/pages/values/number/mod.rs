//! The number in a line of text, as programs and people print it. Where it could be either of two, there is none.

mod prefix;
mod words;

use std::net::Ipv4Addr;

use lcmd_text::quoted;

pub use prefix::Kilo;
use words::{is_hex_dump, is_negative, is_unit, starts_with_digit, without_label};

const SUPERSCRIPTS: &str = "⁰¹²³⁴⁵⁶⁷⁸⁹";
const GROUPING_SPACES: &str = "\u{a0}\u{2007}\u{2009}\u{202f}";

/// What stands before the decimals.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Decimal {
    Point,
    Comma,
}

impl Decimal {
    pub const NAMES: [(&str, Self); 4] =
        [(".", Self::Point), (",", Self::Comma), ("point", Self::Point), ("comma", Self::Comma)];

    fn mark(self) -> char {
        match self {
            Self::Point => '.',
            Self::Comma => ',',
        }
    }
}

/// The keys of a source that settle what could be read in two ways.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Notation {
    pub decimal: Option<Decimal>,
    pub kilo: Option<Kilo>,
}

impl Notation {
    /// As the built-in sizes are shown.
    pub fn of_sizes() -> Self {
        Self { decimal: None, kilo: Some(Kilo::Binary) }
    }
}

enum Fault {
    /// Such as `1,234`.
    AmbiguousComma,
    /// Such as `412 921`, which may be two columns.
    AmbiguousSpace,
    /// Such as `900M`.
    AmbiguousPrefix,
    /// Such as `21.5`, where the decimal mark is said to be a comma.
    WrongMark(Decimal),
    HexDump,
    NoNumber,
}

/// The ASCII for the digits, signs and spaces of typography and of other scripts. Marks of direction have none.
fn plain(c: char) -> Option<char> {
    let shifted = |from: char, to: char| char::from_u32(c as u32 - from as u32 + to as u32);
    match c {
        '\u{200e}' | '\u{200f}' | '\u{61c}' => None,
        '−' | '‐'..='—' | '﹣' | '˗' | '₋' | '➖' => Some('-'),
        '’' | 'ʼ' | '٬' => Some('\''),
        '٫' => Some('.'),
        '！'..='～' => shifted('！', '!'),
        '٠'..='٩' => shifted('٠', '0'),
        '۰'..='۹' => shifted('۰', '0'),
        _ if c.is_whitespace() && c != '\t' => Some(' '),
        _ => Some(c),
    }
}

/// As [`plain`], but a no-break or thin space between digits stays a mark of groups: it never parts columns.
fn plain_text(line: &str) -> String {
    let characters: Vec<char> = line.chars().collect();
    let is_digit = |index: usize| characters.get(index).is_some_and(|c| c.is_numeric());
    let groups_digits = |index: usize| {
        GROUPING_SPACES.contains(characters[index]) && index > 0 && is_digit(index - 1) && is_digit(index + 1)
    };
    (0..characters.len())
        .filter_map(|index| if groups_digits(index) { Some('_') } else { plain(characters[index]) })
        .collect()
}

/// The digits at the start, and the rest.
fn split_digits(text: &str) -> (&str, &str) {
    text.split_at(text.find(|c: char| !c.is_ascii_digit()).unwrap_or(text.len()))
}

/// Runs of digits, with one mark between each two.
struct Runs<'a> {
    digits: Vec<&'a str>,
    marks: Vec<char>,
}

impl<'a> Runs<'a> {
    /// Gives what follows them too.
    fn take(text: &'a str) -> (Self, &'a str) {
        let (first, mut rest) = split_digits(text);
        let mut runs = Self { digits: vec![first], marks: Vec::new() };
        while let Some(mark) = rest.chars().next().filter(|c| ".,'_ ".contains(*c)) {
            // After decimals, a space ends the number, as in /proc/loadavg.
            let is_past_whole_part = runs.marks.iter().any(|earlier| *earlier != ' ');
            if !starts_with_digit(&rest[1..]) || (mark == ' ' && is_past_whole_part) {
                break;
            }
            let (digits, after) = split_digits(&rest[1..]);
            runs.digits.push(digits);
            runs.marks.push(mark);
            rest = after;
        }
        (runs, rest)
    }

    /// Whether they are a whole number in threes, or in India's way, as `12,34,567` is.
    fn are_groups(&self) -> bool {
        let [first, middle @ .., last] = &self.digits[..] else { return true };
        let are_in = |size: usize| first.len() <= size && middle.iter().all(|group| group.len() == size);
        self.marks.iter().all(|mark| *mark == self.marks[0])
            && first.starts_with(|c| c != '0')
            && last.len() == 3
            && (are_in(3) || (self.marks[0] == ',' && are_in(2)))
    }

    fn could_be_an_address(&self) -> bool {
        self.marks == ['.'; 3] && self.digits.join(".").parse::<Ipv4Addr>().is_ok()
    }

    fn has_decimals(&self, decimal: Option<Decimal>) -> Result<bool, Fault> {
        let Some((last, earlier)) = self.marks.split_last() else { return Ok(false) };
        match (decimal, last) {
            (Some(decimal), _) => Ok(*last == decimal.mark()),
            (None, ',') if earlier.is_empty() && self.are_groups() => Err(Fault::AmbiguousComma),
            (None, _) if self.could_be_an_address() => Err(Fault::NoNumber),
            (None, '.' | ',') => Ok(!earlier.contains(last)),
            (None, _) => Ok(false),
        }
    }

    /// As Rust would print it.
    fn into_plain(mut self, decimal: Option<Decimal>) -> Result<String, Fault> {
        let (mut decimals, mut decimal_mark) = ("0", decimal.map(Decimal::mark));
        if self.has_decimals(decimal)? {
            decimals = self.digits.pop().unwrap_or(decimals);
            decimal_mark = self.marks.pop();
        }
        if !self.are_groups() || self.marks.iter().any(|mark| Some(*mark) == decimal_mark) {
            return Err(decimal.map_or(Fault::NoNumber, Fault::WrongMark));
        }
        if decimal.is_none() && self.marks.contains(&' ') {
            return Err(Fault::AmbiguousSpace);
        }
        Ok(format!("0{}.{decimals}", self.digits.concat()))
    }
}

/// A whole number with its sign, and the rest.
fn split_signed(text: &str) -> Option<(String, &str)> {
    let (digits, rest) = split_digits(text.strip_prefix(['+', '-']).unwrap_or(text));
    (!digits.is_empty()).then(|| (text[..text.len() - rest.len()].to_owned(), rest))
}

/// The power of ten in `e-3`, `×10^-3` or `·10⁻³`, and the rest.
fn split_exponent(text: &str) -> Option<(String, &str)> {
    if let Some(power) = text.strip_prefix('.').unwrap_or(text).strip_prefix(['e', 'E']) {
        return split_signed(power);
    }
    if let Some(power) = text.strip_prefix(" E").or(text.strip_prefix(" e")) {
        return split_signed(power);
    }
    let power = text.trim_start().strip_prefix(['×', 'x', '*', '·', '⋅'])?.trim_start().strip_prefix("10")?;
    if let Some(power) = power.strip_prefix('^') {
        return split_signed(power);
    }
    let lowered = |c: char| match c {
        '⁻' => Some('-'),
        _ => char::from_digit(SUPERSCRIPTS.chars().position(|raised| raised == c)? as u32, 10),
    };
    let rest = power.trim_start_matches(|c| lowered(c).is_some());
    let exponent: String = power.chars().map_while(lowered).collect();
    (!exponent.is_empty()).then_some((exponent, rest))
}

fn parse(text: &str, Notation { decimal, kilo }: Notation) -> Result<f64, Fault> {
    if is_hex_dump(text) {
        return Err(Fault::HexDump);
    }
    let text = without_label(text).ok_or(Fault::NoNumber)?.trim_start();
    let first_digit = text.find(|c: char| c.is_ascii_digit()).ok_or(Fault::NoNumber)?;
    // The point of `.5` is the number's, and that of `Rs.5` is not.
    let before_mark = text[..first_digit].strip_suffix(['.', ',']);
    let start =
        before_mark.filter(|before| !before.ends_with(char::is_alphabetic)).map_or(first_digit, str::len);
    let sign = if is_negative(&text[..start]).ok_or(Fault::NoNumber)? { "-" } else { "" };
    let (runs, rest) = Runs::take(&text[start..]);
    let (exponent, suffix) = split_exponent(rest).unwrap_or(("0".to_owned(), rest));
    let has_odd_exponent = suffix != rest && suffix.strip_prefix(['.', ',']).is_some_and(starts_with_digit);
    if !is_unit(suffix) || has_odd_exponent {
        return Err(Fault::NoNumber);
    }
    let number: f64 =
        format!("{sign}{}e{exponent}", runs.into_plain(decimal)?).parse().map_err(|_| Fault::NoNumber)?;
    let factor = prefix::factor(suffix, kilo).ok_or(Fault::AmbiguousPrefix)?;
    Some(number * factor).filter(|number| number.is_finite()).ok_or(Fault::NoNumber)
}

/// The error says what would help.
pub fn read(line: &str, notation: Notation) -> Result<f64, String> {
    let text = plain_text(line);
    parse(text.trim(), notation).map_err(|fault| {
        let line = quoted(line.trim());
        match fault {
            Fault::AmbiguousSpace => format!(
                "{line} is ambiguous; if it is one number, whose spaces group its digits, add `decimal = \".\"` or \
                 `decimal = \",\"`; if it is several, have the source give only one"
            ),
            Fault::AmbiguousPrefix => format!(
                "{line} is ambiguous; add `kilo = 1024` or `kilo = 1000` if its letter multiplies it, or `kilo = 1` \
                 to take the number as it stands"
            ),
            Fault::AmbiguousComma => format!(
                "{line} is ambiguous; add `decimal = \",\"` if its comma is a decimal one, or `decimal = \".\"` if it \
                 groups thousands"
            ),
            Fault::WrongMark(decimal) => format!("{line} is not a number with `decimal = \"{}\"`", decimal.mark()),
            Fault::NoNumber if text.trim_start().starts_with(['{', '[']) => {
                format!("{line} is not a number; `json` takes one field of JSON")
            }
            Fault::HexDump => format!(
                "{line} is not a number; of a 1-Wire sensor, read the file `temperature`, with `scale = 0.001`"
            ),
            Fault::NoNumber if text.contains(|c: char| c.is_ascii_digit()) => {
                format!("{line} is not a number; give one alone, with a unit, or after a label such as `Temp:`")
            }
            Fault::NoNumber => format!("{line} is not a number"),
        }
    })
}
