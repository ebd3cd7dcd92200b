//! One ST7920, with 256×32 dots. Wide glass shows them as they lie, and 128×64 as two halves, one above the other.

use super::Glass;
use super::chip::{Chip, Outcome, Ram};

/// 1.6 ms at 540 kHz, on a chip whose clock is the slowest allowed, 470 kHz.
const CLEAR_NS: u64 = 1_838_298;
/// What the start-up flow allows for its clear.
const FIRST_CLEAR_NS: u64 = 10_000_000;
const ROW_BYTES: u8 = 32;

#[derive(Debug, Default)]
struct Registers {
    on: bool,
    cursor: bool,
    four_bit: bool,
    extended: bool,
    graphics: bool,
    counts_down: bool,
    scroll_enabled: bool,
    scroll: u8,
    /// Text RAM holds something other than spaces.
    has_text: bool,
}

/// Where the next data byte goes.
#[derive(Clone, Copy)]
enum Pointer {
    Unset,
    /// The row has been sent, and the word must follow.
    Row(u8),
    Byte {
        row: u8,
        byte: u8,
    },
}

pub(super) struct St7920 {
    glass: Glass,
    parallel: bool,
    /// Kept as 64 "pages", one for each row.
    ram: Ram,
    reg: Registers,
    pointer: Pointer,
    /// The first half of a transfer on a 4-bit bus.
    high_nibble: Option<u8>,
    /// How long the last instruction takes, if it was a clear.
    clear_ns: Option<u64>,
    has_been_cleared: bool,
    /// Noise has been at it, and it has not been put in the basic set on an 8-bit bus since.
    disturbed: bool,
}

impl St7920 {
    pub fn power_on(glass: Glass, parallel: bool, rng: &mut fastrand::Rng) -> Self {
        Self {
            glass,
            parallel,
            ram: Ram::power_on(ROW_BYTES.into(), 64, rng),
            reg: Registers { has_text: true, ..Registers::default() },
            pointer: Pointer::Unset,
            high_nibble: None,
            clear_ns: None,
            has_been_cleared: false,
            disturbed: false,
        }
    }

    fn function_set(&mut self, byte: u8) -> Outcome {
        let reg = &mut self.reg;
        let (four_bit, extended, graphics) = (byte & 0x10 == 0, byte & 0x04 != 0, byte & 0x02 != 0);
        // It takes one change at a time, in this order.
        if four_bit != reg.four_bit {
            reg.four_bit = four_bit;
        } else if extended != reg.extended {
            reg.extended = extended;
        } else if extended {
            reg.graphics = graphics;
        }
        if !reg.four_bit && !reg.extended {
            self.disturbed = false;
        }
        Ok(())
    }

    fn execute(&mut self, byte: u8) -> Outcome {
        let pointer = std::mem::replace(&mut self.pointer, Pointer::Unset);
        let reg = &mut self.reg;
        match (pointer, reg.extended, byte) {
            (Pointer::Row(row), _, 0x80..=0x8F) => {
                self.pointer = Pointer::Byte { row, byte: 2 * (byte % 16) }
            }
            (Pointer::Row(_), ..) => {
                return Err("illegal command: a row address without its word address".to_owned());
            }
            (Pointer::Byte { byte, .. }, ..) if byte % 2 == 1 => {
                return Err("illegal command: half a word was written".to_owned());
            }
            (_, _, 0x20..=0x3F) => return self.function_set(byte),
            (_, false, 0x01) => {
                reg.has_text = false;
                reg.counts_down = false;
                self.clear_ns = Some(if self.has_been_cleared { CLEAR_NS } else { FIRST_CLEAR_NS });
                self.has_been_cleared = true;
            }
            (_, false, 0x02 | 0x03) => {}
            (_, false, 0x04..=0x07) => reg.counts_down = byte & 0x02 == 0,
            (_, false, 0x08..=0x0F) => {
                reg.on = byte & 0x04 != 0;
                reg.cursor = byte & 0x03 != 0;
            }
            (_, true, 0x02 | 0x03) => reg.scroll_enabled = byte == 0x03,
            (_, true, 0x40..=0x60) if reg.scroll_enabled => reg.scroll = byte % 64,
            (_, true, 0x61..=0x7F) => {
                return Err("illegal command: a scroll past the last row of RAM".to_owned());
            }
            (_, true, 0x80..=0xBF) => self.pointer = Pointer::Row(byte % 64),
            _ => return Err(format!("illegal command {byte:#04x} in this instruction set")),
        }
        Ok(())
    }

    /// The RAM row and byte of a dot.
    fn place(&self, x: usize, y: usize) -> (usize, usize) {
        ((y % 32 + usize::from(self.reg.scroll)) % 64, y / 32 * 16 + (self.glass.first_column + x) / 8)
    }
}

impl Chip for St7920 {
    fn command(&mut self, mut byte: u8) -> Outcome {
        self.clear_ns = None;
        if self.reg.four_bit && self.parallel {
            let Some(high) = self.high_nibble.take() else {
                self.high_nibble = Some(byte & 0xF0);
                return Ok(());
            };
            byte = high | byte >> 4;
        }
        let blameless = self.disturbed;
        let outcome = self.execute(byte);
        if blameless { Ok(()) } else { outcome }
    }

    fn write(&mut self, value: u8) -> Outcome {
        self.clear_ns = None;
        match self.pointer {
            // The counter does not go on to the next row.
            Pointer::Byte { row, byte } if byte < ROW_BYTES && !self.reg.counts_down => {
                self.ram.set(row, byte, value);
                self.pointer = Pointer::Byte { row, byte: byte + 1 };
                Ok(())
            }
            _ if self.disturbed => Ok(()),
            _ => Err("RAM access without a graphics address, or past the end of a row".to_owned()),
        }
    }

    fn reset(&mut self) {
        self.reg = Registers { has_text: self.reg.has_text, ..Registers::default() };
        (self.pointer, self.high_nibble, self.disturbed) = (Pointer::Unset, None, false);
        self.has_been_cleared = false;
    }

    fn longer_busy_ns(&self) -> Option<u64> {
        self.clear_ns
    }

    fn display_on(&self) -> bool {
        self.reg.on
    }

    fn dot(&self, x: usize, y: usize) -> bool {
        let (row, byte) = self.place(x, y);
        let graphic = self.ram.get(row as u8, byte as u8) << ((self.glass.first_column + x) % 8) & 0x80 != 0;
        // Text is XORed with graphics. A pattern stands in for its glyphs.
        let text = (self.reg.has_text || self.reg.cursor) && x % 16 == y % 16;
        (self.reg.graphics && graphic) != text
    }

    fn holds_garbage(&self) -> bool {
        let dots = (0..self.glass.height).flat_map(|y| (0..self.glass.width).map(move |x| (x, y)));
        let mut places = dots.map(|(x, y)| self.place(x, y));
        self.reg.has_text || places.any(|(row, byte)| self.ram.is_garbage(row, byte))
    }

    fn registers(&self) -> String {
        format!("{:?}", self.reg)
    }

    fn start_line(&self) -> u8 {
        self.reg.scroll
    }

    fn scramble(&mut self, rng: &mut fastrand::Rng) {
        self.ram.scramble(rng);
        self.reg = Registers {
            on: rng.bool(),
            cursor: rng.bool(),
            four_bit: self.parallel && rng.bool(),
            extended: rng.bool(),
            graphics: rng.bool(),
            counts_down: rng.bool(),
            scroll_enabled: rng.bool(),
            scroll: rng.u8(..64),
            has_text: rng.bool(),
        };
        self.high_nibble = (self.reg.four_bit && rng.bool()).then(|| rng.u8(..) & 0xF0);
        self.pointer = if rng.bool() {
            Pointer::Row(rng.u8(..64))
        } else {
            Pointer::Byte { row: 0, byte: rng.u8(..32) }
        };
        self.disturbed = true;
    }
}
