//! Turns changes of level on SPI's pins into bits, checking their order and timing.

use std::time::Duration;

use lcmd_lines::Levels;

use super::waveform::require;

/// A chip's shortest times on SPI, in nanoseconds, at 3.3 V.
#[derive(Clone, Copy)]
pub(super) struct SpiLimits {
    pub cycle: u64,
    /// Of the clock, both high and low.
    pub pulse: u64,
    pub data_setup: u64,
    pub data_hold: u64,
    pub select_setup: u64,
    pub select_hold: u64,
    /// Between two transfers.
    pub select_rest: u64,
    pub rs_setup: u64,
    pub rs_hold: u64,
}

impl SpiLimits {
    pub fn max_hertz(&self) -> u64 {
        1_000_000_000 / self.cycle
    }
}

pub(super) enum SpiEvent {
    Bit(bool),
    Deselected,
}

pub(super) struct SpiPins {
    limits: SpiLimits,
    /// It is an ST7920, whose select is active high, and which allows no change of the other two lines without it.
    is_st7920: bool,
    // When each last happened.
    clock_rose: Option<Duration>,
    clock_fell: Option<Duration>,
    data_changed: Option<Duration>,
    select_changed: Option<Duration>,
    rs_changed: Option<Duration>,
}

impl SpiPins {
    pub fn new(limits: SpiLimits, is_st7920: bool) -> Self {
        Self {
            limits,
            is_st7920,
            clock_rose: None,
            clock_fell: None,
            data_changed: None,
            select_changed: None,
            rs_changed: None,
        }
    }

    fn is_selected(&self, pins: Levels) -> bool {
        (pins.cs & 1 == 1) == self.is_st7920
    }

    /// One call's changes, with the clock as the strobe and MOSI as DB0. They may reach the pins in any order.
    pub fn change(
        &mut self,
        old: Levels,
        new: Levels,
        now: Duration,
        found: &mut Vec<String>,
    ) -> Option<SpiEvent> {
        let limits = self.limits;
        let (was_selected, is_selected) = (self.is_selected(old), self.is_selected(new));
        let clock_rises = new.strobe && !old.strobe;
        if clock_rises && (old.data != new.data || old.rs != new.rs || was_selected != is_selected) {
            found.push("order: MOSI, RS or CS changed with the clock's rising edge".to_owned());
        }
        let has_traffic = old.strobe != new.strobe || old.data != new.data;
        if self.is_st7920 && has_traffic && !(was_selected && is_selected) {
            found.push("order: SCLK or SID changed while CS was low".to_owned());
        }
        if old.data != new.data {
            require(found, "the data hold", self.clock_rose, now, limits.data_hold);
            self.data_changed = Some(now);
        }
        if old.rs != new.rs {
            require(found, "the hold of RS", self.clock_rose, now, limits.rs_hold);
            self.rs_changed = Some(now);
        }
        if old.strobe && !new.strobe {
            require(found, "the clock's high time", self.clock_rose, now, limits.pulse);
            self.clock_fell = Some(now);
        }
        if was_selected != is_selected {
            return self.select_edge(is_selected, now, found);
        }
        if !(clock_rises && is_selected) {
            return None;
        }
        require(found, "the clock's cycle", self.clock_rose, now, limits.cycle);
        require(found, "the clock's low time", self.clock_fell, now, limits.pulse);
        require(found, "the data set-up", self.data_changed, now, limits.data_setup);
        require(found, "the set-up of RS", self.rs_changed, now, limits.rs_setup);
        require(found, "the set-up of CS", self.select_changed, now, limits.select_setup);
        self.clock_rose = Some(now);
        Some(SpiEvent::Bit(new.data & 1 == 1))
    }

    fn select_edge(&mut self, is_selected: bool, now: Duration, found: &mut Vec<String>) -> Option<SpiEvent> {
        let last_edge = self.select_changed.replace(now);
        if is_selected {
            require(found, "the rest between transfers", last_edge, now, self.limits.select_rest);
            return None;
        }
        require(found, "the hold of CS", self.clock_rose, now, self.limits.select_hold);
        Some(SpiEvent::Deselected)
    }
}
