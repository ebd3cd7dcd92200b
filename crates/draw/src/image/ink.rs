//! How much each pixel of a scaled picture turns its dot on.
//!
//! A photo goes by its brightness. An icon, which is a picture on a transparent ground, cannot: its black parts would
//! be lost on an OLED, and its white ones on an LCD. So each separate part of it is drawn on its own. A part in one
//! colour is drawn by its shape. A part in several gets an outline, and inside that its shades at full contrast.

use image::{GrayImage, Luma, Rgba, RgbaImage};

use crate::dither::luma;

/// Anti-aliased edges and lossy formats spread one colour over this many levels.
const ONE_COLOUR: u8 = 48;
/// What may tell a part's colours apart, the best first. Red and green can be equally bright.
const SHADES: [Shade; 4] = [brightness, |pixel| pixel[1], |pixel| pixel[0], |pixel| pixel[2]];

type Shade = fn(Rgba<u8>) -> u8;
type Point = (u32, u32);

fn brightness(Rgba([red, green, blue, _]): Rgba<u8>) -> u8 {
    luma(red, green, blue)
}

/// `part` of `whole`, as a level.
fn share(part: u8, whole: u8) -> u8 {
    (u32::from(part) * 255).checked_div(whole.into()).unwrap_or(0) as u8
}

/// Those above, below and beside a point that are in the picture.
fn neighbours(pixels: &RgbaImage, (x, y): Point) -> impl Iterator<Item = Point> {
    let around = [(x.wrapping_sub(1), y), (x + 1, y), (x, y.wrapping_sub(1)), (x, y + 1)];
    around.into_iter().filter(|(x, y)| *x < pixels.width() && *y < pixels.height())
}

/// The groups of solid pixels that touch.
fn parts(pixels: &RgbaImage, is_solid: impl Fn(&Point) -> bool) -> Vec<Vec<Point>> {
    let mut is_taken = vec![false; (pixels.width() * pixels.height()) as usize];
    let mut take =
        |(x, y): &Point| !std::mem::replace(&mut is_taken[(y * pixels.width() + x) as usize], true);
    let mut parts = Vec::new();
    for start in pixels.enumerate_pixels().map(|(x, y, _)| (x, y)).filter(&is_solid) {
        if !take(&start) {
            continue;
        }
        let (mut part, mut pending) = (Vec::new(), vec![start]);
        while let Some(point) = pending.pop() {
            part.push(point);
            pending.extend(neighbours(pixels, point).filter(&is_solid).filter(&mut take));
        }
        parts.push(part);
    }
    parts
}

/// A part's shades, stretched to run from 0 to 255. `None` for a part in one colour.
fn shades_of(pixels: &RgbaImage, part: &[Point]) -> Option<Vec<u8>> {
    SHADES.into_iter().find_map(|shade| {
        let shades = part.iter().map(|point| shade(pixels[*point]));
        let (least, most) = (shades.clone().min()?, shades.clone().max()?);
        (most - least > ONE_COLOUR).then(|| shades.map(|shade| share(shade - least, most - least)).collect())
    })
}

/// With `bright_on`, bright pixels become dots that are on. Otherwise dark ones do.
pub(super) fn levels(pixels: &RgbaImage, bright_on: bool) -> GrayImage {
    let ink = |shade: u8, alpha: u8| {
        let level = if bright_on { shade } else { !shade };
        Luma([(u32::from(level) * u32::from(alpha) / 255) as u8])
    };
    // Alpha counts by the most solid pixel, so that an icon of thin or faint lines still shows.
    let most_alpha = pixels.pixels().map(|pixel| pixel[3]).max().unwrap_or(0);
    let alpha = |point: Point| share(pixels[point][3], most_alpha);
    let is_solid = |point: &Point| alpha(*point) >= 128;

    let (width, height) = pixels.dimensions();
    let is_photo = pixels.enumerate_pixels().all(|(x, y, _)| is_solid(&(x, y)));
    if is_photo {
        return GrayImage::from_fn(width, height, |x, y| ink(brightness(pixels[(x, y)]), pixels[(x, y)][3]));
    }

    let mut levels = GrayImage::from_fn(width, height, |x, y| Luma([alpha((x, y))]));
    for part in parts(pixels, is_solid) {
        let Some(shades) = shades_of(pixels, &part) else { continue };
        for (point, shade) in part.into_iter().zip(shades) {
            let is_outline = neighbours(pixels, point).filter(is_solid).count() < 4;
            levels[point] = if is_outline { Luma([u8::MAX]) } else { ink(shade, alpha(point)) };
            // Dithered, the soft edge would fray the outline.
            for outside in neighbours(pixels, point).filter(|point| !is_solid(point)) {
                levels[outside] = Luma([0]);
            }
        }
    }
    levels
}
