//! Text from outside: decoding it as people save it, and keeping it harmless in logs and terminals.

use std::fmt::Write;

/// Turns bytes into text with `\n` line ends, a piece at a time.
///
/// UTF-16 is recognised by its byte-order mark, or by a zero byte in its first character. Everything
/// else is UTF-8, where an invalid byte becomes U+FFFD.
#[derive(Default)]
pub struct Decoder {
    encoding: Option<Encoding>,
    undecoded: Vec<u8>,
    after_cr: bool,
}

#[derive(Clone, Copy)]
enum Encoding {
    Utf8,
    Utf16(fn([u8; 2]) -> u16),
}

impl Decoder {
    /// Decodes all that is complete. `last` says that no more will come.
    pub fn push(&mut self, bytes: &[u8], last: bool) -> String {
        self.undecoded.extend_from_slice(bytes);
        if self.encoding.is_none() && self.undecoded.len() < 2 && !last {
            return String::new();
        }
        let encoding = *self.encoding.get_or_insert(match self.undecoded[..] {
            [0xFE, 0xFF, ..] | [0, 1..=0x7F, ..] => Encoding::Utf16(u16::from_be_bytes),
            [0xFF, 0xFE, ..] | [1..=0x7F, 0, ..] => Encoding::Utf16(u16::from_le_bytes),
            _ => Encoding::Utf8,
        });
        let keep = if last { 0 } else { encoding.unfinished_tail(&self.undecoded) };
        let whole: Vec<u8> = self.undecoded.drain(..self.undecoded.len() - keep).collect();
        let text = match encoding {
            Encoding::Utf8 => String::from_utf8_lossy(&whole).into_owned(),
            Encoding::Utf16(unit) => {
                let units: Vec<u16> = whole.chunks_exact(2).map(|pair| unit([pair[0], pair[1]])).collect();
                String::from_utf16_lossy(&units)
            }
        };
        text.chars()
            .filter_map(|c| match (std::mem::replace(&mut self.after_cr, c == '\r'), c) {
                (true, '\n') | (_, '\u{feff}') => None,
                (_, '\r') => Some('\n'),
                _ => Some(c),
            })
            .collect()
    }
}

impl Encoding {
    fn unfinished_tail(self, bytes: &[u8]) -> usize {
        match self {
            Self::Utf8 => bytes.utf8_chunks().last().map_or(0, |chunk| chunk.invalid().len()),
            Self::Utf16(unit) => {
                let last = bytes.chunks_exact(2).next_back().map(|pair| unit([pair[0], pair[1]]));
                bytes.len() % 2 + if matches!(last, Some(0xD800..=0xDBFF)) { 2 } else { 0 }
            }
        }
    }
}

pub fn decode(bytes: &[u8]) -> String {
    Decoder::default().push(bytes, true)
}

/// Escapes control and direction characters, so the text cannot move a cursor or forge a log line.
pub fn printable(text: &str) -> String {
    text.chars().fold(String::new(), |mut out, c| {
        if c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}') {
            let _ = write!(out, "{}", c.escape_default());
        } else {
            out.push(c);
        }
        out
    })
}

/// A value quoted for an error message, cut short if it is long.
pub fn quoted(text: &str) -> String {
    let start: String = text.chars().take(80).collect();
    format!("\"{}{}\"", printable(&start), if start.len() < text.len() { "…" } else { "" })
}

/// What to tell someone who wrote `wrong`: the nearest of `known` if one is near, and the whole list.
pub fn suggest<S: AsRef<str>>(wrong: &str, known: &[S]) -> String {
    let wrong: String = wrong.chars().take(80).flat_map(char::to_lowercase).collect();
    let known: Vec<&str> = known.iter().map(AsRef::as_ref).collect();
    let nearest = known
        .iter()
        .map(|name| (strsim::jaro_winkler(&wrong, &name.to_lowercase()), name))
        .filter(|(likeness, _)| *likeness > 0.75)
        .max_by(|a, b| a.0.total_cmp(&b.0));
    match nearest {
        Some((_, name)) => format!("did you mean \"{name}\"? The choices are: {}", known.join(", ")),
        None => format!("the choices are: {}", known.join(", ")),
    }
}

/// Looks `name` up in a table of choices, ignoring case.
pub fn choose<T: Copy>(name: &str, choices: &[(&str, T)]) -> Result<T, String> {
    let found = choices.iter().find(|(known, _)| known.eq_ignore_ascii_case(name.trim()));
    found.map(|(_, value)| *value).ok_or_else(|| {
        let names: Vec<&str> = choices.iter().map(|(known, _)| *known).collect();
        format!("{} is not known; {}", quoted(name), suggest(name, &names))
    })
}

/// The name that `value` has in a table of choices.
pub fn name_of<T: PartialEq>(value: T, choices: &[(&'static str, T)]) -> &'static str {
    choices.iter().find(|(_, known)| *known == value).map_or("", |(name, _)| name)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_decodes_alike_however_it_is_cut() {
        let text = "\u{feff}a你\r\n😀\rz\n";
        let utf16 = |unit: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(unit).collect::<Vec<u8>>();
        let (little, big) = (utf16(u16::to_le_bytes), utf16(u16::to_be_bytes));
        for bytes in [text.as_bytes(), &little, &big, &little[2..], &big[2..]] {
            for size in 1..6 {
                let mut decoder = Decoder::default();
                let pieces: String = bytes.chunks(size).map(|piece| decoder.push(piece, false)).collect();
                assert_eq!(pieces + &decoder.push(&[], true), "a你\n😀\nz\n");
            }
        }
    }

    #[test]
    fn control_characters_are_escaped() {
        assert_eq!(printable("a\x1b[2J\n你\u{202e}"), "a\\u{1b}[2J\\n你\\u{202e}");
    }
}
