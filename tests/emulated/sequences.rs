//! The manual lists the command bytes that the LCDs get. They are held here to those on the pins.

use std::io;
use std::sync::{Arc, Mutex};

use lcmd_frame::Frame;
use lcmd_lines::{Clock, Interface, Levels, Lines, Nanos};
use lcmd_panel::{Driver, Target};

use crate::support::{config, in_repo};

/// A byte that the leftmost chip has latched.
struct Latched {
    byte: u8,
    is_data: bool,
    time: Nanos,
}

struct Analyser {
    is_on_i2c: bool,
    idle: Levels,
    levels: Levels,
    /// The levels of the select lines at which that chip listens.
    selects: Vec<u8>,
    clock: Clock,
    latched: Arc<Mutex<Vec<Latched>>>,
}

impl Lines for Analyser {
    fn set(&mut self, new: Levels) -> io::Result<()> {
        let old = std::mem::replace(&mut self.levels, new);
        if old.strobe != new.strobe && new.strobe == self.idle.strobe && self.selects.contains(&old.cs) {
            let byte = Latched { byte: old.data, is_data: old.rs, time: self.clock.now() };
            self.latched.lock().unwrap().push(byte);
        }
        Ok(())
    }

    fn drive_data(&mut self, _: Option<u8>) -> io::Result<()> {
        panic!("the bus is write-only")
    }

    fn read_data(&mut self) -> io::Result<u8> {
        panic!("the bus is write-only")
    }

    fn transfer(&mut self, mut bytes: &[u8]) -> io::Result<()> {
        let (mut latched, time, mut is_data) =
            (self.latched.lock().unwrap(), self.clock.now(), self.levels.rs);
        if self.is_on_i2c {
            while let [0x80, command, rest @ ..] = bytes {
                latched.push(Latched { byte: *command, is_data: false, time });
                bytes = rest;
            }
            (is_data, bytes) = (bytes[0] == 0x40, &bytes[1..]);
        }
        latched.extend(bytes.iter().map(|byte| Latched { byte: *byte, is_data, time }));
        Ok(())
    }
}

/// What a start, a sleep, a wake and a repair send.
fn traffic(module: &str) -> [Vec<Latched>; 4] {
    // An ST7920's serial line has the same bytes, in halves.
    let config = config(module, if module.starts_with("st7920") { "emulator.bus = '6800'" } else { "" });
    let (setup, clock, latched) = (&config.setup, Clock::simulated(), Arc::default());
    let selects = &setup.module.selects;
    let analyser = Analyser {
        is_on_i2c: setup.interface == Interface::I2c,
        idle: setup.idle_levels(),
        levels: setup.idle_levels(),
        selects: [selects.each[0]].into_iter().chain(selects.all).collect(),
        clock: clock.clone(),
        latched: Arc::clone(&latched),
    };
    let (width, height) = setup.picture_size();
    let contrast = config.vop.policy.level(25.0, 0.0).code as u8;
    let target = |awake| Target { picture: Frame::new(width, height), contrast, awake };
    let take = || std::mem::take(&mut *latched.lock().unwrap());

    let mut driver = Driver::start(setup, Box::new(analyser), clock, target(true)).unwrap();
    let start = take();
    driver.update(target(false)).unwrap();
    let sleep = take();
    driver.update(target(true)).unwrap();
    let wake = take();
    (0..driver.repair_steps()).for_each(|step| driver.repair(step).unwrap());
    [start, sleep, wake, take()]
}

/// In hexadecimal, with all that is from the first page's address to the last byte of data as "RAM".
fn listed(bytes: &[Latched], first_address: u8) -> String {
    let hex =
        |bytes: &[Latched]| bytes.iter().map(|one| format!("{:02X}", one.byte)).collect::<Vec<_>>().join(" ");
    let Some(last_data) = bytes.iter().rposition(|one| one.is_data) else { return hex(bytes) };
    let first_page = bytes.iter().position(|one| one.byte == first_address).unwrap();
    format!("{}, RAM, {}", hex(&bytes[..first_page]), hex(&bytes[last_data + 1..]))
}

#[test]
fn the_manual_lists_the_bytes_that_are_sent() {
    let manual = std::fs::read_to_string(in_repo("docs/modules.md")).unwrap();
    let chips = [
        ("KS0108", "ks0108-128x32", 0xB8),
        ("KS0108", "edm12864-75", 0xB8),
        ("KS0108", "ds12864a-2", 0xB8),
        ("KS0713", "ks0713-128x64", 0xB0),
        ("ST7565R", "lcm12864-14", 0xB0),
        ("ST7567", "st7567-128x64", 0xB0),
        ("ST7567S", "st7567s-128x64", 0xB0),
        ("PCD8544", "pcd8544-84x48", 0x40),
        ("ST7920", "st7920-128x64", 0x80),
        ("ST7920", "st7920-192x32", 0x80),
    ];
    for (chip, module, first_address) in chips {
        let [start, sleep, wake, repair] = traffic(module).map(|bytes| listed(&bytes, first_address));
        let soft_reset = if chip == "ST7567S" { "00 AE E2 A4 " } else { "" };
        assert_eq!(format!("{soft_reset}{wake}"), start, "{module}");
        for row in
            [format!("| {chip} | lcmd | {wake} | {sleep} | as its start |"), format!("| {chip} | {repair} |")]
        {
            assert!(manual.contains(&row), "docs/modules.md lacks {row}");
        }
    }
}

#[test]
fn the_supply_gets_the_makers_10_ms_before_the_display_comes_on() {
    for module in ["ks0713-128x64", "lcm12864-14"] {
        let [start, _, wake, _] = traffic(module);
        for bytes in [start, wake] {
            let time_of =
                |command| bytes.iter().find(|one| !one.is_data && one.byte == command).unwrap().time;
            assert!(time_of(0xAF) - time_of(0x2F) >= 10_000_000, "{module}");
        }
    }
}

#[test]
fn an_st7567_has_its_supplies_on_within_5_ms_of_its_reset() {
    // The clock starts with the pulse.
    const PULSE: Nanos = 10_000_000;
    let [start, ..] = traffic("st7567-128x64");
    let all_on = start.iter().find(|one| !one.is_data && one.byte == 0x2F).unwrap();
    assert!(all_on.time - PULSE <= 5_000_000);
}
