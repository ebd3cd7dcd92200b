//! Connects the panel thread to real lines or to the emulator, as the config says.

use anyhow::Result;
use lcmd_emulator::Emulator;
use lcmd_lines::Clock;
use lcmd_panel::bus::gpio::{GpioLines, Gpiochip};
use lcmd_toml::ConfigError;

use crate::config::Config;
use crate::panel::Connect;
use crate::resource::{self, Claim, Resource};
use crate::sysfs::Access;

/// The emulated board that the config calls for, freshly powered on.
pub fn power_on_emulator(config: &Config) -> Result<Option<Emulator>> {
    let Some(options) = &config.emulator else { return Ok(None) };
    let setup = &config.setup;
    Ok(Some(Emulator::new(setup.module.name, setup.interface, options, Clock::real(), fastrand::u64(..))?))
}

pub fn connector(config: &Config, emulator: Option<Emulator>) -> Connect {
    let (idle, hertz) = (config.setup.idle_levels(), config.setup.spi_hertz);
    let (wiring, mut claim) = (config.wiring.clone(), None);
    match emulator {
        Some(emulator) => Box::new(move || Ok(emulator.claim(idle, hertz)?)),
        None => Box::new(move || {
            resource::renew(&mut claim, Resource::of_wiring(&wiring), Access::All)?;
            Ok(Box::new(GpioLines::claim(&wiring, idle)?))
        }),
    }
}

/// Fails, naming the panel, if another panel's daemon holds one of the lines, be it only the backlight's.
fn check_lines_of_others(config: &Config) -> Result<(), ConfigError> {
    let wires = config.all_wires();
    if config.emulator.is_none()
        && !wires.is_empty()
        && let Ok(chip) = Gpiochip::find(&config.wiring.chip)
    {
        for wire in wires.into_iter().filter(|wire| chip.is_another_panels(wire)) {
            chip.check_free(wire).map_err(|error| ConfigError::Unusable(error.to_string()))?;
        }
    }
    Ok(())
}

/// Fails if the running daemon with this pid could not move to the config for another's sake.
pub fn check_others(config: &Config, daemon: u32) -> Result<(), ConfigError> {
    check_lines_of_others(config)?;
    config.resources().iter().try_for_each(|resource| resource.check_free_for(daemon))
}

/// Fails, before anything is driven, if something that the config names is taken.
pub fn claim_all(config: &Config) -> Result<Vec<Claim>> {
    check_lines_of_others(config)?;
    if config.emulator.is_none() {
        GpioLines::check(&config.wiring, &[])?;
    }
    config
        .resources()
        .iter()
        .filter_map(|resource| resource.claim().map_err(Into::into).transpose())
        .collect()
}

/// Checks new wiring while the old is still in use. It can wait on devices, so the event loop never calls it.
pub fn check_wiring(old: &Config, new: &Config) -> Result<()> {
    check_others(new, std::process::id())?;
    let unchanged = old.emulator.is_none() && old.wiring == new.wiring;
    if new.emulator.is_some() || unchanged {
        return Ok(());
    }
    GpioLines::check(&new.wiring, &old.all_wires())
}

pub fn log_connection(config: &Config) {
    let name = config.setup.module.name;
    if config.emulator.is_some() {
        log::info!("{name} is on the EMULATOR: no pin is driven; run `sudo lcmd setup` to use a real module");
    } else {
        log::info!("driving {name} over {}", config.setup.interface.name());
    }
}
