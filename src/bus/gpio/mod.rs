//! Real wires: lines on a gpiochip, and a spidev.

mod abi;
mod chip;
pub mod header;
mod lines;

use std::fmt;
use std::path::PathBuf;

pub use chip::{Gpiochip, OutputLine};
pub use lines::{GpioLines, open_spidev};

/// Which gpiochip to use. Numbers are not stable across kernels, so none is ever assumed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ChipId {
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
    Reset,
    Backlight,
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
            Self::Name(name) => f.write_str(&crate::text::quoted(name)),
        }
    }
}
