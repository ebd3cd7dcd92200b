//! A chip's own source of Vop, which its electronic volume sets.

use std::ops::RangeInclusive;

const ROOM_CELSIUS: f64 = 25.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Regulator {
    Divider(Divider),
    /// The PCD8544's, with one of its four temperature coefficients.
    Steps {
        coefficient: u8,
    },
}

/// That of the ST7565R and its relatives: a reference, less what the volume takes off, times a resistor ratio.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Divider {
    pub ratios: [f64; 8],
    pub ratio: u8,
    pub reference_volts: f64,
    pub divisor: f64,
    /// The chip's own drift, as a fraction per °C.
    pub drift: f64,
    /// The limit of VG, the segments' voltage, where the chip has one.
    pub max_segment_volts: Option<f64>,
}

impl Divider {
    pub const MAX_VOLUME: u8 = 63;

    /// At 25 °C.
    pub fn volts(&self, volume: u8) -> f64 {
        let below_top = f64::from(Self::MAX_VOLUME - volume);
        self.ratios[usize::from(self.ratio)] * (1.0 - below_top / self.divisor) * self.reference_volts
    }
}

impl Regulator {
    /// What each of the PCD8544's coefficients adds for a degree of cold.
    pub const VOLTS_A_DEGREE: [f64; 4] = [0.001, 0.009, 0.017, 0.024];

    pub fn volumes(&self) -> RangeInclusive<u8> {
        match self {
            Self::Divider(_) => 0..=Divider::MAX_VOLUME,
            // 0 switches the charge pump off.
            Self::Steps { .. } => 1..=127,
        }
    }

    /// Vop at 25 °C.
    pub fn volts(&self, volume: u8) -> f64 {
        match self {
            Self::Divider(divider) => divider.volts(volume),
            Self::Steps { .. } => f64::from(306 + 6 * u16::from(volume)) / 100.0,
        }
    }

    /// What the chip's own compensation makes of a Vop at 25 °C.
    pub fn drifted(&self, volts: f64, celsius: f64) -> f64 {
        match self {
            Self::Divider(divider) => volts * (1.0 + divider.drift * (celsius - ROOM_CELSIUS)),
            Self::Steps { coefficient } => {
                volts + Self::VOLTS_A_DEGREE[usize::from(*coefficient)] * (ROOM_CELSIUS - celsius)
            }
        }
    }

    /// The Vop that must be inside the window whatever the sensor says, since that may be hotter than the glass.
    pub fn volts_at_worst(&self, volume: u8) -> f64 {
        /// The PCD8544's limit is the chip's own, and holds down to here. The others' windows are far below theirs.
        const COLDEST_CELSIUS: f64 = -25.0;
        match self {
            Self::Divider(_) => self.volts(volume),
            Self::Steps { .. } => self.drifted(self.volts(volume), COLDEST_CELSIUS),
        }
    }
}
