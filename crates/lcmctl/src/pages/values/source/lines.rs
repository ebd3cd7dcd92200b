//! The lines of a stream or a named pipe.

use super::format::Format;
use crate::encoding::Decoder;
use crate::pages::values::fault::{Fault, MAX_BYTES};
use crate::pages::values::value::Reading;

pub struct Lines<'a> {
    format: &'a Format,
    decoder: Decoder,
    line: String,
    /// The last line ended with a carriage return, which a line feed may still follow.
    is_after_return: bool,
}

impl<'a> Lines<'a> {
    pub fn new(format: &'a Format) -> Self {
        Self { format, decoder: Decoder::new(format.encoding), line: String::new(), is_after_return: false }
    }

    fn read(&self, line: &str) -> Reading {
        if line.len() > MAX_BYTES {
            return Err(Fault::TooMuch);
        }
        self.decoder.check(line)?;
        self.format.read_text(line)
    }

    pub fn is_within_a_line(&self) -> bool {
        (1..=MAX_BYTES).contains(&self.line.len())
    }

    /// The end of a named pipe. It keeps no bounds between its writers, so a line with no end may be the work of
    /// two. Only JSON shows whether it is.
    pub fn close_pipe(&mut self) -> Option<Reading> {
        if self.format.json.is_none() && !self.line.trim_ascii().is_empty() {
            return Some(Err(Fault::NoLineEnd));
        }
        self.push(&[])
    }

    /// The newest line that these bytes complete. No bytes mean the end, which completes one too.
    pub fn push(&mut self, bytes: &[u8]) -> Option<Reading> {
        let is_end = bytes.is_empty();
        let mut text = self.decoder.push(bytes, is_end);
        if is_end && !(self.line.is_empty() && text.is_empty()) {
            text.push('\n');
        }
        let mut newest = None;
        for c in text.chars() {
            // As in LF CR and CR CR LF. Padding is no line either.
            if matches!(c, '\r' | '\0') && self.line.is_empty() {
                continue;
            }
            let was_after_return = std::mem::replace(&mut self.is_after_return, c == '\r');
            match c {
                '\n' if was_after_return => {}
                '\r' | '\n' => {
                    let line = std::mem::take(&mut self.line);
                    if self.format.takes_blank_lines() || !line.trim_ascii().is_empty() {
                        newest = Some(line);
                    }
                }
                _ if self.line.len() > MAX_BYTES => {}
                _ => self.line.push(c),
            }
        }
        if self.line.len() > MAX_BYTES {
            return Some(Err(Fault::TooMuch));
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
