//! How a menu looks, on a screen of any size.

use std::collections::BTreeSet;

use lcmd_client::Result;
use lcmd_draw::text::Align;
use lcmd_frame::{Frame, Rect};

use super::reading::Reading;
use crate::parts::{GAP, Motion, Painter, Part, Parts, band, fits, inverted, one_line};

/// A blank column, and two for the bar.
const SCROLL_BAR_WIDTH: i64 = 3;
const LEAST_THUMB_HEIGHT: i64 = 3;
/// A list has a heading only if that leaves it so many lines.
const LEAST_LINES_UNDER_HEADING: i64 = 2;

pub struct Line {
    pub label: String,
    /// At the right: a value, an outcome, or `>` for a submenu.
    pub note: String,
}

pub enum Dialog {
    List {
        title: String,
        lines: Vec<Line>,
        chosen: usize,
    },
    Question {
        title: String,
        is_yes: bool,
    },
    /// A value between two ends, or how far a long press has come.
    Slider {
        title: String,
        value: String,
        fraction: f64,
    },
    /// Text that is changed one character at a time.
    Entry {
        title: String,
        text: String,
        cursor: usize,
    },
    /// Many lines, from `top` on.
    Text {
        title: String,
        reading: Reading,
        top: usize,
    },
    Blank,
}

/// What suits the screen, and the letters that are to be shown.
#[derive(Clone, Copy)]
pub(super) struct Measures {
    pub font: &'static str,
    line_height: i64,
    /// Left and right of a line's text.
    margin: i64,
}

impl Measures {
    pub async fn of<'a>(texts: impl IntoIterator<Item = &'a str>, painter: &mut Painter) -> Result<Self> {
        let screen = painter.display.screen();
        let (font, margin) = match (screen.width, screen.height) {
            (96.., 48..) => ("normal", 2),
            (48.., _) => ("small", 1),
            (32.., _) => ("tiny", 1),
            _ => ("tiny", 0),
        };
        // These may be higher than the font's own, as Chinese is. The high ones come late in Unicode.
        let unusual: BTreeSet<char> =
            texts.into_iter().flat_map(str::chars).filter(|c| !c.is_ascii()).collect();
        let sample = one_line(&['0'].into_iter().chain(unusual.into_iter().rev()).collect::<String>());
        let (_, text_height) = painter.ruler.measure(&sample, font).await?;
        // `tiny` has no blank row of its own above its capitals.
        Ok(Self { font, line_height: text_height.max(8), margin })
    }

    /// How many lines of a list show at once, and whether there is a heading above them.
    fn room_for_list(self, screen: Rect) -> (i64, bool) {
        let room = (screen.height / self.line_height).max(1);
        if room > LEAST_LINES_UNDER_HEADING { (room - 1, true) } else { (room, false) }
    }

    /// The width of a line beside the scroll bar, and how many lines show at once.
    pub fn room_for_text(self, screen: Rect) -> (i64, i64) {
        let beside = if self.margin > 0 { 2 * self.margin + SCROLL_BAR_WIDTH } else { 0 };
        (screen.width - beside, self.room_for_list(screen).0)
    }
}

/// The parts so far, and the measures that they share.
struct Sketch<'a> {
    painter: &'a mut Painter,
    measures: Measures,
    parts: Parts,
}

fn top(region: Rect, height: i64) -> (Rect, Rect) {
    (Rect { height, ..region }, Rect { y: region.y + height, height: region.height - height, ..region })
}

fn left(region: Rect, width: i64) -> (Rect, Rect) {
    (Rect { width, ..region }, Rect { x: region.x + width, width: region.width - width, ..region })
}

impl Sketch<'_> {
    async fn width_of(&mut self, text: &str) -> Result<i64> {
        Ok(self.painter.ruler.measure(&one_line(text), self.measures.font).await?.0)
    }

    fn fill_if(&mut self, invert: bool, region: Rect) {
        self.parts.extend(invert.then_some((region, Part::Fill)));
    }

    fn still_text(&mut self, region: Rect, text: &str, align: Align, invert: bool) {
        self.parts.push((
            region,
            Part::Text { text: one_line(text), font: self.measures.font.to_owned(), align, invert },
        ));
    }

    /// It scrolls if it is too long.
    async fn text(&mut self, region: Rect, text: &str, align: Align, invert: bool) -> Result<()> {
        let (width, height) = self.painter.ruler.measure(&one_line(text), self.measures.font).await?;
        if fits(width, region.width) || height > region.height {
            self.still_text(region, text, align, invert);
        } else {
            let (text, font) = (one_line(text), self.measures.font.to_owned());
            let line = vec![(
                band(region, height),
                Part::Marquee { text, font, invert: false, motion: Motion::default() },
            )];
            self.parts.extend(if invert { inverted(line, region) } else { line });
        }
        Ok(())
    }

    /// In the middle of a rule, so that it is not taken for a line of the list.
    async fn heading(&mut self, region: Rect, title: &str) -> Result<()> {
        let width = (self.width_of(title).await? + 2 * GAP).min(region.width);
        let (before, rest) = left(region, (region.width - width) / 2);
        let (middle, after) = left(rest, width);
        self.parts.extend([before, after].map(|side| (band(side, 1), Part::Fill)));
        self.text(middle, title, Align::Centre, false).await
    }

    /// Puts the title above, or on a screen of one line at the left. Gives the room that remains.
    async fn title(&mut self, screen: Rect, title: &str) -> Result<Rect> {
        let has_two_lines = screen.height >= 2 * self.measures.line_height;
        let (heading, body) = if has_two_lines {
            top(screen, self.measures.line_height)
        } else {
            left(screen, screen.width / 2)
        };
        self.heading(heading, title).await?;
        Ok(body)
    }

    /// Only the chosen line scrolls. The others end in an ellipsis where their room does.
    async fn line(&mut self, region: Rect, line: &Line, is_chosen: bool) -> Result<()> {
        let (before, rest) = left(region, self.measures.margin);
        let (inner, after) = left(rest, rest.width - self.measures.margin);
        let (label_width, note_width) = (self.width_of(&line.label).await?, self.width_of(&line.note).await?);
        let gap = if note_width > 0 { GAP.min(self.measures.margin + 1) } else { 0 };
        let note_width = note_width.min((inner.width - label_width - gap).max(inner.width / 2));
        let (label, rest) = left(inner, inner.width - note_width - gap);
        let (between, note) = left(rest, gap);
        [before, between, after].into_iter().for_each(|blank| self.fill_if(is_chosen, blank));
        if is_chosen {
            self.text(label, &line.label, Align::Start, true).await?;
            return self.text(note, &line.note, Align::End, true).await;
        }
        self.still_text(label, &line.label, Align::Start, false);
        self.still_text(note, &line.note, Align::Start, false);
        Ok(())
    }

    /// A dotted track, with a thumb that is at its end at the last of the places.
    fn scroll_bar(&mut self, region: Rect, shown: i64, count: i64, (place, places): (i64, i64)) {
        let thumb = (region.height * shown / count).max(LEAST_THUMB_HEIGHT);
        let start = (region.height - thumb) * place / (places - 1);
        let dot = |x: usize, y: usize| match x {
            0 => false,
            _ => (start..start + thumb).contains(&(y as i64)) || (x == 2 && y.is_multiple_of(2)),
        };
        self.parts
            .push((region, Part::Dots(Frame::from_fn(region.width as usize, region.height as usize, dot))));
    }

    /// Puts the heading above a list, if there is room. Gives the box of the first line, and how many lines show.
    async fn first_line(&mut self, screen: Rect, title: &str) -> Result<(Rect, i64)> {
        let (room, has_heading) = self.measures.room_for_list(screen);
        let pitch = screen.height / (room + i64::from(has_heading));
        let mut body = screen;
        if has_heading {
            let heading;
            (heading, body) = top(screen, screen.height - room * pitch);
            self.heading(heading, title).await?;
        }
        Ok((Rect { height: pitch, ..body }, room))
    }

    /// Gives what is left of the first line's box beside a scroll bar, where `place` of `places` has been reached.
    fn beside_scroll_bar(
        &mut self,
        line: Rect,
        (room, count): (i64, i64),
        (place, places): (i64, i64),
    ) -> Rect {
        // A screen that is only a few letters wide has no room for the bar.
        if count <= room || self.measures.margin == 0 {
            return line;
        }
        let (line, bar) = left(line, line.width - SCROLL_BAR_WIDTH);
        let bar = Rect { height: self.painter.display.screen().height - bar.y, ..bar };
        self.scroll_bar(bar, room, count, (place, places));
        line
    }

    async fn list(&mut self, screen: Rect, title: &str, lines: &[Line], chosen: usize) -> Result<()> {
        let ((first_line, room), count) = (self.first_line(screen, title).await?, lines.len() as i64);
        let first_line = self.beside_scroll_bar(first_line, (room, count), (chosen as i64, count));
        // The chosen line stays near the middle, so that what comes next can be seen.
        let first = (chosen as i64 - (room - 1) / 2).min(count - room).max(0);
        for (index, line) in lines.iter().enumerate().skip(first as usize).take(room as usize) {
            let region = Rect { y: first_line.y + (index as i64 - first) * first_line.height, ..first_line };
            self.line(region, line, index == chosen).await?;
        }
        Ok(())
    }

    async fn lines_from(&mut self, screen: Rect, title: &str, reading: &Reading, top: usize) -> Result<()> {
        let (first_line, room) = self.first_line(screen, title).await?;
        let places = (top as i64, reading.last_top() as i64 + 1);
        let first_line = self.beside_scroll_bar(first_line, (room, reading.lines.len() as i64), places);
        let (_, first_line) = left(first_line, self.measures.margin);
        for (line, row) in reading.lines.iter().skip(top).zip(0..room) {
            self.still_text(
                Rect { y: first_line.y + row * first_line.height, ..first_line },
                line,
                Align::Start,
                false,
            );
        }
        Ok(())
    }

    async fn question(&mut self, screen: Rect, title: &str, is_yes: bool) -> Result<()> {
        if screen.height / self.measures.line_height > LEAST_LINES_UNDER_HEADING {
            let lines = ["No", "Yes"].map(|answer| Line { label: answer.to_owned(), note: String::new() });
            return self.list(screen, title, &lines, usize::from(is_yes)).await;
        }
        let body = self.title(screen, title).await?;
        let (no, yes) = left(body, body.width / 2);
        self.still_text(no, "No", Align::Centre, !is_yes);
        self.still_text(yes, "Yes", Align::Centre, is_yes);
        Ok(())
    }

    async fn slider(&mut self, screen: Rect, title: &str, value: &str, fraction: f64) -> Result<()> {
        let body = self.title(screen, title).await?;
        let (label, bar) = match value {
            "" => top(body, 0),
            _ if body.height >= 2 * self.measures.line_height => {
                let both = band(body, 2 * (self.measures.line_height + GAP));
                top(both, both.height / 2)
            }
            _ => left(body, (self.width_of(value).await? + GAP).min(body.width / 2)),
        };
        if !label.is_empty() {
            self.text(label, value, Align::Centre, false).await?;
        }
        let bar =
            Rect { x: bar.x + self.measures.margin, width: bar.width - 2 * self.measures.margin, ..bar };
        self.parts.push((band(bar, (self.measures.line_height - 2).min(bar.width)), Part::bar(fraction)));
        Ok(())
    }

    /// Shows as much around the cursor as there is room for.
    async fn entry(&mut self, screen: Rect, title: &str, text: &str, cursor: usize) -> Result<()> {
        let body = band(self.title(screen, title).await?, self.measures.line_height);
        let before: String = text.chars().take(cursor).collect();
        let under = text.chars().nth(cursor).unwrap_or(' ').to_string();
        let after: String = text.chars().skip(cursor + 1).collect();
        let widths =
            [self.width_of(&before).await?, self.width_of(&under).await?, self.width_of(&after).await?];
        // The cursor's cell is a dot wider, so that its character does not touch its left edge.
        let cell = widths[1] + 1;
        let room = body.width - cell;
        let x = (widths[0] + self.measures.margin).min((room - widths[2]).max(room / 2)).max(0);
        let (start, rest) = left(body, x);
        let (middle, end) = left(rest, cell);
        self.still_text(start, &before, Align::End, false);
        self.still_text(middle, &under, Align::End, true);
        self.still_text(end, &after, Align::Start, false);
        Ok(())
    }
}

impl Dialog {
    fn texts(&self) -> Vec<&str> {
        match self {
            Self::List { title, lines, .. } => lines
                .iter()
                .flat_map(|line| [line.label.as_str(), &line.note])
                .chain([title.as_str()])
                .collect(),
            Self::Slider { title, value: text, .. } | Self::Entry { title, text, .. } => vec![title, text],
            Self::Question { title, .. } => vec![title],
            Self::Text { .. } | Self::Blank => Vec::new(),
        }
    }

    pub async fn parts(&self, painter: &mut Painter) -> Result<Parts> {
        let screen = painter.display.screen();
        let measures = match self {
            Self::Text { reading, .. } => reading.measures,
            _ => Measures::of(self.texts(), painter).await?,
        };
        let mut sketch = Sketch { painter, measures, parts: Parts::new() };
        match self {
            Self::List { title, lines, chosen } => sketch.list(screen, title, lines, *chosen).await?,
            Self::Question { title, is_yes } => sketch.question(screen, title, *is_yes).await?,
            Self::Slider { title, value, fraction } => sketch.slider(screen, title, value, *fraction).await?,
            Self::Entry { title, text, cursor } => sketch.entry(screen, title, text, *cursor).await?,
            Self::Text { title, reading, top } => sketch.lines_from(screen, title, reading, *top).await?,
            // A part that shows nothing, since a layer exists only once it has been drawn on.
            Self::Blank => sketch.still_text(screen, "", Align::Start, false),
        }
        Ok(sketch.parts)
    }
}
