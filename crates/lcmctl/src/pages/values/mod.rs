//! Values, from the kernel, from the user's sources, and from each other.
//!
//! [`Values`] is how they stand at one moment, and is all that a page's picture depends on. The
//! [`collector::Collector`] keeps it up to date.

pub mod calendar;
pub mod collector;
mod complaints;
pub mod derived;
pub mod disk;
pub mod expression;
pub mod fault;
pub mod fields;
pub mod format;
pub mod history;
pub mod made_up;
pub mod name;
mod netlink;
mod network;
pub mod number;
mod power_supply;
mod readings;
pub mod sampler;
pub mod source;
mod style;
pub mod system;
mod tasks;
pub mod template;
pub mod value;

use std::cell::{OnceCell, RefCell};
use std::collections::BTreeMap;
use std::sync::Arc;

use jiff::ZonedDateTime;
use lcmd_program::clock::local_time;

use calendar::Calendar;
use derived::Derivations;
use name::Name;
use value::Value;

/// What shows for a value that has failed, has not come yet, or does not exist on this machine.
pub const PLACEHOLDER: &str = "--";

#[derive(Default)]
pub struct Values {
    calendar: Calendar,
    derivations: Arc<Derivations>,
    /// Those that have been read.
    current: BTreeMap<Name, Value>,
    /// Those of `--set`. They hide all others.
    made_up: BTreeMap<Name, Value>,
    made_up_time: Option<ZonedDateTime>,
    /// It is read when it is first needed.
    now: OnceCell<ZonedDateTime>,
    /// The derived values since the last change. Without it, a few that each use the next twice would take for ever.
    worked_out: RefCell<BTreeMap<String, Option<Value>>>,
}

impl Values {
    fn now(&self) -> &ZonedDateTime {
        self.made_up_time.as_ref().unwrap_or_else(|| self.now.get_or_init(local_time))
    }

    fn derive(&self, name: &str) -> Option<Value> {
        if let Some(known) = self.worked_out.borrow().get(name) {
            return known.clone();
        }
        let value = self.derivations.0.get(name)?.value(self);
        self.worked_out.borrow_mut().insert(name.to_owned(), value.clone());
        value
    }

    pub fn get(&self, name: &Name) -> Option<Value> {
        if let Some(value) = self.made_up.get(name) {
            return Some(value.clone());
        }
        match name {
            Name::Clock(format) => Some(Value::of_clock(self.calendar.strftime(format, self.now())?)),
            Name::Derived(name) => self.derive(name),
            _ => self.current.get(name).cloned(),
        }
    }

    fn set(&mut self, name: &Name, value: Option<Value>) {
        self.worked_out.get_mut().clear();
        match value {
            Some(value) => self.current.insert(name.clone(), value),
            None => self.current.remove(name),
        };
    }

    /// Time stands still between two calls of this, so that one picture has one time.
    fn let_time_pass(&mut self) {
        self.worked_out.get_mut().clear();
        self.now.take();
    }
}
