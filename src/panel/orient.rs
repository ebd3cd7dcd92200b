//! From the user's picture to the glass's columns.
//!
//! Turning, flipping and inverting are done here and not by the chip. That way they work on a KS0108,
//! and a flip cannot move the picture onto the four RAM columns that a 132-column chip does not show.

use crate::frame::Frame;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Orientation {
    /// Clockwise.
    pub quarter_turns: u8,
    pub flip_x: bool,
    pub flip_y: bool,
    pub invert: bool,
}

impl Orientation {
    /// The size of the user's picture on glass of this size.
    pub fn picture_size(self, width: usize, height: usize) -> (usize, usize) {
        if self.quarter_turns % 2 == 1 { (height, width) } else { (width, height) }
    }

    /// One word for each column of the glass, with the top row in bit 0.
    pub(super) fn columns(self, picture: &Frame) -> Vec<u64> {
        let (width, height) = self.picture_size(picture.width(), picture.height());
        let mut columns = vec![if self.invert { u64::MAX >> (64 - height) } else { 0 }; width];
        for (py, row) in picture.bytes().chunks(picture.stride()).enumerate() {
            for (index, byte) in row.iter().enumerate().filter(|(_, byte)| **byte != 0) {
                for px in (0..8).filter(|bit| byte << bit & 0x80 != 0).map(|bit| index * 8 + bit) {
                    let (x, y) = match self.quarter_turns {
                        0 => (px, py),
                        1 => (width - 1 - py, px),
                        2 => (width - 1 - px, height - 1 - py),
                        _ => (py, height - 1 - px),
                    };
                    let x = if self.flip_x { width - 1 - x } else { x };
                    let y = if self.flip_y { height - 1 - y } else { y };
                    columns[x] ^= 1 << y;
                }
            }
        }
        columns
    }
}
