//! How a screen's widgets move with time: as in LCDd, or on slow glass a boxful at a time. Pure.

use std::time::Duration;

use lcmd_draw::pace::Pace;

use super::render::{BLANK, Cell};

pub const TICK: Duration = Duration::from_millis(125);
/// Still text is read at about ten letters a second, and a short one needs a second.
const CELLS_A_SECOND: i64 = 10;
const TICKS_A_SECOND: i64 = 8;
const ELLIPSIS: Cell = Cell::Character('…');

/// The ticks that the glass takes to form a new picture.
pub fn settling_ticks(pace: Pace) -> i64 {
    pace.settling_time().div_duration_f64(TICK).ceil() as i64
}

/// Broken between words. A word that has to be split gets an ellipsis on either side, where there is room.
fn boxfuls(mut text: &[Cell], width: usize) -> Vec<Vec<Cell>> {
    let mark = if width >= 4 { &[ELLIPSIS][..] } else { &[] };
    let (mut pieces, mut lead) = (Vec::new(), &[][..]);
    loop {
        text = &text[text.iter().take_while(|cell| **cell == BLANK).count()..];
        let room = width - lead.len();
        if text.len() <= room {
            pieces.extend((!text.is_empty()).then(|| [lead, text].concat()));
            return pieces;
        }
        // Chinese and Japanese may be broken after any character.
        let is = |at: usize, is_wanted: fn(char) -> bool| matches!(text.get(at), Some(Cell::Character(c)) if is_wanted(*c));
        let is_in_a_number =
            |at: usize| is(at - 1, |c| c.is_ascii_digit() || c == '-') && is(at + 1, |c| c.is_ascii_digit());
        let may_break =
            |at: &usize| text[*at] == BLANK && !is_in_a_number(*at) || text[*at - 1] == Cell::Tail;
        let (length, tail) = match (1..=room).rev().find(may_break) {
            Some(length) => (length, &[][..]),
            None => {
                let length = room - mark.len();
                (if length > 1 && text[length] == Cell::Tail { length - 1 } else { length }, mark)
            }
        };
        pieces.push([lead, &text[..length], tail].concat());
        (text, lead) = (&text[length..], tail);
    }
}

#[derive(Clone, Copy)]
pub struct Time {
    /// Since the screen came on.
    pub tick: i64,
    pub pace: Pace,
}

impl Time {
    /// `speed` is in ticks for a step, or if it is negative in steps for a tick.
    pub fn steps(self, speed: i64) -> i64 {
        match speed {
            0 => 0,
            1.. => self.tick / speed,
            _ => self.tick.saturating_mul(-speed),
        }
    }

    /// Which boxful of so many cells has its turn. `None` where the glass can follow `speed`.
    fn turn(self, speed: i64, cells: i64) -> Option<i64> {
        let step = TICK * speed.clamp(1, u16::MAX.into()) as u32;
        let reading = cells.max(CELLS_A_SECOND) * TICKS_A_SECOND / CELLS_A_SECOND;
        (speed != 0 && self.pace.smears(step)).then(|| self.tick / (settling_ticks(self.pace) + reading))
    }

    /// For a line that is too long for `width`. `None` where the glass can follow `speed`.
    pub fn boxful(self, text: &[Cell], width: i64, speed: i64) -> Option<Vec<Cell>> {
        let turn = self.turn(speed, width)? as usize;
        let mut pieces = boxfuls(text, width as usize);
        let mut piece = if pieces.is_empty() { Vec::new() } else { pieces.swap_remove(turn % pieces.len()) };
        piece.resize(width as usize, BLANK);
        Some(piece)
    }

    /// How many of its rows have gone by, for a box that shows only `height`. `None` where the glass can follow `speed`.
    pub fn rows_gone(self, rows: i64, (width, height): (i64, i64), speed: i64) -> Option<i64> {
        let height = height.max(1);
        let turn = self.turn(speed, width.saturating_mul(height))? % ((rows + height - 1) / height).max(1);
        Some((turn * height).min(rows - height).max(0))
    }

    /// The first half of what blinks. Each half lasts half a second, or as long as the glass needs.
    pub fn is_blink_on(self) -> bool {
        self.tick / settling_ticks(self.pace).max(TICKS_A_SECOND / 2) % 2 == 0
    }
}
