//! The wires between a host and a module. The driver and the emulator share this and nothing else.

mod clock;

use std::io;

pub use clock::{Clock, Nanos, nanos};

/// The most controller chips on one module.
pub const MAX_CHIPS: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Interface {
    M6800,
    I8080,
    Spi,
    I2c,
}

impl Interface {
    pub const NAMES: [(&str, Self); 4] =
        [("6800", Self::M6800), ("8080", Self::I8080), ("spi", Self::Spi), ("i2c", Self::I2c)];

    pub fn is_parallel(self) -> bool {
        matches!(self, Self::M6800 | Self::I8080)
    }

    pub fn name(self) -> &'static str {
        lcmd_text::name_of(self, &Self::NAMES)
    }
}

/// The electrical level of every line; `true` and 1 are high.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Levels {
    /// For SPI on plain lines, bit 0 is MOSI.
    pub data: u8,
    /// RS, D/I or A0.
    pub rs: bool,
    /// E, /WR, or SPI's clock.
    pub strobe: bool,
    /// R/W, or /RD.
    pub read: bool,
    /// Bit n is the nth chip select line.
    pub cs: u8,
    pub reset: bool,
}

impl Levels {
    /// No strobe, no read, no reset, and no chip selected where the module allows that.
    pub fn idle(interface: Interface, selects: &Selects) -> Self {
        let high = interface == Interface::I8080;
        Self { data: 0, rs: false, strobe: high, read: high, cs: selects.resting(), reset: true }
    }
}

/// The host's side of the wires.
pub trait Lines: Send {
    /// Sets every line in one call. They change one after another, in no known order.
    fn set(&mut self, levels: Levels) -> io::Result<()>;
    /// Makes the data lines inputs (`None`), or outputs at the given levels.
    fn drive_data(&mut self, data: Option<u8>) -> io::Result<()>;
    fn read_data(&mut self) -> io::Result<u8>;
    /// One SPI transfer with the chip select active throughout, or one I²C transfer after the address.
    fn transfer(&mut self, bytes: &[u8]) -> io::Result<()>;
}

/// The chips named by a mask.
pub fn chips_in(mask: u8) -> impl Iterator<Item = usize> + Clone {
    let mut left = mask & ((1 << MAX_CHIPS) - 1);
    std::iter::from_fn(move || {
        let chip = (left != 0).then_some(left.trailing_zeros() as usize)?;
        left &= !(1 << chip);
        Some(chip)
    })
}

/// The levels of the select lines that pick each chip; bit n is the nth line.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Selects {
    pub lines: usize,
    /// From the leftmost chip on.
    pub each: Vec<u8>,
    /// The levels that pick every chip at once, where there are such.
    pub all: Option<u8>,
    /// The levels that pick no chip, where there are such.
    pub none: Option<u8>,
}

impl Selects {
    /// A line of its own for each chip.
    pub fn one_each(chips: usize, active_high: bool) -> Self {
        let mask = (1 << chips) - 1;
        let level = |active: u8| if active_high { active } else { !active & mask };
        let each = (0..chips).map(|chip| level(1 << chip)).collect();
        Self { lines: chips, each, all: Some(level(mask)), none: Some(level(0)) }
    }

    pub fn levels_for(&self, chips: u8) -> u8 {
        match self.all {
            _ if chips == 0 => self.resting(),
            Some(all) if !chips.is_power_of_two() => all,
            _ => self.each[chips.trailing_zeros() as usize],
        }
    }

    pub fn resting(&self) -> u8 {
        self.none.unwrap_or(self.each[0])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn selects_pick_one_chip_all_or_none_at_either_polarity() {
        let masks = [0b000, 0b001, 0b100, 0b111];
        let levels = |active_high| masks.map(|chips| Selects::one_each(3, active_high).levels_for(chips));
        assert_eq!(levels(true), masks);
        assert_eq!(levels(false), [0b111, 0b110, 0b011, 0b000]);
    }

    #[test]
    fn an_idle_bus_neither_strobes_nor_reads() {
        let idle = |interface| Levels::idle(interface, &Selects::one_each(1, false));
        // E and R/W are active high, and /WR and /RD active low.
        assert!(!idle(Interface::M6800).strobe && !idle(Interface::M6800).read);
        assert!(idle(Interface::I8080).strobe && idle(Interface::I8080).read);
    }
}
