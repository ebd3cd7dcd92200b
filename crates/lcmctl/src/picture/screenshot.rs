//! A screenshot in the format that its file's name asks for.

use std::path::Path;

use anyhow::{Context, Result, bail};
use image::ExtendedColorType;
use image::codecs::bmp::BmpEncoder;
use image::codecs::gif::GifEncoder;
use lcmd_draw::image::to_png;
use lcmd_frame::Frame;

/// What follows the last dot of a date, or of a name from `mktemp`, names no format.
pub fn extension(file: &Path) -> Option<String> {
    /// As in `jpeg`, `tiff` and `webp`.
    const LONGEST: usize = 4;
    let extension = file.extension()?.to_str()?.to_lowercase();
    (extension.len() <= LONGEST && extension.contains(char::is_alphabetic)).then_some(extension)
}

/// What `file` is to hold, with `scale` pixels to the side of a dot.
pub fn encode_for(file: &Path, picture: &Frame, scale: u32) -> Result<Vec<u8>> {
    let scale = scale as usize;
    let (width, height) = (picture.width() * scale, picture.height() * scale);
    let enlarged = Frame::from_fn(width, height, |x, y| picture.get(x / scale, y / scale));
    let colours = || -> Vec<u8> {
        let dots = enlarged.bounds().dots_in(enlarged.bounds());
        dots.flat_map(|(x, y)| [if enlarged.get(x, y) { 0 } else { u8::MAX }; 3]).collect()
    };
    let (width, height, kind) = (width as u32, height as u32, ExtendedColorType::Rgb8);
    let mut bytes = Vec::new();
    match extension(file).as_deref() {
        None | Some("png") => bytes = to_png(&enlarged)?,
        Some("pbm") => bytes = enlarged.to_pbm(),
        Some("gif") => GifEncoder::new(&mut bytes).encode(&colours(), width, height, kind)?,
        Some("bmp") => BmpEncoder::new(&mut bytes).encode(&colours(), width, height, kind)?,
        Some(other) => {
            bail!("a screenshot cannot be saved as .{other}; end the name with .png, .gif, .bmp or .pbm")
        }
    }
    Ok(bytes)
}

pub fn save(file: &Path, picture: &Frame, scale: u32) -> Result<()> {
    std::fs::write(file, encode_for(file, picture, scale)?)
        .with_context(|| format!("cannot write {}", file.display()))
}
