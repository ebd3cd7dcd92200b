//! Moving the picture round a small square, so that an OLED's dots take turns. It moves only into a blank edge.

use std::time::{Duration, Instant};

use lcmd_frame::{Frame, Rect};

/// Whether it is moved across, and whether down.
const STEPS: [(bool, bool); 4] = [(false, false), (true, false), (true, true), (false, true)];

pub struct Shift {
    step: usize,
    moved_at: Instant,
    offset: (i64, i64),
}

/// Whether the picture loses no dot if it is moved by one in this direction.
fn has_room(picture: &Frame, direction: (i64, i64)) -> bool {
    let all = picture.bounds();
    let edge = match direction {
        (1, _) => Rect { x: all.width - 1, width: 1, ..all },
        (-1, _) => Rect { width: 1, ..all },
        (_, 1) => Rect { y: all.height - 1, height: 1, ..all },
        (_, -1) => Rect { height: 1, ..all },
        _ => return true,
    };
    !picture.any_in(edge)
}

impl Shift {
    pub fn new(now: Instant) -> Self {
        Self { step: 0, moved_at: now, offset: (0, 0) }
    }

    /// Takes the next step if it is due, and says whether the picture is to move.
    ///
    /// A picture that comes to need the edge moves back, and stays there until the next step. Or it would shake as a
    /// marquee's letters pass the edge.
    pub fn advance(&mut self, every: Option<Duration>, picture: &Frame, now: Instant) -> bool {
        let old = self.offset;
        match self.next_step(every) {
            None => self.offset = (0, 0),
            Some(due) if now >= due => {
                self.step = (self.step + 1) % STEPS.len();
                self.moved_at = now;
                let (is_across, is_down) = STEPS[self.step];
                let across = [1, -1].into_iter().find(|dx| is_across && has_room(picture, (*dx, 0)));
                let down = [1, -1].into_iter().find(|dy| is_down && has_room(picture, (0, *dy)));
                self.offset = (across.unwrap_or(0), down.unwrap_or(0));
            }
            Some(_) => self.offset = self.offset_for(picture),
        }
        self.offset != old
    }

    pub fn next_step(&self, every: Option<Duration>) -> Option<Instant> {
        Some(self.moved_at + every?)
    }

    fn offset_for(&self, picture: &Frame) -> (i64, i64) {
        let (dx, dy) = self.offset;
        (if has_room(picture, (dx, 0)) { dx } else { 0 }, if has_room(picture, (0, dy)) { dy } else { 0 })
    }

    pub fn apply(&self, picture: &Frame) -> Frame {
        match self.offset_for(picture) {
            (0, 0) => picture.clone(),
            (dx, dy) => picture.crop(Rect { x: -dx, y: -dy, ..picture.bounds() }),
        }
    }
}
