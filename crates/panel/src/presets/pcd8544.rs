//! The Nokia 5110's screen, on the board that it is sold with.

use super::USUAL_SPI;
use super::pins::*;
use super::st7565::st7567_128x64;
use crate::bus::gpio::Signal;
use crate::bus::gpio::header::Rail;
use crate::module::Pin::{self, Line, Other};
use crate::module::{Contrast, Leds, Module, Role, Scroll, SpiSpec, VopSpec};
use crate::regulator::Regulator;

const LEDS: Leds = Leds {
    rail: Rail::ThreeVolts,
    // Some boards have no resistor of their own.
    ohms: Some(100),
    are_needed: false,
    caution: "The backlight's pin is BL, LED or LIGHT.",
};

const PINS: &[Pin] = &[
    RST,
    Line("CE", Signal::Select(0)),
    Line("DC", Signal::Rs),
    Line("DIN", Signal::Data(7)),
    Line("CLK", Signal::Data(6)),
    LOW_VOLTS,
    Other("BL", Role::BacklightSupply(LEDS)),
    GROUND,
];

pub fn pcd8544_84x48() -> Module {
    Module {
        name: "pcd8544-84x48",
        controller: "PCD8544",
        width: 84,
        height: 48,
        ram_size: (84, 48),
        spi: SpiSpec { default_hertz: 2_000_000, max_hertz: 4_000_000, ..USUAL_SPI },
        // With the flattest coefficient, not even a column's address that noise turns into Vop exceeds the limit.
        contrast: Contrast::Volume(Regulator::Steps { coefficient: 0 }),
        bias: None,
        start_line_wraps: false,
        default_scroll: Scroll::Off,
        vop: VopSpec {
            // At 1/8 bias, this drives a dot as luma's 5.94 V does at 1/7.
            curve: vec![(25.0, 6.3)],
            // The datasheet's range starts at 6 V, but glass is known that needs less, and less does no harm.
            // The top is the chip's limit, less the 0.3 V by which its supply may be off.
            window: 5.4..=8.2,
            absolute_max: 8.5,
            operating: -25.0..=70.0,
        },
        pins: PINS,
        needs_early_reset: true,
        // The chip always scans 48 rows, and the window is its own and not the glass's.
        generic: false,
        caution: Some(
            "On many red boards the backlight is the other way round, and stays dark if wired so. Its resistor then goes \
             to ground, and its switch is an NPN transistor to ground, without active_low. \
             Boards differ in pin order: go by the labels on yours, and supply it with 3.3 V. Plug it in only while the Pi \
             is off, since the chip can be damaged unless RST is low as its power comes.",
        ),
        ..st7567_128x64()
    }
}
