//! What characters, controls and escape sequences do to the grid. The names in comments are those of a VT220.

use std::collections::BTreeSet;

use unicode_width::UnicodeWidthChar;
use vte::{Params, Perform};

use super::colour::{Colour, Pen};
use super::grid::{Grid, Line};

const TAB_WIDTH: usize = 8;
const BACKSPACE: u8 = 0x08;
const VERTICAL_TAB: u8 = 0x0B;
const FORM_FEED: u8 = 0x0C;
const SHIFT_OUT: u8 = 0x0E;
const SHIFT_IN: u8 = 0x0F;
/// Cancels an escape sequence.
pub const CANCEL: u8 = 0x18;

/// The characters of the line drawing set, and what each stands for.
const LINE_DRAWING: (&str, &str) =
    ("+,-.0_`abcdefghijklmnopqrstuvwxyz{|}~", "→←↑↓█ ◆▒␉␌␍␊°±␤␋┘┐┌└┼⎺⎻─⎼⎽├┤┴┬│≤≥π≠£·");

/// What is saved with the cursor's place.
#[derive(Clone, Copy, Default)]
struct Modes {
    pen: Pen,
    /// For each of the character sets G0 and G1.
    is_line_drawing: [bool; 2],
    character_set: usize,
    /// Rows count from the top of the scrolling region.
    origin_mode: bool,
}

#[derive(Clone, Copy, Default)]
struct SavedCursor {
    x: usize,
    y: usize,
    modes: Modes,
}

pub struct Interpreter {
    /// DECCKM, which changes what the arrow keys send.
    pub has_application_keys: bool,
    pub grid: Grid,
    /// To the program's queries, until they are taken.
    pub answers: String,
    italic_is_standout: bool,
    modes: Modes,
    tab_stops: BTreeSet<usize>,
    saved: SavedCursor,
    /// The main screen, while the alternate one shows.
    main_screen: Option<Vec<Line>>,
    main_cursor: Option<SavedCursor>,
    /// What was printed last, unless a control has come since.
    repeatable: Option<char>,
    /// Inside `ESC k`, with which a shell names its window under `TERM=screen`.
    is_in_title: bool,
}

impl Interpreter {
    pub fn new(columns: usize, rows: usize, italic_is_standout: bool) -> Self {
        Self {
            has_application_keys: false,
            grid: Grid::new(columns, rows),
            answers: String::new(),
            italic_is_standout,
            modes: Modes::default(),
            tab_stops: (0..columns).step_by(TAB_WIDTH).collect(),
            saved: SavedCursor::default(),
            main_screen: None,
            main_cursor: None,
            repeatable: None,
            is_in_title: false,
        }
    }

    fn cursor(&self) -> SavedCursor {
        SavedCursor { x: self.grid.x, y: self.grid.y, modes: self.modes }
    }

    fn restore(&mut self, SavedCursor { x, y, modes }: SavedCursor) {
        self.grid.move_to(x, y);
        self.modes = modes;
    }

    /// The line that a program means by a row, both from 0.
    fn line_of(&self, row: usize) -> usize {
        let region = &self.grid.region;
        if self.modes.origin_mode { (region.start + row).min(region.end - 1) } else { row }
    }

    fn tab(&mut self) {
        let last = self.grid.columns - 1;
        if self.grid.x < last {
            self.grid.x = self.tab_stops.range(self.grid.x + 1..).next().map_or(last, |stop| last.min(*stop));
        }
    }

    fn back_tab(&mut self, count: usize) {
        let stops_before = self.tab_stops.range(..self.grid.x.min(self.grid.columns - 1));
        self.grid.x = stops_before.rev().nth(count - 1).copied().unwrap_or(0);
    }

    fn erase_in_line(&mut self, which: usize) {
        let columns = match which {
            0 => self.grid.x..self.grid.columns,
            1 => 0..self.grid.x + 1,
            2 => 0..self.grid.columns,
            _ => return,
        };
        self.grid.erase_cells(columns, self.modes.pen.background);
    }

    fn erase_in_display(&mut self, which: usize) {
        let rows = match which {
            0 => self.grid.y + 1..self.grid.rows(),
            1 => 0..self.grid.y,
            2 => 0..self.grid.rows(),
            _ => return,
        };
        self.erase_in_line(which);
        self.grid.erase_lines(rows, self.modes.pen.background);
    }

    fn switch_screen(&mut self, to_alternate: bool, with_cursor: bool) {
        if to_alternate && self.main_screen.is_none() {
            self.main_screen = Some(self.grid.lines.clone());
            self.main_cursor = if with_cursor { Some(self.cursor()) } else { self.main_cursor };
            self.grid.erase_lines(0..self.grid.rows(), Colour::Default);
        } else if !to_alternate {
            if let Some(lines) = self.main_screen.take() {
                self.grid.lines = lines;
            }
            let cursor = self.main_cursor.filter(|_| with_cursor).unwrap_or(self.cursor());
            self.grid.move_to(cursor.x, cursor.y);
            self.modes.pen = cursor.modes.pen;
        }
    }

    fn set_private_mode(&mut self, mode: u16, is_on: bool) {
        match mode {
            1 => self.has_application_keys = is_on,
            // DECCOLM. The width stays, but the screen is cleared.
            3 => {
                self.grid.move_to(0, self.line_of(0));
                self.erase_in_display(2);
            }
            6 => {
                self.modes.origin_mode = is_on;
                self.grid.move_to(0, self.line_of(0));
            }
            7 => self.grid.autowrap = is_on,
            47 | 1047 | 1049 => self.switch_screen(is_on, mode == 1049),
            _ => {}
        }
    }

    /// A sequence with no private mark or intermediate byte.
    fn plain_sequence(&mut self, action: char, parameters: &Params, repeatable: Option<char>) {
        let number =
            |index| parameters.iter().nth(index).and_then(<[u16]>::first).map_or(0, |n| usize::from(*n));
        let (count, background) = (number(0).max(1), self.modes.pen.background);
        let Grid { x, y, columns, .. } = self.grid;
        match action {
            'A' => self.grid.move_up(count),
            'B' => self.grid.move_down(count),
            'C' => self.grid.move_to(x + count, y),
            'D' => self.grid.x = x.saturating_sub(count),
            'E' => {
                self.grid.x = 0;
                self.grid.move_down(count);
            }
            'F' => {
                self.grid.x = 0;
                self.grid.move_up(count);
            }
            'G' | '`' => self.grid.move_to(count - 1, y),
            'H' | 'f' => self.grid.move_to(number(1).max(1) - 1, self.line_of(count - 1)),
            'd' => self.grid.y = self.line_of(count - 1).min(self.grid.rows() - 1),
            'Z' => self.back_tab(count),
            's' => self.saved = self.cursor(),
            'u' => self.restore(self.saved),

            'J' => self.erase_in_display(number(0)),
            'K' => self.erase_in_line(number(0)),
            'X' => self.grid.erase_cells(x..x + count, background),
            '@' => self.grid.insert_cells(count, background),
            'P' => self.grid.delete_cells(count, background),
            'L' => self.grid.scroll_down(self.grid.lines_from_cursor(), count, background),
            'M' => self.grid.scroll_up(self.grid.lines_from_cursor(), count, background),
            'S' => self.grid.scroll_up(self.grid.region.clone(), count, background),
            'T' => self.grid.scroll_down(self.grid.region.clone(), count, background),
            // REP, which stops at the end of the line.
            'b' => {
                for character in repeatable.into_iter().cycle().take(count.min(columns - x)) {
                    self.print(character);
                }
                self.repeatable = None;
            }

            // A VT100 with advanced video; in good order; and the cursor's place.
            'c' if number(0) == 0 => self.answers += "\x1b[?1;2c",
            'n' if number(0) == 5 => self.answers += "\x1b[0n",
            'n' if number(0) == 6 => self.answers += &format!("\x1b[{};{}R", y + 1, columns.min(x + 1)),

            'g' if number(0) == 0 => _ = self.tab_stops.remove(&x),
            'g' if number(0) == 3 => self.tab_stops.clear(),
            'h' | 'l' if parameters.iter().any(|mode| mode == [4]) => self.grid.insert_mode = action == 'h',
            'm' => self.modes.pen.set(parameters),
            // DECSTBM. A region has two lines at least.
            'r' => {
                let end = if number(1) == 0 { self.grid.rows() } else { number(1).min(self.grid.rows()) };
                if count < end {
                    self.grid.region = count - 1..end;
                    self.grid.move_to(0, 0);
                }
            }
            _ => {}
        }
    }
}

impl Perform for Interpreter {
    fn print(&mut self, character: char) {
        let Some(width) = character.width().filter(|_| !self.is_in_title) else { return };
        let Modes { pen, is_line_drawing, character_set, .. } = self.modes;
        let shown = match LINE_DRAWING.0.find(character).filter(|_| is_line_drawing[character_set]) {
            Some(index) => LINE_DRAWING.1.chars().nth(index).unwrap_or(character),
            None => character,
        };
        let background = pen.shown_background(self.italic_is_standout);
        match width {
            _ if pen.is_hidden => (0..width).for_each(|_| self.grid.put(' ', 1, background)),
            0 => self.grid.combine(shown),
            _ => self.grid.put(shown, width.min(2), background),
        }
        self.repeatable = Some(character);
    }

    fn execute(&mut self, byte: u8) {
        self.repeatable = None;
        match byte {
            CANCEL => self.is_in_title = false,
            _ if self.is_in_title => {}
            BACKSPACE => self.grid.backspace(),
            b'\t' => self.tab(),
            b'\n' | VERTICAL_TAB | FORM_FEED => self.grid.line_feed(self.modes.pen.background),
            b'\r' => self.grid.x = 0,
            SHIFT_OUT => self.modes.character_set = 1,
            SHIFT_IN => self.modes.character_set = 0,
            _ => {}
        }
    }

    fn esc_dispatch(&mut self, intermediates: &[u8], _ignore: bool, byte: u8) {
        (self.repeatable, self.is_in_title) = (None, false);
        let background = self.modes.pen.background;
        match (intermediates, byte) {
            ([], b'7') => self.saved = self.cursor(),
            ([], b'8') => self.restore(self.saved),
            ([], b'D') => self.grid.line_feed(background),
            ([], b'E') => {
                self.grid.x = 0;
                self.grid.line_feed(background);
            }
            ([], b'H') => _ = self.tab_stops.insert(self.grid.x),
            ([], b'M') => self.grid.reverse_line_feed(background),
            ([], b'c') => *self = Self::new(self.grid.columns, self.grid.rows(), self.italic_is_standout),
            ([], b'k') => self.is_in_title = true,
            ([b'('], set) => self.modes.is_line_drawing[0] = set == b'0',
            ([b')'], set) => self.modes.is_line_drawing[1] = set == b'0',
            _ => {}
        }
    }

    fn csi_dispatch(&mut self, parameters: &Params, intermediates: &[u8], _ignore: bool, action: char) {
        let repeatable = self.repeatable.take();
        self.is_in_title = false;
        match (intermediates, action) {
            ([], _) => self.plain_sequence(action, parameters, repeatable),
            ([b'?'], 'h' | 'l') => {
                parameters.iter().flatten().for_each(|mode| self.set_private_mode(*mode, action == 'h'));
            }
            _ => {}
        }
    }
}
