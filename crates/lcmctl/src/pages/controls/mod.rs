//! What the buttons do beyond turning pages: the menu, short and long presses, and the jobs that these start.

mod hold;
pub mod jobs;
pub mod logind;
mod menu;
pub mod missed;
pub mod settings;

use std::time::{Duration, Instant};

use lcmd_client::{Display, Error, Notification, Result};

use super::config::{Action, Binding, Entry, Pages};
use crate::menu::{Dialog, Key, Press, Repeat};
use crate::parts::one_line;
use hold::Hold;
use jobs::{Ended, Job, Jobs};
use menu::{Menu, Wish};

const SUCCESS_NOTICE: Duration = Duration::from_secs(2);
const FAILURE_NOTICE: Duration = Duration::from_secs(5);
/// Longer than any shutdown. If the machine still runs then, the pages come back.
const LAST_WORD_TIME: Duration = Duration::from_secs(300);
const LAST_WORD_ID: &str = "lcmctl-pages-last-word";

fn binding(file: &Pages, key: Key, is_long: bool) -> Option<&Binding> {
    file.bindings.iter().find(|binding| binding.key == key && binding.hold.is_some() == is_long)
}

/// The outcome comes first, since a small screen cuts off the end.
fn notice(outcome: &str, label: &str) -> String {
    one_line(&format!("{outcome}: {label}"))
}

#[derive(Default)]
pub struct Controls {
    pub jobs: Jobs,
    /// It is not so in the demo, whose machine is not the one that the menu is meant for.
    may_shut_down: bool,
    menu: Menu,
    /// When the menu closes by itself.
    closes_at: Option<Instant>,
    repeat: Repeat,
    hold: Option<Hold>,
    /// Until when the screen stays blank around the last word.
    going_down_until: Option<Instant>,
}

impl Controls {
    pub fn new(may_shut_down: bool) -> Self {
        Self { may_shut_down, ..Self::default() }
    }

    /// Closes the menu, and forgets what is held. Jobs run on.
    pub fn reset(&mut self) {
        *self = Self {
            jobs: std::mem::take(&mut self.jobs),
            going_down_until: self.going_down_until,
            ..Self::new(self.may_shut_down)
        };
    }

    /// For a new daemon, from which no release will come.
    pub fn forget_held(&mut self) {
        self.stop_repeating();
        self.hold = None;
    }

    pub fn stop_repeating(&mut self) {
        self.repeat = Repeat::default();
    }

    /// Nobody may work a menu that they cannot see.
    pub fn close_menu(&mut self) {
        self.menu.close();
    }

    /// What is to be shown in place of the pages.
    pub fn dialog(&self) -> Option<Dialog> {
        let last_word = self.going_down_until.map(|_| Dialog::Blank);
        last_word
            .or_else(|| self.hold.as_ref()?.dialog())
            .or_else(|| self.menu.dialog(|job| self.jobs.is_running(job)))
    }

    /// When [`Self::tick`] is due.
    pub fn due(&self) -> Option<Instant> {
        let of_menu = [self.closes_at, self.repeat.due()].map(|due| due.filter(|_| self.menu.is_open()));
        of_menu.into_iter().chain([self.hold.as_ref().map(Hold::due), self.going_down_until]).flatten().min()
    }

    async fn start(&mut self, job: Job, label: String, is_quiet: bool, display: &Display) -> Result<()> {
        if self.jobs.is_running(&job) {
            if !self.menu.is_on(&job) {
                display.notify(&notice("Still running", &label), SUCCESS_NOTICE).await?;
            }
            return Ok(());
        }
        if matches!(job, Job::Power(_)) && !self.may_shut_down {
            return display.notify(&notice("Not in the demo", &label), SUCCESS_NOTICE).await;
        }
        log::info!("starting {}", lcmd_text::quoted(&label));
        let mut said = Ok(());
        if let Job::Power(power) = job {
            self.going_down_until = Some(Instant::now() + LAST_WORD_TIME);
            // First, since this program may be stopped at once. A notification outlives its sender.
            let last_word =
                Notification::new(power.last_word()).with_id(LAST_WORD_ID).with_time(Some(LAST_WORD_TIME));
            said = display.wake().await.and(display.show_notification(&last_word).await.map(drop));
        }
        self.jobs.start(job, label, is_quiet);
        said
    }

    /// With `is_quiet`, a job that works gets no notice.
    async fn fulfil(&mut self, wish: Option<Wish>, is_quiet: bool, display: &Display) -> Result<()> {
        match wish {
            None => {}
            Some(Wish::Sleep) => display.sleep_until_press().await?,
            Some(Wish::Run { job, label }) => self.start(job, label, is_quiet, display).await?,
            Some(Wish::Adjust(setting, steps)) => match setting.adjust(display, steps).await {
                Err(Error::Refused(why)) => {
                    log::warn!("{why}");
                    self.menu.go_back();
                    // What follows is advice for a terminal.
                    display.notify(why.split([';', ':']).next().unwrap_or(""), FAILURE_NOTICE).await?;
                }
                gauge => self.menu.show_gauge(gauge?),
            },
        }
        Ok(())
    }

    async fn choose(&mut self, entry: Entry, is_quiet: bool, file: &Pages, display: &Display) -> Result<()> {
        self.closes_at = Some(Instant::now() + file.menu_timeout);
        let wish = self.menu.choose(entry, &file.menu);
        self.fulfil(wish, is_quiet, display).await
    }

    pub async fn open_menu(&mut self, file: &Pages, display: &Display) -> Result<()> {
        let entry = Entry { label: "Menu".to_owned(), action: Action::MainMenu, question: None };
        self.choose(entry, false, file, display).await
    }

    async fn work_menu(&mut self, press: Press, file: &Pages, display: &Display) -> Result<()> {
        let wish = self.menu.press(press, &file.menu);
        self.fulfil(wish, false, display).await
    }

    /// Gives the key back if it is for the pages.
    async fn short_press(&mut self, press: Press, file: &Pages, display: &Display) -> Result<Option<Key>> {
        if self.menu.is_open() {
            self.work_menu(press, file, display).await?;
        } else if let Some(binding) = binding(file, press.key, false) {
            self.choose(binding.entry.clone(), true, file, display).await?;
        } else {
            return Ok(Some(press.key));
        }
        Ok(None)
    }

    /// A button has gone down. Gives its key if that is a press for the pages.
    pub async fn press(&mut self, press: Press, file: &Pages, display: &Display) -> Result<Option<Key>> {
        let now = Instant::now();
        // An earlier press has dismissed the last word, and this one brings the pages back.
        if self.going_down_until.take().is_some() {
            return Ok(None);
        }
        self.closes_at = Some(now + file.menu_timeout);
        self.hold = None;
        if self.menu.is_open() {
            self.repeat.press(press, now);
        }
        let repeats = self.menu.is_open() && press.key.repeats();
        if let Some(Binding { hold: Some(needed), entry, .. }) =
            binding(file, press.key, true).filter(|_| !repeats)
        {
            // Only its release can tell that it was a short press.
            self.hold = Some(Hold::new(press, entry.clone(), *needed, now));
            return Ok(None);
        }
        self.short_press(press, file, display).await
    }

    /// As [`Self::press`], for a button that has come up.
    pub async fn release(&mut self, key: Key, file: &Pages, display: &Display) -> Result<Option<Key>> {
        self.repeat.release(key);
        match self.hold.take_if(|hold| hold.press.key == key).filter(|hold| !hold.is_stale(Instant::now())) {
            Some(hold) => self.short_press(hold.press, file, display).await,
            None => Ok(None),
        }
    }

    pub async fn tick(&mut self, file: &Pages, display: &Display) -> Result<()> {
        let now = Instant::now();
        self.going_down_until.take_if(|until| now >= *until);
        if self.closes_at.take_if(|time| now >= *time).is_some() {
            self.menu.close();
        }
        if let Some(press) = self.repeat.take(now) {
            self.work_menu(press, file, display).await?;
        }
        self.hold.take_if(|hold| hold.is_stale(now));
        if let Some(hold) = self.hold.take_if(|hold| hold.advance(now)) {
            self.choose(hold.entry, false, file, display).await?;
        }
        Ok(())
    }

    /// Shows whether a job has worked: on its line of the menu if that is the chosen one, or else in a notice.
    pub async fn report(&mut self, ended: Ended, display: Option<&Display>) -> Result<()> {
        let Ended { job, label, is_quiet, outcome } = ended;
        if let Err(why) = &outcome {
            log::warn!("{} failed: {why}", lcmd_text::quoted(&label));
        }
        self.menu.note_outcome(&job, outcome.is_ok());
        let is_power = matches!(job, Job::Power(_));
        if is_power && outcome.is_err() {
            self.going_down_until = None;
        }
        let Some(display) = display else { return Ok(()) };
        match outcome {
            Err(_) if is_power => {
                display.dismiss_notification(LAST_WORD_ID).await?;
                display.notify(&notice("Refused", &label), FAILURE_NOTICE).await
            }
            _ if is_power || self.menu.is_on(&job) => Ok(()),
            Ok(()) if is_quiet => Ok(()),
            Ok(()) => display.notify(&notice("OK", &label), SUCCESS_NOTICE).await,
            Err(_) => display.notify(&notice("Failed", &label), FAILURE_NOTICE).await,
        }
    }
}
