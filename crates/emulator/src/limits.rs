//! Each chip's shortest times, from its datasheet.

use super::spi_pins::SpiLimits;
use super::waveform::Limits;

pub const KS0108: Limits = Limits {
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

pub const KS0713: Limits = Limits {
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

pub const ST7565R: Limits = Limits {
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

pub const ST7920: Limits = Limits {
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

/// Those of the ST7567 and the ST7567S. They serve for the ST7565R too.
pub const SITRONIX_SPI: SpiLimits = SpiLimits {
    cycle: 50,
    pulse: 25,
    data_setup: 20,
    data_hold: 10,
    select_setup: 20,
    select_hold: 40,
    select_rest: 0,
    rs_setup: 20,
    rs_hold: 10,
};

/// With the cycle and the pulse of a read, which are the longer.
pub const UC1701_SPI: SpiLimits = SpiLimits {
    cycle: 100,
    pulse: 50,
    data_setup: 12,
    data_hold: 0,
    select_setup: 5,
    select_hold: 5,
    select_rest: 0,
    rs_setup: 0,
    rs_hold: 0,
};

pub const PCD8544_SPI: SpiLimits = SpiLimits {
    cycle: 250,
    pulse: 100,
    data_setup: 100,
    data_hold: 100,
    select_setup: 60,
    select_hold: 100,
    select_rest: 100,
    rs_setup: 100,
    rs_hold: 100,
};

/// At 2.7 V.
pub const ST7920_SPI: SpiLimits = SpiLimits {
    cycle: 600,
    pulse: 300,
    data_setup: 40,
    data_hold: 40,
    select_setup: 60,
    select_hold: 60,
    select_rest: 0,
    rs_setup: 0,
    rs_hold: 0,
};

/// The longest of the SSD1306's, the SSD1309's and the SSD1315's.
pub const FAST_OLED_SPI: SpiLimits = SpiLimits {
    cycle: 100,
    pulse: 50,
    data_setup: 15,
    data_hold: 25,
    select_setup: 20,
    select_hold: 50,
    select_rest: 0,
    rs_setup: 15,
    rs_hold: 15,
};

/// The longest of the SSD1305's, the SH1106's and the SH1107's.
pub const SLOW_OLED_SPI: SpiLimits = SpiLimits {
    cycle: 250,
    pulse: 100,
    data_setup: 100,
    data_hold: 100,
    select_setup: 120,
    select_hold: 60,
    select_rest: 0,
    rs_setup: 150,
    rs_hold: 150,
};
