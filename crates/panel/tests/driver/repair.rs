//! Repair and power save.

use crate::rig::Rig;
use crate::{FIVE, every_rig, noise, rig};

#[test]
fn a_thousand_corruptions_heal_within_two_passes() {
    for module in FIVE {
        let (mut rig, mut healthy, mut halves) = (rig(module), rig(module), 0);
        for seed in 0..1000 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let (awake, mut picture) = (rng.u8(..4) != 0, rig.target.picture.clone());
            if seed % 50 == 0 {
                picture = noise(rig.size(), seed);
            }
            for rig in [&mut rig, &mut healthy] {
                rig.update(|target| (target.awake, target.picture) = (awake, picture.clone()));
            }
            // The noise strikes at any step of the first pass, and frames go on arriving.
            let struck_at = rng.u8(..rig.driver.repair_steps());
            for step in 0..rig.driver.repair_steps() {
                if step == struck_at {
                    rig.emulator.board().scramble(seed);
                    halves += usize::from(rig.report().registers[0].contains("awaiting: Some"));
                }
                picture.set(rng.usize(..128), rng.usize(..32), rng.bool());
                if rng.bool() {
                    rig.show(&picture);
                    healthy.show(&picture);
                }
                rig.driver.repair(step).unwrap();
            }
            let violations = rig.report().violation_count;
            rig.repair();
            assert_eq!(rig.report().violation_count, violations, "{module}, seed {seed}");
            assert_eq!(rig.report().power_save, !awake, "{module}, seed {seed}");
            for rig in [&mut rig, &mut healthy] {
                rig.update(|target| target.awake = true);
            }
            assert_eq!(rig.report().registers, healthy.report().registers, "{module}, seed {seed}");
            assert_eq!(rig.glass(), rig.target.picture, "{module}, seed {seed}");
        }
        assert_eq!(rig.report().resets, 1);
        assert!(halves > 200 || rig.setup.module.regulator().is_none(), "{module}: {halves} half commands");
    }
}

#[test]
fn one_pass_heals_any_chip_without_harm_even_in_the_middle_of_a_command() {
    for (name, mut rig) in every_rig() {
        rig.show(&noise(rig.size(), 1));
        let registers = rig.report().registers;
        for seed in 0..100 {
            rig.emulator.board().scramble(seed);
            rig.repair();
            assert_eq!(
                (&rig.report().registers, &rig.glass()),
                (&registers, &rig.target.picture),
                "{name}, seed {seed}"
            );
        }
        rig.assert_clean();
    }
}

#[test]
fn repairing_a_healthy_module_shows_nothing_and_wakes_nothing() {
    for (awake, (_, mut rig)) in
        [true, false].into_iter().flat_map(|awake| every_rig().map(move |rig| (awake, rig)))
    {
        rig.show(&noise(rig.size(), 1));
        rig.update(|target| target.awake = awake);
        let (glass, before) = (rig.glass(), rig.report());
        for step in 0..rig.driver.repair_steps() {
            let writes = rig.report().writes;
            rig.driver.repair(step).unwrap();
            let after = rig.report();
            assert!(after.writes - writes <= rig.size().0 as u64 + 12, "a frame waits for one page at most");
            assert_eq!(
                (rig.glass(), after.switches, &after.registers),
                (glass.clone(), before.switches, &before.registers)
            );
        }
        rig.assert_clean();
    }
}

#[test]
fn sleep_is_the_real_power_save_and_the_new_frame_comes_before_the_light() {
    for (_, mut rig) in every_rig() {
        rig.show(&noise(rig.size(), 1));
        rig.update(|target| target.awake = false);
        assert!(
            rig.report().power_save && rig.glass().is_blank() && rig.report().volts.unwrap_or(0.0) == 0.0
        );
        let picture = noise(rig.size(), 2);
        rig.update(|target| (target.awake, target.picture) = (true, picture.clone()));
        assert_eq!(rig.emulator.board().first_lit(), Some(picture.clone()));
        assert!(!rig.report().power_save);
        assert_eq!(rig.glass(), picture);
        rig.assert_clean();
    }
}

#[test]
fn waking_restores_the_registers_and_the_picture_before_the_glass_comes_on() {
    for (name, mut rig) in every_rig() {
        rig.show(&noise(rig.size(), 1));
        let registers = rig.report().registers;
        for seed in 0..10 {
            rig.update(|target| target.awake = false);
            let mut board = rig.emulator.board();
            if seed == 0 {
                board.cut_power()
            } else {
                board.scramble(seed)
            }
            drop(board);
            rig.update(|target| target.awake = true);
            assert_eq!(
                rig.emulator.board().first_lit().as_ref(),
                Some(&rig.target.picture),
                "{name}, seed {seed}"
            );
            assert_eq!((&rig.glass(), &rig.report().registers), (&rig.target.picture, &registers), "{name}");
        }
        assert_eq!(rig.report().resets, 1, "{name}");
        rig.assert_clean();
    }
}

#[test]
fn the_power_may_go_once_the_driver_has_powered_down_and_not_before() {
    for (name, mut rig) in every_rig() {
        rig.driver.power_down().unwrap();
        let Rig { driver, emulator, .. } = rig;
        drop(driver);
        assert_eq!(emulator.board().report().violations, [""; 0], "{name}");
    }
    let mut hasty = rig("ssd1309-128x64");
    hasty.update(|target| target.awake = false);
    let Rig { driver, emulator, .. } = hasty;
    drop(driver);
    assert!(emulator.board().report().violations[0].contains("the supply's time to fall"));
}
