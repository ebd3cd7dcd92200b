//! From a screen's widgets to a grid of cells.

use unicode_normalization::UnicodeNormalization;
use unicode_width::UnicodeWidthChar;

use super::geometry::Geometry;
use super::motion::Time;
use super::screen::{Cursor, Screen};
use super::widget::{Area, Content, Motion, Widget};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cell {
    Character(char),
    /// The right half of a wide character.
    Tail,
    /// This many dots of a bar, from the left or from the bottom.
    Across(i64),
    Upward(i64),
}

pub const BLANK: Cell = Cell::Character(' ');
pub const BLOCK: Cell = Cell::Character('█');

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Grid {
    pub geometry: Geometry,
    pub cells: Vec<Cell>,
    /// Big digits and colons, each with its first column, counted from 0.
    pub big: Vec<(i64, char)>,
    /// Its column and row, from 0, and whether it is a block.
    pub cursor: Option<(i64, i64, bool)>,
}

/// The part of the grid that a frame's widgets are placed in.
#[derive(Clone, Copy)]
struct Window {
    left: i64,
    top: i64,
    width: i64,
    height: i64,
    /// The rows that have scrolled out at the top.
    scrolled: i64,
}

fn cells_of(text: &str) -> Vec<Cell> {
    let mut cells = Vec::new();
    for c in text.nfc() {
        match c.width() {
            None => cells.push(BLANK),
            Some(0) => {}
            Some(1) => cells.push(Cell::Character(c)),
            Some(_) => cells.extend([Cell::Character(c), Cell::Tail]),
        }
    }
    cells
}

/// Goes from 0 to `places - 1` and back, and rests for a step at either end.
fn swing(step: i64, places: i64) -> i64 {
    let place = step % (2 * places);
    if place < places { place } else { 2 * places - 1 - place }
}

impl Grid {
    pub fn blank(geometry: Geometry) -> Self {
        Self {
            geometry,
            cells: vec![BLANK; (geometry.columns * geometry.rows) as usize],
            big: Vec::new(),
            cursor: None,
        }
    }

    pub(super) fn of(screen: &Screen, geometry: Geometry, time: Time) -> Self {
        let mut grid = Self::blank(geometry);
        let all = Window { left: 0, top: 0, width: geometry.columns, height: geometry.rows, scrolled: 0 };
        // A screen that is too high scrolls through in about its duration.
        grid.frame(&screen.widgets, all, screen.height, (screen.duration / screen.height).max(1), time);
        if screen.heartbeat {
            grid.put(geometry.columns, 1, &[Cell::Character(if time.is_blink_on() { '♥' } else { '♡' })]);
        }
        if screen.cursor != Cursor::Off && time.is_blink_on() {
            grid.cursor =
                Some((screen.cursor_at.0 - 1, screen.cursor_at.1 - 1, screen.cursor == Cursor::Block));
        }
        grid
    }

    /// From column x of row y, both counted from 1. What is outside the grid is cut off.
    fn put(&mut self, x: i64, y: i64, cells: &[Cell]) {
        let Geometry { columns, rows, .. } = self.geometry;
        if (1..=rows).contains(&y) {
            for (x, cell) in (x..=columns).zip(cells).filter(|(x, _)| *x >= 1) {
                self.cells[((y - 1) * columns + x - 1) as usize] = *cell;
            }
        }
    }

    fn frame(&mut self, widgets: &[Widget], mut window: Window, content_height: i64, speed: i64, time: Time) {
        if content_height > window.height {
            let in_boxfuls = time.rows_gone(content_height, (window.width, window.height), speed);
            window.scrolled = in_boxfuls.unwrap_or(time.steps(speed) % (content_height - window.height + 1));
        }
        for widget in widgets {
            self.widget(widget, window, time);
        }
    }

    fn widget(&mut self, widget: &Widget, window: Window, time: Time) {
        let Geometry { columns, rows, cell_width, cell_height } = self.geometry;
        let Window { left, top, width, height, scrolled } = window;
        let shows = |x: i64, y: i64| x > 0 && y > scrolled && y <= scrolled + height;
        match widget.content {
            Content::String { x, y, ref text } if shows(x, y) => {
                self.put(left + x.min(width), top + y - scrolled, &cells_of(text));
            }
            Content::HorizontalBar { x, y, length } if shows(x, y) => {
                let parts = (0..columns).map(|cell| (length - cell * cell_width).min(cell_width));
                let cells: Vec<Cell> = parts.take_while(|dots| *dots > 0).map(Cell::Across).collect();
                self.put(left + x, top + y - scrolled, &cells);
            }
            Content::VerticalBar { x, y, length } if x > 0 && y > 0 => {
                let parts = (0..rows).map(|cell| (length - cell * cell_height).min(cell_height));
                for (dots, cell) in parts.take_while(|dots| *dots > 0).zip(0..) {
                    self.put(left + x, top + y - cell, &[Cell::Upward(dots)]);
                }
            }
            Content::Title(ref text) => self.title(&cells_of(text), window, time),
            Content::Icon { x, y, icon } => self.put(x, y, &[Cell::Character(icon)]),
            Content::Scroller { area, motion, speed, ref text } if area.right >= area.left => {
                self.scroller(&cells_of(text), area, motion, speed, time);
            }
            Content::Number { x, digit: digit @ 0..=10 } if (1..=columns).contains(&x) => {
                self.big.retain(|(column, _)| *column != left + x - 1);
                self.big.push((left + x - 1, char::from_digit(digit as u32, 10).unwrap_or(':')));
            }
            Content::Frame { area, height: content_height, motion, speed } => {
                let inner = Window {
                    left: left + area.left - 1,
                    top: top + area.top - 1,
                    width: area.right.min(width) - area.left + 1,
                    height: area.bottom.min(height) - area.top + 1,
                    scrolled: 0,
                };
                if inner.width > 0 && inner.height > 0 {
                    let speed = if motion == Motion::Vertical { speed } else { 0 };
                    self.frame(&widget.children, inner, content_height, speed, time);
                }
            }
            _ => {}
        }
    }

    /// Two blocks, a space, the text, a space, and blocks to the end.
    fn title(&mut self, text: &[Cell], window: Window, time: Time) {
        /// Ticks for which a long title rests at either end.
        const REST: i64 = 4;
        /// Ticks for a step.
        const SPEED: i64 = 2;
        let room = window.width - 6;
        if room < 2 {
            return;
        }
        let surplus = (text.len() as i64 - room).max(0);
        let offset = (swing(time.steps(SPEED), surplus + 2 * REST) - REST).clamp(0, surplus);
        let boxful = time.boxful(text, room, SPEED).filter(|_| surplus > 0);
        let shown = boxful.as_deref().unwrap_or(&text[offset as usize..][..text.len() - surplus as usize]);
        let (x, y) = (window.left + 1, window.top + 1);
        self.put(x, y, &[BLOCK; 2]);
        self.put(x + 3, y, shown);
        self.put(x + 4 + shown.len() as i64, y, &vec![BLOCK; window.width as usize - 4 - shown.len()]);
    }

    fn scroller(&mut self, text: &[Cell], area: Area, motion: Motion, speed: i64, time: Time) {
        let (length, width) = (text.len() as i64, area.right - area.left + 1);
        if length <= width {
            return self.put(area.left, area.top, text);
        }
        let height = (area.bottom - area.top + 1).max(0);
        if (motion != Motion::Vertical || height == 1)
            && let Some(boxful) = time.boxful(text, width, speed)
        {
            return self.put(area.left, area.top, &boxful);
        }
        let step = time.steps(speed);
        match motion {
            Motion::Swing => {
                let offset = swing(step, length - width + 1) as usize;
                self.put(area.left, area.top, &text[offset..][..width as usize]);
            }
            Motion::Loop => {
                let round = [&vec![BLANK; width as usize / 2], text].concat();
                let cells =
                    round.iter().copied().cycle().skip(step as usize % round.len()).take(width as usize);
                self.put(area.left, area.top, &cells.collect::<Vec<Cell>>());
            }
            Motion::Vertical => {
                let lines = text.chunks(width as usize);
                let in_boxfuls = time.rows_gone(lines.len() as i64, (width, height), speed);
                let first =
                    in_boxfuls.unwrap_or(swing(step, (lines.len() as i64 - height + 1).max(1))) as usize;
                for (y, line) in (area.top..=area.bottom).zip(lines.skip(first)) {
                    self.put(area.left, y, line);
                }
            }
        }
    }
}
