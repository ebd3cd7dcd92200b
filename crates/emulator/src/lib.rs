//! The chips and the glass, seen from their pins.
//!
//! Nothing here shares a constant with the driver, so that it can catch the driver's mistakes. It is
//! stricter than silicon: whatever the datasheets leave open counts as a violation. [`Oled`] alone
//! forgives, since it is for other people's programs.

mod board;
mod catalogue;
mod chip;
mod faults;
mod ks0108;
mod limits;
mod oled;
mod pcd8544;
mod serial;
mod sh1107;
mod slow_glass;
mod spi_pins;
mod ssd1306;
mod st7565;
mod st7920;
mod waveform;
mod wires;

use std::io;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use lcmd_lines::{Clock, Interface, Levels, Lines};

pub use board::{Board, Report};
pub use catalogue::SelectScheme;
pub use faults::Fault;
pub use oled::Oled;
pub use slow_glass::SlowGlass;
pub use ssd1306::forgiving::OledModel;

use wires::EmulatedLines;

/// How the emulated board differs from its catalogue entry.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Options {
    pub selects: Option<SelectScheme>,
    pub faults: Vec<Fault>,
    /// The glass's width and height.
    pub size: Option<(usize, usize)>,
    pub first_column: Option<usize>,
    pub has_iref_resistor: Option<bool>,
    /// An OLED's rows are all wired to one side of its chip.
    pub commons_on_one_side: Option<bool>,
    /// What an SH1107 must be set to for the picture to be whole.
    pub display_offset: Option<u8>,
}

/// The part of the chips' outputs that the glass is on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Glass {
    width: usize,
    height: usize,
    first_column: usize,
}

/// A board that several threads can look at.
#[derive(Clone)]
pub struct Emulator {
    board: Arc<Mutex<Board>>,
    clock: Clock,
}

impl Emulator {
    /// Powers a module on, with RAM filled from `seed`.
    pub fn new(
        module: &str,
        interface: Interface,
        options: &Options,
        clock: Clock,
        seed: u64,
    ) -> io::Result<Self> {
        Ok(Self { board: Arc::new(Mutex::new(Board::new(module, interface, options, seed)?)), clock })
    }

    pub fn board(&self) -> MutexGuard<'_, Board> {
        self.board.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn now(&self) -> Duration {
        Duration::from_nanos(self.clock.now())
    }

    pub fn since_last_write(&self) -> Duration {
        self.now().saturating_sub(self.board().last_write)
    }

    /// The emulator's counterpart of claiming lines on a gpiochip.
    pub fn claim(&self, levels: Levels, spi_hertz: u32) -> io::Result<Box<dyn Lines>> {
        Ok(Box::new(EmulatedLines::claim(self.clone(), levels, spi_hertz)?))
    }
}
