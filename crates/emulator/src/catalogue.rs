//! Each module's chips, select decoding and glass.

use lcmd_lines::Interface;

use super::chip::Chip;
use super::ks0108::Ks0108;
use super::sh1107::{self, Sh1107};
use super::ssd1306::{self, Ssd1306};
use super::st7565::{Bonding, St7565, Variant};
use super::st7920::St7920;
use super::waveform::Limits;
use super::{Glass, Options};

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

    pub fn name(self) -> &'static str {
        lcmd_text::name_of(self, &Self::NAMES)
    }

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
    pub glass: Glass,
    pub max_spi_hertz: u32,
    /// On SPI it takes sync bytes and nibbles, and has no RS line.
    pub takes_sync_bytes: bool,
    /// From the end of a reset to the first access.
    pub reset_recovery_ns: u64,
    /// From the end of a reset until the glass may come on, and from when it goes off until the power may go.
    pub supply_ns: u64,
    pub selects: SelectScheme,
    /// Its datasheet does not say what selecting several chips at once does.
    pub one_chip_at_a_time: bool,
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

const ST7920: Limits = Limits {
    cycle: 1800,
    active: 160,
    inactive: 0,
    control_setup: 10,
    control_hold: 20,
    data_setup: 40,
    data_hold: 20,
    read_active: 320,
    access: 260,
    output_off: 20,
    // 72 µs at 540 kHz, on a chip whose clock is the slowest allowed, 470 kHz.
    busy: 82_724,
};

fn single(chip: impl Chip + 'static, glass: Glass, limits: Limits) -> Entry {
    Entry {
        chips: vec![Box::new(chip)],
        chip_width: glass.width,
        glass,
        max_spi_hertz: 20_000_000,
        takes_sync_bytes: false,
        reset_recovery_ns: 1000,
        supply_ns: 0,
        selects: SelectScheme::ActiveLow,
        one_chip_at_a_time: false,
        limits,
    }
}

fn ks0108(count: usize, glass: Glass, rng: &mut fastrand::Rng) -> Entry {
    let mut entry = single(Ks0108::power_on(glass.height, rng), glass, KS0108);
    while entry.chips.len() < count {
        entry.chips.push(Box::new(Ks0108::power_on(glass.height, rng)));
    }
    Entry { chip_width: 64, selects: SelectScheme::ActiveHigh, ..entry }
}

fn st7565(variant: Variant, glass: Glass, max_volts: f64, rng: &mut fastrand::Rng) -> Entry {
    let samsung = variant == Variant::Ks0713;
    let bonding = Bonding { glass, segments_reversed: samsung, commons_reversed: !samsung, max_volts };
    single(St7565::power_on(variant, bonding, rng), glass, if samsung { KS0713 } else { ST7565R })
}

/// It has no parallel bus here, so its parallel limits are never used.
fn oled(chip: impl Chip + 'static, glass: Glass, max_spi_hertz: u32) -> Entry {
    Entry { max_spi_hertz, supply_ns: 100_000_000, ..single(chip, glass, ST7565R) }
}

fn ssd1306(
    variant: ssd1306::Variant,
    usual_height: usize,
    options: &Options,
    rng: &mut fastrand::Rng,
) -> Entry {
    use ssd1306::Variant::{Sh1106, Ssd1305};
    let (width, height) = options.size.unwrap_or((128, usual_height));
    let first_column = options.first_column.unwrap_or(match (variant, width, height) {
        (Ssd1305, 128, 32) => 4,
        (Ssd1305, 128, 64) => 0,
        (_, 96, 16) if variant.has_charge_pump() => 0,
        _ => (usize::from(variant.columns()) - width) / 2,
    });
    let glass = Glass { width, height, first_column };
    let is_tiny_board = variant.has_charge_pump() && (width, height) == (72, 40);
    let bonding = ssd1306::Bonding {
        glass,
        commons_on_one_side: width / height >= 4 && (variant, width, height) != (Ssd1305, 128, 32),
        has_iref_resistor: options.has_iref_resistor.unwrap_or(!is_tiny_board),
    };
    let max_spi_hertz = if matches!(variant, Ssd1305 | Sh1106) { 4_000_000 } else { 10_000_000 };
    oled(Ssd1306::power_on(variant, bonding, rng), glass, max_spi_hertz)
}

/// Oblong glass lies on its side, on the middle 64 of the commons.
fn sh1107(height: usize, options: &Options, rng: &mut fastrand::Rng) -> Entry {
    let (usual_common, sideways) = if height == 128 { (0, false) } else { (32, true) };
    let first_common =
        options.display_offset.map_or(usual_common, |offset| (128 - usize::from(offset)) % 128);
    let chip = Sh1107::power_on(sh1107::Bonding { first_common, commons: height, sideways }, rng);
    oled(chip, Glass { width: 128, height, first_column: 0 }, 4_000_000)
}

pub(super) fn power_on(
    module: &str,
    interface: Interface,
    options: &Options,
    rng: &mut fastrand::Rng,
) -> Option<Entry> {
    let glass = |usual_width, usual_height| {
        let (width, height) = options.size.unwrap_or((usual_width, usual_height));
        Glass { width, height, first_column: options.first_column.unwrap_or(0) }
    };
    let usual = glass(128, 64);
    Some(match module {
        // Its clock is unknown; this one runs at a third of the usual speed.
        "ks0108-128x32" => Entry {
            selects: SelectScheme::Encoded,
            limits: Limits { busy: 42_000, ..KS0108 },
            ..ks0108(2, glass(128, 32), rng)
        },
        "edm12864-75" => Entry { one_chip_at_a_time: true, ..ks0108(2, usual, rng) },
        "ds12864a-2" | "ks0108-128x64" => ks0108(2, usual, rng),
        "ks0108-192x64" => ks0108(3, glass(192, 64), rng),
        "ks0713-128x64" => st7565(Variant::Ks0713, usual, 10.1, rng),
        "lcm12864-14" => st7565(Variant::St7565r, usual, 10.5, rng),
        "st7565r-128x64" => st7565(Variant::St7565r, usual, 13.5, rng),
        "st7567-128x64" => st7565(Variant::St7567, usual, 13.5, rng),
        "uc1701-128x64" => Entry { max_spi_hertz: 10_000_000, ..st7565(Variant::Uc1701, usual, 11.5, rng) },
        "ssd1305-128x32" => ssd1306(ssd1306::Variant::Ssd1305, 32, options, rng),
        "ssd1306-128x64" => ssd1306(ssd1306::Variant::Ssd1306, 64, options, rng),
        "ssd1306-128x32" => ssd1306(ssd1306::Variant::Ssd1306, 32, options, rng),
        "ssd1309-128x64" => ssd1306(ssd1306::Variant::Ssd1309, 64, options, rng),
        "ssd1315-128x64" => ssd1306(ssd1306::Variant::Ssd1315, 64, options, rng),
        "sh1106-128x64" => ssd1306(ssd1306::Variant::Sh1106, 64, options, rng),
        "sh1107-128x128" => sh1107(128, options, rng),
        "sh1107-128x64" => sh1107(64, options, rng),
        "st7920-128x64" => Entry {
            // It has no select line, which reads as the number 0.
            selects: SelectScheme::Encoded,
            max_spi_hertz: 1_600_000,
            takes_sync_bytes: true,
            reset_recovery_ns: 40_000_000,
            ..single(St7920::power_on(usual, interface.is_parallel(), rng), usual, ST7920)
        },
        _ => return None,
    })
}
