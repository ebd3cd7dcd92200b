//! The pins that many modules share.

use crate::bus::gpio::Signal;
use crate::bus::gpio::header::Rail;
use crate::module::Pin::{self, Line, Other};
use crate::module::{Leds, Pot, Role};

pub const USUAL_POT: Pot = Pot { kilohms: 10, guard_kilohms: None };
/// From 5 V, 100 Ω lets 50 mA through at most, and some 20 mA through a white LED.
const UNKNOWN_LEDS: Leds = Leds {
    rail: Rail::FiveVolts,
    ohms: Some(100),
    are_needed: false,
    caution: "The backlight can draw 60 to 500 mA. The 100 Ω resistor keeps it safe but dim; use less only if the module's datasheet allows.",
};

pub const GROUND: Pin = Other("VSS", Role::Supply(Rail::Ground));
pub const FIVE_VOLTS: Pin = Other("VDD", Role::Supply(Rail::FiveVolts));
pub const LOW_VOLTS: Pin = Other("VDD", Role::Supply(Rail::ThreeVolts));
pub const V0: Pin = Other("V0", Role::Contrast(USUAL_POT));
pub const VEE: Pin = Other("Vee", Role::ContrastSupply { may_be_missing: false });
pub const VOUT: Pin = Other("VOUT", Role::ContrastSupply { may_be_missing: false });
pub const LED_PLUS: Pin = Other("LED+", Role::BacklightSupply(UNKNOWN_LEDS));
pub const LOW_VOLTS_LED_PLUS: Pin =
    Other("LED+", Role::BacklightSupply(Leds { rail: Rail::ThreeVolts, ..UNKNOWN_LEDS }));
pub const LED_MINUS: Pin = Other("LED-", Role::BacklightReturn);
pub const BLA: Pin = Other("BLA", Role::BacklightSupply(UNKNOWN_LEDS));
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
