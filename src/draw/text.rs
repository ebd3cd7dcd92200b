//! Laying text out in lines and drawing it.

use std::rc::Rc;

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

use super::font::{Font, Glyph, GlyphCache, MAX_GLYPH_SIDE};
use super::{Op, Refusal};
use crate::frame::{Frame, Rect};

pub const MAX_TEXT_BYTES: usize = 4096;
const TAB_SPACES: i64 = 4;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Align {
    #[default]
    Start,
    Centre,
    End,
}

impl Align {
    pub const ACROSS: [(&str, Self); 3] =
        [("left", Self::Start), ("center", Self::Centre), ("right", Self::End)];
    pub const DOWN: [(&str, Self); 3] =
        [("top", Self::Start), ("middle", Self::Centre), ("bottom", Self::End)];

    fn offset(self, room: i64, used: i64) -> i64 {
        match self {
            Self::Start => 0,
            Self::Centre => (room - used).div_euclid(2),
            Self::End => room - used,
        }
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct TextStyle {
    pub align: Align,
    pub valign: Align,
    pub invert: bool,
}

struct Placed {
    c: char,
    glyph: Rc<Glyph>,
    advance: i64,
}

struct Line {
    glyphs: Vec<Placed>,
    width: i64,
    ascent: i64,
    height: i64,
}

pub struct Layout {
    lines: Vec<Line>,
    pub width: i64,
    pub height: i64,
}

pub fn check_length(text: &str) -> Result<(), Refusal> {
    if text.len() > MAX_TEXT_BYTES {
        return Err(Refusal::Limit(format!(
            "the text has {} bytes; the limit is {MAX_TEXT_BYTES}",
            text.len()
        )));
    }
    Ok(())
}

/// Characters that take no room of their own: controls, joiners, direction marks and the like.
fn is_invisible(c: char) -> bool {
    c.is_control()
        || is_combining_mark(c)
        || matches!(c, '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2060}'..='\u{2069}' | '\u{feff}')
}

/// A line may break after a space or hyphen, and around Chinese, though not before its closing marks.
fn may_break(before: char, after: char) -> bool {
    let wide = |c: char| c >= '\u{2e80}';
    after != ' '
        && (matches!(before, ' ' | '-')
            || (wide(before) || wide(after)) && !"，。、；：！？）》」』".contains(after))
}

fn shape(paragraph: &str, cache: &mut GlyphCache<'_>) -> Vec<Placed> {
    let mut placed: Vec<Placed> = Vec::new();
    let mut pen = 0;
    for original in paragraph.nfc().filter(|c| *c == '\t' || !is_invisible(*c)) {
        let c = if original.is_whitespace() && cache.get(original).is_none() || original == '\t' {
            ' '
        } else {
            original
        };
        let glyph = cache.get(c).unwrap_or_else(|| cache.missing());
        let stop = (TAB_SPACES * i64::from(glyph.advance)).max(1);
        let advance = if original == '\t' { stop - pen % stop } else { glyph.advance.into() };
        pen += advance;
        placed.push(Placed { c, glyph, advance });
    }
    placed
}

/// How many glyphs go on the next line: up to the last break that fits, or as many as fit, or one.
fn line_length(glyphs: &[Placed], width: i64) -> usize {
    let mut pen = 0;
    let overflows = |placed: &Placed| {
        pen += placed.advance;
        pen > width && placed.c != ' '
    };
    let Some(over) = glyphs.iter().position(overflows) else { return glyphs.len() };
    (1..=over).rev().find(|index| may_break(glyphs[index - 1].c, glyphs[*index].c)).unwrap_or(over.max(1))
}

impl Line {
    /// A line grows where a character comes from a taller face.
    fn new(glyphs: Vec<Placed>, font: &Font) -> Self {
        let ascent = glyphs.iter().map(|placed| placed.glyph.ascent).fold(font.ascent, i32::max);
        let descent = glyphs.iter().map(|placed| placed.glyph.descent).fold(font.descent, i32::max);
        let width = glyphs.iter().map(|placed| placed.advance).sum();
        Self { glyphs, width, ascent: ascent.into(), height: (ascent + descent).into() }
    }
}

impl Layout {
    /// Lines end at `\n`, and where they would pass `wrap_at` dots.
    pub fn new(text: &str, font: &Font, wrap_at: Option<i64>) -> Result<Self, Refusal> {
        check_length(text)?;
        let (mut cache, mut lines) = (GlyphCache::new(font), Vec::new());
        for paragraph in text.split('\n') {
            let mut glyphs = shape(paragraph, &mut cache);
            loop {
                let rest =
                    glyphs.split_off(wrap_at.map_or(glyphs.len(), |width| line_length(&glyphs, width)));
                while wrap_at.is_some() && glyphs.last().is_some_and(|last| last.c == ' ') {
                    glyphs.pop();
                }
                glyphs.shrink_to_fit();
                lines.push(Line::new(std::mem::replace(&mut glyphs, rest), font));
                if glyphs.is_empty() {
                    break;
                }
            }
        }
        let width = lines.iter().map(|line| line.width).max().unwrap_or(0);
        Ok(Self { width, height: lines.iter().map(|line| line.height).sum(), lines })
    }

    /// The part `seen` of the box `region` with this text in it.
    pub fn render(&self, region: Rect, seen: Rect, style: TextStyle) -> Frame {
        let mut picture = Frame::new(seen.width as usize, seen.height as usize);
        picture.fill(picture.bounds(), style.invert);
        let near = seen.inset(-2 * i64::from(MAX_GLYPH_SIDE));
        let mut top = region.y + style.valign.offset(region.height, self.height);
        for line in &self.lines {
            let (mut pen, baseline) =
                (region.x + style.align.offset(region.width, line.width), top + line.ascent);
            for placed in &line.glyphs {
                for (dx, dy) in placed.glyph.dots.iter().take_while(|_| near.contains(pen, baseline)) {
                    let (x, y) = (pen + i64::from(*dx), baseline + i64::from(*dy));
                    if seen.contains(x, y) {
                        picture.set((x - seen.x) as usize, (y - seen.y) as usize, !style.invert);
                    }
                }
                pen += placed.advance;
            }
            top += line.height;
        }
        picture
    }

    /// Replaces a box of a canvas with this text. A width or height of 0 is the text's own.
    pub fn in_box(&self, region: Rect, canvas: Rect, style: TextStyle) -> Op {
        let or_own = |given: i64, own: i64| if given == 0 { own } else { given };
        let region = Rect {
            width: or_own(region.width, self.width),
            height: or_own(region.height, self.height),
            ..region
        };
        let seen = region.intersect(canvas);
        Op::Paste { x: seen.x, y: seen.y, picture: self.render(region, seen, style) }
    }
}
