//! The 6800, 8080, SPI and I²C waveforms, over a small trait that a gpiochip and the emulator both implement.

pub mod gpio;
pub mod i2c;
mod parallel;
mod serial;
mod spi_lines;

use std::io;
use std::time::Duration;

pub use parallel::ParallelBus;
pub use serial::{I2cBus, SpiBus, spidev_break_cost};
pub use spi_lines::SpiOnLines;

/// One byte for the chips in `chips`, a mask that names one chip, all of them or none.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Write {
    pub chips: u8,
    pub is_data: bool,
    pub byte: u8,
}

impl Write {
    pub fn command(chips: u8, byte: u8) -> Self {
        Self { chips, is_data: false, byte }
    }

    pub fn data(chips: u8, byte: u8) -> Self {
        Self { chips, is_data: true, byte }
    }
}

#[derive(Debug)]
pub enum WriteError {
    /// A serial transfer failed, and the chip may have taken any number of its bytes.
    Transfer(io::Error),
    /// A call on the GPIO lines failed.
    Lines(io::Error),
}

impl From<io::Error> for WriteError {
    fn from(error: io::Error) -> Self {
        Self::Lines(error)
    }
}

/// Bytes to and from the controller chips, with the waveform taken care of.
pub trait Bus: Send {
    fn write(&mut self, writes: &[Write]) -> Result<(), WriteError>;
    /// Reads a chip's status or RAM. Fails without touching a line unless the bus is safe to read.
    fn read(&mut self, chip: usize, is_data: bool) -> io::Result<u8>;
    fn set_reset(&mut self, asserted: bool) -> io::Result<()>;
    /// Returns the lines to their idle levels after a burst.
    fn rest(&mut self) -> io::Result<()>;
    /// What it costs to break off data for commands and go on with data, in the time of one byte.
    fn break_cost(&self) -> u32 {
        0
    }
    /// A fault that the bus is working around.
    fn trouble(&self) -> Option<String> {
        None
    }
}

/// Minimum times of the parallel waveform.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Timing {
    pub cycle: Duration,
    pub active: Duration,
    pub inactive: Duration,
    /// RS, R/W and CS stable before the strobe starts.
    pub setup: Duration,
    /// Every line stable after the strobe ends.
    pub hold: Duration,
    /// Data stable before the strobe ends.
    pub data_setup: Duration,
    /// The length of a read strobe, which covers the chip's access time.
    pub read_active: Duration,
}

/// How to keep from writing to a chip that is still busy.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Busy {
    /// From the end of one access to the start of the next.
    pub wait: Duration,
    /// Ask the chip in place of waiting.
    pub poll: bool,
    /// Each chip is busy on its own, so another can be written meanwhile.
    pub per_chip: bool,
}

pub(crate) fn not_readable() -> io::Error {
    io::Error::new(io::ErrorKind::Unsupported, "the bus is write-only")
}
