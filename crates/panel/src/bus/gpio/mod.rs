//! Real wires: lines on a gpiochip, a spidev, and a chip on I²C.

mod abi;
mod chip;
pub mod header;
mod lines;

use std::fmt;
use std::path::PathBuf;

pub use abi::{Edge, Inputs, Pull, set_consumer};
pub use chip::{Gpiochip, OutputLine};
pub use lines::{GpioLines, open_spidev};

use super::i2c::I2c;

/// Which gpiochip to use. Numbers are not stable across kernels, so none is ever assumed.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum ChipId {
    #[default]
    PiHeader,
    Label(String),
    Path(PathBuf),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum LineId {
    Offset(u32),
    Name(String),
}

/// What a line does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Signal {
    Data(u8),
    Rs,
    /// E or /WR.
    Strobe,
    /// R/W or /RD.
    Read,
    Select(u8),
    /// This and the next are for SPI on plain lines.
    Clock,
    Mosi,
    Reset,
    Backlight,
    /// An input: a button, or one side of a rotary encoder.
    Button,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Wire {
    pub signal: Signal,
    pub line: LineId,
    /// The config key that names the line, for messages.
    pub key: String,
    /// It may be one of a Pi's lines that the header does not have, as on a Compute Module.
    pub off_header: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Spi {
    pub device: PathBuf,
    pub hertz: u32,
    pub mode: SpiMode,
}

impl Spi {
    /// Why the device cannot be put in its mode, if it is a Pi's second bus.
    pub fn why_no_mode(&self) -> Option<&'static str> {
        let is_spi1 = self.device.file_name()?.to_str()?.starts_with("spidev1.");
        (is_spi1 && self.mode == SpiMode::Mode3SelectHigh).then_some(
            "this module needs SPI mode 3, which SPI1 lacks on a Pi 0 to 4; use /dev/spidev0.0 there",
        )
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SpiMode {
    /// The clock rests low, and the chip select is active low.
    Mode0,
    /// The clock rests high, and the chip select is active high.
    Mode3SelectHigh,
}

/// Everything that the module is wired to.
#[derive(Clone, Debug, PartialEq)]
pub struct Wiring {
    pub chip: ChipId,
    pub wires: Vec<Wire>,
    pub spi: Option<Spi>,
    pub i2c: Option<I2c>,
    pub readable: bool,
    /// `None` leaves it to the kind of chip.
    pub posted_writes: Option<bool>,
}

impl ChipId {
    /// Whether this stands for a Pi's header, as far as can be told without opening it.
    pub fn may_be_pi_header(&self) -> bool {
        match self {
            Self::PiHeader => true,
            Self::Label(label) => header::CHIP_LABELS.contains(&label.as_str()),
            // Its number differs between boards and kernels.
            Self::Path(_) => true,
        }
    }
}

impl fmt::Display for ChipId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::PiHeader => f.write_str("auto"),
            Self::Label(label) => f.write_str(label),
            Self::Path(path) => path.display().fmt(f),
        }
    }
}

impl fmt::Display for LineId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Offset(offset) => offset.fmt(f),
            Self::Name(name) => f.write_str(&lcmd_text::quoted(name)),
        }
    }
}
