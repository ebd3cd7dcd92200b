//! The ST7565R and the chips that share its commands.

use std::time::Duration;

use crate::controller::Controller;
use crate::module::Bias;
use crate::paged::{CommandSet, Paged, RESET_RECOVERY};
use crate::queue;
use crate::setup::Setup;

/// Each stage of the supply gets this long to settle, which is gentlest on the glass.
const POWER_STAGE_TIME: Duration = Duration::from_millis(1);
/// What the KS0713's maker gives the whole supply before the display comes on.
const SUPPLY_RISE_TIME: Duration = Duration::from_millis(10);
/// The UC1701 drains in 3 ms, and takes commands again 5 ms after a reset.
const DISCHARGE_TIME: Duration = Duration::from_millis(5);
/// What an ST7567's supplies take to drain in power save.
const ST7567_FALL_TIME: Duration = Duration::from_millis(250);
/// As a command, 0 sets the column's low nibble. As a parameter it is the lowest volume, the default booster
/// ratio or "indicator off". So it is harmless whichever the chip is waiting for.
const FILLER: u8 = 0x00;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Chip {
    Ks0713,
    St7565r,
    /// And the ST7567S, which has the same commands.
    St7567,
    Uc1701,
}

/// The scan directions in which the glass shows upright.
#[derive(Clone, Copy)]
pub struct Bonding {
    pub segments_reversed: bool,
    pub commons_reversed: bool,
}

/// What the static indicator shows. It is a segment apart from the dots, which few glasses have.
#[derive(Clone, Copy, Debug)]
enum Indicator {
    Nothing = 0,
    Steady = 3,
}

#[derive(Clone, Copy, Debug)]
enum Command {
    DisplayOff,
    DisplayOn,
    StartLine(u8),
    Page(u8),
    Column(u8),
    SegmentsReversed(bool),
    CommonsReversed(bool),
    NotInverse,
    AllDotsOn(bool),
    Bias(Chip, Bias),
    Power { booster: bool, regulator: bool, follower: bool },
    Ratio(u8),
    Volume(u8),
    DefaultBoosterRatio,
    IndicatorOff,
    IndicatorOn(Indicator),
    EndReadModifyWrite,
    Reset,
    Nop,
    Filler,
}

impl queue::Command for Command {
    fn encode(self, mut byte: impl FnMut(u8)) {
        let bytes: &[u8] = match self {
            Self::DisplayOff => &[0xAE],
            Self::DisplayOn => &[0xAF],
            Self::StartLine(line) => &[0x40 | line],
            Self::Page(page) => &[0xB0 | page],
            Self::Column(column) => &[0x10 | column >> 4, column & 0x0F],
            Self::SegmentsReversed(reversed) => &[0xA0 | u8::from(reversed)],
            Self::CommonsReversed(reversed) => &[0xC0 | u8::from(reversed) << 3],
            Self::NotInverse => &[0xA6],
            Self::AllDotsOn(on) => &[0xA4 | u8::from(on)],
            // The KS0713 has the two codes the other way round.
            Self::Bias(Chip::Ks0713, bias) => &[0xA2 | u8::from(bias == Bias::Ninth)],
            Self::Bias(_, bias) => &[0xA2 | u8::from(bias == Bias::Seventh)],
            Self::Power { booster, regulator, follower } => {
                &[0x28 | u8::from(booster) << 2 | u8::from(regulator) << 1 | u8::from(follower)]
            }
            Self::Ratio(ratio) => &[0x20 | ratio],
            Self::Volume(volume) => &[0x81, volume],
            Self::DefaultBoosterRatio => &[0xF8, 0x00],
            // Only some of the chips take a parameter after it.
            Self::IndicatorOff => &[0xAC, FILLER],
            Self::IndicatorOn(shows) => &[0xAD, shows as u8],
            Self::EndReadModifyWrite => &[0xEE],
            Self::Reset => &[0xE2],
            Self::Nop => &[0xE3],
            Self::Filler => &[FILLER],
        };
        bytes.iter().for_each(|value| byte(*value));
    }

    fn filler(self) -> Option<u8> {
        let has_parameter = matches!(
            self,
            Self::Volume(_) | Self::DefaultBoosterRatio | Self::IndicatorOff | Self::IndicatorOn(_)
        );
        has_parameter.then_some(FILLER)
    }
}

struct St7565 {
    chip: Chip,
    bonding: Bonding,
    bias: Bias,
    ratio: u8,
}

pub fn new(chip: Chip, bonding: Bonding, setup: &Setup) -> Box<dyn Controller> {
    let bias = setup.module.bias.unwrap_or(Bias::Ninth);
    let ratio = setup.module.divider().map_or(0, |divider| divider.ratio);
    Paged::boxed(St7565 { chip, bonding, bias, ratio }, setup)
}

impl St7565 {
    /// A power save that began with the static indicator off has stopped the oscillator. By the datasheets, only
    /// switching the indicator on starts it again.
    fn end_power_save(&self) -> Vec<Command> {
        let mut commands = vec![Command::AllDotsOn(false)];
        match self.chip {
            // As in the maker's sample. That glass has no indicator to show.
            Chip::Ks0713 => commands.push(Command::IndicatorOn(Indicator::Steady)),
            // Some glass has one, and real chips are known to wake without it.
            Chip::St7565r => commands.push(Command::IndicatorOn(Indicator::Nothing)),
            Chip::St7567 | Chip::Uc1701 => {}
        }
        commands
    }
}

impl CommandSet for St7565 {
    type Command = Command;

    fn columns(&self) -> usize {
        132
    }

    /// The sources disagree on what follows column 131.
    fn column_wraps(&self) -> bool {
        false
    }

    fn icon_page(&self) -> Option<u8> {
        Some(8)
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

    fn resynchronise(&self) -> Vec<Command> {
        vec![Command::Filler]
    }

    fn soft_reset(&self) -> Vec<Command> {
        vec![Command::Filler, Command::DisplayOff, Command::Reset, Command::AllDotsOn(false)]
    }

    /// An ST7567 is to have its supplies on within 5 ms of a reset, and needs only 5 µs.
    fn reset_recovery(&self) -> Duration {
        if self.chip == Chip::St7567 { Duration::from_millis(1) } else { RESET_RECOVERY }
    }

    fn settings(&self) -> Vec<Command> {
        use Command::{DefaultBoosterRatio, Nop};
        // NOP ends a test mode that noise has started.
        let mut commands = match self.chip {
            Chip::Ks0713 => vec![],
            // Its booster ratio is left alone: on a plain ST7565, sold under the same names, that is a test command.
            Chip::St7565r => vec![Nop],
            // So is its advanced control, which an ST7567 that is sold under this name does not have.
            Chip::Uc1701 => vec![Nop],
            Chip::St7567 => vec![Nop, DefaultBoosterRatio],
        };
        commands.extend([
            Command::EndReadModifyWrite,
            Command::Bias(self.chip, self.bias),
            Command::SegmentsReversed(self.bonding.segments_reversed),
            Command::CommonsReversed(self.bonding.commons_reversed),
            Command::NotInverse,
        ]);
        commands.extend(self.end_power_save());
        commands
    }

    /// The volume means nothing without its ratio, so the two always go together.
    fn contrast(&self, volume: u8) -> Vec<Command> {
        vec![Command::Ratio(self.ratio), Command::Volume(volume)]
    }

    fn power_stages(&self) -> Vec<(Command, Duration)> {
        vec![
            (Command::Power { booster: true, regulator: false, follower: false }, POWER_STAGE_TIME),
            (Command::Power { booster: true, regulator: true, follower: false }, POWER_STAGE_TIME),
            (Command::Power { booster: true, regulator: true, follower: true }, SUPPLY_RISE_TIME),
        ]
    }

    /// The chip's power save is "all dots on" while the display is off. With the indicator off it is the deeper kind.
    fn sleep(&self) -> Vec<Command> {
        let power_save = [Command::DisplayOff, Command::AllDotsOn(true)];
        match self.chip {
            Chip::Ks0713 | Chip::St7565r => [&[Command::IndicatorOff], &power_save[..]].concat(),
            Chip::St7567 | Chip::Uc1701 => power_save.to_vec(),
        }
    }

    /// No power save, which no maker's start goes through. The supplies go off so that they come back in stages.
    fn switch_off(&self) -> Vec<Command> {
        vec![Command::DisplayOff, Command::Power { booster: false, regulator: false, follower: false }]
    }

    /// Only a reset drains the UC1701's capacitors, whose charge would leave lines on the glass.
    fn discharge(&self) -> Option<(Command, Duration)> {
        (self.chip == Chip::Uc1701).then_some((Command::Reset, DISCHARGE_TIME))
    }

    /// A board that is sold with a UC1701 may have an ST7567.
    fn supply_fall_time(&self) -> Duration {
        match self.chip {
            Chip::St7567 | Chip::Uc1701 => ST7567_FALL_TIME,
            Chip::Ks0713 | Chip::St7565r => Duration::ZERO,
        }
    }

    /// The settings have ended power save already. But the KS0713's datasheet has these as one compound command, so
    /// they are also sent with nothing between.
    fn wake(&self) -> Vec<Command> {
        [self.end_power_save(), vec![Command::DisplayOn]].concat()
    }
}
