//! The lines of a stream or a named pipe.

use encoding_rs::{UTF_16BE, UTF_16LE};
use lcmd_text::utf16_of;

use super::format::{Format, refuse_utf32};
use crate::encoding::Decoder;
use crate::pages::value::Reading;

/// Of a file, of a command's output, and of a line.
pub const MAX_BYTES: usize = 256 << 10;

pub fn too_much() -> String {
    format!("it gave more than {} KiB", MAX_BYTES >> 10)
}

pub struct Lines<'a> {
    format: &'a Format,
    is_at_start: bool,
    /// In UTF-16 a line's end cannot be found before decoding. Any other encoding is guessed line by line.
    utf16: Option<Decoder>,
    line: Vec<u8>,
    /// The last line ended with a carriage return, which a line feed may still follow.
    is_after_return: bool,
}

impl<'a> Lines<'a> {
    pub fn new(format: &'a Format) -> Self {
        Self { format, is_at_start: true, utf16: None, line: Vec::new(), is_after_return: false }
    }

    fn read(&self, line: &[u8]) -> Reading {
        match self.utf16 {
            _ if line.len() > MAX_BYTES => Err(too_much()),
            Some(_) => self.format.read_text(&String::from_utf8_lossy(line)),
            None => self.format.read(line),
        }
    }

    pub fn is_within_a_line(&self) -> bool {
        (1..=MAX_BYTES).contains(&self.line.len())
    }

    /// The newest line that these bytes complete. No bytes mean the end, which completes one too.
    pub fn push(&mut self, bytes: &[u8]) -> Option<Reading> {
        if let Err(why) = refuse_utf32(bytes) {
            return Some(Err(why));
        }
        let is_end = bytes.is_empty();
        if std::mem::take(&mut self.is_at_start) {
            let encoding = self.format.encoding.or_else(|| utf16_of(bytes));
            let utf16 = encoding.filter(|encoding| [UTF_16LE, UTF_16BE].contains(encoding));
            self.utf16 = utf16.map(|encoding| Decoder::for_source(Some(encoding)));
        }
        let decoded = self.utf16.as_mut().map(|decoder| decoder.push(bytes, is_end));
        let mut bytes = decoded.as_ref().map_or(bytes, String::as_bytes);
        if is_end && !self.line.is_empty() {
            bytes = b"\n";
        }
        let mut newest = None;
        for &byte in bytes {
            // As in LF CR and CR CR LF.
            if byte == b'\r' && self.line.is_empty() {
                continue;
            }
            let was_after_return = std::mem::replace(&mut self.is_after_return, byte == b'\r');
            match byte {
                b'\n' if was_after_return => {}
                b'\r' | b'\n' => {
                    let line = std::mem::take(&mut self.line);
                    if self.format.takes_blank_lines() || !line.trim_ascii().is_empty() {
                        newest = Some(line);
                    }
                }
                _ if self.line.len() > MAX_BYTES => {}
                _ => self.line.push(byte),
            }
        }
        if self.line.len() > MAX_BYTES {
            return Some(Err(too_much()));
        }
        newest.map(|line| self.read(&line))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_kind_of_line_end_adds_a_blank_line() {
        for end in ["\n", "\r", "\r\n", "\n\r", "\r\r\n"] {
            let format = Format::default();
            let mut lines = Lines::new(&format);
            let text = format!("21{end}22{end}");
            let values: Vec<String> = text
                .bytes()
                .filter_map(|byte| lines.push(&[byte]))
                .map(|value| value.unwrap().text)
                .collect();
            assert_eq!(values, ["21", "22"], "{end:?}");
        }
    }
}
