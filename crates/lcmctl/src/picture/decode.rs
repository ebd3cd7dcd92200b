//! From a file in any format to frames at one pixel to a dot.

use std::io::{BufRead, Read, Seek};
use std::time::Duration;

use anyhow::{Context, Result, bail};
use image::codecs::gif::GifDecoder;
use image::codecs::png::PngEncoder;
use image::codecs::webp::WebPDecoder;
use image::{AnimationDecoder, DynamicImage, Frames, GrayImage, ImageFormat};
use lcmd_client::{Drawing, Options};
use lcmd_draw::dither::luma;
use lcmd_draw::image::{Fit, Limits, Picture, QrCode, Scaled, Size, decode, needed_size};
use lcmd_frame::Rect;

use super::svg::{self, Svg};
use super::xbm;

const LIMITS: Limits = Limits { side: 1 << 16, pixels: 128_000_000, decoded_bytes: 1 << 30 };
/// For SVG and XBM.
const MAX_TEXT_BYTES: u64 = 16 << 20;
/// Browsers show a frame of 10 ms or less for 100 ms, and GIFs are made to suit them.
const NO_DELAY: Duration = Duration::from_millis(10);
const DEFAULT_DELAY: Duration = Duration::from_millis(100);

/// Where a picture goes.
#[derive(Clone, Copy)]
pub struct Target {
    pub region: Rect,
    pub screen: Rect,
    pub fit: Fit,
    pub invert: bool,
}

/// A picture at one pixel to a dot, as a PNG.
#[derive(Clone, PartialEq)]
pub struct Shrunk {
    pub region: Rect,
    pub png: Vec<u8>,
}

pub struct Decoded {
    /// One at least, each with its time.
    pub frames: Vec<(Shrunk, Duration)>,
    /// About what could not be drawn.
    pub remark: Option<String>,
}

impl Target {
    fn place(self, (width, height): Size) -> Rect {
        self.fit.place(width, height, self.region)
    }

    fn by_blocks(self, picture: &Picture) -> Option<Scaled> {
        Scaled::by_blocks(picture, self.fit, self.region, self.screen)
    }

    fn smoothly(self, picture: &Picture) -> Scaled {
        Scaled::smoothly(picture, self.fit, self.region, self.screen)
    }

    fn remark_on_code(self, picture: &Picture) -> Option<String> {
        let (side, room) = (QrCode::find(picture)?.side(), self.region.width.min(self.region.height));
        (side > room).then(|| {
            format!(
                "the QR code will not scan: it needs {side} dots a side, and has {room}; shorten its text"
            )
        })
    }
}

impl Shrunk {
    /// Which shade becomes a dot is left to the daemon, which knows the glass.
    pub(crate) fn new(Scaled { region, pixels }: Scaled) -> Result<Self> {
        let mut png = Vec::new();
        if region.is_empty() {
            return Ok(Self { region, png });
        }
        let grey_at = |x, y| {
            let [red, green, blue, _] = pixels[(x, y)].0;
            [luma(red, green, blue)].into()
        };
        // Only an icon needs its colours, and a long animation takes far less memory without.
        let pixels = if pixels.pixels().all(|pixel| pixel[3] == u8::MAX) {
            DynamicImage::from(GrayImage::from_fn(pixels.width(), pixels.height(), grey_at))
        } else {
            DynamicImage::from(pixels)
        };
        pixels.write_with_encoder(PngEncoder::new(&mut png))?;
        Ok(Self { region, png })
    }

    /// Replaces the box `region`. `options` are those of `DrawImage`.
    pub fn add_to(&self, drawing: &mut Drawing, region: Rect, options: Options) {
        drawing.clear(region);
        if !self.region.is_empty() {
            drawing.image(self.region, &self.png, &options.with("fit", "none"));
        }
    }
}

impl Decoded {
    fn still(scaled: Scaled, remark: Option<String>) -> Result<Self> {
        Ok(Self { frames: vec![(Shrunk::new(scaled)?, DEFAULT_DELAY)], remark })
    }
}

fn from_picture(picture: &Picture, target: Target) -> Result<Decoded> {
    match target.by_blocks(picture) {
        Some(scaled) => Decoded::still(scaled, None),
        None => Decoded::still(target.smoothly(picture), target.remark_on_code(picture)),
    }
}

fn from_svg(text: &str, target: Target) -> Result<Decoded> {
    let svg = Svg::parse(text)?;
    let (placed, remark) = (target.place(svg.size()), svg::remark(text));
    let enlarged = svg.enlarged(placed);
    if let Some(scaled) = enlarged.as_ref().and_then(|picture| target.by_blocks(picture)) {
        return Decoded::still(scaled, remark);
    }
    let remark = remark.or_else(|| target.remark_on_code(enlarged.as_ref()?));
    Decoded::still(target.smoothly(&svg.render(placed.width, placed.height)?), remark)
}

fn from_text(file: impl Read, target: Target) -> Result<Decoded> {
    let mut bytes = Vec::new();
    file.take(MAX_TEXT_BYTES).read_to_end(&mut bytes)?;
    if bytes.get(4..8) == Some(b"ftyp") {
        bail!("HEIC and AVIF are not read; convert the picture to JPEG, as with heif-convert");
    }
    // An .svgz is gzipped.
    let mut unzipped = Vec::new();
    let is_zipped =
        flate2::read::GzDecoder::new(&bytes[..]).take(MAX_TEXT_BYTES).read_to_end(&mut unzipped).is_ok();
    let text = lcmd_text::decode(if is_zipped { &unzipped } else { &bytes });
    if text.contains("<svg") {
        return from_svg(&text, target);
    }
    if text.contains("#define") && text.contains("_bits") {
        let pixels = xbm::parse(&text, target.invert).map_err(anyhow::Error::msg)?;
        return from_picture(&Picture::upright(pixels), target);
    }
    bail!("not a readable PNG, JPEG, WebP, GIF, BMP, PBM, XBM or SVG image")
}

/// The picture in a file, or the first frame of an animation.
pub fn still(mut file: impl BufRead + Seek, target: Target) -> Result<Decoded> {
    let picture = match image::guess_format(file.fill_buf()?) {
        Ok(ImageFormat::WebP) => {
            // The decoder holds its own planes beside the pixels.
            decode::from_decoder(WebPDecoder::new(file).context("not a readable WebP image")?, LIMITS, 2)?
        }
        Ok(_) => decode::decode(file, LIMITS, |size| needed_size(target.place(size)))?,
        Err(_) => return from_text(file, target),
    };
    from_picture(&picture, target)
}

/// `None` for a format that cannot be animated.
fn frames<'a>(file: &'a mut (impl BufRead + Seek)) -> Result<Option<Frames<'a>>> {
    // A frame, the one before it, and the patch between them.
    const COPIES: u64 = 4;
    file.rewind()?;
    match image::guess_format(file.fill_buf()?) {
        Ok(ImageFormat::Gif) => {
            let mut decoder = GifDecoder::new(file).context("not a readable GIF image")?;
            decode::prepare(&mut decoder, LIMITS, COPIES)?;
            Ok(Some(decoder.into_frames()))
        }
        Ok(ImageFormat::WebP) => {
            let mut decoder = WebPDecoder::new(file).context("not a readable WebP image")?;
            if !decoder.has_animation() {
                return Ok(None);
            }
            decode::prepare(&mut decoder, LIMITS, COPIES)?;
            Ok(Some(decoder.into_frames()))
        }
        _ => Ok(None),
    }
}

/// Every frame and its time. All are decoded before the first is shown, so a damaged file changes nothing.
pub fn animation(mut file: impl BufRead + Seek, target: Target) -> Result<Decoded> {
    const MAX_BYTES: usize = 64 << 20;
    let (mut all, mut bytes) = (Vec::new(), 0);
    for frame in frames(&mut file)?.into_iter().flatten() {
        let frame = frame.context("a frame of the image is damaged")?;
        let delay =
            Some(Duration::from(frame.delay())).filter(|delay| *delay > NO_DELAY).unwrap_or(DEFAULT_DELAY);
        // Frames may have different blocks, and by those the picture would jump in size.
        let shrunk = Shrunk::new(target.smoothly(&Picture::upright(frame.into_buffer())))?;
        bytes += shrunk.png.len();
        if bytes > MAX_BYTES {
            bail!("the animation is too long: shrunk, it takes more than {} MiB", MAX_BYTES >> 20);
        }
        all.push((shrunk, delay));
    }
    if all.len() < 2 {
        file.rewind()?;
        return still(file, target);
    }
    Ok(Decoded { frames: all, remark: None })
}
