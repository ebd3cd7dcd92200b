//! Four-wire SPI: one transfer for each stretch of commands or of data, with A0 on a GPIO line.

use std::io;

use super::{Bus, Levels, Lines, Write, not_readable};

pub struct SpiBus {
    lines: Box<dyn Lines>,
    levels: Levels,
}

impl SpiBus {
    /// `lines` must already stand at `idle`.
    pub fn new(lines: Box<dyn Lines>, idle: Levels) -> Self {
        Self { lines, levels: idle }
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

    fn rest(&mut self) -> io::Result<()> {
        Ok(())
    }
}
