//! Fonts in the Glyph Bitmap Distribution Format, with Unicode or Latin-1 encodings.

use std::collections::HashMap;
use std::sync::Arc;

use super::{Face, Glyph, Loaded, MAX_GLYPH_SIDE};
use crate::frame::Frame;
use crate::text::quoted;

/// Kept as a raster, because a font can hold tens of thousands.
struct Stored {
    raster: Frame,
    left: i32,
    top: i32,
    advance: i32,
}

struct Bdf {
    glyphs: HashMap<char, Stored>,
    ascent: i32,
    descent: i32,
}

impl Face for Bdf {
    fn glyph(&self, c: char) -> Option<Glyph> {
        let Stored { raster, left, top, advance } = self.glyphs.get(&c)?;
        let on = raster.bounds().dots_in(raster.bounds()).filter(|(x, y)| raster.get(*x, *y));
        let dots = on.map(|(x, y)| ((left + x as i32) as i16, (top + y as i32) as i16)).collect();
        Some(Glyph { dots, advance: *advance, ascent: self.ascent, descent: self.descent })
    }
}

fn sizes<const N: usize>(words: &str) -> Result<[i32; N], String> {
    let size = |word: &str| word.parse().ok().filter(|n| (-MAX_GLYPH_SIDE..=MAX_GLYPH_SIDE).contains(n));
    let sizes: Option<Vec<i32>> = words.split_whitespace().take(N).map(size).collect();
    sizes
        .and_then(|sizes| sizes.try_into().ok())
        .ok_or(format!("expected {N} numbers within ±{MAX_GLYPH_SIDE}"))
}

fn raster<'a>(width: i32, height: i32, rows: impl Iterator<Item = &'a str>) -> Option<Frame> {
    let (width, height) = (usize::try_from(width).ok()?, usize::try_from(height).ok()?);
    let mut bytes = Vec::new();
    for row in rows.take(height) {
        for index in 0..width.div_ceil(8) {
            bytes.push(u8::from_str_radix(row.trim().get(2 * index..2 * index + 2)?, 16).ok()?);
        }
    }
    Frame::from_bytes(width, height, &bytes)
}

pub(super) fn parse(text: &str) -> Result<Loaded, String> {
    let mut font = Bdf { glyphs: HashMap::new(), ascent: 0, descent: 0 };
    let (mut character, mut advance, mut bounds) = (None, 0, [0; 4]);
    let mut lines = text.lines().zip(1..);
    while let Some((line, number)) = lines.next() {
        let (keyword, rest) = line.trim().split_once([' ', '\t']).unwrap_or((line.trim(), ""));
        let mut read = || -> Result<(), String> {
            match keyword {
                "FONTBOUNDINGBOX" => {
                    bounds = sizes(rest)?;
                    (font.ascent, font.descent) = (bounds[1] + bounds[3], -bounds[3]);
                }
                "FONT_ASCENT" => [font.ascent] = sizes(rest)?,
                "FONT_DESCENT" => [font.descent] = sizes(rest)?,
                "CHARSET_REGISTRY"
                    if ["GB", "JIS", "KS", "BIG", "KOI"]
                        .iter()
                        .any(|name| rest.to_uppercase().contains(name)) =>
                {
                    return Err(format!(
                        "the font is encoded in {}; use its ISO10646 version",
                        quoted(rest.trim_matches('"'))
                    ));
                }
                "ENCODING" => character = rest.trim().parse().ok().and_then(char::from_u32),
                "DWIDTH" => [advance] = sizes(rest)?,
                "BBX" => bounds = sizes(rest)?,
                "BITMAP" => {
                    let [width, height, left, bottom] = bounds;
                    let raster = raster(width, height, lines.by_ref().map(|(row, _)| row));
                    let raster = raster.ok_or("the bitmap does not match its BBX")?;
                    let glyph = Stored { raster, left, top: -bottom - height, advance: advance.max(0) };
                    font.glyphs.extend(character.take().map(|character| (character, glyph)));
                }
                _ => {}
            }
            Ok(())
        };
        read().map_err(|why| format!("line {number} of the font: {why}"))?;
    }
    let (ascent, descent) = (font.ascent, font.descent);
    if font.glyphs.is_empty() || ascent <= 0 || ascent + descent <= 0 {
        return Err("the font has no glyphs or no height".to_owned());
    }
    Ok((Arc::new(font), ascent, descent))
}
