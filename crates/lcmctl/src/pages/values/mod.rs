//! The values as they are now, and the history of those that have a graph.

pub mod disk;
pub mod fault;
mod netlink;
mod network;
pub mod number;
pub mod sampler;
pub mod source;
pub mod system;
pub mod tasks;
pub mod template;
pub mod value;

use std::collections::{BTreeMap, BTreeSet, HashSet, VecDeque};
use std::time::{Duration, Instant};

use lcmd_program::clock::local_time;

use super::config::{Page, Pages, Row};
use fault::Cause;
use source::Report;
use system::System;
use template::{Name, strftime};
use value::Value;

/// What shows for a value that has failed, has not come yet, or does not exist on this machine.
pub const PLACEHOLDER: &str = "--";
/// One reading to a column of the widest layer.
const HISTORY: usize = 256;
/// A source's fault is logged again only if it has been well for this long.
const RECOVERY: Duration = Duration::from_secs(600);

#[derive(PartialEq, Eq, Hash)]
enum Complaint {
    NoValue(Cause),
    NoNumber,
}

/// What has been logged about a source.
struct Complaints {
    logged: HashSet<Complaint>,
    last_fault: Instant,
}

#[derive(Default)]
pub struct Values {
    pub system: System,
    /// Those that have a bar or a graph.
    need_numbers: BTreeSet<Name>,
    current: BTreeMap<Name, Value>,
    history: BTreeMap<Name, VecDeque<Option<f64>>>,
    complaints: BTreeMap<Name, Complaints>,
}

impl Values {
    /// `pages` are the file's own, or the default ones.
    pub fn prepare(&mut self, file: &Pages, pages: &[Page]) {
        self.system.unit = file.temperature_unit;
        self.need_numbers =
            pages.iter().flat_map(|page| &page.rows).filter_map(Row::measured).cloned().collect();
    }

    pub fn text(&self, name: &Name) -> String {
        match name {
            Name::Clock(format) => strftime(format, &local_time()).unwrap_or(PLACEHOLDER.to_owned()),
            _ => self.current.get(name).map_or(PLACEHOLDER, |value| &value.text).to_owned(),
        }
    }

    pub fn number(&self, name: &Name) -> Option<f64> {
        self.current.get(name)?.number.as_ref().ok().copied()
    }

    pub fn has(&self, name: &Name) -> bool {
        matches!(name, Name::Clock(_)) || self.current.get(name).is_some_and(|value| !value.text.is_empty())
    }

    /// The oldest first.
    pub fn history(&self, name: &Name) -> Vec<Option<f64>> {
        self.history.get(name).map_or(Vec::new(), |history| history.iter().copied().collect())
    }

    fn set(&mut self, name: &Name, value: Option<Value>) {
        match value {
            Some(value) => self.current.insert(name.clone(), value),
            None => self.current.remove(name),
        };
    }

    /// Adds the present value to its history.
    pub fn record(&mut self, name: &Name) {
        let number = self.number(name);
        let history = self.history.entry(name.clone()).or_default();
        if history.len() == HISTORY {
            history.pop_front();
        }
        history.push_back(number);
    }

    /// Reads a built-in value afresh.
    pub fn refresh(&mut self, name: &Name) {
        if let Name::Builtin(builtin, interface) = name {
            let value = self.system.read(*builtin, interface.as_deref());
            self.set(name, value);
        }
    }

    /// Logs each kind of fault once.
    fn complain(&mut self, name: &Name, complaint: Complaint, what: &str) {
        let fresh = || Complaints { logged: HashSet::new(), last_fault: Instant::now() };
        let complaints = self.complaints.entry(name.clone()).or_insert_with(fresh);
        complaints.last_fault = Instant::now();
        if complaints.logged.insert(complaint) {
            let section = if matches!(name, Name::Source(_)) { "source." } else { "" };
            log::warn!("{section}{name}{what}");
        }
    }

    pub fn take(&mut self, (name, reading): Report) {
        let Some(reading) = reading else { return self.set(&name, None) };
        let fault = match &reading {
            Err(why) => Some((Complaint::NoValue(why.cause()), format!(" shows as {PLACEHOLDER}: {why}"))),
            // Nothing to measure, as while no song plays, is no fault.
            Ok(Value { number: Err(why), text, .. })
                if self.need_numbers.contains(&name) && !text.is_empty() =>
            {
                Some((Complaint::NoNumber, format!(" has no number for its bar or graph: {why}")))
            }
            Ok(_) => None,
        };
        match fault {
            Some((complaint, what)) => self.complain(&name, complaint, &what),
            None if self.complaints.get(&name).is_some_and(|old| old.last_fault.elapsed() > RECOVERY) => {
                self.complaints.remove(&name);
            }
            None => {}
        }
        self.set(&name, reading.ok());
        self.record(&name);
    }

    pub fn forget(&mut self, name: &Name) {
        self.current.remove(name);
        self.history.remove(name);
        self.complaints.remove(name);
    }
}
