//! Modules with an ST7565R or one of its relatives.

use lcmd_lines::{Interface, Selects};

use super::pins::*;
use super::{USUAL_SPI, busy_for_us, ns};
use crate::bus::Timing;
use crate::bus::gpio::Signal;
use crate::bus::gpio::header::Rail;
use crate::module::Pin::{self, Data, Line, Other};
use crate::module::{Bias, Contrast, Leds, Module, Role, Scroll, SpiSpec, VopSpec};
use crate::regulator::{Divider, Regulator};
use crate::response::Response;

const KS0713_TIMING: Timing = Timing {
    cycle: ns(400),
    active: ns(55),
    inactive: ns(0),
    setup: ns(13),
    hold: ns(17),
    data_setup: ns(35),
    read_active: ns(125),
};

const ST7565R_TIMING: Timing = Timing {
    cycle: ns(240),
    active: ns(80),
    inactive: ns(80),
    setup: ns(0),
    hold: ns(0),
    data_setup: ns(40),
    read_active: ns(140),
};

/// `ks0713-128x64`'s. It is chosen for the generic boards, whose glass is of the same kind.
const USUAL_RESPONSE: Response = Response { room_ms: 200.0, cold_celsius: -10.0, cold_ms: 3000.0 };

/// -0.05 % per °C.
const CHIP_DRIFT: f64 = -0.0005;

const SITRONIX_DIVIDER: Divider = Divider {
    ratios: [3.0, 3.5, 4.0, 4.5, 5.0, 5.5, 6.0, 6.5],
    ratio: 4,
    reference_volts: 2.1,
    divisor: 162.0,
    drift: CHIP_DRIFT,
    max_segment_volts: None,
};

fn volume_of(divider: Divider) -> Contrast {
    Contrast::Volume(Regulator::Divider(divider))
}

pub fn lcm12864_14() -> Module {
    const LEDS: Leds = Leds {
        rail: Rail::ThreeVolts,
        ohms: None,
        are_needed: false,
        caution: "The backlight takes 3.3 V with no resistor.",
    };
    const LEDA: Pin = Other("LEDA", Role::BacklightSupply(LEDS));
    Module {
        name: "lcm12864-14",
        controller: "ST7565R",
        contrast: volume_of(SITRONIX_DIVIDER),
        bias: Some(Bias::Ninth),
        ram_size: (132, 64),
        spi: USUAL_SPI,
        i2c_addresses: &[],
        needs_early_reset: false,
        can_be_read: true,
        width: 128,
        height: 64,
        interfaces: &[Interface::I8080, Interface::M6800],
        selects: Selects::one_each(1, false),
        timing: ST7565R_TIMING,
        busy: busy_for_us(0),
        column_offset: 0,
        iref: None,
        alternating_rows: false,
        display_offset: None,
        sideways: false,
        start_line_offset: 0,
        start_line_wraps: true,
        default_scroll: Scroll::Rows,
        five_volt: false,
        vop: VopSpec {
            curve: vec![(25.0, 9.0)],
            window: 7.5..=10.5,
            absolute_max: 13.5,
            operating: -20.0..=70.0,
        },
        // Its datasheet gives no time for the cold.
        response: Some(Response { room_ms: 160.0, ..USUAL_RESPONSE }),
        pins: &[Data, LOW_VOLTS, GROUND, LEDA, CS, Line("/RES", Signal::Reset), A0, WR, RD],
        pins_numbered: true,
        generic: false,
        caution: Some(
            "Set the jumper on the module to 8080, or to 6800 if wiring.interface says so. Never supply it with more than 3.6 V.",
        ),
    }
}

pub fn st7565r_128x64() -> Module {
    Module {
        name: "st7565r-128x64",
        response: Some(USUAL_RESPONSE),
        interfaces: &[Interface::Spi, Interface::I8080, Interface::M6800],
        pins: &[GROUND, LOW_VOLTS, CS, RST, A0, WR, RD, Data, LOW_VOLTS_LED_PLUS, LED_MINUS],
        pins_numbered: false,
        generic: true,
        caution: Some("Boards differ in pin order: go by the labels on yours. The chip takes 3.6 V at most."),
        ..lcm12864_14()
    }
}

pub fn ks0713_128x64() -> Module {
    // (5.25 V - 4.2 V) / 18 Ω stays under the rated 60 mA on the highest supply that a Pi takes.
    const LEDS: Leds = Leds {
        rail: Rail::FiveVolts,
        ohms: Some(18),
        are_needed: true,
        caution: "The backlight takes 4.2 V and 60 mA, which 18 Ω makes of 5 V. Without it this module looks dead.",
    };
    const LED_PLUS: Pin = Other("LED+", Role::BacklightSupply(LEDS));
    Module {
        name: "ks0713-128x64",
        controller: "KS0713",
        contrast: volume_of(Divider {
            ratios: [1.90, 2.19, 2.55, 3.02, 3.61, 4.35, 5.29, 6.48],
            ratio: 6,
            reference_volts: 2.0,
            divisor: 300.0,
            drift: CHIP_DRIFT,
            max_segment_volts: None,
        }),
        interfaces: &[Interface::I8080],
        timing: KS0713_TIMING,
        column_offset: 4,
        response: Some(USUAL_RESPONSE),
        // The datasheet gives no absolute maximum, so the top of the window stands in.
        vop: VopSpec {
            curve: vec![(-10.0, 9.5), (25.0, 9.3), (50.0, 9.0)],
            window: 8.5..=10.1,
            absolute_max: 10.1,
            operating: -25.0..=70.0,
        },
        pins: &[A0, RD, WR, RST, CS, GROUND, LOW_VOLTS, Data, LED_PLUS, LED_MINUS],
        pins_numbered: false,
        caution: Some("Supply it with 3.3 V. It also runs on 5 V, but then a read would put 5 V on the Pi."),
        ..lcm12864_14()
    }
}

const SERIAL_PINS: &[Pin] = &[GROUND, LOW_VOLTS, CS, RST, A0, SCL, SDA, LOW_VOLTS_LED_PLUS, LED_MINUS];

/// It starts at the lower of the voltages that known boards use; `config/gfx-hat.toml` has the higher.
pub fn st7567_128x64() -> Module {
    Module {
        name: "st7567-128x64",
        controller: "ST7567",
        // VG must stay under the supply.
        contrast: volume_of(Divider { ratio: 3, max_segment_volts: Some(3.3), ..SITRONIX_DIVIDER }),
        bias: Some(Bias::Seventh),
        interfaces: &[Interface::Spi],
        can_be_read: false,
        vop: VopSpec {
            curve: vec![(25.0, 8.1)],
            window: 6.5..=9.5,
            absolute_max: 13.5,
            operating: -20.0..=70.0,
        },
        pins: SERIAL_PINS,
        ..st7565r_128x64()
    }
}

/// The curve gives ratio 4 and volume 40, the lower of what its libraries use.
pub fn st7567s_128x64() -> Module {
    Module {
        name: "st7567s-128x64",
        controller: "ST7567S",
        // VG must stay 0.2 V under the supply.
        contrast: volume_of(Divider { max_segment_volts: Some(3.1), ..SITRONIX_DIVIDER }),
        bias: Some(Bias::Ninth),
        interfaces: &[Interface::I2c],
        i2c_addresses: &[0x3F, 0x3C, 0x3D, 0x3E],
        vop: VopSpec {
            curve: vec![(25.0, 9.0)],
            window: 7.5..=10.0,
            absolute_max: 13.0,
            operating: -20.0..=70.0,
        },
        pins: &[GROUND, LOW_VOLTS, SCL, SDA],
        caution: Some(
            "Boards differ in the order of VCC and GND: go by the labels on yours, and supply it with 3.3 V. Its backlight \
             has no pin, so it is always on.",
        ),
        ..st7567_128x64()
    }
}

/// The curve gives ratio 3 and volume 41, the lower of what known boards use; `config/mini12864.toml` has the higher.
pub fn uc1701_128x64() -> Module {
    Module {
        name: "uc1701-128x64",
        controller: "UC1701",
        contrast: volume_of(Divider {
            ratios: [3.769, 4.396, 5.020, 5.643, 6.266, 6.891, 7.517, 8.143],
            ratio: 3,
            reference_volts: 1.68,
            divisor: 162.0,
            drift: -0.0011,
            max_segment_volts: None,
        }),
        bias: Some(Bias::Ninth),
        spi: SpiSpec { max_hertz: 10_000_000, ..USUAL_SPI },
        vop: VopSpec {
            curve: vec![(25.0, 8.2)],
            window: 6.5..=9.5,
            absolute_max: 11.5,
            operating: -20.0..=70.0,
        },
        caution: Some(
            "Go by the labels on your board. The chip takes 3.6 V at most. A 3D printer's mini12864 is wired otherwise: \
             `sudo lcmd setup --board mini12864` shows how.",
        ),
        ..st7567_128x64()
    }
}
