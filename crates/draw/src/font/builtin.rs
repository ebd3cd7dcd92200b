//! The fonts in the binary. `debian/copyright` records their licences.

use std::sync::Arc;

use embedded_graphics::mono_font::{MonoFont, iso_8859_5, iso_8859_7};
use embedded_graphics_unicodefonts::{MONO_4X6, MONO_5X8, MONO_6X12, MONO_8X13, MONO_9X15};
use u8g2_fonts::{FontRenderer, fonts};

use super::cell::Cell;
use super::embedded::{Fixed, U8g2};
use super::face::{Face, Faces};
use super::glyph::{Glyph, drawing};

/// The full stop of `small`, which is one dot of its colon. The 5×8 font's own looks like a plus sign.
struct SmallFullStop;

impl Face for SmallFullStop {
    fn glyph(&self, c: char) -> Option<Glyph> {
        matches!(c, '.' | '․').then(|| Glyph { dots: drawing(".## .##"), advance: 5, ascent: 7, descent: 1 })
    }
}

fn u8g2<F: u8g2_fonts::Font>(ascent: i32, descent: i32, drop: i32) -> Arc<dyn Face> {
    Arc::new(U8g2 { renderer: FontRenderer::new::<F>(), ascent, descent, drop })
}

fn fixed(font: &'static MonoFont<'static>) -> Arc<dyn Face> {
    Arc::new(Fixed(font))
}

/// A font's own letters, and after them the rest of its cell's characters from `source`.
fn with_cell<F: u8g2_fonts::Font>(
    (width, ascent, descent): (i16, i16, i16),
    source: &'static MonoFont<'static>,
) -> Faces {
    let letters = u8g2::<F>(ascent.into(), descent.into(), 0);
    let cell = Cell { letters: Arc::clone(&letters), source, width, ascent, descent };
    Faces { faces: vec![letters, Arc::new(cell)], ascent: ascent.into(), descent: descent.into() }
}

/// By rising height. Each ends in a smaller or larger one's faces, so all cover the same characters.
pub(super) fn fonts() -> Vec<(&'static str, Faces)> {
    let normal = with_cell::<fonts::u8g2_font_6x12_te>((6, 10, 2), &MONO_6X12).then(&[
        fixed(&iso_8859_7::FONT_6X12),
        u8g2::<fonts::u8g2_font_6x12_t_cyrillic>(10, 2, 0),
        u8g2::<fonts::u8g2_font_6x12_t_symbols>(10, 2, 0),
        u8g2::<fonts::u8g2_font_wqy12_t_gb2312>(10, 2, 1),
    ]);
    // Hebrew and other alphabets. Only the 9×15 font has Arabic and Thai.
    let other_scripts = [fixed(&MONO_6X12), fixed(&MONO_9X15)];
    let tiny = with_cell::<fonts::u8g2_font_4x6_tf>((4, 5, 1), &MONO_4X6)
        .then(&[fixed(&iso_8859_7::FONT_4X6), fixed(&iso_8859_5::FONT_4X6)])
        .then(&normal.faces)
        .then(&[fixed(&MONO_4X6)]);
    let small = with_cell::<fonts::u8g2_font_5x8_tf>((5, 7, 1), &MONO_5X8)
        .after(Arc::new(SmallFullStop))
        .then(&[fixed(&iso_8859_7::FONT_5X8), fixed(&iso_8859_5::FONT_5X8)])
        .then(&normal.faces)
        .then(&[fixed(&MONO_5X8)]);
    let large = with_cell::<fonts::u8g2_font_9x15_te>((9, 13, 3), &MONO_9X15)
        .then(&[
            fixed(&iso_8859_7::FONT_9X15),
            u8g2::<fonts::u8g2_font_9x15_t_cyrillic>(13, 3, 0),
            u8g2::<fonts::u8g2_font_9x15_t_symbols>(13, 3, 0),
            u8g2::<fonts::u8g2_font_wqy16_t_gb2312>(13, 3, 1),
        ])
        .then(&normal.faces)
        .then(&[fixed(&MONO_9X15)]);
    let huge = with_cell::<fonts::u8g2_font_spleen12x24_mf>((12, 19, 5), &MONO_6X12)
        .then(&[fixed(&iso_8859_7::FONT_10X20), fixed(&iso_8859_5::FONT_10X20)])
        .then(&large.faces);
    let digits = with_cell::<fonts::u8g2_font_spleen16x32_mf>((16, 26, 6), &MONO_8X13).then(&huge.faces);
    let giant = with_cell::<fonts::u8g2_font_spleen32x64_mf>((32, 52, 12), &MONO_8X13).then(&digits.faces);
    let all = [
        ("tiny", tiny),
        ("small", small),
        ("normal", normal),
        ("large", large),
        ("huge", huge),
        ("digits", digits),
        ("giant", giant),
    ];
    all.into_iter().map(|(name, faces)| (name, faces.then(&other_scripts))).collect()
}
