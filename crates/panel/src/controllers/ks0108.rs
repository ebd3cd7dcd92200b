//! The KS0108. It has no contrast, flip, invert or sleep: "display off" is its power save.

use crate::controller::Controller;
use crate::paged::{CommandSet, Paged};
use crate::queue;
use crate::setup::Setup;

#[derive(Clone, Copy, Debug)]
enum Command {
    DisplayOff,
    DisplayOn,
    Page(u8),
    Column(u8),
    StartLine(u8),
}

impl queue::Command for Command {
    fn encode(self, mut byte: impl FnMut(u8)) {
        byte(match self {
            Self::DisplayOff => 0x3E,
            Self::DisplayOn => 0x3F,
            Self::Page(page) => 0xB8 | page,
            Self::Column(column) => 0x40 | column,
            Self::StartLine(line) => 0xC0 | line,
        });
    }
}

struct Ks0108;

pub fn new(setup: &Setup) -> Box<dyn Controller> {
    Paged::boxed(Ks0108, setup)
}

impl CommandSet for Ks0108 {
    type Command = Command;

    fn columns(&self) -> usize {
        64
    }

    fn column_wraps(&self) -> bool {
        true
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

    fn soft_reset(&self) -> Vec<Command> {
        vec![Command::DisplayOff]
    }

    fn sleep(&self) -> Vec<Command> {
        vec![Command::DisplayOff]
    }

    fn wake(&self) -> Vec<Command> {
        vec![Command::DisplayOn]
    }
}
