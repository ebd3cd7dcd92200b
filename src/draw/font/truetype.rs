//! TrueType and OpenType fonts, rendered without grey.

use std::sync::Arc;

use ab_glyph::{Font, FontVec, ScaleFont};

use super::{Face, Glyph, Loaded, MAX_GLYPH_SIDE};

/// A little under half, so that a thin stem that straddles two dots does not vanish.
const COVERAGE: f32 = 0.42;

struct TrueType {
    font: FontVec,
    scale: f32,
    ascent: i32,
    descent: i32,
}

impl Face for TrueType {
    fn glyph(&self, c: char) -> Option<Glyph> {
        let id = Some(self.font.glyph_id(c)).filter(|id| id.0 != 0)?;
        let mut dots = Vec::new();
        if let Some(outline) = self.font.outline_glyph(id.with_scale(self.scale)) {
            let bounds = outline.px_bounds();
            let corners = [bounds.min.x, bounds.min.y, bounds.max.x, bounds.max.y];
            if !corners.iter().all(|corner| corner.abs() <= MAX_GLYPH_SIDE as f32) {
                return None;
            }
            outline.draw(|x, y, coverage| {
                if coverage >= COVERAGE {
                    dots.push((x as i16 + bounds.min.x as i16, y as i16 + bounds.min.y as i16));
                }
            });
        }
        let advance = (self.font.as_scaled(self.scale).h_advance(id).round() as i32).clamp(0, MAX_GLYPH_SIDE);
        Some(Glyph { dots, advance, ascent: self.ascent, descent: self.descent })
    }
}

pub(super) fn is_outline_font(file: &[u8]) -> bool {
    [b"\0\x01\0\0", b"OTTO", b"true", b"ttcf"].iter().any(|magic| file.starts_with(*magic))
}

pub(super) fn load(file: Vec<u8>, size: u32) -> Result<Loaded, String> {
    let font = FontVec::try_from_vec(file).map_err(|_| "the font file is damaged")?;
    let scale =
        size as f32 * font.height_unscaled() / font.units_per_em().ok_or("the font has no em size")?;
    let scaled = font.as_scaled(scale);
    let rows = |dots: f32| (dots.ceil() as i32).clamp(1, MAX_GLYPH_SIDE);
    let (ascent, descent) = (rows(scaled.ascent()), rows(-scaled.descent()));
    Ok((Arc::new(TrueType { font, scale, ascent, descent }), ascent, descent))
}
