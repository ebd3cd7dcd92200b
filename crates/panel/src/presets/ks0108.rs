//! Modules with a KS0108 for each 64 columns.

use lcmd_lines::{Interface, Selects};

use super::pins::*;
use super::{USUAL_SPI, busy_for_us, ns};
use crate::bus::Timing;
use crate::bus::gpio::Signal;
use crate::bus::gpio::header::Rail;
use crate::module::Pin::{self, Data, Line, Other};
use crate::module::{Contrast, Leds, Module, Pot, Role, Scroll, VopSpec};
use crate::response::Response;

const KS0108_TIMING: Timing = Timing {
    cycle: ns(1000),
    active: ns(450),
    inactive: ns(450),
    setup: ns(140),
    hold: ns(10),
    data_setup: ns(200),
    read_active: ns(450),
};

/// `edm12864-75`'s, which is the slowest of the datasheets. It is chosen for the boards that give none, since text that
/// is held too long can still be read.
const SLOWEST_RESPONSE: Response = Response { room_ms: 200.0, cold_celsius: 0.0, cold_ms: 3000.0 };

const OPTIONAL_SUPPLY: Role = Role::ContrastSupply { may_be_missing: true };

pub fn generic_ks0108(name: &'static str, chips: usize) -> Module {
    const TWO: &[Pin] = &[GROUND, FIVE_VOLTS, V0, RS, RW, E, Data, CS1, CS2, RST, VEE, LED_PLUS, LED_MINUS];
    const THREE: &[Pin] =
        &[GROUND, FIVE_VOLTS, V0, RS, RW, E, Data, CS1, CS2, CS3, RST, VEE, LED_PLUS, LED_MINUS];
    Module {
        name,
        controller: "KS0108",
        width: 64 * chips,
        height: 64,
        interfaces: &[Interface::M6800],
        selects: Selects::one_each(chips, true),
        timing: KS0108_TIMING,
        // The chip is busy for up to three of its own clocks, about 14 µs.
        busy: busy_for_us(20),
        contrast: Contrast::External,
        bias: None,
        ram_size: (64 * chips, 64),
        spi: USUAL_SPI,
        i2c_addresses: &[],
        needs_early_reset: false,
        can_be_read: true,
        column_offset: 0,
        iref: None,
        alternating_rows: false,
        display_offset: None,
        sideways: false,
        start_line_offset: 0,
        start_line_wraps: true,
        default_scroll: Scroll::Rows,
        five_volt: true,
        vop: VopSpec {
            curve: vec![(25.0, 8.5)],
            window: 6.0..=10.0,
            absolute_max: 16.0,
            operating: 0.0..=50.0,
        },
        response: Some(SLOWEST_RESPONSE),
        pins: if chips == 2 { TWO } else { THREE },
        pins_numbered: false,
        generic: true,
        caution: Some("Boards differ in pin order and in how their CS pins work: go by the labels on yours."),
    }
}

fn rated_ks0108(name: &'static str, vop: VopSpec, pins: &'static [Pin]) -> Module {
    Module { vop, pins, pins_numbered: true, generic: false, caution: None, ..generic_ks0108(name, 2) }
}

pub fn ks0108_128x32() -> Module {
    const PINS: &[Pin] = &[
        Other("Vee", Role::Contrast(USUAL_POT)),
        FIVE_VOLTS,
        GROUND,
        E,
        Line("D/I", Signal::Rs),
        RW,
        RST,
        Line("CS", Signal::Select(0)),
        Data,
    ];
    let vop = VopSpec {
        curve: vec![(0.0, 5.2), (25.0, 5.0), (50.0, 4.8)],
        window: 4.6..=5.4,
        absolute_max: 7.0,
        operating: 0.0..=50.0,
    };
    Module {
        height: 32,
        response: Some(Response { room_ms: 200.0, cold_celsius: 0.0, cold_ms: 1200.0 }),
        selects: Selects { lines: 1, each: vec![0, 1], all: None, none: None },
        // Its clock is not documented, so it gets three times the usual wait.
        busy: busy_for_us(60),
        // Its datasheet leaves open whether the start line wraps at 32 or at 64.
        start_line_wraps: false,
        ..rated_ks0108("ks0108-128x32", vop, PINS)
    }
}

pub fn edm12864_75() -> Module {
    // (5 V - 4.1 V) / 10 Ω is 90 mA, which a Pi's header and a resistor of 1/4 W both stand.
    const LEDS: Leds = Leds {
        rail: Rail::FiveVolts,
        ohms: Some(10),
        are_needed: false,
        caution: "The backlight is an option, so yours may have none. It takes 4.1 V and up to 500 mA, of which 10 Ω gives it about 90 mA.",
    };
    // The glass draws 0.2 mA at most, so 1 kΩ costs 0.2 V.
    const POT: Pot = Pot { guard_kilohms: Some(1), ..USUAL_POT };
    const PINS: &[Pin] = &[
        GROUND,
        FIVE_VOLTS,
        BLK,
        Other("BLA", Role::BacklightSupply(LEDS)),
        RW,
        RST,
        CS1,
        CS2,
        Other("Vee", OPTIONAL_SUPPLY),
        Other("V0", Role::Contrast(POT)),
        Data,
        RS,
        E,
    ];
    let vop = VopSpec {
        curve: vec![(0.0, 12.6), (25.0, 12.0), (50.0, 11.4)],
        window: 11.0..=13.0,
        absolute_max: 16.0,
        operating: -20.0..=70.0,
    };
    Module {
        // Its datasheet selects one half or the other, and never both.
        selects: Selects { all: None, ..Selects::one_each(2, true) },
        caution: Some(
            "The datasheet seems to swap Vee and V0: measure which one is the negative output, and swap their two wires if \
             it is V0. Keep the 1 kΩ resistor, without which a mistake here shorts that output.",
        ),
        ..rated_ks0108("edm12864-75", vop, PINS)
    }
}

pub fn ds12864a_2() -> Module {
    const LEDS: Leds = Leds {
        rail: Rail::FiveVolts,
        ohms: None,
        are_needed: false,
        caution: "The backlight has a resistor built in, and draws 100 to 250 mA from 5 V. If yours is an EL or CCFL lamp and not LEDs, leave it unconnected.",
    };
    const PINS: &[Pin] = &[
        GROUND,
        FIVE_VOLTS,
        Other("V0", Role::Contrast(Pot { kilohms: 20, ..USUAL_POT })),
        RS,
        RW,
        E,
        Data,
        CS1,
        CS2,
        RST,
        Other("VOUT", OPTIONAL_SUPPLY),
        Other("LED+", Role::BacklightSupply(LEDS)),
        LED_MINUS,
    ];
    let vop = VopSpec {
        curve: vec![(0.0, 13.0), (25.0, 12.0), (40.0, 11.0)],
        window: 10.0..=15.0,
        absolute_max: 18.0,
        operating: 0.0..=50.0,
    };
    rated_ks0108("ds12864a-2", vop, PINS)
}
