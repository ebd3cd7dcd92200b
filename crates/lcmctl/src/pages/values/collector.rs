//! Keeping the values and their history up to date.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use humantime::format_duration;
use lcmd_client::{Display, Panel, Result};
use lcmd_frame::Rect;
use tokio::time::{sleep, timeout_at};

use super::history::History;
use super::made_up::MadeUp;
use super::name::Name;
use super::readings::Readings;
use super::sampler::{Sampler, Sight};
use super::source::{Delivery, Origin, Report};
use super::system::{Builtin, SHORTEST_INTERVAL, System};
use super::tasks::Tasks;
use super::{PLACEHOLDER, Values};
use crate::pages::config::{Entry, Page, Pages};
use crate::pages::program::LAST_WORDS;

const FURTHER_LINES_TIME: Duration = Duration::from_secs(2);

#[derive(Default)]
pub struct Collector {
    pub values: Values,
    pub history: History,
    system: System,
    sampler: Sampler,
    readings: Readings,
    tasks: Tasks,
}

impl Collector {
    /// For the service, whose graphs outlive it.
    pub fn with_history_of(panel: &Panel) -> Self {
        Self { history: History::kept_for(panel), ..Self::default() }
    }

    /// `pages` are the file's own, or the default ones. Sources that have not changed keep running, with their values.
    pub fn follow(&mut self, file: &Pages, pages: &[Page], screen: Option<Rect>) {
        self.take_waiting_reports();
        for stopped in self.tasks.follow(&file.sources) {
            self.readings.forget(&stopped, &mut self.values);
        }
        self.values.calendar = file.calendar;
        self.values.derivations = Arc::clone(&file.derivations);
        self.values.let_time_pass();
        self.system.unit = file.temperature_unit;
        self.system.screen = screen;

        let derived = || file.derivations.0.values().map(|derived| &derived.is);
        let names = file.names(pages).chain(derived().flat_map(|is| is.names()));
        let numbers = pages
            .iter()
            .flat_map(Page::numbers)
            .chain(file.entries().flat_map(Entry::numbers))
            .chain(derived().flat_map(|is| is.numbers()));
        self.readings.follow(&file.sources, names, numbers.cloned().collect(), &mut self.values);
        self.sampler = Sampler::new(file, pages);
        self.history.follow(file, pages, &self.values);
    }

    /// Reads those of the names that are built in.
    async fn refresh(&mut self, names: &[Name], display: Option<&Display>) -> Result<()> {
        if names.contains(&Name::Builtin(Builtin::GlassTemperature, None)) {
            self.system.glass_temperature = None;
            if let Some(display) = display {
                self.system.glass_temperature = display.status().await?.temperature;
            }
        }
        for name in names {
            if let Name::Builtin(builtin, interface) = name {
                self.values.set(name, self.system.read(*builtin, interface.as_deref()));
            }
        }
        Ok(())
    }

    /// Does what is due, and from now on reads only what is of use with this much in sight.
    pub async fn update(&mut self, display: Option<&Display>, sight: Sight) -> Result<()> {
        let now = Instant::now();
        self.values.let_time_pass();
        let stale = self.readings.expire(now, &mut self.values);
        self.history.record(&stale, &self.values);
        let sampled = self.sampler.sample(sight, now);
        self.refresh(&sampled, display).await?;
        self.history.record_sample(&sampled, &self.values, now);
        self.history.save_if_due(now);
        Ok(())
    }

    /// Polls only what is of use with this much in sight. With `None` there is no display, and only graphs go on.
    pub fn poll_for(&self, sight: Option<Sight>) {
        match sight {
            Some(sight) => self.tasks.want(|name| self.sampler.wants(name, sight)),
            None => self.tasks.want(|name| self.history.is_fed_by(name)),
        }
    }

    /// For when a command may have changed what the menu shows.
    pub fn poll_for_menu_now(&self) {
        self.sampler.menu.iter().for_each(|name| self.tasks.hurry(name));
    }

    /// Reads what only the page on show needs. Gives the time at which its clock is due, if that shows seconds.
    pub async fn update_page(
        &mut self,
        index: usize,
        page: &Page,
        display: &Display,
    ) -> Result<Option<Instant>> {
        let names = self.sampler.sample_page(index, page, &self.values.derivations);
        self.refresh(&names, Some(display)).await?;
        self.history.advance();
        Ok(self.sampler.next_second())
    }

    /// When [`Self::update`] is due.
    pub fn due(&self) -> Option<Instant> {
        [self.sampler.due(), self.readings.due(), self.history.due()].into_iter().flatten().min()
    }

    /// Nothing is lost if this is cancelled.
    pub async fn next(&mut self) -> Option<Report> {
        self.tasks.next().await
    }

    pub fn take(&mut self, report: Report) {
        let is_graphed = self.history.is_fed_by(&report.0);
        self.readings
            .take(report, is_graphed, &mut self.values, |names, values| self.history.record(names, values));
    }

    pub fn take_waiting_reports(&mut self) {
        self.tasks.waiting().into_iter().for_each(|report| self.take(report));
    }

    /// Takes the first reading of each of these sources, waiting for each as long as is given. A stream is heard for
    /// a little longer if it has not given all of its fields yet.
    async fn read_sources_once(&mut self, mut unheard: BTreeMap<Name, Duration>) {
        let (started, mut unfinished) = (tokio::time::Instant::now(), BTreeMap::<Name, Duration>::new());
        // What is polled reports its own lateness. A stream or a pipe may be silent for any time.
        while let Some(limit) = unheard.values().chain(unfinished.values()).copied().max() {
            self.tasks.want(|name| unheard.contains_key(name));
            let Ok(Some(report)) = timeout_at(started + limit + LAST_WORDS, self.tasks.next()).await else {
                break;
            };
            let (name, is_line) =
                (report.0.clone(), matches!(report.1, Delivery::Lines(_) | Delivery::BadLine(_)));
            let is_first = !matches!(report.1, Delivery::Withdrawn) && unheard.remove(&name).is_some();
            if is_first || unfinished.contains_key(&name) {
                self.take(report);
            }
            if !is_line || self.readings.missing_fields(&name, &self.values).is_empty() {
                unfinished.remove(&name);
            } else if is_first {
                unfinished.insert(name, started.elapsed() + FURTHER_LINES_TIME);
            }
        }
        self.tasks.stop().await;
        for (name, limit) in unheard {
            let limit = format_duration(limit);
            log::warn!("source.{name} has given no line in {limit}; it shows as {PLACEHOLDER} until it does");
        }
        for field in unfinished.keys().flat_map(|source| self.readings.missing_fields(source, &self.values)) {
            log::warn!("{field} has not come yet; it shows as {PLACEHOLDER} until it does");
        }
    }

    /// For one look at all the pages: reads each value once, unless it is made up.
    pub async fn read_once(
        &mut self,
        file: &Pages,
        pages: &[Page],
        made_up: &MadeUp,
        display: Option<&Display>,
    ) -> Result<()> {
        let mut patience = BTreeMap::new();
        for (name, source) in file.sources.iter().filter(|(name, _)| !made_up.stands_for(name)) {
            let may_be_silent = matches!(source.origin, Origin::Stream(_) | Origin::File(_));
            let limit = made_up.stream_patience.filter(|_| may_be_silent).unwrap_or(Duration::MAX);
            patience.insert(name.clone(), source.timeout.min(limit));
        }
        self.read_sources_once(patience).await;
        let mut inputs = file.derivations.inputs(file.names(pages));
        inputs.retain(|name| name.is_sampled() && !made_up.stands_for(name));
        let sampled: Vec<Name> = inputs.into_iter().cloned().collect();
        self.refresh(&sampled, display).await?;
        if sampled.iter().any(Name::is_rate) {
            sleep(SHORTEST_INTERVAL).await;
            self.refresh(&sampled, display).await?;
        }
        made_up.act_out(&mut self.values, &mut self.history, |report, values| {
            self.readings.take(report, false, values, |_, _| {});
        });
        Ok(())
    }

    /// Ends the sources' programs, and saves the history.
    pub async fn stop(&mut self) {
        self.tasks.stop().await;
        self.history.save_now().await;
    }
}
