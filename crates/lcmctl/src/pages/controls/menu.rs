//! Where the user is in the menu. It says what is to be done, and does none of it.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::sync::Arc;
use std::time::Instant;

use super::jobs::{Asker, Ended, Job, Jobs, Order, Output};
use super::printout::{Item, Printout, items_of};
use super::settings::{Gauge, Setting};
use super::slider::Sliding;
use super::waiting::Waiting;
use crate::menu::{Dialog, Key, Line, Press};
use crate::pages::config::{Action, Entry};
use crate::pages::values::Values;
use crate::pages::values::template::Template;

/// A job, and the line of a list that it is for.
type Choice = (Job, Option<OsString>);

enum View {
    /// After its entries comes the way back, for a knob that has no `escape`.
    List {
        entries: Arc<[Entry]>,
        chosen: usize,
    },
    Question {
        entry: Entry,
        is_yes: bool,
    },
    Setting {
        setting: Setting,
        gauge: Gauge,
    },
    Slider,
    Waiting(Waiting),
    Printout(Printout),
}

struct Level {
    title: Template,
    view: View,
}

pub enum Wish {
    Run(Order),
    /// By so many steps. The new value is to be given to [`Menu::show_gauge`].
    Adjust(Setting, i64),
    Sleep,
}

#[derive(Default)]
pub struct Menu {
    /// The innermost is last. With none, the menu is closed.
    levels: Vec<Level>,
    /// Whether each job that has ended since the menu was opened has worked.
    outcomes: BTreeMap<Choice, bool>,
    /// The slider that is open, or was last. Whoever opens it again while its command runs goes on from where it was.
    sliding: Option<Sliding>,
}

/// The entry for a line that `list`'s command has printed.
fn entry_of(item: Item, list: &Entry, job: &Job, values: &Values) -> Entry {
    let question = list.question.as_ref().map(|question| {
        let words = question.fill(values);
        Template::plain(if words.contains("{item}") {
            words.replace("{item}", &item.label)
        } else {
            format!("{} {}?", words.trim_end_matches('?'), item.label)
        })
    });
    Entry {
        label: Template::plain(item.label),
        action: Action::Run(job.clone(), Some(item.argument)),
        question,
    }
}

impl Menu {
    pub fn is_open(&self) -> bool {
        !self.levels.is_empty()
    }

    pub fn close(&mut self) {
        self.levels.clear();
        self.outcomes.clear();
    }

    pub fn go_back(&mut self) {
        self.levels.pop();
        if !self.is_open() {
            self.close();
        }
    }

    fn view(&mut self) -> Option<&mut View> {
        self.levels.last_mut().map(|level| &mut level.view)
    }

    /// Does what choosing an item does. `main` is the file's `[[menu]]`.
    pub fn choose(
        &mut self,
        entry: Entry,
        asker: Asker,
        main: &Arc<[Entry]>,
        values: &Values,
    ) -> Option<Wish> {
        let order = |job: &Job, argument: &Option<OsString>, asker| {
            Wish::Run(Order {
                job: job.clone(),
                argument: argument.clone(),
                label: entry.label.fill(values),
                asker,
            })
        };
        let (view, wish) = match &entry.action {
            // Its question is for the item that is chosen.
            Action::List { lister, .. } => {
                let view = View::Waiting(Waiting::new(lister, &None, Some(entry.clone())));
                (view, Some(order(lister, &None, Asker::Menu)))
            }
            _ if entry.question.is_some() => (View::Question { entry: entry.clone(), is_yes: false }, None),
            Action::Run(job @ Job::Command { output: Output::Shown, .. }, argument) => {
                let view = View::Waiting(Waiting::new(job, argument, None));
                (view, Some(order(job, argument, Asker::Menu)))
            }
            Action::Run(job, argument) => return Some(order(job, argument, asker)),
            Action::Slide(slider) => {
                self.sliding.take_if(|last| last.slider.job != slider.job || last.is_at_rest(Instant::now()));
                self.sliding.get_or_insert_with(|| Sliding::new(slider.clone())).slider = slider.clone();
                (View::Slider, None)
            }
            Action::Adjust(setting) => (
                View::Setting { setting: *setting, gauge: Gauge::default() },
                Some(Wish::Adjust(*setting, 0)),
            ),
            Action::Sleep => {
                self.close();
                return Some(Wish::Sleep);
            }
            Action::Submenu(entries) => (View::List { entries: Arc::clone(entries), chosen: 0 }, None),
            Action::MainMenu => {
                self.levels.clear();
                (View::List { entries: Arc::clone(main), chosen: 0 }, None)
            }
        };
        self.levels.push(Level { title: entry.label, view });
        self.follow(values, Instant::now());
        wish
    }

    pub fn press(&mut self, press: Press, main: &Arc<[Entry]>, values: &Values) -> Option<Wish> {
        let Level { title, view } = self.levels.last_mut()?;
        match (view, press.key) {
            (View::Waiting(waiting), _) => {
                if !waiting.keep(press) {
                    self.go_back();
                }
            }
            (_, Key::Escape)
            | (View::List { .. } | View::Printout(_), Key::Left)
            | (View::Setting { .. } | View::Slider | View::Printout(_), Key::Enter) => self.go_back(),
            (View::Setting { setting, .. }, _) => return Some(Wish::Adjust(*setting, press.step())),
            (View::Slider, _) => {
                let sliding = self.sliding.as_mut()?;
                sliding.follow(values, Instant::now());
                let argument = Some(sliding.step(press.step())?.into());
                let job = sliding.slider.job.clone();
                return Some(Wish::Run(Order {
                    job,
                    argument,
                    label: title.fill(values),
                    asker: Asker::Slider,
                }));
            }
            (View::Printout(_), Key::Right) => {}
            (View::Printout(printout), Key::Up) => printout.scroll(-1),
            (View::Printout(printout), Key::Down) => printout.scroll(1),
            (View::List { chosen, .. }, Key::Up) => *chosen = chosen.saturating_sub(1),
            (View::List { entries, chosen }, Key::Down) => *chosen = (*chosen + 1).min(entries.len()),
            (View::List { entries, chosen }, Key::Enter | Key::Right) => {
                match entries.get(*chosen).cloned() {
                    // `right` leads deeper, and starts nothing.
                    Some(Entry { action: Action::Run(..) | Action::Sleep, .. }) | None
                        if press.key == Key::Right => {}
                    Some(entry) => return self.choose(entry, Asker::Menu, main, values),
                    None => self.go_back(),
                }
            }
            (View::Question { is_yes, .. }, Key::Up | Key::Left) => *is_yes = false,
            (View::Question { is_yes, .. }, Key::Down | Key::Right) => *is_yes = true,
            (View::Question { entry, is_yes }, Key::Enter) => {
                let agreed = is_yes.then(|| Entry { question: None, ..entry.clone() });
                self.go_back();
                return self.choose(agreed?, Asker::Menu, main, values);
            }
        }
        None
    }

    pub fn follow(&mut self, values: &Values, now: Instant) {
        if let Some(sliding) = &mut self.sliding {
            sliding.follow(values, now);
        }
        if let Some(View::Waiting(waiting)) = self.view() {
            waiting.advance(now);
        }
    }

    pub fn show_gauge(&mut self, new: Gauge) {
        if let Some(View::Setting { gauge, .. }) = self.view() {
            *gauge = new;
        }
    }

    pub fn printout(&mut self) -> Option<&mut Printout> {
        if let Some(View::Printout(printout)) = self.view() { Some(printout) } else { None }
    }

    pub fn waiting(&self) -> Option<&Waiting> {
        if let View::Waiting(waiting) = &self.levels.last()?.view { Some(waiting) } else { None }
    }

    /// Whether the screen shows how this order fares: on the chosen line, or by waiting for it.
    pub fn is_on(&self, order: &Order) -> bool {
        let is_own =
            |job: &Job, argument: &Option<OsString>| *job == order.job && *argument == order.argument;
        match self.levels.last().map(|level| &level.view) {
            Some(View::List { entries, chosen }) => {
                matches!(entries.get(*chosen), Some(Entry { action: Action::Run(job, argument), .. }) if is_own(job, argument))
            }
            Some(View::Waiting(waiting)) => is_own(&waiting.job, &waiting.argument),
            _ => false,
        }
    }

    /// What has been waited for. A list that has failed, or is empty, says so in its place.
    fn view_of(ended: &Ended, list: Option<&Entry>, values: &Values) -> View {
        let Some(list @ Entry { action: Action::List { job, .. }, .. }) = list else {
            return View::Printout(Printout::new(&ended.printed, &ended.outcome));
        };
        if ended.outcome.is_err() {
            return View::Printout(Printout::new(b"", &ended.outcome));
        }
        let entries: Arc<[Entry]> =
            items_of(&ended.printed).map(|item| entry_of(item, list, job, values)).collect();
        if entries.is_empty() {
            return View::Printout(Printout::new(b"Nothing here", &Ok(())));
        }
        View::List { entries, chosen: 0 }
    }

    /// Gives the presses that have waited for it.
    pub fn note_outcome(&mut self, ended: &Ended, jobs: &Jobs, values: &Values) -> Vec<Press> {
        let (Order { job, argument, asker, .. }, has_worked) = (&ended.order, ended.outcome.is_ok());
        let is_last_run = !jobs.is_running(job);
        if let Some(sliding) =
            self.sliding.as_mut().filter(|sliding| sliding.slider.job == *job && is_last_run)
        {
            sliding.note_outcome(has_worked, Instant::now());
        }
        if *asker != Asker::Slider && self.is_open() {
            self.outcomes.insert((job.clone(), argument.clone()), has_worked);
        }
        let is_awaited = self.waiting().is_some() && self.is_on(&ended.order);
        let Some(Level { title, view: View::Waiting(waiting) }) = self.levels.pop_if(|_| is_awaited) else {
            return Vec::new();
        };
        let view = Self::view_of(ended, waiting.list.as_ref(), values);
        // In place of a list that is not there, they would lead elsewhere.
        let is_as_expected = has_worked && waiting.list.is_some() == matches!(view, View::List { .. });
        self.levels.push(Level { title, view });
        if is_as_expected { waiting.into_fresh_presses() } else { Vec::new() }
    }

    /// Goes back from waiting for a command that will not run.
    pub fn stop_waiting_in_vain(&mut self, jobs: &Jobs) {
        if self.waiting().is_some_and(|waiting| !jobs.has(&waiting.job, waiting.argument.as_ref())) {
            self.go_back();
        }
    }

    fn line(&self, entry: &Entry, jobs: &Jobs, values: &Values) -> Line {
        let note = match &entry.action {
            Action::Run(job, argument) if jobs.has(job, argument.as_ref()) => "…",
            Action::Run(Job::Command { output: Output::Shown, .. }, _) => ">",
            Action::Run(job, argument) => match self.outcomes.get(&(job.clone(), argument.clone())) {
                Some(true) => "OK",
                Some(false) => "failed",
                None => "",
            },
            Action::Sleep => "",
            Action::List { .. }
            | Action::Slide(_)
            | Action::Adjust(_)
            | Action::Submenu(_)
            | Action::MainMenu => ">",
        };
        Line { label: entry.label.fill(values), note: note.to_owned() }
    }

    pub fn dialog(&self, jobs: &Jobs, values: &Values) -> Option<Dialog> {
        let Level { title, view } = self.levels.last()?;
        let title = title.fill(values);
        let slider = |title, Gauge { text, fraction }| Dialog::Slider { title, value: text, fraction };
        let plain = |label: &str| Line { label: label.to_owned(), note: String::new() };
        Some(match view {
            View::List { entries, chosen } => {
                let way_back = plain(if self.levels.len() > 1 { "Back" } else { "Close" });
                let lines =
                    entries.iter().map(|entry| self.line(entry, jobs, values)).chain([way_back]).collect();
                Dialog::List { title, lines, chosen: *chosen }
            }
            View::Question { entry, is_yes } => {
                Dialog::Question { title: entry.question.as_ref()?.fill(values), is_yes: *is_yes }
            }
            View::Setting { gauge, .. } => slider(title, gauge.clone()),
            View::Slider => slider(title, self.sliding.as_ref()?.gauge()),
            View::Waiting(waiting) => Dialog::List { title, lines: vec![waiting.line()], chosen: 0 },
            View::Printout(printout) => printout.dialog(title),
        })
    }
}
