//! The chips on SPI and I²C: others' traffic must show, and each broken rule must be caught.

use std::convert::Infallible;
use std::time::Duration;

use lcmd_emulator::{Board, Options};
use lcmd_frame::Frame;
use lcmd_lines::{Interface, Levels};

const PCD8544: &str = "pcd8544-84x48";

/// A host with plenty of time, unless told otherwise.
struct Host {
    board: Board,
    pins: Levels,
    now: Duration,
}

impl Host {
    fn unreset(module: &str, interface: Interface) -> Self {
        let cs = u8::from(!module.starts_with("st7920"));
        let pins = Levels { data: 0, rs: false, strobe: false, read: false, cs, reset: true };
        let board = Board::new(module, interface, &Options::default(), 1).unwrap();
        let mut host = Self { board, pins, now: Duration::ZERO };
        host.set(|_| {});
        host
    }

    fn on_spi(module: &str) -> Self {
        let mut host = Self::unreset(module, Interface::Spi);
        host.set(|pins| pins.reset = false).set(|pins| pins.reset = true);
        host
    }

    fn after(&mut self, nanoseconds: u64, change: impl FnOnce(&mut Levels)) -> &mut Self {
        self.now += Duration::from_nanos(nanoseconds);
        change(&mut self.pins);
        self.board.set(self.pins, self.now);
        self
    }

    fn set(&mut self, change: impl FnOnce(&mut Levels)) -> &mut Self {
        self.after(50_000_000, change)
    }

    /// Bit by bit on the pins.
    fn send(&mut self, rs: bool, bytes: &[u8]) -> &mut Self {
        self.set(|pins| pins.rs = rs).set(|pins| pins.cs ^= 1);
        for bit in bytes.iter().flat_map(|byte| (0..8).rev().map(move |place| byte >> place & 1)) {
            self.set(|pins| pins.data = bit).set(|pins| pins.strobe = true).set(|pins| pins.strobe = false);
        }
        self.set(|pins| pins.cs ^= 1)
    }

    fn commands(&mut self, bytes: &[u8]) -> &mut Self {
        self.send(false, bytes)
    }

    fn send_to_st7920(&mut self, sync: u8, bytes: &[u8]) -> &mut Self {
        let nibbles = bytes.iter().flat_map(|byte| [byte & 0xF0, byte << 4]);
        self.send(false, &[sync].into_iter().chain(nibbles).collect::<Vec<u8>>())
    }

    fn violations(&self) -> String {
        self.board.report().violations.join("\n")
    }

    #[track_caller]
    fn assert_shows(&self, picture: &Frame) {
        assert_eq!((self.violations().as_str(), &self.board.glass()), ("", picture));
    }

    #[track_caller]
    fn assert_breaks(&self, rule: &str) {
        assert!(self.violations().contains(rule), "{rule:?} is not in: {}", self.violations());
    }
}

fn noise(width: usize, height: usize) -> Frame {
    let mut rng = fastrand::Rng::with_seed(7);
    Frame::from_fn(width, height, |_, _| rng.bool())
}

/// The lowest bit is on top.
fn byte_of(picture: &Frame, x: usize, page: usize) -> u8 {
    (0..8).map(|bit| u8::from(picture.get(x, 8 * page + bit)) << bit).sum()
}

struct I2cWires<'a>(&'a mut Host);

impl embedded_hal_0_2::blocking::i2c::Write for I2cWires<'_> {
    type Error = Infallible;

    fn write(&mut self, address: u8, bytes: &[u8]) -> Result<(), Infallible> {
        assert_eq!(address, 0x3F);
        self.0.board.transfer(bytes, 400_000, self.0.now);
        Ok(())
    }
}

#[test]
fn the_st7567s_crate_puts_its_picture_on_the_glass() {
    use st7567s::display::ST7567S;
    use st7567s::interface::I2CDisplayInterface;
    let (mut host, picture) = (Host::unreset("st7567s-128x64", Interface::I2c), noise(128, 64));
    let mut display =
        ST7567S::new(I2CDisplayInterface::new(I2cWires(&mut host))).into_buffered_graphics_mode();
    display.init().unwrap();
    for (x, y) in picture.bounds().dots_in(picture.bounds()) {
        display.set_pixel(x as u8, y as u8, picture.get(x, y)).unwrap();
    }
    display.flush().unwrap();
    host.assert_shows(&picture);
    assert!((host.board.report().volts.unwrap() - 9.0).abs() < 0.02);
}

#[test]
fn u8g2_starts_sleeps_and_wakes_a_pcd8544_and_leaves_its_ram_full() {
    let (mut host, picture) = (Host::on_spi(PCD8544), noise(84, 48));
    host.commands(&[0x21, 0x06, 0x13, 0xC0, 0x20, 0x08]);
    for page in 0..6 {
        let bytes: Vec<u8> = (0..84).map(|x| byte_of(&picture, x, page)).collect();
        host.commands(&[0x20, 0x80, 0x40 + page as u8]).send(true, &bytes);
    }
    host.commands(&[0x20, 0x0C]).assert_shows(&picture);
    assert!((host.board.report().volts.unwrap() - 6.9).abs() < 1e-9);
    host.commands(&[0x20, 0x08, 0x24]).assert_breaks("RAM is not filled with 0");
    assert!(host.board.report().power_save && host.board.glass().is_blank());
    assert_eq!(host.commands(&[0x20, 0x0C]).board.glass(), picture);
}

#[test]
fn a_pcd8544s_counters_run_on_through_all_of_ram_both_ways() {
    let picture = noise(84, 48);
    let across: Vec<u8> = (0..504).map(|at| byte_of(&picture, at % 84, at / 84)).collect();
    let down: Vec<u8> = (0..504).map(|at| byte_of(&picture, at / 6, at % 6)).collect();
    for (function, bytes) in [(0x20, across), (0x22, down)] {
        let mut host = Host::on_spi(PCD8544);
        host.commands(&[0x21, 0x90, function, 0x0C]).send(true, &[0x55; 504]).send(true, &bytes);
        host.assert_shows(&picture);
    }
}

#[test]
fn u8g2_starts_sleeps_and_wakes_a_wide_st7920() {
    const COMMAND: u8 = 0xF8;
    const DATA: u8 = 0xFA;
    for width in [144, 160, 192] {
        let (mut host, picture) = (Host::on_spi(&format!("st7920-{width}x32")), noise(width, 32));
        host.send_to_st7920(COMMAND, &[0x38, 0x08, 0x06, 0x02, 0x01]).send_to_st7920(COMMAND, &[0x38, 0x0C]);
        for (row, bytes) in (0..).zip(picture.bytes().chunks(width / 8)) {
            host.send_to_st7920(COMMAND, &[0x3E, 0x80 + row, 0x80]).send_to_st7920(DATA, bytes);
        }
        host.assert_shows(&picture);
        host.send_to_st7920(COMMAND, &[0x38, 0x08]).assert_shows(&Frame::new(width, 32));
        host.send_to_st7920(COMMAND, &[0x38, 0x0C]).assert_shows(&picture);
    }
}

#[test]
fn what_harms_a_chip_or_is_not_in_its_datasheet_is_caught() {
    let cases: [(&str, &[u8], &str); 8] = [
        // 8.46 V is under the limit, until the flattest coefficient has added to it.
        (PCD8544, &[0x21, 0x80 + 90], "8.51 V at -25 °C"),
        (PCD8544, &[0x21, 0x80 + 71, 0x07], "8.52 V at -25 °C"),
        (PCD8544, &[0x25, 0xFF, 0x20], "harms this chip"),
        (PCD8544, &[0x80 + 84], "illegal command"),
        (PCD8544, &[0x46], "illegal command"),
        (PCD8544, &[0x21, 0x0C], "illegal command"),
        ("st7567-128x64", &[0xFA], "illegal command"),
        ("st7567-128x64", &[0xA3, 0x27, 0x81, 63, 0x2F], "VG over the supply"),
    ];
    for (module, commands, rule) in cases {
        Host::on_spi(module).commands(commands).assert_breaks(rule);
    }
    assert_eq!(Host::on_spi(PCD8544).commands(&[0x21, 0x80 + 89, 0x80 + 70, 0x07]).violations(), "");
    Host::unreset(PCD8544, Interface::Spi).commands(&[0x00]).assert_breaks("never been reset");

    let mut hasty = Host::on_spi("st7567-128x64");
    let asleep_at = hasty.commands(&[0x2F, 0xAF, 0xAE]).now;
    hasty.board.release(asleep_at);
    hasty.assert_breaks("the supply's time to fall");
}

#[test]
fn each_time_and_order_on_the_pins_of_spi_is_held_to() {
    type Change = fn(&mut Levels);
    let select: Change = |pins| pins.cs ^= 1;
    let clock: Change = |pins| pins.strobe ^= true;
    let data: Change = |pins| pins.data ^= 1;
    let rs: Change = |pins| pins.rs ^= true;
    let both: Change = |pins| (pins.data, pins.strobe) = (1, true);
    // Each has its last change 50 ns after the one before.
    let cases: [(&[Change], &str); 10] = [
        (&[select, clock], "the set-up of CS"),
        (&[select, data, clock], "the data set-up"),
        (&[select, rs, clock], "the set-up of RS"),
        (&[select, clock, clock], "the clock's high time"),
        (&[select, clock, clock, clock], "the clock's low time"),
        (&[select, clock, data], "the data hold"),
        (&[select, clock, rs], "the hold of RS"),
        (&[select, clock, select], "the hold of CS"),
        (&[select, select, select], "the rest between transfers"),
        (&[select, both], "with the clock's rising edge"),
    ];
    for (changes, rule) in cases {
        let (mut host, (last, others)) = (Host::on_spi(PCD8544), changes.split_last().unwrap());
        others.iter().for_each(|change| _ = host.set(change));
        assert_eq!(host.violations(), "");
        host.after(50, last).assert_breaks(rule);
    }
    Host::on_spi("st7920-128x64").set(data).assert_breaks("while CS was low");
    assert_eq!(Host::on_spi(PCD8544).set(data).set(clock).violations(), "", "the others share their lines");
}
