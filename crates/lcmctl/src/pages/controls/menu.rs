//! Where the user is in the menu. Pure: it says what is to be done, and does none of it.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::sync::Arc;
use std::time::Instant;

use super::jobs::{Asker, Ended, Job, Jobs, Order, Output};
use super::printout::{Item, MAX_ITEMS, Printout, items_of};
use super::settings::{Gauge, Setting};
use super::slider::Sliding;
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
    Slider(Sliding),
    /// For what a command prints. `list` is the entry whose items that will be.
    Waiting {
        choice: Choice,
        list: Option<Entry>,
    },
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
}

/// The entry for a line that `list`'s command has printed.
fn entry_of(item: Item, list: &Entry, job: &Job, values: &Values) -> Entry {
    let question = list.question.as_ref().map(|question| {
        Template::plain(format!("{} {}?", question.fill(values).trim_end_matches('?'), item.label))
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
        *self = Self::default();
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
                let view = View::Waiting { choice: (lister.clone(), None), list: Some(entry.clone()) };
                (view, Some(order(lister, &None, Asker::Menu)))
            }
            _ if entry.question.is_some() => (View::Question { entry: entry.clone(), is_yes: false }, None),
            Action::Run(job @ Job::Command { output: Output::Shown, .. }, argument) => {
                let view = View::Waiting { choice: (job.clone(), argument.clone()), list: None };
                (view, Some(order(job, argument, Asker::Menu)))
            }
            Action::Run(job, argument) => return Some(order(job, argument, asker)),
            Action::Slide(slider) => (View::Slider(Sliding::new(slider.clone())), None),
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
            (_, Key::Escape)
            | (View::List { .. } | View::Waiting { .. } | View::Printout(_), Key::Left)
            | (
                View::Setting { .. } | View::Slider(_) | View::Waiting { .. } | View::Printout(_),
                Key::Enter,
            ) => self.go_back(),
            (View::Setting { setting, .. }, _) => return Some(Wish::Adjust(*setting, press.step())),
            (View::Slider(sliding), _) => {
                let argument = Some(sliding.step(press.step())?.into());
                let job = sliding.slider.job.clone();
                return Some(Wish::Run(Order {
                    job,
                    argument,
                    label: title.fill(values),
                    asker: Asker::Slider,
                }));
            }
            (View::Waiting { .. }, _) | (View::Printout(_), Key::Right) => {}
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
        if let Some(View::Slider(sliding)) = self.view() {
            sliding.follow(values, now);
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

    pub fn is_waiting(&self) -> bool {
        matches!(self.levels.last(), Some(Level { view: View::Waiting { .. }, .. }))
    }

    /// Whether the screen shows how this order fares: on the chosen line, or by waiting for it.
    pub fn is_on(&self, order: &Order) -> bool {
        let is_own =
            |job: &Job, argument: &Option<OsString>| *job == order.job && *argument == order.argument;
        match self.levels.last().map(|level| &level.view) {
            Some(View::List { entries, chosen }) => {
                matches!(entries.get(*chosen), Some(Entry { action: Action::Run(job, argument), .. }) if is_own(job, argument))
            }
            Some(View::Waiting { choice: (job, argument), .. }) => is_own(job, argument),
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
        match items_of(&ended.printed) {
            None => View::Printout(Printout::new(b"", &Err(format!("a list may have {MAX_ITEMS} items")))),
            Some(items) if items.is_empty() => View::Printout(Printout::new(b"Nothing here", &Ok(()))),
            Some(items) => View::List {
                entries: items.into_iter().map(|item| entry_of(item, list, job, values)).collect(),
                chosen: 0,
            },
        }
    }

    pub fn note_outcome(&mut self, ended: &Ended, jobs: &Jobs, values: &Values) {
        let (Order { job, argument, asker, .. }, has_worked) = (&ended.order, ended.outcome.is_ok());
        let is_awaited = self.is_on(&ended.order);
        let Some(view) = self.view() else { return };
        match view {
            View::Waiting { list, .. } if is_awaited => *view = Self::view_of(ended, list.as_ref(), values),
            View::Slider(sliding) if sliding.slider.job == *job && !jobs.is_running(job) => {
                sliding.note_outcome(has_worked, Instant::now());
            }
            _ => {}
        }
        if *asker != Asker::Slider {
            self.outcomes.insert((job.clone(), argument.clone()), has_worked);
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
            View::Slider(sliding) => slider(title, sliding.gauge()),
            View::Waiting { .. } => {
                Dialog::List {
                    title, lines: vec![Line { note: "…".to_owned(), ..plain("Back") }], chosen: 0
                }
            }
            View::Printout(printout) => printout.dialog(title),
        })
    }
}
