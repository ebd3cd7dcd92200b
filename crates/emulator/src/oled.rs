//! An I²C OLED for someone else's program: it takes the program's transfers, and gives whole pictures.
//!
//! The chip has no notion of a frame. One is taken to have ended when all of the glass has been written, when the
//! program starts again at the top left or writes a byte a second time, or when it pauses.

use std::collections::BTreeSet;
use std::time::{Duration, Instant};

use lcmd_frame::Frame;

use crate::ssd1306::forgiving::{Forgiving, OledModel};

/// A change shows after a pause of the first time, and without one after the second.
type Patience = (Duration, Duration);
const USUAL_PATIENCE: Patience = (Duration::from_millis(20), Duration::from_millis(100));
/// For what looks like the start of a whole frame. A shell script that runs i2cset needs a second for one.
const MID_FRAME_PATIENCE: Patience = (Duration::from_millis(250), Duration::from_secs(2));
/// Programs for chips with 132 columns start at one of the first five.
const LAST_LEFTMOST_COLUMN: u8 = 4;
/// After a stall, as in a suspend, a scroll does not make up more steps than these.
const MAX_LATE_STEPS: u32 = 128;

/// Changes that are not in the picture yet.
#[derive(Clone, Copy)]
struct Unshown {
    first_at: Instant,
    last_at: Instant,
    has_data: bool,
}

pub struct Oled {
    chip: Forgiving,
    /// The chip as it was at the end of the last frame, until that is taken.
    finished: Option<Forgiving>,
    unshown: Option<Unshown>,
    /// The pages and columns that this frame has written.
    written: BTreeSet<(u8, u8)>,
    began_at_top_left: bool,
    last_page: u8,
    /// What the last control byte said, which also holds for a read.
    is_data: bool,
    scrolled_at: Option<Instant>,
    has_been_on: bool,
    has_had_data: bool,
}

impl Oled {
    pub fn new(model: OledModel) -> Self {
        Self {
            chip: Forgiving::power_on(model),
            finished: None,
            unshown: None,
            written: BTreeSet::new(),
            began_at_top_left: false,
            last_page: 0,
            is_data: false,
            scrolled_at: None,
            has_been_on: false,
            has_had_data: false,
        }
    }

    /// For [`Self::resumed`]: the address and the RAM, and then commands.
    pub fn saved(&self) -> Vec<u8> {
        [self.chip.memory(), self.chip.settings()].concat()
    }

    /// Any bytes give some chip that a program could have left. It has no picture until something changes.
    pub fn resumed(model: OledModel, saved: &[u8]) -> Self {
        let mut oled = Self::new(model);
        if let Some((memory, commands)) = saved.split_at_checked(oled.chip.memory().len()) {
            commands.iter().for_each(|byte| oled.command(*byte, Instant::now()));
            oled.chip.set_memory(memory);
            oled.unshown = None;
        }
        oled
    }

    /// The bytes of one write, after the address.
    pub fn write(&mut self, mut transfer: &[u8], now: Instant) {
        self.scroll(now);
        while let [control, rest @ ..] = transfer {
            let only_one_follows = control & 0x80 != 0;
            self.is_data = control & 0x40 != 0;
            let (payload, after) =
                rest.split_at(if only_one_follows { rest.len().min(1) } else { rest.len() });
            for byte in payload {
                if self.is_data { self.data(*byte, now) } else { self.command(*byte, now) }
            }
            transfer = after;
        }
    }

    pub fn read(&mut self, space: &mut [u8]) {
        space.fill_with(|| self.chip.read(self.is_data));
    }

    fn command(&mut self, byte: u8, now: Instant) {
        self.chip.command(byte);
        self.has_been_on |= self.chip.is_on();
        self.scrolled_at = self.chip.scroll_period().and(self.scrolled_at.or(Some(now)));
        self.note_change(now, false);
    }

    fn data(&mut self, byte: u8, now: Instant) {
        let (page, column) = self.chip.address();
        let is_top_left = page == 0 && column <= LAST_LEFTMOST_COLUMN;
        let follows_on = column.checked_sub(1).is_some_and(|left| self.written.contains(&(page, left)));
        let comes_from_below = self.last_page == 1 && !self.began_at_top_left;
        if self.written.contains(&(page, column)) || is_top_left && !follows_on && !comes_from_below {
            self.end_frame();
        }
        self.began_at_top_left |= is_top_left;
        self.written.insert((page, column));
        (self.last_page, self.has_had_data) = (page, true);
        self.chip.write(byte);
        self.note_change(now, true);
        if self.has_whole_frame() {
            self.end_frame();
        }
    }

    fn has_whole_frame(&self) -> bool {
        let (width, height) = self.chip.size();
        let bytes = width * height.div_ceil(8);
        // The last page is as long as the first, which may have had all 132 columns.
        let length_of = |page: u8| self.written.range((page, 0)..=(page, u8::MAX)).count();
        let last_page = self.written.last().map_or(0, |(page, _)| *page);
        self.written.len() >= bytes && length_of(last_page) >= length_of(0)
    }

    fn note_change(&mut self, now: Instant, is_data: bool) {
        let unshown = self.unshown.get_or_insert(Unshown { first_at: now, last_at: now, has_data: false });
        unshown.last_at = now;
        unshown.has_data |= is_data;
    }

    fn show(&mut self) {
        if self.unshown.take().is_some() && self.has_been_on {
            self.finished = Some(self.chip.clone());
        }
    }

    fn end_frame(&mut self) {
        self.show();
        self.written.clear();
        self.began_at_top_left = false;
    }

    fn scroll(&mut self, now: Instant) {
        let (Some(period), Some(scrolled_at)) = (self.chip.scroll_period(), self.scrolled_at) else { return };
        let steps = now.saturating_duration_since(scrolled_at).div_duration_f64(period) as u32;
        if steps > 0 {
            (0..steps.min(MAX_LATE_STEPS)).for_each(|_| self.chip.scroll_step());
            self.scrolled_at = Some(scrolled_at + period * steps);
            // Otherwise it shows with what is being sent.
            if self.unshown.is_none() && self.has_been_on {
                self.finished = Some(self.chip.clone());
            }
        }
    }

    fn settles_at(&self) -> Option<Instant> {
        let unshown = self.unshown?;
        let is_mid_frame = unshown.has_data && (self.began_at_top_left || self.chip.is_in_mid_window());
        let (pause, longest) = if is_mid_frame { MID_FRAME_PATIENCE } else { USUAL_PATIENCE };
        Some((unshown.last_at + pause).min(unshown.first_at + longest))
    }

    /// When [`Self::take_picture`] is next worth calling, unless a transfer comes first.
    pub fn next_look(&self, now: Instant) -> Option<Instant> {
        let next_step = self.scrolled_at.zip(self.chip.scroll_period()).map(|(at, period)| at + period);
        [self.finished.as_ref().map(|_| now), self.settles_at(), next_step].into_iter().flatten().min()
    }

    /// Has whatever has been sent count as a whole frame, as when the program has ended.
    pub fn settle(&mut self) {
        self.show();
    }

    /// The glass, if it may have changed. There is none before the program has switched it on.
    pub fn take_picture(&mut self, now: Instant) -> Option<Frame> {
        self.scroll(now);
        if self.settles_at().is_some_and(|at| now >= at) {
            self.show();
        }
        self.finished.take().map(|chip| chip.picture())
    }

    /// `None` until the program has set it.
    pub fn contrast(&self) -> Option<u8> {
        self.chip.contrast()
    }

    /// The program has drawn, and has never switched the glass on.
    pub fn is_drawn_on_in_the_dark(&self) -> bool {
        self.has_had_data && !self.has_been_on
    }
}
