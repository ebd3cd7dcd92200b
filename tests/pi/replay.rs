//! Replays the GPIO register writes that QEMU traced into the emulator, and holds the glass to what the
//! guest says it should show. A trace has order but no timing, so each write is given ample time.

use std::time::Duration;

use lcmd::config::Config;
use lcmd_emulator::{Board, Options};
use lcmd_frame::Frame;
use lcmd_lines::{Interface, Levels};
use lcmd_panel::bus::gpio::{LineId, Signal, Wire};

/// The bits of an address below the peripherals' base, which differs between a Pi Zero and a Pi 3.
const PERIPHERAL: u64 = 0x00FF_FFFF;
const GPIO: u64 = 0x20_0000;
const SET: u64 = GPIO + 0x1C;
const CLEAR: u64 = GPIO + 0x28;
const CONSOLE: u64 = 0x20_1000;
/// As in devices.dts.
const SPI_CLOCK: u32 = 11;
const SPI_DATA: u32 = 10;
const SPI_SELECT: u32 = 8;
const I2C_DATA: u32 = 2;
const I2C_CLOCK: u32 = 3;
const PANEL_ADDRESS: u8 = 0x3C;
const SIDE_PANEL_ADDRESS: u8 = 0x3D;
const DAC_ADDRESS: u8 = 0x60;
/// Stands for a program's sensor.
const SENSOR_ADDRESS: u8 = 0x50;
/// What the guest puts in place of a board's spidev.
const SPI_ON_LINES: &str = "clock = 21\nmosi = 20\ncs = 16";
/// Where the guest puts R/W when it has one.
const READ_LINE: u32 = 12;

/// The first 32 lines, a bit each.
#[derive(Clone, Copy, Default)]
struct Pins {
    outputs: u32,
    latch: u32,
}

impl Pins {
    fn drives(self, line: u32) -> bool {
        self.outputs >> line & 1 == 1
    }

    fn high(self, line: u32) -> bool {
        self.latch >> line & 1 == 1
    }
}

/// Decodes the I²C bus, whose lines are high unless they are driven low.
#[derive(Default)]
struct I2cBus(Vec<bool>);

impl I2cBus {
    /// Gives a write's address and bytes at its stop condition.
    fn follow(&mut self, old: Pins, new: Pins) -> Option<(u8, Vec<u8>)> {
        let levels = |pins: Pins| [I2C_CLOCK, I2C_DATA].map(|line| !pins.drives(line) || pins.high(line));
        match (levels(old), levels(new)) {
            ([true, true], [true, false]) => self.0.clear(),
            ([false, _], [true, bit]) => self.0.push(bit),
            ([true, false], [true, true]) => {
                // The ninth bit is the acknowledgement.
                let byte = |bits: &[bool]| bits[..8].iter().fold(0, |byte, bit| byte << 1 | u8::from(*bit));
                let bytes: Vec<u8> = std::mem::take(&mut self.0).chunks_exact(9).map(byte).collect();
                return bytes.split_first().map(|(address, rest)| (address >> 1, rest.to_vec()));
            }
            _ => {}
        }
        None
    }
}

struct Module {
    name: String,
    board: Board,
    interface: Interface,
    wires: Vec<(Signal, u32)>,
    idle: Levels,
    drives_data: bool,
}

impl Module {
    fn new(name: &str, bus: &str) -> Self {
        let path = format!("{}/config/{name}.toml", env!("CARGO_MANIFEST_DIR"));
        let mut text = std::fs::read_to_string(&path).unwrap();
        if bus == "lines" {
            text = text.replace("\nspi = ", &format!("\n{SPI_ON_LINES}\n# "));
        }
        let config = Config::parse(path.as_ref(), text.as_bytes()).unwrap();
        let interface = config.setup.interface;
        assert_eq!(interface.name(), if bus == "lines" { "spi" } else { bus });
        let offset = |wire: &Wire| {
            if let LineId::Offset(offset) = wire.line {
                (wire.signal, offset)
            } else {
                panic!("a named line")
            }
        };
        let mut wires: Vec<(Signal, u32)> = config.wiring.wires.iter().map(offset).collect();
        wires.extend((interface == Interface::M6800).then_some((Signal::Read, READ_LINE)));
        let board = Board::new(name, interface, &Options::default(), 1).unwrap();
        Self {
            name: name.to_owned(),
            board,
            interface,
            wires,
            idle: config.setup.idle_levels(),
            drives_data: true,
        }
    }

    /// A line that is not driven is taken to rest at its idle level.
    fn follow(&mut self, old: Pins, pins: Pins, now: Duration) {
        let (mut levels, mut drives_data) = (self.idle, false);
        for &(signal, line) in self.wires.iter().filter(|(_, line)| pins.drives(*line)) {
            let high = pins.high(line);
            match signal {
                Signal::Data(bit) => (levels.data, drives_data) = (levels.data | u8::from(high) << bit, true),
                Signal::Mosi => (levels.data, drives_data) = (high.into(), true),
                Signal::Select(index) => levels.cs = levels.cs & !(1 << index) | u8::from(high) << index,
                Signal::Rs => levels.rs = high,
                Signal::Strobe | Signal::Clock => levels.strobe = high,
                Signal::Read => levels.read = high,
                Signal::Reset => levels.reset = high,
                Signal::Backlight | Signal::Button => {}
            }
        }
        if std::mem::replace(&mut self.drives_data, drives_data) != drives_data {
            self.board.drive_data(drives_data.then_some(levels.data), now);
        }
        self.board.set(levels, now);
        if self.interface == Interface::Spi && !old.high(SPI_SELECT) {
            if pins.high(SPI_SELECT) {
                self.board.spi_deselect();
            } else if pins.high(SPI_CLOCK) && !old.high(SPI_CLOCK) {
                self.board.spi_clock(pins.high(SPI_DATA), now);
            }
        }
    }
}

#[derive(Default)]
struct Replay {
    module: Option<Module>,
    /// The modules whose glass was compared.
    compared: Vec<String>,
    failures: Vec<String>,
    ended: bool,
    /// Remarks that are to hold at the end of the trace.
    last_remarks: Vec<String>,
    is_switched_off: bool,
    is_pi_zero: bool,
    side_panel: Option<Module>,
    dac_code: Option<u16>,
    /// On the KS0108.
    register_writes: u64,
    strobes: u64,
}

impl Replay {
    fn remark(&mut self, line: &str) {
        match line.split(' ').collect::<Vec<&str>>()[..] {
            ["@", "module", name, bus] => {
                self.finish_module();
                self.module = (name != "none").then(|| Module::new(name, bus));
            }
            ["@", "side", name] => {
                let new = (name != "none").then(|| Module::new(name, "i2c"));
                if let Some(old) = std::mem::replace(&mut self.side_panel, new) {
                    assert_eq!(old.board.report().violations, [""; 0]);
                }
            }
            ["@", "finally", ..] => self.last_remarks.push(line.replace("finally ", "")),
            ["@", which @ ("glass" | "side-glass"), hex] => {
                let module = if which == "glass" { &self.module } else { &self.side_panel };
                let bytes: Vec<u8> = (0..hex.len())
                    .step_by(2)
                    .map(|at| u8::from_str_radix(&hex[at..at + 2], 16).unwrap())
                    .collect();
                let module = module.as_ref().unwrap();
                let (width, height) = module.board.glass().size();
                let expected = Frame::from_bytes(width, height, &bytes).unwrap();
                assert!(!expected.is_blank());
                assert_eq!(
                    module.board.glass(),
                    expected,
                    "{} after {} comparisons",
                    module.name,
                    self.compared.len()
                );
                self.compared.push(module.name.clone());
            }
            ["@", "asleep"] => assert!(self.module.as_ref().unwrap().board.report().power_save),
            ["@", "dac", code] => assert_eq!(self.dac_code, code.parse().ok()),
            ["@", "FAIL", ..] => self.failures.push(line.to_owned()),
            ["@", "end", "reboot"] => self.ended = true,
            ["@", "end", "poweroff"] => (self.ended, self.is_switched_off) = (true, true),
            ["@", "end", "zero"] => (self.ended, self.is_pi_zero) = (true, true),
            _ => {}
        }
    }

    fn i2c_write(&mut self, address: u8, bytes: &[u8], now: Duration) {
        match (address, bytes) {
            // The doctor's probe.
            (_, []) | (SENSOR_ADDRESS, _) => {}
            (PANEL_ADDRESS, _) => self.module.as_mut().unwrap().board.transfer(bytes, 100_000, now),
            (SIDE_PANEL_ADDRESS, _) => self.side_panel.as_mut().unwrap().board.transfer(bytes, 100_000, now),
            // Only the fast write, whose top four bits are 0, leaves the EEPROM alone and the output on.
            (DAC_ADDRESS, &[high @ 0..=0x0F, low]) => self.dac_code = Some(u16::from_be_bytes([high, low])),
            _ => panic!("{bytes:02X?} was written to {address:#04X}"),
        }
    }

    fn finish_module(&mut self) {
        if let Some(module) = self.module.take() {
            let report = module.board.report();
            assert_eq!(report.violations, [""; 0], "{}", module.name);
            assert_eq!(report.garbage_shown, 0, "{}", module.name);
            assert_eq!(
                report.reads > 0,
                module.name == "edm12864-75",
                "only the readable wiring is ever read"
            );
        }
    }
}

#[test]
fn the_emulated_pis_pins_put_the_right_pictures_on_the_glass() {
    let trace = std::fs::read_to_string(
        std::env::var("LCMD_PI_TRACE").expect("tests/pi/run and tests/pi/zero start this test"),
    )
    .unwrap();
    let (mut replay, mut pins, mut line) = (Replay::default(), Pins::default(), Vec::new());
    let mut i2c = I2cBus::default();
    for (event, step) in trace.lines().zip(1..) {
        let field = |name: &str| {
            u64::from_str_radix(event.split(name).nth(1).unwrap().split(' ').next().unwrap(), 16).unwrap()
        };
        let (address, value, old) = (field(" addr 0x") & PERIPHERAL, field(" value 0x") as u32, pins);
        match address {
            CONSOLE if value == u32::from(b'\n') => {
                replay.remark(String::from_utf8_lossy(&std::mem::take(&mut line)).trim())
            }
            CONSOLE => line.push(value as u8),
            SET => pins.latch |= value,
            CLEAR => pins.latch &= !value,
            // Three function bits for each of ten lines; 1 is "output".
            _ if (GPIO..GPIO + 12).contains(&address) => {
                for (line, function) in
                    (0..10).map(|index| ((address - GPIO) as u32 / 4 * 10 + index, value >> (3 * index) & 7))
                {
                    pins.outputs = pins.outputs & !(1 << line) | u32::from(function == 1) << line;
                }
            }
            _ => {}
        }
        let now = Duration::from_secs(step);
        if let Some((address, bytes)) = i2c.follow(old, pins) {
            replay.i2c_write(address, &bytes, now);
        }
        let Some(module) = &mut replay.module else { continue };
        if (old.latch, old.outputs) != (pins.latch, pins.outputs) {
            module.follow(old, pins, now);
        }
        // A panel on I²C beside it would add its own.
        if module.name == "ds12864a-2" && address != CONSOLE && replay.side_panel.is_none() {
            let (_, strobe) = module.wires.iter().find(|(signal, _)| *signal == Signal::Strobe).unwrap();
            replay.register_writes += 1;
            replay.strobes += u64::from(pins.high(*strobe) && !old.high(*strobe));
        }
    }
    for remark in std::mem::take(&mut replay.last_remarks) {
        replay.remark(&remark);
    }
    replay.finish_module();
    assert!(replay.ended, "the guest did not finish");
    assert_eq!(replay.failures, [""; 0]);
    let count = |name: &str| replay.compared.iter().filter(|compared| *compared == name).count();
    // On the Pi Zero, on Debian 12, which is the guest that is switched off, and on Debian 13.
    let pictures = [
        ("ds12864a-2", [3, 7, 7]),
        ("edm12864-75", [0, 4, 2]),
        ("ks0108-128x64", [0, 4, 0]),
        ("ks0713-128x64", [0, 6, 0]),
        ("lcm12864-14", [3, 4, 4]),
        ("pcd8544-84x48", [0, 2, 0]),
        ("ssd1306-128x64", [0, 5, 8]),
        ("st7565r-128x64", [0, 4, 4]),
        ("st7920-144x32", [0, 0, 2]),
    ];
    let guest = if replay.is_pi_zero {
        0
    } else if replay.is_switched_off {
        1
    } else {
        2
    };
    assert_eq!(
        pictures.map(|(name, _)| (name, count(name))),
        pictures.map(|(name, counts)| (name, counts[guest]))
    );
    if !replay.is_pi_zero {
        assert_eq!(replay.side_panel.unwrap().board.report().violations, [""; 0]);
    }
    let writes_a_strobe = replay.register_writes as f64 / replay.strobes as f64;
    println!(
        "{writes_a_strobe:.1} GPIO register writes for each of {} strobes of the KS0108",
        replay.strobes
    );
    assert!(writes_a_strobe <= 10.0);
}
