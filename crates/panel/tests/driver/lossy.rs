//! A bus that loses writes, in whole or in part.

use std::time::Duration;

use lcmd_emulator::Fault;
use lcmd_frame::Frame;
use lcmd_panel::Setup;

use crate::{every_rig, every_setup, noise, rig_with, setup};

/// A dot, a small box, a scroll and whole frames in a row, in turn.
fn next_picture(last: &Frame, round: u64) -> Frame {
    let (width, height) = last.size();
    let mut picture = last.clone();
    match round % 6 {
        0 => picture.set(round as usize % width, round as usize % height, true),
        1 => picture.paste(3, 5, &noise((50, 20), round)),
        2 => picture = Frame::from_fn(width, height, |x, y| y + 3 < height && last.get(x, y + 3)),
        _ => picture = noise((width, height), round),
    }
    picture
}

#[test]
fn every_frame_is_right_and_the_glass_stays_lit_whatever_is_lost() {
    for one_in in [10, 4] {
        for ((name, mut rig), (_, mut sound)) in every_rig().zip(every_rig()) {
            let before = rig.report();
            rig.emulator.board().faults.push(Fault::LosesOneIn(one_in));
            let rounds = if rig.setup.interface.is_parallel() || rig.setup.spi_on_lines { 6 } else { 120 };
            for round in 0..rounds {
                let picture = next_picture(&rig.target.picture, round);
                let contrast = rig.target.contrast ^ 1;
                let [shown, right] = [&mut rig, &mut sound].map(|rig| {
                    rig.update(|target| (target.picture, target.contrast) = (picture.clone(), contrast));
                    (rig.report().volts, rig.report().brightness)
                });
                assert_eq!((&rig.glass(), shown), (&picture, right), "{name}, round {round}");
                // Most commands with parameters are among the settings, which a repair sends first.
                rig.driver.repair(0).unwrap();
                sound.driver.repair(0).unwrap();
                assert_eq!(rig.report().registers, sound.report().registers, "{name}, round {round}");
            }
            let after = rig.report();
            assert_eq!((after.switches, after.resets), (before.switches, before.resets), "{name}");
            assert!(after.lost_calls > 20, "{name}");
            assert_eq!(rig.driver.retries(), after.lost_calls, "{name}");
            rig.assert_clean();
        }
    }
}

#[test]
fn a_stream_of_whole_frames_stays_in_place_when_one_of_them_is_cut() {
    let mut rig = rig_with(setup("ssd1306-128x64"), &[Fault::LosesOneIn(5)]);
    for seed in 0..300 {
        rig.show(&noise(rig.size(), seed));
        assert_eq!(rig.glass(), rig.target.picture, "frame {seed}");
    }
    rig.assert_clean();
}

#[test]
fn an_st7920_on_a_fast_clock_gets_its_frame_although_each_byte_is_a_transfer() {
    let mut rig =
        rig_with(Setup { spi_hertz: 1_000_000, ..setup("st7920-128x64") }, &[Fault::LosesOneIn(10)]);
    rig.show(&noise(rig.size(), 1));
    assert_eq!(rig.glass(), rig.target.picture);
    rig.assert_clean();
}

#[test]
fn with_one_write_in_ten_lost_a_frame_is_on_a_400_khz_bus_within_100_ms() {
    // Eight bits and the acknowledgement.
    const BYTE_TIME: Duration = Duration::from_nanos(9 * 2500);
    for (name, mut rig) in every_rig().filter(|(name, _)| name.ends_with("i2c")) {
        rig.emulator.board().faults.push(Fault::LosesOneIn(10));
        for round in 0..300 {
            let (started, bytes) = (rig.clock.now(), rig.report().serial_bytes);
            rig.show(&next_picture(&rig.target.picture, round));
            let on_the_wire = BYTE_TIME * (rig.report().serial_bytes - bytes) as u32;
            let taken = on_the_wire + Duration::from_nanos(rig.clock.now() - started);
            assert!(taken <= Duration::from_millis(100), "{name}, round {round}: {taken:?}");
        }
    }
}

#[test]
fn a_module_that_answers_between_the_losses_is_never_taken_to_be_away() {
    let mut rig = rig_with(setup("sh1107-128x128"), &[Fault::LosesOneIn(3)]);
    for seed in 0..300 {
        rig.show(&noise(rig.size(), seed));
    }
    assert_eq!((&rig.glass(), rig.report().switches), (&rig.target.picture, 1));
}

#[test]
fn a_module_starts_sleeps_wakes_and_is_read_through_the_losses() {
    for (name, setup) in every_setup() {
        let mut rig = rig_with(setup, &[Fault::LosesOneIn(5)]);
        rig.show(&noise(rig.size(), 1));
        rig.update(|target| target.awake = false);
        assert!(rig.report().power_save, "{name}");
        rig.update(|target| target.awake = true);
        assert_eq!(rig.glass(), rig.target.picture, "{name}");
        rig.assert_clean();
    }
    let mut rig = rig_with(Setup { readable: true, ..setup("lcm12864-14") }, &[Fault::LosesOneIn(5)]);
    assert!(rig.driver.self_test().unwrap()[0].passed);
    rig.assert_clean();
}

#[test]
fn a_module_that_lost_its_power_in_a_moment_of_silence_has_its_picture_again_at_once() {
    for (name, mut rig) in every_rig() {
        let registers = rig.report().registers;
        rig.emulator.board().cut_power();
        rig.emulator.board().calls_to_miss = 8;
        rig.update(|target| target.picture.set(1, 1, true));
        assert_eq!((&rig.glass(), &rig.report().registers), (&rig.target.picture, &registers), "{name}");
    }
}

#[test]
fn a_moment_of_silence_shows_nothing_and_a_module_that_stays_silent_is_away() {
    for (name, mut rig) in every_rig() {
        let switches = rig.report().switches;
        rig.emulator.board().calls_to_miss = 10;
        rig.show(&noise(rig.size(), 1));
        assert_eq!((rig.glass(), rig.report().switches), (rig.target.picture.clone(), switches), "{name}");

        rig.emulator.board().lines_broken = true;
        rig.target.picture = noise(rig.size(), 2);
        let started = rig.clock.now();
        assert!(rig.driver.update(rig.target.clone()).is_err(), "{name}");
        assert_eq!((rig.clock.now() - started) / 100_000_000, 2, "{name}: tenths of a second");
    }
}
