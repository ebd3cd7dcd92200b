//! Texts that do not fit their box at once, and how long each takes to be seen whole.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use lcmd_client::Result;
use lcmd_draw::pace::{MAX_MARQUEE_WIDTH, MAX_MARQUEES_PER_CANVAS};
use lcmd_frame::Rect;
use lcmd_text::shortened;

use super::Sketch;
use super::text::{Lettering, Piece};
use crate::parts::{Motion, Part, Ruler, band};

/// For reading the last words, once they have come in.
const TIME_FOR_THE_END: Duration = Duration::from_millis(1500);
/// What the daemon's marks may take of a boxful, where it has to break a word.
const MARKS_WIDTH: i64 = 12;

/// A text that has had to start again more often counts as a new one, or its page might never go.
const MAX_MOVES: u32 = 3;

/// When a long text came, and when all of it will have been seen.
#[derive(Clone, Copy, Debug)]
pub struct Passage {
    pub came: Instant,
    pub end: Instant,
}

/// A long text's time on show. It goes on while a value in the text changes.
struct Run {
    text: String,
    region: Rect,
    number: u64,
    /// When the text came, and when it last started from its beginning, as it must in another box.
    came: Instant,
    start: Instant,
    moves: u32,
    /// Of a wrapped text, once they are known.
    boxfuls: Vec<String>,
    is_seen: bool,
}

#[derive(Default)]
pub struct Runs {
    /// By the address of the text's template, which stays put for as long as the file is in use.
    by_template: BTreeMap<usize, Run>,
    count: u64,
}

/// Whether it is the same text with other values, as opposed to the next song's title.
fn is_alike(old: &str, new: &str) -> bool {
    let [old, new] = [old, new].map(|text| text.replace(|c: char| c.is_ascii_digit(), "0"));
    strsim::normalized_levenshtein(&old, &new) > 0.5
}

impl Runs {
    fn of(&mut self, piece: &Piece<'_>, region: Rect, now: Instant) -> &mut Run {
        let (key, text) = (std::ptr::from_ref(piece.template).addr(), piece.text.as_str());
        if self.by_template.get(&key).is_some_and(|run| run.text != text && !is_alike(&run.text, text)) {
            self.by_template.remove(&key);
        }
        self.count += 1;
        let number = self.count;
        let fresh = || Run {
            text: String::new(),
            region,
            number,
            came: now,
            start: now,
            moves: 0,
            boxfuls: Vec::new(),
            is_seen: true,
        };
        let run = self.by_template.entry(key).or_insert_with(fresh);
        // It keeps to its old box while that fits the new, so that a neighbour's going from 10 to 9 does not restart it.
        if region.intersect(run.region) != run.region {
            let came = if run.moves < MAX_MOVES { run.came } else { now };
            *run = Run { came, moves: run.moves + 1, ..fresh() };
        }
        if run.text != text {
            text.clone_into(&mut run.text);
            run.boxfuls.clear();
        }
        run.is_seen = true;
        run
    }

    pub fn end_all(&mut self) {
        self.by_template.clear();
    }

    /// Those that the last picture did not have.
    pub fn end_unseen(&mut self) {
        self.by_template.retain(|_, run| std::mem::take(&mut run.is_seen));
    }
}

/// Where the longest start of a text ends that fits a box with an ellipsis after it. It has a character at least.
async fn end_of_boxful(ruler: &mut Ruler, text: &str, font: &str, region: Rect) -> Result<usize> {
    let ends: Vec<usize> = text.char_indices().map(|(start, c)| start + c.len_utf8()).collect();
    let (mut fitting, mut too_long) = (0, ends.len());
    while too_long - fitting > 1 {
        let middle = fitting.midpoint(too_long);
        let trial = format!("{}…", text[..ends[middle]].trim_end());
        if ruler.wrapped_height(&trial, font, region.width).await? <= region.height {
            fitting = middle;
        } else {
            too_long = middle;
        }
    }
    let end = ends[fitting];
    // A word stays whole, unless it fills most of the box.
    Ok(text[..end].rfind(' ').filter(|space| *space > end / 3).unwrap_or(end))
}

async fn boxfuls(ruler: &mut Ruler, mut rest: &str, font: &str, region: Rect) -> Result<Vec<String>> {
    let mut boxfuls = Vec::new();
    while rest.chars().nth(1).is_some()
        && ruler.wrapped_height(rest, font, region.width).await? > region.height
    {
        let (boxful, after) = rest.split_at(end_of_boxful(ruler, rest, font, region).await?);
        boxfuls.push(format!("{}…", boxful.trim_end()));
        rest = after.trim_start();
    }
    boxfuls.push(rest.to_owned());
    Ok(boxfuls)
}

impl Sketch<'_> {
    fn note_passage(&mut self, came: Instant, start: Instant, time: Duration) {
        self.picture.passages.push(Passage { came, end: start + self.scene.pace.settling_time() + time });
    }

    pub(super) fn can_scroll(&self, lettering: &Lettering<'_>, region: Rect) -> bool {
        let marquees = self.picture.parts.iter().filter(|(_, part)| part.is_marquee()).count();
        region.width > 0 && region.height >= lettering.line_height && marquees < MAX_MARQUEES_PER_CANVAS
    }

    /// With an ellipsis where the daemon could not move all of it.
    async fn movable<'p>(&mut self, mut piece: Piece<'p>, font: &str) -> Result<Piece<'p>> {
        while piece.width > MAX_MARQUEE_WIDTH {
            let characters = piece.text.chars().count() as i64 * MAX_MARQUEE_WIDTH / piece.width;
            piece.text = shortened(&piece.text, (characters - 1).max(0) as usize);
            piece.width = self.ruler.measure(&piece.text, font).await?.0;
        }
        Ok(piece)
    }

    pub(super) async fn place_marquee(
        &mut self,
        lettering: &Lettering<'_>,
        piece: &Piece<'_>,
        region: Rect,
        in_steps: bool,
    ) -> Result<()> {
        let (font, speed, pace) = (lettering.font.clone(), lettering.keys.speed, self.scene.pace);
        let Run { number, came, start, region, .. } = *self.layout.runs.of(piece, region, self.scene.now);
        let Piece { text, width, .. } = self.movable(piece.clone(), &font).await?;
        let dot_time = Duration::from_secs(1) / speed;
        let time = if in_steps || pace.smears(dot_time) {
            let (_, font_height) = self.ruler.measure("", &font).await?;
            let lines = self.ruler.wrapped_height(&text, &font, region.width + 1).await? / font_height.max(1);
            let for_letters = (region.width - MARKS_WIDTH).max(region.width / 3).max(1);
            let boxfuls = ((lines * region.width) as u32).div_ceil(for_letters as u32);
            pace.boxful_time(region.width, dot_time) * boxfuls
        } else {
            dot_time * (width - region.width).max(0) as u32 + TIME_FOR_THE_END
        };
        self.note_passage(came, start, time);
        let motion = Motion { speed, in_steps, run: number };
        self.add(band(region, lettering.line_height), Part::Marquee { text, font, invert: false, motion });
        Ok(())
    }

    /// What does not fit comes a boxful at a time.
    pub(super) async fn place_paragraph(
        &mut self,
        lettering: &Lettering<'_>,
        piece: &Piece<'_>,
        region: Rect,
    ) -> Result<()> {
        let font = lettering.font.clone();
        let run = self.layout.runs.of(piece, region, self.scene.now);
        let Run { came, start, region, .. } = *run;
        let lines = Rect { height: region.height.max(lettering.line_height), ..region };
        if run.boxfuls.is_empty() {
            run.boxfuls = boxfuls(self.ruler, &piece.text, &font, lines).await?;
        }
        let mut boxfuls = run.boxfuls.clone();
        let mut turn = 0;
        if boxfuls.len() > 1 {
            let length = lines.width * (lines.height / lettering.line_height.max(1));
            let time = self.scene.pace.boxful_time(length, Duration::from_secs(1) / lettering.keys.speed);
            self.note_passage(came, start, time * boxfuls.len() as u32);
            turn = self.steps_since(start, time) % boxfuls.len();
        }
        self.add(region, Part::Paragraph { text: boxfuls.swap_remove(turn), font, align: lettering.align });
        Ok(())
    }
}
