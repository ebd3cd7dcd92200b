//! The terminal's cells and its cursor. Where terminals differ, it does as tmux does.

use std::ops::Range;

use super::colour::Colour;

/// A character with its combining marks. Further marks are dropped, so that a cell cannot grow without end.
const MAX_CELL_BYTES: usize = 32;

#[derive(Clone)]
pub struct Cell {
    pub text: String,
    /// In columns: 2 for a wide character, and 0 for the cell that its right half covers.
    pub width: usize,
    pub background: Colour,
}

impl Cell {
    fn blank(background: Colour) -> Self {
        Self { text: " ".to_owned(), width: 1, background }
    }
}

#[derive(Clone)]
pub struct Line {
    pub cells: Vec<Cell>,
    /// Its text goes on in the next line.
    pub is_wrapped: bool,
}

impl Line {
    fn blank(columns: usize, background: Colour) -> Self {
        Self { cells: vec![Cell::blank(background); columns], is_wrapped: false }
    }

    /// Before an edit that starts or ends at this column. Half of a wide character cannot stay.
    fn split_at(&mut self, column: usize) {
        if column > 0 && self.cells.get(column).is_some_and(|cell| cell.width == 0) {
            let blank = Cell::blank(self.cells[column].background);
            self.cells[column - 1..=column].fill(blank);
        }
    }

    fn erase(&mut self, columns: Range<usize>, background: Colour) {
        self.split_at(columns.start);
        self.split_at(columns.end);
        self.is_wrapped &= columns.len() < self.cells.len();
        self.cells[columns].fill(Cell::blank(background));
    }
}

pub struct Grid {
    pub lines: Vec<Line>,
    pub columns: usize,
    /// The cursor. After a character in the last column, `x` is one past it until the next character wraps.
    pub x: usize,
    pub y: usize,
    /// The lines that scroll.
    pub region: Range<usize>,
    pub autowrap: bool,
    pub insert_mode: bool,
}

impl Grid {
    /// It has a column and a row at least.
    pub fn new(columns: usize, rows: usize) -> Self {
        let (columns, rows) = (columns.max(1), rows.max(1));
        let lines = vec![Line::blank(columns, Colour::Default); rows];
        Self { lines, columns, x: 0, y: 0, region: 0..rows, autowrap: true, insert_mode: false }
    }

    pub fn rows(&self) -> usize {
        self.lines.len()
    }

    pub fn move_to(&mut self, x: usize, y: usize) {
        (self.x, self.y) = (x.min(self.columns - 1), y.min(self.rows() - 1));
    }

    pub fn move_up(&mut self, count: usize) {
        let top = if self.y < self.region.start { 0 } else { self.region.start };
        self.move_to(self.x, self.y.saturating_sub(count).max(top));
    }

    pub fn move_down(&mut self, count: usize) {
        let end = if self.y < self.region.end { self.region.end } else { self.rows() };
        self.move_to(self.x, (self.y + count).min(end - 1));
    }

    pub fn backspace(&mut self) {
        if self.x > 0 {
            self.x -= 1;
        } else if self.y > 0 && self.lines[self.y - 1].is_wrapped {
            self.move_to(self.columns, self.y - 1);
        }
    }

    pub fn line_feed(&mut self, background: Colour) {
        if self.y + 1 == self.region.end {
            self.scroll_up(self.region.clone(), 1, background);
        } else if self.y + 1 < self.rows() {
            self.y += 1;
        }
    }

    pub fn reverse_line_feed(&mut self, background: Colour) {
        if self.y == self.region.start {
            self.scroll_down(self.region.clone(), 1, background);
        } else {
            self.y = self.y.saturating_sub(1);
        }
    }

    /// Writes a character of one or two columns, and moves on.
    pub fn put(&mut self, character: char, width: usize, background: Colour) {
        if self.x + width > self.columns {
            if !self.autowrap || width > self.columns {
                return;
            }
            self.lines[self.y].is_wrapped = true;
            self.line_feed(Colour::Default);
            self.x = 0;
        }
        if self.insert_mode {
            self.insert_cells(width, Colour::Default);
        }
        let line = &mut self.lines[self.y];
        line.split_at(self.x);
        line.split_at(self.x + width);
        line.cells[self.x] = Cell { text: character.into(), width, background };
        if width == 2 {
            line.cells[self.x + 1] = Cell { text: String::new(), width: 0, background };
        }
        self.x = (self.x + width).min(if self.autowrap { self.columns } else { self.columns - 1 });
    }

    /// Adds a combining mark to the character before the cursor.
    pub fn combine(&mut self, mark: char) {
        let cell = self.lines[self.y].cells[..self.x].iter_mut().rfind(|cell| cell.width > 0);
        if let Some(cell) = cell.filter(|cell| cell.text.len() < MAX_CELL_BYTES) {
            cell.text.push(mark);
        }
    }

    /// In the cursor's line.
    pub fn erase_cells(&mut self, columns: Range<usize>, background: Colour) {
        self.lines[self.y].erase(columns.start..columns.end.min(self.columns), background);
    }

    pub fn erase_lines(&mut self, rows: Range<usize>, background: Colour) {
        if rows.start > 0 && !rows.is_empty() {
            self.lines[rows.start - 1].is_wrapped = false;
        }
        self.lines[rows].iter_mut().for_each(|line| line.erase(0..self.columns, background));
    }

    pub fn insert_cells(&mut self, count: usize, background: Colour) {
        let count = count.min(self.columns - self.x);
        let line = &mut self.lines[self.y];
        line.split_at(self.x);
        line.erase(self.columns - count..self.columns, background);
        line.cells[self.x..].rotate_right(count);
    }

    pub fn delete_cells(&mut self, count: usize, background: Colour) {
        let count = count.min(self.columns - self.x);
        let line = &mut self.lines[self.y];
        line.erase(self.x..self.x + count, background);
        line.cells[self.x..].rotate_left(count);
    }

    pub fn scroll_up(&mut self, rows: Range<usize>, count: usize, background: Colour) {
        let count = count.min(rows.len());
        self.erase_lines(rows.start..rows.start + count, background);
        self.lines[rows].rotate_left(count);
    }

    pub fn scroll_down(&mut self, rows: Range<usize>, count: usize, background: Colour) {
        let count = count.min(rows.len());
        self.lines[rows.clone()].rotate_right(count);
        self.erase_lines(rows.start..rows.start + count, background);
    }

    /// The lines that move when one is inserted or deleted at the cursor.
    pub fn lines_from_cursor(&self) -> Range<usize> {
        self.y..if self.region.contains(&self.y) { self.region.end } else { self.rows() }
    }
}
