//! Where each pin goes, as the config says.

use lcmd_lines::Interface;
use lcmd_panel::bus::gpio::header::{self, Rail};
use lcmd_panel::bus::gpio::{ChipId, Gpiochip, LineId, Signal, Spi, Wire};
use lcmd_panel::bus::i2c::I2c;
use lcmd_panel::{Contrast, Leds, Module, Pin, Pot, Role};

use lcmd::buttons::Button;
use lcmd::config::Config;
use lcmd::power::backlight::Backlight;
use lcmd::sysfs::Pwm;
use lcmd::vop::output::VopOutput;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Goal {
    /// A GPIO pin of the Pi, by its BCM number.
    Line(u32),
    /// The module's own supply.
    Supply(Rail),
    /// Another pin that is held at a supply's level.
    Tied(Rail),
    /// The backlight's supply, through a resistor of so many ohms if it needs one.
    Backlight(Rail, Option<u32>),
    PotWiper,
    PotEnd,
    /// A wire on it could destroy the Pi.
    Nowhere,
    /// Only the remark says.
    Elsewhere,
}

#[derive(Clone, Debug)]
pub struct Connection {
    /// `None` where boards differ in their pin order.
    pub number: Option<usize>,
    pub name: String,
    pub signal: Option<Signal>,
    pub goal: Goal,
    /// Of a resistor in a GPIO line's wire.
    pub kilohms: Option<u32>,
    pub remark: String,
}

impl Connection {
    fn new(name: &str, goal: Goal, remark: impl Into<String>) -> Self {
        Self { number: None, name: name.to_owned(), signal: None, goal, kilohms: None, remark: remark.into() }
    }

    /// What other makers print beside the same pin.
    pub fn other_names(&self) -> Option<&'static str> {
        Some(match self.name.as_str() {
            "VSS" => "GND",
            "VDD" => "VCC",
            "V0" => "VO",
            "Vee" => "VOUT",
            "RS" => "D/I",
            "A0" => "DC, CD, RS",
            "RST" => "RES, RSE",
            "CS1" => "CSA",
            "CS2" => "CSB",
            "CS3" => "CSC",
            "SCL" => "SCK, CLK, D0",
            "SDA" => "DIN, MOSI, D1",
            "CE" => "SCE, CS",
            "DIN" => "DN, MOSI",
            "CLK" => "SCLK",
            "BL" => "LED, LIGHT",
            "LED+" => "A, BLA",
            "LED-" => "K, BLK",
            _ => return None,
        })
    }

    /// The pin of the Pi's header, where it must be that one.
    pub fn header_pin(&self) -> Option<u8> {
        match self.goal {
            Goal::Line(bcm) => header::pin(bcm),
            Goal::Supply(rail) => Some(rail.pins()[0]),
            _ => None,
        }
    }
}

pub fn is_pi(chip: &ChipId) -> bool {
    match chip {
        ChipId::PiHeader => true,
        ChipId::Label(label) => header::CHIP_LABELS.contains(&label.as_str()),
        ChipId::Path(_) => Gpiochip::find(chip).is_ok_and(|chip| chip.is_pi_header()),
    }
}

pub fn is_pi_5() -> bool {
    Gpiochip::find(&ChipId::PiHeader).is_ok_and(|chip| chip.label() == header::RP1)
}

fn logic_supply(module: &Module) -> Rail {
    if module.five_volt { Rail::FiveVolts } else { Rail::ThreeVolts }
}

/// The supply on the end of the contrast pot that the module has no pin of its own for. A KS0108's V0 lies below VDD,
/// and an ST7920's above ground. A module with no such pin at all has its pot across its supply.
pub fn pot_supplies(module: &Module) -> Vec<Rail> {
    match module.contrast {
        Contrast::Knob => vec![Rail::Ground],
        _ if module.makes_contrast_supply() => vec![logic_supply(module)],
        _ => vec![logic_supply(module), Rail::Ground],
    }
}

fn wired(config: &Config, name: &str, wire: &Wire) -> Connection {
    let chip = &config.wiring.chip;
    let offset = match wire.line {
        LineId::Offset(offset) => Some(offset),
        LineId::Name(_) => Gpiochip::find(chip).and_then(|chip| chip.offset(wire)).ok(),
    };
    match offset {
        Some(bcm) if is_pi(chip) => Connection::new(name, Goal::Line(bcm), &wire.key),
        _ => {
            Connection::new(name, Goal::Elsewhere, format!("{}: line {} of chip {chip}", wire.key, wire.line))
        }
    }
}

/// SDA and SCL.
fn on_i2c(i2c: &I2c, prefix: &str) -> [Connection; 2] {
    let lines = header::i2c_lines(&i2c.device);
    [(0, "SDA"), (1, "SCL")].map(|(index, pin)| {
        let goal = lines.get(index).map_or(Goal::Elsewhere, |bcm| Goal::Line(*bcm));
        let remark = format!("{pin} of {}, address {:#04X}", i2c.device.display(), i2c.address);
        Connection::new(&format!("{prefix}{pin}"), goal, remark)
    })
}

/// What a pin does on SPI, and its name there. `None` for one that SPI does not use.
fn job_on_spi<'a>(module: &Module, name: &'a str, signal: Signal) -> Option<(&'a str, Signal)> {
    // A parallel connector's data pins have other names in serial mode.
    let serial_name = |in_serial_mode| if name.starts_with("DB") { in_serial_mode } else { name };
    // A chip without an RS line takes its serial signals on its three control pins.
    let on_control_pins = !module.spi.has_rs_line;
    Some(match signal {
        Signal::Rs if on_control_pins => ("RS (CS)", Signal::Select(0)),
        Signal::Read if on_control_pins => ("R/W (SID)", Signal::Mosi),
        Signal::Strobe if on_control_pins => ("E (SCLK)", Signal::Clock),
        Signal::Data(6) if !on_control_pins => (serial_name("SCL (DB6)"), Signal::Clock),
        Signal::Data(7) if !on_control_pins => (serial_name("SI (DB7)"), Signal::Mosi),
        Signal::Select(_) | Signal::Rs | Signal::Reset => (name, signal),
        _ => return None,
    })
}

/// `signal` is the pin's job on SPI, for which the config names no line.
fn unwired_on_spi(config: &Config, name: &str, signal: Signal) -> Connection {
    let module = &config.setup.module;
    let bus_pin = |spi: &Spi, pin: &str, bcm: u32| {
        let device = spi.device.to_string_lossy();
        let is_spi0 = matches!(device.strip_prefix("/dev/spidev0."), Some("0" | "1"));
        Connection::new(
            name,
            if is_spi0 { Goal::Line(bcm) } else { Goal::Elsewhere },
            format!("{pin} of {device}"),
        )
    };
    match (signal, &config.wiring.spi) {
        (Signal::Select(_), _) if config.setup.spi_on_lines => {
            Connection::new(name, Goal::Tied(logic_supply(module)), "tie to VDD")
        }
        // spidev cannot make a Pi's chip select active high.
        (Signal::Select(_), _) if !module.spi.has_rs_line => Connection::new(
            name,
            Goal::Tied(logic_supply(module)),
            "tie to VDD, and keep other chips off this SPI bus",
        ),
        (Signal::Select(_), Some(spi)) => {
            bus_pin(spi, "chip select", header::spi_select_line(&spi.device).unwrap_or_default())
        }
        (Signal::Clock, Some(spi)) => bus_pin(spi, "SCLK", 11),
        (Signal::Mosi, Some(spi)) => bus_pin(spi, "MOSI", 10),
        _ => unwired(config, name, signal),
    }
}

/// For a signal that the config gives no line.
fn unwired(config: &Config, name: &str, signal: Signal) -> Connection {
    let module = &config.setup.module;
    let (goal, remark) = match signal {
        Signal::Read if config.setup.interface == Interface::I8080 => {
            (Goal::Tied(logic_supply(module)), "tie to VDD; never leave it open")
        }
        Signal::Read => (Goal::Tied(Rail::Ground), "tie to ground; never leave it open"),
        _ if config.emulator.is_some() && config.wiring.wires.is_empty() => {
            (Goal::Elsewhere, "not set in [wiring]")
        }
        Signal::Select(_) if module.chips() > 1 => (Goal::Elsewhere, "not used by controller.select"),
        Signal::Select(_) => (Goal::Tied(Rail::Ground), "tie to ground"),
        _ => (Goal::Elsewhere, "to VDD through 10 kΩ, with 1 µF to ground"),
    };
    Connection::new(name, goal, remark)
}

/// `None` for a pin that this bus does not use.
fn of_signal(config: &Config, name: &str, signal: Signal) -> Option<Connection> {
    let (name, signal) = match (name, config.setup.interface) {
        ("/WR", Interface::M6800) => ("R/W (/WR)", Signal::Read),
        ("/RD", Interface::M6800) => ("E (/RD)", Signal::Strobe),
        (_, Interface::Spi) => job_on_spi(&config.setup.module, name, signal)?,
        _ => (name, signal),
    };
    let wiring = &config.wiring;
    let connection = if let Some(wire) = wiring.wires.iter().find(|wire| wire.signal == signal) {
        wired(config, name, wire)
    } else if let Some(i2c) = &wiring.i2c {
        let [sda, scl] = on_i2c(i2c, "");
        match signal {
            Signal::Data(6) => scl,
            Signal::Data(7) => sda,
            Signal::Reset => {
                Connection::new(name, Goal::Elsewhere, "only on some boards; `lcmd setup` asks about it")
            }
            _ => return None,
        }
    } else if config.setup.interface == Interface::Spi {
        unwired_on_spi(config, name, signal)
    } else {
        unwired(config, name, signal)
    };
    Some(Connection { signal: Some(signal), ..connection })
}

fn of_wiper(config: &Config, name: &str, pot: Pot) -> Connection {
    let module = &config.setup.module;
    let guard = pot.guard_kilohms.map_or(String::new(), |kilohms| format!(", through {kilohms} kΩ"));
    if config.vop.output.is_some() {
        return Connection::new(
            name,
            Goal::Elsewhere,
            format!("contrast: the output of the Vop circuit{guard}"),
        );
    }
    let kilohms = pot.kilohms;
    let remark = if module.contrast == Contrast::Knob {
        format!("leave open if the module has a pot of its own; otherwise a {kilohms} kΩ pot's wiper")
    } else if module.makes_contrast_supply() {
        format!("contrast: the wiper (middle leg) of a {kilohms} kΩ pot{guard}")
    } else {
        format!("contrast: the wiper of a {kilohms} kΩ pot between VDD and VSS")
    };
    Connection::new(name, Goal::PotWiper, remark)
}

/// A backlight with no pin of its own for ground can be switched only on the side of its supply.
pub fn is_switched_on_high_side(module: &Module) -> bool {
    !module.has_pin_for(Role::BacklightReturn)
}

fn of_backlight(config: &Config, name: &str, leds: Leds) -> Connection {
    let rail = leds.rail.name();
    if config.light.backlight.is_some() && is_switched_on_high_side(&config.setup.module) {
        return Connection::new(
            name,
            Goal::Elsewhere,
            format!("backlight: to {rail} through the transistor"),
        );
    }
    let remark = match leds.ohms {
        Some(ohms) => format!("backlight: to {rail} through {ohms} Ω"),
        None => format!("backlight: straight to {rail}"),
    };
    Connection::new(name, Goal::Backlight(leds.rail, leds.ohms), remark)
}

/// The wire of a knob that is on the module's own board.
fn wire_on_module(config: &Config, role: Role) -> Option<&Wire> {
    let buttons = config.buttons.as_ref().filter(|_| config.setup.module.has_pin_for(role))?;
    match role {
        Role::Click => {
            buttons.switches.iter().find(|(button, _)| *button == Button::Enter).map(|(_, wire)| wire)
        }
        Role::Knob(contact) => buttons.encoder.as_ref()?.get(usize::from(contact)),
        _ => None,
    }
}

fn of_role(config: &Config, name: &str, role: Role) -> Connection {
    let (goal, remark) = match role {
        Role::Supply(rail) => (Goal::Supply(rail), rail.name().to_owned()),
        Role::Contrast(pot) => return of_wiper(config, name, pot),
        Role::ContrastSupply { .. } if config.vop.output.is_some() => {
            (Goal::Elsewhere, "the Vop circuit's negative supply; never to the Pi".to_owned())
        }
        Role::ContrastSupply { .. } => {
            let other_end = if config.setup.module.contrast == Contrast::Knob { "VSS" } else { "VDD" };
            (
                Goal::PotEnd,
                format!("one end of the contrast pot, with the other on {other_end}; never to the Pi"),
            )
        }
        Role::BacklightSupply(leds) => return of_backlight(config, name, leds),
        Role::BacklightReturn if config.light.backlight.is_some() => {
            (Goal::Elsewhere, "backlight: to ground through the transistor".to_owned())
        }
        Role::BacklightReturn => (Goal::Tied(Rail::Ground), "backlight: to ground".to_owned()),
        Role::PulledToFiveVolts => (Goal::Nowhere, "NEVER connect it: it is pulled up to 5 V".to_owned()),
        Role::Click | Role::Knob(_) => match wire_on_module(config, role) {
            Some(wire) => return wired(config, name, wire),
            None => (Goal::Elsewhere, "leave open; [buttons] gives it no line".to_owned()),
        },
        Role::Unused => (Goal::Elsewhere, "leave open".to_owned()),
    };
    Connection::new(name, goal, remark)
}

fn mode_select(config: &Config, name: &str) -> Connection {
    if config.setup.interface.is_parallel() {
        Connection::new(name, Goal::Tied(logic_supply(&config.setup.module)), "tie to VDD, for parallel mode")
    } else {
        Connection::new(name, Goal::Tied(Rail::Ground), "tie to ground, for serial mode")
    }
}

/// The module's pins, in the order of its connector.
pub fn of_module(config: &Config) -> Vec<Connection> {
    let module = &config.setup.module;
    let pins = module.pins.iter().flat_map(|pin| match *pin {
        Pin::Data => (0..8).map(|bit| of_signal(config, &format!("DB{bit}"), Signal::Data(bit))).collect(),
        Pin::Line(name, signal) => vec![of_signal(config, name, signal)],
        Pin::ModeSelect(name) => vec![Some(mode_select(config, name))],
        Pin::Other(name, role) => vec![Some(of_role(config, name, role))],
    });
    pins.zip(1..)
        .filter_map(|(pin, number)| {
            Some(Connection { number: module.pins_numbered.then_some(number), ..pin? })
        })
        .collect()
}

fn on_pwm(name: &str, key: &str, pwm: &Pwm) -> Connection {
    let goal = header::usual_pwm_line(pwm.channel, is_pi_5()).map_or(Goal::Elsewhere, Goal::Line);
    Connection::new(name, goal, format!("{key}: channel {}, unless config.txt moves it", pwm.channel))
}

/// The legs of the transistor that switches the backlight. `base` is the wire from the Pi.
fn of_transistor(module: &Module, base: Connection) -> Vec<Connection> {
    let Some(leds) = module.backlight() else { return vec![base] };
    let (kind, rail, led_pin) = if is_switched_on_high_side(module) {
        ("a PNP, such as a BC327", leds.rail, "plus")
    } else {
        ("an NPN, such as a BC337", Rail::Ground, "minus")
    };
    vec![
        Connection { kilohms: Some(1), remark: format!("{}; its base, through 1 kΩ", base.remark), ..base },
        Connection::new("emitter", Goal::Tied(rail), format!("to {}; it is {kind}", rail.name())),
        Connection::new("collector", Goal::Elsewhere, format!("to the backlight's {led_pin} pin")),
    ]
}

/// What is wired besides the module.
pub fn of_other_parts(config: &Config) -> Vec<Connection> {
    let base = match &config.light.backlight {
        Some(Backlight::Line { wire, .. }) => Some(wired(config, "transistor", wire)),
        Some(Backlight::Pwm { pwm, .. }) => Some(on_pwm("transistor", "backlight.pwm", pwm)),
        Some(Backlight::Device(_)) | None => None,
    };
    let mut parts = base.map(|base| of_transistor(&config.setup.module, base)).unwrap_or_default();
    match &config.vop.output {
        Some(VopOutput::Mcp4725(i2c)) => parts.extend(on_i2c(i2c, "DAC ")),
        Some(VopOutput::Pwm(pwm)) => parts.push(on_pwm("Vop PWM", "vop.output.pwm", pwm)),
        Some(VopOutput::File(_)) | None => {}
    }
    if config.vop.sensor.as_ref().is_some_and(|sensor| sensor.is_on_one_wire()) {
        parts.extend([
            Connection::new("sensor GND", Goal::Tied(Rail::Ground), "DS18B20: to ground"),
            Connection::new(
                "sensor DQ",
                Goal::Line(header::ONE_WIRE_LINE),
                "DS18B20: and 4.7 kΩ from here to 3.3 V",
            ),
            Connection::new("sensor VDD", Goal::Tied(Rail::ThreeVolts), "DS18B20: to 3.3 V, never to 5 V"),
        ]);
    }
    if let Some(buttons) = &config.buttons {
        let other_side = if buttons.active_high { "3.3 V, never to 5 V" } else { "ground" };
        let on_module = [Role::Click, Role::Knob(0), Role::Knob(1)].map(|role| wire_on_module(config, role));
        for wire in buttons.wires().into_iter().filter(|wire| !on_module.contains(&Some(wire))) {
            let (name, rest) = match wire.key.trim_start_matches("buttons.") {
                "encoder[0]" => ("knob A/CLK", "the knob's middle pin (C or GND)"),
                "encoder[1]" => ("knob B/DT", "the knob's middle pin (C or GND)"),
                "enter" if buttons.encoder.is_some() => ("enter", "the knob's SW; its other side"),
                name => (name, "its other side"),
            };
            let mut button = wired(config, name, wire);
            button.remark.push_str(&format!("; {rest} to {other_side}"));
            parts.push(button);
        }
    }
    parts
}
