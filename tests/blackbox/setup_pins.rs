//! Pins that something else has: in the set-up, the doctor and the wiring's table.

use lcmd_panel::bus::gpio::LineId;

use crate::setup_files::{FILES, board_file, with_files};
use crate::support::assert_says;
use crate::support::daemon::{Daemon, LCMD};
use crate::support::terminal::{Terminal, flowed};

const SOUND_CARD: &str = "dtparam=audio=off\ndtoverlay=hifiberry-dacplus\ndtoverlay=gpio-ir,gpio_pin=26\n";
const KS0108: &str = "ks0108-128x64";

fn lines_of(files: &Daemon) -> Vec<u32> {
    let config = files.settings();
    let offset = |line: &LineId| if let LineId::Offset(offset) = line { *offset } else { panic!("{line}") };
    config.all_wires().into_iter().map(|wire| offset(&wire.line)).collect()
}

fn with_free_pins(files: &Daemon, board: &str) -> Result<String, String> {
    files.setup(&[&["--board", board, "--yes", "--free-pins"], &FILES[..]].concat())
}

#[test]
fn yes_refuses_a_sound_cards_pins_and_free_pins_moves_only_those_and_only_once() {
    let files = with_files(board_file("lcmd"), SOUND_CARD);
    let before = files.files();
    assert_says(
        &files.set_board(KS0108).unwrap_err(),
        &[
            "line 19 (wiring.data[3])",
            "a sound card (config.txt:2: dtoverlay=hifiberry-dacplus)",
            "config.txt:3:",
            "--free-pins",
        ],
    );
    assert_eq!(files.files(), before);

    assert_says(
        &with_free_pins(&files, KS0108).unwrap(),
        &["wiring.data[3]: from BCM 19 (pin 35) to BCM 12 (pin 32)"],
    );
    assert_says(
        &files.settings().printed,
        &["data = [5, 6, 16, 12, 13, 9, 10, 27]", "rs = 22", "cs = [24, 25]", "reset = 17"],
    );
    for boot in [SOUND_CARD, ""] {
        files.write("config.txt", boot);
        let before = files.files();
        with_free_pins(&files, KS0108).unwrap();
        files.set_board(KS0108).unwrap();
        assert_eq!(files.files(), before);
    }
}

#[test]
fn config_txt_is_read_with_its_parameters_gpio_lines_filters_and_includes() {
    let cases: [(&str, Option<&str>); 20] = [
        ("dtparam=i2s=on", Some("line 19")),
        ("dtparam=i2s=on\ndtparam=i2s=off", None),
        ("#dtoverlay=hifiberry-dac", None),
        ("[none]\ndtoverlay=hifiberry-dac", None),
        ("[pi4]\ndtoverlay=gpio-poweroff", Some("line 26")),
        ("dtoverlay=gpio-poweroff,gpiopin=4", None),
        (
            "dtoverlay=gpio-fan\ndtparam=gpiopin=17,temp=55000",
            Some("line 17 (wiring.reset) is taken by a fan"),
        ),
        ("dtoverlay=gpio-shutdown:gpio_pin=23\r\n", Some("a power button")),
        ("dtoverlay=i2c3,pins_4_5", Some("line 5")),
        ("dtoverlay=uart3", Some("line 5")),
        ("dtoverlay=uart5,rs485\ndtoverlay=uart0-pi5,rs485", Some("line 16")),
        ("dtoverlay=pifi-40", Some("line 23")),
        ("dtoverlay=interludeaudio-analog,gpiopin=17", Some("line 17")),
        ("dtoverlay=mcp23017,gpiopin=22", Some("line 22")),
        ("dtoverlay=mcp23017,gpiopin=22,noints", None),
        ("dtoverlay=i2c-sensor,mpu6050", None),
        ("gpio=2,21-22=op,dh", Some("line 22")),
        ("gpio=0-4294967295=ip", Some("line 27")),
        ("include extra.txt", Some("extra.txt:2: dtoverlay=iqaudio-dacplus")),
        ("dtoverlay=vc4-kms-v3d\ndtoverlay=dwc2,dr_mode=host\nenable_uart=1\ndtparam=spi=on", None),
    ];
    for (boot, clash) in cases {
        let files = with_files("", boot);
        files.write("extra.txt", "# mine\ndtoverlay=iqaudio-dacplus");
        match (files.set_board(KS0108), clash) {
            (Ok(output), None) => assert!(!output.contains("does not know"), "{output}"),
            (Err(refusal), Some(clash)) => assert_says(&refusal, &[clash]),
            (outcome, _) => panic!("{boot}: {outcome:?}"),
        }
    }
    let files = with_files("", "dtoverlay=my-own-hat");
    assert_says(
        &files.set_board(KS0108).unwrap(),
        &["does not know which pins", "config.txt:1: dtoverlay=my-own-hat"],
    );
}

#[test]
fn a_board_that_shares_its_overlay_and_has_more_pins_is_asked_about_or_mentioned() {
    for (answer, keeps_its_mute) in [("yes", true), ("", false)] {
        let files = with_files("", "dtoverlay=hifiberry-dac");
        let mut terminal = Terminal::run(files.command(LCMD).args(["setup", "--board", KS0108]).args(FILES));
        terminal.answer("Is yours a HiFiBerry MiniAmp?", answer);
        let offer = terminal.read_until("Use the free pins?");
        assert_eq!(offer.contains("wiring.data[2]: from BCM 16"), keeps_its_mute, "{offer}");
    }
    let files = with_files("", "dtoverlay=hifiberry-dac");
    let mention = "is a HiFiBerry MiniAmp, it has BCM 16 and 26 too";
    assert_says(&with_free_pins(&files, KS0108).unwrap(), &[mention]);
    for command in ["doctor", "wiring"] {
        let output = files.command(LCMD).arg(command).args(FILES).output().unwrap();
        assert_says(&flowed(std::str::from_utf8(&output.stdout).unwrap()), &[mention]);
    }
}

#[test]
fn what_cannot_move_is_refused_with_the_way_out() {
    let cases = [
        (
            "ssd1306-128x64",
            "dtoverlay=gpio-shutdown",
            "I²C cannot move to other pins, so a power button must",
        ),
        ("gfx-hat", "dtoverlay=hifiberry-digi-pro", "pins are fixed"),
        (KS0108, "dtparam=spi=on\ndtoverlay=hifiberry-digi-pro", "If nothing uses SPI (config.txt:1"),
        ("ssd1306-128x64", "dtoverlay=ssd1306,inverted", "It has this display's address"),
        ("gfx-hat", "dtoverlay=ssd1306-spi", "SPI cannot move"),
    ];
    for (board, boot, why) in cases {
        let files = with_files("", boot);
        let before = files.files();
        assert_says(&with_free_pins(&files, board).unwrap_err(), &[why]);
        assert_eq!(files.files(), before);
    }
}

#[test]
fn spi_moves_to_other_pins_for_an_st7920_beside_a_chip_or_where_both_selects_are_taken() {
    for (board, boot) in [
        ("st7920-128x64", "dtoverlay=mcp2515-can0"),
        ("st7920-192x32", "dtoverlay=mcp2515-can1"),
        ("pcd8544-84x48", "dtoverlay=mcp2515-can0\ndtoverlay=mcp2515-can1"),
        ("st7567-128x64", "dtoverlay=gpio-shutdown,gpio_pin=10"),
    ] {
        let files = with_files("", boot);
        assert_says(&files.set_board(board).unwrap_err(), &["--free-pins"]);
        let said = with_free_pins(&files, board).unwrap();
        assert_says(&said, &["wiring.clock: BCM 5"]);
        assert_eq!(said.contains("wiring.cs: BCM 12"), !board.starts_with("st7920"), "its RS is on 5 V");
        let config = files.settings();
        assert!(config.setup.spi_on_lines && config.warnings.is_empty(), "{}", config.printed);
        assert!(!files.read("config.txt").contains("spi=on"));
        // Another module keeps those wires.
        let select = if board.starts_with("st7920") { 16 } else { 12 };
        for next in ["pcd8544-84x48", "st7920-144x32", "st7565r-128x64"] {
            files.set_board(next).unwrap();
            assert_eq!(lines_of(&files)[..3], [5, 6, select], "{next} after {board}");
        }
    }
}

#[test]
fn a_slower_module_keeps_the_wires_and_not_the_speed() {
    let wiring = "interface = 'spi'\nspi = '/dev/spidev0.0'\nspi_speed = 8000000\nrs = 24\nreset = 25";
    let files = with_files(format!("[display]\nmodule = 'ssd1306-128x64'\n[wiring]\n{wiring}\n"), "");
    files.set_board("pcd8544-84x48").unwrap();
    assert_eq!((lines_of(&files), files.settings().setup.spi_hertz), (vec![24, 25], 2_000_000));
}

#[test]
fn a_bus_is_shared_a_chip_select_is_not_and_a_hat_loses_only_a_button() {
    let files = with_files("", "dtoverlay=hifiberry-dacplus\ndtoverlay=ssd1306,address=0x3d");
    files.set_board("ssd1306-128x64").unwrap();

    let files = with_files("", "dtoverlay=mcp2515-can0");
    assert_says(
        &files.set_board("st7567-128x64").unwrap_err(),
        &["line 8 (SPI) is taken by a CAN controller"],
    );
    with_free_pins(&files, "st7567-128x64").unwrap();
    assert_says(&files.settings().printed, &["/dev/spidev0.1"]);

    let files = with_files("", "dtparam=i2s=on");
    assert_says(
        &with_free_pins(&files, "waveshare-1.3-oled-hat").unwrap(),
        &["buttons.down: left out", "KEY1 shorts BCM 21", "KEY2 shorts BCM 20"],
    );
    assert_eq!(lines_of(&files), [24, 25, 6, 5, 26, 13, 16]);
}

#[test]
fn a_hat_keeps_the_buttons_that_config_txt_only_pulls_up() {
    let files = with_files("", "gpio=6,19,5,26,13,21,20,16=pu");
    let output = files.set_board("waveshare-1.3-oled-hat").unwrap();
    assert!(!output.contains("never press"), "{output}");
    assert_eq!(lines_of(&files), [24, 25, 6, 19, 5, 26, 13, 16]);
    let files = with_files("", "gpio=6=op,dh");
    assert_says(&with_free_pins(&files, "waveshare-1.3-oled-hat").unwrap(), &["buttons.up: left out"]);
}

#[test]
fn r_w_never_moves_to_a_line_that_is_high_at_boot_and_a_boot_level_moves_no_wire_that_works() {
    let own = board_file(KS0108).replace("[5, 6, 16, 19, 20, 21", "[9, 10, 16, 11, 12, 13") + "rw = 18\n";
    let files = with_files(&own, "dtoverlay=gpio-ir");
    with_free_pins(&files, KS0108).unwrap();
    assert_says(&files.settings().printed, &["rw = 19"]);

    let files = with_files(&own, "gpio=17=op,dh");
    let before = files.files();
    assert_says(&with_free_pins(&files, KS0108).unwrap(), &["line 17 (wiring.reset)", "gpio=17=op,dh"]);
    assert_eq!(files.files(), before);
}

#[test]
fn the_doctor_and_the_wiring_name_the_owner() {
    let files = with_files(board_file(KS0108), format!("{SOUND_CARD}dtoverlay=mystery"));
    for command in [&["doctor"][..], &["wiring"], &["wiring", "--svg"]] {
        let output = files.command(LCMD).args(command).args(FILES).output().unwrap();
        assert_says(
            &String::from_utf8_lossy(&output.stdout),
            &["wiring.data[3]", "a sound card", "an infrared receiver", "mystery"],
        );
        assert_eq!(
            String::from_utf8_lossy(&output.stdout).contains(">12 is taken<"),
            command.contains(&"--svg")
        );
    }
}

#[test]
fn a_generated_config_txt_is_left_alone_and_the_file_that_lasts_is_edited() {
    let generated = "### DO NOT EDIT THIS FILE ###\n";
    let main = format!("{generated}[pi5]\nusb=1\n[all]\ninclude system.txt\ninclude user.txt\n");
    let files = with_files("", &main);
    files.write("system.txt", format!("{generated}dtparam=i2c_arm=on\n#dtparam=spi=on\n[pi4]\nx=1\n[all]\n"));
    files.write("user.txt", "# yours\n[pi4]\ny=1\n");
    files.set_board("ssd1306-128x64").unwrap();
    assert_eq!(files.read("user.txt"), "# yours\n[pi4]\ny=1");
    for _ in 0..2 {
        files.set_board("gfx-hat").unwrap();
        assert_eq!(files.read("user.txt"), "# yours\n[pi4]\ny=1\n[all]\ndtparam=spi=on");
        assert_eq!(files.read("config.txt"), main.trim());
    }
    files.write("config.txt", main + "dtparam=spi=off\n");
    assert_says(&files.set_board("gfx-hat").unwrap_err(), &["undoes that"]);
}

/// No more is printed between two questions than the terminal holds.
#[track_caller]
fn assert_fits(screen: &str) {
    let rows: usize = screen.lines().map(|line| line.trim_end().chars().count().div_ceil(80).max(1)).sum();
    // The first is the end of the last answer's line.
    assert!(rows <= 1 + 24, "{rows} rows:\n{screen}");
}

/// Goes on to the question, and gives the screen that it is on.
#[track_caller]
fn page_to(terminal: &mut Terminal, question: &str) -> String {
    loop {
        let screen = terminal.read_any(&[question, "Press Enter for more"]);
        assert_fits(&screen);
        if screen.contains(question) {
            return screen;
        }
        terminal.enter("");
    }
}

#[test]
fn a_ks0108_beside_a_sound_card_in_80_by_24_from_the_first_question_to_the_next_days_run() {
    let files = with_files("", SOUND_CARD);
    let start = || Terminal::run_in(files.command(LCMD).arg("setup").args(FILES), 80, 24);
    let mut terminal = start();
    let answers = [
        ("Type a number", "KS0108"),
        ("Type a number", "12864"),
        ("Use the free pins?", ""),
        ("switch the backlight?", "Yes!"),
        ("Type a number", "one button"),
        ("Type a number", "day"),
    ];
    for (question, answer) in answers {
        page_to(&mut terminal, question);
        terminal.enter(answer);
    }
    let table = page_to(&mut terminal, "Is it wired like this?");
    assert_says(&flowed(&table), &["goes to - VSS", "DB3 12 32", "LED-"]);
    terminal.enter("not yet");
    assert_says(&page_to(&mut terminal, "Stopped"), &["lcmd wiring --svg --config lcmd.toml.draft"]);
    assert_eq!((terminal.exit_code(), files.read("lcmd.toml").as_str()), (1, ""));

    // As if 1-Wire were wanted too, so that the card waits for a reboot.
    files.write(
        "lcmd.toml.draft",
        files.read("lcmd.toml.draft") + "\n[vop]\nsensor = '/sys/bus/w1/devices/28-*/w1_slave'\n",
    );
    let mut terminal = start();
    for (question, answer) in [
        ("Carry on with that?", ""),
        ("Amp2 or Amp4?", ""),
        ("Is it wired like this?", "y"),
        ("Make these changes?", ""),
    ] {
        page_to(&mut terminal, question);
        terminal.enter(answer);
    }
    page_to(&mut terminal, "test card:");
    assert_eq!((terminal.exit_code(), files.path("lcmd.toml.draft").exists()), (0, false));
    assert_eq!(lines_of(&files), [5, 6, 16, 12, 13, 9, 10, 27, 23, 24, 25, 22, 17, 11, 7]);
    assert_says(&files.settings().printed, &["sleep_between = [\"23:00\", \"07:00\"]"]);
}

#[test]
fn answers_outlive_a_card_that_cannot_be_shown_and_yes_never_saves_other_pins_than_theirs() {
    let files = with_files("", SOUND_CARD);
    let mut terminal = Terminal::run(files.command(LCMD).args(["setup", "--board", KS0108]).args(FILES));
    terminal.answer("Use the free pins?", "");
    terminal.answer("switch the backlight?", "");
    terminal.answer("Type a number", "y");
    terminal.answer("Type a number", "one");
    terminal.answer("Type a number", "");
    assert_says(&terminal.read_until("Is it wired like this?"), &["stacking header"]);
    // No pin must be driven, wherever this runs.
    terminal.enter("no");
    assert_eq!(terminal.exit_code(), 1);
    let draft = files.read("lcmd.toml.draft").replace("[wiring]", "[wiring]\nchip = 'no-such-chip'");
    files.write("lcmd.toml.draft", &draft);

    assert_says(&files.set_board(KS0108).unwrap(), &["lcmd.toml.draft is no longer needed"]);
    assert_eq!(files.read("lcmd.toml"), draft);
    files.write("lcmd.toml.draft", draft.replace("reset = 17", "reset = 4"));
    let before = files.files();
    assert_says(&files.set_board(KS0108).unwrap_err(), &["the wires may be as in"]);
    assert_eq!(files.files(), before);

    std::fs::remove_file(files.path("lcmd.toml.draft")).unwrap();
    let mut terminal = Terminal::run(files.command(LCMD).args(["setup", "--board", KS0108]).args(FILES));
    terminal.answer("switch the backlight?", "");
    terminal.answer("Type a number", "day");
    terminal.answer("Is it wired like this?", "yes");
    terminal.read_until("cannot show the test card");
    assert_says(&files.read("lcmd.toml.draft"), &["sleep_between = "]);
}

#[test]
fn an_answer_that_is_typed_while_a_long_list_pauses_counts() {
    let files = with_files("", "");
    let mut terminal = Terminal::run_in(files.command(LCMD).arg("setup").args(FILES), 80, 24);
    terminal.answer("Type a number", "none yet");
    terminal.answer("Press Enter for more", "gfx");
    terminal.read_until("That is:");
}
