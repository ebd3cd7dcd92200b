//! The continuous scroll of Solomon's chips.

use super::super::chip::Ram;

/// The frames from one step to the next, by the code in the command.
const INTERVALS: [u32; 8] = [5, 64, 128, 256, 3, 4, 25, 2];

#[derive(Clone)]
pub(super) struct Scroll {
    is_rightward: bool,
    first_page: u8,
    last_page: u8,
    pub frames_a_step: u32,
    rows_a_step: usize,
    /// The rows at the top that stay, and how many below them move.
    fixed_rows: usize,
    moving_rows: usize,
    rows_moved: usize,
}

impl Scroll {
    pub fn after_reset() -> Self {
        Self {
            is_rightward: true,
            first_page: 0,
            last_page: 0,
            frames_a_step: INTERVALS[0],
            rows_a_step: 0,
            fixed_rows: 0,
            moving_rows: 64,
            rows_moved: 0,
        }
    }

    /// Takes the commands that set a scroll up or stop it, and ignores others.
    pub fn command(&mut self, command: &[u8]) {
        match *command {
            [opcode @ (0x26 | 0x27 | 0x29 | 0x2A), _, first_page, interval, last_page, ref rest @ ..] => {
                self.is_rightward = matches!(opcode, 0x26 | 0x29);
                (self.first_page, self.last_page) = (first_page % 8, last_page % 8);
                self.frames_a_step = INTERVALS[usize::from(interval % 8)];
                self.rows_a_step = match (opcode, rest) {
                    (0x29 | 0x2A, [rows, ..]) => usize::from(rows % 64),
                    _ => 0,
                };
            }
            [0xA3, fixed, moving] => {
                (self.fixed_rows, self.moving_rows) = (usize::from(fixed % 64), usize::from(moving % 128));
            }
            [0x2E] => self.rows_moved = 0,
            _ => {}
        }
    }

    /// The sideways part moves the bytes in RAM, which is why the datasheet has them written again afterwards.
    pub fn step(&mut self, ram: &mut Ram, segments_reversed: bool) {
        for page in self.first_page..=self.last_page {
            if self.is_rightward == segments_reversed {
                ram.page_mut(page).rotate_right(1);
            } else {
                ram.page_mut(page).rotate_left(1);
            }
        }
        self.rows_moved = (self.rows_moved + self.rows_a_step) % self.moving_rows.max(1);
    }

    /// The row that has been scrolled to where `row` was.
    pub fn row_at(&self, row: usize) -> usize {
        match row.checked_sub(self.fixed_rows).filter(|place| *place < self.moving_rows) {
            Some(place) => (self.fixed_rows + (place + self.rows_moved) % self.moving_rows) % 64,
            None => row,
        }
    }
}
