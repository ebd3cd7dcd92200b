//! From a page and its values to parts on the screen, no two of which overlap.
//!
//! A page is a tree of boxes. It is measured from its leaves up, and then each box gives its children a rectangle.

mod boxes;
mod fit;
mod graph;
pub mod images;
mod long_text;
mod measure;
mod pictures;
mod text;

use std::collections::BTreeSet;
use std::time::{Duration, Instant};

use lcmd_client::Result;
use lcmd_draw::font::DEFAULT_FONT;
use lcmd_draw::pace::Pace;
use lcmd_draw::text::Align;
use lcmd_frame::Rect;

pub use long_text::Passage;

use super::config::{Content, Page, Row};
use super::values::Values;
use super::values::history::History;
use crate::parts::{Part, Parts, Ruler, band, inverted};
use images::Images;
use long_text::Runs;
use measure::{Filled, Measured};
use text::BarMargins;

/// Left and right of the text in an inverted row.
const INVERTED_MARGIN: i64 = 2;
/// On and off for this long each, where the glass is fast enough.
const BLINK_TIME: Duration = Duration::from_millis(500);

/// All that a page's picture depends on.
#[derive(Clone, Copy)]
pub struct Scene<'a> {
    pub values: &'a Values,
    pub history: &'a History,
    pub screen: Rect,
    pub pace: Pace,
    pub now: Instant,
}

#[derive(Default)]
pub struct Picture {
    pub parts: Parts,
    /// Its texts that take time to be seen whole.
    pub passages: Vec<Passage>,
    /// When it changes by itself.
    pub changes_at: Option<Instant>,
}

pub struct Layout {
    /// Those that there are.
    fonts: Vec<String>,
    pub images: Images,
    runs: Runs,
    /// The page that was laid out last, and since when it has been.
    on_show: Option<(usize, Instant)>,
    /// By page and kind.
    warned: BTreeSet<(usize, &'static str)>,
}

/// One page's picture in the making.
struct Sketch<'a> {
    layout: &'a mut Layout,
    ruler: &'a mut Ruler,
    scene: Scene<'a>,
    page: usize,
    /// When the page came on.
    since: Instant,
    picture: Picture,
}

/// What a row is given.
#[derive(Clone, Copy)]
struct Slot {
    /// What can be seen of it.
    region: Rect,
    /// With what lies outside the box that it is in.
    whole: Rect,
    bar_margins: BarMargins,
    is_column: bool,
}

impl Layout {
    pub fn new(fonts: Vec<String>) -> Self {
        Self {
            fonts,
            images: Images::default(),
            runs: Runs::default(),
            on_show: None,
            warned: BTreeSet::new(),
        }
    }

    /// The next page starts afresh, with its long texts at their beginning, even if it is the same.
    pub fn interrupt(&mut self) {
        self.on_show = None;
    }

    /// `index` is the page's place in its file.
    pub async fn page(
        &mut self,
        ruler: &mut Ruler,
        index: usize,
        page: &Page,
        scene: Scene<'_>,
    ) -> Result<Picture> {
        if self.on_show.is_none_or(|(last, _)| last != index) {
            self.on_show = None;
            self.runs.end_all();
        }
        let (_, since) = *self.on_show.get_or_insert((index, scene.now));
        let mut sketch =
            Sketch { layout: self, ruler, scene, page: index, since, picture: Picture::default() };
        let root = sketch.measure(&page.root).await?;
        sketch.place(&root, Slot::all_of(scene.screen, &root)).await?;
        let picture = sketch.picture;
        self.runs.end_unseen();
        Ok(picture)
    }

    /// For a single look, which cannot wait for its images to come later.
    pub async fn page_with_images(
        &mut self,
        ruler: &mut Ruler,
        index: usize,
        page: &Page,
        scene: Scene<'_>,
    ) -> Result<Parts> {
        let mut picture = self.page(ruler, index, page, scene).await?;
        if self.images.read_new_ones().await {
            picture = self.page(ruler, index, page, scene).await?;
        }
        Ok(picture.parts)
    }
}

fn align_of(row: &Row) -> Align {
    let is_symbol = matches!(row.content, Content::Icon(_) | Content::Qr(_));
    row.align.unwrap_or(if is_symbol { Align::Centre } else { Align::Start })
}

impl Slot {
    fn all_of(region: Rect, row: &Measured<'_>) -> Self {
        Self { region, whole: region, bar_margins: BarMargins::of([row]), is_column: false }
    }

    fn narrowed(self, x: i64, width: i64) -> Self {
        let whole = Rect { x, width, ..self.whole };
        Self { whole, region: self.region.intersect(whole), ..self }
    }

    fn with_margins(self) -> Self {
        let inset = |region: Rect| Rect {
            x: region.x + INVERTED_MARGIN,
            width: (region.width - 2 * INVERTED_MARGIN).max(0),
            ..region
        };
        Self { region: inset(self.region), whole: inset(self.whole), ..self }
    }
}

impl Sketch<'_> {
    fn add(&mut self, region: Rect, part: Part) {
        self.picture.parts.push((region, part));
    }

    /// Once for each page and `kind`.
    fn warn(&mut self, kind: &'static str, detail: impl std::fmt::Display) {
        if self.layout.warned.insert((self.page, kind)) {
            log::warn!("page {} {kind}: {detail}", self.page + 1);
        }
    }

    /// The default one stands in for a font that the daemon lacks.
    fn font_or(&self, wanted: Option<&String>, usual: &str) -> String {
        wanted
            .map_or(usual, |font| if self.layout.fonts.contains(font) { font } else { DEFAULT_FONT })
            .to_owned()
    }

    /// How many whole steps have passed since `start`. The picture is due again at the next.
    fn steps_since(&mut self, start: Instant, step: Duration) -> usize {
        let steps = (self.scene.now - start).div_duration_f64(step) as u32;
        let next = start + step * (steps + 1);
        self.picture.changes_at = Some(self.picture.changes_at.map_or(next, |other| other.min(next)));
        steps as usize
    }

    fn is_blinked_off(&mut self) -> bool {
        let time = BLINK_TIME.max(2 * self.scene.pace.settling_time());
        self.steps_since(self.since, time) % 2 == 1
    }

    async fn place_content(&mut self, measured: &Measured<'_>, slot: Slot) -> Result<()> {
        let (row, region) = (measured.row, slot.region);
        let align = align_of(row);
        match (&measured.filled, &row.content) {
            (Filled::Text(lettering), _) => self.place_text(lettering, slot).await?,
            (Filled::Rows(rows), _) => Box::pin(self.place_rows(rows, slot)).await?,
            (Filled::Columns(columns), _) => Box::pin(self.place_columns(columns, slot)).await?,
            (_, Content::Graph(graph)) => self.place_graph(graph, row, region).await?,
            (_, Content::Image(path)) => self.place_image(path, align, region),
            (_, Content::Icon(name)) => self.place_icon(name, align, region),
            (_, Content::Qr(text)) => self.place_code(text, align, region),
            (_, Content::Rule) if slot.is_column => {
                self.add(Rect { x: region.x + region.width / 2, width: 1, ..region }, Part::Fill);
            }
            (_, Content::Rule) => {
                self.add(Rect { y: region.y + region.height / 2, height: 1, ..region }, Part::Fill)
            }
            _ => {}
        }
        Ok(())
    }

    async fn place(&mut self, measured: &Measured<'_>, mut slot: Slot) -> Result<()> {
        let row = measured.row;
        if let Some(width) = row.width.filter(|width| *width < slot.whole.width) {
            slot = slot.narrowed(slot.whole.x + align_of(row).offset(slot.whole.width, width), width);
        }
        if let Some(height) = row.height.filter(|_| slot.is_column) {
            let whole = band(slot.whole, height);
            slot = Slot { whole, region: slot.region.intersect(whole), ..slot };
        }
        if slot.region.is_empty() {
            return Ok(());
        }
        let is_inverted = row.invert.as_ref().is_some_and(|invert| invert.holds(self.scene.values));
        let has_margins = is_inverted && !matches!(measured.filled, Filled::Other);
        let first = self.picture.parts.len();
        self.place_content(measured, if has_margins { slot.with_margins() } else { slot }).await?;

        let mut parts = self.picture.parts.split_off(first);
        let is_off =
            row.blink.as_ref().is_some_and(|blink| blink.holds(self.scene.values)) && self.is_blinked_off();
        // A text that scrolls would start again each time that it came back, so it flashes in place of going.
        if is_off && !parts.iter().any(|(_, part)| part.is_marquee()) {
            return Ok(());
        }
        if is_inverted != is_off {
            parts = inverted(parts, slot.region);
        }
        self.picture.parts.append(&mut parts);
        Ok(())
    }
}
