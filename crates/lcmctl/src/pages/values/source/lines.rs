//! The lines of a stream or a named pipe.

use super::{Delivery, Source};
use crate::encoding::Decoder;
use crate::pages::values::fault::{Fault, MAX_BYTES};
use crate::pages::values::format::Format;

pub struct Lines<'a> {
    format: &'a Format,
    decoder: Decoder,
    line: String,
    /// The last line ended with a carriage return, which a line feed may still follow.
    is_after_return: bool,
}

impl<'a> Lines<'a> {
    pub fn new(source: &'a Source) -> Self {
        let decoder = Decoder::new(source.encoding);
        Self { format: &source.format, decoder, line: String::new(), is_after_return: false }
    }

    fn check(&self, line: &str) -> Result<(), Fault> {
        if line.len() > MAX_BYTES {
            return Err(Fault::TooMuch);
        }
        Ok(self.decoder.check(line)?)
    }

    fn end_line(&mut self, deliveries: &mut Vec<Delivery>) {
        let line = std::mem::take(&mut self.line);
        if !self.format.takes_blank_lines() && line.trim_ascii().is_empty() {
            return;
        }
        match (self.check(&line), deliveries.last_mut()) {
            (Ok(()), Some(Delivery::Lines(lines))) => lines.extend([&line, "\n"]),
            (Ok(()), _) => deliveries.push(Delivery::Lines(line + "\n")),
            (Err(_), Some(Delivery::BadLine(_))) => {}
            (Err(why), _) => deliveries.push(Delivery::BadLine(why)),
        }
    }

    pub fn is_within_a_line(&self) -> bool {
        (1..=MAX_BYTES).contains(&self.line.len())
    }

    /// The end of a named pipe. It keeps no bounds between its writers, so a line with no end may be the work of
    /// two. Only JSON shows whether it is.
    pub fn close_pipe(&mut self) -> Vec<Delivery> {
        if !self.format.is_json() && !self.line.trim_ascii().is_empty() {
            return vec![Delivery::BadLine(Fault::NoLineEnd)];
        }
        self.push(&[])
    }

    /// The lines that these bytes complete. No bytes mean the end, which completes one too.
    pub fn push(&mut self, bytes: &[u8]) -> Vec<Delivery> {
        let is_end = bytes.is_empty();
        let mut text = self.decoder.push(bytes, is_end);
        if is_end && !(self.line.is_empty() && text.is_empty()) {
            text.push('\n');
        }
        let mut deliveries = Vec::new();
        for c in text.chars() {
            // As in LF CR and CR CR LF. Padding is no line either.
            if matches!(c, '\r' | '\0') && self.line.is_empty() {
                continue;
            }
            let was_after_return = std::mem::replace(&mut self.is_after_return, c == '\r');
            match c {
                '\n' if was_after_return => {}
                '\r' | '\n' => self.end_line(&mut deliveries),
                _ if self.line.len() > MAX_BYTES => {}
                _ => self.line.push(c),
            }
        }
        if self.line.len() > MAX_BYTES {
            deliveries.push(Delivery::BadLine(Fault::TooMuch));
        }
        deliveries
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_kind_of_line_end_adds_a_blank_line() {
        for end in ["\n", "\r", "\r\n", "\n\r", "\r\r\n"] {
            let format = Format::default();
            let mut lines = Lines {
                format: &format,
                decoder: Decoder::new(None),
                line: String::new(),
                is_after_return: false,
            };
            let text_of =
                |delivery| if let Delivery::Lines(text) = delivery { text } else { panic!("a fault") };
            let read: String =
                format!("21{end}22{end}").bytes().flat_map(|byte| lines.push(&[byte])).map(text_of).collect();
            assert_eq!(read, "21\n22\n", "{end:?}");
        }
    }
}
