//! One SSD1305, SSD1306, SSD1309, SSD1315 or SH1106, with its OLED glass.

pub(super) mod forgiving;
mod scroll;

use super::Glass;
use super::chip::{Chip, Outcome, Ram, illegal};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Variant {
    Ssd1305,
    Ssd1306,
    Ssd1309,
    Ssd1315,
    Sh1106,
}

impl Variant {
    pub fn has_charge_pump(self) -> bool {
        matches!(self, Self::Ssd1306 | Self::Ssd1315)
    }

    pub fn columns(self) -> u8 {
        if matches!(self, Self::Ssd1305 | Self::Sh1106) { 132 } else { 128 }
    }
}

/// What is around the chip on its board.
#[derive(Clone, Copy)]
pub(super) struct Bonding {
    pub glass: Glass,
    pub commons_on_one_side: bool,
    pub has_iref_resistor: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Addressing {
    Horizontal,
    Vertical,
    Page,
}

#[derive(Clone, Debug)]
struct Registers {
    on: bool,
    /// The charge pump, or the SH1106's converter.
    supply: bool,
    internal_iref: bool,
    /// The SSD1305's area colour and low power mode, and its four pulse widths.
    colours: [u8; 5],
    locked: bool,
    scrolling: bool,
    all_dots: bool,
    inverse: bool,
    segments_reversed: bool,
    commons_reversed: bool,
    alternating_commons: bool,
    contrast: u8,
    start: u8,
    offset: u8,
    rows: u8,
    addressing: Addressing,
    /// The first and last column and page, outside page addressing.
    window: [(u8, u8); 2],
    /// The clock, the precharge and the deselect level.
    analogue: [u8; 3],
    /// A command that still lacks parameters, and those that it has.
    unfinished: Vec<u8>,
}

#[derive(Clone)]
pub(super) struct Ssd1306 {
    variant: Variant,
    bonding: Bonding,
    columns: u8,
    ram: Ram,
    reg: Registers,
    page: u8,
    column: u8,
    /// Noise has begun a command, so the driver is not to blame for its parameters.
    disturbed: bool,
}

impl Registers {
    fn after_reset(variant: Variant) -> Self {
        Self {
            on: false,
            supply: !variant.has_charge_pump(),
            internal_iref: false,
            colours: [0x00, 0x31, 0x3F, 0x3F, 0x3F],
            locked: false,
            scrolling: false,
            all_dots: false,
            inverse: false,
            segments_reversed: false,
            commons_reversed: false,
            alternating_commons: true,
            contrast: 0x7F,
            start: 0,
            offset: 0,
            rows: 64,
            addressing: Addressing::Page,
            window: [(0, variant.columns() - 1), (0, 7)],
            analogue: [0x80, 0x22, 0x20],
            unfinished: Vec::new(),
        }
    }
}

/// Counts up within a range, and says whether it went round.
fn count(counter: &mut u8, (first, last): (u8, u8)) -> bool {
    let went_round = *counter >= last;
    *counter = if went_round { first } else { *counter + 1 };
    went_round
}

impl Ssd1306 {
    pub fn power_on(variant: Variant, bonding: Bonding, rng: &mut fastrand::Rng) -> Self {
        let columns = variant.columns();
        let (ram, reg) = (Ram::power_on(columns.into(), 8, rng), Registers::after_reset(variant));
        Self { variant, bonding, columns, ram, reg, page: 0, column: 0, disturbed: false }
    }

    /// The glass is bonded so that it shows upright with the segments reversed.
    fn remapped(&self, column: usize) -> usize {
        if self.reg.segments_reversed { column } else { usize::from(self.columns) - 1 - column }
    }

    /// Where in RAM a column address points. Solomon's chips remap as they store, so old data stays where it is.
    fn stored_at(&self, column: u8) -> u8 {
        if self.variant == Variant::Sh1106 { column } else { self.remapped(column.into()) as u8 }
    }

    /// The column of RAM that shows at `x`.
    fn column_at(&self, x: usize) -> usize {
        let column = self.bonding.glass.first_column + x;
        if self.variant == Variant::Sh1106 { self.remapped(column) } else { column }
    }

    fn parameters_of(&self, opcode: u8) -> usize {
        match (opcode, self.variant) {
            (0x81 | 0xA8 | 0xD3 | 0xD5 | 0xD9 | 0xDA | 0xDB, _) | (0xAD, Variant::Sh1106) => 1,
            (_, Variant::Sh1106) => 0,
            (0x20, _) | (0xFD, Variant::Ssd1309) | (0xAD | 0xD8, Variant::Ssd1305) => 1,
            (0x8D | 0xAD, Variant::Ssd1306 | Variant::Ssd1315) => 1,
            (0x26 | 0x27 | 0x91, Variant::Ssd1305) => 4,
            (0x21 | 0x22 | 0xA3, _) => 2,
            (0x26 | 0x27 | 0x29 | 0x2A, Variant::Ssd1309) => 7,
            (0x26 | 0x27, _) => 6,
            (0x29 | 0x2A, _) => 5,
            _ => 0,
        }
    }

    fn execute(&mut self, command: &[u8]) -> Outcome {
        let (reg, variant) = (&mut self.reg, self.variant);
        let solomon = variant != Variant::Sh1106;
        let paged = reg.addressing == Addressing::Page;
        match *command {
            [0xFD, value @ (0x12 | 0x16)] => reg.locked = value == 0x16,
            _ if reg.locked => {}
            [nibble @ 0x00..=0x18] => {
                self.column = if nibble < 0x10 {
                    (self.column & 0xF0) | nibble
                } else {
                    (self.column & 0x0F) | nibble << 4
                };
                if !paged {
                    return Err(illegal(command));
                }
            }
            [page @ 0xB0..=0xB7] if paged => self.page = page % 8,
            [0x20, 0] => reg.addressing = Addressing::Horizontal,
            [0x20, 1] => reg.addressing = Addressing::Vertical,
            [0x20, 2] => reg.addressing = Addressing::Page,
            [0x21, first, last] if !paged && first.max(last) < self.columns => {
                reg.window[0] = (first, last);
                self.column = first;
            }
            [0x22, first @ 0..=7, last @ 0..=7] if !paged => {
                reg.window[1] = (first, last);
                self.page = first;
            }
            [0x26 | 0x27 | 0x29 | 0x2A | 0xA3, _, ..] | [0xE3] => {}
            [switch @ (0x2E | 0x2F)] if solomon => reg.scrolling = switch == 0x2F,
            [line @ 0x40..=0x7F] => reg.start = line % 64,
            [0x81, 0] if variant == Variant::Ssd1315 => return Err(illegal(command)),
            [0x81, level] => reg.contrast = level,
            [0x8D, value] => {
                reg.supply = value & 0x04 != 0;
                if value & !0x04 != 0x10 {
                    return Err(illegal(command));
                }
            }
            [0x91, 31..=63, 31..=63, 31..=63, 31..=63] => reg.colours[1..].copy_from_slice(&command[1..]),
            [0xAD, value @ (0x8A | 0x8B)] if !solomon && !reg.on => reg.supply = value == 0x8B,
            [0xAD, 0x8E] if variant == Variant::Ssd1305 => {}
            [0xAD, value @ (0x00 | 0x10 | 0x20 | 0x30)] if variant.has_charge_pump() => {
                reg.internal_iref = value & 0x10 != 0
            }
            [switch @ (0xA0 | 0xA1)] => reg.segments_reversed = switch == 0xA1,
            [switch @ (0xA4 | 0xA5)] => reg.all_dots = switch == 0xA5,
            [switch @ (0xA6 | 0xA7)] => reg.inverse = switch == 0xA7,
            [0xA8, last_row] if last_row % 64 >= 15 => reg.rows = last_row % 64 + 1,
            [0xAE] => reg.on = false,
            [0xAF] if !reg.supply => {
                return Err("order: the display was switched on before its supply".to_owned());
            }
            [0xAF] => {
                reg.on = true;
                if !self.bonding.has_iref_resistor && !reg.internal_iref {
                    return Err("the glass is very dim: this board needs the chip's own IREF".to_owned());
                }
            }
            [switch @ (0xC0 | 0xC8)] => reg.commons_reversed = switch == 0xC8,
            [0xD3, offset @ 0..=63] => reg.offset = offset,
            [0xD5, value] => reg.analogue[0] = value,
            [0xD8, mode @ (0x00 | 0x05 | 0x30 | 0x35)] => reg.colours[0] = mode,
            [0xD9, value] if value & 0x0F != 0 && value >> 4 != 0 => reg.analogue[1] = value,
            [0xDA, value @ (0x02 | 0x12)] => reg.alternating_commons = value == 0x12,
            [0xDB, value] => reg.analogue[2] = value,
            _ => return Err(illegal(command)),
        }
        Ok(())
    }
}

impl Chip for Ssd1306 {
    fn command(&mut self, byte: u8) -> Outcome {
        self.reg.unfinished.push(byte);
        if self.reg.unfinished.len() <= self.parameters_of(self.reg.unfinished[0]) {
            return Ok(());
        }
        let command = std::mem::take(&mut self.reg.unfinished);
        let outcome = self.execute(&command);
        if std::mem::take(&mut self.disturbed) { Ok(()) } else { outcome }
    }

    fn write(&mut self, byte: u8) -> Outcome {
        let (page, column) = (self.page, self.column);
        if !self.reg.unfinished.is_empty() && !self.disturbed {
            return Err("illegal command: RAM access in the middle of a command".to_owned());
        }
        if column >= self.columns {
            return Err(format!("RAM access at page {page}, column {column}, past the end"));
        }
        if self.reg.locked {
            return Ok(());
        }
        self.ram.set(page, self.stored_at(column), byte);
        let [columns, pages] = self.reg.window;
        match self.reg.addressing {
            Addressing::Page => self.column += 1,
            Addressing::Horizontal if count(&mut self.column, columns) => _ = count(&mut self.page, pages),
            Addressing::Vertical if count(&mut self.page, pages) => _ = count(&mut self.column, columns),
            Addressing::Horizontal | Addressing::Vertical => {}
        }
        Ok(())
    }

    fn reset(&mut self) {
        self.reg = Registers::after_reset(self.variant);
        (self.page, self.column, self.disturbed) = (0, 0, false);
    }

    fn display_on(&self) -> bool {
        self.reg.on
    }

    fn lit(&self) -> bool {
        self.reg.on && self.reg.supply
    }

    fn dot(&self, x: usize, y: usize) -> bool {
        let (reg, height, column) = (&self.reg, self.bonding.glass.height, self.column_at(x));
        // A scroll that is left running has moved the picture by some columns.
        let column = (column + 8 * usize::from(reg.scrolling)) % usize::from(self.columns);
        let line = if reg.commons_reversed { y } else { height - 1 - y };
        // With the wrong pin configuration, every other row goes missing.
        let line =
            if reg.alternating_commons == self.bonding.commons_on_one_side { 2 * line % 64 } else { line };
        let row = (line + usize::from(reg.start + reg.offset)) % 64;
        usize::from(reg.rows) == height && (reg.all_dots || self.ram.dot(column, row) != reg.inverse)
    }

    fn holds_garbage(&self) -> bool {
        let Glass { width, height, first_column } = self.bonding.glass;
        let pages = (0..height).map(|y| (y + usize::from(self.reg.start)) % 64 / 8);
        pages
            .flat_map(|page| (first_column..first_column + width).map(move |column| (page, column)))
            .any(|(page, column)| self.ram.is_garbage(page, column))
    }

    fn brightness(&self) -> Option<u8> {
        Some(self.reg.contrast)
    }

    fn registers(&self) -> String {
        format!("{:?}", self.reg)
    }

    fn start_line(&self) -> u8 {
        self.reg.start
    }

    fn scramble(&mut self, rng: &mut fastrand::Rng) {
        self.ram.scramble(rng);
        if rng.u8(..4) == 0 {
            return self.reset();
        }
        let solomon = self.variant != Variant::Sh1106;
        let begun = [0x81, 0xA8, 0xD3, 0xDA, 0x21, 0x26];
        self.reg = Registers {
            on: rng.bool(),
            supply: !self.variant.has_charge_pump() || rng.bool(),
            // An SSD1306 with the resistor may be of the kind that has no such register.
            internal_iref: (self.variant == Variant::Ssd1315 || !self.bonding.has_iref_resistor)
                && rng.bool(),
            colours: if self.variant == Variant::Ssd1305 {
                [0x35, rng.u8(31..64), 31, 31, 31]
            } else {
                self.reg.colours
            },
            locked: self.variant == Variant::Ssd1309 && rng.bool(),
            scrolling: solomon && rng.bool(),
            all_dots: rng.bool(),
            inverse: rng.bool(),
            segments_reversed: rng.bool(),
            commons_reversed: rng.bool(),
            alternating_commons: rng.bool(),
            contrast: rng.u8(..),
            start: rng.u8(..64),
            offset: rng.u8(..64),
            rows: rng.u8(16..=64),
            addressing: if solomon && rng.bool() { Addressing::Vertical } else { Addressing::Page },
            window: if solomon { [(rng.u8(..64), 99), (rng.u8(..4), 5)] } else { self.reg.window },
            analogue: [rng.u8(..), rng.u8(..), rng.u8(..)],
            unfinished: if rng.bool() {
                vec![begun[rng.usize(..if solomon { 6 } else { 4 })]]
            } else {
                Vec::new()
            },
        };
        (self.page, self.column) = (rng.u8(..8), rng.u8(..self.columns));
        self.disturbed = !self.reg.unfinished.is_empty();
    }
}
