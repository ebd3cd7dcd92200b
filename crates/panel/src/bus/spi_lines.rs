//! SPI on plain lines, in place of a spidev.
//!
//! A call that sets several lines is not atomic on a Pi, so each call here changes one. Each wait is counted from the
//! return of a call, so a slow or interrupted host only makes the clock slower.

use std::io;
use std::time::Duration;

use lcmd_lines::{Clock, Levels, Lines};

/// The clock is `strobe`, and MOSI is bit 0 of `data`. The clock rests low, and the chip reads as it rises.
pub struct SpiOnLines {
    lines: Box<dyn Lines>,
    clock: Clock,
    /// At the fastest clock that a chip takes, this covers its times for data. Two cover those for CS and RS.
    half_cycle: Duration,
    levels: Levels,
    /// The level of the select line between transfers.
    deselected: u8,
}

impl SpiOnLines {
    /// `lines` must already stand at `idle`.
    pub fn new(lines: Box<dyn Lines>, clock: Clock, idle: Levels, hertz: u32) -> Self {
        let half_cycle = Duration::from_nanos(500_000_000_u64.div_ceil(hertz.into()));
        Self { lines, clock, half_cycle, levels: idle, deselected: idle.cs }
    }

    fn change(&mut self, levels: Levels) -> io::Result<()> {
        if levels != self.levels {
            self.lines.set(levels)?;
            self.levels = levels;
        }
        Ok(())
    }

    fn change_and_wait(&mut self, levels: Levels) -> io::Result<()> {
        self.change(levels)?;
        self.clock.wait(self.half_cycle);
        Ok(())
    }
}

impl Lines for SpiOnLines {
    /// Only RS and reset are the caller's.
    fn set(&mut self, levels: Levels) -> io::Result<()> {
        self.change(Levels { rs: levels.rs, reset: levels.reset, ..self.levels })
    }

    fn drive_data(&mut self, data: Option<u8>) -> io::Result<()> {
        self.lines.drive_data(data)
    }

    fn read_data(&mut self) -> io::Result<u8> {
        self.lines.read_data()
    }

    fn transfer(&mut self, bytes: &[u8]) -> io::Result<()> {
        // An ST7920 allows no change of MOSI or the clock unless it is selected.
        self.change_and_wait(Levels { cs: self.deselected ^ 1, ..self.levels })?;
        for bit in bytes.iter().flat_map(|byte| (0..8).rev().map(move |place| byte >> place & 1)) {
            self.change_and_wait(Levels { data: bit, ..self.levels })?;
            self.change_and_wait(Levels { strobe: true, ..self.levels })?;
            self.change(Levels { strobe: false, ..self.levels })?;
        }
        self.clock.wait(self.half_cycle);
        self.change_and_wait(Levels { cs: self.deselected, ..self.levels })
    }
}
