//! One character's dots, and the ways of making a glyph from others.

use lcmd_frame::Rect;

/// No glyph of a loaded font may be larger either way, which bounds the work of drawing text.
pub const MAX_GLYPH_SIDE: i32 = 128;

/// A character's dots, from the pen's place on the baseline. Rows above the baseline are negative.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Glyph {
    pub dots: Vec<Dot>,
    pub advance: i32,
    /// The rows that its face needs above the baseline, and from the baseline down.
    pub ascent: i32,
    pub descent: i32,
}

pub type Dot = (i16, i16);

/// The first and last column and row that have a dot.
#[derive(Clone, Copy, Default)]
pub(super) struct Ink {
    pub left: i16,
    pub right: i16,
    pub top: i16,
    pub bottom: i16,
}

impl Ink {
    /// All zero for no dots.
    pub fn of(dots: &[Dot]) -> Self {
        let (columns, rows) = (dots.iter().map(|dot| dot.0), dots.iter().map(|dot| dot.1));
        Self {
            left: columns.clone().min().unwrap_or(0),
            right: columns.max().unwrap_or(0),
            top: rows.clone().min().unwrap_or(0),
            bottom: rows.max().unwrap_or(0),
        }
    }

    pub fn width(self) -> i16 {
        self.right - self.left + 1
    }

    pub fn height(self) -> i16 {
        self.bottom - self.top + 1
    }
}

/// The dots of a drawing such as `".#. #.#"`: rows of `#` and `.`, with the last row just above the baseline.
pub(super) fn drawing(rows: &str) -> Vec<Dot> {
    let mut dots = Vec::new();
    for (row, rows_up) in rows.rsplit(' ').zip(1_i16..) {
        dots.extend(row.chars().zip(0..).filter(|(cell, _)| *cell == '#').map(|(_, x)| (x, -rows_up)));
    }
    dots
}

pub(super) fn moved(dots: &[Dot], dx: i16, dy: i16) -> Vec<Dot> {
    dots.iter().map(|(x, y)| (x + dx, y + dy)).collect()
}

/// Each dot becomes a square of `scale` by `scale`.
pub(super) fn enlarged(dots: &[Dot], scale: i16) -> Vec<Dot> {
    let square =
        |&(x, y): &Dot| (0..scale * scale).map(move |n| (x * scale + n % scale, y * scale + n / scale));
    dots.iter().flat_map(square).collect()
}

/// Merges the neighbouring rows that differ least, until `height` are left. The bottom row stays in place.
pub(super) fn lowered(mut dots: Vec<Dot>, height: i16) -> Vec<Dot> {
    loop {
        let ink = Ink::of(&dots);
        let difference = |upper: &i16| {
            let columns = ink.left..=ink.right;
            columns.filter(|x| dots.contains(&(*x, *upper)) != dots.contains(&(*x, upper + 1))).count()
        };
        let Some(upper) = (ink.top..ink.bottom).filter(|_| ink.height() > height).min_by_key(difference)
        else {
            return dots;
        };
        for (_, y) in dots.iter_mut().filter(|(_, y)| *y <= upper) {
            *y += 1;
        }
        dots.sort_unstable();
        dots.dedup();
    }
}

/// As [`lowered`], for columns.
pub(super) fn narrowed(dots: Vec<Dot>, width: i16) -> Vec<Dot> {
    let transposed = |dots: Vec<Dot>| dots.into_iter().map(|(x, y)| (y, x)).collect();
    transposed(lowered(transposed(dots), width))
}

impl Glyph {
    /// The box around its dots, from the pen.
    pub fn ink(&self) -> Rect {
        let ink = Ink::of(&self.dots);
        let (width, height) = if self.dots.is_empty() { (0, 0) } else { (ink.width(), ink.height()) };
        Rect { x: ink.left.into(), y: ink.top.into(), width: width.into(), height: height.into() }
    }

    /// Adds a glyph whose pen is `pen` dots to the right of this one's.
    pub fn add(&mut self, other: &Glyph, pen: i32) {
        self.dots.extend(moved(&other.dots, pen as i16, 0));
        self.ascent = self.ascent.max(other.ascent);
        self.descent = self.descent.max(other.descent);
    }

    /// Makes room in its line for all its dots.
    pub(super) fn with_room_for_its_dots(mut self) -> Self {
        let ink = Ink::of(&self.dots);
        self.ascent = self.ascent.max((-ink.top).into());
        self.descent = self.descent.max(i32::from(ink.bottom) + 1);
        self
    }
}

/// A font's ascent and descent. One that it declares as zero, negative or absurd is taken from its glyphs' ink.
pub(super) fn line_of(declared: (i32, i32), glyphs: impl Iterator<Item = Glyph>) -> (i32, i32) {
    let [ascent, descent] =
        [declared.0, declared.1].map(|rows| Some(rows).filter(|rows| (1..=MAX_GLYPH_SIDE).contains(rows)));
    if let Some(both) = ascent.zip(descent) {
        return both;
    }
    let (mut above, mut below) = (0, 0);
    for ink in glyphs.map(|glyph| glyph.ink()) {
        above = above.max(-ink.y as i32);
        below = below.max(ink.bottom() as i32);
    }
    (ascent.unwrap_or(above), descent.unwrap_or(below))
}
