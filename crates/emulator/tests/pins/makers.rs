//! Command bytes that run on real glass: those of the makers' sample programs, and u8g2's. The emulator must take
//! each, and show what that board would. The pictures between the commands are our own.

use lcmd_frame::Frame;
use lcmd_lines::Interface;

use crate::hand::Hand;

const BUSY_OR_RESETTING: u8 = 0x90;

fn picture(height: usize) -> Frame {
    let mut rng = fastrand::Rng::with_seed(7);
    Frame::from_fn(128, height, |_, _| rng.bool())
}

/// The bytes of one page, whose lowest bit is on top.
fn page_of(picture: &Frame, page: u8) -> Vec<u8> {
    let column = |x| (0..8).map(|bit| u8::from(picture.get(x, 8 * usize::from(page) + bit)) << bit).sum();
    (0..128).map(column).collect()
}

fn turned(picture: &Frame) -> Frame {
    Frame::from_fn(128, 64, |x, y| picture.get(127 - x, 63 - y))
}

#[track_caller]
fn assert_shows(hand: &Hand, picture: &Frame) {
    assert_eq!(hand.violations(), "");
    assert_eq!(hand.board.glass(), *picture);
}

#[track_caller]
fn assert_volts(hand: &Hand, volts: f64) {
    let found = hand.board.report().volts.unwrap();
    assert!((found - volts).abs() < 0.05, "{found} V");
}

#[track_caller]
fn assert_asleep(hand: &Hand) {
    assert!(hand.board.report().power_save);
    assert_shows(hand, &Frame::new(128, 64));
}

/// As the samples that read the status before each write.
fn when_ready(hand: &mut Hand) -> &mut Hand {
    assert_eq!(hand.read(false) & BUSY_OR_RESETTING, 0);
    hand
}

/// Fills both halves of a KS0108 board that has a select for each.
fn fill_halves(hand: &mut Hand, picture: &Frame) {
    for page in 0..8 {
        for (select, half) in [0b01, 0b10].into_iter().zip(page_of(picture, page).chunks(64)) {
            hand.select(select).commands(&[0xB8 + page, 0x40]).data(half);
        }
    }
}

fn fill_from_column(hand: &mut Hand, column: u8, picture: &Frame) {
    for page in 0..8 {
        hand.commands(&[0xB0 + page, 0x10, column]).data(&page_of(picture, page));
    }
}

#[test]
fn the_128x32s_sample_sets_the_column_once_and_relies_on_its_wrap() {
    let (mut hand, picture) = (Hand::new("ks0108-128x32", Interface::M6800), picture(32));
    hand.reset();
    for half in 0..2 {
        when_ready(hand.select(half)).commands(&[0x3F]);
        for page in 0..4 {
            when_ready(&mut hand).commands(&[0xB8 + page]);
            if page == 0 {
                when_ready(&mut hand).commands(&[0x40]);
            }
            for byte in &page_of(&picture, page)[64 * usize::from(half)..][..64] {
                when_ready(&mut hand).data(&[*byte]);
            }
        }
    }
    assert_shows(&hand, &picture);
}

#[test]
fn the_edm12864_75s_examples_switch_each_half_on_by_itself() {
    let (mut hand, picture) = (Hand::new("edm12864-75", Interface::M6800), picture(64));
    fill_halves(hand.reset(), &picture);
    when_ready(hand.select(0b01)).commands(&[0x3F]);
    assert_shows(&hand, &Frame::from_fn(128, 64, |x, y| x < 64 && picture.get(x, y)));
    when_ready(hand.select(0b10)).commands(&[0x3F]);
    assert_shows(&hand, &picture);
    // Its example of a start line.
    hand.select(0b01).commands(&[0xC0 + 62]).select(0b10).commands(&[0xC0 + 62]);
    assert_shows(&hand, &Frame::from_fn(128, 64, |x, y| picture.get(x, (y + 62) % 64)));
}

#[test]
fn the_ds12864a_2s_sample_starts_and_clears_both_halves_at_once() {
    let (mut hand, picture) = (Hand::new("ds12864a-2", Interface::M6800), picture(64));
    hand.select(0b11).reset().commands(&[0x3E, 0xC0, 0x3F]);
    for page in 0..8 {
        hand.commands(&[0xB8 + page, 0x40]).data(&[0; 64]);
    }
    assert_shows(&hand, &Frame::new(128, 64));
    // Its last "display off" goes out with no chip selected, so the picture after it shows.
    hand.select(0).commands(&[0x3E]);
    fill_halves(&mut hand, &picture);
    assert_shows(&hand, &picture);
}

#[test]
fn u8g2_starts_sleeps_and_wakes_a_ks0108() {
    for module in ["edm12864-75", "ds12864a-2"] {
        let (mut hand, picture) = (Hand::new(module, Interface::M6800), picture(64));
        let to_each = |hand: &mut Hand, command| {
            hand.select(0b01).commands(&[command]).select(0b10).commands(&[command]);
        };
        to_each(hand.reset(), 0xC0);
        fill_halves(&mut hand, &picture);
        to_each(&mut hand, 0x3F);
        assert_shows(&hand, &picture);
        to_each(&mut hand, 0x3E);
        assert_asleep(&hand);
        to_each(&mut hand, 0x3F);
        assert_shows(&hand, &picture);
    }
}

#[test]
fn the_ks0713s_sample_starts_sleeps_wakes_and_inverts() {
    let (mut hand, picture) = (Hand::new("ks0713-128x64", Interface::I8080), picture(64));
    // It goes round again from its reset.
    for _ in 0..2 {
        when_ready(hand.reset()).commands(&[0xAC, 0x00]);
        for command in [0xA1, 0xC0, 0xA3, 0x2F, 0x26, 0x81, 0x30, 0xAF] {
            when_ready(&mut hand).commands(&[command]);
        }
        fill_from_column(&mut hand, 4, &picture);
        assert_shows(&hand, &picture);
        assert_volts(&hand, 10.05);
        assert!(hand.board.report().registers[0].contains("bias=1/9"));
        assert_asleep(hand.commands(&[0xAE, 0xA5]));
        // The first AF is the indicator's parameter.
        assert_shows(hand.commands(&[0xA4, 0xAD, 0xAF]), &Frame::new(128, 64));
        assert_shows(hand.commands(&[0xAF]), &picture);
        assert_shows(hand.commands(&[0xA7]), &Frame::from_fn(128, 64, |x, y| !picture.get(x, y)));
    }
}

#[test]
fn u8g2_starts_a_ks0713_for_glass_that_is_bonded_the_other_way_round() {
    let (mut hand, picture) = (Hand::new("ks0713-128x64", Interface::I8080), picture(64));
    hand.reset().commands(&[0xAE, 0xE2, 0xA3, 0xA0, 0xC0, 0x2F, 0x26, 0xA6, 0x81, 0x10, 0xAF]);
    fill_from_column(&mut hand, 0, &picture);
    assert_shows(&hand, &Frame::from_fn(128, 64, |x, y| picture.get(127 - x, y)));
    assert_volts(&hand, 8.92);
}

/// Its datasheet has no program, but names the bytes for either way of mounting it.
#[test]
fn the_lcm12864_14_takes_the_settings_of_its_datasheet_on_both_buses() {
    let picture = picture(64);
    for interface in [Interface::I8080, Interface::M6800] {
        for (directions, column, shown) in
            [([0xA0, 0xC8], 0, picture.clone()), ([0xA1, 0xC0], 4, turned(&picture))]
        {
            let mut hand = Hand::new("lcm12864-14", interface);
            hand.select(0).reset().commands(&directions).commands(&[0xA2, 0x2F, 0x24, 0x40, 0xAF]);
            fill_from_column(when_ready(&mut hand), column, &picture);
            assert_shows(&hand, &shown);
            assert_volts(&hand, 8.49);
        }
    }
}

#[test]
fn u8g2_starts_sleeps_and_wakes_an_st7565r_as_a_dogm128() {
    let (mut hand, picture) = (Hand::new("lcm12864-14", Interface::I8080), picture(64));
    hand.reset().commands(&[0xE2, 0xAE, 0x40, 0xA1, 0xC0, 0xA6, 0xA2, 0x2F, 0xF8, 0x00, 0x27, 0x81, 0x18]);
    assert_asleep(hand.commands(&[0xAE, 0xA5]));
    // With those directions this board's glass begins at column 4, and is upside down.
    fill_from_column(&mut hand, 4, &picture);
    for _ in 0..2 {
        assert_shows(hand.commands(&[0xA4, 0xAF]), &turned(&picture));
        assert_volts(&hand, 10.36);
        assert_asleep(hand.commands(&[0xAE, 0xA5]));
    }
}
