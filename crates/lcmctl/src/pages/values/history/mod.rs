//! The past of each value that has a graph.

mod file;
mod keeper;
mod series;

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;
use std::time::{Duration, Instant};

use jiff::Timestamp;
use lcmd_client::Panel;

pub use series::{Range, SLOTS};

use super::Values;
use super::expression::Expression;
use super::name::Name;
use super::sampler::{SAMPLE_PERIOD, next_multiple};
use super::source::Origin;
use super::system::TemperatureUnit;
use super::value::LARGEST;
use crate::pages::config::{Graph, Page, Pages};
use keeper::{Keeper, SAVE_PERIOD};
use series::Series;

/// That differ in their value or span. As many again are kept of those that the file no longer has.
pub const MAX_GRAPHS: usize = 256;
pub const SPANS: RangeInclusive<Duration> = Duration::from_secs(1)..=Duration::from_secs(366 * 86_400);
/// The wall clock has been set if it departs by more than this from the one that only runs.
const CLOCK_SLACK_MS: i64 = 2000;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Key {
    /// As the file writes it.
    value: String,
    /// In ms.
    span: Option<i64>,
}

/// A graph that the pages have.
struct Recording {
    key: Key,
    value: Expression,
    series: Series,
}

#[derive(Default)]
pub struct History {
    recordings: Vec<Recording>,
    /// Into `recordings`, by each graph's own key.
    places: BTreeMap<Key, usize>,
    /// Into `recordings`, by each value that is read for them.
    users: BTreeMap<Name, Vec<usize>>,
    /// The sources of those values.
    origins: BTreeSet<Name>,
    /// What no page shows now, with when it was last recorded. An edit that is undone must not lose it.
    shelved: BTreeMap<Key, (i64, Series)>,
    /// When the series were last advanced, by both clocks.
    advanced_at: Option<(Instant, i64)>,
    next_sample: Option<Instant>,
    keeper: Option<Keeper>,
    /// Some graph reaches further back than a save is old.
    is_worth_saving: bool,
}

impl Key {
    pub fn of(graph: &Graph) -> Self {
        Self { value: graph.value.to_string(), span: graph.span.map(|span| span.as_millis() as i64) }
    }
}

/// How often an input is read, where that is known. A file may be a pipe, which has no period.
fn period_of(input: &Name, file: &Pages) -> Option<Duration> {
    match file.sources.get(&input.origin()) {
        Some(source) => {
            matches!(source.origin, Origin::Command(_) | Origin::Disk(..)).then_some(source.every)
        }
        None => Some(SAMPLE_PERIOD),
    }
}

/// What a graph's past is kept under. Readings in °F must not go on from those in °C.
fn key_on_shelf(graph: &Graph, inputs: &BTreeSet<&Name>, file: &Pages) -> Key {
    let is_temperature = |name: &&Name| matches!(name, Name::Builtin(builtin, _) if builtin.is_temperature());
    let mut key = Key::of(graph);
    if file.temperature_unit == TemperatureUnit::Fahrenheit && inputs.iter().any(is_temperature) {
        key.value += " in °F";
    }
    key
}

fn now_in_ms() -> i64 {
    Timestamp::now().as_millisecond()
}

impl History {
    /// With what the service has saved.
    pub fn kept_for(panel: &Panel) -> Self {
        let keeper = Keeper::of(panel);
        let saved = keeper.as_ref().map(Keeper::read).unwrap_or_default();
        let shelved = saved.series.into_iter().map(|(key, series)| (key, (saved.at, series))).collect();
        Self { shelved, keeper, ..Self::default() }
    }

    /// With what other spans of its value know.
    fn new_series(&self, key: &Key, now: i64) -> Series {
        let mut series = Series { span: key.span, ..Series::default() };
        series.advance(now, true);
        let same_value = self.shelved.range(Key { span: None, ..key.clone() }..);
        for (_, (_, other)) in same_value.take_while(|(other, _)| other.value == key.value) {
            series.learn_from(other);
        }
        series
    }

    /// With a gap for the time that it has lain there. `period` is the time from one reading to the next.
    fn take_from_shelf(&self, key: &Key, period: Option<Duration>, now: i64) -> Option<Series> {
        let (shelved_at, mut series) = self.shelved.get(key).cloned()?;
        series.held = None;
        series.advance(now, true);
        if let (None, Some(period)) = (key.span, period) {
            let missed = now.saturating_sub(shelved_at) / period.as_millis() as i64;
            series.move_to(series.newest + missed.clamp(0, SLOTS));
        }
        Some(series)
    }

    fn start_recording(&mut self, graph: &Graph, file: &Pages, values: &Values, now: i64) {
        let (place, inputs) = (self.recordings.len(), file.derivations.inputs(graph.value.names()));
        self.places.insert(Key::of(graph), place);
        inputs.iter().for_each(|input| self.users.entry((*input).clone()).or_default().push(place));

        let period = inputs.iter().map(|input| period_of(input, file)).min().flatten();
        let reach = graph.span.or(period.map(|period| period * SLOTS as u32));
        self.is_worth_saving |= reach.is_none_or(|reach| reach > SAVE_PERIOD);

        let key = key_on_shelf(graph, &inputs, file);
        let mut series =
            self.take_from_shelf(&key, period, now).unwrap_or_else(|| self.new_series(&key, now));
        // A source's last reading still stands. A built-in value may be old, and is about to be read anyway.
        if series.span.is_some() && !inputs.iter().any(|input| input.is_sampled()) {
            series.record(number_of(&graph.value, values));
        }
        self.recordings.push(Recording { key, value: graph.value.clone(), series });
    }

    /// From now on it records the graphs of these pages.
    pub fn follow(&mut self, file: &Pages, pages: &[Page], values: &Values) {
        self.advance();
        let now = now_in_ms();
        self.shelved.extend(self.recordings.drain(..).map(|old| (old.key, (now, old.series))));
        self.places.clear();
        self.users.clear();
        self.is_worth_saving = false;
        for graph in pages.iter().flat_map(Page::graphs) {
            if !self.places.contains_key(&Key::of(graph)) {
                self.start_recording(graph, file, values, now);
            }
        }
        self.origins = self.users.keys().map(Name::origin).collect();
        self.tidy_shelf(now);
    }

    fn tidy_shelf(&mut self, now: i64) {
        self.recordings.iter().for_each(|recording| drop(self.shelved.remove(&recording.key)));
        self.shelved.retain(|_, (_, series)| {
            series.held = None;
            series.advance(now, true);
            !series.ranges.is_empty()
        });
        while self.shelved.len() > MAX_GRAPHS {
            self.shelved.pop_last();
        }
    }

    /// Whether a graph needs this source.
    pub fn is_fed_by(&self, source: &Name) -> bool {
        self.origins.contains(source)
    }

    /// Brings every graph up to the present.
    pub fn advance(&mut self) {
        let (instant, now) = (Instant::now(), now_in_ms());
        let clock_was_set = self.advanced_at.replace((instant, now)).is_none_or(|(old_instant, old)| {
            ((now - old) - (instant - old_instant).as_millis() as i64).abs() > CLOCK_SLACK_MS
        });
        self.recordings.iter_mut().for_each(|recording| recording.series.advance(now, clock_was_set));
    }

    /// `takes` says which kinds of series are meant.
    fn record_where(&mut self, changed: &[Name], values: &Values, takes: impl Fn(&Series) -> bool) {
        let places: BTreeSet<usize> =
            changed.iter().filter_map(|name| self.users.get(name)).flatten().copied().collect();
        if !places.is_empty() {
            self.advance();
        }
        for place in places {
            let Recording { value, series, .. } = &mut self.recordings[place];
            if takes(series) {
                series.record(number_of(value, values));
            }
        }
    }

    /// For the values that a source has just given, or that have gone stale.
    pub fn record(&mut self, changed: &[Name], values: &Values) {
        self.record_where(changed, values, |_| true);
    }

    /// For built-in values. They are also read out of turn, which must not add a column.
    pub fn record_sample(&mut self, sampled: &[Name], values: &Values, now: Instant) {
        let is_its_turn = !sampled.is_empty() && self.next_sample.is_none_or(|due| now >= due);
        if is_its_turn {
            self.next_sample = Some(next_multiple(SAMPLE_PERIOD) - SAMPLE_PERIOD / 4);
        }
        self.record_where(sampled, values, |series| is_its_turn || series.span.is_some());
    }

    /// For a graph of this width, the oldest first.
    pub fn columns(&self, graph: &Graph, width: i64) -> Vec<Option<Range>> {
        self.places
            .get(&Key::of(graph))
            .map_or(Vec::new(), |place| self.recordings[*place].series.columns(width))
    }

    /// The present number of each graph.
    pub fn read_all(&self, values: &Values) -> Vec<Option<f64>> {
        self.recordings.iter().map(|recording| number_of(&recording.value, values)).collect()
    }

    /// Replaces all of the past. `number` is given a graph's place in [`Self::read_all`], and a slot from 0 up.
    pub fn make_up(&mut self, number: impl Fn(usize, usize) -> Option<f64>) {
        for (place, Recording { series, .. }) in self.recordings.iter_mut().enumerate() {
            let range_at = |slot: i64| Some((slot, Range::of(number(place, slot as usize)?)));
            let ranges = (0..SLOTS).filter_map(range_at).collect();
            // Any span will do. With one, all of the past shows at any width.
            let span = series.span.or(Some(SPANS.start().as_millis() as i64));
            *series = Series { span, ranges, newest: SLOTS - 1, held: None };
        }
    }

    /// When [`Self::save_if_due`] is.
    pub fn due(&self) -> Option<Instant> {
        self.keeper.as_ref().filter(|_| self.is_worth_saving).map(|keeper| keeper.due)
    }

    fn save(&mut self) {
        self.advance();
        let shelved =
            self.shelved.iter().filter(|(key, _)| key.span.is_some()).map(|(key, (_, series))| (key, series));
        let all = self.recordings.iter().map(|recording| (&recording.key, &recording.series)).chain(shelved);
        if let Some(keeper) = self.keeper.as_mut().filter(|_| !self.recordings.is_empty()) {
            keeper.write(file::encode(all, now_in_ms()));
        }
    }

    pub fn save_if_due(&mut self, now: Instant) {
        if self.due().is_some_and(|due| now >= due) {
            self.save();
        }
    }

    async fn finish_writing(&mut self) {
        if let Some(keeper) = &mut self.keeper {
            keeper.finish_writing().await;
        }
    }

    pub async fn save_now(&mut self) {
        self.finish_writing().await;
        self.save();
        self.finish_writing().await;
    }
}

fn number_of(value: &Expression, values: &Values) -> Option<f64> {
    value.number(values).filter(|number| number.abs() <= LARGEST)
}
