//! Driving a board's pins with no driver.

use std::time::Duration;

use lcmd_emulator::{Board, Options};
use lcmd_lines::{Interface, Levels};

/// A host that sets pins by hand, leaving plenty of time unless told otherwise.
pub struct Hand {
    pub board: Board,
    pins: Levels,
    now: Duration,
}

impl Hand {
    pub fn new(module: &str, interface: Interface) -> Self {
        let high = interface == Interface::I8080;
        let pins = Levels { data: 0, rs: false, strobe: high, read: high, cs: u8::from(!high), reset: true };
        let board = Board::new(module, interface, &Options::default(), 1).unwrap();
        let mut hand = Self { board, pins, now: Duration::ZERO };
        hand.set(|_| {});
        hand
    }

    pub fn ks0108() -> Self {
        Self::new("ds12864a-2", Interface::M6800)
    }

    pub fn after(&mut self, nanoseconds: u64, change: impl FnOnce(&mut Levels)) -> &mut Self {
        self.now += Duration::from_nanos(nanoseconds);
        change(&mut self.pins);
        self.board.set(self.pins, self.now);
        self
    }

    pub fn set(&mut self, change: impl FnOnce(&mut Levels)) -> &mut Self {
        self.after(100_000, change)
    }

    pub fn send(&mut self, rs: bool, bytes: &[u8]) -> &mut Self {
        for byte in bytes {
            self.set(|pins| (pins.rs, pins.data) = (rs, *byte))
                .set(|pins| pins.strobe ^= true)
                .set(|pins| pins.strobe ^= true);
        }
        self
    }

    pub fn commands(&mut self, bytes: &[u8]) -> &mut Self {
        self.send(false, bytes)
    }

    pub fn data(&mut self, bytes: &[u8]) -> &mut Self {
        self.send(true, bytes)
    }

    pub fn select(&mut self, levels: u8) -> &mut Self {
        self.set(|pins| pins.cs = levels)
    }

    pub fn reset(&mut self) -> &mut Self {
        self.set(|pins| pins.reset = false).set(|pins| pins.reset = true)
    }

    pub fn read(&mut self, rs: bool) -> u8 {
        // On the 6800 bus E strobes a read, and on the 8080 bus /RD does.
        let needs_e = !self.pins.read;
        self.board.drive_data(None, self.now + Duration::from_micros(1));
        self.set(|pins| pins.rs = rs).set(|pins| pins.read ^= true).set(|pins| pins.strobe ^= needs_e);
        let byte = self.board.read_data(self.now + Duration::from_micros(1));
        self.set(|pins| pins.strobe ^= needs_e).set(|pins| pins.read ^= true);
        self.now += Duration::from_micros(1);
        self.board.drive_data(Some(self.pins.data), self.now);
        byte
    }

    pub fn violations(&self) -> String {
        self.board.report().violations.join("\n")
    }
}
