//! The SSD1306 and the OLED controllers that share its commands.

use std::time::Duration;

use super::oled::{Command, SUPPLY_TIME};
use crate::controller::Controller;
use crate::module::Iref;
use crate::paged::{CommandSet, Paged};
use crate::setup::Setup;

/// Setting up a scroll takes the most parameters.
const MOST_PARAMETERS: usize = 7;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Chip {
    Ssd1305,
    Ssd1306,
    Ssd1309,
    Ssd1315,
    Sh1106,
}

struct Ssd1306 {
    chip: Chip,
    first_column: u8,
    rows: u8,
    alternating_rows: bool,
    internal_iref: bool,
}

pub fn new(chip: Chip, setup: &Setup) -> Box<dyn Controller> {
    const FEWEST_ROWS: usize = 16;
    let module = &setup.module;
    let commands = Ssd1306 {
        chip,
        first_column: module.column_offset as u8,
        rows: module.height.max(FEWEST_ROWS) as u8,
        alternating_rows: module.alternating_rows,
        internal_iref: module.iref == Some(Iref::Internal),
    };
    Paged::boxed(commands, setup)
}

impl CommandSet for Ssd1306 {
    type Command = Command;

    fn columns(&self) -> usize {
        if matches!(self.chip, Chip::Ssd1305 | Chip::Sh1106) { 132 } else { 128 }
    }

    /// The chips, and the issues of their datasheets, disagree on what follows the last column.
    fn column_wraps(&self) -> bool {
        false
    }

    fn page(&self, page: u8) -> Command {
        Command::Page(page)
    }

    fn column(&self, column: u8) -> Command {
        Command::Column(column)
    }

    fn start_line(&self, line: u8) -> Option<Command> {
        Some(Command::StartLine(line))
    }

    fn addressing(&self, horizontal: bool) -> Option<Command> {
        let command = if horizontal { Command::HorizontalAddressing } else { Command::PageAddressing };
        (self.chip != Chip::Sh1106).then_some(command)
    }

    /// The window keeps its far edges, which some chips heed in page addressing too.
    fn window_pages(&self, first: u8) -> Option<Command> {
        Some(Command::PagesFrom(first))
    }

    fn window_columns(&self, first: u8) -> Option<Command> {
        Some(Command::Columns { first, last: self.columns() as u8 - 1 })
    }

    fn resynchronise(&self) -> Vec<Command> {
        let mut commands = vec![Command::Nop; MOST_PARAMETERS];
        if self.chip == Chip::Ssd1309 {
            commands.push(Command::Unlock);
        }
        commands
    }

    fn soft_reset(&self) -> Vec<Command> {
        [self.resynchronise(), self.sleep()].concat()
    }

    fn settings(&self) -> Vec<Command> {
        // The clock and the levels are each chip's own after reset, which no glass is harmed by.
        let (clock, deselect_level) = match self.chip {
            Chip::Ssd1306 | Chip::Ssd1315 => (0x80, 0x20),
            Chip::Ssd1305 | Chip::Ssd1309 => (0x70, 0x34),
            Chip::Sh1106 => (0x50, 0x35),
        };
        // On its own charge pump the SSD1306 needs a long second phase to reach its brightness.
        let precharge = if self.chip == Chip::Ssd1306 { 0xF1 } else { 0x22 };
        let mut commands = vec![
            Command::Clock(clock),
            Command::Rows(self.rows),
            Command::DisplayOffset(0),
            Command::SegmentsReversed(true),
            Command::CommonsReversed(true),
            Command::AlternatingRows(self.alternating_rows),
            Command::Precharge(precharge),
            Command::DeselectLevel(deselect_level),
            Command::ShowRam,
            Command::NotInverse,
        ];
        match self.chip {
            Chip::Ssd1305 => {
                commands.extend([Command::ExternalSupply, Command::Monochrome, Command::PulseWidths])
            }
            Chip::Ssd1315 => commands.push(Command::InternalIref(self.internal_iref)),
            // Only later SSD1306s have the command, so it goes only to a board that needs it.
            Chip::Ssd1306 if self.internal_iref => commands.push(Command::InternalIref(true)),
            Chip::Ssd1306 | Chip::Ssd1309 | Chip::Sh1106 => {}
        }
        if self.chip != Chip::Sh1106 {
            // Another program may have left a window, which can only be opened in horizontal mode.
            commands.extend([
                Command::StopScrolling,
                Command::HorizontalAddressing,
                Command::Columns { first: self.first_column, last: self.columns() as u8 - 1 },
                Command::PagesFrom(0),
                Command::PageAddressing,
            ]);
        }
        commands
    }

    fn contrast(&self, level: u8) -> Vec<Command> {
        let lowest = if self.chip == Chip::Ssd1315 { 1 } else { 0 };
        vec![Command::Contrast(level.max(lowest))]
    }

    fn sleep(&self) -> Vec<Command> {
        match self.chip {
            Chip::Ssd1306 | Chip::Ssd1315 => vec![Command::DisplayOff, Command::ChargePump(false)],
            Chip::Ssd1305 | Chip::Ssd1309 => vec![Command::DisplayOff],
            // The converter only runs while the display is on, and this is the one chance to set it.
            Chip::Sh1106 => vec![Command::DisplayOff, Command::ConverterOn],
        }
    }

    fn supply_rise_time(&self) -> Duration {
        SUPPLY_TIME
    }

    fn wake(&self) -> Vec<Command> {
        match self.chip {
            Chip::Ssd1306 | Chip::Ssd1315 => vec![Command::ChargePump(true), Command::DisplayOn],
            Chip::Ssd1305 | Chip::Ssd1309 | Chip::Sh1106 => vec![Command::DisplayOn],
        }
    }
}
