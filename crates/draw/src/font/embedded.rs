//! Faces in the two formats that the built-in fonts come in.

use std::convert::Infallible;

use embedded_graphics::mono_font::{MonoFont, MonoTextStyle};
use embedded_graphics::pixelcolor::BinaryColor;
use embedded_graphics::prelude::*;
use embedded_graphics::primitives::Rectangle;
use embedded_graphics::text::{Baseline, Text};
use u8g2_fonts::FontRenderer;
use u8g2_fonts::types::{FontColor, VerticalPosition};

use super::face::Face;
use super::glyph::Glyph;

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

/// A character's dots, moved `drop` rows down from the baseline, and its advance.
pub(crate) fn dots_of(face: &FontRenderer, c: char, drop: i32) -> Option<(Vec<(i16, i16)>, i32)> {
    // These fonts end at U+FFFF.
    u16::try_from(u32::from(c)).ok()?;
    let (mut dots, ink) = (Dots::default(), FontColor::Transparent(BinaryColor::On));
    let drawn = face.render(c, Point::new(0, drop), VerticalPosition::Baseline, ink, &mut dots).ok()?;
    Some((dots.0, drawn.advance.x))
}

pub(super) struct U8g2 {
    pub renderer: FontRenderer,
    pub ascent: i32,
    pub descent: i32,
    /// Rows to move down by, so that it sits in the same box as the faces around it.
    pub drop: i32,
}

impl Face for U8g2 {
    fn glyph(&self, c: char) -> Option<Glyph> {
        let (dots, advance) = dots_of(&self.renderer, c, self.drop)?;
        Some(Glyph { advance, dots, ascent: self.ascent, descent: self.descent })
    }
}

/// An X11 "fixed" font, or one script of it.
pub(super) struct Fixed(pub &'static MonoFont<'static>);

impl Face for Fixed {
    fn glyph(&self, c: char) -> Option<Glyph> {
        let font = self.0;
        // No font has this noncharacter, so it gives the index of the stand-in for what is missing.
        if font.glyph_mapping.index(c) == font.glyph_mapping.index('\u{ffff}') {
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
