//! Where the user is in the menu. Pure: it says what is to be done, and does none of it.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::jobs::Job;
use super::settings::{Gauge, Setting};
use crate::menu::{Dialog, Key, Line, Press};
use crate::pages::config::{Action, Entry};

enum Level {
    /// After its entries comes the way back, for a knob that has no `escape`.
    List {
        title: String,
        entries: Arc<[Entry]>,
        chosen: usize,
    },
    Question {
        entry: Entry,
        is_yes: bool,
    },
    Slider {
        title: String,
        setting: Setting,
        gauge: Gauge,
    },
}

pub enum Wish {
    Run {
        job: Job,
        label: String,
    },
    /// By so many steps. The new value is to be given to [`Menu::show_gauge`].
    Adjust(Setting, i64),
    Sleep,
}

#[derive(Default)]
pub struct Menu {
    /// The innermost is last. With none, the menu is closed.
    levels: Vec<Level>,
    /// Whether each job that has ended since the menu was opened has worked.
    outcomes: BTreeMap<Job, bool>,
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

    /// Does what choosing an item does. `main` is the file's `[[menu]]`.
    pub fn choose(&mut self, entry: Entry, main: &Arc<[Entry]>) -> Option<Wish> {
        if entry.question.is_some() {
            self.levels.push(Level::Question { entry, is_yes: false });
            return None;
        }
        let title = entry.label;
        match entry.action {
            Action::Run(job) => return Some(Wish::Run { job, label: title }),
            Action::Adjust(setting) => {
                self.levels.push(Level::Slider { title, setting, gauge: Gauge::default() });
                return Some(Wish::Adjust(setting, 0));
            }
            Action::Sleep => {
                self.close();
                return Some(Wish::Sleep);
            }
            Action::Submenu(entries) => self.levels.push(Level::List { title, entries, chosen: 0 }),
            Action::MainMenu => {
                self.levels = vec![Level::List { title, entries: Arc::clone(main), chosen: 0 }]
            }
        }
        None
    }

    pub fn press(&mut self, press: Press, main: &Arc<[Entry]>) -> Option<Wish> {
        match (self.levels.last_mut()?, press.key) {
            (_, Key::Escape) | (Level::List { .. }, Key::Left) | (Level::Slider { .. }, Key::Enter) => {
                self.go_back()
            }
            (Level::Slider { setting, .. }, _) => return Some(Wish::Adjust(*setting, press.step())),
            (Level::List { chosen, .. }, Key::Up) => *chosen = chosen.saturating_sub(1),
            (Level::List { entries, chosen, .. }, Key::Down) => *chosen = (*chosen + 1).min(entries.len()),
            (Level::List { entries, chosen, .. }, Key::Enter | Key::Right) => {
                match entries.get(*chosen).cloned() {
                    // `right` leads deeper, and starts nothing.
                    Some(Entry { action: Action::Run(_) | Action::Sleep, .. }) | None
                        if press.key == Key::Right => {}
                    Some(entry) => return self.choose(entry, main),
                    None => self.go_back(),
                }
            }
            (Level::Question { is_yes, .. }, Key::Up | Key::Left) => *is_yes = false,
            (Level::Question { is_yes, .. }, Key::Down | Key::Right) => *is_yes = true,
            (Level::Question { entry, is_yes }, Key::Enter) => {
                let agreed = is_yes.then(|| Entry { question: None, ..entry.clone() });
                self.go_back();
                return self.choose(agreed?, main);
            }
        }
        None
    }

    pub fn show_gauge(&mut self, new: Gauge) {
        if let Some(Level::Slider { gauge, .. }) = self.levels.last_mut() {
            *gauge = new;
        }
    }

    /// Whether the chosen line is this job's, so that its note is in view.
    pub fn is_on(&self, job: &Job) -> bool {
        let Some(Level::List { entries, chosen, .. }) = self.levels.last() else { return false };
        matches!(entries.get(*chosen), Some(Entry { action: Action::Run(own), .. }) if own == job)
    }

    pub fn note_outcome(&mut self, job: &Job, has_worked: bool) {
        if self.is_open() {
            self.outcomes.insert(job.clone(), has_worked);
        }
    }

    fn line(&self, entry: &Entry, is_running: &impl Fn(&Job) -> bool) -> Line {
        let note = match &entry.action {
            Action::Run(job) if is_running(job) => "…",
            Action::Run(job) => match self.outcomes.get(job) {
                Some(true) => "OK",
                Some(false) => "failed",
                None => "",
            },
            Action::Sleep => "",
            Action::Adjust(_) | Action::Submenu(_) | Action::MainMenu => ">",
        };
        Line { label: entry.label.clone(), note: note.to_owned() }
    }

    pub fn dialog(&self, is_running: impl Fn(&Job) -> bool) -> Option<Dialog> {
        Some(match self.levels.last()? {
            Level::List { title, entries, chosen } => {
                let way_back = if self.levels.len() > 1 { "Back" } else { "Close" };
                let way_back = Line { label: way_back.to_owned(), note: String::new() };
                let lines =
                    entries.iter().map(|entry| self.line(entry, &is_running)).chain([way_back]).collect();
                Dialog::List { title: title.clone(), lines, chosen: *chosen }
            }
            Level::Question { entry, is_yes } => {
                Dialog::Question { title: entry.question.clone()?, is_yes: *is_yes }
            }
            Level::Slider { title, gauge, .. } => {
                Dialog::Slider { title: title.clone(), value: gauge.text.clone(), fraction: gauge.fraction }
            }
        })
    }
}
