//! Scaling a picture to one pixel a dot.

use image::{Rgba, RgbaImage};
use lcmd_frame::Rect;

use super::qr::QrCode;
use super::{Fit, Picture, blocks, centred};
use crate::dither::samples;

/// The part of a picture that is seen, at one pixel to a dot. Which shade becomes a dot depends on the glass.
pub struct Scaled {
    pub region: Rect,
    pub pixels: RgbaImage,
}

impl Scaled {
    /// The picture in the box `region` of a canvas.
    pub fn new(picture: &Picture, fit: Fit, region: Rect, canvas: Rect) -> Self {
        Self::by_blocks(picture, fit, region, canvas)
            .unwrap_or_else(|| Self::smoothly(picture, fit, region, canvas))
    }

    /// With a whole number of dots to each block, if the picture is made of blocks and they fit.
    pub fn by_blocks(picture: &Picture, fit: Fit, region: Rect, canvas: Rect) -> Option<Self> {
        // The other kinds promise to fill the box, or not to scale.
        if fit != Fit::Contain {
            return None;
        }
        let (width, height) = picture.size();
        let (usual, seen) = (fit.place(width, height, region), region.intersect(canvas));
        let blocks = blocks::count(picture, usual);
        let is_dot_for_dot = blocks.is_some() && (usual.width, usual.height) == (width.into(), height.into());
        let code = if is_dot_for_dot { None } else { QrCode::find(picture) };
        if let Some(scaled) = code.and_then(|code| Self::of_code(&code, region, canvas)) {
            return Some(scaled);
        }
        let (columns, rows) = blocks?;
        let dots = (region.width / columns).min(region.height / rows);
        Some(Self::sample(picture, centred(columns * dots, rows * dots, region), seen))
    }

    /// `None` if the box has less than a dot for each module.
    pub fn of_code(code: &QrCode, region: Rect, canvas: Rect) -> Option<Self> {
        let (picture, placed) = code.fit(region)?;
        Some(Self::sample(&picture, placed, region.intersect(canvas)))
    }

    /// To the size that `fit` gives, whatever the picture shows.
    pub fn smoothly(picture: &Picture, fit: Fit, region: Rect, canvas: Rect) -> Self {
        let (width, height) = picture.full_size;
        Self::sample(picture, fit.place(width, height, region), region.intersect(canvas))
    }

    /// The part `seen` of a picture that is scaled to `placed`.
    fn sample(picture: &Picture, placed: Rect, seen: Rect) -> Self {
        let (region, (width, height)) = (placed.intersect(seen), picture.size());
        let pixel = |x: u32, y: u32| {
            let columns = samples(region.x + i64::from(x) - placed.x, placed.width, width);
            let rows = samples(region.y + i64::from(y) - placed.y, placed.height, height);
            blend(rows.flat_map(|row| columns.clone().map(move |column| picture.pixel(column, row))))
        };
        let [columns, rows] = [region.width, region.height].map(|side| side.max(0) as u32);
        Self { region, pixels: RgbaImage::from_fn(columns, rows, pixel) }
    }
}

/// The mean of some pixels, in which each colour counts by its alpha.
fn blend(pixels: impl Iterator<Item = [u8; 4]>) -> Rgba<u8> {
    let (mut colour_sums, mut alpha_sum, mut count) = ([0; 3], 0, 0);
    for pixel in pixels {
        for (sum, channel) in colour_sums.iter_mut().zip(pixel) {
            *sum += u32::from(channel) * u32::from(pixel[3]);
        }
        alpha_sum += u32::from(pixel[3]);
        count += 1;
    }
    // A half rounds toward dark.
    let mean =
        |sum: u32, count: u32| (2 * sum + count).saturating_sub(1).checked_div(2 * count).unwrap_or(0) as u8;
    let [red, green, blue] = colour_sums.map(|sum| mean(sum, alpha_sum));
    Rgba([red, green, blue, mean(alpha_sum, count)])
}
