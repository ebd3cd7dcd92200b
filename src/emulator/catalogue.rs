//! Each module's chips, select decoding and glass.

use super::chip::Chip;
use super::ks0108::Ks0108;
use super::st7565::{Glass, St7565, Variant};
use super::waveform::Limits;

/// How a board turns its select lines into chip enables.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SelectScheme {
    ActiveHigh,
    ActiveLow,
    /// The lines are a binary number, the first line its low bit.
    Encoded,
    /// Two lines are a binary number, the first line its high bit.
    EncodedReversed,
}

impl SelectScheme {
    pub const NAMES: [(&str, Self); 4] = [
        ("active-high", Self::ActiveHigh),
        ("active-low", Self::ActiveLow),
        ("encoded", Self::Encoded),
        ("encoded-reversed", Self::EncodedReversed),
    ];

    pub(super) fn enables(self, chip: usize, lines: u8) -> bool {
        match self {
            Self::ActiveHigh => lines >> chip & 1 == 1,
            Self::ActiveLow => lines >> chip & 1 == 0,
            Self::Encoded => usize::from(lines) == chip,
            Self::EncodedReversed => usize::from((lines & 1) << 1 | lines >> 1 & 1) == chip,
        }
    }
}

pub(super) struct Entry {
    pub chips: Vec<Box<dyn Chip>>,
    pub chip_width: usize,
    pub height: usize,
    pub selects: SelectScheme,
    pub limits: Limits,
}

const KS0108: Limits = Limits {
    cycle: 1000,
    active: 450,
    inactive: 450,
    control_setup: 140,
    control_hold: 10,
    data_setup: 200,
    data_hold: 10,
    read_active: 450,
    access: 320,
    output_off: 100,
    busy: 14_000,
};

const KS0713: Limits = Limits {
    cycle: 400,
    active: 55,
    inactive: 0,
    control_setup: 13,
    control_hold: 17,
    data_setup: 35,
    data_hold: 13,
    read_active: 125,
    access: 125,
    output_off: 90,
    busy: 0,
};

const ST7565R: Limits = Limits {
    cycle: 240,
    active: 80,
    inactive: 80,
    control_setup: 0,
    control_hold: 0,
    data_setup: 40,
    data_hold: 0,
    read_active: 140,
    access: 70,
    output_off: 100,
    busy: 0,
};

pub(super) fn power_on(module: &str, rng: &mut fastrand::Rng) -> Option<Entry> {
    let ks0108 = |count: usize, height: usize, rng: &mut fastrand::Rng| Entry {
        chips: (0..count).map(|_| Box::new(Ks0108::power_on(height, rng)) as Box<dyn Chip>).collect(),
        chip_width: 64,
        height,
        selects: SelectScheme::ActiveHigh,
        limits: KS0108,
    };
    let single = |variant: Variant, glass: Glass, limits: Limits, rng: &mut fastrand::Rng| Entry {
        chips: vec![Box::new(St7565::power_on(variant, glass, rng))],
        chip_width: 128,
        height: 64,
        selects: SelectScheme::ActiveLow,
        limits,
    };
    let sitronix_glass = |max_volts| Glass { segments_reversed: false, commons_reversed: true, max_volts };
    Some(match module {
        // Its clock is unknown; this one runs at a third of the usual speed.
        "ks0108-128x32" => Entry {
            selects: SelectScheme::Encoded,
            limits: Limits { busy: 42_000, ..KS0108 },
            ..ks0108(2, 32, rng)
        },
        "edm12864-75" | "ds12864a-2" | "ks0108-128x64" => ks0108(2, 64, rng),
        "ks0108-192x64" => ks0108(3, 64, rng),
        "ks0713-128x64" => {
            let glass = Glass { segments_reversed: true, commons_reversed: false, max_volts: 10.1 };
            single(Variant::Ks0713, glass, KS0713, rng)
        }
        "lcm12864-14" => single(Variant::St7565r, sitronix_glass(10.5), ST7565R, rng),
        "st7565r-128x64" => single(Variant::St7565r, sitronix_glass(13.5), ST7565R, rng),
        _ => return None,
    })
}
