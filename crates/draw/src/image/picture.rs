//! Decoded pixels, and the limits on how many there may be.

use image::metadata::Orientation;
use image::{DynamicImage, GenericImageView};

use crate::memory;
use crate::refusal::Refusal;

pub type Size = (u32, u32);

#[derive(Clone, Copy)]
pub struct Limits {
    pub side: u32,
    pub pixels: u64,
    pub decoded_bytes: u64,
}

impl Limits {
    /// `bytes` is the size of the pixels, and `working_bytes` what the decoder needs beside them.
    pub(super) fn check(self, (width, height): Size, bytes: u64, working_bytes: u64) -> Result<(), Refusal> {
        if width == 0 || height == 0 {
            return Err(Refusal::Invalid("the image has no pixels".to_owned()));
        }
        if width.max(height) > self.side
            || u64::from(width) * u64::from(height) > self.pixels
            || bytes > self.decoded_bytes
        {
            return Err(Refusal::Limit(format!(
                "the image is {width}x{height}; the limit is {} a side, {} megapixels and {} MiB decoded",
                self.side,
                self.pixels / 1_000_000,
                self.decoded_bytes >> 20
            )));
        }
        match memory::shortage(bytes + working_bytes) {
            None => Ok(()),
            Some(mib) => Err(Refusal::Limit(format!(
                "the image needs {mib} MiB to decode, and that much memory is not free; use a smaller one"
            ))),
        }
    }
}

/// Pixels as the file stores them, which are read upright without a turned copy being made.
pub struct Picture {
    pub(super) pixels: DynamicImage,
    pub(super) orientation: Orientation,
    /// Upright, and as the file gives it. The pixels are fewer if they were decoded at a reduced scale.
    pub full_size: Size,
}

/// The size of an image after it has been turned upright, and also the reverse.
pub(super) fn turned((width, height): Size, orientation: Orientation) -> Size {
    use Orientation::*;
    match orientation {
        Rotate90 | Rotate270 | Rotate90FlipH | Rotate270FlipH => (height, width),
        NoTransforms | Rotate180 | FlipHorizontal | FlipVertical => (width, height),
    }
}

impl Picture {
    pub fn upright(pixels: impl Into<DynamicImage>) -> Self {
        let pixels = pixels.into();
        Self { full_size: pixels.dimensions(), pixels, orientation: Orientation::NoTransforms }
    }

    pub fn size(&self) -> Size {
        turned(self.pixels.dimensions(), self.orientation)
    }

    /// Red, green, blue and alpha.
    pub fn pixel(&self, x: usize, y: usize) -> [u8; 4] {
        let ((width, height), x, y) = (self.size(), x as u32, y as u32);
        let (from_right, from_bottom) = (width - 1 - x, height - 1 - y);
        let (x, y) = match self.orientation {
            Orientation::NoTransforms => (x, y),
            Orientation::FlipHorizontal => (from_right, y),
            Orientation::FlipVertical => (x, from_bottom),
            Orientation::Rotate180 => (from_right, from_bottom),
            Orientation::Rotate90 => (y, from_right),
            Orientation::Rotate270 => (from_bottom, x),
            Orientation::Rotate90FlipH => (y, x),
            Orientation::Rotate270FlipH => (from_bottom, from_right),
        };
        self.pixels.get_pixel(x, y).0
    }
}

pub(super) fn unreadable(why: impl std::fmt::Display) -> Refusal {
    Refusal::Invalid(format!("not a readable image: {why}"))
}
