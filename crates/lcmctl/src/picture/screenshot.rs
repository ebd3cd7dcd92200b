//! A screenshot in the format that its file's name asks for.

use std::io::Cursor;
use std::path::Path;

use anyhow::{Result, bail};
use image::codecs::bmp::BmpEncoder;
use image::codecs::gif::GifEncoder;
use image::codecs::png::PngDecoder;
use image::{DynamicImage, ExtendedColorType};
use lcmd_draw::image::to_frame;

/// What follows the last dot of a date, or of a name from `mktemp`, names no format.
fn extension(file: &Path) -> Option<String> {
    /// As in `jpeg`, `tiff` and `webp`.
    const LONGEST: usize = 4;
    let extension = file.extension()?.to_str()?.to_lowercase();
    (extension.len() <= LONGEST && extension.contains(char::is_alphabetic)).then_some(extension)
}

/// What `file` is to hold, from the daemon's PNG.
pub fn encode_for(file: &Path, png: Vec<u8>) -> Result<Vec<u8>> {
    let pixels = DynamicImage::from_decoder(PngDecoder::new(Cursor::new(&png))?)?.into_rgb8();
    let ((width, height), colour) = (pixels.dimensions(), ExtendedColorType::Rgb8);
    let mut bytes = Vec::new();
    match extension(file).as_deref() {
        None | Some("png") => bytes = png,
        Some("pbm") => bytes = to_frame(&png)?.to_pbm(),
        Some("gif") => GifEncoder::new(&mut bytes).encode(&pixels, width, height, colour)?,
        Some("bmp") => BmpEncoder::new(&mut bytes).encode(&pixels, width, height, colour)?,
        Some(other) => {
            bail!("a screenshot cannot be saved as .{other}; end the name with .png, .gif, .bmp or .pbm")
        }
    }
    Ok(bytes)
}
