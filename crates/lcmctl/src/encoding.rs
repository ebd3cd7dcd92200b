//! Text in whatever encoding it was saved in, and without what only a terminal understands.

use anstyle_parse::{Params, Parser, Perform};
use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{BIG5, EUC_JP, EUC_KR, Encoding, GBK, SHIFT_JIS, UTF_8, WINDOWS_1252};
use lcmd_text::{quoted, utf16_of};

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

/// The country of the user's locale, such as `tw`, which tips the guess for a short text.
fn country() -> Option<String> {
    let locale = ["LC_ALL", "LC_CTYPE", "LANG"]
        .iter()
        .find_map(|name| std::env::var(name).ok().filter(|value| !value.is_empty()))?;
    let country = locale.split_once('_')?.1.get(..2)?.to_ascii_lowercase();
    country.bytes().all(|byte| byte.is_ascii_lowercase()).then_some(country)
}

/// Whether a character is among the few thousand that make up everyday text in its encoding.
fn is_everyday(encoding: &'static Encoding, lead: u8, trail: u8) -> bool {
    match lead {
        // Punctuation, and the first level of characters.
        0xA1 | 0xA3 | 0xB0..=0xD7 if encoding == GBK => trail >= 0xA1,
        0xA1..=0xC6 if encoding == BIG5 => trail >= 0x40,
        0x81..=0x83 | 0x88..=0x98 if encoding == SHIFT_JIS => trail >= 0x40,
        _ => false,
    }
}

/// Whether all that is not ASCII is everyday characters of two bytes, at least two of them side by side.
fn reads_as_everyday(encoding: &'static Encoding, mut bytes: &[u8]) -> bool {
    let (mut run, mut longest_run) = (0, 0);
    loop {
        bytes = match bytes {
            [] => return longest_run >= 2,
            [0..=0x7F, rest @ ..] => {
                run = 0;
                rest
            }
            [lead, trail, rest @ ..] if is_everyday(encoding, *lead, *trail) => {
                run += 1;
                rest
            }
            _ => return false,
        };
        longest_run = longest_run.max(run);
    }
}

fn is_latin(encoding: &'static Encoding) -> bool {
    // Every Latin encoding has ä here, and no other does.
    encoding.decode_without_bom_handling(&[0xE4]).0 == "ä"
}

/// Whether windows-1252 makes no word with a sign in it, as it makes "£ód" of Polish "Łód".
fn reads_as_western(bytes: &[u8]) -> bool {
    let text: Vec<char> = WINDOWS_1252.decode_without_bom_handling(bytes).0.chars().collect();
    let is_sign = |c: char| !c.is_ascii() && !c.is_alphabetic() && !"°¿¡«»“”‘’„–—…·\u{a0}".contains(c);
    !text.windows(2).any(|pair| is_sign(pair[0]) && pair[1].is_alphabetic())
}

/// For bytes that are not UTF-8.
fn guess_legacy(bytes: &[u8], last: bool) -> &'static Encoding {
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(bytes, last);
    let country = country();
    let guess = detector.guess(country.as_ref().map(String::as_bytes), Utf8Detection::Deny);
    // The detector is made for web pages. In a few words it sees rare encodings where a common one fits.
    const ENOUGH_TO_TELL: usize = 24;
    let high_bytes = bytes.iter().filter(|byte| !byte.is_ascii()).count();
    if high_bytes >= ENOUGH_TO_TELL
        || country.is_some_and(|country| EncodingDetector::tld_may_affect_guess(Some(country.as_bytes())))
    {
        return guess;
    }
    let everyday = [GBK, SHIFT_JIS, BIG5].into_iter().find(|encoding| reads_as_everyday(encoding, bytes));
    let is_plausible = match guess {
        // The lead bytes of kana.
        _ if guess == EUC_JP => bytes.contains(&0xA4) || bytes.contains(&0xA5),
        // Nearly any two syllables are also two common Chinese characters.
        _ if guess == EUC_KR => high_bytes > 4,
        _ => [GBK, BIG5, SHIFT_JIS, WINDOWS_1252].contains(&guess),
    };
    let has_two_together = bytes.windows(2).any(|pair| !pair[0].is_ascii() && !pair[1].is_ascii());
    match everyday {
        Some(encoding) if !is_plausible => encoding,
        None if (is_latin(guess) || !has_two_together) && reads_as_western(bytes) => WINDOWS_1252,
        _ => guess,
    }
}

/// `None` while there is nothing but ASCII and the start of a character that is still arriving.
fn guess(bytes: &[u8], last: bool) -> Option<&'static Encoding> {
    let is_unfinished = !last && str::from_utf8(bytes).is_err_and(|error| error.error_len().is_none());
    let (mut valid, mut invalid) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        valid += chunk.valid().chars().filter(|c| !c.is_ascii()).count();
        invalid += usize::from(!chunk.invalid().is_empty() && !is_unfinished);
    }
    match (valid, invalid) {
        (0, 0) => None,
        // A stray byte does not make UTF-8 something else.
        _ if valid >= 2 * invalid => Some(UTF_8),
        _ => Some(guess_legacy(bytes, last)),
    }
}

/// Decodes a stream a piece at a time.
pub struct Decoder {
    /// `None` until the encoding is known.
    decoder: Option<encoding_rs::Decoder>,
    undecided: Vec<u8>,
    at_start: bool,
    has_warned: bool,
    /// Its doubts are kept for the caller, and not logged.
    is_for_source: bool,
    doubt: Option<String>,
}

impl Decoder {
    /// With no encoding given, it is guessed at the first byte that is not ASCII.
    pub fn new(encoding: Option<&'static Encoding>) -> Self {
        Self {
            decoder: encoding.map(Encoding::new_decoder),
            undecided: Vec::new(),
            at_start: true,
            has_warned: false,
            is_for_source: false,
            doubt: None,
        }
    }

    /// For a source of the status pages, which is read again and again.
    pub(crate) fn for_source(encoding: Option<&'static Encoding>) -> Self {
        Self { is_for_source: true, ..Self::new(encoding) }
    }

    pub(crate) fn take_doubt(&mut self) -> Option<String> {
        self.doubt.take()
    }

    fn doubt(&mut self, what: String) {
        if self.is_for_source {
            self.doubt = Some(format!("{what}; if that is wrong, give the key `encoding`"));
        } else {
            log::warn!("{what}; if that is wrong, give --encoding");
        }
    }

    fn choose(&mut self, last: bool) {
        let utf16 = utf16_of(&self.undecided).filter(|_| self.at_start);
        let encoding = utf16.or_else(|| guess(&self.undecided, last));
        if let Some(legacy) = encoding.filter(|encoding| utf16.is_none() && *encoding != UTF_8) {
            self.doubt(format!("the text is not UTF-8, and was read as {}", legacy.name()));
        }
        self.decoder = encoding.map(Encoding::new_decoder_with_bom_removal);
        self.at_start = false;
    }

    /// Decodes all that is complete. `last` says that no more will come.
    pub fn push(&mut self, bytes: &[u8], last: bool) -> String {
        self.undecided.extend_from_slice(bytes);
        if self.decoder.is_none() {
            if self.at_start && !last && matches!(self.undecided[..], [] | [0 | 0xFE | 0xFF]) {
                return String::new();
            }
            self.choose(last);
        }
        let Some(decoder) = &mut self.decoder else {
            let ascii = self.undecided.iter().take_while(|byte| byte.is_ascii()).count();
            return self.undecided.drain(..ascii).map(char::from).collect();
        };
        let mut text =
            String::with_capacity(decoder.max_utf8_buffer_length(self.undecided.len()).unwrap_or(0));
        let (_, _, had_errors) = decoder.decode_to_string(&self.undecided, &mut text, last);
        self.undecided.clear();
        if had_errors && !self.has_warned {
            self.has_warned = true;
            let name = decoder.encoding().name();
            self.doubt(format!("the text was read as {name}, and some bytes are not that and do not show"));
        }
        text
    }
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
