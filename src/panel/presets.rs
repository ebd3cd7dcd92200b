//! The modules, as data. `docs/modules.md` says which figures are a maker's and which are ours.

use std::io;
use std::time::Duration;

use super::controller::Controller;
use super::controllers::st7565::{Bonding, Chip};
use super::controllers::{ks0108, st7565};
use super::module::Pin::{Data, Line, Other};
use super::module::{Bias, Contrast, Module, Pin, Regulator, SpiSpec, VopSpec};
use super::setup::Setup;
use crate::bus::gpio::{Signal, SpiMode};
use crate::bus::{Busy, Interface, Selects, Timing};
use crate::text;

type NewController = fn(&Setup) -> Box<dyn Controller>;

fn presets() -> Vec<(Module, NewController)> {
    const COMMONS_REVERSED: Bonding = Bonding { segments_reversed: false, commons_reversed: true };
    const SEGMENTS_REVERSED: Bonding = Bonding { segments_reversed: true, commons_reversed: false };
    vec![
        (ks0108_128x32(), ks0108::new),
        (ks0713_128x64(), |setup| st7565::new(Chip::Ks0713, SEGMENTS_REVERSED, setup)),
        (edm12864_75(), ks0108::new),
        (ds12864a_2(), ks0108::new),
        (lcm12864_14(), |setup| st7565::new(Chip::St7565r, COMMONS_REVERSED, setup)),
        (generic_ks0108("ks0108-128x64", 2), ks0108::new),
        (generic_ks0108("ks0108-192x64", 3), ks0108::new),
        (st7565r_128x64(), |setup| st7565::new(Chip::St7565r, COMMONS_REVERSED, setup)),
    ]
}

pub fn all() -> Vec<Module> {
    presets().into_iter().map(|(module, _)| module).collect()
}

pub fn find(name: &str) -> Result<Module, String> {
    let mut modules = all();
    let names: Vec<(&str, usize)> = modules.iter().map(|module| module.name).zip(0..).collect();
    Ok(modules.swap_remove(text::choose(name, &names)?))
}

pub(super) fn controller_for(setup: &Setup) -> io::Result<Box<dyn Controller>> {
    match presets().into_iter().find(|(module, _)| module.name == setup.module.name) {
        Some((_, new_controller)) => Ok(new_controller(setup)),
        None => Err(io::Error::other(format!("{} is not a preset", setup.module.name))),
    }
}

const fn ns(nanoseconds: u64) -> Duration {
    Duration::from_nanos(nanoseconds)
}

const KS0108_TIMING: Timing = Timing {
    cycle: ns(1000),
    active: ns(450),
    inactive: ns(450),
    setup: ns(140),
    hold: ns(10),
    data_setup: ns(200),
    read_active: ns(450),
};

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

/// The default is a fifth of what an ST7565R takes, which leaves room for jumper wires.
const USUAL_SPI: SpiSpec =
    SpiSpec { default_hertz: 4_000_000, max_hertz: 20_000_000, mode: SpiMode::Mode0, has_rs_line: true };

fn busy_for_us(microseconds: u64) -> Busy {
    Busy { wait: Duration::from_micros(microseconds), poll: false, per_chip: true }
}

const GROUND: Pin = Other("VSS", "ground");
const FIVE_VOLTS: Pin = Other("VDD", "5 V");
const LOW_VOLTS: Pin = Other("VDD", "3.3 V");
const V0: Pin = Other("V0", "contrast: a pot's wiper, or the Vop circuit");
const LED_PLUS: Pin = Other("LED+", "backlight supply");
const LED_MINUS: Pin = Other("LED-", "backlight return");
const RS: Pin = Line("RS", Signal::Rs);
const A0: Pin = Line("A0", Signal::Rs);
const E: Pin = Line("E", Signal::Strobe);
const RW: Pin = Line("R/W", Signal::Read);
const WR: Pin = Line("/WR", Signal::Strobe);
const RD: Pin = Line("/RD", Signal::Read);
const RST: Pin = Line("RST", Signal::Reset);
const CS: Pin = Line("/CS", Signal::Select(0));
const CS1: Pin = Line("CS1", Signal::Select(0));
const CS2: Pin = Line("CS2", Signal::Select(1));
const CS3: Pin = Line("CS3", Signal::Select(2));

fn generic_ks0108(name: &'static str, chips: usize) -> Module {
    const TWO: &[Pin] = &[GROUND, FIVE_VOLTS, V0, RS, RW, E, Data, CS1, CS2, RST, LED_PLUS, LED_MINUS];
    const THREE: &[Pin] = &[GROUND, FIVE_VOLTS, V0, RS, RW, E, Data, CS1, CS2, CS3, RST, LED_PLUS, LED_MINUS];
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
        can_be_read: true,
        column_offset: 0,
        start_line_offset: 0,
        start_line_wraps: true,
        five_volt: true,
        vop: VopSpec {
            curve: vec![(25.0, 8.5)],
            window: 6.0..=10.0,
            absolute_max: 16.0,
            operating: 0.0..=50.0,
        },
        pins: if chips == 2 { TWO } else { THREE },
        pins_numbered: false,
        generic: true,
        caution: Some("Boards differ in pin order and select polarity: go by the labels on yours."),
    }
}

fn rated_ks0108(name: &'static str, vop: VopSpec, pins: &'static [Pin]) -> Module {
    Module { vop, pins, pins_numbered: true, generic: false, caution: None, ..generic_ks0108(name, 2) }
}

fn ks0108_128x32() -> Module {
    const PINS: &[Pin] = &[
        Other("Vee", "contrast: a pot's wiper, or the Vop circuit"),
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
        selects: Selects { lines: 1, each: vec![0, 1], all: None, none: None },
        // Its clock is not documented, so it gets three times the usual wait.
        busy: busy_for_us(60),
        // Its datasheet leaves open whether the start line wraps at 32 or at 64.
        start_line_wraps: false,
        ..rated_ks0108("ks0108-128x32", vop, PINS)
    }
}

fn edm12864_75() -> Module {
    const PINS: &[Pin] = &[
        GROUND,
        FIVE_VOLTS,
        Other("BLK", "backlight return"),
        Other("BLA", "backlight supply"),
        RW,
        RST,
        CS1,
        CS2,
        Other("Vee", "negative supply for the contrast circuit"),
        V0,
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
        caution: Some("The datasheet seems to swap Vee and V0: measure which one is the negative output."),
        ..rated_ks0108("edm12864-75", vop, PINS)
    }
}

fn ds12864a_2() -> Module {
    const VOUT: Pin = Other("VOUT", "-10 V output for the contrast circuit; never to the Pi");
    const PINS: &[Pin] = &[GROUND, FIVE_VOLTS, V0, RS, RW, E, Data, CS1, CS2, RST, VOUT, LED_PLUS, LED_MINUS];
    let vop = VopSpec {
        curve: vec![(0.0, 13.0), (25.0, 12.0), (40.0, 11.0)],
        window: 10.0..=15.0,
        absolute_max: 18.0,
        operating: 0.0..=50.0,
    };
    rated_ks0108("ds12864a-2", vop, PINS)
}

/// -0.05 % per °C.
const CHIP_DRIFT: f64 = -0.0005;

fn lcm12864_14() -> Module {
    const LEDA: Pin = Other("LEDA", "backlight supply");
    Module {
        name: "lcm12864-14",
        controller: "ST7565R",
        contrast: Contrast::Volume(Regulator {
            ratios: [3.0, 3.5, 4.0, 4.5, 5.0, 5.5, 6.0, 6.5],
            ratio: 4,
            reference_volts: 2.1,
            divisor: 162.0,
            drift: CHIP_DRIFT,
        }),
        bias: Some(Bias::Ninth),
        ram_size: (132, 64),
        spi: USUAL_SPI,
        can_be_read: true,
        width: 128,
        height: 64,
        interfaces: &[Interface::I8080, Interface::M6800],
        selects: Selects::one_each(1, false),
        timing: ST7565R_TIMING,
        busy: busy_for_us(0),
        column_offset: 0,
        start_line_offset: 0,
        start_line_wraps: true,
        five_volt: false,
        vop: VopSpec {
            curve: vec![(25.0, 9.0)],
            window: 7.5..=10.5,
            absolute_max: 13.5,
            operating: -20.0..=70.0,
        },
        pins: &[Data, LOW_VOLTS, GROUND, LEDA, CS, Line("/RES", Signal::Reset), A0, WR, RD],
        pins_numbered: true,
        generic: false,
        caution: Some("A jumper on the module chooses 8080 or 6800. Never supply it with more than 3.6 V."),
    }
}

fn st7565r_128x64() -> Module {
    Module {
        name: "st7565r-128x64",
        interfaces: &[Interface::Spi, Interface::I8080, Interface::M6800],
        pins: &[GROUND, LOW_VOLTS, CS, RST, A0, WR, RD, Data, LED_PLUS, LED_MINUS],
        pins_numbered: false,
        generic: true,
        caution: Some("Boards differ in pin order: go by the labels on yours. The chip takes 3.6 V at most."),
        ..lcm12864_14()
    }
}

fn ks0713_128x64() -> Module {
    Module {
        name: "ks0713-128x64",
        controller: "KS0713",
        contrast: Contrast::Volume(Regulator {
            ratios: [1.90, 2.19, 2.55, 3.02, 3.61, 4.35, 5.29, 6.48],
            ratio: 6,
            reference_volts: 2.0,
            divisor: 300.0,
            drift: CHIP_DRIFT,
        }),
        interfaces: &[Interface::I8080],
        timing: KS0713_TIMING,
        column_offset: 4,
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
