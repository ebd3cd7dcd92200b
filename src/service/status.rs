//! The state that clients can see.

use std::sync::Arc;
use std::time::Instant;

use lcmd_text::printable;

use super::Service;
use crate::config::Config;
use crate::power::idle::PowerState;
use crate::vop::policy::ROOM_CELSIUS;

/// All that the D-Bus properties are made from, but for the counters. It is cheap to make and to compare.
#[derive(Clone, PartialEq)]
pub struct Status {
    pub config: ConfigInEffect,
    pub power_state: PowerState,
    pub why_dark: Option<&'static str>,
    pub inhibited: bool,
    /// `None` until there is a reading.
    pub temperature: Option<f64>,
    pub vop: f64,
    pub nominal_vop: f64,
    pub contrast: f64,
    pub backlight: u8,
    pub layers: usize,
    pub buffer_is_fresh: bool,
    pub faults: Vec<String>,
}

/// Two are equal if they are the same load of the file.
#[derive(Clone)]
pub struct ConfigInEffect(Arc<Config>);

impl PartialEq for ConfigInEffect {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl std::ops::Deref for ConfigInEffect {
    type Target = Config;

    fn deref(&self) -> &Config {
        &self.0
    }
}

impl Status {
    pub fn celsius(&self) -> f64 {
        self.temperature.unwrap_or(ROOM_CELSIUS)
    }
}

fn to_thousandths(value: f64) -> f64 {
    (value * 1000.0).round() / 1000.0
}

impl Service {
    pub fn status(&self, now: Instant) -> Status {
        let config = &self.config;
        let faults = [
            self.panel.fault(),
            self.mirrored.as_ref().and_then(|mirrored| mirrored.as_ref().err().cloned()),
            self.refused_reload.clone(),
            self.vop.thermometer.fault(),
            self.vop.output_fault(now),
            self.light.fault(now),
            self.state.fault(now),
            self.buttons.as_ref().and_then(|buttons| buttons.fault()),
        ];
        let backlight = self.backlight_level().unwrap_or(config.light.brightness);
        Status {
            config: ConfigInEffect(Arc::clone(config)),
            power_state: self.idle.state(now),
            why_dark: self.why_dark(now),
            inhibited: !self.inhibitors.is_empty(),
            temperature: self.vop.thermometer.measured().map(to_thousandths),
            vop: to_thousandths(self.vop.applied_volts()),
            nominal_vop: to_thousandths(config.vop.policy.nominal(self.vop.thermometer.steady())),
            contrast: self.vop.trim,
            backlight: if config.has_light() { backlight } else { 0 },
            layers: self.stack.count(),
            buffer_is_fresh: self.buffer_is_fresh,
            faults: faults
                .iter()
                .flatten()
                .chain(&self.buffer.faults(now))
                .map(|fault| printable(fault))
                .collect(),
        }
    }
}
