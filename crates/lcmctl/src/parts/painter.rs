//! Keeping parts on a layer.

use lcmd_client::{Display, Drawing, Layer, Options, Result};
use lcmd_draw::text::Align;
use lcmd_frame::Rect;
use lcmd_text::name_of;

use super::{Part, Parts, Ruler};

pub struct Painter {
    pub display: Display,
    pub ruler: Ruler,
    /// `None` until it has drawn.
    shown: Option<Parts>,
}

/// `shown` is what the layer has so far.
fn add(drawing: &mut Drawing, region: Rect, part: &Part, shown: &[(Rect, Part)]) {
    let lettering = |font: &str, align: &Align| {
        Options::new()
            .with("font", font)
            .with("align", name_of(*align, &Align::ACROSS))
            .with("ellipsis", true)
    };
    match part {
        Part::Text { text, font, align, invert } => {
            let options = lettering(font, align).with("invert", *invert).with("valign", "middle");
            drawing.text(region, text, &options.with("wrap", false));
        }
        Part::Paragraph { text, font, align } => {
            drawing.text(region, text, &lettering(font, align));
        }
        Part::Marquee { text, font, invert, motion } => {
            let is_same_run =
                |(_, old): &(Rect, Part)| matches!(old, Part::Marquee { motion: old, .. } if old == motion);
            let options = Options::new()
                .with("font", font.as_str())
                .with("invert", *invert)
                .with("speed", motion.speed)
                .with("motion", if motion.in_steps { "steps" } else { "auto" })
                .with("resume", shown.iter().any(is_same_run));
            drawing.marquee(region, text, &options);
        }
        Part::Bar(thousandths) => {
            drawing.bar(region, *thousandths as f64 / 1000.0);
        }
        Part::Dots(dots) => {
            drawing.bitmap(Rect { x: region.x, y: region.y, ..dots.bounds() }, dots.bytes());
        }
        Part::Image(image) | Part::Code(image) => image.add_to(drawing, region, Options::new()),
        Part::Fill => {
            drawing.fill(region);
        }
        Part::Inverted(part) => {
            add(drawing, region, part, shown);
            drawing.invert(region);
        }
    }
}

impl Painter {
    /// For a layer that is blank.
    pub fn new(display: Display) -> Self {
        Self { ruler: Ruler::of_daemon(display.clone()), display, shown: None }
    }

    pub fn has_drawn(&self) -> bool {
        self.shown.is_some()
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
            add(&mut drawing, *region, part, shown);
        }
        layer.draw(&drawing).await?;
        self.shown = Some(parts);
        Ok(())
    }
}
