//! The terminal: from a program's output to rows of text.

use std::ops::Range;

use super::colour::Shading;
use super::controls::{CANCEL, Interpreter};
use super::grid::{Cell, Line};
use crate::menu::Key;

/// At least this much of the input is kept, to fill a screen of another size.
const HISTORY_BYTES: usize = 32 << 10;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Row {
    pub text: String,
    /// The bytes of the text that are in inverse video.
    pub inverse: Vec<Range<usize>>,
}

impl Row {
    fn push(&mut self, text: &str, is_inverse: bool) {
        let start = self.text.len();
        self.text += text;
        match self.inverse.last_mut() {
            _ if !is_inverse => {}
            Some(last) if last.end == start => last.end = self.text.len(),
            _ => self.inverse.push(start..self.text.len()),
        }
    }

    /// Drops the spaces at its end that do not show.
    fn trim_end(&mut self) {
        let inverse_end = self.inverse.last().map_or(0, |last| last.end);
        self.text.truncate(self.text.trim_end_matches(' ').len().max(inverse_end));
    }
}

pub struct Terminal {
    parser: vte::Parser,
    interpreter: Interpreter,
    /// The input has passed no tty, so LF alone starts a new line.
    is_piped: bool,
    /// The input so far ends with a line end. That waits for what follows it, or a screen of eight rows would
    /// show seven lines and a blank one.
    owes_line_end: bool,
    history: String,
}

impl Terminal {
    pub fn new(columns: u16, rows: u16, is_piped: bool) -> Self {
        Self {
            parser: vte::Parser::new(),
            // Only a command on the pty has been told that this is `TERM=screen`.
            interpreter: Interpreter::new(columns.into(), rows.into(), !is_piped),
            is_piped,
            owes_line_end: false,
            history: String::new(),
        }
    }

    /// Lays the latest input out afresh, so that lines wrap anew and the last ones stay.
    pub fn resize(&mut self, columns: u16, rows: u16) {
        let grid = &self.interpreter.grid;
        if (grid.columns, grid.rows()) != (columns.into(), rows.into()) {
            let old = std::mem::replace(self, Self::new(columns, rows, self.is_piped));
            self.write(&old.history);
        }
    }

    /// What a keyboard's key would send.
    pub(super) fn sequence_of(&self, key: Key) -> String {
        let arrow = if self.interpreter.has_application_keys { "\x1bO" } else { "\x1b[" };
        match key {
            Key::Up => format!("{arrow}A"),
            Key::Down => format!("{arrow}B"),
            Key::Right => format!("{arrow}C"),
            Key::Left => format!("{arrow}D"),
            Key::Enter => "\r".to_owned(),
            Key::Escape => "\x1b".to_owned(),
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

    /// Gives the answers to any queries in the text.
    pub fn write(&mut self, text: &str) -> String {
        self.remember(text);
        for line in text.split_inclusive('\n') {
            if self.owes_line_end {
                // In a log, a sequence that is never finished must not swallow the lines after it.
                let line_end: &[u8] = if self.is_piped { &[CANCEL, b'\r', b'\n'] } else { b"\n" };
                self.parser.advance(&mut self.interpreter, line_end);
            }
            self.owes_line_end = line.ends_with('\n');
            self.parser.advance(&mut self.interpreter, line.trim_end_matches('\n').as_bytes());
        }
        std::mem::take(&mut self.interpreter.answers)
    }

    /// The first `columns` of each row, down to the last row that has something. One that goes on ends in an ellipsis.
    pub fn rows(&self, columns: u16) -> Vec<Row> {
        fn seen(line: &Line, columns: u16) -> impl Iterator<Item = &Cell> {
            line.cells.iter().take(columns.into())
        }
        let lines = &self.interpreter.grid.lines;
        let cells = lines.iter().flat_map(|line| seen(line, columns));
        let shading = Shading::of(cells.map(|cell| (cell.background, cell.text != " ")));
        let (mut rows, mut row, mut has_wide) = (Vec::new(), Row::default(), false);
        for (y, line) in lines.iter().enumerate() {
            let inverse = shading.inverse(seen(line, columns).map(|cell| cell.background));
            // A cut must not make one number read as another.
            let is_cut = line.cells.iter().skip(columns.into()).any(|cell| !cell.text.trim().is_empty());
            let room = if is_cut { usize::from(columns) - 1 } else { usize::MAX };
            for (x, (cell, is_inverse)) in seen(line, columns).zip(inverse).enumerate() {
                if x + cell.width > room {
                    row.push("…", is_inverse);
                    break;
                }
                row.push(&cell.text, is_inverse);
                has_wide |= cell.width == 2;
            }
            row.trim_end();
            // Chinese can be drawn wider than its two columns, so such a line is wrapped as it is drawn.
            if !(has_wide && line.is_wrapped && y + 1 < lines.len()) {
                rows.push(std::mem::take(&mut row));
                has_wide = false;
            }
        }
        while rows.pop_if(|row| *row == Row::default()).is_some() {}
        rows
    }
}
