//! From a page and its values to parts on the screen, no two of which overlap.

mod fit;
pub mod images;

use std::collections::BTreeSet;

use lcmd_client::Result;
use lcmd_draw::font::DEFAULT_FONT;
use lcmd_draw::text::Align;
use lcmd_frame::{Frame, Rect};

use super::config::{Content, Page, Row};
use super::values::template::Name;
use super::values::{PLACEHOLDER, Values};
use crate::parts::{GAP, Painter, Part, Parts, add_marquee, fits};
use fit::fitted;
use images::{Image, Images};

/// Left and right of the text in an inverted row.
const INVERTED_MARGIN: i64 = 2;
const LEAST_BAR_WIDTH: i64 = 12;
const LEAST_GRAPH_HEIGHT: i64 = 8;
const RULE_HEIGHT: i64 = 3;
/// A gap, and three dots with a blank between each two.
const ELLIPSIS_WIDTH: i64 = GAP + 5;
/// As many as the daemon allows on a canvas.
const MAX_MARQUEES: usize = 8;

pub struct Layout {
    fonts: Vec<String>,
    pub images: Images,
    /// Those that have been warned of.
    cut_pages: BTreeSet<usize>,
}

/// A row with its texts filled in and measured.
pub struct Measured<'a> {
    row: &'a Row,
    font: String,
    left: (String, i64),
    right: (String, i64),
    text_height: i64,
    /// `None` for a share of the rows that are left over.
    height: Option<i64>,
}

fn range_of(row: &Row, name: &Name, numbers: &[f64]) -> (f64, f64) {
    let is_percentage = name.is_percentage();
    let (lowest, highest) = numbers
        .iter()
        .fold((f64::MAX, f64::MIN), |(low, high), number| (low.min(*number), high.max(*number)));
    let min = row.min.unwrap_or(if is_percentage { 0.0 } else { lowest });
    (min, row.max.unwrap_or(if is_percentage { 100.0 } else { highest }))
}

/// Columns over a dotted baseline, the newest at the right.
fn graph(row: &Row, name: &Name, values: &Values, region: Rect) -> Frame {
    let history = values.history(name);
    let shown = &history[history.len().saturating_sub(region.width as usize)..];
    let (min, max) = range_of(row, name, &shown.iter().flatten().copied().collect::<Vec<f64>>());
    let (width, height) = (region.width as usize, region.height as usize);
    let mut dots = Frame::from_fn(width, height, |x, y| y == height - 1 && x % 2 == 0);
    for (x, number) in (region.width - shown.len() as i64..).zip(shown) {
        let Some(number) = number else { continue };
        let share = if max > min { ((number - min) / (max - min)).clamp(0.0, 1.0) } else { 0.0 };
        // The top row stays blank, to part it from the row above.
        let rise = 1 + (share * (region.height - 2).max(0) as f64).round() as i64;
        dots.fill(Rect { x, y: region.height - rise, width: 1, height: rise }, true);
    }
    dots
}

/// A bar that has no number is dotted, where one at zero is an empty frame.
fn dotted_bar(region: Rect) -> Part {
    let (width, height) = (region.width.max(0) as usize, region.height.max(0) as usize);
    let is_edge = |x: usize, y: usize| x == 0 || y == 0 || x == width - 1 || y == height - 1;
    Part::Dots(Frame::from_fn(width, height, |x, y| is_edge(x, y) && (x + y).is_multiple_of(3)))
}

/// For the bottom right corner of a page that has more rows than show.
fn ellipsis(region: Rect) -> Part {
    let (width, height) = (region.width as usize, region.height as usize);
    // On the baseline of `normal`, clear of the screen's edge.
    let row = height.saturating_sub(3);
    Part::Dots(Frame::from_fn(width, height, |x, y| y == row && x as i64 >= GAP && (width - x) % 2 == 1))
}

impl Layout {
    /// `fonts` are those of the daemon.
    pub fn new(fonts: Vec<String>) -> Self {
        Self { fonts, images: Images::default(), cut_pages: BTreeSet::new() }
    }

    async fn measure_row<'a>(
        &self,
        painter: &mut Painter,
        row: &'a Row,
        values: &Values,
    ) -> Result<Measured<'a>> {
        let font = if self.fonts.contains(&row.font) { &row.font } else { DEFAULT_FONT }.to_owned();
        let mut measured = Measured {
            row,
            font,
            left: Default::default(),
            right: Default::default(),
            text_height: 0,
            height: row.height.map(i64::from),
        };
        match &row.content {
            Content::Text { left, right, bar } => {
                let [mut left, right] = [left, right].map(|template| template.fill(|name| values.text(name)));
                if row.fit && bar.is_none() {
                    // The row keeps the height of its own font, so that the rows under it stay where they are.
                    let height =
                        *measured.height.get_or_insert(painter.measure(&left, &measured.font).await?.1);
                    let width =
                        painter.display.screen().width - if row.invert { 2 * INVERTED_MARGIN } else { 0 };
                    if let Some(fitted) =
                        fitted(painter, (width, height), &measured.font, &left, &right).await?
                    {
                        (measured.font, left) = fitted;
                    }
                }
                let left_size = painter.measure(&left, &measured.font).await?;
                let right_size = painter.measure(&right, &measured.font).await?;
                measured.left = (left, left_size.0);
                measured.right = (right, right_size.0);
                measured.text_height = left_size.1.max(right_size.1);
                measured.height.get_or_insert(measured.text_height);
            }
            Content::Rule => measured.height = measured.height.or(Some(RULE_HEIGHT)),
            Content::Graph(_) | Content::Image(_) | Content::Gap => {}
        }
        Ok(measured)
    }

    /// Warns once of a page that is too high. `index` is its place in its file.
    pub async fn measure<'a>(
        &mut self,
        painter: &mut Painter,
        index: usize,
        page: &'a Page,
        values: &Values,
    ) -> Result<Vec<Measured<'a>>> {
        let (screen, mut rows) = (painter.display.screen(), Vec::new());
        for row in &page.rows {
            rows.push(self.measure_row(painter, row, values).await?);
        }
        let needed: i64 = rows.iter().map(|row| row.height.unwrap_or(row.least_share())).sum();
        if needed > screen.height && self.cut_pages.insert(index) {
            log::warn!(
                "page {} is cut off: it is {needed} dots high, and the screen has {}",
                index + 1,
                screen.height
            );
        }
        Ok(rows)
    }

    pub async fn page(
        &mut self,
        painter: &mut Painter,
        index: usize,
        page: &Page,
        values: &Values,
    ) -> Result<Parts> {
        let (screen, rows) = (painter.display.screen(), self.measure(painter, index, page, values).await?);
        let mut spare = (screen.height - rows.iter().filter_map(|row| row.height).sum::<i64>()).max(0);
        let mut sharers = rows.iter().filter(|row| row.height.is_none()).count() as i64;
        // The bars of a page start and end together.
        let bars = || rows.iter().filter(|row| matches!(row.row.content, Content::Text { bar: Some(_), .. }));
        let bar_margins = (
            bars().map(|row| row.left.1).max().unwrap_or(0),
            bars().map(|row| row.right.1).max().unwrap_or(0),
        );

        let (mut parts, mut y) = (Parts::new(), 0);
        for (index, measured) in rows.iter().enumerate() {
            let height = measured.height.unwrap_or_else(|| {
                let share = spare / sharers;
                spare -= share;
                sharers -= 1;
                share.max(measured.least_share())
            });
            if y >= screen.height {
                break;
            }
            let mut region = Rect { y, height, ..screen }.intersect(screen);
            y += height;
            if y >= screen.height && rows[index + 1..].iter().any(Measured::says_something) {
                let corner = Rect { x: screen.width - ELLIPSIS_WIDTH, width: ELLIPSIS_WIDTH, ..region };
                parts.push((corner, ellipsis(corner)));
                region.width = (region.width - ELLIPSIS_WIDTH).max(0);
            }
            match &measured.row.content {
                Content::Text { bar, .. } => measured.add_text(
                    &mut parts,
                    region,
                    bar.as_ref().map(|name| (values.number(name), bar_margins)),
                ),
                Content::Graph(name) => {
                    parts.push((region, Part::Dots(graph(measured.row, name, values, region))))
                }
                Content::Image(path) => match self.images.get(path, region, measured.row.align) {
                    Image::Picture(picture) => parts.push((region, Part::Image(picture))),
                    Image::Unreadable => {
                        measured.add_piece(&mut parts, &(PLACEHOLDER.to_owned(), 0), region, Align::Centre)
                    }
                    Image::NotYetRead => {}
                },
                Content::Rule => {
                    parts.push((Rect { y: region.y + region.height / 2, height: 1, ..region }, Part::Fill))
                }
                Content::Gap => {}
            }
        }
        Ok(parts)
    }
}

impl Measured<'_> {
    /// For a row with no height of its own.
    fn least_share(&self) -> i64 {
        if matches!(self.row.content, Content::Gap) { 0 } else { LEAST_GRAPH_HEIGHT }
    }

    fn says_something(&self) -> bool {
        match &self.row.content {
            Content::Text { bar, .. } => bar.is_some() || self.left.1 + self.right.1 > 0,
            Content::Graph(_) | Content::Image(_) => true,
            Content::Rule | Content::Gap => false,
        }
    }

    /// Text that is too long for its box scrolls. Where it cannot, it ends in an ellipsis.
    fn add_piece(&self, parts: &mut Parts, (text, width): &(String, i64), region: Rect, align: Align) {
        let (text, font, invert) = (text.clone(), self.font.clone(), self.row.invert);
        let marquees = parts.iter().filter(|(_, part)| matches!(part, Part::Marquee { .. })).count();
        if fits(*width, region.width) {
            parts.push((region, Part::Text { text, font, align, invert }));
        } else if marquees >= MAX_MARQUEES || region.height < self.text_height {
            parts.push((region, Part::Text { text, font, align: Align::Start, invert }));
        } else {
            add_marquee(parts, region, self.text_height, text, font, invert);
        }
    }

    /// `bar` has the bar's number, and the widths of the texts at the left and right of the page's bars.
    fn add_text(&self, parts: &mut Parts, region: Rect, bar: Option<(Option<f64>, (i64, i64))>) {
        let columns = |x: i64, width: i64| Rect { x, width, ..region };
        let margin = if self.row.invert { INVERTED_MARGIN } else { 0 };
        let (start, room) = (region.x + margin, region.width - 2 * margin);
        let gap_beside = |width: i64| if width > 0 { GAP } else { 0 };
        let (left, right) = match bar {
            Some((_, (left, right))) => {
                let right = right.min(room / 3);
                (left.min(room - right - LEAST_BAR_WIDTH - 2 * GAP).max(0), right)
            }
            None => {
                // The right part has its whole width, unless that leaves the left less than it needs and half.
                let right = self.right.1.min((room - self.left.1 - gap_beside(self.left.1)).max(room / 2));
                (room - right - gap_beside(right), right)
            }
        };
        self.add_piece(parts, &self.left, columns(start, left), self.row.align);
        self.add_piece(parts, &self.right, columns(start + room - right, right), Align::End);
        let mut fills = vec![columns(region.x, margin), columns(start + room, margin)];
        let between = columns(start + left, room - left - right);
        match bar {
            None => fills.push(between),
            Some((number, _)) => {
                let (min, max) = (self.row.min.unwrap_or(0.0), self.row.max.unwrap_or(100.0));
                let inset = region.height / 6;
                let width = between.width - gap_beside(left) - gap_beside(right);
                let frame = Rect {
                    x: between.x + gap_beside(left),
                    y: region.y + inset,
                    width,
                    height: (region.height - 2 * inset).min(width),
                };
                let bar = number
                    .map_or_else(|| dotted_bar(frame), |number| Part::bar((number - min) / (max - min)));
                parts.push((frame, bar));
            }
        }
        if self.row.invert {
            parts.extend(fills.into_iter().map(|fill| (fill, Part::Fill)));
        }
    }
}
