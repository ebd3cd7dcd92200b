//! The terminal's grid of characters.

use std::num::NonZeroU16;
use std::ops::Range;

/// Cancels an escape sequence.
const CANCEL: u8 = 0x18;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Row {
    pub text: String,
    /// The columns in inverse video.
    pub inverse: Vec<Range<u16>>,
}

pub struct Terminal {
    parser: vt100::Parser,
    /// The input has passed no tty, so LF alone starts a new line.
    is_piped: bool,
    /// The input so far ends with a line end. That waits for what follows it, or a screen of eight rows would
    /// show seven lines and a blank one.
    owes_line_end: bool,
}

impl Terminal {
    pub fn new(columns: u16, rows: u16, is_piped: bool) -> Self {
        let side = |cells| NonZeroU16::new(cells).unwrap_or(NonZeroU16::MIN);
        Self { parser: vt100::Parser::new(side(rows), side(columns), 0), is_piped, owes_line_end: false }
    }

    pub fn write(&mut self, text: &str) {
        for line in text.split_inclusive('\n') {
            if self.owes_line_end {
                // In a log, a sequence that is never finished must not swallow the lines after it.
                self.parser.process(if self.is_piped { &[CANCEL, b'\r', b'\n'] } else { b"\n" });
            }
            self.owes_line_end = line.ends_with('\n');
            self.parser.process(line.trim_end_matches('\n').as_bytes());
        }
    }

    /// The first `columns` of each row, down to the last row that has something.
    pub fn rows(&self, columns: u16) -> Vec<Row> {
        let screen = self.parser.screen();
        let row_at = |y: u16| {
            let mut row = Row::default();
            for (x, cell) in (0..columns).filter_map(|x| Some((x, screen.cell(y, x)?))) {
                if !cell.is_wide_continuation() {
                    row.text += if cell.has_contents() { cell.contents() } else { " " };
                }
                match row.inverse.last_mut() {
                    _ if !cell.inverse() => {}
                    Some(last) if last.end == x => last.end += 1,
                    _ => row.inverse.push(x..x + 1),
                }
            }
            row.text.truncate(row.text.trim_end_matches(' ').len());
            row
        };
        let mut rows: Vec<Row> = (0..screen.size().0.get()).map(row_at).collect();
        while rows.pop_if(|row| *row == Row::default()).is_some() {}
        rows
    }
}
