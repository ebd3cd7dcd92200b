//! What to know before wiring a module as its config says.

use lcmd_panel::bus::gpio::Signal;
use lcmd_panel::{Module, Role};

use super::connections::is_switched_on_high_side;
use lcmd::config::Config;
use lcmd::panel::Exit;
use lcmd::power::backlight::Backlight;

fn backlight(config: &Config) -> Option<String> {
    let module = &config.setup.module;
    let switch = if matches!(config.light.backlight, Some(Backlight::Line { .. } | Backlight::Pwm { .. })) {
        ""
    } else if is_switched_on_high_side(module) {
        " It has no pin for its ground, so to switch it, put a PNP transistor or a P-channel MOSFET in its supply, and set \
         backlight.active_low = true."
    } else {
        " To switch it, add a transistor."
    };
    Some(format!("{} Never feed it from a GPIO pin.{switch}", module.backlight()?.caution))
}

/// For a module that is also sold without its negative supply.
pub fn missing_supply(module: &Module) -> Option<String> {
    if !module.has_pin_for(Role::ContrastSupply { may_be_missing: true }) {
        return None;
    }
    // VDD gives the first 5 V of Vop.
    let volts = module.vop.window.end() - 5.0;
    Some(format!(
        "The negative supply is an option of this module, and without it the screen stays blank. With the module powered and no \
         pot on it, one of its contrast pins must measure well below ground. If none does, use a supply of -{volts} V in its \
         place, which shares the Pi's ground."
    ))
}

pub fn cautions(config: &Config) -> Vec<String> {
    let (module, wiring) = (&config.setup.module, &config.wiring);
    let read_wired = wiring.wires.iter().any(|wire| wire.signal == Signal::Read);
    let parallel = config.setup.interface.is_parallel();
    let mut cautions: Vec<String> = Vec::new();
    let mut caution = |applies: bool, text: &str| {
        if applies {
            cautions.push(text.to_owned());
        }
    };
    caution(
        config.emulator.is_some(),
        "This config uses the emulator, so no pin is driven. `sudo lcmd setup` changes it to a real module.",
    );
    caution(
        module.five_volt && parallel,
        "5 V module: a read would put 5 V on the Pi's pins and can destroy it. With R/W tied to ground it can never be read.",
    );
    caution(
        module.five_volt && !parallel,
        "5 V module: only the pins that are listed go to the Pi. Leave DB0 to DB7 open, since they can carry 5 V.",
    );
    caution(
        module.five_volt && !parallel && wiring.wires.iter().any(|wire| wire.signal == Signal::Select(0)),
        "RS is on a GPIO line. If it has been tied to VDD, take that off first, or it puts 5 V on the Pi. To leave it tied, remove wiring.cs.",
    );
    caution(
        module.five_volt && read_wired,
        "R/W is on a GPIO line, which can float while lcmd is not running. Give it a 4.7 kΩ resistor to ground, or ground it and remove wiring.rw.",
    );
    caution(
        module.five_volt && config.setup.readable,
        "readable = true on a 5 V module: the data lines MUST go through a level shifter.",
    );
    caution(
        module.five_volt,
        "The Pi's 3.3 V signals are a little lower than this module asks for. Direct wiring often works; if not, put a 74HCT buffer chip between them.",
    );
    caution(
        !config.setup.reset_wired && wiring.i2c.is_none(),
        "Reset through 10 kΩ and 1 µF rises in about 20 ms, where a KS0108 allows 200 ns. If the module sometimes stays blank, use a GPIO line.",
    );
    caution(
        config.on_exit == Exit::Keep,
        "on_exit = \"keep\" needs 10 kΩ pull resistors, because the lines can float once lcmd stops: reset up to 3.3 V, and E down or /WR and /CS up.",
    );
    caution(
        config.buttons.as_ref().is_some_and(|buttons| buttons.encoder.is_some())
            && !module.has_pin_for(Role::Click),
        "If the knob's board has a pin + or VCC, that goes to 3.3 V, never to 5 V.",
    );
    cautions.extend(backlight(config));
    cautions.extend(missing_supply(module));
    cautions.extend(module.caution.map(str::to_owned));
    cautions
}
