//! Marking what does not fit, so that 12345 is never read as 1234.
//!
//! The three dots are drawn here. A font's own may be missing, or too large for the room that is left.

use lcmd_frame::Rect;

use super::ink::{around, moved, nudge_across, nudge_down};
use super::line::Placed;

/// Three square dots and the two gaps between them, all of one size.
const WIDTH_IN_DOTS: i64 = 5;

/// A line that has dots, in its place.
pub(super) struct PlacedLine<'a> {
    /// From left to right.
    pub characters: Vec<Placed<'a>>,
    pub right_to_left: bool,
}

pub(super) struct Ellipses {
    room: Rect,
    dot_size: i64,
    /// The squares to fill.
    pub dots: Vec<Rect>,
}

impl Ellipses {
    pub fn new(room: Rect, font_height: i64) -> Self {
        // As large as the full stops of the built-in fonts: a dot for every 12 rows of the line.
        let dot_size = (font_height / 12).min(room.width / WIDTH_IN_DOTS).min(room.height).max(1);
        Self { room, dot_size, dots: Vec::new() }
    }

    fn width(&self) -> i64 {
        WIDTH_IN_DOTS * self.dot_size
    }

    /// Between it and a character, so that its dot is not taken for part of that.
    fn gap(&self) -> i64 {
        self.dot_size
    }

    /// As near to there as the room allows.
    fn add(&mut self, x: i64, baseline: i64) {
        let size = self.dot_size;
        let all = Rect { x, y: baseline - size, width: self.width(), height: size };
        let dx = nudge_across(all, self.room).unwrap_or(self.room.x - x);
        let all = moved(all, dx, nudge_down(all, self.room).unwrap_or(0));
        self.dots.extend([0, 2, 4].map(|step| Rect { x: all.x + step * size, width: size, ..all }));
    }

    /// `lost` says whether other lines are lost at its left end, and at its right.
    fn abridge_line(&mut self, line: &mut Vec<Placed<'_>>, lost: [bool; 2]) {
        let Some(ink) = around(line.iter().map(|placed| placed.ink)) else { return };
        let (room, baseline) = (self.room, line[0].baseline);
        let sticks_out = [ink.x < room.x, ink.right() > room.right()];
        let [left, right] =
            [0, 1].map(|side| if lost[side] || sticks_out[side] { self.width() + self.gap() } else { 0 });
        if sticks_out == [false; 2] {
            // A short line moves aside for the dots, and loses nothing.
            let with_dots = Rect { x: ink.x - left, width: left + ink.width + right, ..ink };
            let dx = nudge_across(with_dots, room).unwrap_or(0);
            line.iter_mut().for_each(|placed| placed.move_by(dx, 0));
        }
        let end = line.iter().position(|placed| placed.ink.right() > room.right() - right);
        line.truncate(end.unwrap_or(line.len()));
        let start = line.iter().rposition(|placed| placed.ink.x < room.x + left);
        line.drain(..start.map_or(0, |last_lost| last_lost + 1));

        let Some(kept) = around(line.iter().map(|placed| placed.ink)) else {
            return self.add(ink.x, baseline);
        };
        if left > 0 {
            self.add(kept.x - left, baseline);
        }
        if right > 0 {
            self.add(kept.right() + self.gap(), baseline);
        }
    }

    /// Leaves only whole characters, and puts an ellipsis on each side at which any are lost.
    pub fn abridge(&mut self, lines: &mut Vec<PlacedLine<'_>>) {
        let room = self.room;
        let is_in_view = |line: &PlacedLine<'_>| {
            line.characters
                .iter()
                .all(|placed| placed.body.y >= room.y && placed.body.bottom() <= room.bottom())
        };
        let Some(first) = lines.iter().position(is_in_view) else {
            if let Some(start) = lines.first().and_then(|line| line.characters.first()) {
                self.add(start.ink.x, start.baseline);
            }
            return lines.clear();
        };
        let count = lines[first..].iter().take_while(|line| is_in_view(line)).count();
        let has_more = first + count < lines.len();
        lines.truncate(first + count);
        lines.drain(..first);
        for (index, line) in lines.iter_mut().enumerate() {
            let (before, after) = (index == 0 && first > 0, index + 1 == count && has_more);
            let lost = if line.right_to_left { [after, before] } else { [before, after] };
            self.abridge_line(&mut line.characters, lost);
        }
    }
}
