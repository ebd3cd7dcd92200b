//! Each module's chips, select decoding and glass.

use lcmd_lines::Interface;

use super::chip::Chip;
use super::ks0108::Ks0108;
use super::limits::*;
use super::pcd8544::Pcd8544;
use super::sh1107::{self, Sh1107};
use super::spi_pins::SpiLimits;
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
    pub spi: SpiLimits,
    /// On SPI it takes sync bytes and nibbles, and has no RS line.
    pub takes_sync_bytes: bool,
    /// From the end of a reset to the first access.
    pub reset_recovery_ns: u64,
    /// It may be damaged if it is used without a pulse on its reset pin.
    pub needs_reset: bool,
    /// From the end of a reset until the glass may come on.
    pub supply_rise_ns: u64,
    /// From when the glass goes off until the power may go.
    pub supply_fall_ns: u64,
    pub selects: SelectScheme,
    /// Its datasheet does not say what selecting several chips at once does.
    pub one_chip_at_a_time: bool,
    pub limits: Limits,
}

fn single(chip: impl Chip + 'static, glass: Glass, limits: Limits) -> Entry {
    Entry {
        chips: vec![Box::new(chip)],
        chip_width: glass.width,
        glass,
        spi: SITRONIX_SPI,
        takes_sync_bytes: false,
        reset_recovery_ns: 1000,
        needs_reset: false,
        supply_rise_ns: 0,
        supply_fall_ns: 0,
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

fn st7567(variant: Variant, glass: Glass, max_volts: f64, rng: &mut fastrand::Rng) -> Entry {
    Entry { reset_recovery_ns: 5000, supply_fall_ns: 250_000_000, ..st7565(variant, glass, max_volts, rng) }
}

/// It has no parallel bus here, so its parallel limits are never used.
fn oled(chip: impl Chip + 'static, glass: Glass, spi: SpiLimits) -> Entry {
    Entry { spi, supply_rise_ns: 100_000_000, supply_fall_ns: 100_000_000, ..single(chip, glass, ST7565R) }
}

fn st7920(glass: Glass, interface: Interface, rng: &mut fastrand::Rng) -> Entry {
    Entry {
        // It has no select line, which reads as the number 0.
        selects: SelectScheme::Encoded,
        spi: ST7920_SPI,
        takes_sync_bytes: true,
        reset_recovery_ns: 40_000_000,
        ..single(St7920::power_on(glass, interface.is_parallel(), rng), glass, ST7920)
    }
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
    let is_long_and_thin = width / height >= 4 && (variant, width, height) != (Ssd1305, 128, 32);
    let bonding = ssd1306::Bonding {
        glass,
        commons_on_one_side: options.commons_on_one_side.unwrap_or(is_long_and_thin),
        has_iref_resistor: options.has_iref_resistor.unwrap_or(!is_tiny_board),
    };
    let spi = if matches!(variant, Ssd1305 | Sh1106) { SLOW_OLED_SPI } else { FAST_OLED_SPI };
    oled(Ssd1306::power_on(variant, bonding, rng), glass, spi)
}

/// Oblong glass lies on its side, on the middle 64 of the commons.
fn sh1107(height: usize, options: &Options, rng: &mut fastrand::Rng) -> Entry {
    let (usual_common, sideways) = if height == 128 { (0, false) } else { (32, true) };
    let first_common =
        options.display_offset.map_or(usual_common, |offset| (128 - usize::from(offset)) % 128);
    let chip = Sh1107::power_on(sh1107::Bonding { first_common, commons: height, sideways }, rng);
    oled(chip, Glass { width: 128, height, first_column: 0 }, SLOW_OLED_SPI)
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
        "st7567-128x64" => st7567(Variant::St7567, usual, 16.0, rng),
        "st7567s-128x64" => st7567(Variant::St7567s, usual, 13.0, rng),
        "uc1701-128x64" => Entry { spi: UC1701_SPI, ..st7565(Variant::Uc1701, usual, 11.5, rng) },
        "pcd8544-84x48" => Entry {
            spi: PCD8544_SPI,
            needs_reset: true,
            ..single(Pcd8544::power_on(rng), glass(84, 48), ST7565R)
        },
        "ssd1305-128x32" => ssd1306(ssd1306::Variant::Ssd1305, 32, options, rng),
        "ssd1306-128x64" => ssd1306(ssd1306::Variant::Ssd1306, 64, options, rng),
        "ssd1306-128x32" => ssd1306(ssd1306::Variant::Ssd1306, 32, options, rng),
        "ssd1309-128x64" => ssd1306(ssd1306::Variant::Ssd1309, 64, options, rng),
        "ssd1315-128x64" => ssd1306(ssd1306::Variant::Ssd1315, 64, options, rng),
        "sh1106-128x64" => ssd1306(ssd1306::Variant::Sh1106, 64, options, rng),
        "sh1107-128x128" => sh1107(128, options, rng),
        "sh1107-128x64" => sh1107(64, options, rng),
        "st7920-128x64" => st7920(usual, interface, rng),
        "st7920-144x32" => st7920(glass(144, 32), interface, rng),
        "st7920-160x32" => st7920(glass(160, 32), interface, rng),
        "st7920-192x32" => st7920(glass(192, 32), interface, rng),
        _ => return None,
    })
}
