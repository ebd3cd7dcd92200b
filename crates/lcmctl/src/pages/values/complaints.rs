//! Saying once in the log why a value is missing.

use std::collections::{BTreeMap, HashSet};
use std::time::{Duration, Instant};

use super::PLACEHOLDER;
use super::fault::{Cause, Fault};
use super::name::Name;

/// A fault is logged again only if its value has been well for this long.
const RECOVERY: Duration = Duration::from_secs(600);

#[derive(PartialEq, Eq, Hash)]
enum Complaint {
    NoValue(Cause),
    Ignored(Cause),
    NoNumber,
}

/// What has been logged about a value.
struct Logged {
    complaints: HashSet<Complaint>,
    last_fault: Instant,
}

#[derive(Default)]
pub struct Complaints(BTreeMap<Name, Logged>);

impl Complaints {
    fn log_once(&mut self, name: &Name, complaint: Complaint, what: std::fmt::Arguments<'_>) {
        let fresh = || Logged { complaints: HashSet::new(), last_fault: Instant::now() };
        let logged = self.0.entry(name.clone()).or_insert_with(fresh);
        logged.last_fault = Instant::now();
        if logged.complaints.insert(complaint) {
            let section = if matches!(name, Name::Source(_)) { "source." } else { "" };
            log::warn!("{section}{name}{what}");
        }
    }

    pub fn no_value(&mut self, name: &Name, why: &Fault) {
        self.log_once(name, Complaint::NoValue(why.cause()), format_args!(" shows as {PLACEHOLDER}: {why}"));
    }

    /// Whether the log has been told that this field is not in what its source gives.
    pub fn is_known_to_lack(&self, name: &Name) -> bool {
        let lack = Complaint::NoValue(Fault::NoField { field: String::new(), others: String::new() }.cause());
        self.0.get(name).is_some_and(|logged| logged.complaints.contains(&lack))
    }

    pub fn ignored_message(&mut self, name: &Name, why: &Fault) {
        self.log_once(
            name,
            Complaint::Ignored(why.cause()),
            format_args!(" has a line that is left out: {why}"),
        );
    }

    pub fn no_number(&mut self, name: &Name, why: &str) {
        let what = format_args!(" has no number for its bar, graph, format or expression: {why}");
        self.log_once(name, Complaint::NoNumber, what);
    }

    pub fn all_is_well(&mut self, name: &Name) {
        if self.0.get(name).is_some_and(|logged| logged.last_fault.elapsed() > RECOVERY) {
            self.forget(name);
        }
    }

    pub fn forget(&mut self, name: &Name) {
        self.0.remove(name);
    }
}
