//! Images, icons and QR codes in their boxes.

use std::path::Path;

use lcmd_draw::font::DEFAULT_FONT;
use lcmd_draw::icon::Icon;
use lcmd_draw::image::{QrCode, Scaled};
use lcmd_draw::text::Align;
use lcmd_frame::{Frame, Rect};
use qrcodegen::{QrCodeEcc, QrSegment};

use super::Sketch;
use super::images::Image;
use crate::pages::config::no_such_icon;
use crate::pages::values::PLACEHOLDER;
use crate::pages::values::template::Template;
use crate::parts::{Part, band};
use crate::picture::Shrunk;

/// Its number among the Extended Channel Interpretations.
const UTF_8_MARK: u32 = 26;

/// Says why, if it cannot be made for this box.
fn code_of(text: &str, region: Rect) -> Result<Shrunk, String> {
    // Without this mark, readers guess what is not ASCII.
    let mut segments = Vec::from_iter((!text.is_ascii()).then(|| QrSegment::make_eci(UTF_8_MARK)));
    segments.extend(QrSegment::make_segments(text));
    // The glass is never soiled, and fewer modules are larger ones. What room is left over goes to more correction.
    let code =
        qrcodegen::QrCode::encode_segments(&segments, QrCodeEcc::Low).map_err(|_| "its text is too long")?;
    let side = code.size() as usize;
    let code = QrCode::new(Frame::from_fn(side, side, |x, y| code.get_module(x as i32, y as i32)));
    let room = region.width.min(region.height);
    // With no margin at all, what stands beside it would be read as a part of it.
    let needed = code.side() + 2;
    let scaled = Scaled::of_code(&code, region, region).filter(|_| room >= needed);
    let scaled = scaled.ok_or(format!("it needs {needed} dots a side, and has {room}; shorten its text"))?;
    Shrunk::new(scaled).map_err(|error| error.to_string())
}

impl Sketch<'_> {
    fn place_placeholder(&mut self, region: Rect) {
        let font = if region.width < 12 || region.height < 8 { "tiny" } else { DEFAULT_FONT }.to_owned();
        self.add(
            region,
            Part::Text { text: PLACEHOLDER.to_owned(), font, align: Align::Centre, invert: false },
        );
    }

    pub(super) fn place_image(&mut self, path: &Path, align: Align, region: Rect) {
        match self.layout.images.get(path, region, align) {
            Image::Picture(picture) => self.add(region, Part::Image(picture)),
            Image::Unreadable => self.place_placeholder(region),
            Image::NotYetRead => {}
        }
    }

    pub(super) fn place_icon(&mut self, name: &Template, align: Align, region: Rect) {
        let Some(name) = name.fill_whole(self.scene.values) else { return self.place_placeholder(region) };
        let name = name.trim();
        if name.is_empty() {
            return;
        }
        let icon = Icon::named(name).unwrap_or_else(|| {
            self.warn("lacks an icon", no_such_icon(name));
            Icon::UNKNOWN
        });
        let room = region.width.min(region.height);
        let Some(dots) = icon.draw(room) else {
            return self.warn(
                "has no room for an icon",
                format!("the smallest has 8 dots a side, and its box {room}"),
            );
        };
        let side = dots.bounds().width;
        let x = region.x + align.offset(region.width, side);
        self.add(Rect { x, width: side, ..band(region, side) }, Part::Dots(dots));
    }

    pub(super) fn place_code(&mut self, text: &Template, align: Align, region: Rect) {
        let is_cut = text.names().any(|name| self.scene.values.get(name).is_some_and(|value| value.is_cut()));
        let text = text.fill_whole(self.scene.values).filter(|text| !text.is_empty());
        let code = |text: String| {
            if is_cut { Err("a value in it is too long".to_owned()) } else { code_of(&text, region) }
        };
        match text.map(code) {
            Some(Ok(mut code)) => {
                code.region.x = region.x + align.offset(region.width, code.region.width);
                self.add(code.region, Part::Code(code));
            }
            Some(Err(why)) => {
                self.warn("cannot show its QR code", why);
                self.place_placeholder(region);
            }
            None => self.place_placeholder(region),
        }
    }
}
