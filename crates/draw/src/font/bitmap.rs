//! A font of one size that is held in memory, as the BDF, PCF and PSF readers fill it.

use super::face::Face;
use super::glyph::{Glyph, MAX_GLYPH_SIDE, line_of};

/// Far more than any real font has. Many glyphs of a file could name the same large bitmap.
const MAX_BITMAP_BYTES: usize = 32 << 20;

/// Where a glyph's bitmap lies from the pen. `top` is negative above the baseline.
#[derive(Clone, Copy)]
pub(super) struct Metrics {
    pub left: i16,
    pub top: i16,
    pub width: i16,
    pub height: i16,
    pub advance: i16,
}

impl Metrics {
    pub fn row_bytes(self) -> usize {
        (self.width as usize).div_ceil(8)
    }

    pub fn check(self) -> Result<Self, String> {
        let Self { left, top, width, height, advance } = self;
        let within = |value: i16, sides: i32| i32::from(value).abs() <= sides * MAX_GLYPH_SIDE;
        let is_small = [left, width, height, advance].iter().all(|value| within(*value, 1)) && within(top, 2);
        if width < 0 || height < 0 || !is_small {
            return Err(format!("a glyph has a negative size, or one over {MAX_GLYPH_SIDE} dots"));
        }
        Ok(self)
    }
}

#[derive(Default)]
pub(super) struct BitmapFont {
    pub ascent: i32,
    pub descent: i32,
    /// The size that the file gives itself, which may differ from its height.
    pub pixel_size: Option<u32>,
    /// Each with the place of its rows in `bitmaps`.
    glyphs: Vec<(char, Metrics, u32)>,
    bitmaps: Vec<u8>,
}

impl BitmapFont {
    /// `rows` has the leftmost dot in the top bit, and each row padded to a whole byte.
    pub fn add(&mut self, c: char, metrics: Metrics, rows: &[u8]) -> Result<(), String> {
        if rows.len() != metrics.check()?.row_bytes() * metrics.height as usize {
            return Err("a glyph's bitmap does not match its size".to_owned());
        }
        if self.bitmaps.len() + self.glyphs.len() > MAX_BITMAP_BYTES {
            return Err(format!("the font's glyphs take more than {} MiB", MAX_BITMAP_BYTES >> 20));
        }
        self.glyphs.push((c, metrics, self.bitmaps.len() as u32));
        self.bitmaps.extend_from_slice(rows);
        Ok(())
    }

    /// `size` is the one that the user asked for.
    pub fn finish(mut self, size: Option<u32>) -> Result<Self, String> {
        if self.bitmaps.iter().all(|byte| *byte == 0) {
            return Err("the font has no glyphs that would draw anything".to_owned());
        }
        // Of two glyphs for one character, the later counts.
        self.glyphs.reverse();
        self.glyphs.sort_by_key(|(c, ..)| *c);
        self.glyphs.dedup_by_key(|(c, ..)| *c);
        self.glyphs.shrink_to_fit();
        self.bitmaps.shrink_to_fit();

        let declared_height = self.ascent.saturating_add(self.descent) as u32;
        let glyphs = self.glyphs.iter().filter_map(|(c, ..)| self.glyph(*c));
        (self.ascent, self.descent) = line_of((self.ascent, self.descent), glyphs);
        let height = (self.ascent + self.descent) as u32;
        let own_size = self.pixel_size.unwrap_or(height);
        if size.is_some_and(|size| ![own_size, height, declared_height].contains(&size)) {
            return Err(format!("this font has one size only, {own_size}; remove `size`"));
        }
        Ok(self)
    }
}

impl Face for BitmapFont {
    fn glyph(&self, c: char) -> Option<Glyph> {
        let (_, metrics, start) = self.glyphs[self.glyphs.binary_search_by_key(&c, |(c, ..)| *c).ok()?];
        let mut dots = Vec::new();
        for y in 0..metrics.height {
            let row = &self.bitmaps[start as usize + y as usize * metrics.row_bytes()..];
            let on = (0..metrics.width).filter(|x| row[*x as usize / 8] & (0x80 >> (x % 8)) != 0);
            dots.extend(on.map(|x| (metrics.left + x, metrics.top + y)));
        }
        Some(Glyph {
            dots,
            advance: metrics.advance.max(0).into(),
            ascent: self.ascent,
            descent: self.descent,
        })
    }
}
