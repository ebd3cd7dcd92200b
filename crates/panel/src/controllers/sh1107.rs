//! The SH1107, whose RAM is 128 columns of 16 pages.
//!
//! Its columns run along the commons, so its start line and display offset move the picture across the pages'
//! columns, and not up or down them. It is therefore never scrolled.

use std::time::Duration;

use super::oled::{Command, SUPPLY_TIME};
use crate::controller::Controller;
use crate::paged::{CommandSet, Paged};
use crate::setup::Setup;

const COMMONS: u8 = 128;
/// The datasheet's start-up flow waits this long after "display on".
const WAKE_TIME: Duration = Duration::from_millis(100);

struct Sh1107 {
    display_offset: u8,
}

pub fn new(setup: &Setup) -> Box<dyn Controller> {
    Paged::boxed(Sh1107 { display_offset: setup.module.display_offset.unwrap_or(0) }, setup)
}

impl CommandSet for Sh1107 {
    type Command = Command;

    fn columns(&self) -> usize {
        COMMONS.into()
    }

    /// The datasheet says in one place that the counter stops after the last column, and in another that it wraps.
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
        Some(Command::Sh1107StartLine(line))
    }

    /// None of its commands has more than one parameter.
    fn resynchronise(&self) -> Vec<Command> {
        vec![Command::Nop]
    }

    fn soft_reset(&self) -> Vec<Command> {
        [self.resynchronise(), self.sleep()].concat()
    }

    /// All but the offset are as after a reset, which no glass is harmed by.
    fn settings(&self) -> Vec<Command> {
        vec![
            Command::Clock(0x50),
            Command::Rows(COMMONS),
            Command::DisplayOffset(self.display_offset),
            Command::SegmentsReversed(false),
            Command::CommonsReversed(false),
            Command::Precharge(0x22),
            Command::DeselectLevel(0x35),
            Command::ShowRam,
            Command::NotInverse,
            Command::Sh1107PageAddressing,
        ]
    }

    fn contrast(&self, level: u8) -> Vec<Command> {
        vec![Command::Contrast(level)]
    }

    /// The converter only runs while the display is on, and may only be set while it is off.
    fn sleep(&self) -> Vec<Command> {
        vec![Command::DisplayOff, Command::Sh1107ConverterOn]
    }

    fn wake(&self) -> Vec<Command> {
        vec![Command::DisplayOn]
    }

    fn wake_time(&self) -> Duration {
        WAKE_TIME
    }

    fn supply_rise_time(&self) -> Duration {
        SUPPLY_TIME
    }
}
