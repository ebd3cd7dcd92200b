//! One line of text: its size, which takes in all of its ink, and where its characters stand.

use lcmd_frame::Rect;
use unicode_bidi::ParagraphBidiInfo;

use super::ink::{around, moved};
use super::shape::Cluster;
use crate::font::{Font, Glyph};

pub(super) struct Line {
    /// From left to right.
    clusters: Vec<Cluster>,
    pub right_to_left: bool,
    pub width: i64,
    pub height: i64,
    /// Where the pen starts, from the line's top left corner.
    indent: i64,
    ascent: i64,
    font_ascent: i64,
}

/// A character that has dots, in its place.
pub(super) struct Placed<'a> {
    pub glyph: &'a Glyph,
    pub pen: i64,
    pub baseline: i64,
    pub ink: Rect,
    /// What must show for it to be read rightly. A letter can spare its tail, and an accent above the font's
    /// line. A digit or a sign can spare nothing: a comma without its tail is a point.
    pub body: Rect,
}

impl Placed<'_> {
    pub fn move_by(&mut self, dx: i64, dy: i64) {
        self.pen += dx;
        self.baseline += dy;
        self.ink = moved(self.ink, dx, dy);
        self.body = moved(self.body, dx, dy);
    }
}

impl Line {
    /// A line grows where a character comes from a taller face, or has ink outside the font's own line.
    pub fn new(mut clusters: Vec<Cluster>, bidi: Option<&ParagraphBidiInfo<'_>>, font: &Font) -> Self {
        if let Some(bidi) = bidi {
            let levels: Vec<_> = clusters.iter().map(|cluster| bidi.levels[cluster.offset]).collect();
            let order = ParagraphBidiInfo::reorder_visual(&levels);
            clusters = order.into_iter().map(|index| clusters[index].clone()).collect();
        }
        let mut pen = 0;
        let inks = clusters.iter().map(|cluster| {
            pen += cluster.advance;
            moved(cluster.ink, pen - cluster.advance, 0)
        });
        let ink = around(inks).unwrap_or(Rect::new(0, 0, 0, 0));
        let ascent = clusters.iter().map(|cluster| cluster.glyph.ascent).fold(font.ascent, i32::max);
        let descent = clusters.iter().map(|cluster| cluster.glyph.descent).fold(font.descent, i32::max);
        let ascent = i64::from(ascent).max(-ink.y);
        let indent = (-ink.x).max(0);
        Self {
            right_to_left: bidi.is_some_and(|bidi| bidi.paragraph_level.is_rtl()),
            width: indent + pen.max(ink.right()),
            height: ascent + i64::from(descent).max(ink.bottom()),
            indent,
            ascent,
            font_ascent: font.ascent.into(),
            clusters,
        }
    }

    /// With its top left corner in column 0 of the row `top`.
    pub fn place(&self, top: i64) -> Vec<Placed<'_>> {
        let (mut pen, baseline) = (self.indent, top + self.ascent);
        let mut placed = Vec::with_capacity(self.clusters.len());
        for cluster in &self.clusters {
            let ink = moved(cluster.ink, pen, baseline);
            let upright =
                ink.intersect(Rect { y: baseline - self.font_ascent, height: self.font_ascent, ..ink });
            let body = if cluster.is_letter && !upright.is_empty() { upright } else { ink };
            if !ink.is_empty() {
                placed.push(Placed { glyph: &cluster.glyph, pen, baseline, ink, body });
            }
            pen += cluster.advance;
        }
        placed
    }
}
