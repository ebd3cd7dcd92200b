//! From a temperature and a trim to the code that sets Vop. Pure.

use std::cmp::Ordering;
use std::ops::RangeInclusive;

use lcmd_panel::Regulator;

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
    /// The module has no Vop that lcmd knows of.
    Absent,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Policy {
    /// (°C, volts) by rising temperature. With one point there is no curve.
    pub curve: Vec<(f64, f64)>,
    pub window: RangeInclusive<f64>,
    pub actuator: Actuator,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Level {
    pub code: u32,
    /// What the glass gets with that code; for a knob, what to set it to.
    pub volts: f64,
}

/// Linear between points that rise in x, and on along the end slope beyond them.
pub fn interpolate(points: &[(f64, f64)], x: f64) -> f64 {
    let pair = points.windows(2).find(|pair| x <= pair[1].0).or(points.windows(2).last());
    match pair {
        Some(&[(x0, y0), (x1, y1)]) => y0 + (y1 - y0) * (x - x0) / (x1 - x0),
        _ => points.first().map_or(0.0, |point| point.1),
    }
}

pub fn to_thousandths(value: f64) -> f64 {
    (value * 1000.0).round() / 1000.0
}

/// The largest trim that can make a difference, either way.
pub fn max_trim(window: &RangeInclusive<f64>) -> f64 {
    to_thousandths(window.end() - window.start())
}

pub fn check_trim(volts: f64, window: &RangeInclusive<f64>) -> Result<(), String> {
    let most = max_trim(window);
    if (-most..=most).contains(&volts) {
        Ok(())
    } else {
        Err(format!("a contrast trim is -{most} to {most} volts, not {volts}"))
    }
}

impl Policy {
    /// The wanted Vop before trim and limits.
    pub fn nominal(&self, celsius: f64) -> f64 {
        match &self.actuator {
            Actuator::Volume(regulator) if self.curve.len() == 1 => {
                regulator.drifted(self.curve[0].1, celsius)
            }
            _ => interpolate(&self.curve, celsius),
        }
    }

    pub fn max_trim(&self) -> f64 {
        max_trim(&self.window)
    }

    /// How Vop is set, in the word that the `VopControl` property uses.
    pub fn control(&self) -> &'static str {
        match self.actuator {
            Actuator::Volume(_) if self.curve.len() == 1 => "chip",
            Actuator::Volume(_) => "volume",
            Actuator::Calibrated(_) => "output",
            Actuator::Manual => "manual",
            Actuator::Absent => "none",
        }
    }

    /// The wanted Vop before limits.
    pub fn wanted(&self, celsius: f64, trim: f64) -> f64 {
        match &self.actuator {
            // With the chip alone compensating, the trim drifts along, so the volume stays put.
            Actuator::Volume(regulator) if self.curve.len() == 1 => {
                regulator.drifted(self.curve[0].1 + trim, celsius)
            }
            _ => self.nominal(celsius) + trim,
        }
    }

    pub fn level(&self, celsius: f64, trim: f64) -> Level {
        self.nearest(self.wanted(celsius, trim), celsius)
    }

    /// The level nearest to `volts` that stays inside the window, or else is nearest to the window.
    pub fn nearest(&self, volts: f64, celsius: f64) -> Level {
        let volts = volts.clamp(*self.window.start(), *self.window.end());
        let candidates = match &self.actuator {
            Actuator::Manual | Actuator::Absent => Vec::new(),
            Actuator::Volume(regulator) => regulator
                .volumes()
                .map(|volume| Level {
                    code: volume.into(),
                    volts: regulator.drifted(regulator.volts(volume), celsius),
                })
                .collect(),
            Actuator::Calibrated(points) => codes_around(points, volts),
        };
        let rank = |level: &Level| (self.excess(*level), (level.volts - volts).abs());
        let best =
            candidates.into_iter().min_by(|a, b| rank(a).partial_cmp(&rank(b)).unwrap_or(Ordering::Equal));
        best.unwrap_or(Level { code: 0, volts })
    }

    /// The part of the window that the chip or the circuit can give at this temperature.
    pub fn reach(&self, celsius: f64) -> RangeInclusive<f64> {
        let (low, high) = self.window.clone().into_inner();
        let nearest = |volts| to_thousandths(self.nearest(volts, celsius).volts).clamp(low, high);
        nearest(low)..=nearest(high)
    }

    /// How many volts a level lies above the window, which does harm and so counts first, and how many below.
    fn excess(&self, level: Level) -> (f64, f64) {
        let highest = match &self.actuator {
            Actuator::Volume(regulator) => level.volts.max(regulator.volts_at_worst(level.code as u8)),
            _ => level.volts,
        };
        let below = self.window.start() - level.volts;
        let above = highest - self.window.end();
        (above.max(0.0), below.max(0.0))
    }
}

/// The two codes of a calibrated output that lie either side of `volts`.
fn codes_around(points: &[(f64, f64)], volts: f64) -> Vec<Level> {
    let mut inverse: Vec<(f64, f64)> = points.iter().map(|(code, volts)| (*volts, *code)).collect();
    inverse.sort_by(|a, b| a.0.total_cmp(&b.0));
    // Nothing is known of the circuit beyond its measured codes.
    let exact = interpolate(&inverse, volts).clamp(points[0].0, points[points.len() - 1].0);
    [exact.floor(), exact.ceil()]
        .map(|code| Level { code: code as u32, volts: interpolate(points, code) })
        .to_vec()
}
