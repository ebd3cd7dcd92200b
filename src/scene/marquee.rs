//! A line of text that keeps moving through a box: dot by dot, or on slow glass a boxful at a time.

use std::time::{Duration, Instant};

use lcmd_draw::Refusal;
use lcmd_draw::font::{Font, Search};
use lcmd_draw::pace::{MAX_MARQUEE_WIDTH, Pace};
use lcmd_draw::text::{Align, Layout, TextStyle};
use lcmd_frame::{Frame, Rect};
use serde::{Deserialize, Serialize};

use super::saved::{Room, SavedFrame};

/// The blank between the text's end and its next start, unless the box is wider than the text.
const GAP: i64 = 24;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Motion {
    /// In steps where smooth motion would smear.
    Auto,
    Smooth,
    Steps,
}

impl Motion {
    pub const NAMES: [(&str, Self); 3] =
        [("auto", Self::Auto), ("smooth", Self::Smooth), ("steps", Self::Steps)];
}

#[derive(Clone, Copy)]
pub struct MarqueeStyle {
    pub invert: bool,
    /// In dots a second.
    pub speed: u32,
    pub motion: Motion,
}

pub struct Marquee {
    /// The part of its box that is on the canvas.
    pub region: Rect,
    /// One round of the text, for the rows of `region`.
    strip: Frame,
    /// The same in pieces of the size of `region`. There is at least one.
    boxfuls: Vec<Frame>,
    is_blank: bool,
    /// For text that runs right to left, and so moves to the right: the column at which its start is in the box.
    rightward_from: Option<i64>,
    /// What a dot of smooth motion takes.
    dot_time: Duration,
    motion: Motion,
    pace: Pace,
    pub started: Instant,
    /// How far into its round it was at the start.
    head_start: Duration,
}

impl Marquee {
    /// The box `at` gets the text's height. It moves as on an OLED until [`Self::set_pace`].
    pub fn new(
        text: &str,
        font: &Font,
        search: &mut Search,
        [at, canvas]: [Rect; 2],
        MarqueeStyle { invert, speed, motion }: MarqueeStyle,
        now: Instant,
    ) -> Result<Self, Refusal> {
        let line = Layout::with_search(text, font, None, search)?;
        if line.width > MAX_MARQUEE_WIDTH {
            let width = line.width;
            return Err(Refusal::Limit(format!(
                "the marquee is {width} dots long; the limit is {MAX_MARQUEE_WIDTH}"
            )));
        }
        let region = Rect { height: line.height, ..at }.intersect(canvas);
        let render = |text: &Layout, width: i64, align: Align| {
            let whole = Rect { x: 0, y: at.y, width, height: line.height };
            let rows = Rect { y: region.y, height: region.height, ..whole };
            text.render(whole, rows, TextStyle { invert, align, valign: Align::Centre })
        };
        let strip = render(&line, (line.width + GAP).max(region.width), Align::Start);
        // The last column of a character's cell is blank, and may be cut off.
        let pieces = Layout::boxfuls(text, font, region.width + 1, search)?;
        let align = if line.is_right_to_left() { Align::End } else { Align::Start };
        let mut boxfuls: Vec<Frame> = pieces.iter().map(|piece| render(piece, region.width, align)).collect();
        if boxfuls.is_empty() {
            boxfuls.push(render(&line, region.width, align));
        }
        Ok(Self {
            region,
            is_blank: !strip.has_dot(strip.bounds(), !invert),
            strip,
            boxfuls,
            rightward_from: line.is_right_to_left().then_some(line.width - region.width),
            dot_time: Duration::from_secs(1) / speed.max(1),
            motion,
            pace: Pace::default(),
            started: now,
            head_start: Duration::ZERO,
        })
    }

    fn is_in_steps(&self) -> bool {
        self.motion == Motion::Steps || self.motion == Motion::Auto && self.pace.smears(self.dot_time)
    }

    /// How many places it has in a round.
    fn places(&self) -> usize {
        if self.is_in_steps() { self.boxfuls.len() } else { self.strip.width() }
    }

    /// How long it stays in each.
    fn step(&self) -> Duration {
        if self.is_in_steps() {
            self.pace.boxful_time(self.region.width, self.dot_time)
        } else {
            self.dot_time
        }
    }

    fn round(&self) -> Duration {
        self.step() * self.places() as u32
    }

    /// In nanoseconds.
    fn time_into_round(&self, now: Instant) -> u128 {
        let running = self.head_start + now.saturating_duration_since(self.started);
        running.as_nanos() % self.round().as_nanos()
    }

    /// It goes on from the same part of its text.
    pub fn set_pace(&mut self, pace: Pace, now: Instant) {
        if pace != self.pace {
            let progress = self.time_into_round(now) as f64 / self.round().as_nanos() as f64;
            self.pace = pace;
            self.started = now;
            self.head_start = self.round().mul_f64(progress);
        }
    }

    /// Goes on from where another marquee has come to.
    pub fn take_over_from(&mut self, other: &Marquee, now: Instant) {
        self.started = now;
        self.head_start = Duration::from_nanos(other.time_into_round(now) as u64);
    }

    /// `None` for text whose moving would never show.
    pub fn next_step(&self, now: Instant) -> Option<Instant> {
        let into_step = self.time_into_round(now) % self.step().as_nanos();
        (!self.is_blank && self.places() > 1)
            .then(|| now + self.step() - Duration::from_nanos(into_step as u64))
    }

    pub fn draw(&self, canvas: &mut Frame, now: Instant) {
        let place = (self.time_into_round(now) / self.step().as_nanos()) as usize;
        if self.is_in_steps() {
            return canvas.paste(self.region.x, self.region.y, &self.boxfuls[place]);
        }
        let (length, moved) = (self.strip.width() as i64, place as i64);
        let moved = self.rightward_from.map_or(moved, |start| (start - moved).rem_euclid(length));
        let mut window = self.strip.crop(Rect { x: moved, y: 0, ..self.region });
        window.paste(length - moved, 0, &self.strip);
        canvas.paste(self.region.x, self.region.y, &window);
    }

    pub fn save(&self, room: &mut Room, now: Instant) -> Option<SavedMarquee> {
        Some(SavedMarquee {
            x: self.region.x as u16,
            y: self.region.y as u16,
            strip: room.save(&self.strip)?,
            boxfuls: self.boxfuls.iter().map(|boxful| room.save(boxful)).collect::<Option<_>>()?,
            is_blank: self.is_blank,
            rightward_from: self.rightward_from.map(|column| column as i32),
            dot_ns: self.dot_time.as_nanos() as u32,
            motion: self.motion,
            response_ms: self.pace.0.as_millis() as u16,
            into_round_ns: self.time_into_round(now) as u64,
        })
    }
}

#[derive(Serialize, Deserialize)]
pub struct SavedMarquee {
    x: u16,
    y: u16,
    strip: SavedFrame,
    boxfuls: Vec<SavedFrame>,
    is_blank: bool,
    rightward_from: Option<i32>,
    dot_ns: u32,
    motion: Motion,
    response_ms: u16,
    into_round_ns: u64,
}

impl SavedMarquee {
    /// It goes on from where it stood.
    pub fn restore(&self, now: Instant) -> Option<Marquee> {
        let boxfuls: Vec<Frame> = self.boxfuls.iter().map(SavedFrame::restore).collect::<Option<_>>()?;
        Some(Marquee {
            region: Rect { x: self.x.into(), y: self.y.into(), ..boxfuls.first()?.bounds() },
            strip: self.strip.restore()?,
            boxfuls,
            is_blank: self.is_blank,
            rightward_from: self.rightward_from.map(i64::from),
            dot_time: Duration::from_nanos(self.dot_ns.max(1).into()),
            motion: self.motion,
            pace: Pace(Duration::from_millis(self.response_ms.into())),
            started: now,
            head_start: Duration::from_nanos(self.into_round_ns),
        })
    }
}
