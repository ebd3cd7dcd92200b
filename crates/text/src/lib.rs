//! Text from outside: decoding it as people save it, and keeping it harmless in logs and terminals.

use std::fmt::Write;
use std::io::{self, Read};
use std::path::Path;

use textwrap::WordSplitter;

/// What is wrong with a file of settings that has a NUL in it. Its name goes before this.
pub const HAS_NUL: &str =
    "has NUL bytes, as UTF-32 has, and UTF-16 with no byte order mark; save it as UTF-8";

/// Reads a file that must not be larger than `limit` bytes.
pub fn read_file(path: &Path, limit: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    std::fs::File::open(path)?.take(limit + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > limit {
        return Err(io::Error::other(format!("it is larger than {} MiB", limit >> 20)));
    }
    Ok(bytes)
}

/// With `\n` for every kind of line end, and no byte-order marks.
pub fn with_plain_line_ends(text: &str) -> String {
    text.replace('\u{feff}', "").replace("\r\n", "\n").replace('\r', "\n")
}

/// Each line with its end, which may be `\n`, `\r\n` or `\r`.
#[doc(hidden)]
pub fn lines_with_ends(mut text: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        let length = match text.find(['\r', '\n']) {
            Some(at) if text[at..].starts_with("\r\n") => at + 2,
            Some(at) => at + 1,
            None => text.len(),
        };
        let (line, rest) = text.split_at(length);
        text = rest;
        Some(line).filter(|line| !line.is_empty())
    })
}

/// The line end that a new line of this text should have: that of its first line.
#[doc(hidden)]
pub fn line_end_of(text: &str) -> &'static str {
    let first = lines_with_ends(text).next().unwrap_or_default();
    ["\r\n", "\r"].into_iter().find(|end| first.ends_with(end)).unwrap_or("\n")
}

/// A file in UTF-8, or in what its byte order mark says. An invalid byte becomes U+FFFD.
pub fn decode(bytes: &[u8]) -> String {
    with_plain_line_ends(&encoding_rs::UTF_8.decode(bytes).0)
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

/// At most so many characters, with an ellipsis if there were more.
#[doc(hidden)]
pub fn shortened(text: &str, max_characters: usize) -> String {
    match text.char_indices().nth(max_characters) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}

/// Breaks a paragraph at spaces into lines of at most so many characters. A longer word gets a line to itself.
#[doc(hidden)]
pub fn wrapped(paragraph: &str, columns: usize) -> Vec<String> {
    let options =
        textwrap::Options::new(columns).break_words(false).word_splitter(WordSplitter::NoHyphenation);
    textwrap::wrap(paragraph, options).into_iter().map(String::from).collect()
}

/// A value quoted for an error message, cut short if it is long.
pub fn quoted(text: &str) -> String {
    format!("\"{}\"", printable(&shortened(text, 80)))
}

/// One word for a shell.
#[doc(hidden)]
pub fn shell_word(word: impl std::fmt::Display) -> String {
    // Only a NUL cannot be quoted, and no path or argument has one.
    shlex::try_quote(&word.to_string()).unwrap_or_default().into_owned()
}

/// The one of `known` that is most like `wrong`, if any is much like it.
pub fn nearest<'a>(wrong: &str, known: &[&'a str]) -> Option<&'a str> {
    let wrong: String = wrong.chars().take(80).flat_map(char::to_lowercase).collect();
    let nearest = known
        .iter()
        .map(|name| (strsim::jaro_winkler(&wrong, &name.to_lowercase()), name))
        .filter(|(likeness, _)| *likeness > 0.75)
        .max_by(|a, b| a.0.total_cmp(&b.0));
    // A chip's name is nearer to its own modules than to those of a chip that differs by a digit.
    let continued = known.iter().find(|name| name.to_lowercase().starts_with(&format!("{wrong}-")));
    continued.or(nearest.map(|(_, name)| name)).copied()
}

/// What to tell someone who wrote `wrong`: the nearest of `known` if one is near, and the whole list.
pub fn suggest<S: AsRef<str>>(wrong: &str, known: &[S]) -> String {
    let known: Vec<&str> = known.iter().map(AsRef::as_ref).collect();
    match nearest(wrong, &known) {
        Some(name) => format!("did you mean \"{name}\"? The choices are: {}", known.join(", ")),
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
    fn every_unicode_encoding_decodes_alike() {
        let text = "\u{feff}a你\r\n😀\rz\n";
        let utf16 = |unit: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(unit).collect::<Vec<u8>>();
        let (little, big) = (utf16(u16::to_le_bytes), utf16(u16::to_be_bytes));
        for bytes in [text.as_bytes(), &little, &big] {
            assert_eq!(decode(bytes), "a你\n😀\nz\n");
        }
    }

    #[test]
    fn control_characters_are_escaped() {
        assert_eq!(printable("a\x1b[2J\n你\u{202e}"), "a\\u{1b}[2J\\n你\\u{202e}");
    }
}
