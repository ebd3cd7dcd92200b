//! A module and how it is connected.

use lcmd_lines::{Interface, Levels};

use super::module::{Module, Scroll};
use super::orient::Orientation;

#[derive(Clone, Debug, PartialEq)]
pub struct Setup {
    pub module: Module,
    pub interface: Interface,
    pub spi_hertz: u32,
    /// SPI is made on plain lines, and not by a spidev.
    pub spi_on_lines: bool,
    pub readable: bool,
    pub reset_wired: bool,
    /// The select lines are on GPIO lines, and not grounded.
    pub selects_wired: bool,
    pub orientation: Orientation,
    pub scroll: Scroll,
}

impl Setup {
    pub fn picture_size(&self) -> (usize, usize) {
        self.orientation.picture_size(self.module.width, self.module.height)
    }

    pub fn idle_levels(&self) -> Levels {
        Levels::idle(self.interface, &self.module.selects)
    }
}
