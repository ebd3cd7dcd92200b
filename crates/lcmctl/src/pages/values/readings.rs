//! From what the sources give to values, and how long those hold.

use std::collections::{BTreeMap, BTreeSet};
use std::time::{Duration, Instant};

use super::Values;
use super::complaints::Complaints;
use super::fault::Fault;
use super::fields::Message;
use super::format::Format;
use super::name::Name;
use super::source::{Delivery, Source};
use super::value::{Reading, Value};

/// When a line came, and for how long its values hold. What is polled has none, and holds until the next poll.
type Lease = (Instant, Duration);

/// What is known of one source.
struct Feed {
    format: Format,
    stale_after: Option<Duration>,
    /// Only the fields that the file names are kept, however many a source comes up with.
    fields: BTreeSet<String>,
    /// The last text that had fields, for one that a reload adds.
    last: Option<(String, Option<Lease>)>,
}

/// The values' way in, which notes each fault and each change.
#[derive(Default)]
struct Ledger {
    complaints: Complaints,
    need_numbers: BTreeSet<Name>,
    leases: BTreeMap<Name, Lease>,
    changed: Vec<Name>,
}

#[derive(Default)]
pub struct Readings {
    feeds: BTreeMap<Name, Feed>,
    ledger: Ledger,
}

fn field_name(source: &Name, field: &str) -> Name {
    Name::Field { source: source.to_string(), field: field.to_owned() }
}

impl Ledger {
    fn withdraw(&mut self, name: Name, values: &mut Values) {
        values.set(&name, None);
        self.leases.remove(&name);
        self.changed.push(name);
    }

    /// The message is searched for what was meant only the first time, and not at each poll.
    fn note_lack(&mut self, source: &Name, field: &str, message: &Message, values: &mut Values) {
        let name = field_name(source, field);
        if !self.complaints.is_known_to_lack(&name) && !values.made_up.contains_key(&name) {
            self.complaints.no_value(&name, &message.lack_of(field));
        }
        self.withdraw(name, values);
    }

    fn enter(&mut self, name: Name, reading: Reading, lease: Option<Lease>, values: &mut Values) {
        let value = match reading {
            Ok(value) => value,
            Err(why) => {
                self.complaints.no_value(&name, &why);
                return self.withdraw(name, values);
            }
        };
        match &value {
            // Nothing to measure, as while no song plays, is no fault.
            Value { number: Err(why), text, .. } if !text.is_empty() && self.need_numbers.contains(&name) => {
                self.complaints.no_number(&name, why);
            }
            _ => self.complaints.all_is_well(&name),
        }
        values.set(&name, Some(value));
        match lease {
            Some(lease) => self.leases.insert(name.clone(), lease),
            None => self.leases.remove(&name),
        };
        self.changed.push(name);
    }
}

impl Feed {
    fn withdraw_all(&mut self, name: &Name, ledger: &mut Ledger, values: &mut Values) {
        self.last = None;
        ledger.withdraw(name.clone(), values);
        self.fields.iter().for_each(|field| ledger.withdraw(field_name(name, field), values));
    }

    fn fail(&mut self, name: &Name, why: &Fault, ledger: &mut Ledger, values: &mut Values) {
        ledger.complaints.no_value(name, why);
        self.withdraw_all(name, ledger, values);
    }

    /// A file or a command gives all that there is, so a field that it lacks is gone.
    fn take_whole(&mut self, name: &Name, text: String, ledger: &mut Ledger, values: &mut Values) {
        let message = match self.format.fields.map(|fields| Message::parse(&text, fields)).transpose() {
            Ok(message) => message,
            Err(why) => return self.fail(name, &why, ledger, values),
        };
        ledger.enter(name.clone(), self.format.value(&text), None, values);
        let Some(message) = message else { return };
        for field in &self.fields {
            match self.format.field(&message, field) {
                Some(reading) => ledger.enter(field_name(name, field), reading, None, values),
                // As a player that has stopped says nothing.
                None if text.trim().is_empty() => ledger.withdraw(field_name(name, field), values),
                None => ledger.note_lack(name, field, &message, values),
            }
        }
        self.last = Some((text, None));
    }

    fn take_bad_line(&mut self, name: &Name, why: &Fault, ledger: &mut Ledger, values: &mut Values) {
        if self.format.fields.is_some() {
            ledger.complaints.ignored_message(name, why);
        } else {
            self.fail(name, why, ledger, values);
        }
    }

    /// A line tells only what is new, so a field that it lacks stays.
    fn take_line(&mut self, name: &Name, line: &str, ledger: &mut Ledger, values: &mut Values) {
        let lease = self.stale_after.map(|limit| (Instant::now(), limit));
        let message = match self.format.fields.map(|fields| Message::parse(line, fields)).transpose() {
            Ok(message) => message,
            Err(why) => return self.take_bad_line(name, &why, ledger, values),
        };
        ledger.enter(name.clone(), self.format.value(line), lease, values);
        let Some(message) = message else { return };
        // Pairs come one to a line, so asking each line for every field would cost their number squared.
        let candidates: Vec<&String> = match &message {
            Message::Pairs(pairs) => pairs.keys().filter_map(|key| self.fields.get(key)).collect(),
            _ => self.fields.iter().collect(),
        };
        for field in candidates {
            match self.format.field(&message, field) {
                Some(reading) => ledger.enter(field_name(name, field), reading, lease, values),
                // It may be misspelt.
                None if self.last.is_none() => ledger.note_lack(name, field, &message, values),
                None => {}
            }
        }
        self.last = Some((line.to_owned(), lease));
    }

    fn choose_fields(
        &mut self,
        name: &Name,
        fields: BTreeSet<String>,
        ledger: &mut Ledger,
        values: &mut Values,
    ) {
        self.fields.difference(&fields).for_each(|field| ledger.withdraw(field_name(name, field), values));
        if let (Some((text, lease)), Some(kind)) = (&self.last, self.format.fields)
            && let Ok(message) = Message::parse(text, kind)
        {
            for field in fields.difference(&self.fields) {
                match self.format.field(&message, field) {
                    Some(reading) => ledger.enter(field_name(name, field), reading, *lease, values),
                    None => ledger.note_lack(name, field, &message, values),
                }
            }
        }
        self.fields = fields;
    }
}

impl Readings {
    pub fn forget(&mut self, source: &Name, values: &mut Values) {
        if let Some(mut feed) = self.feeds.remove(source) {
            feed.withdraw_all(source, &mut self.ledger, values);
        }
        self.ledger.changed.drain(..).for_each(|name| self.ledger.complaints.forget(&name));
    }

    /// `names` are all that the file uses. A source that has changed must have been forgotten.
    pub fn follow<'a>(
        &mut self,
        sources: &BTreeMap<Name, Source>,
        names: impl Iterator<Item = &'a Name>,
        need_numbers: BTreeSet<Name>,
        values: &mut Values,
    ) {
        self.ledger.need_numbers = need_numbers;
        let mut fields_of: BTreeMap<Name, BTreeSet<String>> = BTreeMap::new();
        for name in names {
            if let Name::Field { field, .. } = name {
                fields_of.entry(name.origin()).or_default().insert(field.clone());
            }
        }
        for (name, Source { format, stale_after, .. }) in sources {
            let unread = || Feed {
                format: format.clone(),
                stale_after: *stale_after,
                fields: BTreeSet::new(),
                last: None,
            };
            let feed = self.feeds.entry(name.clone()).or_insert_with(unread);
            feed.choose_fields(name, fields_of.remove(name).unwrap_or_default(), &mut self.ledger, values);
        }
    }

    /// `changed` is called after each reading, with the names that it has set or cleared. Where `wants_every_line`
    /// is false, a line that a newer one replaces is passed over.
    pub fn take(
        &mut self,
        (name, delivery): (Name, Delivery),
        wants_every_line: bool,
        values: &mut Values,
        mut changed: impl FnMut(&[Name], &Values),
    ) {
        let (Some(feed), ledger) = (self.feeds.get_mut(&name), &mut self.ledger) else { return };
        match delivery {
            Delivery::Whole(text) => feed.take_whole(&name, text, ledger, values),
            Delivery::Lines(text) => {
                let are_all_needed = wants_every_line || feed.format.fields.is_some();
                let passed_over = if are_all_needed { 0 } else { text.lines().count().saturating_sub(1) };
                for line in text.lines().skip(passed_over) {
                    feed.take_line(&name, line, ledger, values);
                    changed(&std::mem::take(&mut ledger.changed), values);
                }
            }
            Delivery::BadLine(why) => feed.take_bad_line(&name, &why, ledger, values),
            Delivery::Figure(value) => ledger.enter(name, Ok(value), None, values),
            Delivery::Failed(why) => feed.fail(&name, &why, ledger, values),
            Delivery::Withdrawn => feed.withdraw_all(&name, ledger, values),
        }
        changed(&std::mem::take(&mut ledger.changed), values);
    }

    /// Those of a source's fields that the file names, and that have no value.
    pub fn missing_fields(&self, source: &Name, values: &Values) -> Vec<Name> {
        let fields = self.feeds.get(source).into_iter().flat_map(|feed| &feed.fields);
        fields.map(|field| field_name(source, field)).filter(|name| values.get(name).is_none()).collect()
    }

    /// When the next value goes stale.
    pub fn due(&self) -> Option<Instant> {
        self.ledger.leases.values().map(|(since, limit)| *since + *limit).min()
    }

    /// Clears the values that have gone stale, and gives their names.
    pub fn expire(&mut self, now: Instant, values: &mut Values) -> Vec<Name> {
        let has_run_out = |(_, (since, limit)): &(&Name, &Lease)| now >= *since + *limit;
        let stale: BTreeMap<Name, Duration> = self
            .ledger
            .leases
            .iter()
            .filter(has_run_out)
            .map(|(name, lease)| (name.clone(), lease.1))
            .collect();
        for (name, limit) in &stale {
            // One line says it for a source that has fallen silent.
            if matches!(name, Name::Field { .. }) && stale.contains_key(&name.origin()) {
                self.ledger.withdraw(name.clone(), values);
            } else {
                self.ledger.enter(name.clone(), Err(Fault::Silent(*limit)), None, values);
            }
        }
        std::mem::take(&mut self.ledger.changed)
    }
}
