//! The pins that many modules share.

use crate::bus::gpio::Signal;
use crate::bus::gpio::header::Rail;
use crate::module::Pin::{self, Line, Other};
use crate::module::Role;

pub const GROUND: Pin = Other("VSS", Role::Supply(Rail::Ground));
pub const FIVE_VOLTS: Pin = Other("VDD", Role::Supply(Rail::FiveVolts));
pub const LOW_VOLTS: Pin = Other("VDD", Role::Supply(Rail::ThreeVolts));
pub const V0: Pin = Other("V0", Role::Contrast);
pub const VEE: Pin = Other("Vee", Role::ContrastSupply);
pub const VOUT: Pin = Other("VOUT", Role::ContrastSupply);
pub const LED_PLUS: Pin = Other("LED+", Role::BacklightSupply(Rail::FiveVolts));
pub const LOW_VOLTS_LED_PLUS: Pin = Other("LED+", Role::BacklightSupply(Rail::ThreeVolts));
pub const LED_MINUS: Pin = Other("LED-", Role::BacklightReturn);
pub const BLA: Pin = Other("BLA", Role::BacklightSupply(Rail::FiveVolts));
pub const BLK: Pin = Other("BLK", Role::BacklightReturn);
pub const RS: Pin = Line("RS", Signal::Rs);
pub const A0: Pin = Line("A0", Signal::Rs);
pub const E: Pin = Line("E", Signal::Strobe);
pub const RW: Pin = Line("R/W", Signal::Read);
pub const WR: Pin = Line("/WR", Signal::Strobe);
pub const RD: Pin = Line("/RD", Signal::Read);
pub const RST: Pin = Line("RST", Signal::Reset);
pub const CS: Pin = Line("/CS", Signal::Select(0));
pub const CS1: Pin = Line("CS1", Signal::Select(0));
pub const CS2: Pin = Line("CS2", Signal::Select(1));
pub const CS3: Pin = Line("CS3", Signal::Select(2));

/// In serial mode the chips take their clock and data on these two data pins.
pub const SCL: Pin = Line("SCL", Signal::Data(6));
pub const SDA: Pin = Line("SDA", Signal::Data(7));
