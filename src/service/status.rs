//! The state that clients can see.

use std::fmt;
use std::sync::Arc;
use std::time::{Duration, Instant};

use lcmd_text::printable;

use super::Service;
use crate::config::Config;
use crate::power::idle::PowerState;
use crate::vop::policy::{ROOM_CELSIUS, to_thousandths};

/// All that the D-Bus properties are made from, but for the counters. It is cheap to make and to compare.
#[derive(Clone, PartialEq)]
pub struct Status {
    pub config: ConfigInEffect,
    pub power_state: PowerState,
    pub why_dark: Option<&'static str>,
    pub why_awake: Option<String>,
    pub wakes_on_activity: bool,
    pub inhibited: bool,
    pub response_time: Duration,
    /// `None` until there is a reading.
    pub temperature: Option<f64>,
    /// It is not the last one of a sensor that is lost.
    pub has_temperature: bool,
    pub vop: f64,
    pub vop_control: &'static str,
    pub nominal_vop: f64,
    pub vop_reach: (f64, f64),
    pub contrast: f64,
    pub backlight: u8,
    pub layers: usize,
    pub buffer_is_fresh: bool,
    pub faults: Vec<Fault>,
}

#[derive(Clone, PartialEq)]
pub struct Fault {
    /// The part that has it, as `FaultCounts` names it.
    pub kind: &'static str,
    text: String,
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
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
    /// Empty, or all faults in one line.
    pub fn degraded(&self) -> String {
        self.faults.iter().map(Fault::to_string).collect::<Vec<String>>().join("; ")
    }

    pub fn celsius(&self) -> f64 {
        self.temperature.unwrap_or(ROOM_CELSIUS)
    }
}

impl Service {
    fn temperature_fault(&self) -> Option<String> {
        let (thermometer, module) = (&self.vop.thermometer, &self.config.setup.module);
        let (lowest, highest) = module.vop.operating.clone().into_inner();
        let side = match thermometer.steady() {
            _ if !thermometer.has_temperature() => return thermometer.fault(),
            celsius if celsius < lowest => "colder",
            celsius if celsius > highest => "hotter",
            _ => return None,
        };
        let rated = if module.generic { "taken to be rated" } else { "rated" };
        Some(format!(
            "the temperature is {side} than the {lowest} to {highest} °C that {} is {rated} for",
            module.name
        ))
    }

    fn faults(&self, now: Instant) -> Vec<Fault> {
        let parts = [
            ("module", self.panel.fault()),
            ("mirror", self.mirrored.as_ref().and_then(|mirrored| mirrored.as_ref().err().cloned())),
            ("config", self.refused_reload.clone()),
            ("temperature", self.temperature_fault()),
            ("vop", self.vop.output_fault(now)),
            ("backlight", self.light.fault(now)),
            ("saving", self.state.fault(now)),
            ("buttons", self.buttons.as_ref().and_then(|buttons| buttons.fault())),
            ("stale", self.silence_fault()),
        ];
        let of_parts = parts.into_iter().filter_map(|(kind, text)| Some((kind, text?)));
        let of_buffer = self.buffer.faults(now).into_iter().map(|text| ("buffer", text));
        of_parts.chain(of_buffer).map(|(kind, text)| Fault { kind, text: printable(&text) }).collect()
    }

    pub fn status(&self, now: Instant) -> Status {
        let config = &self.config;
        let backlight = self.backlight_level().unwrap_or(config.light.brightness);
        Status {
            config: ConfigInEffect(Arc::clone(config)),
            power_state: self.idle.state(now),
            why_dark: self.why_dark(now),
            why_awake: self.why_awake(now),
            wakes_on_activity: self.idle.wakes_on_activity(),
            response_time: self.pace.0,
            inhibited: !self.inhibitors.is_empty(),
            temperature: self.vop.thermometer.measured().map(to_thousandths),
            has_temperature: self.vop.thermometer.has_temperature(),
            vop: to_thousandths(self.vop.applied_volts()),
            vop_control: match config.vop.policy.control() {
                "chip" if self.vop.trims.0.len() > 1 => "volume",
                control => control,
            },
            nominal_vop: to_thousandths(config.vop.policy.nominal(self.vop.thermometer.steady())),
            vop_reach: config.vop.policy.reach(self.vop.thermometer.steady()).into_inner(),
            contrast: self.vop.trim(),
            backlight: if config.has_light() { backlight } else { 0 },
            layers: self.stack.count(),
            buffer_is_fresh: self.buffer_is_fresh,
            faults: self.faults(now),
        }
    }
}
