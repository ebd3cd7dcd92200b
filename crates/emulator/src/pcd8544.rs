//! One PCD8544: 84 columns of 6 banks, two instruction sets, and its own supply for the glass.

use super::chip::{Chip, Outcome, Ram, illegal};

const COLUMNS: u8 = 84;
const BANKS: u8 = 6;
const MAX_VOLTS: f64 = 8.5;
/// The limit must hold down to −25 °C.
const KELVIN_BELOW_ROOM: f64 = 50.0;
/// What each temperature coefficient adds for a kelvin of cold.
const VOLTS_A_KELVIN: [f64; 4] = [0.001, 0.009, 0.017, 0.024];

#[derive(Debug)]
struct Registers {
    power_down: bool,
    vertical: bool,
    extended: bool,
    /// The bits D and E of the display control.
    shows_ram: bool,
    inverse: bool,
    coefficient: u8,
    bias: u8,
    vop: u8,
}

const AFTER_RESET: Registers = Registers {
    power_down: true,
    vertical: false,
    extended: false,
    shows_ram: false,
    inverse: false,
    coefficient: 0,
    bias: 0,
    vop: 0,
};

impl Registers {
    fn undefined(rng: &mut fastrand::Rng) -> Self {
        Self {
            power_down: rng.bool(),
            vertical: rng.bool(),
            extended: rng.bool(),
            shows_ram: rng.bool(),
            inverse: rng.bool(),
            coefficient: rng.u8(..4),
            bias: rng.u8(..8),
            vop: rng.u8(..128),
        }
    }
}

pub(super) struct Pcd8544 {
    ram: Ram,
    reg: Registers,
    x: u8,
    y: u8,
    /// The registers are as power-on or noise has left them, until Vop is set. The driver is not to blame for that.
    disturbed: bool,
}

impl Pcd8544 {
    pub fn power_on(rng: &mut fastrand::Rng) -> Self {
        Self {
            ram: Ram::power_on(COLUMNS.into(), BANKS.into(), rng),
            reg: Registers::undefined(rng),
            x: rng.u8(..COLUMNS),
            y: rng.u8(..BANKS),
            disturbed: true,
        }
    }

    /// At 25 °C. A Vop of 0 switches the charge pump off.
    fn vlcd(&self) -> f64 {
        if self.reg.power_down || self.reg.vop == 0 { 0.0 } else { 3.06 + 0.06 * f64::from(self.reg.vop) }
    }

    fn check_volts(&self) -> Outcome {
        let in_the_cold = self.vlcd() + KELVIN_BELOW_ROOM * VOLTS_A_KELVIN[usize::from(self.reg.coefficient)];
        if in_the_cold > MAX_VOLTS && !self.disturbed {
            return Err(format!("VLCD would be {in_the_cold:.2} V at -25 °C, which harms this chip"));
        }
        Ok(())
    }

    fn function_set(&mut self, byte: u8) -> Outcome {
        let was_active = !self.reg.power_down;
        self.reg.power_down = byte & 0x04 != 0;
        self.reg.vertical = byte & 0x02 != 0;
        self.reg.extended = byte & 0x01 != 0;
        let is_clear = || (0..BANKS).all(|y| (0..COLUMNS).all(|x| self.ram.get(y, x) == 0));
        if was_active && self.reg.power_down && !self.disturbed && !is_clear() {
            return Err("order: power-down while RAM is not filled with 0".to_owned());
        }
        self.check_volts()
    }
}

impl Chip for Pcd8544 {
    fn command(&mut self, byte: u8) -> Outcome {
        let reg = &mut self.reg;
        match (reg.extended, byte) {
            (_, 0x00) => {}
            (_, 0x20..=0x27) => return self.function_set(byte),
            (false, 0x08 | 0x09 | 0x0C | 0x0D) => {
                reg.shows_ram = byte & 0x04 != 0;
                reg.inverse = byte & 0x01 != 0;
            }
            (false, 0x40..=0x45) => self.y = byte - 0x40,
            (false, 0x80..=0xD3) => self.x = byte - 0x80,
            (true, 0x04..=0x07) => {
                reg.coefficient = byte - 0x04;
                return self.check_volts();
            }
            (true, 0x10..=0x17) => reg.bias = byte - 0x10,
            (true, 0x80..=0xFF) => {
                reg.vop = byte - 0x80;
                self.disturbed = false;
                return self.check_volts();
            }
            _ => return Err(illegal(&[byte])),
        }
        Ok(())
    }

    fn write(&mut self, byte: u8) -> Outcome {
        self.ram.set(self.y, self.x, byte);
        let (next_x, next_y) = ((self.x + 1) % COLUMNS, (self.y + 1) % BANKS);
        if !self.reg.vertical || next_y == 0 {
            self.x = next_x;
        }
        if self.reg.vertical || next_x == 0 {
            self.y = next_y;
        }
        Ok(())
    }

    fn reset(&mut self) {
        self.reg = AFTER_RESET;
        (self.x, self.y) = (0, 0);
        self.disturbed = false;
    }

    fn display_on(&self) -> bool {
        self.reg.shows_ram || self.reg.inverse
    }

    fn lit(&self) -> bool {
        self.display_on() && self.vlcd() > 0.0
    }

    fn power_save(&self) -> bool {
        self.reg.power_down
    }

    /// E without D is "all segments on".
    fn dot(&self, x: usize, y: usize) -> bool {
        let is_all_on = self.reg.inverse && !self.reg.shows_ram;
        is_all_on || self.ram.dot(x, y) != self.reg.inverse
    }

    fn holds_garbage(&self) -> bool {
        self.ram.garbage_in(BANKS.into())
    }

    fn volts(&self) -> Option<f64> {
        Some(self.vlcd())
    }

    fn registers(&self) -> String {
        format!("{:?}", self.reg)
    }

    fn start_line(&self) -> u8 {
        0
    }

    fn scramble(&mut self, rng: &mut fastrand::Rng) {
        self.ram.scramble(rng);
        self.reg = Registers::undefined(rng);
        (self.x, self.y) = (rng.u8(..COLUMNS), rng.u8(..BANKS));
        self.disturbed = true;
    }
}
