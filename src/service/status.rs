//! The state that clients can see.

use std::time::Instant;

use super::Service;
use crate::care::idle::PowerState;

/// The values of the D-Bus properties that signal their changes. `dbus/org.lcmd1.Display.xml` explains each.
#[derive(Clone, Debug, PartialEq)]
pub struct Status {
    pub width: u32,
    pub height: u32,
    pub module: &'static str,
    pub interface: &'static str,
    pub buffer: String,
    pub fonts: Vec<String>,
    pub power_state: PowerState,
    pub inhibited: bool,
    pub temperature: f64,
    pub temperature_source: String,
    pub vop: f64,
    pub nominal_vop: f64,
    pub vop_window: (f64, f64),
    pub vop_control: &'static str,
    pub contrast: f64,
    pub backlight: u32,
    pub layers: u32,
    pub faults: Vec<String>,
}

impl Service {
    pub fn status(&self, now: Instant) -> Status {
        let (config, care) = (&self.config, &self.care);
        let thousandths = |value: f64| (value * 1000.0).round() / 1000.0;
        let mirror_fault = self.mirrored.as_ref().and_then(|mirrored| mirrored.as_ref().err().cloned());
        let faults =
            [self.hardware.panel.fault(), self.buffer.fault(now), mirror_fault, self.refused_reload.clone()];
        Status {
            width: config.geometry.width as u32,
            height: config.geometry.height as u32,
            module: config.setup.module.name,
            interface: if config.wiring.emulator.is_some() {
                "emulator"
            } else {
                config.setup.interface.name()
            },
            buffer: self.buffer.path().to_string_lossy().into_owned(),
            fonts: config.fonts.names(),
            power_state: care.idle.state(now),
            inhibited: care.is_inhibited(),
            temperature: thousandths(care.temperature()),
            temperature_source: care.temperature_source().to_owned(),
            vop: thousandths(care.setting().volts),
            nominal_vop: thousandths(care.nominal_vop()),
            vop_window: config.vop.policy.window.clone().into_inner(),
            vop_control: config.vop.policy.control(),
            contrast: care.contrast(),
            backlight: if config.light.backlight.is_some() { care.backlight().into() } else { 0 },
            layers: self.stack.count() as u32,
            faults: faults
                .into_iter()
                .flatten()
                .chain(care.faults())
                .map(|fault| crate::text::printable(&fault))
                .collect(),
        }
    }
}
