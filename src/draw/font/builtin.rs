//! The fonts in the binary. `debian/copyright` records their licences.

use std::convert::Infallible;
use std::sync::Arc;

use embedded_graphics::mono_font::{MonoFont, MonoTextStyle, iso_8859_5, iso_8859_7};
use embedded_graphics::pixelcolor::BinaryColor;
use embedded_graphics::prelude::*;
use embedded_graphics::primitives::Rectangle;
use embedded_graphics::text::{Baseline, Text};
use u8g2_fonts::types::{FontColor, VerticalPosition};
use u8g2_fonts::{FontRenderer, fonts};

use super::{Face, Font, Glyph};

/// Collects the dots of one glyph.
#[derive(Default)]
struct Dots(Vec<(i16, i16)>);

impl Dimensions for Dots {
    fn bounding_box(&self) -> Rectangle {
        Rectangle::with_center(Point::zero(), Size::new(512, 512))
    }
}

impl DrawTarget for Dots {
    type Color = BinaryColor;
    type Error = Infallible;

    fn draw_iter<I: IntoIterator<Item = Pixel<BinaryColor>>>(&mut self, pixels: I) -> Result<(), Infallible> {
        self.0.extend(pixels.into_iter().map(|Pixel(point, _)| (point.x as i16, point.y as i16)));
        Ok(())
    }
}

struct U8g2 {
    renderer: FontRenderer,
    ascent: i32,
    descent: i32,
    /// Rows to move down by, so that it sits in the same box as the faces around it.
    drop: i32,
}

impl Face for U8g2 {
    fn glyph(&self, c: char) -> Option<Glyph> {
        // These fonts end at U+FFFF.
        u16::try_from(u32::from(c)).ok()?;
        let (mut dots, ink) = (Dots::default(), FontColor::Transparent(BinaryColor::On));
        let drawn =
            self.renderer.render(c, Point::new(0, self.drop), VerticalPosition::Baseline, ink, &mut dots);
        Some(Glyph {
            advance: drawn.ok()?.advance.x,
            dots: dots.0,
            ascent: self.ascent,
            descent: self.descent,
        })
    }
}

/// The X11 fixed fonts in the scripts that u8g2's copies leave out.
struct Fixed(&'static MonoFont<'static>);

impl Face for Fixed {
    fn glyph(&self, c: char) -> Option<Glyph> {
        let font = self.0;
        if font.glyph_mapping.index(c) == font.glyph_mapping.index('\u{fffd}') {
            return None;
        }
        let (mut dots, ascent) = (Dots::default(), font.baseline as i32 + 1);
        let style = MonoTextStyle::new(font, BinaryColor::On);
        let text = c.to_string();
        let Ok(_) = Text::with_baseline(&text, Point::new(0, -ascent), style, Baseline::Top).draw(&mut dots);
        let Size { width, height } = font.character_size;
        Some(Glyph { dots: dots.0, advance: width as i32, ascent, descent: height as i32 - ascent })
    }
}

fn u8g2<F: u8g2_fonts::Font>(ascent: i32, descent: i32, drop: i32) -> Arc<dyn Face> {
    Arc::new(U8g2 { renderer: FontRenderer::new::<F>(), ascent, descent, drop })
}

fn fixed(font: &'static MonoFont<'static>) -> Arc<dyn Face> {
    Arc::new(Fixed(font))
}

/// By rising height. Each ends in a smaller or larger one's faces, so all cover the same characters.
pub(super) fn fonts() -> Vec<(&'static str, Font)> {
    let font = |ascent: i32, descent: i32, own: &[Arc<dyn Face>], rest: &[Arc<dyn Face>]| Font {
        faces: [own, rest].concat(),
        ascent,
        descent,
    };
    let normal = [
        u8g2::<fonts::u8g2_font_6x12_te>(10, 2, 0),
        fixed(&iso_8859_7::FONT_6X12),
        u8g2::<fonts::u8g2_font_6x12_t_cyrillic>(10, 2, 0),
        u8g2::<fonts::u8g2_font_6x12_t_symbols>(10, 2, 0),
        u8g2::<fonts::u8g2_font_wqy12_t_gb2312>(10, 2, 1),
    ];
    let tiny = [
        u8g2::<fonts::u8g2_font_4x6_tf>(5, 1, 0),
        fixed(&iso_8859_7::FONT_4X6),
        fixed(&iso_8859_5::FONT_4X6),
    ];
    let small = [
        u8g2::<fonts::u8g2_font_5x8_tf>(7, 1, 0),
        fixed(&iso_8859_7::FONT_5X8),
        fixed(&iso_8859_5::FONT_5X8),
    ];
    let large = [
        u8g2::<fonts::u8g2_font_9x15_te>(13, 3, 0),
        fixed(&iso_8859_7::FONT_9X15),
        u8g2::<fonts::u8g2_font_9x15_t_cyrillic>(13, 3, 0),
        u8g2::<fonts::u8g2_font_9x15_t_symbols>(13, 3, 0),
        u8g2::<fonts::u8g2_font_wqy16_t_gb2312>(13, 3, 1),
    ];
    let large = font(13, 3, &large, &normal);
    let huge = [
        u8g2::<fonts::u8g2_font_spleen12x24_mf>(19, 5, 0),
        fixed(&iso_8859_7::FONT_10X20),
        fixed(&iso_8859_5::FONT_10X20),
    ];
    let huge = font(19, 5, &huge, &large.faces);
    let digits = font(26, 6, &[u8g2::<fonts::u8g2_font_spleen16x32_mf>(26, 6, 0)], &huge.faces);
    let giant = font(52, 12, &[u8g2::<fonts::u8g2_font_spleen32x64_mr>(52, 12, 0)], &digits.faces);
    vec![
        ("tiny", font(5, 1, &tiny, &normal)),
        ("small", font(7, 1, &small, &normal)),
        ("normal", font(10, 2, &normal, &[])),
        ("large", large),
        ("huge", huge),
        ("digits", digits),
        ("giant", giant),
    ]
}
