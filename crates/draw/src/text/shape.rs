//! From the characters of a paragraph to glyphs, in the order in which they were written.

use std::sync::Arc;

use lcmd_frame::Rect;
use unicode_bidi::ParagraphBidiInfo;
use unicode_normalization::char::is_combining_mark;
use unicode_width::UnicodeWidthChar;

use super::arabic;
use crate::font::accents::{accented, is_accent};
use crate::font::{Glyph, Glyphs};

const TAB_SPACES: i64 = 4;
/// More marks than this on one letter are dropped.
const MAX_MARKS: usize = 4;
/// Pairs that change places in text that runs right to left.
const MIRRORED: [[char; 2]; 7] =
    [['(', ')'], ['[', ']'], ['{', '}'], ['<', '>'], ['«', '»'], ['‹', '›'], ['≤', '≥']];

/// A character with its marks.
#[derive(Clone)]
pub(super) struct Cluster {
    /// Its place in the paragraph, in bytes.
    pub offset: usize,
    pub glyph: Arc<Glyph>,
    pub advance: i64,
    /// From the pen.
    pub ink: Rect,
    pub is_space: bool,
    pub is_letter: bool,
}

impl Cluster {
    pub fn new(offset: usize, c: char, glyph: Arc<Glyph>) -> Self {
        Self {
            offset,
            advance: glyph.advance.into(),
            ink: glyph.ink(),
            is_space: matches!(c, ' ' | '\t'),
            is_letter: c.is_alphabetic(),
            glyph,
        }
    }
}

/// Controls, joiners, direction marks, and what only changes the look of an emoji.
fn is_invisible(c: char) -> bool {
    c.is_control() && c != '\t'
        || matches!(c, '\u{ad}' | '\u{61c}' | '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2060}'..='\u{2069}' | '\u{feff}'
            | '\u{1f3fb}'..='\u{1f3ff}' | '\u{e0000}'..='\u{e007f}')
}

/// In the scripts of India and South-East Asia the marks are the vowels. The optional points of Hebrew and
/// Arabic are left out, as is usual in small print.
fn is_vowel_sign(mark: char) -> bool {
    ('\u{900}'..='\u{1cff}').contains(&mark)
}

fn with_marks(letter: Arc<Glyph>, marks: &[char], glyphs: &mut Glyphs<'_>) -> Arc<Glyph> {
    if marks.is_empty() {
        return letter;
    }
    let accents: Vec<char> = marks.iter().copied().filter(|mark| is_accent(*mark)).collect();
    let mut glyph = if accents.is_empty() { Glyph::clone(&letter) } else { accented(&letter, &accents) };
    for &mark in marks.iter().filter(|mark| is_vowel_sign(**mark)) {
        let Some(sign) = glyphs.get(mark) else { continue };
        if mark.width() == Some(0) {
            // A font of fixed cells gives such a sign a cell of its own, to be laid over the letter's.
            glyph.add(&sign, glyph.advance - sign.advance);
        } else {
            glyph.add(&sign, glyph.advance);
            glyph.advance += sign.advance;
        }
    }
    Arc::new(glyph)
}

fn mirrored(c: char) -> char {
    let pair = MIRRORED.iter().find(|pair| pair.contains(&c));
    pair.map_or(c, |[open, close]| if c == *open { *close } else { *open })
}

/// Chinese characters, and Japanese kana.
fn is_square(c: char) -> bool {
    matches!(c, '\u{3041}'..='\u{30ff}' | '\u{3400}'..='\u{9fff}')
}

/// The built-in fonts have only the commonest of these, and the system's that stand in for the rest may be larger.
/// One word must not mix the two sizes.
fn in_one_size(glyph: Arc<Glyph>, c: char, widest_square: i32, glyphs: &mut Glyphs<'_>) -> Arc<Glyph> {
    // Faces of one size differ by a blank column.
    if !is_square(c) || glyph.advance + 1 >= widest_square {
        return glyph;
    }
    glyphs.installed(c).filter(|installed| installed.advance > glyph.advance).unwrap_or(glyph)
}

pub(super) fn shape(
    paragraph: &str,
    bidi: Option<&ParagraphBidiInfo<'_>>,
    glyphs: &mut Glyphs<'_>,
) -> Vec<Cluster> {
    let (offsets, mut text): (Vec<usize>, Vec<char>) = paragraph.char_indices().unzip();
    if text.iter().any(|c| arabic::is_arabic(*c)) {
        arabic::join(&mut text, |form| glyphs.get(form).is_some());
    }
    let is_mark = |c: &char| !c.is_ascii() && is_combining_mark(*c);
    let squares = text.iter().filter(|c| is_square(**c)).filter_map(|c| glyphs.get(*c));
    let widest_square = squares.map(|glyph| glyph.advance).max().unwrap_or(0);
    let (mut clusters, mut pen) = (Vec::with_capacity(text.len()), 0);
    for (index, (&offset, &c)) in offsets.iter().zip(&text).enumerate() {
        if is_invisible(c) || is_mark(&c) {
            continue;
        }
        let shown = if c == '\t' || c.is_whitespace() && glyphs.get(c).is_none() {
            ' '
        } else if bidi.is_some_and(|bidi| bidi.levels[offset].is_rtl()) {
            mirrored(c)
        } else {
            c
        };
        let following = &text[index + 1..];
        let marks = &following[..following.iter().take(MAX_MARKS).take_while(|c| is_mark(c)).count()];
        let letter = in_one_size(glyphs.get_or_substitute(shown), shown, widest_square, glyphs);
        let glyph = with_marks(letter, marks, glyphs);
        let tab_stop = (TAB_SPACES * i64::from(glyph.advance)).max(1);
        let advance = if c == '\t' { tab_stop - pen % tab_stop } else { glyph.advance.into() };
        pen += advance;
        clusters.push(Cluster { advance, ..Cluster::new(offset, c, glyph) });
    }
    clusters
}
