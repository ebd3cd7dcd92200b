//! What there is to know about a module. A preset fills it in, and the config may override parts.

use std::ops::RangeInclusive;

use lcmd_lines::{Interface, Selects};

use crate::bus::gpio::header::Rail;
use crate::bus::gpio::{Signal, SpiMode};
use crate::bus::{Busy, Timing};
use crate::oled_glass;
use crate::regulator::{Divider, Regulator};
use crate::response::Response;

#[derive(Clone, Debug, PartialEq)]
pub struct Module {
    pub name: &'static str,
    /// The controller chip's name, for messages.
    pub controller: &'static str,
    pub width: usize,
    pub height: usize,
    /// The buses it has, the default first.
    pub interfaces: &'static [Interface],
    pub selects: Selects,
    pub timing: Timing,
    pub busy: Busy,
    pub spi: SpiSpec,
    /// Those that it can have on I²C, the usual one first.
    pub i2c_addresses: &'static [u8],
    /// It can be damaged unless its reset pin is low as the power comes.
    pub needs_early_reset: bool,
    /// lcmd can read its status and RAM on a parallel bus.
    pub can_be_read: bool,
    pub contrast: Contrast,
    /// `None` where the chip has no such setting.
    pub bias: Option<Bias>,
    /// `None` where the chip has no such setting.
    pub iref: Option<Iref>,
    /// On an OLED, odd and even rows are wired to opposite sides of the chip.
    pub alternating_rows: bool,
    /// Which column the SH1107's first common shows. `None` on other chips.
    pub display_offset: Option<u8>,
    /// The glass lies on its side: RAM holds its picture a quarter turn clockwise.
    pub sideways: bool,
    /// The columns and rows of the largest glass that its chips can drive.
    pub ram_size: (usize, usize),
    /// The RAM column of the leftmost dot.
    pub column_offset: usize,
    /// Added to every start line, for glass whose top row is not the chip's first.
    pub start_line_offset: u8,
    /// The start line is known to wrap at the RAM's 64 rows, so that it can be used to scroll.
    pub start_line_wraps: bool,
    pub default_scroll: Scroll,
    pub five_volt: bool,
    pub vop: VopSpec,
    /// `None` for an OLED, which changes at once.
    pub response: Option<Response>,
    pub pins: &'static [Pin],
    /// `pins` is in the order of the module's pin numbers, from 1.
    pub pins_numbered: bool,
    /// It stands for many makers' boards, so its Vop figures are a starting point and not a rating.
    pub generic: bool,
    /// What to know before wiring it.
    pub caution: Option<&'static str>,
}

/// What sets how strong the picture is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Contrast {
    /// Vop comes from outside: a knob, or `[vop.output]`.
    External,
    /// The chip makes Vop, and its electronic volume sets it.
    Volume(Regulator),
    /// A pot on the module, with no rated voltage.
    Knob,
    /// An OLED, whose contrast register sets its brightness.
    Brightness,
}

/// How it takes SPI, if it does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SpiSpec {
    pub default_hertz: u32,
    pub max_hertz: u32,
    pub mode: SpiMode,
    /// A line tells commands from data. Otherwise the bytes themselves do.
    pub has_rs_line: bool,
}

/// How far a controller's start line may follow a picture that moves up or down.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scroll {
    Off,
    /// By multiples of 8 rows, which keeps the picture's pages on the RAM's.
    Pages,
    Rows,
}

impl Scroll {
    pub const NAMES: [(&str, Self); 3] = [("rows", Self::Rows), ("pages", Self::Pages), ("off", Self::Off)];
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Bias {
    Ninth,
    Seventh,
}

impl Bias {
    pub const NAMES: [(&str, Self); 2] = [("1/9", Self::Ninth), ("1/7", Self::Seventh)];
}

/// Where an OLED's reference current comes from: a resistor on the board, or the chip.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Iref {
    External,
    Internal,
}

impl Iref {
    pub const NAMES: [(&str, Self); 2] = [("external", Self::External), ("internal", Self::Internal)];
}

#[derive(Clone, Debug, PartialEq)]
pub struct VopSpec {
    /// (°C, volts), by rising temperature. A single point is a rating at 25 °C with no curve.
    pub curve: Vec<(f64, f64)>,
    /// Vop never leaves this.
    pub window: RangeInclusive<f64>,
    pub absolute_max: f64,
    pub operating: RangeInclusive<f64>,
}

/// A pin of the module's connector.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Pin {
    Line(&'static str, Signal),
    /// DB0 to DB7.
    Data,
    /// High for the parallel bus, and low for the serial one.
    ModeSelect(&'static str),
    /// A pin that does not go to a GPIO line.
    Other(&'static str, Role),
}

/// What a pin is for that carries no signal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Supply(Rail),
    /// V0, which takes a pot's wiper.
    Contrast(Pot),
    /// A voltage that the module makes, for one end of that pot. Some are also sold without the circuit for it.
    ContrastSupply {
        may_be_missing: bool,
    },
    /// The anode of the backlight's LEDs.
    BacklightSupply(Leds),
    BacklightReturn,
    /// The switch of a knob on the module's own board.
    Click,
    /// One of that knob's two contacts.
    Knob(u8),
    PulledToFiveVolts,
    Unused,
}

/// The pot that sets the contrast.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Pot {
    pub kilohms: u32,
    /// A resistor in the wiper's lead, where the pin that it goes to may turn out to be a supply.
    pub guard_kilohms: Option<u32>,
}

/// A backlight, and how it is fed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Leds {
    pub rail: Rail,
    /// The resistor between the two. `None` where it takes the supply directly.
    pub ohms: Option<u32>,
    /// The glass has no reflector, so it looks dead in the dark.
    pub are_needed: bool,
    /// What to know before wiring it.
    pub caution: &'static str,
}

impl Module {
    pub fn chips(&self) -> usize {
        self.selects.each.len()
    }

    /// [`Self::ram_size`] behind glass of this height. An ST7920 has 256×32 dots, which taller glass folds in two.
    pub fn ram_size_at(&self, height: usize) -> (usize, usize) {
        if self.controller == "ST7920" && height <= 32 { (256, 32) } else { self.ram_size }
    }

    /// The same chips behind glass of another size.
    pub fn resized(&self, width: usize, height: usize) -> Self {
        let mut module = Self { width, height, ram_size: self.ram_size_at(height), ..self.clone() };
        if self.contrast == Contrast::Brightness && (width, height) != (self.width, self.height) {
            let bonding = oled_glass::bonding(self.controller, width, height, self.ram_size.0);
            module.column_offset = bonding.first_column;
            module.alternating_rows = bonding.alternating_rows;
            module.iref = if bonding.needs_internal_iref { Some(Iref::Internal) } else { self.iref };
        }
        if height == self.height {
            return module;
        }
        // On a board of several chips, another one sets the duty, and with it where the rows wrap.
        module.start_line_wraps &= self.chips() == 1;
        // The voltage that a multiplexed LCD needs goes with the root of its rows.
        let scale = |volts: f64| (volts * (height as f64 / self.height as f64).sqrt() * 10.0).round() / 10.0;
        module.vop.curve.iter_mut().for_each(|(_, volts)| *volts = scale(*volts));
        module.vop.window = scale(*self.vop.window.start())..=scale(*self.vop.window.end());
        if let Contrast::Volume(Regulator::Divider(divider)) = &mut module.contrast {
            while divider.ratio > 0 && divider.volts(Divider::MAX_VOLUME) > *module.vop.window.end() {
                divider.ratio -= 1;
            }
        }
        module
    }

    pub fn regulator(&self) -> Option<Regulator> {
        match self.contrast {
            Contrast::Volume(regulator) => Some(regulator),
            _ => None,
        }
    }

    pub fn divider(&self) -> Option<Divider> {
        match self.regulator() {
            Some(Regulator::Divider(divider)) => Some(divider),
            _ => None,
        }
    }

    /// The highest Vop that the chip's bias allows, where that is a limit. VG is two of the bias's steps.
    pub fn max_vop_by_bias(&self) -> Option<f64> {
        // The same command gives fewer steps on glass with fewer rows.
        let steps = match (self.height, self.bias?) {
            (55.., Bias::Ninth) => 9.0,
            (55.., Bias::Seventh) => 7.0,
            (33.., Bias::Ninth) => 8.0,
            (33.., Bias::Seventh) | (_, Bias::Ninth) => 6.0,
            (_, Bias::Seventh) => 5.0,
        };
        Some((self.divider()?.max_segment_volts? * steps * 50.0).floor() / 100.0)
    }

    /// It can be told how its rows are wired, which an SH1107 cannot.
    pub fn has_com_pins(&self) -> bool {
        self.contrast == Contrast::Brightness && self.display_offset.is_none()
    }

    pub fn has_reset_pin(&self) -> bool {
        self.pins.iter().any(|pin| matches!(pin, Pin::Line(_, Signal::Reset)))
    }

    /// The columns and rows of RAM that the glass shows.
    pub fn extent_in_ram(&self) -> (usize, usize) {
        if self.sideways { (self.height, self.width) } else { (self.width, self.height) }
    }

    /// The RAM columns beyond the glass's width, which is the largest column offset.
    pub fn spare_columns(&self) -> usize {
        self.ram_size.0 - self.extent_in_ram().0
    }

    pub fn has_rs_line(&self, bus: Interface) -> bool {
        bus.is_parallel() || bus == Interface::Spi && self.spi.has_rs_line
    }

    /// The widest window that a config may give it.
    pub fn widest_vop_window(&self) -> RangeInclusive<f64> {
        /// No glass shows anything below this.
        const LOWEST_VOLTS: f64 = 3.0;
        if self.generic { LOWEST_VOLTS..=self.vop.absolute_max } else { self.vop.window.clone() }
    }

    /// What to tell someone who asks for the Vop of a module that has none to set.
    pub fn why_no_vop(&self) -> Option<&'static str> {
        match self.contrast {
            Contrast::Brightness => {
                Some("Vop does not apply to an OLED, whose brightness `lcmctl backlight` sets")
            }
            Contrast::Knob => {
                Some("Vop does not apply to this module, whose contrast only its own knob sets")
            }
            Contrast::External | Contrast::Volume(_) => None,
        }
    }

    fn roles(&self) -> impl Iterator<Item = Role> {
        self.pins.iter().filter_map(|pin| if let Pin::Other(_, role) = pin { Some(*role) } else { None })
    }

    pub fn has_pin_for(&self, role: Role) -> bool {
        self.roles().any(|own| own == role)
    }

    pub fn pot(&self) -> Option<Pot> {
        self.roles().find_map(|role| if let Role::Contrast(pot) = role { Some(pot) } else { None })
    }

    pub fn backlight(&self) -> Option<Leds> {
        self.roles().find_map(|role| if let Role::BacklightSupply(leds) = role { Some(leds) } else { None })
    }

    pub fn makes_contrast_supply(&self) -> bool {
        self.roles().any(|role| matches!(role, Role::ContrastSupply { .. }))
    }

    /// The name that the module's connector has for the nth select line.
    pub fn select_pin(&self, line: usize) -> &'static str {
        let named = self.pins.iter().find_map(|pin| match pin {
            Pin::Line(name, Signal::Select(own)) if usize::from(*own) == line => Some(*name),
            _ => None,
        });
        named.unwrap_or("CS")
    }
}
