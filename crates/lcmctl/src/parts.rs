//! A picture as parts that do not overlap, of which only those that have changed are sent to a layer.

use std::collections::HashMap;

use lcmd_client::{Display, Drawing, Layer, Options, Result};
use lcmd_draw::text::Align;
use lcmd_frame::{Frame, Rect};
use lcmd_text::name_of;

use crate::encoding::without_escapes;
use crate::picture::Shrunk;

/// Between the parts of a row.
pub const GAP: i64 = 3;
/// A text for the daemon: under its limit of 4096 bytes, and of 16 KiB for a batch of a page's rows.
const MAX_TEXT_BYTES: usize = 800;
/// Measurements are forgotten when there are more.
const MAX_MEASURED: usize = 512;

#[derive(Clone, PartialEq)]
pub enum Part {
    Text {
        text: String,
        font: String,
        align: Align,
        invert: bool,
    },
    Marquee {
        text: String,
        font: String,
        invert: bool,
    },
    /// In thousandths.
    Bar(i64),
    Dots(Frame),
    Image(Shrunk),
    Fill,
}

pub type Parts = Vec<(Rect, Part)>;

/// Any text, as a line that the daemon will take.
pub fn one_line(text: &str) -> String {
    let mut line = without_escapes(&text.replace(['\0', '\t'], " ")).replace('\n', " ");
    if line.len() > MAX_TEXT_BYTES {
        line.truncate((0..=MAX_TEXT_BYTES).rfind(|index| line.is_char_boundary(*index)).unwrap_or(0));
        line.push('…');
    }
    line
}

/// The last column of a character's cell is blank, and may be cut off.
pub fn fits(text_width: i64, room: i64) -> bool {
    text_width <= room + 1
}

impl Part {
    pub fn bar(fraction: f64) -> Self {
        Self::Bar((fraction.clamp(0.0, 1.0) * 1000.0) as i64)
    }

    fn add_to(&self, drawing: &mut Drawing, region: Rect) {
        let lettering = |font: &str, invert: bool| Options::new().with("font", font).with("invert", invert);
        match self {
            Self::Text { text, font, align, invert } => {
                let options = lettering(font, *invert).with("align", name_of(*align, &Align::ACROSS));
                let options = options.with("valign", "middle").with("wrap", false).with("ellipsis", true);
                drawing.text(region, text, &options);
            }
            Self::Marquee { text, font, invert } => {
                drawing.marquee(region, text, &lettering(font, *invert).with("resume", true));
            }
            Self::Bar(thousandths) => {
                drawing.bar(region, *thousandths as f64 / 1000.0);
            }
            Self::Dots(dots) => {
                drawing.bitmap(Rect { x: region.x, y: region.y, ..dots.bounds() }, dots.bytes());
            }
            Self::Image(image) => image.add_to(drawing, region, Options::new()),
            Self::Fill => {
                drawing.fill(region);
            }
        }
    }
}

/// A text that scrolls, in the middle of a box that may be higher than its line.
pub fn add_marquee(
    parts: &mut Parts,
    region: Rect,
    line_height: i64,
    text: String,
    font: String,
    invert: bool,
) {
    let line = Rect { y: region.y + (region.height - line_height) / 2, height: line_height, ..region };
    parts.push((line, Part::Marquee { text, font, invert }));
    if invert {
        parts.push((Rect { height: line.y - region.y, ..region }, Part::Fill));
        parts
            .push((Rect { y: line.bottom(), height: region.bottom() - line.bottom(), ..region }, Part::Fill));
    }
}

pub struct Painter {
    pub display: Display,
    /// By text and font.
    measured: HashMap<(String, String), (i64, i64)>,
    /// `None` until it has drawn.
    shown: Option<Parts>,
}

impl Painter {
    /// For a layer that is blank.
    pub fn new(display: Display) -> Self {
        Self { display, measured: HashMap::new(), shown: None }
    }

    pub fn has_drawn(&self) -> bool {
        self.shown.is_some()
    }

    /// Its width and height.
    pub async fn measure(&mut self, text: &str, font: &str) -> Result<(i64, i64)> {
        let key = (text.to_owned(), font.to_owned());
        if let Some(size) = self.measured.get(&key) {
            return Ok(*size);
        }
        if self.measured.len() >= MAX_MEASURED {
            self.measured.clear();
        }
        let size = self.display.measure(text, &Options::new().with("font", font)).await?;
        self.measured.insert(key, size);
        Ok(size)
    }

    pub async fn hide(&mut self, layer: &mut Layer) -> Result<()> {
        self.shown = None;
        layer.hide().await
    }

    pub fn shows(&self, parts: &Parts) -> bool {
        let with_dots = parts.iter().filter(|(region, _)| !region.is_empty());
        self.shown.as_ref().is_some_and(|shown| with_dots.eq(shown))
    }

    pub async fn show(&mut self, layer: &mut Layer, mut parts: Parts) -> Result<()> {
        parts.retain(|(region, _)| !region.is_empty());
        let shown = self.shown.as_deref().unwrap_or(&[]);
        let new: Vec<_> = parts.iter().filter(|part| !shown.contains(part)).collect();
        // Every part replaces its box, so a box that stays in use need not be cleared.
        let is_reused = |region| new.iter().any(|(own, _)| own == region);
        let mut drawing = Drawing::new();
        for (region, _) in shown.iter().filter(|part| !parts.contains(part) && !is_reused(&part.0)) {
            drawing.clear(*region);
        }
        for (region, part) in new {
            part.add_to(&mut drawing, *region);
        }
        layer.draw(&drawing).await?;
        self.shown = Some(parts);
        Ok(())
    }
}
