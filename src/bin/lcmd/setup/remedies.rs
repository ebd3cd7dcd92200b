//! What to try or to check for each thing that can be wrong with the test card, the likeliest first.

use lcmd_lines::Interface;
use lcmd_panel::bus::gpio::Signal;
use lcmd_panel::{Contrast, Iref};
use lcmd_toml::quote;

use crate::wiring::cautions::missing_supply;
use crate::wiring::connections::{self, Connection, Goal};
use lcmd::config::Config;
use lcmd::vop::policy::{Actuator, ROOM_CELSIUS};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Symptom {
    Blank,
    Faint,
    Dark,
    UpsideDown,
    Sideways,
    Mirrored,
    Shifted,
    OneHalf,
    Swapped,
    Garbled,
}

/// A key and its value, in TOML.
pub type Setting = (&'static str, String);

#[derive(Clone, Debug)]
pub enum Remedy {
    /// Settings that stay while the symptom stays away, and why they may help.
    Try(&'static str, Vec<Setting>),
    /// The contrast pot.
    Pot(String),
    /// Wires to look at.
    Check(String),
    /// The arrow keys.
    Adjust,
}

fn try_one(why: &'static str, key: &'static str, value: impl ToString) -> Remedy {
    Remedy::Try(why, vec![(key, value.to_string())])
}

/// The setting that puts a turned or mirrored picture right. It follows from what is set now.
pub fn turn(symptom: Symptom, config: &Config) -> Option<Setting> {
    let orientation = config.setup.orientation;
    let turned = |quarters: u8| {
        ("display.rotate", (u32::from((orientation.quarter_turns + quarters) % 4) * 90).to_string())
    };
    match symptom {
        Symptom::UpsideDown => Some(turned(2)),
        Symptom::Sideways => Some(turned(1)),
        // Any mirroring undoes any other, but for a half turn, which is the next answer if it is left.
        Symptom::Mirrored if orientation.flip_y => Some(("display.flip_y", false.to_string())),
        Symptom::Mirrored => Some(("display.flip_x", (!orientation.flip_x).to_string())),
        _ => None,
    }
}

/// Such as "CS1 to the Pi's pin 18, CS2 to pin 22".
fn wires(config: &Config, is_meant: impl Fn(&Connection) -> bool) -> String {
    let mut pins = "the Pi's pin";
    let mut describe = |connection: &Connection| match (connection.header_pin(), connection.goal) {
        (Some(pin), _) => format!("{} to {} {pin}", connection.name, std::mem::replace(&mut pins, "pin")),
        (None, Goal::Tied(rail)) => format!("{} to {}", connection.name, rail.name()),
        (None, _) => connection.name.clone(),
    };
    let connections = connections::of_module(config);
    connections
        .iter()
        .filter(|connection| is_meant(connection))
        .map(&mut describe)
        .collect::<Vec<String>>()
        .join(", ")
}

fn signal_wires(config: &Config, is_meant: impl Fn(Signal) -> bool) -> String {
    wires(config, |connection| connection.signal.is_some_and(&is_meant))
}

fn contrast(config: &Config) -> Remedy {
    let policy = &config.vop.policy;
    if config.setup.module.contrast == Contrast::Knob {
        let advice = "The contrast is set by a small pot on the module's back, or else by the one on its pin V0. Turn it slowly from end to end.";
        return Remedy::Pot(advice.to_owned());
    }
    if policy.actuator != Actuator::Manual {
        return Remedy::Adjust;
    }
    let pin = wires(config, |connection| connection.goal == Goal::PotWiper);
    let (volts, most) = (policy.level(ROOM_CELSIUS, 0.0).volts, policy.window.end());
    let guard = config.setup.module.pot().and_then(|pot| pot.guard_kilohms);
    let guard = guard.map_or(String::new(), |kilohms| {
        format!(" Its middle leg must go through {kilohms} kΩ, or turning it can short the module's supply.")
    });
    Remedy::Pot(format!(
        "The contrast is set by the pot on the module's pin {pin}, and without it nothing shows.{guard} Turn it slowly from its VDD end until the card \
         is clear, and back if every dot goes dark. A meter between VDD and {pin} should then read about {volts:.1} V. Do not \
         leave it above {most} V."
    ))
}

/// The other ways in which a board of several chips may tell them apart.
fn select_schemes(config: &Config) -> Vec<Remedy> {
    const OPPOSITE: &str = "Some boards take the opposite level on their CS pins.";
    const SWAPPED: &str = "The CS wires may be swapped, which a setting can make up for.";
    const TWO_PINS: &str = "Some boards have only two CS pins for their three parts, and need no CS3.";
    let named = |why, scheme| try_one(why, "controller.select", quote(scheme));
    let levels = |levels| try_one(SWAPPED, "controller.select", levels);
    let selects = &config.setup.module.selects;
    let mut schemes = match (config.setup.module.chips(), selects.lines) {
        (2, 1) => vec![levels("[[1], [0]]"), named(OPPOSITE, "encoded")],
        (2, _) => {
            vec![named(OPPOSITE, "active-low"), named(OPPOSITE, "active-high"), levels("[[0, 1], [1, 0]]")]
        }
        (3, _) => vec![named(OPPOSITE, "active-low"), named(OPPOSITE, "active-high")],
        _ => return Vec::new(),
    };
    if config.setup.module.chips() == 3 {
        let select_wires =
            config.wiring.wires.iter().filter(|wire| matches!(wire.signal, Signal::Select(0 | 1)));
        let lines: Vec<String> = select_wires.map(|wire| wire.line.to_string()).collect();
        for scheme in ["encoded", "encoded-reversed"] {
            let mut settings = vec![("controller.select", quote(scheme))];
            settings.extend((!lines.is_empty()).then(|| ("wiring.cs", format!("[{}]", lines.join(", ")))));
            schemes.push(Remedy::Try(TWO_PINS, settings));
        }
    }
    schemes
}

/// OLEDs that are sold under each other's names.
fn other_chip(config: &Config) -> Option<Remedy> {
    let (why, other) = match config.setup.module.name {
        "ssd1306-128x64" | "ssd1315-128x64" | "ssd1309-128x64" => {
            ("Many OLEDs that are sold as this one have an SH1106 chip.", "sh1106-128x64")
        }
        "sh1106-128x64" => ("Some OLEDs that are sold as an SH1106 have an SSD1306 chip.", "ssd1306-128x64"),
        _ => return None,
    };
    Some(try_one(why, "display.module", quote(other)))
}

fn other_height(config: &Config) -> Option<Remedy> {
    let (why, other) = match config.setup.module.name {
        "ssd1306-128x64" => ("The screen may have 32 rows, and not 64.", "ssd1306-128x32"),
        "ssd1306-128x32" => ("The screen may have 64 rows, and not 32.", "ssd1306-128x64"),
        _ => return None,
    };
    Some(try_one(why, "display.module", quote(other)))
}

fn other_com_pins(config: &Config) -> Option<Remedy> {
    let module = &config.setup.module;
    let other = if module.alternating_rows { "sequential" } else { "alternate" };
    let why =
        "Some screens have their rows wired in another order, which mixes the upper and the lower half.";
    module.has_com_pins().then(|| try_one(why, "controller.com_pins", quote(other)))
}

/// Long wires, or a slow chip.
fn slower(config: &Config) -> Option<Remedy> {
    const WHY: &str = "The module may need more time than it gets.";
    let busy_wait = config.setup.module.busy.wait;
    match config.setup.interface {
        Interface::Spi => Some(try_one(WHY, "wiring.spi_speed", config.setup.spi_hertz / 4)),
        Interface::I2c => None,
        // Ten times the cycle that these chips are rated for.
        _ if busy_wait.is_zero() => Some(try_one(WHY, "controller.busy_wait", quote("4us"))),
        _ => Some(Remedy::Try(
            WHY,
            vec![
                ("controller.busy_wait", quote(format!("{}us", 3 * busy_wait.as_micros()))),
                ("controller.interleave", false.to_string()),
            ],
        )),
    }
}

fn data_wires(config: &Config) -> Remedy {
    let wires = signal_wires(config, |signal| match signal {
        Signal::Data(_) | Signal::Clock | Signal::Mosi => true,
        Signal::Rs => !config.setup.interface.is_parallel(),
        _ => false,
    });
    Remedy::Check(format!("A wire that carries the data may be loose, or swapped with another: {wires}."))
}

fn read_wire(config: &Config) -> Option<Remedy> {
    let wire = signal_wires(config, |signal| signal == Signal::Read);
    let advice = format!("This wire must be in place, or columns go astray: {wire}.");
    config.setup.interface.is_parallel().then_some(Remedy::Check(advice))
}

fn needed_backlight(config: &Config) -> Option<Remedy> {
    let leds = config.setup.module.backlight().filter(|leds| leds.are_needed)?;
    let pin = wires(config, |connection| matches!(connection.goal, Goal::Backlight(..)));
    let resistor = leds.ohms.map_or(String::new(), |ohms| format!(" through {ohms} Ω"));
    Some(Remedy::Check(format!(
        "This screen shows nothing unless its backlight glows. If that is dark, check that {pin} goes to {}{resistor}, and its \
         other pin to ground.",
        leds.rail.name()
    )))
}

fn blank(config: &Config) -> Vec<Remedy> {
    let module = &config.setup.module;
    let supply = wires(config, |connection| matches!(connection.goal, Goal::Supply(_)));
    let supply = Remedy::Check(format!(
        "Check the power, which may be marked GND and VCC: {supply}. A backlight that glows does not prove it, since that has pins of its own."
    ));
    let control =
        signal_wires(config, |signal| !matches!(signal, Signal::Data(_) | Signal::Clock | Signal::Mosi));
    let control = Remedy::Check(format!("Check the wires that control it: {control}."));
    if module.contrast == Contrast::Brightness {
        let supply = wires(config, |connection| connection.header_pin().is_some());
        let reset = "An OLED shows nothing until it has been started. If it has a pin RES with no wire, stop, and \
                     choose the display again: the set-up then asks about that pin.";
        let checks =
            [format!("Check each wire against the labels on your board: {supply}."), reset.to_owned()];
        let lcd = "If the whole screen glows evenly, or is grey or green without power, it is no OLED but an LCD. Stop, and \
                   choose st7567s-128x64.";
        return checks
            .map(Remedy::Check)
            .into_iter()
            .chain(other_chip(config))
            .chain([Remedy::Adjust])
            .chain(config.wiring.i2c.is_some().then(|| Remedy::Check(lcd.to_owned())))
            .collect();
    }
    if config.wiring.i2c.is_some() {
        let oled = "If the screen is black, and nothing glows behind it, it is an OLED. Stop, and choose one of those.";
        return vec![contrast(config), Remedy::Check(oled.to_owned()), supply, data_wires(config)];
    }
    let mut remedies: Vec<Remedy> = needed_backlight(config).into_iter().collect();
    remedies.push(contrast(config));
    remedies.extend(missing_supply(module).map(Remedy::Check));
    remedies.extend([supply, control, data_wires(config)]);
    if module.controller == "ST7920" {
        let psb = wires(config, |connection| connection.name == "PSB");
        remedies.insert(
            1,
            Remedy::Check(format!(
                "Check {psb}. Some boards tie PSB with a jumper on their back, which overrules a wire."
            )),
        );
    }
    remedies.extend(select_schemes(config).into_iter().take(2).chain(slower(config)));
    if ["KS0108", "ST7920"].contains(&module.controller) {
        let advice = "Look at the pins once more. With CS1 and CS2 it is a KS0108, and with PSB an ST7920. If you chose the other, stop and start again.";
        remedies.push(Remedy::Check(advice.to_owned()));
    }
    remedies
}

fn shifted(config: &Config) -> Vec<Remedy> {
    let module = &config.setup.module;
    let mut remedies: Vec<Remedy> = other_chip(config).into_iter().collect();
    if module.display_offset.is_some() {
        let why = "Boards differ in where the chip's picture starts.";
        remedies.extend([0, 96, 32].map(|offset| try_one(why, "controller.display_offset", offset)));
    } else {
        let (why, spare) =
            ("Boards differ in which of the chip's columns they show.", module.spare_columns());
        remedies.extend([0, spare, spare / 2].map(|offset| try_one(why, "controller.column_offset", offset)));
        let why = "Some boards start a row higher or lower.";
        // 63 rows on is one row back.
        remedies.extend([0, 1, 63].map(|offset| try_one(why, "controller.start_line_offset", offset)));
    }
    if module.chips() > 1 {
        // Columns that are lost on the way look like a shift, and are likelier on these.
        remedies.splice(0..0, read_wire(config).into_iter().chain(slower(config)));
        remedies.extend(select_schemes(config));
    } else {
        remedies.extend(slower(config).into_iter().chain([data_wires(config)]));
    }
    remedies
}

fn one_half(config: &Config) -> Vec<Remedy> {
    if config.setup.module.chips() == 1 {
        let advice = "If the screen has another size than this board's, give its size in display.width and display.height of the config.";
        let others = other_height(config).into_iter().chain(slower(config));
        return others.chain([data_wires(config), Remedy::Check(advice.to_owned())]).collect();
    }
    let wires = signal_wires(config, |signal| matches!(signal, Signal::Select(_)));
    let advice = format!(
        "Each part of the screen has a chip of its own, which a CS wire selects. One may be loose: {wires}."
    );
    [Remedy::Check(advice)].into_iter().chain(select_schemes(config)).collect()
}

/// A try that does not suit the module, or that changes nothing, is for the caller to pass over.
pub fn for_symptom(symptom: Symptom, config: &Config) -> Vec<Remedy> {
    match symptom {
        Symptom::Blank => blank(config),
        Symptom::Faint
            if config.setup.module.iref == Some(Iref::External) && config.light.brightness == 100 =>
        {
            let why =
                "Some boards lack the resistor that sets their current, and the chip has one of its own.";
            vec![Remedy::Adjust, try_one(why, "controller.iref", quote("internal"))]
        }
        Symptom::Faint | Symptom::Dark => vec![contrast(config)],
        Symptom::Shifted => shifted(config),
        Symptom::OneHalf => one_half(config),
        Symptom::Swapped => select_schemes(config),
        Symptom::Garbled => {
            let look_alikes =
                other_chip(config).into_iter().chain(other_height(config)).chain(other_com_pins(config));
            look_alikes.chain([data_wires(config)]).chain(read_wire(config)).chain(slower(config)).collect()
        }
        Symptom::UpsideDown | Symptom::Sideways | Symptom::Mirrored => Vec::new(),
    }
}
