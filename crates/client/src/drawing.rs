//! Drawing calls, gathered so that they show as one frame.

use lcmd_frame::Rect;
use zbus::Variant;

use crate::options::Options;

// What the daemon takes in one batch.
const MAX_CALLS: usize = 256;
const MAX_TEXT_BYTES: usize = 16 << 10;
const MAX_IMAGES: usize = 8;

/// Things to draw, in order. Each replaces what was in its box, and is cut off at the canvas's edges.
///
/// They show as one frame, unless there are more than the daemon takes at once: 256 of them, 16 KiB of text or
/// 8 images. Then they are sent in parts.
#[derive(Clone, Debug, Default)]
pub struct Drawing {
    pub(crate) batches: Vec<Batch>,
    pub(crate) marquees: Vec<(Rect, String, Options)>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Batch {
    /// Each method of `org.lcmd1.Canvas`, with its arguments.
    pub calls: Vec<(&'static str, Vec<Variant<'static>>)>,
    text_bytes: usize,
    images: usize,
}

impl Batch {
    fn add(&mut self, method: &'static str, region: Rect, rest: impl IntoIterator<Item = Variant<'static>>) {
        let Rect { x, y, width, height } = region;
        self.calls.push((method, [x, y, width, height].into_iter().map(Variant::from).chain(rest).collect()));
    }
}

impl Drawing {
    /// Nothing yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// The batch for one more call, which has this much text and this many images.
    fn batch_for(&mut self, text_bytes: usize, images: usize) -> &mut Batch {
        let has_room = |batch: &Batch| {
            batch.calls.len() < MAX_CALLS
                && batch.text_bytes + text_bytes <= MAX_TEXT_BYTES
                && batch.images + images <= MAX_IMAGES
        };
        if !self.batches.last().is_some_and(has_room) {
            self.batches.push(Batch::default());
        }
        let last = self.batches.len() - 1;
        let batch = &mut self.batches[last];
        batch.text_bytes += text_bytes;
        batch.images += images;
        batch
    }

    /// Turns every dot of the canvas off, and stops its marquees.
    pub fn clear_all(&mut self) -> &mut Self {
        self.batch_for(0, 0).calls.push(("Clear", Vec::new()));
        self
    }

    /// Turns the dots of a box off.
    pub fn clear(&mut self, region: Rect) -> &mut Self {
        self.batch_for(0, 0).add("ClearRegion", region, []);
        self
    }

    /// Turns the dots of a box on.
    pub fn fill(&mut self, region: Rect) -> &mut Self {
        self.batch_for(0, 0).add("DrawRect", region, [true.into()]);
        self
    }

    /// Swaps on and off in a box.
    pub fn invert(&mut self, region: Rect) -> &mut Self {
        self.batch_for(0, 0).add("InvertRegion", region, []);
        self
    }

    /// A framed bar, filled to a fraction from 0 to 1.
    pub fn bar(&mut self, region: Rect, fraction: f64) -> &mut Self {
        self.batch_for(0, 0).add("DrawBar", region, [fraction.into()]);
        self
    }

    /// Text in a box, where a width or height of 0 is the text's own.
    /// The options are `font`, `align`, `valign`, `wrap`, `ellipsis` and `invert`.
    pub fn text(&mut self, region: Rect, text: &str, options: &Options) -> &mut Self {
        let rest = [text.to_owned().into(), options.0.clone().into()];
        self.batch_for(text.len(), 0).add("DrawTextBox", region, rest);
        self
    }

    /// Dots, row after row. The leftmost is in a byte's top bit, and each row is padded to whole bytes.
    pub fn bitmap(&mut self, region: Rect, rows: &[u8]) -> &mut Self {
        self.batch_for(0, 0).add("DrawBitmap", region, [rows.to_vec().into()]);
        self
    }

    /// A PNG, JPEG, BMP, GIF or PBM file. The options are `fit`, `dither`, `threshold` and `invert`.
    pub fn image(&mut self, region: Rect, file: &[u8], options: &Options) -> &mut Self {
        self.batch_for(0, 1).add("DrawImage", region, [file.to_vec().into(), options.0.clone().into()]);
        self
    }

    /// A line of moving text, which starts after all else has been drawn and runs until it is drawn over.
    /// Its height is the font's, and a width of 0 reaches the canvas's edge.
    /// The options are `font`, `speed`, `invert` and `resume`.
    pub fn marquee(&mut self, region: Rect, text: &str, options: &Options) -> &mut Self {
        self.marquees.push((region, text.to_owned(), options.clone()));
        self
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn batch_lengths(count: usize, add: impl Fn(&mut Drawing, Rect)) -> Vec<usize> {
        let mut drawing = Drawing::new();
        (0..count).for_each(|_| add(&mut drawing, Rect::new(0, 0, 8, 8)));
        drawing.batches.iter().map(|batch| batch.calls.len()).collect()
    }

    #[test]
    fn a_drawing_is_split_only_at_the_daemons_limits() {
        let (none, longest_text) = (Options::new(), "x".repeat(4096));
        assert_eq!(batch_lengths(257, |drawing, region| _ = drawing.fill(region)), [256, 1]);
        assert_eq!(
            batch_lengths(5, |drawing, region| _ = drawing.text(region, &longest_text, &none)),
            [4, 1]
        );
        assert_eq!(batch_lengths(9, |drawing, region| _ = drawing.image(region, b"", &none)), [8, 1]);
    }
}
