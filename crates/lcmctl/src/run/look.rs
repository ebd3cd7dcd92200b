//! How a program's picture is turned into the display's: its grey, its polarity and its way up.

use lcmd_draw::dither::Dither;
use lcmd_frame::{Frame, Rect};

use super::order::Order;

#[derive(Clone, Copy)]
pub struct Look {
    /// With `None`, each kind of device has its own.
    pub dither: Option<Dither>,
    pub invert: bool,
    /// Clockwise.
    quarter_turns: u32,
}

fn turned(picture: Frame, quarter_turns: u32) -> Frame {
    (0..quarter_turns % 4).fold(picture, |picture, _| {
        let mut turned = picture.transposed();
        turned.mirror_x();
        turned
    })
}

impl Look {
    pub fn of(order: &Order) -> Self {
        let dither = order.threshold.map(Dither::Threshold).or(order.dither);
        Self { dither, invert: order.invert, quarter_turns: order.rotate / 90 }
    }

    /// How much a pixel of this brightness turns its dot on.
    pub fn level(self, brightness: u8) -> u8 {
        if self.invert { !brightness } else { brightness }
    }

    /// The display as the program faces it.
    pub fn screen(self, panel: Rect) -> Rect {
        if self.quarter_turns % 2 == 1 {
            Rect { width: panel.height, height: panel.width, ..panel }
        } else {
            panel
        }
    }

    /// From a picture of [`Self::screen`] to one of the display.
    pub fn turn(self, picture: Frame) -> Frame {
        turned(picture, self.quarter_turns)
    }

    /// What the program must have drawn for the display to show this.
    pub fn undo(self, shown: Frame) -> Frame {
        let mut picture = turned(shown, 4 - self.quarter_turns);
        if self.invert {
            picture.invert(picture.bounds());
        }
        picture
    }
}
