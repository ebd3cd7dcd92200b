//! The emulator catches waveforms that are too fast or in the wrong order, and commands that do harm.

use std::time::Duration;

use lcmd_lines::Interface;

use crate::hand::Hand;

#[track_caller]
fn assert_says(text: &str, parts: &[&str]) {
    assert!(parts.iter().all(|part| text.contains(part)), "{parts:?} is not in: {text}");
}

#[test]
fn each_time_that_is_cut_short_is_caught() {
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
    let cases: [(&str, &[u8], &str); 7] = [
        ("ds12864a-2", &[0x00], "illegal command 0x00"),
        ("ks0108-128x32", &[0xBC], "page 4"),
        ("ks0108-128x32", &[0xC1], "must stay 0"),
        ("ks0713-128x64", &[0xF8], "illegal command 0xf8"),
        ("ks0713-128x64", &[0x2F, 0x27, 0xAF], "harms this glass"),
        ("ks0713-128x64", &[0x26, 0x81, 50, 0x2F], "harms this glass"),
        ("lcm12864-14", &[0xFF], "illegal command 0xff"),
    ];
    for (module, commands, violation) in cases {
        let interface = if module.starts_with("ks07") || module.starts_with("lcm") {
            Interface::I8080
        } else {
            Interface::M6800
        };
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

#[test]
fn an_edm12864_75_takes_one_select_at_a_time() {
    let mut hand = Hand::new("edm12864-75", Interface::M6800);
    assert_says(&hand.select(0b11).commands(&[0x3E]).violations(), &["both selects"]);
}

#[test]
fn garbage_on_the_glass_is_counted() {
    let mut intel = Hand::new("lcm12864-14", Interface::I8080);
    assert_eq!(intel.commands(&[0x2F, 0xAF]).board.report().garbage_shown, 1);
    assert_eq!(Hand::ks0108().commands(&[0x3F]).board.report().garbage_shown, 1);
}

#[test]
fn a_ks0713_that_slept_stays_blank_until_its_oscillator_is_started() {
    let lights_up = |commands: &[u8]| {
        let mut hand = Hand::new("ks0713-128x64", Interface::I8080);
        let report = hand.commands(&[0x26, 0x2F]).commands(commands).board.report();
        assert_eq!(hand.violations().contains("the oscillator is stopped"), !report.lit, "{commands:02X?}");
        report.lit
    };
    assert!(lights_up(&[0xAE, 0xA5, 0xA4, 0xAD, 0x03, 0xAF]));
    assert!(lights_up(&[0xAD, 0x03, 0xAE, 0xA5, 0xA4, 0xAF]), "with the indicator on it was only standby");
    assert!(!lights_up(&[0xAE, 0xA5, 0xA4, 0xAF]));
    assert!(!lights_up(&[0xAE, 0xA5, 0xAC, 0x00, 0xA4, 0xAF]));
    assert!(!lights_up(&[0xAE, 0xA5, 0xAD, 0x03, 0xA4, 0xAF]), "the order counts");
    assert!(!lights_up(&[0xAE, 0xA5, 0xA4, 0xAD, 0x00, 0xAF]), "that parameter says off");
    assert!(!lights_up(&[0xAE, 0xA5, 0xE2, 0xA4, 0xAF]), "only the pin's reset is promised to start it");
}
