//! Which values are read, and when the built-in ones are.

use std::collections::BTreeSet;
use std::time::{Duration, Instant, SystemTime};

use lcmd_client::{Display, Result};

use super::system::{Builtin, LONGEST_INTERVAL, SHORTEST_INTERVAL};
use super::template::{self, Name};
use crate::pages::config::{Content, Page, Row};
use crate::pages::values::Values;

/// Built-in values are read this often, on the clock's even seconds. It is also a column of their graphs.
pub const SAMPLE_PERIOD: Duration = Duration::from_secs(2);
/// So that a timer that is a little early still finds the new second.
const PAST_THE_SECOND: Duration = Duration::from_millis(5);

/// The next time at which the clock is at a multiple of `period`.
fn next_multiple(period: Duration) -> Instant {
    let clock = SystemTime::now().duration_since(SystemTime::UNIX_EPOCH).unwrap_or_default();
    Instant::now() + period - Duration::from_nanos((clock.as_nanos() % period.as_nanos()) as u64)
        + PAST_THE_SECOND
}

fn shows_seconds(page: &Page) -> bool {
    let differs_a_second_later = |format: &str| {
        let at = |second| {
            template::strftime(
                format,
                &jiff::Timestamp::constant(second, 0).to_zoned_datetime(jiff::tz::TimeZone::UTC),
            )
            .ok()
        };
        at(0) != at(1)
    };
    page.rows
        .iter()
        .flat_map(Row::names)
        .any(|name| matches!(name, Name::Clock(format) if differs_a_second_later(format)))
}

/// When a page's clock next needs to be drawn, if that is before the next sample.
pub fn next_second(page: &Page) -> Option<Instant> {
    shows_seconds(page).then(|| next_multiple(Duration::from_secs(1)))
}

pub fn is_rate(name: &Name) -> bool {
    matches!(name, Name::Builtin(builtin, _) if builtin.is_rate())
}

/// Reads those of the names that are built in.
pub async fn refresh(values: &mut Values, display: Option<&Display>, names: &BTreeSet<&Name>) -> Result<()> {
    if let Some(display) = display
        && names.contains(&Name::Builtin(Builtin::GlassTemperature, None))
    {
        values.system.glass_temperature = display.status().await?.temperature;
    }
    names.iter().for_each(|name| values.refresh(name));
    Ok(())
}

/// How much of the pages can be seen, and so what is worth reading.
#[derive(Clone, Copy, PartialEq)]
pub enum Sight {
    Shown,
    /// They lie behind a drawing, or the display sleeps for being idle. A value of `when` would bring them up.
    Waiting,
    /// The display sleeps otherwise, or another layer covers them. Only waking it is left.
    Unseen,
}

/// The names that the pages use, by what for.
pub struct Sampler {
    wakers: BTreeSet<Name>,
    whens: BTreeSet<Name>,
    graphs: BTreeSet<Name>,
    /// These are needed whichever page is on show: conditions, graphs and rates.
    constant: BTreeSet<Name>,
    /// When the last sample was, and with what in sight.
    last: Option<(Instant, Sight)>,
    due: Option<Instant>,
    /// The page whose own values have been read since then.
    sampled_page: Option<usize>,
}

impl Sampler {
    pub fn new(pages: &[Page]) -> Self {
        let graph = |row: &Row| match &row.content {
            Content::Graph(name @ Name::Builtin(..)) => Some(name.clone()),
            _ => None,
        };
        let graphs: BTreeSet<Name> = pages.iter().flat_map(|page| &page.rows).filter_map(graph).collect();
        let rates = pages.iter().flat_map(Page::names).filter(|name| is_rate(name));
        Self {
            wakers: pages.iter().filter(|page| page.wake).filter_map(|page| page.when.clone()).collect(),
            whens: pages.iter().filter_map(|page| page.when.clone()).collect(),
            constant: pages.iter().flat_map(Page::conditions).chain(rates).chain(&graphs).cloned().collect(),
            graphs,
            last: None,
            due: None,
            sampled_page: None,
        }
    }

    pub fn wants(&self, name: &Name, sight: Sight) -> bool {
        match sight {
            Sight::Shown => true,
            Sight::Waiting => self.whens.contains(name),
            Sight::Unseen => self.wakers.contains(name),
        }
    }

    pub fn due(&self) -> Option<Instant> {
        self.due
    }

    /// Reads what is needed whichever page is on show, if that is due.
    pub async fn sample(&mut self, values: &mut Values, display: &Display, sight: Sight) -> Result<()> {
        let now = Instant::now();
        let last_alike = self.last.filter(|(_, last_sight)| *last_sight == sight).map(|(time, _)| time);
        if last_alike.is_some() && self.due.is_none_or(|due| now < due) {
            return Ok(());
        }
        let is_built_in = |name: &&Name| matches!(name, Name::Builtin(..));
        let names: BTreeSet<&Name> =
            self.constant.iter().filter(is_built_in).filter(|name| self.wants(name, sight)).collect();
        // After a rest, a rate shows `--` until its second reading, so that comes as soon as it can.
        let has_rested = last_alike.is_none_or(|time| now - time > LONGEST_INTERVAL);
        let is_hurried = has_rested && names.iter().any(|name| is_rate(name));
        let due = if is_hurried {
            now + SHORTEST_INTERVAL + SHORTEST_INTERVAL / 10
        } else {
            next_multiple(SAMPLE_PERIOD)
        };
        self.due = (sight == Sight::Shown || !names.is_empty()).then_some(due);
        self.last = Some((now, sight));
        self.sampled_page = None;
        refresh(values, Some(display), &names).await?;
        if sight == Sight::Shown && last_alike.is_some() {
            self.graphs.iter().for_each(|name| values.record(name));
        }
        Ok(())
    }

    /// Reads the built-in values of the page on show, once for each sample.
    pub async fn sample_page(
        &mut self,
        values: &mut Values,
        display: &Display,
        index: usize,
        page: &Page,
    ) -> Result<()> {
        if self.sampled_page.replace(index) == Some(index) {
            return Ok(());
        }
        let names = page.names().filter(|name| !self.constant.contains(name)).collect();
        refresh(values, Some(display), &names).await
    }
}
