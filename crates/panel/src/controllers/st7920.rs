//! The ST7920, which is only ever written.
//!
//! Its RAM is 64 rows of 16 words, with the leftmost dot in a word's top bit. The glass shows 32 of those rows, from
//! the scroll address on. Glass with more is folded: its upper half is in words 0 to 7, and its lower in 8 to 15.

use std::io;
use std::ops::Range;
use std::time::Duration;

use lcmd_frame::Frame;
use lcmd_lines::{Clock, Interface, Levels, Lines};

use crate::bus::{Bus, Write, WriteError, not_readable};
use crate::controller::{Controller, Target, standard_bus};
use crate::module::Scroll;
use crate::port::Port;
use crate::queue;
use crate::setup::Setup;

/// The mask of the only chip.
const CHIP: u8 = 1;
const RAM_ROWS: usize = 64;
const SHOWN_ROWS: usize = 32;
const ROW_WORDS: usize = 16;
const ROWS_PER_REPAIR_STEP: usize = 4;
/// The datasheet's 40 ms, with a tenth to spare.
const RESET_TIME: Duration = Duration::from_millis(44);
/// A clear takes 1.6 ms at 540 kHz, and so 1.84 ms at the slowest clock, 470 kHz.
const CLEAR_TIME: Duration = Duration::from_micros(1900);
/// The datasheet's start-up flow waits more than 10 ms after its clear. Any may be the first since the power failed.
const FIRST_CLEAR_TIME: Duration = Duration::from_millis(11);
/// Beyond this scroll address the glass would run off the last row of RAM, and nothing says that it wraps.
const LAST_SCROLL: usize = RAM_ROWS - SHOWN_ROWS;
const ENABLE_SCROLL: u8 = 0x03;

type Row = [u16; ROW_WORDS];

#[derive(Clone, Copy, Debug)]
enum Command {
    /// Always for an 8-bit bus. Only one of the two may change at a time.
    Function {
        extended: bool,
        graphics: bool,
    },
    // The basic set.
    ClearText,
    CountUpwards,
    Display(bool),
    // The extended set.
    EnableScroll,
    Scroll(u8),
    Address {
        row: u8,
        word: u8,
    },
}

impl queue::Command for Command {
    fn encode(self, mut byte: impl FnMut(u8)) {
        let bytes: &[u8] = match self {
            Self::Function { extended, graphics } => {
                &[0x30 | u8::from(extended) << 2 | u8::from(graphics) << 1]
            }
            Self::ClearText => &[0x01],
            Self::CountUpwards => &[0x06],
            Self::Display(on) => &[0x08 | u8::from(on) << 2],
            Self::EnableScroll => &[ENABLE_SCROLL],
            Self::Scroll(row) => &[0x40 | row],
            Self::Address { row, word } => &[0x80 | row, 0x80 | word],
        };
        bytes.iter().for_each(|value| byte(*value));
    }

    /// Any other instruction gives up half an address, or half a word, and this one changes nothing.
    fn filler(self) -> Option<u8> {
        matches!(self, Self::Address { .. }).then_some(ENABLE_SCROLL)
    }
}

struct St7920 {
    setup: Setup,
    /// What each RAM row holds, where that is known.
    ram: [Option<Row>; RAM_ROWS],
    scroll: usize,
    graphics: bool,
}

pub fn new(setup: &Setup) -> Box<dyn Controller> {
    Box::new(St7920 { setup: setup.clone(), ram: [None; RAM_ROWS], scroll: 0, graphics: false })
}

/// The stretches of words to write. An address takes as long as a word, so a gap of one word is bridged.
fn runs(old: Option<&Row>, new: &Row) -> Vec<Range<usize>> {
    let mut runs: Vec<Range<usize>> = Vec::new();
    for word in (0..ROW_WORDS).filter(|word| old.is_none_or(|old| old[*word] != new[*word])) {
        match runs.last_mut() {
            Some(run) if word <= run.end + 1 => run.end = word + 1,
            _ => runs.push(word..word + 1),
        }
    }
    runs
}

impl St7920 {
    fn fold(&self, picture: &Frame) -> Vec<Row> {
        let (width, height) = self.setup.module.ram_size;
        let mut glass = Frame::new(width, height);
        glass.paste(self.setup.module.column_offset as i64, 0, picture);
        let words_across = width / 16;
        let word = |y: usize, index: usize| {
            let at = (y + index / words_across * SHOWN_ROWS) * glass.stride() + 2 * (index % words_across);
            u16::from_be_bytes([glass.bytes()[at], glass.bytes()[at + 1]])
        };
        (0..SHOWN_ROWS).map(|y| std::array::from_fn(|index| word(y, index))).collect()
    }

    /// The words and addresses that it takes to show `rows` at this scroll address, if they are below `limit`.
    fn cost(&self, rows: &[Row], scroll: usize, limit: usize) -> Option<usize> {
        let mut cost = usize::from(scroll != self.scroll);
        for (y, row) in rows.iter().enumerate() {
            let runs = runs(self.ram[y + scroll].as_ref(), row);
            cost += runs.iter().map(|run| 1 + run.len()).sum::<usize>();
            if cost >= limit {
                return None;
            }
        }
        Some(cost)
    }

    fn cheapest_scroll(&self, rows: &[Row]) -> usize {
        let step = match self.setup.scroll {
            Scroll::Off => return self.scroll,
            Scroll::Pages => 8,
            Scroll::Rows => 1,
        };
        let (mut best, mut lowest) = (self.scroll, usize::MAX);
        for scroll in std::iter::once(self.scroll).chain((0..=LAST_SCROLL).step_by(step)) {
            if let Some(cost) = self.cost(rows, scroll, lowest) {
                best = scroll;
                lowest = cost;
            }
        }
        // The top is worth an eighth more, since it leaves all of RAM to scroll through.
        if self.cost(rows, 0, lowest + lowest / 8).is_some() { 0 } else { best }
    }

    fn write_row(&mut self, port: &mut Port, y: usize, new: &Row) {
        let row = y + self.scroll;
        for run in runs(self.ram[row].as_ref(), new) {
            let address_of = |word: usize| Command::Address { row: row as u8, word: word as u8 };
            port.command(CHIP, address_of(run.start));
            // Word by word, since on a fast clock each byte is a transfer that may fail.
            for word in run {
                port.begin_data([address_of(word)]);
                port.data(new[word].to_be_bytes().map(|byte| (CHIP, byte)));
            }
        }
        self.ram[row] = Some(*new);
    }

    fn choose_set(&self, port: &mut Port, extended: bool) {
        port.command(CHIP, Command::Function { extended, graphics: self.graphics });
    }

    /// Leaves a chip in any state in the basic set.
    fn resynchronise(&self, port: &mut Port) -> io::Result<()> {
        // Each has a sync byte of its own, which regains the byte boundary on the serial line. On the parallel
        // bus, up to three finish a stray 4-bit transfer and bring back 8 bits, a fourth may go to a
        // half-sent address, and the next leaves the extended set.
        for _ in 0..6 {
            self.choose_set(port, false);
            port.send_and_wait(CLEAR_TIME)?;
        }
        Ok(())
    }

    /// Takes a chip from the basic set to the extended, with every setting but "display on" as it should be.
    fn settings(&self, port: &mut Port) -> io::Result<()> {
        // Text shows along with graphics.
        port.command(CHIP, Command::ClearText);
        port.send_and_wait(FIRST_CLEAR_TIME)?;
        port.command(CHIP, Command::CountUpwards);
        self.choose_set(port, true);
        self.choose_set(port, true);
        port.command(CHIP, Command::EnableScroll);
        port.command(CHIP, Command::Scroll(self.scroll as u8));
        Ok(())
    }

    fn switch_on(&self, port: &mut Port) {
        self.choose_set(port, false);
        port.command(CHIP, Command::Display(true));
        self.choose_set(port, true);
    }
}

impl Controller for St7920 {
    fn open_bus(&self, setup: &Setup, lines: Box<dyn Lines>, clock: Clock) -> Box<dyn Bus> {
        if setup.interface != Interface::Spi {
            return standard_bus(setup, lines, clock);
        }
        let byte_time = setup.module.busy.wait;
        let paces_itself = Duration::from_secs(16) / setup.spi_hertz >= byte_time;
        let pause = (!paces_itself).then_some(byte_time);
        Box::new(SerialBus { lines, levels: setup.idle_levels(), clock, pause })
    }

    fn reset(&mut self, port: &mut Port) -> io::Result<()> {
        if self.setup.reset_wired {
            port.pulse_reset()?;
        }
        port.wait(RESET_TIME);
        Ok(())
    }

    fn wake(&mut self, port: &mut Port, target: &Target) -> io::Result<()> {
        self.ram = [None; RAM_ROWS];
        self.graphics = false;
        self.sleep(port)?;
        self.settings(port)?;
        for (y, row) in self.fold(&target.picture).iter().enumerate() {
            self.write_row(port, y, row);
        }
        self.graphics = true;
        self.choose_set(port, true);
        self.switch_on(port);
        Ok(())
    }

    /// Standby is not used, since any write would end it.
    fn sleep(&mut self, port: &mut Port) -> io::Result<()> {
        self.resynchronise(port)?;
        port.command(CHIP, Command::Display(false));
        port.send()
    }

    fn update(&mut self, port: &mut Port, _old: &Frame, new: &Frame) -> io::Result<()> {
        let rows = self.fold(new);
        let old_scroll = self.scroll;
        self.scroll = self.cheapest_scroll(&rows);
        for (y, row) in rows.iter().enumerate() {
            self.write_row(port, y, row);
        }
        // Last, since the rows that come into view may have held anything.
        if self.scroll != old_scroll {
            port.command(CHIP, Command::Scroll(self.scroll as u8));
        }
        Ok(())
    }

    /// The settings, the rows in groups, and last the display's switch.
    fn repair_steps(&self) -> u8 {
        (SHOWN_ROWS / ROWS_PER_REPAIR_STEP + 2) as u8
    }

    fn repair(&mut self, port: &mut Port, step: u8, target: &Target) -> io::Result<()> {
        if step == 0 {
            // The rows out of view are not rewritten, so they are no longer relied on.
            self.ram[..self.scroll].fill(None);
            self.ram[self.scroll + SHOWN_ROWS..].fill(None);
            self.resynchronise(port)?;
            return self.settings(port);
        }
        if step == self.repair_steps() - 1 {
            self.switch_on(port);
            return Ok(());
        }
        let first = usize::from(step - 1) * ROWS_PER_REPAIR_STEP;
        for (y, row) in self.fold(&target.picture).iter().enumerate().skip(first).take(ROWS_PER_REPAIR_STEP) {
            self.ram[y + self.scroll] = None;
            self.write_row(port, y, row);
        }
        Ok(())
    }
}

/// The serial line: a sync byte that says command or data, and then each byte as two, a nibble on top of each.
struct SerialBus {
    lines: Box<dyn Lines>,
    levels: Levels,
    clock: Clock,
    /// The wait after each byte, where the clock is too fast for a byte's 16 bits to take that long.
    pause: Option<Duration>,
}

impl Bus for SerialBus {
    fn write(&mut self, writes: &[Write]) -> Result<(), WriteError> {
        const SYNC_COMMAND: u8 = 0xF8;
        const SYNC_DATA: u8 = 0xFA;
        for run in writes.chunk_by(|a, b| a.is_data == b.is_data && self.pause.is_none()) {
            let mut transfer = vec![if run[0].is_data { SYNC_DATA } else { SYNC_COMMAND }];
            transfer.extend(run.iter().flat_map(|write| [write.byte & 0xF0, write.byte << 4]));
            let sent = self.lines.transfer(&transfer);
            self.clock.wait(self.pause.unwrap_or_default());
            sent.map_err(WriteError::Transfer)?;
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

    fn rest(&mut self) -> io::Result<()> {
        Ok(())
    }
}
