//! The same chips as silicon has them: what the datasheet forbids and programs do all the same, works.

use std::time::Duration;

use lcmd_frame::Frame;

use super::super::Glass;
use super::super::chip::Chip;
use super::scroll::Scroll;
use super::{Addressing, Bonding, Ssd1306, Variant};

const PAGES: u8 = 8;

/// The OLED modules that a program can be offered.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OledModel {
    Ssd1306,
    Ssd1306Half,
    Ssd1305,
    Ssd1309,
    Sh1106,
}

impl OledModel {
    pub const NAMES: [(&str, Self); 5] = [
        ("ssd1306", Self::Ssd1306),
        ("ssd1306-128x32", Self::Ssd1306Half),
        ("ssd1305", Self::Ssd1305),
        ("ssd1309", Self::Ssd1309),
        ("sh1106", Self::Sh1106),
    ];

    /// The low bits of the status. They are not in the datasheets, but libraries tell real modules apart by them.
    fn signature(self) -> u8 {
        match self {
            Self::Ssd1306 | Self::Ssd1305 | Self::Ssd1309 => 0x06,
            Self::Ssd1306Half => 0x03,
            Self::Sh1106 => 0x08,
        }
    }
}

#[derive(Clone)]
pub struct Forgiving {
    model: OledModel,
    chip: Ssd1306,
    scroll: Scroll,
    /// A command that still lacks parameters, and those that it has.
    unfinished: Vec<u8>,
    /// The column that was last set, to which page addressing goes back at the end of a page.
    start_column: u8,
    /// The SH1106's read-modify-write: the column that it began at.
    modifying_from: Option<u8>,
    /// What the SH1106's next read of RAM gives: hence the dummy read after an address.
    latch: u8,
    has_contrast: bool,
    /// Of each kind the last that was taken, and the last that was not, the oldest first.
    last_commands: Vec<(Vec<u8>, bool)>,
}

impl Forgiving {
    /// Its RAM is blank, where a real chip's is noise.
    pub fn power_on(model: OledModel) -> Self {
        let (variant, height, first_column) = match model {
            OledModel::Ssd1306 => (Variant::Ssd1306, 64, 0),
            OledModel::Ssd1306Half => (Variant::Ssd1306, 32, 0),
            OledModel::Ssd1305 => (Variant::Ssd1305, 32, 4),
            OledModel::Ssd1309 => (Variant::Ssd1309, 64, 0),
            OledModel::Sh1106 => (Variant::Sh1106, 64, 2),
        };
        let bonding = Bonding {
            glass: Glass { width: 128, height, first_column },
            commons_on_one_side: model == OledModel::Ssd1306Half,
            has_iref_resistor: true,
        };
        let mut chip = Ssd1306::power_on(variant, bonding, &mut fastrand::Rng::with_seed(0));
        chip.ram.clear();
        Self {
            model,
            chip,
            scroll: Scroll::after_reset(),
            unfinished: Vec::new(),
            start_column: 0,
            modifying_from: None,
            latch: 0,
            has_contrast: false,
            last_commands: Vec::new(),
        }
    }

    fn is_solomon(&self) -> bool {
        self.model != OledModel::Sh1106
    }

    /// Later revisions have commands that lcmd's driver must not send. They do nothing here.
    fn parameters_of(&self, opcode: u8) -> usize {
        match opcode {
            // Fade, zoom and the lock; a scroll by one column.
            0x23 | 0xD6 | 0xFD if self.is_solomon() => 1,
            0x2C | 0x2D => self.chip.parameters_of(0x26),
            _ => self.chip.parameters_of(opcode),
        }
    }

    pub fn command(&mut self, byte: u8) {
        self.unfinished.push(byte);
        if self.unfinished.len() > self.parameters_of(self.unfinished[0]) {
            let command = std::mem::take(&mut self.unfinished);
            self.scroll.command(&command);
            let is_taken = self.execute(&command);
            self.last_commands.retain(|(older, was_taken)| older[0] != command[0] || *was_taken != is_taken);
            self.last_commands.push((command, is_taken));
        }
    }

    /// The commands that, played in this order, set a new chip as this one is set.
    pub fn settings(&self) -> Vec<u8> {
        let finished = self.last_commands.iter().flat_map(|(command, _)| command);
        finished.chain(&self.unfinished).copied().collect()
    }

    /// What data has a part in: where the next byte goes, and then the RAM.
    pub fn memory(&self) -> Vec<u8> {
        let chip = &self.chip;
        let is_modifying = u8::from(self.modifying_from.is_some());
        let address =
            [chip.page, chip.column, self.start_column, is_modifying, self.modifying_from.unwrap_or(0)];
        let ram = (0..PAGES).flat_map(|page| (0..chip.columns).map(move |column| chip.ram.get(page, column)));
        address.into_iter().chain(ram).collect()
    }

    /// From as many bytes as [`Self::memory`] gives.
    pub fn set_memory(&mut self, memory: &[u8]) {
        let &[page, column, start_column, is_modifying, modifying_from, ref ram @ ..] = memory else {
            return;
        };
        let (is_solomon, columns) = (self.is_solomon(), self.chip.columns);
        // Only the SH1106 can point past its last column.
        let in_ram = |column: u8| if is_solomon { column % columns } else { column };
        (self.chip.page, self.chip.column) = (page % PAGES, in_ram(column));
        self.start_column = in_ram(start_column);
        self.modifying_from = (is_modifying != 0).then(|| in_ram(modifying_from));
        for (page, bytes) in (0..PAGES).zip(ram.chunks_exact(columns.into())) {
            self.chip.ram.page_mut(page).copy_from_slice(bytes);
        }
    }

    /// Bits that the chip does not look at are dropped, and an address is taken in any addressing mode.
    /// Says whether the chip has taken it. What it refuses has no effect.
    fn execute(&mut self, command: &[u8]) -> bool {
        let (is_solomon, chip) = (self.is_solomon(), &mut self.chip);
        let columns = chip.columns;
        let in_ram = |column: u8| if is_solomon { column % columns } else { column };
        match *command {
            [low @ 0x00..=0x0F] => chip.column = in_ram(self.start_column & 0xF0 | low),
            [high @ 0x10..=0x1F] => chip.column = in_ram(self.start_column & 0x0F | high << 4),
            [0x20, mode] => return chip.execute(&[0x20, mode % 4]).is_ok(),
            [0x21, first, last] => {
                chip.reg.window[0] = (in_ram(first), last.min(columns - 1));
                chip.column = in_ram(first);
            }
            [0x22, first, last] => {
                chip.reg.window[1] = (first % 8, last % 8);
                chip.page = first % 8;
            }
            [0x81, level] => (chip.reg.contrast, self.has_contrast) = (level, true),
            // Many modules have a supply of their own.
            [0xAF] => chip.reg.on = true,
            [page @ 0xB0..=0xBF] => chip.page = page % 8,
            [direction @ 0xC0..=0xCF] => chip.reg.commons_reversed = direction >= 0xC8,
            [0xD3, offset] => chip.reg.offset = offset % 64,
            [0xDA, pins] => chip.reg.alternating_commons = pins & 0x10 != 0,
            [0xE0] if !is_solomon => self.modifying_from = Some(chip.column),
            [0xEE] => chip.column = self.modifying_from.take().unwrap_or(chip.column),
            [0xFD, _] => {}
            _ => return chip.execute(command).is_ok(),
        }
        if matches!(command, [0x00..=0x1F] | [0x21, _, _]) {
            self.start_column = chip.column;
        }
        true
    }

    pub fn write(&mut self, byte: u8) {
        // The SH1106 drops what is past the end of a page.
        let _ = self.chip.write(byte);
        if self.is_solomon() && self.chip.column >= self.chip.columns {
            self.chip.column = self.start_column;
        }
    }

    /// Only the SH1106 gives its RAM back over I²C.
    pub fn read(&mut self, is_data: bool) -> u8 {
        const DISPLAY_OFF: u8 = 0x40;
        let chip = &mut self.chip;
        if !is_data || self.model != OledModel::Sh1106 {
            return self.model.signature() | if chip.reg.on { 0 } else { DISPLAY_OFF };
        }
        if chip.column >= chip.columns {
            return self.latch;
        }
        let byte = std::mem::replace(&mut self.latch, chip.ram.get(chip.page, chip.column));
        chip.column += u8::from(self.modifying_from.is_none());
        byte
    }

    /// The page and column that the next byte goes to.
    pub fn address(&self) -> (u8, u8) {
        (self.chip.page, self.chip.column)
    }

    /// Whether the addressing mode has a window, and some of it is still to be written.
    pub fn is_in_mid_window(&self) -> bool {
        let [(first_column, _), (first_page, _)] = self.chip.reg.window;
        self.chip.reg.addressing != Addressing::Page && self.address() != (first_page, first_column)
    }

    pub fn is_on(&self) -> bool {
        self.chip.reg.on
    }

    /// `None` until a program has set it.
    pub fn contrast(&self) -> Option<u8> {
        self.has_contrast.then_some(self.chip.reg.contrast)
    }

    /// The width, and the rows that are driven. So a program for 32 rows gets no stripes on a glass of 64.
    pub fn size(&self) -> (usize, usize) {
        let glass = self.chip.bonding.glass;
        (glass.width, glass.height.min(self.chip.reg.rows.into()))
    }

    /// The time from one step of the scroll to the next, while there is one.
    pub fn scroll_period(&self) -> Option<Duration> {
        const OSCILLATOR_HERTZ: u32 = 370_000;
        const DRIVE_CLOCKS: u32 = 50;
        let reg = &self.chip.reg;
        let [clock, precharge, _] = reg.analogue.map(u32::from);
        let clocks_a_row = (clock % 16 + 1) * (precharge % 16 + precharge / 16 + DRIVE_CLOCKS);
        let frame = Duration::from_secs(1) * clocks_a_row * reg.rows.into() / OSCILLATOR_HERTZ;
        reg.scrolling.then(|| frame * self.scroll.frames_a_step)
    }

    pub fn scroll_step(&mut self) {
        self.scroll.step(&mut self.chip.ram, self.chip.reg.segments_reversed);
    }

    pub fn picture(&self) -> Frame {
        let (chip, reg, (width, height)) = (&self.chip, &self.chip.reg, self.size());
        // With 64 rows laid out for both sides of the chip, a glass that is on one side gets every other row.
        let is_squeezed = chip.bonding.commons_on_one_side && reg.alternating_commons && reg.rows == 64;
        Frame::from_fn(width, height, |x, y| {
            let line = if reg.commons_reversed { y } else { height - 1 - y };
            let line = if is_squeezed { 2 * line } else { line };
            let row = self.scroll.row_at((line + usize::from(reg.start + reg.offset)) % 64);
            reg.on && (reg.all_dots || chip.ram.dot(chip.column_at(x), row) != reg.inverse)
        })
    }
}
