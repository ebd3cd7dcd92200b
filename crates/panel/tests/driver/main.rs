//! The planner, and the driver on the emulator under a simulated clock: the fastest host there could be.

mod lossy;
mod planner;
mod reading;
mod repair;
mod rig;

use lcmd_emulator::{Fault, Options};
use lcmd_frame::Frame;
use lcmd_lines::{Clock, Interface};
use lcmd_panel::{Module, Orientation, Setup, presets};

use rig::Rig;

/// The modules that have a datasheet.
const FIVE: [&str; 5] = ["ks0108-128x32", "ks0713-128x64", "edm12864-75", "ds12864a-2", "lcm12864-14"];
/// Well inside what every glass stands.
const CONTRAST: u8 = 20;

fn setup_on(module: &Module, interface: Interface) -> Setup {
    Setup {
        module: module.clone(),
        interface,
        spi_hertz: module.spi.default_hertz,
        spi_on_lines: false,
        readable: false,
        reset_wired: true,
        selects_wired: true,
        orientation: Orientation::default(),
        scroll: module.default_scroll,
    }
}

/// A preset on its usual bus.
fn setup(name: &str) -> Setup {
    let module = presets::all().into_iter().find(|module| module.name == name).unwrap();
    setup_on(&module, module.interfaces[0])
}

/// Every preset on every bus that it has, each with its name.
fn every_setup() -> Vec<(String, Setup)> {
    let mut setups = Vec::new();
    for module in presets::all() {
        for bus in module.interfaces {
            setups.push((format!("{} over {}", module.name, bus.name()), setup_on(&module, *bus)));
        }
    }
    for name in ["pcd8544-84x48", "st7920-144x32"] {
        setups.push((format!("{name} over SPI on lines"), Setup { spi_on_lines: true, ..setup(name) }));
    }
    setups
}

fn rig_with(setup: Setup, faults: &[Fault]) -> Rig {
    Rig::start(
        setup,
        &Options { faults: faults.to_vec(), ..Options::default() },
        CONTRAST,
        Clock::simulated(),
    )
}

fn rig(name: &str) -> Rig {
    rig_with(setup(name), &[])
}

fn every_rig() -> impl Iterator<Item = (String, Rig)> {
    every_setup().into_iter().map(|(name, setup)| (name, rig_with(setup, &[])))
}

fn noise((width, height): (usize, usize), seed: u64) -> Frame {
    let mut rng = fastrand::Rng::with_seed(seed);
    Frame::from_fn(width, height, |_, _| rng.bool())
}
