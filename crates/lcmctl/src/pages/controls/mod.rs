//! What the buttons do beyond turning pages: the menu, short and long presses, and the jobs that these start.

mod hold;
pub mod jobs;
pub mod logind;
mod menu;
pub mod missed;
mod printout;
pub mod settings;
mod slider;
mod waiting;

use std::time::{Duration, Instant};

use lcmd_client::{Display, Error, Notification, Result};

use super::config::{Action, Binding, Entry, Pages};
use super::values::Values;
use super::values::template::Template;
use crate::menu::{Dialog, Key, Press, Repeat};
use crate::parts::{Painter, one_line};
use hold::Hold;
use jobs::{Asker, Ended, Job, Jobs, Order, Output};
use menu::{Menu, Wish};
use waiting::Waiting;

/// The daemon lets a press pass through one that is no longer than this.
const BRIEF_NOTICE: Duration = Duration::from_secs(2);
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

/// What a press is worked out with.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub file: &'a Pages,
    pub values: &'a Values,
    pub display: &'a Display,
}

#[derive(Default)]
pub struct Controls {
    pub jobs: Jobs,
    /// It is not so in the demo, whose machine is not the one that the menu is meant for.
    may_shut_down: bool,
    menu: Menu,
    /// When the menu closes by itself.
    closes_at: Option<Instant>,
    /// Of a button that is held in the menu.
    repeat: Repeat,
    /// Of a `[[button]]` with `repeat`, which goes on whatever covers the pages.
    own_repeat: Repeat,
    hold: Option<Hold>,
    /// When it last said that a command still runs.
    refused_at: Option<Instant>,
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
        self.own_repeat = Repeat::default();
        self.hold = None;
    }

    pub fn stop_repeating(&mut self) {
        self.repeat = Repeat::default();
    }

    /// Nobody may work a menu that they cannot see.
    pub fn close_menu(&mut self) {
        self.menu.close();
    }

    pub fn is_menu_open(&self) -> bool {
        self.menu.is_open()
    }

    /// What is to be shown in place of the pages.
    pub fn dialog(&self, values: &Values) -> Option<Dialog> {
        let last_word = self.going_down_until.map(|_| Dialog::Blank);
        last_word
            .or_else(|| self.hold.as_ref()?.dialog(values))
            .or_else(|| self.menu.dialog(&self.jobs, values))
    }

    /// The same as that there is a [`Self::dialog`], without the work of making it.
    pub fn has_dialog(&self) -> bool {
        self.going_down_until.is_some() || self.hold.as_ref().is_some_and(Hold::shows) || self.menu.is_open()
    }

    /// For before [`Self::dialog`].
    pub async fn fit_to_screen(&mut self, painter: &mut Painter) -> Result<()> {
        match self.menu.printout() {
            Some(printout) => printout.break_for(painter).await,
            None => Ok(()),
        }
    }

    /// When [`Self::tick`] is due.
    pub fn due(&self) -> Option<Instant> {
        let of_waiting = self.menu.waiting().and_then(Waiting::due);
        let of_menu =
            [self.closes_at, self.repeat.due(), of_waiting].map(|due| due.filter(|_| self.menu.is_open()));
        let others = [self.hold.as_ref().map(Hold::due), self.own_repeat.due(), self.going_down_until];
        of_menu.into_iter().chain(others).flatten().min()
    }

    async fn start(&mut self, order: Order, display: &Display) -> Result<()> {
        let label = &order.label;
        let power = if let Job::Power(power) = order.job { Some(power) } else { None };
        if power.is_some() && !self.may_shut_down {
            return display.notify(&notice("Not in the demo", label), BRIEF_NOTICE).await;
        }
        let mut said = Ok(());
        if let Some(power) = power.filter(|_| !self.jobs.is_running(&order.job)) {
            self.going_down_until = Some(Instant::now() + LAST_WORD_TIME);
            // First, since this program may be stopped at once. A notification outlives its sender.
            let last_word =
                Notification::new(power.last_word()).with_id(LAST_WORD_ID).with_time(Some(LAST_WORD_TIME));
            said = display.wake().await.and(display.show_notification(&last_word).await.map(drop));
        }
        if !self.jobs.ask_for(order.clone()) {
            let is_marked = self.menu.is_on(&order) && self.jobs.has(&order.job, order.argument.as_ref());
            self.menu.stop_waiting_in_vain(&self.jobs);
            let is_being_said = self.refused_at.is_some_and(|time| time.elapsed() < BRIEF_NOTICE);
            if !is_marked && !is_being_said {
                self.refused_at = Some(Instant::now());
                let running = self.jobs.label_of(&order.job).unwrap_or(label);
                log::warn!("a press is dropped, since {} still runs", lcmd_text::quoted(running));
                display.notify(&notice("Still running", running), BRIEF_NOTICE).await?;
            }
        }
        said
    }

    async fn fulfil(&mut self, wish: Option<Wish>, display: &Display) -> Result<()> {
        match wish {
            None => {}
            Some(Wish::Sleep) => display.sleep_until_press().await?,
            Some(Wish::Run(order)) => self.start(order, display).await?,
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

    async fn choose(&mut self, entry: Entry, asker: Asker, context: Context<'_>) -> Result<()> {
        self.closes_at = Some(Instant::now() + context.file.menu_timeout);
        let wish = self.menu.choose(entry, asker, &context.file.menu, context.values);
        self.fulfil(wish, context.display).await
    }

    pub async fn open_menu(&mut self, context: Context<'_>) -> Result<()> {
        let entry =
            Entry { label: Template::plain("Menu".to_owned()), action: Action::MainMenu, question: None };
        self.choose(entry, Asker::Menu, context).await
    }

    async fn work_menu(&mut self, press: Press, context: Context<'_>) -> Result<()> {
        let wish = self.menu.press(press, &context.file.menu, context.values);
        self.fulfil(wish, context.display).await
    }

    /// Gives the key back if it is for the pages.
    async fn short_press(&mut self, press: Press, context: Context<'_>) -> Result<Option<Key>> {
        if self.menu.is_open() {
            self.work_menu(press, context).await?;
        } else if let Some(Binding { entry, repeat, .. }) = binding(context.file, press.key, false) {
            if *repeat {
                self.own_repeat.start(press, Instant::now());
            }
            // Nobody wants to shut down twice.
            let is_power = matches!(entry.action, Action::Run(Job::Power(_), _));
            self.choose(entry.clone(), if is_power { Asker::Menu } else { Asker::Button }, context).await?;
        } else {
            return Ok(Some(press.key));
        }
        Ok(None)
    }

    /// A button has gone down. Gives its key if that is a press for the pages.
    pub async fn press(&mut self, press: Press, context: Context<'_>) -> Result<Option<Key>> {
        let now = Instant::now();
        // An earlier press has dismissed the last word, and this one brings the pages back.
        if self.going_down_until.take().is_some() {
            return Ok(None);
        }
        self.closes_at = Some(now + context.file.menu_timeout);
        self.hold = None;
        self.own_repeat = Repeat::default();
        if self.menu.is_open() {
            self.repeat.press(press, now);
        }
        let repeats = self.menu.is_open() && press.key.repeats();
        if let Some(Binding { hold: Some(needed), entry, .. }) =
            binding(context.file, press.key, true).filter(|_| !repeats)
        {
            // Only its release can tell that it was a short press.
            self.hold = Some(Hold::new(press, entry.clone(), *needed, now));
            return Ok(None);
        }
        self.short_press(press, context).await
    }

    /// As [`Self::press`], for a button that has come up.
    pub async fn release(&mut self, key: Key, context: Context<'_>) -> Result<Option<Key>> {
        self.repeat.release(key);
        self.own_repeat.release(key);
        match self.hold.take_if(|hold| hold.press.key == key).filter(|hold| !hold.is_stale(Instant::now())) {
            Some(hold) => self.short_press(hold.press, context).await,
            None => Ok(None),
        }
    }

    fn repeat_binding(&mut self, key: Key, Context { file, values, .. }: Context<'_>) {
        if let Some(Binding { entry: Entry { label, action: Action::Run(job, _), .. }, .. }) =
            binding(file, key, false)
        {
            self.jobs.ask_for(Order {
                job: job.clone(),
                argument: None,
                label: label.fill(values),
                asker: Asker::Repeat,
            });
        }
    }

    pub async fn tick(&mut self, context: Context<'_>) -> Result<()> {
        let now = Instant::now();
        self.going_down_until.take_if(|until| now >= *until);
        if self.closes_at.take_if(|time| now >= *time).is_some() {
            self.menu.close();
        }
        self.menu.follow(context.values, now);
        if let Some(press) = self.repeat.take(now) {
            self.work_menu(press, context).await?;
        }
        if let Some(press) = self.own_repeat.take(now) {
            self.repeat_binding(press.key, context);
        }
        self.hold.take_if(|hold| hold.is_stale(now));
        if let Some(hold) = self.hold.take_if(|hold| hold.advance(now)) {
            self.choose(hold.entry, Asker::Menu, context).await?;
        }
        Ok(())
    }

    /// Shows whether a job has worked: in the menu if that is on it, or else in a notice.
    pub async fn report(
        &mut self,
        ended: Ended,
        file: &Pages,
        values: &Values,
        display: Option<&Display>,
    ) -> Result<()> {
        let (Order { job, label, asker, .. }, outcome) = (&ended.order, &ended.outcome);
        if let Err(why) = outcome {
            log::warn!("{} failed: {why}", lcmd_text::quoted(label));
        }
        let is_in_view = self.menu.is_on(&ended.order);
        if is_in_view && self.menu.waiting().is_some() {
            self.closes_at = Some(Instant::now() + file.menu_timeout);
        }
        let early_presses = self.menu.note_outcome(&ended, &self.jobs, values);
        self.menu.stop_waiting_in_vain(&self.jobs);
        let is_power = matches!(job, Job::Power(_));
        if is_power && outcome.is_err() {
            self.going_down_until = None;
        }
        let Some(display) = display else { return Ok(()) };
        for press in early_presses {
            self.work_menu(press, Context { file, values, display }).await?;
        }
        let is_list = matches!(job, Job::Command { output: Output::Listed, .. });
        match outcome {
            Err(_) if is_power => {
                display.dismiss_notification(LAST_WORD_ID).await?;
                display.notify(&notice("Refused", label), FAILURE_NOTICE).await
            }
            _ if is_power || is_in_view || is_list => Ok(()),
            Ok(()) if *asker == Asker::Menu => display.notify(&notice("OK", label), BRIEF_NOTICE).await,
            Err(_) if *asker == Asker::Menu => display.notify(&notice("Failed", label), FAILURE_NOTICE).await,
            // Only after the last of those that wait, or each of twenty presses would have a notice of its own.
            Err(_) if !self.jobs.is_running(job) => {
                display.notify(&notice("Failed", label), BRIEF_NOTICE).await
            }
            _ => Ok(()),
        }
    }
}
