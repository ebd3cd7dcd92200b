//! SVG. No other file and nothing on the network is ever read for one.

use anyhow::{Context, Result};
use image::RgbaImage;
use lcmd_draw::image::{Picture, Size};
use lcmd_frame::Rect;
use resvg::tiny_skia::{Pixmap, Transform};
use resvg::usvg::{ImageHrefResolver, Options, Resolvers, Tree};

/// Bounds the memory for a drawing that is placed far beyond the screen.
const MAX_SIDE: i64 = 2048;

pub(super) fn remark(text: &str) -> Option<String> {
    let has_either = text.contains("<text") || text.contains("<image");
    has_either.then(|| "text and images inside an SVG are not drawn; turn text into paths first".to_owned())
}

/// `place` gives where a drawing of some size lands.
pub(super) fn render(text: &str, place: impl Fn(Size) -> Rect) -> Result<Picture> {
    let no_images = ImageHrefResolver {
        resolve_data: Box::new(|_, _, _, _| None),
        resolve_string: Box::new(|_, _, _| None),
    };
    let resolvers = Resolvers { image_href: no_images };
    // XML allows nothing before its declaration, but editors and templates leave blank lines there.
    let tree = Tree::from_str(text.trim_start(), &Options::default(), &resolvers)
        .context("not a readable SVG image")?;
    let own = tree.size();
    let full_size = (own.width().ceil() as u32, own.height().ceil() as u32);
    let placed = place(full_size);
    let [width, height] = [placed.width, placed.height].map(|side| side.clamp(1, MAX_SIDE) as u32);
    let mut pixmap = Pixmap::new(width, height).context("the SVG image has no size")?;
    let scale = Transform::from_scale(width as f32 / own.width(), height as f32 / own.height());
    resvg::render(&tree, scale, &mut pixmap.as_mut());
    let pixel = |x: u32, y: u32| {
        let colour = pixmap.pixels()[(y * width + x) as usize].demultiply();
        [colour.red(), colour.green(), colour.blue(), colour.alpha()].into()
    };
    let mut picture = Picture::upright(RgbaImage::from_fn(width, height, pixel));
    picture.full_size = full_size;
    Ok(picture)
}
