//! Decoding text that is to be shown, and dropping what only a terminal understands. No encoding is guessed.

use anstyle_parse::{Params, Parser, Perform};
use encoding_rs::{Encoding, UTF_8};
use lcmd_text::quoted;

/// By one of the labels of the WHATWG Encoding Standard.
pub fn named(label: &str) -> Result<&'static Encoding, String> {
    let find = |label: &str| Encoding::for_label_no_replacement(label.as_bytes());
    find(label)
        .or_else(|| find(&label.replace([' ', '-'], "_")))
        .or_else(|| find(&label.replace('-', "")))
        .ok_or_else(|| {
            format!(
                "{} is not known; examples are utf-8, gbk, big5, shift_jis, euc-kr and windows-1252",
                quoted(label)
            )
        })
}

/// Why text cannot be shown. Whoever reports it adds how to name an encoding.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum NotText {
    #[error("is not valid {}", .0.name())]
    Malformed(&'static Encoding),
    #[error("has NUL or other binary bytes in it, as UTF-32 has, and UTF-16 with no byte order mark")]
    Binary,
}

impl NotText {
    /// An encoding that such text often has.
    pub fn example(self) -> &'static str {
        match self {
            Self::Malformed(_) => "windows-1252",
            Self::Binary => "utf-16le",
        }
    }

    pub fn for_command_line(self) -> anyhow::Error {
        anyhow::anyhow!(
            "the text {self}; convert it to UTF-8, or name its encoding, as in --encoding {}",
            self.example()
        )
    }
}

/// Decodes a stream a piece at a time: by its byte order mark, or else as the encoding named, or else as UTF-8.
pub struct Decoder {
    named: Option<&'static Encoding>,
    decoder: encoding_rs::Decoder,
    /// The encoding that some bytes have failed to be.
    failed_as: Option<&'static Encoding>,
}

impl Decoder {
    pub fn new(named: Option<&'static Encoding>) -> Self {
        Self { named, decoder: named.unwrap_or(UTF_8).new_decoder(), failed_as: None }
    }

    /// Decodes all that is complete. `last` says that no more will come. What it gives is for [`Self::check`].
    pub fn push(&mut self, bytes: &[u8], last: bool) -> String {
        let mut text = String::with_capacity(self.decoder.max_utf8_buffer_length(bytes.len()).unwrap_or(0));
        let (_, _, had_errors) = self.decoder.decode_to_string(bytes, &mut text, last);
        if had_errors {
            self.failed_as = Some(self.decoder.encoding());
        }
        if last {
            // One that has ended would panic.
            self.decoder = Self::new(self.named).decoder;
        }
        text
    }

    /// Whether a part of what was decoded, such as a line, is what its writer meant.
    pub fn check(&self, text: &str) -> Result<(), NotText> {
        // NULs in one place are padding, or end a C string.
        let places_with_binary = text.split(|c| c > '\x06').filter(|run| !run.is_empty()).count();
        match self.failed_as {
            _ if self.named.is_none() && places_with_binary > 1 => Err(NotText::Binary),
            Some(encoding) if text.contains(char::REPLACEMENT_CHARACTER) => Err(NotText::Malformed(encoding)),
            _ => Ok(()),
        }
    }
}

/// All of a text at once.
pub fn decode(bytes: &[u8], named: Option<&'static Encoding>) -> Result<String, NotText> {
    let mut decoder = Decoder::new(named);
    let text = decoder.push(bytes, true);
    decoder.check(&text).map(|()| text)
}

struct Printed {
    text: String,
    /// Whether a control or a move of the cursor leaves a tab.
    keeps_gaps: bool,
}

impl Perform for Printed {
    fn print(&mut self, c: char) {
        self.text.push(c);
    }

    fn execute(&mut self, byte: u8) {
        if byte == b'\t' || self.keeps_gaps {
            self.text.push('\t');
        }
    }

    fn csi_dispatch(&mut self, _: &Params, _: &[u8], _: bool, action: u8) {
        const CURSOR_MOVES: &[u8] = b"ABCDEFGHdf";
        if self.keeps_gaps && CURSOR_MOVES.contains(&action) {
            self.text.push('\t');
        }
    }
}

fn printed(text: &str, keeps_gaps: bool) -> String {
    // Line by line, so that a sequence that is never finished does not swallow the lines after it.
    let clean = |line: &str| {
        let (mut parser, mut printed) = (<Parser>::default(), Printed { text: String::new(), keeps_gaps });
        line.bytes().for_each(|byte| parser.advance(&mut printed, byte));
        printed.text
    };
    lcmd_text::with_plain_line_ends(text).split('\n').map(clean).collect::<Vec<String>>().join("\n")
}

/// Drops escape sequences, and controls other than line ends and tabs.
pub fn without_escapes(text: &str) -> String {
    printed(text, false)
}

/// As `without_escapes`, but two numbers that a control kept apart do not run together.
pub(crate) fn with_tabs_for_controls(text: &str) -> String {
    printed(&text.replace(['\u{85}', '\u{2028}', '\u{2029}'], "\t"), true)
}
