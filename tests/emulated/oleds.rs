//! What differs between the OLED chips, and between boards with one chip.

use std::io;

use lcmd_lines::{Levels, Lines};
use lcmd_panel::Driver;
use std::time::Duration;

use lcmd_emulator::{Board, Options};
use lcmd_frame::Frame;
use lcmd_lines::Interface;

use crate::support::rig::Rig;
use crate::support::{assert_says, config, noise, refusal};

/// The rules that these commands break on a new board, a second after it was given power.
fn violations(module: &str, options: &Options, commands: &[u8]) -> String {
    let mut board = Board::new(module, Interface::I2c, options, 1).unwrap();
    board.transfer(&[&[0x00], commands].concat(), 400_000, Duration::from_secs(1));
    board.report().violations.join("\n")
}

#[test]
fn known_glass_gets_its_first_column_and_its_settings() {
    for (width, height, first_column, alternating, internal_iref) in [
        (96, 16, 0, false, false),
        (72, 40, 28, true, true),
        (64, 48, 32, true, false),
        (64, 32, 32, true, false),
        (48, 64, 40, true, false),
    ] {
        let mut rig =
            Rig::new("ssd1306-128x64", &format!("display.width = {width}\ndisplay.height = {height}"));
        assert_eq!(rig.setup.module.column_offset, first_column);
        rig.show(&noise(rig.size(), 1));
        assert_eq!(rig.glass(), rig.target.picture, "{width}x{height}");
        let settings =
            [format!("alternating_commons: {alternating}"), format!("internal_iref: {internal_iref}")];
        assert_says(&rig.report().registers[0], &[&settings[0], &settings[1]]);
        rig.assert_clean();
    }
}

#[test]
fn a_board_without_the_iref_resistor_needs_the_key() {
    let no_resistor = Options { has_iref_resistor: Some(false), ..Options::default() };
    for module in ["ssd1306-128x64", "ssd1315-128x64"] {
        assert_says(&violations(module, &no_resistor, &[0x8D, 0x14, 0xAF]), &["very dim"]);
        assert_says(&Rig::new(module, "").report().registers[0], &["internal_iref: false"]);
        let mut rig = Rig::new(module, "controller.iref = 'internal'");
        assert_eq!(config(module, "controller.iref = 'internal'").emulator, Some(no_resistor.clone()));
        rig.update(|target| target.contrast = 0);
        rig.assert_clean();
    }
    assert!(!config("sh1106-128x64", "").printed.contains("iref"));
}

#[test]
fn each_chip_takes_its_own_commands_and_not_the_others() {
    let cases: &[(&str, &[u8], &[u8])] = &[
        ("ssd1305-128x32", &[0xAD, 0x8E], &[0x8D, 0x14]),
        ("ssd1305-128x32", &[0x91, 63, 63, 63, 63], &[0x91, 30, 63, 63, 63]),
        ("ssd1305-128x32", &[0x20, 0, 0x21, 4, 131], &[0x20, 0, 0x21, 4, 132]),
        ("ssd1306-128x64", &[0x20, 0, 0x21, 4, 127], &[0x20, 0, 0x21, 4, 131]),
        ("ssd1315-128x64", &[0xAD, 0x30], &[0xAD, 0x8B]),
        ("ssd1315-128x64", &[0x81, 1], &[0x81, 0]),
        ("sh1107-128x128", &[0xDC, 0x40], &[0x40]),
        ("sh1107-128x128", &[0x21, 0xBF], &[0x22]),
        ("sh1107-128x128", &[0x17], &[0x18]),
        ("sh1107-128x128", &[0xAD, 0x81], &[0xDA, 0x12]),
    ];
    for (module, own, foreign) in cases {
        assert_eq!(violations(module, &Options::default(), own), "", "{module}");
        assert_says(&violations(module, &Options::default(), foreign), &["illegal command"]);
    }
}

#[test]
fn an_sh1107s_offset_and_start_line_move_its_picture_along_the_columns() {
    let mut rig = Rig::new("sh1107-128x128", "controller.display_offset = 96");
    let picture = noise(rig.size(), 1);
    rig.show(&picture);
    assert_eq!(rig.glass(), picture);
    rig.assert_clean();
    // First what that board shows without the key.
    for (commands, columns) in [([0xD3, 0], 32), ([0xDC, 5], 37)] {
        rig.emulator.board().transfer(&[0x00, commands[0], commands[1]], 400_000, Duration::from_secs(9));
        assert_eq!(rig.glass(), Frame::from_fn(128, 128, |x, y| picture.get((x + columns) % 128, y)));
    }
}

#[test]
fn an_sh1107_says_which_keys_it_cannot_follow() {
    assert_says(&config("sh1107-128x64", "refresh.scroll = 'rows'").warnings.concat(), &["cannot scroll"]);
    assert_says(
        &refusal("sh1107-128x64", "controller.start_line_offset = 1"),
        &["controller.display_offset"],
    );
}

/// A Pi's I²C driver on a slow clock: it gives up on a transfer that takes more than a second.
struct SlowBus(Box<dyn Lines>);

impl Lines for SlowBus {
    fn transfer(&mut self, bytes: &[u8]) -> io::Result<()> {
        const HERTZ: usize = 4000;
        // Nine clocks for each byte, and for the address.
        if 9 * (bytes.len() + 1) > HERTZ {
            Err(io::ErrorKind::TimedOut.into())
        } else {
            self.0.transfer(bytes)
        }
    }

    fn set(&mut self, levels: Levels) -> io::Result<()> {
        self.0.set(levels)
    }

    fn drive_data(&mut self, data: Option<u8>) -> io::Result<()> {
        self.0.drive_data(data)
    }

    fn read_data(&mut self) -> io::Result<u8> {
        self.0.read_data()
    }
}

#[test]
fn no_transfer_times_out_on_a_slow_i2c_clock() {
    for module in ["ssd1306-128x64", "ssd1305-128x32", "sh1106-128x64", "sh1107-128x128"] {
        let Rig { setup, emulator, clock, mut target, .. } = Rig::new(module, "emulator.bus = 'i2c'");
        let lines = Box::new(SlowBus(emulator.claim(setup.idle_levels(), 0).unwrap()));
        let mut driver = Driver::start(&setup, lines, clock, target.clone()).unwrap();
        for seed in 0..3 {
            target.picture = noise(target.picture.size(), seed);
            driver.update(target.clone()).unwrap();
            assert_eq!((driver.retries(), &emulator.board().glass()), (0, &target.picture), "{module}");
        }
    }
}
