//! Image files to dots, and dots to PNG.

mod blocks;
pub mod decode;
mod ink;
mod jpeg;
mod picture;
mod qr;
mod scale;

use std::io::Cursor;

use image::codecs::png::PngEncoder;
use image::{ExtendedColorType, ImageEncoder};
use lcmd_frame::{Frame, Rect};

pub use picture::{Limits, Picture, Size};
pub use qr::QrCode;
pub use scale::Scaled;

use super::dither::{Dither, mean, samples};
use crate::op::Op;
use crate::refusal::Refusal;

pub const MAX_IMAGE_BYTES: usize = 8 << 20;
/// What the daemon takes: the largest image, at four bytes a pixel.
const LIMITS: Limits = Limits { side: 4096, pixels: 4096 * 4096, decoded_bytes: 64 << 20 };

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fit {
    /// All of the image, centred, in proportion.
    Contain,
    /// All of the box, centred, in proportion.
    Cover,
    Stretch,
    /// A pixel for a dot, from the top left corner.
    None,
}

impl Fit {
    pub const NAMES: [(&str, Self); 4] = [
        ("contain", Self::Contain),
        ("cover", Self::Cover),
        ("stretch", Self::Stretch),
        ("none", Self::None),
    ];

    /// Where a source of this size lands, for a box.
    pub fn place(self, width: u32, height: u32, region: Rect) -> Rect {
        let (across, down) =
            (region.width as f64 / f64::from(width), region.height as f64 / f64::from(height));
        let scale = match self {
            Self::Contain => across.min(down),
            Self::Cover => across.max(down),
            Self::Stretch => return region,
            Self::None => return Rect { width: width.into(), height: height.into(), ..region },
        };
        let [width, height] = [width, height].map(|side| (f64::from(side) * scale).round().max(1.0) as i64);
        centred(width, height, region)
    }
}

fn centred(width: i64, height: i64, region: Rect) -> Rect {
    Rect {
        x: region.x + (region.width - width) / 2,
        y: region.y + (region.height - height) / 2,
        width,
        height,
    }
}

#[derive(Clone, Copy, Debug)]
pub struct ImageStyle {
    pub fit: Fit,
    pub dither: Dither,
    /// Bright pixels become dots that are on, as negative glass needs. Otherwise dark ones do.
    pub bright_on: bool,
}

/// The level of the dot at x, y when a source of this size is scaled to `placed`; 0 outside it.
pub fn scaled_level(
    placed: Rect,
    size: (u32, u32),
    x: i64,
    y: i64,
    level: impl Fn(usize, usize) -> u8,
) -> u8 {
    if !placed.contains(x, y) {
        return 0;
    }
    let (columns, level) = (samples(x - placed.x, placed.width, size.0), &level);
    mean(samples(y - placed.y, placed.height, size.1).flat_map(|y| columns.clone().map(move |x| level(x, y))))
}

pub fn check_length(bytes: &[u8]) -> Result<(), Refusal> {
    if bytes.len() > MAX_IMAGE_BYTES {
        return Err(Refusal::Limit(format!(
            "the image has {} bytes; the limit is {MAX_IMAGE_BYTES}",
            bytes.len()
        )));
    }
    Ok(())
}

/// The size at which a source is decoded well enough to be scaled to `placed`.
pub fn needed_size(placed: Rect) -> Size {
    /// Pixels to a dot, each way, that are still averaged.
    const OVERSAMPLING: i64 = 2;
    let side = |dots: i64| u32::try_from(dots.saturating_mul(OVERSAMPLING)).unwrap_or(u32::MAX);
    (side(placed.width), side(placed.height))
}

fn decode(bytes: &[u8], needed: impl Fn(Size) -> Size) -> Result<Picture, Refusal> {
    check_length(bytes)?;
    decode::decode(Cursor::new(bytes), LIMITS, needed)
}

/// Replaces `region` of a canvas with an image. A region with no width and no height is the image's own size.
pub fn image(bytes: &[u8], region: Rect, canvas: Rect, style: ImageStyle) -> Result<Op, Refusal> {
    let has_own_size = (region.width, region.height) == (0, 0);
    let fit = if has_own_size { Fit::None } else { style.fit };
    let image = decode(bytes, |(width, height)| needed_size(fit.place(width, height, region)))?;
    let (width, height) = image.full_size;
    let region = if has_own_size { fit.place(width, height, region) } else { region };
    let (scaled, seen) = (Scaled::new(&image, fit, region, canvas), region.intersect(canvas));
    let levels = ink::levels(&scaled.pixels, style.bright_on);
    let picture = style.dither.apply(seen.width as usize, seen.height as usize, |x, y| {
        let (x, y) = (seen.x + x as i64, seen.y + y as i64);
        if !scaled.region.contains(x, y) {
            return 0;
        }
        levels[((x - scaled.region.x) as u32, (y - scaled.region.y) as u32)][0]
    });
    Ok(Op::Paste { x: seen.x, y: seen.y, picture })
}

/// Replaces `region` of a canvas with a raster in the layout of [`Frame`].
pub fn bitmap(bytes: &[u8], region: Rect, canvas: Rect) -> Result<Op, Refusal> {
    check_length(bytes)?;
    let stride = (region.width + 7) / 8;
    if stride * region.height != bytes.len() as i64 {
        return Err(Refusal::Invalid(format!(
            "a {}x{} bitmap takes {} bytes ({stride} a row), not {}",
            region.width,
            region.height,
            stride * region.height,
            bytes.len()
        )));
    }
    let seen = region.intersect(canvas);
    let whole = Frame::from_bytes(region.width as usize, region.height as usize, bytes);
    let whole = whole.ok_or_else(|| Refusal::Limit("the bitmap is too large".to_owned()))?;
    let picture = whole.crop(Rect { x: seen.x - region.x, y: seen.y - region.y, ..seen });
    Ok(Op::Paste { x: seen.x, y: seen.y, picture })
}

/// Dots that are on are black.
pub fn to_png(frame: &Frame) -> image::ImageResult<Vec<u8>> {
    let dots = frame.bounds().dots_in(frame.bounds());
    let pixels: Vec<u8> = dots.map(|(x, y)| if frame.get(x, y) { 0 } else { 255 }).collect();
    let mut png = Vec::new();
    PngEncoder::new(&mut png).write_image(
        &pixels,
        frame.width() as u32,
        frame.height() as u32,
        ExtendedColorType::L8,
    )?;
    Ok(png)
}

/// The reverse of [`to_png`], for any image format.
pub fn to_frame(bytes: &[u8]) -> Result<Frame, Refusal> {
    let image = decode(bytes, |size| size)?;
    let (width, height) = image.size();
    Ok(Frame::from_fn(width as usize, height as usize, |x, y| image.pixel(x, y)[1] < 128))
}
