//! A picture as parts that do not overlap, of which only those that have changed are sent to a layer.

mod painter;
mod ruler;
pub mod still;

use lcmd_draw::pace::DEFAULT_SPEED;
use lcmd_draw::text::Align;
use lcmd_frame::{Frame, Rect};

pub use painter::Painter;
pub use ruler::Ruler;

use crate::encoding::without_escapes;
use crate::picture::Shrunk;

/// Between the parts of a row.
pub const GAP: i64 = 3;
/// A text for the daemon: under its limit of 4096 bytes, and of 16 KiB for a batch of a page's rows.
const MAX_TEXT_BYTES: usize = 800;

/// How a text moves.
#[derive(Clone, Copy, PartialEq)]
pub struct Motion {
    /// In dots a second.
    pub speed: u32,
    /// A boxful at a time, whatever the glass could do.
    pub in_steps: bool,
    /// It goes on from where the last text in its box had come to, if that had the same number.
    pub run: u64,
}

impl Default for Motion {
    fn default() -> Self {
        Self { speed: DEFAULT_SPEED, in_steps: false, run: 0 }
    }
}

#[derive(Clone, PartialEq)]
pub enum Part {
    /// In the middle of its box, from top to bottom.
    Text {
        text: String,
        font: String,
        align: Align,
        invert: bool,
    },
    /// Wrapped, from the top.
    Paragraph {
        text: String,
        font: String,
        align: Align,
    },
    Marquee {
        text: String,
        font: String,
        invert: bool,
        motion: Motion,
    },
    /// In thousandths.
    Bar(i64),
    Dots(Frame),
    Image(Shrunk),
    /// A QR code, which has to stay dark on light.
    Code(Shrunk),
    Fill,
    Inverted(Box<Part>),
}

pub type Parts = Vec<(Rect, Part)>;

/// Any text, as a line that the daemon will take.
pub fn one_line(text: &str) -> String {
    let mut line = without_escapes(&text.replace(['\0', '\t'], " ")).replace('\n', " ");
    if line.len() > MAX_TEXT_BYTES {
        line.truncate((0..=MAX_TEXT_BYTES).rfind(|index| line.is_char_boundary(*index)).unwrap_or(0));
        line.push('…');
    }
    line
}

/// The last column of a character's cell is blank, and may be cut off.
pub fn fits(text_width: i64, room: i64) -> bool {
    text_width <= room + 1
}

/// So many rows in the middle of a box, from top to bottom.
pub fn band(region: Rect, height: i64) -> Rect {
    let height = height.min(region.height);
    Rect { y: region.y + (region.height - height) / 2, height, ..region }
}

impl Part {
    pub fn bar(fraction: f64) -> Self {
        Self::Bar((fraction.clamp(0.0, 1.0) * 1000.0) as i64)
    }

    pub fn is_marquee(&self) -> bool {
        matches!(self, Self::Marquee { .. })
    }

    fn inverse(mut self) -> Self {
        match &mut self {
            Self::Text { invert, .. } | Self::Marquee { invert, .. } => *invert = !*invert,
            Self::Code(_) => {}
            _ => return Self::Inverted(Box::new(self)),
        }
        self
    }
}

/// What is left of a box around a hole: above it, below it, and at its sides.
fn around(region: Rect, hole: Rect) -> Vec<Rect> {
    let hole = hole.intersect(region);
    if hole.is_empty() {
        return vec![region];
    }
    let sides = [
        Rect { height: hole.y - region.y, ..region },
        Rect { y: hole.bottom(), height: region.bottom() - hole.bottom(), ..region },
        Rect { x: region.x, width: hole.x - region.x, ..hole },
        Rect { x: hole.right(), width: region.right() - hole.right(), ..hole },
    ];
    sides.into_iter().filter(|side| !side.is_empty()).collect()
}

/// The parts of a box with on and off swapped, and what lies between them filled.
pub fn inverted(parts: Parts, region: Rect) -> Parts {
    let mut between = vec![region];
    for (taken, _) in &parts {
        between = between.into_iter().flat_map(|rest| around(rest, *taken)).collect();
    }
    let inverses = parts.into_iter().map(|(region, part)| (region, part.inverse()));
    inverses.chain(between.into_iter().map(|rest| (rest, Part::Fill))).collect()
}
