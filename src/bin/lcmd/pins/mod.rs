//! Who has the header's pins, and where that clashes with a config.

mod kernel;
mod overlays;
mod settings;

use std::collections::BTreeSet;
use std::fmt;
use std::path::Path;

use lcmd_panel::bus::gpio::{Gpiochip, LineId, Signal, Wire, header};

use crate::boot::files::BootFiles;
use crate::boot::needs::{self, Need};
use crate::wiring::connections::{is_pi, is_pi_5};
use lcmd::config::Config;

/// The lines that are given out, the best first. From 18 on each has a usual job that the owner may want later: PWM,
/// SPI and 1-Wire. The firmware may drive the UART's as it boots, I²C's have resistors to 3.3 V, and 0 and 1 are for a HAT.
const FREE_LINES: [u32; 22] =
    [5, 6, 12, 13, 16, 17, 22, 23, 24, 25, 26, 27, 19, 20, 21, 18, 9, 10, 11, 7, 8, 4];

/// What a line is taken as, where lcmd may want the same.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Use {
    /// The bus on pins 3 and 5.
    I2c,
    /// A driver of the kernel's has this address on that bus.
    I2cChip {
        address: u32,
    },
    Spi,
    /// The chip select of a chip on that bus.
    SpiChip,
    Pwm,
    OneWire,
    /// A `gpio=` line of `config.txt`, which holds only until a program takes the line.
    BootLevel {
        /// Otherwise it only sets an input's pull.
        is_driven: bool,
    },
    /// A wire of another panel.
    Panel,
    Other,
}

impl Use {
    pub fn is_boot_level(self) -> bool {
        matches!(self, Self::BootLevel { .. })
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Owner {
    pub line: u32,
    pub used_as: Use,
    /// Such as "a sound card".
    pub what: String,
    /// How that is known.
    pub source: String,
}

impl fmt::Display for Owner {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} ({})", self.what, self.source)
    }
}

/// One of several boards that share an overlay. Only the user knows whether it is theirs.
#[derive(Clone)]
pub struct MaybeBoard {
    pub name: &'static str,
    /// Those that it has wired besides the overlay's, such as an amplifier's mute.
    lines: &'static [u32],
    pub source: String,
}

impl MaybeBoard {
    /// Those of its lines that a config has.
    pub fn lines_in(&self, config: &Config) -> Vec<u32> {
        let wanted = Owners::default().with_panel(Path::new(""), config).all;
        self.lines.iter().copied().filter(|line| wanted.iter().any(|own| own.line == *line)).collect()
    }
}

#[derive(Clone, Default)]
pub struct Owners {
    pub all: Vec<Owner>,
    pub maybe: Vec<MaybeBoard>,
    /// The overlays whose pins lcmd does not know, each with its place.
    pub unknown: Vec<String>,
    /// What could not be asked.
    pub gaps: Vec<String>,
}

/// A line that a config needs, and another has.
pub struct Clash {
    pub owner: Owner,
    /// `None` for a line of a bus, which cannot be moved.
    pub wire: Option<Wire>,
    /// The wire's key, or the bus.
    pub wanted_for: String,
}

/// The BCM number of a wire on the Pi's header.
pub fn line_of(config: &Config, wire: &Wire) -> Option<u32> {
    let line = match &wire.line {
        LineId::Offset(offset) => Some(*offset),
        LineId::Name(_) => Gpiochip::find(&config.wiring.chip).and_then(|chip| chip.offset(wire)).ok(),
    };
    line.filter(|_| is_pi(&config.wiring.chip))
}

/// On a spidev an ST7920's chip select is tied high, so it takes all that is on the bus for its own.
pub fn can_share_spi(config: &Config) -> bool {
    config.setup.module.spi.has_rs_line
}

impl Owners {
    /// The kernel is asked unless `boot` may be another Pi's.
    pub fn of(boot: Option<&BootFiles>) -> Self {
        let mut owners = Self::default();
        match boot {
            Some(boot) => settings::add(&boot.lines(), boot.model, &mut owners),
            None => owners.gaps.push("there is no config.txt".to_owned()),
        }
        if boot.is_none_or(|boot| boot.is_this_machines) {
            kernel::add(&mut owners);
        }
        owners
    }

    /// For a command that goes on without a `config.txt` that it cannot read. One that is named must be right.
    pub fn find(named: Option<&Path>) -> anyhow::Result<Self> {
        match BootFiles::find(named) {
            Ok(boot) => Ok(Self::of(boot.as_ref())),
            Err(error) if named.is_some() => Err(error),
            Err(error) => {
                let mut owners = Self { gaps: vec![format!("{error:#}")], ..Self::default() };
                kernel::add(&mut owners);
                Ok(owners)
            }
        }
    }

    fn add(&mut self, lines: impl IntoIterator<Item = u32>, used_as: Use, what: &str, source: &str) {
        for line in lines.into_iter().filter(|line| header::pin(*line).is_some()) {
            self.all.push(Owner { line, used_as, what: what.to_owned(), source: source.to_owned() });
        }
    }

    /// The user has said that this is their board.
    pub fn add_board(&mut self, board: &MaybeBoard) {
        let what = format!("a sound card, the {}", board.name);
        self.add(board.lines.iter().copied(), Use::Other, &what, &board.source);
    }

    fn lines_used_as(&self, used_as: Use) -> Vec<u32> {
        let lines = self.all.iter().filter(|owner| owner.used_as == used_as).map(|owner| owner.line);
        lines.collect::<BTreeSet<u32>>().into_iter().collect()
    }

    /// The lines that a need has, or would get once it is switched on.
    fn lines_of(&self, need: &Need) -> (Use, Vec<u32>) {
        let (used_as, usual) = match need {
            Need::I2c => (Use::I2c, need.bus_lines().to_vec()),
            Need::Spi => (Use::Spi, need.bus_lines().to_vec()),
            Need::OneWire => (Use::OneWire, vec![header::ONE_WIRE_LINE]),
            Need::NoAnalogueAudio => return (Use::Other, Vec::new()),
            Need::Pwm(channels) => {
                let present = self.lines_used_as(Use::Pwm);
                let line_of = |channel: &u32| {
                    let is_of_channel = |line: &u32| header::is_pwm_line(*line, *channel, is_pi_5());
                    present
                        .iter()
                        .copied()
                        .find(is_of_channel)
                        .or(header::usual_pwm_line(*channel, is_pi_5()))
                };
                return (Use::Pwm, channels.iter().filter_map(line_of).collect());
            }
        };
        let present = self.lines_used_as(used_as);
        (used_as, if present.is_empty() { usual } else { present })
    }

    /// These, and the buses that a config will switch on.
    fn with_buses_of(&self, config: &Config, source: &str) -> Self {
        let mut owners = self.clone();
        for (need, _) in needs::of(config) {
            let (used_as, lines) = self.lines_of(&need);
            owners.add(lines, used_as, need.name(), source);
        }
        owners
    }

    /// These, and all that another panel has.
    pub fn with_panel(&self, path: &Path, config: &Config) -> Self {
        let source = path.display().to_string();
        let mut owners = self.with_buses_of(config, &source);
        for wire in config.all_wires().into_iter().filter(|_| config.emulator.is_none()) {
            owners.add(line_of(config, wire), Use::Panel, "another panel", &source);
        }
        owners
    }

    /// Each line once, with the first of its owners.
    pub fn clashes_with(&self, config: &Config) -> Vec<Clash> {
        let mut clashes = Vec::new();
        if config.emulator.is_some() {
            return clashes;
        }
        let with_own_buses = self.with_buses_of(config, "which this config needs");
        for wire in config.all_wires() {
            let owners = with_own_buses.all.iter().filter(|owner| Some(owner.line) == line_of(config, wire));
            if let Some(owner) = owners.min_by_key(|owner| owner.used_as.is_boot_level()) {
                clashes.push(Clash {
                    owner: owner.clone(),
                    wire: Some(wire.clone()),
                    wanted_for: wire.key.clone(),
                });
            }
        }
        let own_select = config.wiring.spi.as_ref().and_then(|spi| header::spi_select_line(&spi.device));
        for (need, _) in needs::of(config) {
            let (used_as, lines) = self.lines_of(&need);
            let is_in_the_way = |owner: &&Owner| match owner.used_as {
                Use::SpiChip if used_as == Use::Spi => {
                    Some(owner.line) == own_select || !can_share_spi(config)
                }
                Use::I2cChip { address } => {
                    config.wiring.i2c.as_ref().is_some_and(|i2c| u32::from(i2c.address) == address)
                }
                other => other != used_as && !other.is_boot_level(),
            };
            for line in lines {
                if let Some(owner) = self.all.iter().filter(is_in_the_way).find(|owner| owner.line == line) {
                    clashes.push(Clash {
                        owner: owner.clone(),
                        wire: None,
                        wanted_for: need.name().to_owned(),
                    });
                }
            }
        }
        clashes
    }

    /// Those that neither this config nor anything else has, the best first.
    pub fn free_lines(&self, config: &Config, signal: Signal) -> Vec<u32> {
        let owners = self.with_buses_of(config, "").all;
        let own: Vec<u32> = config.all_wires().into_iter().filter_map(|wire| line_of(config, wire)).collect();
        // With R/W high, a 5 V module may drive the data lines.
        let must_start_low =
            signal == Signal::Read || signal == Signal::Reset && config.setup.module.needs_early_reset;
        let is_safe = |line: u32| !(must_start_low && header::is_pulled_up_at_boot(line));
        let is_free = |line: &u32| {
            is_safe(*line) && !own.contains(line) && owners.iter().all(|owner| owner.line != *line)
        };
        let mut free: Vec<u32> = FREE_LINES.into_iter().filter(is_free).collect();
        free.sort_by_key(|line| self.maybe.iter().any(|board| board.lines.contains(line)));
        free
    }

    /// Advice for when there are too few.
    pub fn how_to_free_lines(&self, config: &Config) -> String {
        match self.all.iter().find(|owner| owner.used_as == Use::Spi && config.wiring.spi.is_none()) {
            Some(spi) => format!("If nothing uses {spi}, switch that off and reboot, which frees five."),
            None => "`lcmd doctor --report` lists who has each.".to_owned(),
        }
    }

    /// Most such boards lie over the whole header.
    pub fn has_sound_card(&self) -> bool {
        overlays::I2S_LINES
            .iter()
            .all(|line| self.all.iter().any(|owner| owner.line == *line && owner.what.contains("sound card")))
    }

    /// A sentence for each board that would have one of this config's lines, if it is there.
    pub fn mention_boards(&self, config: &Config) -> Vec<String> {
        let mention = |board: &MaybeBoard| {
            let lines: Vec<String> = board.lines_in(config).iter().map(u32::to_string).collect();
            let (name, source, taken) = (board.name, &board.source, lines.join(" and "));
            (!lines.is_empty()).then(|| {
                format!("If the sound card ({source}) is a {name}, it has BCM {taken} too. `sudo lcmd setup` asks about that.")
            })
        };
        self.maybe.iter().filter_map(mention).collect()
    }

    /// A sentence about the overlays that lcmd does not know, if there are any.
    pub fn mention_unknown(&self) -> Option<String> {
        let them = if self.unknown.len() == 1 { "this overlay takes" } else { "these overlays take" };
        (!self.unknown.is_empty()).then(|| {
            format!(
                "lcmd does not know which pins {them}: {}. `dtoverlay -h NAME` says.",
                self.unknown.join(", ")
            )
        })
    }
}

/// A sentence for each owner, and what it has.
pub fn describe(clashes: &[Clash]) -> Vec<String> {
    let mut sentences: Vec<(String, Vec<String>)> = Vec::new();
    for Clash { owner, wanted_for, .. } in clashes {
        let (name, line) = (owner.to_string(), format!("line {} ({wanted_for})", owner.line));
        match sentences.iter_mut().find(|(other, _)| *other == name) {
            Some((_, lines)) => lines.push(line),
            None => sentences.push((name, vec![line])),
        }
    }
    let verb = |lines: &[String]| if lines.len() == 1 { "is" } else { "are" };
    sentences
        .iter()
        .map(|(owner, lines)| format!("GPIO {} {} taken by {owner}.", lines.join(", "), verb(lines)))
        .collect()
}
