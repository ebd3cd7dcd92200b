//! Four-wire SPI: one transfer for each stretch of commands or of data, with A0 on a GPIO line.

use std::io;
use std::time::Duration;

use super::{Bus, Levels, Lines, Write, not_readable};

/// A model of what a break for commands takes on a Pi: two more transfers and two A0 changes.
const BREAK_TIME: Duration = Duration::from_micros(40);

pub struct SpiBus {
    lines: Box<dyn Lines>,
    levels: Levels,
    hertz: u32,
}

impl SpiBus {
    /// `lines` must already stand at `idle`.
    pub fn new(lines: Box<dyn Lines>, idle: Levels, hertz: u32) -> Self {
        Self { lines, levels: idle, hertz }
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
    fn write(&mut self, writes: &[Write]) -> io::Result<()> {
        for run in writes.chunk_by(|a, b| a.is_data == b.is_data) {
            self.set(Levels { rs: run[0].is_data, ..self.levels })?;
            self.lines.transfer(&run.iter().map(|write| write.byte).collect::<Vec<u8>>())?;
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
        let bytes_per_second = f64::from(self.hertz) / 8.0;
        (BREAK_TIME.as_secs_f64() * bytes_per_second).round() as u32
    }

    fn rest(&mut self) -> io::Result<()> {
        Ok(())
    }
}
