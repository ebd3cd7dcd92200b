//! The serial buses: four-wire SPI, with A0 on a GPIO line, and I²C, with control bytes in its place.

use std::io;
use std::time::Duration;

use lcmd_lines::{Levels, Lines};

use super::{Bus, Write, WriteError, not_readable};

/// A model of what a break for commands takes on a Pi: two more transfers and two A0 changes.
const BREAK_TIME: Duration = Duration::from_micros(40);

/// In bytes at this clock.
pub fn spidev_break_cost(hertz: u32) -> u32 {
    (BREAK_TIME.as_secs_f64() * f64::from(hertz) / 8.0).round() as u32
}

pub struct SpiBus {
    lines: Box<dyn Lines>,
    levels: Levels,
    break_cost: u32,
}

impl SpiBus {
    /// `lines` must already stand at `idle`.
    pub fn new(lines: Box<dyn Lines>, idle: Levels, break_cost: u32) -> Self {
        Self { lines, levels: idle, break_cost }
    }

    fn set(&mut self, levels: Levels) -> io::Result<()> {
        if levels != self.levels {
            self.lines.set(levels)?;
            self.levels = levels;
        }
        Ok(())
    }
}

impl Bus for SpiBus {
    fn write(&mut self, writes: &[Write]) -> Result<(), WriteError> {
        for run in writes.chunk_by(|a, b| a.is_data == b.is_data) {
            self.set(Levels { rs: run[0].is_data, ..self.levels })?;
            self.lines
                .transfer(&run.iter().map(|write| write.byte).collect::<Vec<u8>>())
                .map_err(WriteError::Transfer)?;
        }
        Ok(())
    }

    fn read(&mut self, _chip: usize, _is_data: bool) -> io::Result<u8> {
        Err(not_readable())
    }

    fn set_reset(&mut self, asserted: bool) -> io::Result<()> {
        self.set(Levels { reset: !asserted, ..self.levels })
    }

    fn break_cost(&self) -> u32 {
        self.break_cost
    }

    fn rest(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// The rest of the transfer is commands, or is data.
const COMMANDS_FOLLOW: u8 = 0x00;
const DATA_FOLLOWS: u8 = 0x40;
/// One command follows, and then another control byte.
const ONE_COMMAND_FOLLOWS: u8 = 0x80;
/// What every transfer costs: the address and the first control byte.
const TRANSFER_BYTES: u32 = 2;
/// A Pi's driver gives a transfer 1 s. This much data takes 0.6 s at 4 kHz, which is what a clock that is set to
/// 10 kHz falls to on an idle Pi 4.
const LONGEST_RUN: usize = 256;

pub struct I2cBus {
    lines: Box<dyn Lines>,
    levels: Levels,
}

impl I2cBus {
    /// `lines` must already stand at `idle`.
    pub fn new(lines: Box<dyn Lines>, idle: Levels) -> Self {
        Self { lines, levels: idle }
    }
}

impl Bus for I2cBus {
    fn write(&mut self, writes: &[Write]) -> Result<(), WriteError> {
        let runs = writes.chunk_by(|a, b| a.is_data == b.is_data);
        let mut runs = runs.flat_map(|run| run.chunks(LONGEST_RUN)).peekable();
        let mut transfer = Vec::new();
        while let Some(run) = runs.next() {
            // Up to two commands cost no more in front of the data than in a transfer of their own.
            if !run[0].is_data && run.len() <= TRANSFER_BYTES as usize && runs.peek().is_some() {
                transfer.extend(run.iter().flat_map(|write| [ONE_COMMAND_FOLLOWS, write.byte]));
                continue;
            }
            transfer.push(if run[0].is_data { DATA_FOLLOWS } else { COMMANDS_FOLLOW });
            transfer.extend(run.iter().map(|write| write.byte));
            self.lines.transfer(&transfer).map_err(WriteError::Transfer)?;
            transfer.clear();
        }
        Ok(())
    }

    fn read(&mut self, _chip: usize, _is_data: bool) -> io::Result<u8> {
        Err(not_readable())
    }

    fn set_reset(&mut self, asserted: bool) -> io::Result<()> {
        self.levels.reset = !asserted;
        self.lines.set(self.levels)
    }

    fn break_cost(&self) -> u32 {
        2 * TRANSFER_BYTES
    }

    fn rest(&mut self) -> io::Result<()> {
        Ok(())
    }
}
