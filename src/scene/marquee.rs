//! A line of text that keeps moving through a box.

use std::time::{Duration, Instant};

use lcmd_draw::Refusal;
use lcmd_draw::text::{Layout, TextStyle};
use lcmd_frame::{Frame, Rect};
use serde::{Deserialize, Serialize};

use super::saved::{Room, SavedFrame};

pub const MAX_MARQUEE_WIDTH: i64 = 16_384;
/// The blank between the text's end and its next start, unless the box is wider than the text.
const GAP: i64 = 24;

pub struct Marquee {
    /// The part of its box that is on the canvas.
    pub region: Rect,
    /// One round of the text, for the rows of `region`.
    strip: Frame,
    is_blank: bool,
    /// For text that runs right to left, and so moves to the right: the column at which its start is in the box.
    rightward_from: Option<i64>,
    step: Duration,
    pub started: Instant,
    /// How far into its round it was at the start.
    head_start: Duration,
}

#[derive(Serialize, Deserialize)]
pub struct SavedMarquee {
    x: u16,
    y: u16,
    width: u16,
    strip: SavedFrame,
    is_blank: bool,
    rightward_from: Option<i32>,
    step_ns: u32,
    into_round_ns: u64,
}

impl SavedMarquee {
    /// It goes on from where it stood.
    pub fn restore(&self, now: Instant) -> Option<Marquee> {
        let strip = self.strip.restore().filter(|_| self.step_ns > 0)?;
        Some(Marquee {
            region: Rect::new(self.x.into(), self.y.into(), self.width.into(), strip.height() as u32),
            strip,
            is_blank: self.is_blank,
            rightward_from: self.rightward_from.map(i64::from),
            step: Duration::from_nanos(self.step_ns.into()),
            started: now,
            head_start: Duration::from_nanos(self.into_round_ns),
        })
    }
}

impl Marquee {
    /// `speed` is in dots a second.
    pub fn new(
        text: &Layout,
        at: Rect,
        canvas: Rect,
        invert: bool,
        speed: u32,
        now: Instant,
    ) -> Result<Self, Refusal> {
        if text.width > MAX_MARQUEE_WIDTH {
            let width = text.width;
            return Err(Refusal::Limit(format!(
                "the marquee is {width} dots long; the limit is {MAX_MARQUEE_WIDTH}"
            )));
        }
        let region = Rect { height: text.height, ..at }.intersect(canvas);
        let round = Rect { x: 0, y: at.y, width: (text.width + GAP).max(region.width), height: text.height };
        let rows = Rect { y: region.y, height: region.height, ..round };
        let strip = text.render(round, rows, TextStyle { invert, ..TextStyle::default() });
        let is_blank = !strip.has_dot(strip.bounds(), !invert);
        let rightward_from = text.is_right_to_left().then_some(text.width - region.width);
        Ok(Self {
            region,
            strip,
            is_blank,
            rightward_from,
            step: Duration::from_secs(1) / speed.max(1),
            started: now,
            head_start: Duration::ZERO,
        })
    }

    pub fn save(&self, room: &mut Room, now: Instant) -> Option<SavedMarquee> {
        Some(SavedMarquee {
            x: self.region.x as u16,
            y: self.region.y as u16,
            width: self.region.width as u16,
            strip: room.save(&self.strip)?,
            is_blank: self.is_blank,
            rightward_from: self.rightward_from.map(|column| column as i32),
            step_ns: self.step.as_nanos() as u32,
            into_round_ns: self.time_into_round(now) as u64,
        })
    }

    /// In nanoseconds.
    fn time_into_round(&self, now: Instant) -> u128 {
        let running = self.head_start + now.saturating_duration_since(self.started);
        running.as_nanos() % (self.step.as_nanos() * self.strip.width() as u128)
    }

    /// Goes on from where another marquee has come to.
    pub fn take_over_from(&mut self, other: &Marquee, now: Instant) {
        self.started = now;
        self.head_start = Duration::from_nanos(other.time_into_round(now) as u64);
    }

    /// `None` for blank text, whose moving would never show.
    pub fn next_step(&self, now: Instant) -> Option<Instant> {
        let into_step = self.time_into_round(now) % self.step.as_nanos();
        (!self.is_blank).then(|| now + self.step - Duration::from_nanos(into_step as u64))
    }

    pub fn draw(&self, canvas: &mut Frame, now: Instant) {
        let length = self.strip.width() as i64;
        let moved = (self.time_into_round(now) / self.step.as_nanos()) as i64;
        let moved = self.rightward_from.map_or(moved, |start| (start - moved).rem_euclid(length));
        let mut window = self.strip.crop(Rect { x: moved, y: 0, ..self.region });
        window.paste(length - moved, 0, &self.strip);
        canvas.paste(self.region.x, self.region.y, &window);
    }
}
