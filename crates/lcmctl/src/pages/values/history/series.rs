//! The past of one graph. Pure: the time is an argument.

use std::collections::BTreeMap;

/// As many as the widest layer has columns.
pub const SLOTS: i64 = 256;

/// The slots that one of another span may be spread over.
const MAX_SMEAR: i64 = 4;

/// The lowest and the highest reading. No mean is taken, since a spike is what a graph is for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Range {
    pub low: f64,
    pub high: f64,
}

impl Range {
    pub fn of(number: f64) -> Self {
        Self { low: number, high: number }
    }

    pub fn with(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Series {
    /// The milliseconds that all its slots cover. With none, each reading has a slot.
    pub span: Option<i64>,
    /// By slot, which are numbered from 1970 or from the first reading. One that is missing is a gap.
    pub ranges: BTreeMap<i64, Range>,
    /// The present slot.
    pub newest: i64,
    /// The last reading, which stands until the next.
    pub held: Option<f64>,
}

fn slot_at(ms: i64, span: i64) -> i64 {
    (i128::from(ms) * i128::from(SLOTS)).div_euclid(span.into()) as i64
}

fn start_of(slot: i64, span: i64) -> i64 {
    (i128::from(slot) * i128::from(span)).div_euclid(SLOTS.into()) as i64
}

impl Series {
    fn widen(&mut self, slot: i64, range: Range) {
        self.ranges.entry(slot).and_modify(|old| *old = old.with(range)).or_insert(range);
    }

    /// Slots that lie ahead are kept: a Pi with no battery starts with its clock behind, until the network sets it.
    pub fn move_to(&mut self, slot: i64) {
        self.newest = slot;
        while self.ranges.first_key_value().is_some_and(|(oldest, _)| *oldest <= slot - SLOTS) {
            self.ranges.pop_first();
        }
        while self.ranges.len() > 2 * SLOTS as usize {
            self.ranges.pop_last();
        }
    }

    /// Up to this time, in ms since 1970. Where the clock has been set, nothing is known of what it has skipped.
    pub fn advance(&mut self, now: i64, clock_was_set: bool) {
        let Some(slot) = self.span.map(|span| slot_at(now, span)).filter(|slot| *slot != self.newest) else {
            return;
        };
        if let Some(held) = self.held {
            let first = if clock_was_set { slot } else { (self.newest + 1).max(slot - SLOTS) };
            (first..=slot).for_each(|slot| self.widen(slot, Range::of(held)));
        }
        self.move_to(slot);
    }

    /// At the time that it has been advanced to.
    pub fn record(&mut self, number: Option<f64>) {
        if self.span.is_none() {
            self.move_to(self.newest + 1);
        }
        self.held = number;
        if let Some(number) = number {
            self.widen(self.newest, Range::of(number));
        }
    }

    /// Fills its gaps with what another span of the same value knows.
    pub fn learn_from(&mut self, other: &Self) {
        let (Some(span), Some(other_span)) = (self.span, other.span) else { return };
        // A slot of a far longer span does not say when its readings were.
        if other_span > MAX_SMEAR * span {
            return;
        }
        let mut learnt = Self::default();
        for (slot, range) in &other.ranges {
            let first = slot_at(start_of(*slot, other_span), span).max(self.newest - SLOTS + 1);
            let last = slot_at(start_of(slot + 1, other_span) - 1, span).min(self.newest);
            (first..=last).for_each(|slot| learnt.widen(slot, *range));
        }
        learnt.ranges.append(&mut self.ranges);
        self.ranges = learnt.ranges;
    }

    /// For a graph of this width, the oldest first.
    pub fn columns(&self, width: i64) -> Vec<Option<Range>> {
        // By the slot's own number, so that a column keeps its slots as it moves left.
        let column_of = |slot: i64| if self.span.is_some() { (slot * width).div_euclid(SLOTS) } else { slot };
        let leftmost = column_of(self.newest) - width + 1;
        let mut columns = vec![None::<Range>; width.max(0) as usize];
        for (slot, range) in self.ranges.range(..=self.newest) {
            if let Some(column) =
                usize::try_from(column_of(*slot) - leftmost).ok().and_then(|x| columns.get_mut(x))
            {
                *column = Some(column.map_or(*range, |old| old.with(*range)));
            }
        }
        columns
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const DAY: i64 = 86_400_000;
    /// Some time in 2027.
    const START: i64 = 20_820 * DAY;

    fn daily() -> Series {
        Series { span: Some(DAY), ..Series::default() }
    }

    fn read(series: &mut Series, now: i64, number: Option<f64>) {
        series.advance(now, false);
        series.record(number);
    }

    #[test]
    fn a_spike_and_a_dip_of_one_reading_show_at_every_width() {
        let mut rng = fastrand::Rng::with_seed(1);
        for width in 8..=256 {
            let (mut series, spike) = (daily(), rng.i64(400..2000));
            for step in 0..2880 {
                let number = if step == spike {
                    90.0
                } else if step == spike + 500 {
                    -5.0
                } else {
                    20.0
                };
                read(&mut series, START + step * 30_000, Some(number));
            }
            let columns: Vec<Range> = series.columns(width).into_iter().map(Option::unwrap).collect();
            assert_eq!(columns.iter().copied().reduce(Range::with), Some(Range { low: -5.0, high: 90.0 }));
            let place = columns.iter().position(|column| column.high == 90.0).unwrap() as i64;
            assert!((place - spike * width / 2880).abs() <= 1, "{place} of {width}");
            assert!(series.ranges.len() <= SLOTS as usize);
        }
    }

    #[test]
    fn a_reading_stands_until_the_next_and_no_value_is_a_gap() {
        let mut series = daily();
        read(&mut series, START, Some(1.0));
        read(&mut series, START + DAY / 4 - 1, None);
        read(&mut series, START + DAY / 2, Some(2.0));
        series.advance(START + DAY - 1, false);
        assert_eq!(
            series.columns(4),
            [Some(1.0), None, Some(2.0), Some(2.0)].map(|number| number.map(Range::of))
        );
    }

    #[test]
    fn a_clock_that_starts_in_1970_loses_nothing_and_makes_nothing_up() {
        let mut series = daily();
        read(&mut series, START, Some(1.0));
        series.held = None;
        read(&mut series, 5000, Some(7.0));
        series.advance(START + DAY - 1, true);
        assert_eq!(series.columns(4), [Some(1.0), None, None, Some(7.0)].map(|number| number.map(Range::of)));
    }

    #[test]
    fn another_span_starts_with_what_is_known() {
        let (mut day, mut week) = (daily(), Series { span: Some(8 * DAY), ..Series::default() });
        read(&mut day, START + 3 * DAY, Some(1.0));
        read(&mut day, START + 4 * DAY - 1, Some(9.0));
        week.advance(START + 4 * DAY - 1, false);
        week.learn_from(&day);
        assert_eq!(week.columns(8)[6..], [None, Some(Range { low: 1.0, high: 9.0 })]);
        let mut minute = Series { span: Some(60_000), ..Series::default() };
        minute.advance(START + 4 * DAY - 1, false);
        minute.learn_from(&day);
        assert!(minute.ranges.is_empty(), "the day does not know this minute");
    }
}
