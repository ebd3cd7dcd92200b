//! From a temperature and a trim to the code that sets Vop. Pure.

use std::ops::RangeInclusive;

use crate::panel::Regulator;

/// The temperature that ratings are given at, and that is assumed without a sensor.
pub const ROOM_CELSIUS: f64 = 25.0;

#[derive(Clone, Debug, PartialEq)]
pub enum Actuator {
    /// The chip's electronic volume.
    Volume(Regulator),
    /// An output with measured (code, volts) points, by rising code; the volts rise or fall throughout.
    Calibrated(Vec<(f64, f64)>),
    /// The user's knob.
    Manual,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Policy {
    /// (°C, volts) by rising temperature. With one point there is no curve.
    pub curve: Vec<(f64, f64)>,
    pub window: RangeInclusive<f64>,
    pub actuator: Actuator,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Setting {
    pub code: u32,
    /// What the glass gets with that code; for a knob, what to set it to.
    pub volts: f64,
}

/// Linear between points that rise in x, and on along the end slope beyond them.
fn interpolate(points: &[(f64, f64)], x: f64) -> f64 {
    let pair = points.windows(2).find(|pair| x <= pair[1].0).or(points.windows(2).last());
    match pair {
        Some(&[(x0, y0), (x1, y1)]) => y0 + (y1 - y0) * (x - x0) / (x1 - x0),
        _ => points.first().map_or(0.0, |point| point.1),
    }
}

impl Policy {
    /// The wanted Vop before trim and limits.
    pub fn nominal(&self, celsius: f64) -> f64 {
        match &self.actuator {
            Actuator::Volume(regulator) if self.curve.len() == 1 => {
                self.curve[0].1 * regulator.drift_at(celsius)
            }
            _ => interpolate(&self.curve, celsius),
        }
    }

    /// The largest trim that can make a difference, either way.
    pub fn max_trim(&self) -> f64 {
        ((self.window.end() - self.window.start()) * 1000.0).round() / 1000.0
    }

    /// How Vop is set, in the word that the `VopControl` property uses.
    pub fn control(&self) -> &'static str {
        match self.actuator {
            Actuator::Volume(_) if self.curve.len() == 1 => "chip",
            Actuator::Volume(_) => "volume",
            Actuator::Calibrated(_) => "output",
            Actuator::Manual => "manual",
        }
    }

    /// Whether any code gives a Vop inside the window.
    pub fn reaches_window(&self) -> bool {
        self.window.contains(&self.setting(ROOM_CELSIUS, 0.0).volts)
    }

    pub fn setting(&self, celsius: f64, trim: f64) -> Setting {
        let trim = match &self.actuator {
            // With the chip alone compensating, the trim drifts along, so the volume stays put.
            Actuator::Volume(regulator) if self.curve.len() == 1 => trim * regulator.drift_at(celsius),
            _ => trim,
        };
        self.nearest(self.nominal(celsius) + trim, celsius)
    }

    /// The setting nearest to `volts` that stays inside the window.
    pub fn nearest(&self, volts: f64, celsius: f64) -> Setting {
        let volts = volts.clamp(*self.window.start(), *self.window.end());
        let outside = |volts: f64| (self.window.start() - volts).max(volts - self.window.end()).max(0.0);
        let rated: Vec<(f64, Setting)> = match &self.actuator {
            Actuator::Manual => Vec::new(),
            Actuator::Volume(regulator) => (0..=Regulator::MAX_VOLUME)
                .map(|volume| {
                    let (at_room, code) = (regulator.volts(volume), volume.into());
                    let volts = at_room * regulator.drift_at(celsius);
                    // The top also holds without drift, in case the sensor is hotter than the glass.
                    (outside(volts).max(at_room - self.window.end()), Setting { code, volts })
                })
                .collect(),
            Actuator::Calibrated(points) => {
                let mut inverse: Vec<(f64, f64)> =
                    points.iter().map(|(code, volts)| (*volts, *code)).collect();
                inverse.sort_by(|a, b| a.0.total_cmp(&b.0));
                // Nothing is known of the circuit beyond its measured codes.
                let exact = interpolate(&inverse, volts).clamp(points[0].0, points[points.len() - 1].0);
                let setting = |code: f64| Setting { code: code as u32, volts: interpolate(points, code) };
                [exact.floor(), exact.ceil()]
                    .map(setting)
                    .map(|setting| (outside(setting.volts), setting))
                    .to_vec()
            }
        };
        let miss = |setting: &Setting| (setting.volts - volts).abs();
        let best = rated.iter().min_by(|a, b| a.0.total_cmp(&b.0).then(miss(&a.1).total_cmp(&miss(&b.1))));
        best.map_or(Setting { code: 0, volts }, |(_, setting)| *setting)
    }
}
