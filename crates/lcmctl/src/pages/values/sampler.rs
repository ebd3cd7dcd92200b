//! Which values are read, and when the built-in ones are.

use std::collections::BTreeSet;
use std::time::{Duration, Instant, SystemTime};

use super::calendar::Calendar;
use super::derived::Derivations;
use super::name::Name;
use super::system::{LONGEST_INTERVAL, SHORTEST_INTERVAL};
use crate::pages::config::{Entry, Page, Pages};

/// Built-in values are read this often, on the clock's even seconds.
pub const SAMPLE_PERIOD: Duration = Duration::from_secs(2);
/// So that a timer that is a little early still finds the new second.
const PAST_THE_SECOND: Duration = Duration::from_millis(5);

/// The next time at which the clock is at a multiple of `period`.
pub fn next_multiple(period: Duration) -> Instant {
    let clock = SystemTime::now().duration_since(SystemTime::UNIX_EPOCH).unwrap_or_default();
    Instant::now() + period - Duration::from_nanos((clock.as_nanos() % period.as_nanos()) as u64)
        + PAST_THE_SECOND
}

/// How much of the pages can be seen, and so what is worth reading. What a graph needs is always read.
#[derive(Clone, Copy, PartialEq)]
pub enum Sight {
    Shown,
    /// They lie behind a drawing, or the display sleeps for being idle. A `when` would bring them up.
    Waiting,
    /// The display sleeps otherwise, or another layer covers them. Only waking it is left.
    Unseen,
}

/// The page on show.
struct Current {
    index: usize,
    /// Its built-in values that no other page needs meanwhile.
    own: Vec<Name>,
    shows_seconds: bool,
    /// They have been read since the last sample.
    is_sampled: bool,
}

/// What has to be read for the pages, by what for.
#[derive(Default)]
pub struct Sampler {
    wakers: BTreeSet<Name>,
    whens: BTreeSet<Name>,
    graphs: BTreeSet<Name>,
    pub menu: BTreeSet<Name>,
    /// The built-in values that are needed whichever page is on show: for conditions, graphs, rates and the menu.
    constant: BTreeSet<Name>,
    /// When the last sample was, and with what in sight.
    last: Option<(Instant, Sight)>,
    due: Option<Instant>,
    current: Option<Current>,
}

fn shows_seconds(name: &Name) -> bool {
    matches!(name, Name::Clock(format) if Calendar::example(format, 0) != Calendar::example(format, 1))
}

impl Sampler {
    pub fn new(file: &Pages, pages: &[Page]) -> Self {
        let derivations = &file.derivations;
        let of_menu = || file.entries().flat_map(Entry::names);
        let origins = |names: Vec<&Name>| derivations.inputs(names).into_iter().map(Name::origin).collect();
        let of_when =
            |page: &'_ Page| page.when.iter().flat_map(|when| when.names()).cloned().collect::<Vec<Name>>();
        let wakers: Vec<Name> = pages.iter().filter(|page| page.wake).flat_map(of_when).collect();
        let whens: Vec<Name> = pages.iter().flat_map(of_when).collect();
        let graphs = || pages.iter().flat_map(Page::graphs).flat_map(|graph| graph.value.names());
        let conditions = pages.iter().flat_map(Page::conditions).flat_map(|condition| condition.names());
        let mut constant = derivations.inputs(conditions.chain(graphs()).chain(of_menu()));
        let all = derivations.inputs(pages.iter().flat_map(Page::names));
        constant.extend(all.into_iter().filter(|name| name.is_rate()));
        Self {
            wakers: origins(wakers.iter().collect()),
            whens: origins(whens.iter().collect()),
            menu: origins(of_menu().collect()),
            graphs: origins(graphs().collect()),
            constant: constant.into_iter().filter(|name| name.is_sampled()).cloned().collect(),
            ..Self::default()
        }
    }

    /// For a source, a disk or a built-in value.
    pub fn wants(&self, name: &Name, sight: Sight) -> bool {
        match sight {
            Sight::Shown => true,
            Sight::Waiting => self.whens.contains(name) || self.graphs.contains(name),
            Sight::Unseen => self.wakers.contains(name) || self.graphs.contains(name),
        }
    }

    pub fn due(&self) -> Option<Instant> {
        self.due
    }

    /// The built-in values that are to be read now, whichever page is on show.
    pub fn sample(&mut self, sight: Sight, now: Instant) -> Vec<Name> {
        let last_alike = self.last.filter(|(_, last_sight)| *last_sight == sight).map(|(time, _)| time);
        if last_alike.is_some() && self.due.is_none_or(|due| now < due) {
            return Vec::new();
        }
        let names: Vec<Name> = self.constant.iter().filter(|name| self.wants(name, sight)).cloned().collect();
        // After a rest, a rate shows `--` until its second reading, so that comes as soon as it can.
        let has_rested = last_alike.is_none_or(|time| now - time > LONGEST_INTERVAL);
        let due = if has_rested && names.iter().any(Name::is_rate) {
            now + SHORTEST_INTERVAL + SHORTEST_INTERVAL / 10
        } else {
            next_multiple(SAMPLE_PERIOD)
        };
        self.due = (sight == Sight::Shown || !names.is_empty()).then_some(due);
        self.last = Some((now, sight));
        self.current.iter_mut().for_each(|current| current.is_sampled = false);
        names
    }

    /// Those that are to be read now for the page on show. That is once for each sample.
    pub fn sample_page(&mut self, index: usize, page: &Page, derivations: &Derivations) -> Vec<Name> {
        self.current.take_if(|current| current.index != index);
        let current = self.current.get_or_insert_with(|| {
            let inputs = derivations.inputs(page.names());
            let own = inputs.iter().filter(|name| name.is_sampled() && !self.constant.contains(name));
            Current {
                index,
                own: own.copied().cloned().collect(),
                shows_seconds: inputs.iter().copied().any(shows_seconds),
                is_sampled: false,
            }
        });
        if std::mem::replace(&mut current.is_sampled, true) { Vec::new() } else { current.own.clone() }
    }

    /// When the clock of that page next needs to be drawn, if that is before the next sample.
    pub fn next_second(&self) -> Option<Instant> {
        self.current.as_ref()?.shows_seconds.then(|| next_multiple(Duration::from_secs(1)))
    }
}
