//! A row of text, with or without a bar.

use lcmd_client::Result;
use lcmd_draw::font::DEFAULT_FONT;
use lcmd_draw::text::Align;
use lcmd_frame::{Frame, Rect};

use super::fit::fitted;
use super::measure::{Filled, Measured};
use super::{Sketch, Slot};
use crate::pages::config::{Bar, Row, Text};
use crate::pages::values::template::Template;
use crate::parts::{GAP, Part, Ruler, fits};

const LEAST_BAR_WIDTH: i64 = 12;

/// A text with its values in.
#[derive(Clone)]
pub struct Piece<'a> {
    pub template: &'a Template,
    pub text: String,
    pub width: i64,
}

#[derive(Clone)]
pub struct Lettering<'a> {
    pub keys: &'a Text,
    pub font: String,
    pub align: Align,
    left: Piece<'a>,
    right: Piece<'a>,
    pub line_height: i64,
    /// By how much that is more than its font's.
    pub growth: i64,
}

/// The widths of the texts at the left and right of bars that are stacked, so that those start and end together.
#[derive(Clone, Copy, Default)]
pub struct BarMargins {
    left: i64,
    right: i64,
}

impl BarMargins {
    pub fn of<'a>(rows: impl IntoIterator<Item = &'a Measured<'a>>) -> Self {
        let mut margins = Self::default();
        for row in rows {
            if let Filled::Text(Lettering { keys: Text { bar: Some(_), .. }, left, right, .. }) = &row.filled
            {
                margins = Self { left: margins.left.max(left.width), right: margins.right.max(right.width) };
            }
        }
        margins
    }
}

impl Lettering<'_> {
    pub fn own_height(&self) -> i64 {
        self.line_height * i64::from(self.keys.lines.unwrap_or(1))
    }

    pub fn says_something(&self) -> bool {
        self.keys.bar.is_some() || self.left.width + self.right.width > 0
    }

    async fn measure(&mut self, ruler: &mut Ruler) -> Result<()> {
        let (left_width, left_height) = ruler.measure(&self.left.text, &self.font).await?;
        let (right_width, right_height) = ruler.measure(&self.right.text, &self.font).await?;
        self.left.width = left_width;
        self.right.width = right_width;
        self.line_height = left_height.max(right_height);
        Ok(())
    }

    /// The widths for its two texts. The right one has all of its own, unless that leaves the left less than it needs
    /// and half.
    fn split(&self, room: i64, gap: i64) -> (i64, i64) {
        let gap_beside = |width: i64| if width > 0 { gap } else { 0 };
        let right =
            self.right.width.min((room - self.left.width - gap_beside(self.left.width)).max(room / 2));
        (room - right - gap_beside(right), right)
    }
}

/// A bar that has no number is dotted, where one at zero is an empty frame.
fn dotted_bar(region: Rect) -> Part {
    let (width, height) = (region.width.max(0) as usize, region.height.max(0) as usize);
    let is_edge = |x: usize, y: usize| x == 0 || y == 0 || x == width - 1 || y == height - 1;
    Part::Dots(Frame::from_fn(width, height, |x, y| is_edge(x, y) && (x + y).is_multiple_of(3)))
}

impl Sketch<'_> {
    pub(super) async fn letter<'r>(&mut self, keys: &'r Text, row: &Row) -> Result<Lettering<'r>> {
        let [left, right] = [&keys.left, &keys.right].map(|template| Piece {
            template,
            text: template.fill(self.scene.values),
            width: 0,
        });
        let (font, align) = (self.font_or(row.font.as_ref(), DEFAULT_FONT), row.align.unwrap_or_default());
        let mut lettering = Lettering { keys, font, align, left, right, line_height: 0, growth: 0 };
        lettering.measure(self.ruler).await?;
        if !lettering.left.text.is_ascii() || !lettering.right.text.is_ascii() {
            let (_, font_height) = self.ruler.measure("", &lettering.font).await?;
            lettering.growth = (lettering.line_height - font_height) * i64::from(keys.lines.unwrap_or(1));
        }
        Ok(lettering)
    }

    /// Text that is too long for its box scrolls. Where it cannot, it ends in an ellipsis.
    async fn place_piece(
        &mut self,
        lettering: &Lettering<'_>,
        piece: &Piece<'_>,
        region: Rect,
        align: Align,
        in_steps: bool,
    ) -> Result<()> {
        let is_whole = fits(piece.width, region.width);
        if !is_whole && self.can_scroll(lettering, region) {
            return self.place_marquee(lettering, piece, region, in_steps).await;
        }
        let (text, font) = (piece.text.clone(), lettering.font.clone());
        self.add(
            region,
            Part::Text { text, font, align: if is_whole { align } else { Align::Start }, invert: false },
        );
        Ok(())
    }

    async fn place_both(
        &mut self,
        lettering: &Lettering<'_>,
        region: Rect,
        widths: (i64, i64),
        in_steps: bool,
    ) -> Result<()> {
        let left = Rect { width: widths.0, ..region };
        let right = Rect { x: region.right() - widths.1, width: widths.1, ..region };
        self.place_piece(lettering, &lettering.left, left, lettering.align, in_steps).await?;
        self.place_piece(lettering, &lettering.right, right, Align::End, in_steps).await
    }

    async fn place_line(&mut self, lettering: &Lettering<'_>, region: Rect) -> Result<()> {
        let Lettering { left, right, .. } = lettering;
        let mut widths = lettering.split(region.width, GAP);
        let is_crowded =
            left.width > 0 && right.width > 0 && !(fits(left.width, widths.0) && fits(right.width, widths.1));
        // Half a letter that slides up to the other text would be read as part of it.
        if is_crowded {
            let (space, _) = self.ruler.measure(" ", &lettering.font).await?;
            widths = lettering.split(region.width, space.max(GAP));
        }
        self.place_both(lettering, region, widths, is_crowded).await
    }

    async fn place_with_bar(&mut self, lettering: &Lettering<'_>, bar: &Bar, slot: Slot) -> Result<()> {
        let (region, margins) = (slot.region, slot.bar_margins);
        let right = margins.right.min(region.width / 3);
        let left = margins.left.min(region.width - right - LEAST_BAR_WIDTH - 2 * GAP).max(0);
        self.place_both(lettering, region, (left, right), false).await?;
        let with_gap = |width: i64| if width > 0 { width + GAP } else { 0 };
        let (inset, width) = (region.height / 6, region.width - with_gap(left) - with_gap(right));
        let height = (region.height - 2 * inset).min(width);
        let frame = Rect { x: region.x + with_gap(left), y: region.y + inset, width, height };
        let share =
            bar.value.number(self.scene.values).map(|number| (number - bar.min) / (bar.max - bar.min));
        self.add(frame, share.map_or_else(|| dotted_bar(frame), Part::bar));
        Ok(())
    }

    pub(super) async fn place_text(&mut self, lettering: &Lettering<'_>, slot: Slot) -> Result<()> {
        let Lettering { keys, font, left, right, .. } = lettering;
        if let Some(bar) = &keys.bar {
            return self.place_with_bar(lettering, bar, slot).await;
        }
        if keys.lines.is_some() {
            let region = Rect { height: slot.region.height.min(lettering.own_height()), ..slot.region };
            return self.place_paragraph(lettering, left, region).await;
        }
        // The row keeps the height of its own font, so that the rows under it stay where they are.
        let room = (slot.whole.width, slot.whole.height);
        if keys.fit
            && let Some((font, text)) = fitted(self.ruler, room, font, &left.text, &right.text).await?
        {
            let mut smaller = Lettering { font, left: Piece { text, ..left.clone() }, ..lettering.clone() };
            smaller.measure(self.ruler).await?;
            return self.place_line(&smaller, slot.region).await;
        }
        self.place_line(lettering, slot.region).await
    }
}
