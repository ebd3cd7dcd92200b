//! The PCD8544 of the Nokia 5110.
//!
//! One byte is a column's address in its basic instruction set, and Vop in the extended one. So each command that
//! needs the extended set enters and leaves it itself, and is sent again whole after a failure.

use crate::controller::Controller;
use crate::paged::{CommandSet, Paged};
use crate::queue;
use crate::regulator::Regulator;
use crate::setup::Setup;

/// The "function set" with horizontal addressing, and two of its bits.
const FUNCTION: u8 = 0x20;
const POWER_DOWN: u8 = 0x04;
const EXTENDED: u8 = 0x01;
/// The datasheet's for 48 rows.
const EIGHTH_BIAS: u8 = 0x13;

#[derive(Clone, Copy, Debug)]
enum Command {
    /// In the basic set.
    Active,
    PowerDown,
    Blank,
    ShowRam,
    Page(u8),
    Column(u8),
    /// It stays in power-down, so that a Vop which noise has set never reaches the glass.
    PumpOff,
    /// It ends power-down.
    Supply {
        coefficient: u8,
        volume: u8,
    },
}

impl queue::Command for Command {
    fn encode(self, mut byte: impl FnMut(u8)) {
        let bytes: &[u8] = match self {
            Self::Active => &[FUNCTION],
            Self::PowerDown => &[FUNCTION | POWER_DOWN],
            Self::Blank => &[0x08],
            Self::ShowRam => &[0x0C],
            Self::Page(page) => &[0x40 | page],
            Self::Column(column) => &[0x80 | column],
            Self::PumpOff => &[FUNCTION | POWER_DOWN | EXTENDED, 0x80, FUNCTION | POWER_DOWN],
            // The coefficient comes first, since the volume is safe only with it.
            Self::Supply { coefficient, volume } => {
                &[FUNCTION | EXTENDED, 0x04 | coefficient, EIGHTH_BIAS, 0x80 | volume, FUNCTION]
            }
        };
        bytes.iter().for_each(|value| byte(*value));
    }
}

struct Pcd8544 {
    coefficient: u8,
}

pub fn new(setup: &Setup) -> Box<dyn Controller> {
    let coefficient = match setup.module.regulator() {
        Some(Regulator::Steps { coefficient }) => coefficient,
        _ => 0,
    };
    Paged::boxed(Pcd8544 { coefficient }, setup)
}

impl CommandSet for Pcd8544 {
    type Command = Command;

    fn columns(&self) -> usize {
        84
    }

    fn column_wraps(&self) -> bool {
        false
    }

    fn runs_into_next_page(&self) -> bool {
        true
    }

    fn page(&self, page: u8) -> Command {
        Command::Page(page)
    }

    fn column(&self, column: u8) -> Command {
        Command::Column(column)
    }

    fn start_line(&self, _line: u8) -> Option<Command> {
        None
    }

    /// A config without a line for its reset pin is refused.
    fn soft_reset(&self) -> Vec<Command> {
        self.switch_off()
    }

    fn contrast(&self, volume: u8) -> Vec<Command> {
        vec![Command::Supply { coefficient: self.coefficient, volume }]
    }

    /// Its current in power-down is rated only with RAM full of zeros.
    fn before_clearing(&self) -> Option<Vec<Command>> {
        Some(vec![Command::Active, Command::Blank])
    }

    fn sleep(&self) -> Vec<Command> {
        vec![Command::PowerDown]
    }

    fn switch_off(&self) -> Vec<Command> {
        vec![Command::PumpOff, Command::Blank]
    }

    fn wake(&self) -> Vec<Command> {
        vec![Command::ShowRam]
    }
}
