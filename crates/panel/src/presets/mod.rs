//! The modules, as data. `docs/modules.md` says which figures are a maker's and which are ours.

mod connectors;
mod ks0108;
mod oled;
mod pcd8544;
mod pins;
mod st7565;
mod st7920;

use std::io;
use std::ops::RangeInclusive;
use std::time::Duration;

pub use connectors::{CONNECTORS, Connector};

use super::controller::Controller;
use super::controllers as chips;
use super::controllers::ssd1306::Chip::{Sh1106, Ssd1305, Ssd1306, Ssd1309, Ssd1315};
use super::controllers::st7565::Bonding;
use super::controllers::st7565::Chip::{Ks0713, St7565r, St7567, Uc1701};
use super::module::{Module, SpiSpec, VopSpec};
use super::setup::Setup;
use crate::bus::Busy;
use crate::bus::gpio::SpiMode;

type NewController = fn(&Setup) -> Box<dyn Controller>;

fn presets() -> Vec<(Module, NewController)> {
    const COMMONS_REVERSED: Bonding = Bonding { segments_reversed: false, commons_reversed: true };
    const SEGMENTS_REVERSED: Bonding = Bonding { segments_reversed: true, commons_reversed: false };
    vec![
        (ks0108::ks0108_128x32(), chips::ks0108::new),
        (st7565::ks0713_128x64(), |setup| chips::st7565::new(Ks0713, SEGMENTS_REVERSED, setup)),
        (ks0108::edm12864_75(), chips::ks0108::new),
        (ks0108::ds12864a_2(), chips::ks0108::new),
        (st7565::lcm12864_14(), |setup| chips::st7565::new(St7565r, COMMONS_REVERSED, setup)),
        (ks0108::generic_ks0108("ks0108-128x64", 2), chips::ks0108::new),
        (ks0108::generic_ks0108("ks0108-192x64", 3), chips::ks0108::new),
        (st7565::st7565r_128x64(), |setup| chips::st7565::new(St7565r, COMMONS_REVERSED, setup)),
        (st7565::st7567_128x64(), |setup| chips::st7565::new(St7567, COMMONS_REVERSED, setup)),
        (st7565::st7567s_128x64(), |setup| chips::st7565::new(St7567, COMMONS_REVERSED, setup)),
        (st7565::uc1701_128x64(), |setup| chips::st7565::new(Uc1701, COMMONS_REVERSED, setup)),
        (pcd8544::pcd8544_84x48(), chips::pcd8544::new),
        (st7920::st7920_128x64(), chips::st7920::new),
        (st7920::wide("st7920-144x32", 144), chips::st7920::new),
        (st7920::wide("st7920-160x32", 160), chips::st7920::new),
        (st7920::wide("st7920-192x32", 192), chips::st7920::new),
        (oled::ssd1305_128x32(), |setup| chips::ssd1306::new(Ssd1305, setup)),
        (oled::ssd1306_128x64(), |setup| chips::ssd1306::new(Ssd1306, setup)),
        (oled::ssd1306_128x32(), |setup| chips::ssd1306::new(Ssd1306, setup)),
        (oled::ssd1309_128x64(), |setup| chips::ssd1306::new(Ssd1309, setup)),
        (oled::ssd1315_128x64(), |setup| chips::ssd1306::new(Ssd1315, setup)),
        (oled::sh1106_128x64(), |setup| chips::ssd1306::new(Sh1106, setup)),
        (oled::sh1107_128x128(), chips::sh1107::new),
        (oled::sh1107_128x64(), chips::sh1107::new),
    ]
}

pub fn all() -> Vec<Module> {
    presets().into_iter().map(|(module, _)| module).collect()
}

pub fn find(name: &str) -> Result<Module, String> {
    let mut modules = all();
    let names: Vec<(&str, usize)> = modules.iter().map(|module| module.name).zip(0..).collect();
    Ok(modules.swap_remove(lcmd_text::choose(name, &names)?))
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

/// The default is a fifth of what an ST7565R takes, which leaves room for jumper wires.
const USUAL_SPI: SpiSpec =
    SpiSpec { default_hertz: 4_000_000, max_hertz: 20_000_000, mode: SpiMode::Mode0, has_rs_line: true };

fn busy_for_us(microseconds: u64) -> Busy {
    Busy { wait: Duration::from_micros(microseconds), poll: false, per_chip: true }
}

/// For a module whose voltage lcmd neither sets nor knows.
fn no_vop(operating: RangeInclusive<f64>) -> VopSpec {
    VopSpec { curve: vec![(25.0, 0.0)], window: 0.0..=0.0, absolute_max: 0.0, operating }
}
