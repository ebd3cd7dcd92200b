//! The terminal's grid of characters.

use std::collections::BTreeSet;
use std::num::NonZeroU16;
use std::ops::Range;

use vt100::Screen;

const TAB_WIDTH: usize = 8;
/// Cancels an escape sequence.
const CANCEL: u8 = 0x18;
/// At least this much of the input is kept, to fill a screen of another size.
const HISTORY_BYTES: usize = 32 << 10;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Row {
    pub text: String,
    /// The bytes of the text that are in inverse video.
    pub inverse: Vec<Range<usize>>,
}

/// Tab stops that can be set, and the cursor moves that the parser leaves to its user.
struct Extras {
    tab_stops: BTreeSet<u16>,
    /// A sequence that the parser knows, to be given to it in place of the one that it has just passed on.
    replacement: String,
}

impl Extras {
    fn tab(&mut self, screen: &Screen, forward: bool) {
        let (column, last) = (screen.cursor_position().1, screen.size().1.get() - 1);
        let stop = match forward {
            true => self.tab_stops.range(column + 1..).next().unwrap_or(&last),
            false => self.tab_stops.range(..column).next_back().unwrap_or(&0),
        };
        self.replacement = format!("\x1b[{}G", stop + 1);
    }
}

impl vt100::Callbacks for Extras {
    fn unhandled_escape(&mut self, screen: &mut Screen, first: Option<u8>, _: Option<u8>, last: u8) {
        match (first, last) {
            (None, b'D') => self.replacement.push('\n'),
            (None, b'E') => self.replacement.push_str("\r\n"),
            (None, b'H') => _ = self.tab_stops.insert(screen.cursor_position().1),
            _ => {}
        }
    }

    fn unhandled_csi(
        &mut self,
        screen: &mut Screen,
        first: Option<u8>,
        _: Option<u8>,
        parameters: &[&[u16]],
        last: char,
    ) {
        match (first, last, parameters) {
            (None, 's', _) => self.replacement.push_str("\x1b7"),
            (None, 'u', _) => self.replacement.push_str("\x1b8"),
            (None, 'Z', _) => self.tab(screen, false),
            (None, 'g', [[3]]) => self.tab_stops.clear(),
            (None, 'g', _) => _ = self.tab_stops.remove(&screen.cursor_position().1),
            _ => {}
        }
    }
}

pub struct Terminal {
    parser: vt100::Parser<Extras>,
    /// The input has passed no tty, so LF alone starts a new line.
    is_piped: bool,
    /// The input so far ends with a line end. That waits for what follows it, or a screen of eight rows would
    /// show seven lines and a blank one.
    owes_line_end: bool,
    history: String,
}

impl Terminal {
    pub fn new(columns: u16, rows: u16, is_piped: bool) -> Self {
        let side = |cells| NonZeroU16::new(cells).unwrap_or(NonZeroU16::MIN);
        let extras =
            Extras { tab_stops: (0..columns).step_by(TAB_WIDTH).collect(), replacement: String::new() };
        Self {
            parser: vt100::Parser::new_with_callbacks(side(rows), side(columns), 0, extras),
            is_piped,
            owes_line_end: false,
            history: String::new(),
        }
    }

    /// Lays the latest input out afresh, so that lines wrap anew and the last ones stay.
    pub fn resize(&mut self, columns: u16, rows: u16) {
        let (old_rows, old_columns) = self.parser.screen().size();
        if (old_columns.get(), old_rows.get()) != (columns, rows) {
            let old = std::mem::replace(self, Self::new(columns, rows, self.is_piped));
            self.write(&old.history);
        }
    }

    fn remember(&mut self, text: &str) {
        self.history += text;
        if self.history.len() > 2 * HISTORY_BYTES {
            let old = self
                .history
                .char_indices()
                .map(|(at, _)| at)
                .find(|at| self.history.len() - at <= HISTORY_BYTES);
            self.history.drain(..old.unwrap_or(0));
        }
    }

    pub fn write(&mut self, text: &str) {
        self.remember(text);
        for line in text.split_inclusive('\n') {
            if self.owes_line_end {
                // In a log, a sequence that is never finished must not swallow the lines after it.
                self.parser.process(if self.is_piped { &[CANCEL, b'\r', b'\n'] } else { b"\n" });
            }
            self.owes_line_end = line.ends_with('\n');
            for c in line.trim_end_matches('\n').chars() {
                if c == '\t' {
                    let (screen, extras) = self.parser.screen_and_callbacks_mut();
                    extras.tab(screen, true);
                } else {
                    self.parser.process(c.encode_utf8(&mut [0; 4]).as_bytes());
                }
                let replacement = std::mem::take(&mut self.parser.callbacks_mut().replacement);
                self.parser.process(replacement.as_bytes());
            }
        }
    }

    /// The first `columns` of each row, down to the last row that has something.
    pub fn rows(&self, columns: u16) -> Vec<Row> {
        let screen = self.parser.screen();
        let (mut rows, mut row, mut has_wide) = (Vec::new(), Row::default(), false);
        for y in 0..screen.size().0.get() {
            for cell in
                (0..columns).filter_map(|x| screen.cell(y, x)).filter(|cell| !cell.is_wide_continuation())
            {
                let start = row.text.len();
                row.text += if cell.has_contents() { cell.contents() } else { " " };
                has_wide |= cell.is_wide();
                match row.inverse.last_mut() {
                    _ if !cell.inverse() => {}
                    Some(last) if last.end == start => last.end = row.text.len(),
                    _ => row.inverse.push(start..row.text.len()),
                }
            }
            row.text.truncate(
                row.text.trim_end_matches(' ').len().max(row.inverse.last().map_or(0, |last| last.end)),
            );
            // The parser does not count it as wrapping when a wide character leaves the last column empty.
            let is_wide_at = |y, x| screen.cell(y, x).is_some_and(|cell| cell.is_wide());
            let goes_on =
                screen.row_wrapped(y) || is_wide_at(y, columns.saturating_sub(3)) && is_wide_at(y + 1, 0);
            // Chinese can be drawn wider than its two columns, so such a line is wrapped as it is drawn.
            if !(has_wide && goes_on && y + 1 < screen.size().0.get()) {
                rows.push(std::mem::take(&mut row));
                has_wide = false;
            }
        }
        while rows.pop_if(|row| *row == Row::default()).is_some() {}
        rows
    }
}
