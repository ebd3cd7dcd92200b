//! One ST7565R, ST7567, ST7567S, UC1701 or KS0713: 132 columns of 8 pages and an icon row, with its own supply for the glass.

use super::Glass;
use super::chip::{Chip, Outcome, Ram};

const COLUMNS: u8 = 132;
const ALL_SUPPLIES: u8 = 0b111;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Variant {
    Ks0713,
    St7565r,
    St7567,
    St7567s,
    Uc1701,
}

impl Variant {
    fn is_st7567(self) -> bool {
        matches!(self, Self::St7567 | Self::St7567s)
    }
}

/// How the glass is bonded: the directions in which it shows upright, and what it can stand.
pub(super) struct Bonding {
    pub glass: Glass,
    pub segments_reversed: bool,
    pub commons_reversed: bool,
    pub max_volts: f64,
}

/// A two-byte command that has had its first byte.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Awaiting {
    Volume,
    IndicatorOn,
    IndicatorOff,
    Booster,
    AdvancedControl,
}

#[derive(Debug, Default)]
struct Registers {
    on: bool,
    all_dots: bool,
    inverse: bool,
    segments_reversed: bool,
    commons_reversed: bool,
    bias_bit: bool,
    supplies: u8,
    ratio: u8,
    volume: u8,
    start: u8,
    booster: u8,
    /// 0 while the static indicator is off.
    indicator: u8,
    /// A KS0713 that has gone into power save with its indicator off. Only "all dots off" and then "indicator on"
    /// start it again. An ST7565R is known to need only the first.
    oscillator_stopped: bool,
    /// The column at which read-modify-write began.
    modifying: Option<u8>,
    awaiting: Option<Awaiting>,
}

pub(super) struct St7565 {
    variant: Variant,
    bonding: Bonding,
    ram: Ram,
    reg: Registers,
    page: u8,
    column: u8,
    /// Which nibbles of the column have been sent since the last RAM access.
    nibbles: (bool, bool),
    latch: u8,
    /// Noise has been at the registers, so the driver is not to blame for what the next bytes do.
    disturbed: bool,
    /// Its capacitors have been charged, and not drained by a reset since.
    is_charged: bool,
}

impl St7565 {
    pub fn power_on(variant: Variant, bonding: Bonding, rng: &mut fastrand::Rng) -> Self {
        let ram = Ram::power_on(COLUMNS.into(), 9, rng);
        let (reg, nibbles, latch) = (Registers::default(), (false, false), rng.u8(..));
        let mut chip = Self {
            variant,
            bonding,
            ram,
            reg,
            page: 0,
            column: 0,
            nibbles,
            latch,
            disturbed: false,
            is_charged: false,
        };
        chip.reset();
        chip
    }

    fn v0(&self) -> f64 {
        let (r, v) = (usize::from(self.reg.ratio), f64::from(self.reg.volume));
        match self.variant {
            Variant::Ks0713 => [1.90, 2.19, 2.55, 3.02, 3.61, 4.35, 5.29, 6.48][r] * (237.0 + v) / 150.0,
            Variant::Uc1701 => {
                [3.769, 4.396, 5.02, 5.643, 6.266, 6.891, 7.517, 8.143][r] * (99.0 + v) / 162.0 * 1.68
            }
            Variant::St7565r | Variant::St7567 | Variant::St7567s => {
                (3.0 + r as f64 / 2.0) * (99.0 + v) / 162.0 * 2.1
            }
        }
    }

    /// An ST7567's VG is two steps of its bias, and must stay under the supply of 3.3 V.
    fn max_volts_by_vg(&self) -> f64 {
        // Pins on the glass set the duty to suit its rows.
        let steps = match self.bonding.glass.height {
            0..=32 => [6.0, 5.0],
            33..=54 => [8.0, 6.0],
            _ => [9.0, 7.0],
        };
        let max_vg = match self.variant {
            Variant::St7567 => 3.3,
            Variant::St7567s => 3.3 - 0.2,
            _ => f64::INFINITY,
        };
        max_vg * steps[usize::from(self.reg.bias_bit)] / 2.0
    }

    fn check_volts(&self) -> Outcome {
        match self.volts() {
            Some(volts) if volts > self.bonding.max_volts => {
                Err(format!("V0 of {volts:.2} V harms this glass"))
            }
            Some(volts) if volts > self.max_volts_by_vg() => {
                Err(format!("V0 of {volts:.2} V puts VG over the supply at this bias"))
            }
            _ => Ok(()),
        }
    }

    fn parameter(&mut self, awaiting: Awaiting, byte: u8) -> Outcome {
        let blameless = std::mem::take(&mut self.disturbed);
        let (register, limit) = match awaiting {
            Awaiting::IndicatorOff => return Ok(()),
            Awaiting::IndicatorOn => {
                // The top six bits are ignored, and the maker's sample sets some of them.
                self.reg.indicator = byte % 4;
                self.reg.oscillator_stopped &= self.reg.indicator == 0 || self.reg.all_dots;
                return Ok(());
            }
            Awaiting::Volume => (&mut self.reg.volume, 64),
            Awaiting::Booster if self.variant.is_st7567() => (&mut self.reg.booster, 2),
            // An ST7565R's is taken and not kept, since the board's capacitors set what its booster gives.
            Awaiting::Booster if self.variant == Variant::St7565r => (&mut 0, 4),
            Awaiting::Booster => (&mut self.reg.booster, 4),
            // Its slope and its wrapping of addresses are not modelled.
            Awaiting::AdvancedControl => (&mut 0, 0x94),
        };
        *register = byte % limit;
        match awaiting {
            _ if blameless => Ok(()),
            _ if byte >= limit => Err(format!("illegal command: {byte:#04x} as the {awaiting:?} parameter")),
            Awaiting::Volume => self.check_volts(),
            _ => Ok(()),
        }
    }

    fn switch_on(&mut self) -> Outcome {
        self.reg.on = true;
        if self.reg.oscillator_stopped {
            return Err("order: display on while the oscillator is stopped; A4 and AD start it".to_owned());
        }
        // A new ratio alone is let pass, since its volume may follow.
        self.check_volts()
    }

    /// The RAM cell that the counters point at.
    fn address(&mut self) -> Outcome<(u8, u8)> {
        let (high, low) = std::mem::take(&mut self.nibbles);
        if self.reg.awaiting.is_some() && !self.disturbed {
            return Err("illegal command: RAM access in the middle of a two-byte command".to_owned());
        }
        if high != low {
            return Err("illegal command: RAM access after half a column address".to_owned());
        }
        if self.column >= COLUMNS || self.page > 8 {
            return Err(format!("RAM access at page {}, column {}, past the end", self.page, self.column));
        }
        Ok((self.page, self.column))
    }

    fn soft_reset(&mut self) {
        let reg = &mut self.reg;
        (reg.modifying, reg.indicator, reg.commons_reversed) = (None, 0, false);
        (reg.start, reg.volume) = (0, 32);
        reg.ratio = if self.variant == Variant::Uc1701 || self.variant.is_st7567() { 4 } else { 0 };
        self.is_charged = false;
        (self.page, self.column, self.nibbles) = (0, 0, (false, false));
    }

    fn opcode(&mut self, byte: u8) -> Outcome {
        let (reg, bit) = (&mut self.reg, byte & 1 == 1);
        let variant = self.variant;
        match byte {
            0x00..=0x0F => (self.column, self.nibbles.1) = (self.column & 0xF0 | byte, true),
            0x10..=0x18 => (self.column, self.nibbles.0) = (self.column & 0x0F | byte << 4, true),
            0x20..=0x27 => reg.ratio = byte % 8,
            0x28..=0x2F => {
                reg.supplies = byte % 8;
                self.is_charged |= reg.supplies != 0;
                return self.check_volts();
            }
            0x40..=0x7F => reg.start = byte % 64,
            0x81 => reg.awaiting = Some(Awaiting::Volume),
            0xA0 | 0xA1 => reg.segments_reversed = bit,
            0xA2 | 0xA3 => reg.bias_bit = bit,
            0xA4 | 0xA5 => reg.all_dots = bit,
            0xA6 | 0xA7 => reg.inverse = bit,
            0xAC if !variant.is_st7567() => {
                reg.indicator = 0;
                reg.awaiting = (variant == Variant::Ks0713).then_some(Awaiting::IndicatorOff);
            }
            0xAD if !variant.is_st7567() => reg.awaiting = Some(Awaiting::IndicatorOn),
            0xAE => reg.on = false,
            0xAF => return self.switch_on(),
            0xB0..=0xB8 => self.page = byte % 16,
            0xC0..=0xCF => reg.commons_reversed = byte & 8 != 0,
            0xE0 => reg.modifying = Some(self.column),
            0xEE => self.column = reg.modifying.take().unwrap_or(self.column),
            0xE2 => self.soft_reset(),
            0xE3 if variant != Variant::Ks0713 => {}
            0xFA if variant == Variant::Uc1701 => reg.awaiting = Some(Awaiting::AdvancedControl),
            0xF8 if variant != Variant::Ks0713 => reg.awaiting = Some(Awaiting::Booster),
            _ => return Err(format!("illegal command {byte:#04x}")),
        }
        Ok(())
    }
}

impl Chip for St7565 {
    fn command(&mut self, byte: u8) -> Outcome {
        let outcome = match self.reg.awaiting.take() {
            Some(awaiting) => self.parameter(awaiting, byte),
            None => self.opcode(byte),
        };
        if self.variant == Variant::Ks0713 && self.power_save() && self.reg.indicator == 0 {
            self.reg.oscillator_stopped = true;
        }
        outcome
    }

    fn write(&mut self, byte: u8) -> Outcome {
        let (page, column) = self.address()?;
        self.ram.set(page, column, byte);
        self.column += 1;
        Ok(())
    }

    fn read(&mut self) -> Outcome<u8> {
        let (page, column) = self.address()?;
        self.column += u8::from(self.reg.modifying.is_none());
        Ok(std::mem::replace(&mut self.latch, self.ram.get(page, column)))
    }

    fn reset(&mut self) {
        (self.reg, self.disturbed) = (Registers::default(), false);
        self.soft_reset();
    }

    fn check_power_off(&self) -> Outcome {
        if self.variant == Variant::Uc1701 && self.is_charged {
            return Err(
                "order: the power may go without a reset, which leaves a charge on the glass".to_owned()
            );
        }
        Ok(())
    }

    fn display_on(&self) -> bool {
        self.reg.on
    }

    fn lit(&self) -> bool {
        self.reg.on && self.reg.supplies == ALL_SUPPLIES && !self.reg.oscillator_stopped
    }

    fn power_save(&self) -> bool {
        !self.reg.on && self.reg.all_dots || self.reg.oscillator_stopped
    }

    fn dot(&self, x: usize, y: usize) -> bool {
        let Glass { width, height, first_column } = self.bonding.glass;
        let segment = first_column + if self.bonding.segments_reversed { width - 1 - x } else { x };
        let column = if self.reg.segments_reversed { 131 - segment } else { segment };
        let line =
            if self.reg.commons_reversed == self.bonding.commons_reversed { y } else { height - 1 - y };
        self.reg.all_dots
            || self.ram.dot(column, (line + usize::from(self.reg.start)) % 64) != self.reg.inverse
    }

    fn holds_garbage(&self) -> bool {
        self.ram.garbage_in(9)
    }

    fn volts(&self) -> Option<f64> {
        Some(if self.reg.supplies == ALL_SUPPLIES && !self.power_save() { self.v0() } else { 0.0 })
    }

    fn registers(&self) -> String {
        let ninth = self.reg.bias_bit == (self.variant == Variant::Ks0713);
        let icons = (0..COLUMNS).filter(|column| self.ram.get(8, *column) & 1 == 1).count();
        format!("bias=1/{} icons={icons} {:?}", if ninth { 9 } else { 7 }, self.reg)
    }

    fn start_line(&self) -> u8 {
        self.reg.start
    }

    fn scramble(&mut self, rng: &mut fastrand::Rng) {
        self.ram.scramble(rng);
        if rng.u8(..4) == 0 {
            return self.reset();
        }
        let halves: &[Awaiting] = match self.variant {
            Variant::Ks0713 => &[Awaiting::Volume, Awaiting::IndicatorOn],
            Variant::St7565r => &[Awaiting::Volume, Awaiting::IndicatorOn, Awaiting::Booster],
            Variant::St7567 | Variant::St7567s => &[Awaiting::Volume, Awaiting::Booster],
            Variant::Uc1701 => &[Awaiting::Volume, Awaiting::AdvancedControl],
        };
        let mut noise_in =
            |register: Awaiting, limit: u8| if halves.contains(&register) { rng.u8(..limit) } else { 0 };
        let booster = if self.variant == Variant::St7565r { 0 } else { noise_in(Awaiting::Booster, 2) };
        let indicator = noise_in(Awaiting::IndicatorOn, 4);
        self.reg = Registers {
            on: rng.bool(),
            all_dots: rng.bool(),
            inverse: rng.bool(),
            segments_reversed: rng.bool(),
            commons_reversed: rng.bool(),
            bias_bit: rng.bool(),
            supplies: rng.u8(..8),
            ratio: rng.u8(..8),
            volume: rng.u8(..64),
            start: rng.u8(..64),
            booster,
            indicator,
            oscillator_stopped: self.variant == Variant::Ks0713 && rng.bool(),
            modifying: rng.bool().then(|| rng.u8(..COLUMNS)),
            awaiting: rng.bool().then(|| halves[rng.usize(..halves.len())]),
        };
        (self.page, self.column) = (rng.u8(..9), rng.u8(..COLUMNS));
        self.disturbed = self.reg.awaiting.is_some();
    }
}
