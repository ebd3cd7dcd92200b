//! Connects the panel thread to a gpiochip or to the emulator, as the config says.

use std::sync::Arc;

use anyhow::Result;
use tokio::sync::Notify;

use crate::bus::gpio::GpioLines;
use crate::bus::{Clock, Lines};
use crate::config::Config;
use crate::emulator::Emulator;
use crate::panel::{Connect, Panel, Target};

pub(super) struct Hardware {
    pub panel: Panel,
    pub emulator: Option<Emulator>,
}

/// The lines, held at their idle levels.
pub(super) struct Claim {
    lines: Box<dyn Lines>,
    reconnect: Connect,
    emulator: Option<Emulator>,
}

impl Hardware {
    /// `board` is an emulated board to go on with.
    pub fn claim(config: &Config, board: Option<Emulator>) -> Result<Claim> {
        let (setup, wiring) = (config.setup.clone(), config.wiring.clone());
        let power_on = |options| {
            Emulator::new(setup.module.name, setup.interface, options, Clock::real(), fastrand::u64(..))
        };
        let emulator = wiring
            .emulator
            .as_ref()
            .map(|options| board.map_or_else(|| power_on(options), Ok))
            .transpose()?;
        let idle = setup.idle_levels();
        let mut reconnect: Connect = match emulator.clone() {
            Some(emulator) => Box::new(move || Ok(emulator.claim(idle, setup.spi_hertz)?)),
            None => Box::new(move || {
                Ok(Box::new(GpioLines::claim(
                    &wiring.chip,
                    &wiring.wires,
                    wiring.spi.as_ref(),
                    setup.readable,
                    wiring.posted_writes,
                    idle,
                )?))
            }),
        };
        Ok(Claim { lines: reconnect()?, reconnect, emulator })
    }
}

impl Claim {
    pub fn start(self, config: &Config, target: Target, changed: &Arc<Notify>) -> Result<Hardware> {
        let panel =
            Panel::start(config.setup.clone(), self.lines, self.reconnect, target, Arc::clone(changed))?;
        panel.set_repair_interval(config.repair_interval);
        let (name, bus) = (config.setup.module.name, config.setup.interface.name());
        if self.emulator.is_some() {
            log::info!(
                "{name} is on the EMULATOR: no pin is driven; set [wiring] in the config to use a real module"
            );
        } else {
            log::info!("driving {name} over {bus}");
        }
        Ok(Hardware { panel, emulator: self.emulator })
    }
}
