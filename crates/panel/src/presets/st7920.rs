//! The "12864" with a PSB pin, and its wide relatives.

use lcmd_lines::{Interface, Selects};

use super::ks0108::generic_ks0108;
use super::pins::*;
use super::{busy_for_us, no_vop, ns};
use crate::bus::Timing;
use crate::bus::gpio::SpiMode;
use crate::module::Pin::{self, Data, ModeSelect, Other};
use crate::module::{Contrast, Module, Role, Scroll, SpiSpec};

/// The times at 2.7 V, which are the longer ones.
const TIMING: Timing = Timing {
    cycle: ns(1800),
    active: ns(160),
    inactive: ns(160),
    setup: ns(10),
    hold: ns(20),
    data_setup: ns(40),
    read_active: ns(320),
};

const PINS: &[Pin] = &[
    GROUND,
    FIVE_VOLTS,
    V0,
    RS,
    RW,
    E,
    Data,
    ModeSelect("PSB"),
    Other("NC", Role::Unused),
    RST,
    VOUT,
    BLA,
    BLK,
];

pub fn st7920_128x64() -> Module {
    Module {
        controller: "ST7920",
        interfaces: &[Interface::Spi, Interface::M6800],
        selects: Selects { lines: 0, each: vec![0], all: None, none: None },
        timing: TIMING,
        // The datasheet's 72 µs are at 540 kHz, and its slowest clock is 470 kHz.
        busy: busy_for_us(84),
        // At the default, the 16 bits of a byte take just that long.
        spi: SpiSpec {
            default_hertz: 190_000,
            max_hertz: 1_000_000,
            mode: SpiMode::Mode3SelectHigh,
            has_rs_line: false,
        },
        can_be_read: false,
        contrast: Contrast::Knob,
        start_line_wraps: false,
        // The datasheet does not say that the scroll address moves graphics as well as text.
        default_scroll: Scroll::Off,
        vop: no_vop(0.0..=50.0),
        pins: PINS,
        pins_numbered: true,
        caution: Some(
            "Some boards tie PSB with a jumper or resistor: remove that before you wire PSB to the other level.",
        ),
        ..generic_ks0108("st7920-128x64", 2)
    }
}

pub fn wide(name: &'static str, width: usize) -> Module {
    Module {
        name,
        pins_numbered: false,
        caution: Some(
            "Boards differ in pin order: go by the labels on yours. Many have no pin PSB, but a solder jumper that is marked \
             P and S: choose S for serial mode. Some have no RST or VOUT either.",
        ),
        ..st7920_128x64().resized(width, 32)
    }
}
