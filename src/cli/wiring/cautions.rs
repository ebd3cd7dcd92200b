//! What to know before wiring a module as its config says.

use lcmd_panel::bus::gpio::{Gpiochip, LineId, Signal, header};
use lcmd_panel::{Pin, Role};

use super::connections::is_pi;
use crate::config::Config;
use crate::panel::Exit;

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
        module.pins.iter().any(|pin| matches!(pin, Pin::Other(_, Role::BacklightSupply(_)))),
        "Never feed the backlight from a GPIO pin: it can draw 60 to 500 mA. The 100 Ω resistor keeps it safe but dim; use less only if the module's datasheet allows. To switch it, add a transistor.",
    );
    cautions.extend(module.caution.map(str::to_owned));
    let label = Gpiochip::find(&wiring.chip).map(|chip| chip.label().to_owned()).unwrap_or_default();
    for wire in config.all_wires() {
        if let LineId::Offset(bcm) = wire.line
            && let Some(overlay) = header::overlay_on(bcm, &label)
            && is_pi(&wiring.chip)
        {
            cautions.push(format!(
                "{} is on a pin of {}; if that is on, {}.",
                wire.key, overlay.name, overlay.switch_off
            ));
        }
    }
    cautions
}
