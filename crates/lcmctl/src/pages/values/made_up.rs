//! The values of `pages --set NAME=VALUE`, for seeing a page without what it would show.

use std::collections::BTreeMap;
use std::time::Duration;

use anyhow::{Context, Result, anyhow};
use jiff::ZonedDateTime;
use jiff::civil::{Date, Time};
use lcmd_program::clock::local_time;
use lcmd_text::quoted;

use super::Values;
use super::history::{History, SLOTS};
use super::name::{Declared, Name, Scope};
use super::source::{Delivery, Report};
use super::value::Value;

#[derive(Default)]
pub struct MadeUp {
    /// What each has been in turn, the present value last.
    values: BTreeMap<Name, Vec<Value>>,
    /// The same for the sources that have fields, of which each is given a whole message.
    messages: BTreeMap<Name, Vec<String>>,
    time: Option<ZonedDateTime>,
    /// How long the first line of a stream or a pipe is waited for, where that is less than its `timeout`.
    pub stream_patience: Option<Duration>,
}

fn value_of(name: &Name, text: &str) -> Value {
    // Sizes are written as they are shown, such as 1.5G.
    let notation = name.is_bytes().then(super::number::Notation::of_sizes);
    match text.parse() {
        Ok(truth) if !matches!(name, Name::Source(_)) => Value::of_truth(truth),
        _ => Value::of_text(text, notation),
    }
}

/// The one for this step of `steps`, with the list spread evenly over them.
fn at_step<T>(list: &[T], step: usize, steps: usize) -> &T {
    &list[((step + 1) * list.len() - 1) / steps]
}

impl MadeUp {
    fn set_clock(&mut self, name: &str, text: &str) -> Result<()> {
        let old = self.time.take().unwrap_or_else(local_time);
        let new = match name {
            "time" => old.with().time(text.parse::<Time>().context("give a time such as 07:30")?),
            _ => old.with().date(text.parse::<Date>().context("give a date such as 2027-03-21")?),
        };
        self.time = Some(new.build()?);
        Ok(())
    }

    fn add(&mut self, setting: &str, scope: &Scope) -> Result<()> {
        let (written, text) = setting.split_once('=').context("write NAME=VALUE")?;
        let name = scope.find(written).map_err(|why| anyhow!(why))?;
        match (&name, scope.0.get(written.trim())) {
            (Name::Clock(_), _) if !written.contains(':') => self.set_clock(written.trim(), text)?,
            (_, Some(Declared::Source(Some(_)))) => {
                self.messages.entry(name).or_default().push(text.to_owned())
            }
            _ => self.values.entry(name.clone()).or_default().push(value_of(&name, text)),
        }
        Ok(())
    }

    pub fn parse(settings: &[String], scope: &Scope) -> Result<Self> {
        let mut made_up = Self::default();
        for setting in settings {
            made_up.add(setting, scope).with_context(|| format!("--set {}", quoted(setting)))?;
        }
        Ok(made_up)
    }

    /// Whether this source or built-in value need not be read.
    pub fn stands_for(&self, origin: &Name) -> bool {
        self.messages.contains_key(origin) || self.values.keys().any(|name| name.origin() == *origin)
    }

    /// Plays the values through in their order, so that they fill each graph. `deliver` reads a message.
    pub fn act_out(
        &self,
        values: &mut Values,
        history: &mut History,
        mut deliver: impl FnMut(Report, &mut Values),
    ) {
        values.made_up_time.clone_from(&self.time);
        let longest = self.values.values().map(Vec::len).chain(self.messages.values().map(Vec::len)).max();
        let steps = longest.unwrap_or(1);
        let mut readings: Vec<Vec<Option<f64>>> = Vec::new();
        for step in 0..steps {
            for (name, list) in &self.values {
                values.made_up.insert(name.clone(), at_step(list, step, steps).clone());
            }
            for (name, messages) in &self.messages {
                deliver((name.clone(), Delivery::Whole(at_step(messages, step, steps).clone())), values);
            }
            values.let_time_pass();
            readings.push(history.read_all(values));
        }
        history.make_up(|graph, slot| at_step(&readings, slot, SLOTS as usize)[graph]);
    }
}
