//! The set-up's questions about the board and its wiring, on a pseudo-terminal. `lcmctl run` stands in for a real I²C OLED.

use lcmd_draw::pattern::test_card;

use crate::support::daemon::{Daemon, LCMD};
use crate::support::process::run_text;
use crate::support::terminal::{CTRL_C, Terminal};
use crate::support::{assert_says, in_repo};

const SETUP: [&str; 5] = ["setup", "--config", "new.toml", "--boot-config", "config.txt"];

fn start(files: &Daemon) -> Terminal {
    Terminal::run(files.command(LCMD).args(SETUP))
}

fn start_beside_oled(oled: &Daemon, options: &[&str]) -> Terminal {
    Terminal::run(oled.lcmctl_command(&["run"]).args(options).args(["--", LCMD]).args(SETUP))
}

#[test]
fn the_labels_tell_a_ks0108_from_an_st7920_and_no_is_taken_for_an_answer() {
    let cases = [
        ("CS1 and CS2, often", "CS2 25 22", "R/W tied to ground"),
        ("a pin PSB", "R/W (SID) 10 19", "Leave DB0 to DB7 open"),
    ];
    for (labels, row, warning) in cases {
        let files = Daemon::prepare();
        files.write("config.txt", "");
        let (before, mut terminal) = (files.files(), start(&files));
        terminal.choose("a HAT");
        terminal.choose("go back");
        terminal.answer("Type a number", "99");
        assert_says(&terminal.answer("Type a number", "3"), &["\"99\" is not one of them"]);
        terminal.choose(labels);
        // Enter alone is no yes.
        assert_says(
            &terminal.answer_with_no_extras("Is it wired like this?", ""),
            &[row, "5 V module", warning],
        );
        terminal.answer("Please type yes or no", "no");
        assert_says(&terminal.read_until("Nothing was changed"), &["lcmd wiring --svg", "pull its plug"]);
        assert_eq!((terminal.exit_code(), files.files()), (1, before));
    }
}

#[test]
fn an_oled_with_a_dc_pin_is_put_on_spi() {
    let files = Daemon::prepare();
    files.write("config.txt", "");
    let mut terminal = start(&files);
    terminal.choose("an OLED");
    terminal.choose("1.3\" OLED");
    terminal.choose("a pin DC");
    assert_says(&terminal.answer_with_no_extras("Is it wired like this?", "y"), &["DC 22 15", "SCL 11 23"]);
    terminal.answer("Make these changes?", "");
    assert_eq!((terminal.exit_code(), files.read("config.txt").as_str()), (0, "dtparam=spi=on"));
    assert_says(&files.read("new.toml"), &["\ninterface = \"spi\"", "\nrs = 22\n", "\n# address"]);
}

#[test]
fn an_oled_on_spi_keeps_its_pins_when_its_chip_turns_out_to_be_another() {
    let files = Daemon::prepare();
    files.write("config.txt", "");
    files.write(
        "new.toml",
        "display = { module = 'ssd1306-128x64' }\nwiring = { interface = 'spi', rs = 24, reset = 25 }",
    );
    let mut terminal = start(&files);
    terminal.answer("Carry on with that?", "n");
    for words in ["an OLED", "1.3\" OLED", "a pin DC"] {
        terminal.choose(words);
    }
    assert_says(&terminal.answer_with_no_extras("Is it wired like this?", "no"), &["DC 24 18", "RES 25 22"]);
}

#[test]
fn before_another_board_is_connected_the_old_config_lets_go_of_its_pins() {
    let files = Daemon::prepare();
    files.write("config.txt", "");
    files.write("new.toml", std::fs::read(in_repo("config/ks0108-128x64.toml")).unwrap());
    let mut terminal =
        Terminal::run(files.command(LCMD).args(SETUP).args(["--board", "waveshare-1.3-oled-hat"]));
    terminal.answer_with_no_extras("Is it plugged in?", "no");
    terminal.answer("on the emulator meanwhile", "");
    terminal.answer("Make these changes?", "");
    assert_says(&terminal.read_until("What was saved above stays"), &["--board waveshare-1.3-oled-hat"]);
    assert_says(&files.read("new.toml"), &["\"ks0108-128x64\"", "interface = \"emulator\""]);
    assert_eq!((terminal.exit_code(), files.read("config.txt").as_str()), (1, ""));
}

#[test]
#[ignore = "oracle: needs namespaces and FUSE"]
fn an_address_that_is_not_the_users_display_is_left_alone() {
    let oled = Daemon::standard();
    oled.write("config.txt", "dtparam=i2c_arm=on\n");
    let mut terminal = start_beside_oled(&oled, &["--oled", "ssd1306"]);
    terminal.answer("Is that the display", "no");
    for words in ["an OLED", "about 27 mm", "perhaps RES"] {
        terminal.choose(words);
    }
    assert_says(&terminal.answer_with_no_extras("Is it wired like this?", "yes"), &["address 0x3D"]);
    assert_says(&terminal.choose("stop for now"), &["nothing answers at 0x3D"]);
    terminal.answer("Save it all the same?", "");
    assert!(terminal.exit_code() == 1 && oled.flushed().is_blank());
}

#[test]
#[ignore = "oracle: needs namespaces and FUSE"]
fn after_the_reboot_it_carries_on_with_the_card() {
    let oled = Daemon::standard();
    oled.write("config.txt", "#dtparam=i2c_arm=on\n");
    let mut terminal = start(&oled);
    terminal.choose("an OLED");
    terminal.choose("about 27 mm");
    terminal.choose("perhaps RES");
    terminal.answer_with_no_extras("Is it wired like this?", "yes");
    assert_says(&terminal.answer("Make these changes?", ""), &["in config.txt: + dtparam=i2c_arm=on"]);
    assert_says(
        &terminal.read_until("test card: sudo lcmd setup --config new.toml --boot-config config.txt"),
        &["sudo reboot"],
    );
    assert_eq!(terminal.exit_code(), 0);

    let mut terminal = start_beside_oled(&oled, &["--oled", "ssd1306"]);
    assert_says(&terminal.answer("Carry on with that?", ""), &["set up for ssd1306-128x64"]);
    terminal.answer_with_no_extras("Is it wired like this?", "no");
    // `lcmctl run` has passed on all that the OLED was sent by the time that it ends.
    assert_eq!((terminal.exit_code(), oled.flushed().is_blank(), oled.number("Frames")), (1, true, 0.0));

    let mut terminal = start_beside_oled(&oled, &["--oled", "ssd1306"]);
    terminal.answer("Carry on with that?", "");
    terminal.answer_with_no_extras("Is it wired like this?", "yes");
    oled.wait_for_glass(&test_card(128, 64).unwrap());
    terminal.choose("right:");
    terminal.read_until("No file needs a change");
    assert_eq!(terminal.exit_code(), 0);
}

/// Takes the OLED for an SSD1306 of 128×64. One answer must then put the card right, and the set-up saves.
#[track_caller]
fn mistake_and_correct(oled: &Daemon, terminal: &mut Terminal, answer: &str, height: usize) {
    terminal.choose("about 27 mm");
    terminal.answer_with_no_extras("Is it wired like this?", "yes");
    let card = test_card(128, height).unwrap();
    oled.wait_to_see("a wrong card", |glass| !glass.is_blank() && *glass != card);
    terminal.choose(answer);
    oled.wait_for_glass(&card);
    terminal.choose("right:");
    terminal.answer("Make these changes?", "");
    assert_eq!(terminal.exit_code(), 0);
}

#[test]
#[ignore = "oracle: needs namespaces and FUSE"]
fn an_oled_that_answers_is_offered_and_an_sh1106_is_found_out() {
    let oled = Daemon::standard();
    oled.write("config.txt", "dtparam=i2c_arm=on\n");
    let mut terminal = start_beside_oled(&oled, &["--oled", "sh1106", "--address", "0x3D"]);
    assert_says(&terminal.answer("Is that the display", ""), &["0x3D on /dev/i2c-1"]);
    mistake_and_correct(&oled, &mut terminal, "shifted:", 64);
    assert_says(&oled.read("new.toml"), &["module = \"sh1106-128x64\"", "address = 0x3D"]);
    // The board's name, given again, does not bring the wrong chip back.
    let again = run_text(oled.command(LCMD).args(SETUP).args(["--board", "ssd1306-128x64", "--yes"]));
    assert_says(&again.unwrap(), &["No file needs a change"]);
}

#[test]
#[ignore = "oracle: needs namespaces and FUSE"]
fn the_lcd_that_is_sold_in_place_of_an_oled_is_told_by_its_address_or_its_looks() {
    for (address, has_oleds) in [("0x3F", false), ("0x3C", true)] {
        let chip = Daemon::standard();
        chip.write("config.txt", "dtparam=i2c_arm=on\n");
        let mut terminal = start_beside_oled(&chip, &["--oled", "ssd1306", "--address", address]);
        assert_eq!(terminal.answer("Is that the display", "").contains("but no OLED"), !has_oleds);
        let list = terminal.choose("grey or green");
        assert_eq!([list.contains("SSD1306"), !list.contains("a character LCD")], [has_oleds; 2], "{list}");
        let wiring = terminal.answer_with_no_extras("Is it wired like this?", "no");
        assert_says(&wiring, &["is always on", &format!("address {address}")]);
    }

    let chip = Daemon::standard();
    chip.write("oled.toml", std::fs::read(in_repo("config/ssd1306-128x64.toml")).unwrap());
    let doctor =
        ["run", "--oled", "ssd1306", "--address", "0x3F", "--", LCMD, "doctor", "--config", "oled.toml"];
    let said = String::from_utf8(chip.lcmctl_command(&doctor).output().unwrap().stdout).unwrap();
    assert_says(&said, &["nothing answers at 0x3C", "st7567s-128x64"]);
}

#[test]
#[ignore = "oracle: needs namespaces and FUSE"]
fn an_oled_with_fewer_rows_than_was_chosen_is_found_out() {
    let oled = Daemon::start("ssd1306-128x32", "");
    oled.write("config.txt", "dtparam=i2c_arm=on\n");
    let mut terminal = start_beside_oled(&oled, &["--oled", "ssd1306-128x32"]);
    terminal.answer("Is that the display", "");
    mistake_and_correct(&oled, &mut terminal, "one half:", 32);
    assert_says(&oled.read("new.toml"), &["module = \"ssd1306-128x32\""]);
}

#[test]
#[ignore = "oracle: needs namespaces and FUSE"]
fn only_a_displays_addresses_are_probed_and_not_another_panels() {
    let oled = Daemon::standard();
    let probes = |name: &str| {
        let traced = [
            "strace",
            "-f",
            "-e",
            "trace=ioctl",
            "-e",
            "raw=ioctl",
            "-o",
            "calls",
            LCMD,
            "setup",
            "--config",
            name,
        ];
        let mut terminal = Terminal::run(
            oled.lcmctl_command(&["run", "--oled", "ssd1306", "--address", "0x3D", "--"]).args(traced),
        );
        terminal.answer("Is that the display", "no");
        terminal.read_until("What kind of display");
        terminal.press(CTRL_C);
        terminal.read_until("Nothing was changed");
        terminal.process.wait();
        // I2C_SLAVE. The library sets address 0 on opening, and sends nothing there.
        let calls = oled.read("calls");
        let addresses =
            calls.split(", 0x703, ").skip(1).map(|rest| rest.split(')').next().unwrap().to_owned());
        addresses.filter(|address| address != "0").collect::<Vec<String>>()
    };
    assert_eq!(probes("new.toml"), ["0x3c", "0x3d", "0x3e", "0x3f"]);
    oled.write("displays/first.toml", "display.module = 'ssd1306-128x64'\nwiring.interface = 'i2c'");
    assert_eq!(probes("displays/second.toml"), ["0x3d", "0x3e", "0x3f"]);
}

#[test]
fn what_people_type_is_understood_and_what_could_be_two_things_is_asked_about() {
    let cases: [(&[&str], &str); 9] = [
        (&["none yet"], "the emulator stand in for"),
        (&["3."], "Look at the name on its back"),
        (&["lcd"], "Which of these? 3 a graphic LCD"),
        (&["lcd", "4"], "These look alike"),
        (&["0.96"], "Which pins does it have?"),
        (&["an OLED", "0,96\"", "I²C"], "a pin marked RES"),
        (&["ks0108"], "Which of these? 20 \"12864\" with pins CS1"),
        (&["12864", "psb"], "switch the backlight?"),
        (&["2", "q"], "Stopped. Nothing was changed."),
    ];
    for (answers, next) in cases {
        let files = Daemon::prepare();
        files.write("config.txt", "");
        let mut terminal = start(&files);
        answers.iter().for_each(|answer| _ = terminal.answer("Type a number", answer));
        terminal.read_until(next);
    }
}

#[test]
fn a_character_lcd_is_named_as_one_that_lcmd_does_not_drive() {
    for answers in [&["1602"][..], &["16×2"], &["3", "character"]] {
        let files = Daemon::prepare();
        files.write("config.txt", "");
        let mut terminal = start(&files);
        answers.iter().for_each(|answer| _ = terminal.answer("Type a number", answer));
        assert_says(&terminal.read_until("Nothing was changed"), &["does not drive that", "HD44780"]);
        assert_eq!(terminal.exit_code(), 1);
    }
}

#[test]
fn an_oled_with_a_reset_pin_and_a_knob_gets_free_lines_for_them() {
    let files = Daemon::prepare();
    files.write("config.txt", "dtoverlay=gpio-fan,gpiopin=5\n");
    let mut terminal = Terminal::run(files.command(LCMD).args(SETUP).args(["--board", "ssd1306-128x64"]));
    terminal.answer("a pin marked RES", "yes");
    terminal.answer("Type a number", "rotary encoder");
    terminal.answer("Type a number", "both");
    assert_says(
        &terminal.answer_with_no_extras("Is it wired like this?", "y"),
        &["RES 6 31", "knob A/CLK 12 32", "never to 5 V"],
    );
    terminal.answer("Make these changes?", "");
    assert_eq!(terminal.exit_code(), 0);
    assert_says(
        &files.read("new.toml"),
        &["\nreset = 6", "encoder = [12, 13]", "enter = 16", "\nsleep_after", "\nsleep_between"],
    );
}
