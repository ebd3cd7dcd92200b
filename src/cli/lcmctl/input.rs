//! Text and files from the command line or standard input, cleaned of what only a terminal understands.

use std::ffi::OsString;
use std::fs::File;
use std::io::Read;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use anstyle_parse::{Parser, Perform};
use anyhow::{Context, Result, bail};

use super::arguments::Words;
use crate::draw::text::MAX_TEXT_BYTES;
use crate::text::Decoder;

/// Room for UTF-16 and colour escapes around the longest text.
const MAX_INPUT_BYTES: usize = 16 * MAX_TEXT_BYTES;

pub fn open(path: &Path) -> Result<Box<dyn Read + Send>> {
    if path == Path::new("-") {
        return Ok(Box::new(std::io::stdin()));
    }
    Ok(Box::new(File::open(path).with_context(|| format!("cannot open {}", path.display()))?))
}

pub fn bytes(path: &Path, limit: usize) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    open(path)?
        .take(limit as u64 + 1)
        .read_to_end(&mut bytes)
        .with_context(|| format!("cannot read {}", path.display()))?;
    if bytes.len() > limit {
        bail!("the input is over the limit of {limit} bytes");
    }
    Ok(bytes)
}

/// Decodes a stream, and drops its escape sequences and controls but for line ends and tabs.
#[derive(Default)]
pub struct Cleaner {
    decoder: Decoder,
    parser: Parser,
    warned: bool,
}

struct Printed(String);

impl Perform for Printed {
    fn print(&mut self, c: char) {
        self.0.push(c);
    }

    fn execute(&mut self, byte: u8) {
        self.0.extend(matches!(byte, b'\n' | b'\t').then_some(char::from(byte)));
    }
}

impl Cleaner {
    pub fn push(&mut self, bytes: &[u8], last: bool) -> String {
        let mut printed = Printed(String::new());
        for byte in self.decoder.push(bytes, last).bytes() {
            // An escape sequence that is never finished must not swallow the lines after it.
            if byte == b'\n' {
                self.parser = Parser::default();
            }
            self.parser.advance(&mut printed, byte);
        }
        if printed.0.contains('\u{fffd}') && !std::mem::replace(&mut self.warned, true) {
            log::warn!(
                "the text is not UTF-8 or UTF-16, so parts show as boxes; convert it, as with `iconv -f gbk`"
            );
        }
        printed.0
    }
}

/// Text such as `-5°C` would be taken for an option, and break a script only in winter. A byte-order mark
/// before it keeps the parser off, and the [`Cleaner`] drops the mark.
pub fn guard_minus_signs(mut arguments: Vec<OsString>) -> Vec<OsString> {
    let takes_text = |verb: &OsString| ["text", "marquee", "notify"].iter().any(|name| verb == name);
    for word in arguments.iter_mut().skip_while(|word| !takes_text(word)) {
        let below_zero =
            |text: &&str| matches!(text.as_bytes(), [b'-', b'0'..=b'9', ..]) && text.parse::<f64>().is_err();
        if let Some(text) = word.to_str().filter(below_zero) {
            *word = format!("\u{feff}{text}").into();
        }
    }
    arguments
}

pub fn text(words: &Words) -> Result<String> {
    let bytes = match (&words.file, &words.text[..]) {
        (Some(file), _) => bytes(file, MAX_INPUT_BYTES)?,
        (None, words) if words.is_empty() || words == ["-"] => bytes(Path::new("-"), MAX_INPUT_BYTES)?,
        (None, words) => words.iter().map(|word| word.as_bytes()).collect::<Vec<&[u8]>>().join(&b' '),
    };
    Ok(Cleaner::default().push(&bytes, true).trim_end_matches('\n').to_owned())
}
