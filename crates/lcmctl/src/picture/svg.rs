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

pub(super) struct Svg(Tree);

impl Svg {
    pub fn parse(text: &str) -> Result<Self> {
        let no_images = ImageHrefResolver {
            resolve_data: Box::new(|_, _, _, _| None),
            resolve_string: Box::new(|_, _, _| None),
        };
        let resolvers = Resolvers { image_href: no_images };
        // XML allows nothing before its declaration, but editors and templates leave blank lines there.
        let tree = Tree::from_str(text.trim_start(), &Options::default(), &resolvers);
        tree.map(Self).context("not a readable SVG image")
    }

    pub fn size(&self) -> Size {
        (self.0.size().width().ceil() as u32, self.0.size().height().ceil() as u32)
    }

    pub fn render(&self, width: i64, height: i64) -> Result<Picture> {
        let [width, height] = [width, height].map(|side| side.clamp(1, MAX_SIDE) as u32);
        let mut pixmap = Pixmap::new(width, height).context("the SVG image has no size")?;
        let own = self.0.size();
        let scale = Transform::from_scale(width as f32 / own.width(), height as f32 / own.height());
        resvg::render(&self.0, scale, &mut pixmap.as_mut());
        let pixel = |x: u32, y: u32| {
            let colour = pixmap.pixels()[(y * width + x) as usize].demultiply();
            [colour.red(), colour.green(), colour.blue(), colour.alpha()].into()
        };
        let mut picture = Picture::upright(RgbaImage::from_fn(width, height, pixel));
        picture.full_size = self.size();
        Ok(picture)
    }

    /// Large enough to tell whether it is made of blocks. One with filters is not, and would be slow at this size.
    pub fn enlarged(&self, placed: Rect) -> Option<Picture> {
        /// So that a block of one dot has clean pixels between its soft edges.
        const PIXELS_TO_A_DOT: f64 = 4.0;
        const LONGEST_SIDE: f64 = 1024.0;
        if !self.0.filters().is_empty() {
            return None;
        }
        let (width, height) = (f64::from(self.size().0), f64::from(self.size().1));
        // By a whole number, edges that lie on the drawing's own pixels stay sharp.
        let whole = (PIXELS_TO_A_DOT * placed.width as f64 / width).ceil();
        let scale = whole.min(LONGEST_SIDE / width.max(height));
        self.render((width * scale).round() as i64, (height * scale).round() as i64).ok()
    }
}
