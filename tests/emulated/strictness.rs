//! The emulator catches waveforms that are too fast or in the wrong order.

use std::time::Duration;

use lcmd_emulator::{Board, Options};
use lcmd_lines::{Interface, Levels};

use crate::support::assert_says;
use crate::support::rig::Rig;

/// A host that sets pins by hand, leaving plenty of time unless told otherwise.
struct Hand {
    board: Board,
    pins: Levels,
    now: Duration,
}

impl Hand {
    fn new(module: &str, interface: Interface) -> Self {
        let high = interface == Interface::I8080;
        let pins = Levels { data: 0, rs: false, strobe: high, read: high, cs: u8::from(!high), reset: true };
        let board = Board::new(module, interface, &Options::default(), 1).unwrap();
        let mut hand = Self { board, pins, now: Duration::ZERO };
        hand.set(|_| {});
        hand
    }

    fn ks0108() -> Self {
        Self::new("ds12864a-2", Interface::M6800)
    }

    fn after(&mut self, nanoseconds: u64, change: impl FnOnce(&mut Levels)) -> &mut Self {
        self.now += Duration::from_nanos(nanoseconds);
        change(&mut self.pins);
        self.board.set(self.pins, self.now);
        self
    }

    fn set(&mut self, change: impl FnOnce(&mut Levels)) -> &mut Self {
        self.after(100_000, change)
    }

    fn send(&mut self, rs: bool, bytes: &[u8]) -> &mut Self {
        for byte in bytes {
            self.set(|pins| (pins.rs, pins.data) = (rs, *byte))
                .set(|pins| pins.strobe ^= true)
                .set(|pins| pins.strobe ^= true);
        }
        self
    }

    fn read(&mut self, rs: bool) -> u8 {
        self.board.drive_data(None, self.now + Duration::from_micros(1));
        self.set(|pins| (pins.rs, pins.read) = (rs, true)).set(|pins| pins.strobe = true);
        let byte = self.board.read_data(self.now + Duration::from_micros(1));
        self.set(|pins| pins.strobe = false).set(|pins| pins.read = false);
        self.board.drive_data(Some(self.pins.data), self.now);
        byte
    }

    fn violations(&self) -> String {
        self.board.report().violations.join("\n")
    }
}

#[test]
fn each_time_that_is_cut_short_is_caught() {
    let cases = [
        ("ds12864a-2", "controller.busy_wait = '5us'", "while busy"),
        ("ks0108-128x32", "controller.busy_wait = '20us'", "while busy"),
        ("ds12864a-2", "controller.timing.active = '449ns'", "the write strobe was 449 ns"),
        ("ks0108-128x32", "controller.timing.hold = '9ns'", "the hold of RS"),
        ("ks0713-128x64", "controller.timing.cycle = '399ns'", "the cycle was 399 ns"),
        (
            "ks0713-128x64",
            "controller.timing = { active = '30ns', data_setup = '30ns' }",
            "the data set-up was 30 ns",
        ),
        (
            "lcm12864-14",
            "controller.timing = { active = '200ns', inactive = '79ns' }",
            "the strobe's rest was 79 ns",
        ),
    ];
    for (module, extra, violation) in cases {
        let rig = Rig::new(module, extra);
        assert_says(&rig.report().violations.join("\n"), &[violation]);
        assert!(!rig.config.warnings.is_empty());
    }
    assert_says(
        &Hand::ks0108().set(|pins| pins.rs = true).after(139, |pins| pins.strobe = true).violations(),
        &["set-up of RS"],
    );
    assert_says(
        &Hand::ks0108().set(|pins| pins.reset = false).after(999, |pins| pins.reset = true).violations(),
        &["reset pulse"],
    );
    assert_says(&Hand::ks0108().send(true, &[1]).after(9, |pins| pins.data = 2).violations(), &["data hold"]);
}

#[test]
fn each_wrong_order_is_caught() {
    let strobing = || {
        let mut hand = Hand::ks0108();
        hand.set(|pins| (pins.strobe, pins.data) = (true, 0x3E));
        hand
    };
    assert_eq!(
        strobing().set(|pins| pins.strobe = false).violations(),
        "",
        "data may change with the first edge"
    );
    assert_says(
        &Hand::ks0108().set(|pins| (pins.rs, pins.strobe) = (true, true)).violations(),
        &["with its edge"],
    );
    assert_says(&strobing().set(|pins| (pins.cs, pins.strobe) = (2, false)).violations(), &["with its edge"]);
    assert_says(&strobing().set(|pins| pins.rs = true).violations(), &["during a strobe"]);
    assert_says(
        &strobing().set(|pins| (pins.data, pins.strobe) = (0x3F, false)).violations(),
        &["with the latching edge"],
    );
    assert_says(
        &Hand::ks0108().set(|pins| pins.reset = false).send(false, &[0x3E]).violations(),
        &["during reset"],
    );
    assert_says(
        &Hand::ks0108().set(|pins| pins.read = true).set(|pins| pins.strobe = true).violations(),
        &["contention"],
    );
    let mut both = Hand::ks0108();
    both.set(|pins| pins.cs = 3).read(false);
    assert_says(&both.violations(), &["two chips were read"]);
    let mut claimed = Hand::ks0108();
    claimed.board.release(Duration::ZERO);
    assert_says(&claimed.set(|pins| pins.strobe = true).violations(), &["claimed with a strobe"]);
    let mut intel = Hand::new("lcm12864-14", Interface::I8080);
    assert_says(&intel.set(|pins| (pins.strobe, pins.read) = (false, false)).violations(), &["low together"]);
}

#[test]
fn illegal_and_harmful_commands_are_caught() {
    let cases: [(&str, &[u8], &str); 9] = [
        ("ds12864a-2", &[0x00], "illegal command 0x00"),
        ("ds12864a-2", &[0x3F], "power-on garbage"),
        ("ks0108-128x32", &[0xBC], "page 4"),
        ("ks0108-128x32", &[0xC1], "must stay 0"),
        ("ks0713-128x64", &[0xF8], "illegal command 0xf8"),
        ("ks0713-128x64", &[0xAE, 0xA5, 0xA4, 0xAF], "the oscillator is stopped"),
        ("ks0713-128x64", &[0x26, 0x81, 50, 0x2F], "harms this glass"),
        ("lcm12864-14", &[0xFF], "illegal command 0xff"),
        ("lcm12864-14", &[0x2F, 0xAF], "power-on garbage"),
    ];
    for (module, commands, violation) in cases {
        let interface = lcmd_panel::presets::find(module).unwrap().interfaces[0];
        assert_says(&Hand::new(module, interface).send(false, commands).violations(), &[violation]);
    }
    let intel = || Hand::new("lcm12864-14", Interface::I8080);
    assert_says(&intel().send(false, &[0x12]).send(true, &[0]).violations(), &["half a column address"]);
    assert_says(&intel().send(false, &[0x18, 0x03]).send(true, &[0, 0]).violations(), &["past the end"]);
}

#[test]
fn ram_starts_random_and_reads_need_a_dummy() {
    let mut hand = Hand::ks0108();
    assert_eq!(hand.read(false), 0x20, "bit 5 is set while the display is off");
    hand.send(false, &[0xB8, 0x40]);
    let unwritten: Vec<u8> = (0..8).map(|_| hand.read(true)).collect();
    assert!(unwritten.iter().any(|byte| *byte != unwritten[1]));
    hand.send(false, &[0x7F]).send(true, &[0xA1, 0xB2]).send(false, &[0x7F]).read(true);
    assert_eq!([hand.read(true), hand.read(true)], [0xA1, 0xB2], "the column wraps within the page");
    assert_eq!(hand.set(|pins| pins.reset = false).read(false), 0x30);
    assert_eq!(hand.violations(), "");
}
