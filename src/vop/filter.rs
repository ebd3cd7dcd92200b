//! From readings to a temperature steady enough to set Vop by. Pure.

use std::collections::VecDeque;
use std::ops::RangeInclusive;

/// In °C, that of a DS18B20.
pub const RANGE: RangeInclusive<f64> = -55.0..=125.0;
/// A change must show in this many readings running, so spikes never count.
pub const AGREEING_READINGS: usize = 3;
/// The smallest change that moves Vop.
const STEP: f64 = 0.5;
/// The smallest change that moves Vop back the way it came. Noise turns round often; weather does not.
const REVERSAL: f64 = 1.5;

/// Refuses the values that a failing sensor gives.
pub fn plausible(celsius: f64) -> Result<f64, String> {
    if celsius == 85.0 {
        Err("85 °C is a DS18B20's power-on value".to_owned())
    } else if (127.0..=128.0).contains(&celsius) {
        Err(format!("{celsius} °C is what a DS18B20 gives with too little power"))
    } else if RANGE.contains(&celsius) {
        Ok(celsius)
    } else {
        Err(format!("{celsius} °C is outside -55 to 125 °C"))
    }
}

#[derive(Clone, Debug, Default)]
pub struct Filter {
    recent: VecDeque<f64>,
    measured: Option<f64>,
    steady: Option<f64>,
    rising: Option<bool>,
}

impl Filter {
    /// The temperature without spikes.
    pub fn measured(&self) -> Option<f64> {
        self.measured
    }

    /// The temperature to set Vop by.
    pub fn steady(&self) -> Option<f64> {
        self.steady
    }

    /// Takes a sensor's reading.
    pub fn push(&mut self, celsius: f64) {
        self.recent.push_back(celsius);
        if self.recent.len() < AGREEING_READINGS {
            return;
        }
        let mut sorted: Vec<f64> = self.recent.iter().copied().collect();
        sorted.sort_by(f64::total_cmp);
        self.recent.pop_front();
        let (lowest, median, highest) = (sorted[0], sorted[sorted.len() / 2], sorted[sorted.len() - 1]);
        self.accept(self.measured.map_or(median, |old| old.clamp(lowest, highest)));
    }

    /// Takes a temperature that needs no confirming.
    pub fn accept(&mut self, celsius: f64) {
        self.measured = Some(celsius);
        let Some(steady) = self.steady else {
            self.steady = Some(celsius);
            return;
        };
        let rising = celsius > steady;
        let turned_round = self.rising == Some(!rising);
        let least_change = if turned_round { REVERSAL } else { STEP };
        if (celsius - steady).abs() >= least_change {
            self.steady = Some(celsius);
            self.rising = Some(rising);
        }
    }
}
