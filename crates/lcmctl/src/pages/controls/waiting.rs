//! A menu's wait for what a command prints, and the presses that come meanwhile.

use std::ffi::OsString;
use std::time::{Duration, Instant};

use super::jobs::Job;
use crate::menu::{Key, Line, Press};
use crate::pages::config::Entry;

/// For this long, a press is taken to be for what is about to show. Then the way back is offered.
const EARLY_TIME: Duration = Duration::from_secs(1);
/// After this, whoever pressed may no longer mean it. The daemon has the same limit.
const FRESH_TIME: Duration = Duration::from_secs(3);
/// More than a knob gives in that time.
const MAX_PRESSES: usize = 512;

pub struct Waiting {
    pub job: Job,
    pub argument: Option<OsString>,
    /// The entry whose items are to be printed.
    pub list: Option<Entry>,
    since: Instant,
    /// It follows the screen and not the clock, so that `enter` does what can be seen.
    offers_way_back: bool,
    presses: Vec<Press>,
}

impl Waiting {
    pub fn new(job: &Job, argument: &Option<OsString>, list: Option<Entry>) -> Self {
        let (job, argument) = (job.clone(), argument.clone());
        Self { job, argument, list, since: Instant::now(), offers_way_back: false, presses: Vec::new() }
    }

    /// When [`Self::advance`] is due.
    pub fn due(&self) -> Option<Instant> {
        (!self.offers_way_back).then_some(self.since + EARLY_TIME)
    }

    pub fn advance(&mut self, now: Instant) {
        self.offers_way_back = now >= self.since + EARLY_TIME;
    }

    /// Keeps a press for later. Says false if it means to go back now.
    pub fn keep(&mut self, press: Press) -> bool {
        let goes_back = match press.key {
            Key::Up | Key::Down | Key::Right => false,
            Key::Enter => self.offers_way_back,
            Key::Escape | Key::Left => self.offers_way_back || self.presses.is_empty(),
        };
        if !goes_back && self.presses.len() < MAX_PRESSES {
            self.presses.push(press);
        }
        !goes_back
    }

    /// All or none, since each builds on those before it.
    pub fn into_fresh_presses(self) -> Vec<Press> {
        if self.since.elapsed() < FRESH_TIME { self.presses } else { Vec::new() }
    }

    pub fn line(&self) -> Line {
        Line { label: if self.offers_way_back { "Back" } else { "" }.to_owned(), note: "…".to_owned() }
    }
}
