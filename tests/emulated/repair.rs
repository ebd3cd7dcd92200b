//! Repair and power save.

use std::time::{Duration, Instant};

use lcmd::care::idle::{Idle, IdleTimes, PowerState};

use crate::support::rig::Rig;
use crate::support::{FIVE, noise};

#[test]
fn a_thousand_corruptions_heal_within_two_passes() {
    for module in FIVE {
        let (mut rig, mut healthy, mut halves) = (Rig::new(module, ""), Rig::new(module, ""), 0);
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
            assert_eq!(rig.report().registers, healthy.report().registers, "{module}, seed {seed}");
            for rig in [&mut rig, &mut healthy] {
                rig.update(|target| target.awake = true);
            }
            assert_eq!(rig.glass(), rig.target.picture, "{module}, seed {seed}");
        }
        assert_eq!(rig.report().resets, 1);
        assert!(
            halves > 200 || rig.config.setup.module.regulator().is_none(),
            "{module}: {halves} half commands"
        );
    }
}

#[test]
fn one_pass_heals_a_half_received_command_without_harm() {
    for module in ["ks0713-128x64", "lcm12864-14"] {
        let mut rig = Rig::new(module, "");
        let registers = rig.report().registers;
        for seed in 0..200 {
            rig.emulator.board().scramble(seed);
            rig.repair();
            assert_eq!(rig.report().registers, registers);
        }
        rig.assert_clean();
    }
}

#[test]
fn repairing_a_healthy_module_shows_nothing_and_wakes_nothing() {
    for (module, awake) in FIVE.into_iter().flat_map(|module| [(module, true), (module, false)]) {
        let mut rig = Rig::new(module, "");
        rig.show(&noise(rig.size(), 1));
        rig.update(|target| target.awake = awake);
        let (glass, before) = (rig.glass(), rig.report());
        for step in 0..rig.driver.repair_steps() {
            let writes = rig.report().writes;
            rig.driver.repair(step).unwrap();
            let after = rig.report();
            assert!(after.writes - writes <= 140, "a frame waits for one page at most");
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
    for module in FIVE {
        let mut rig = Rig::new(module, "");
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
fn idling_goes_from_on_to_dim_to_sleep() {
    use PowerState::{Dim, On, Sleep};
    let start = Instant::now();
    let at = |seconds| start + Duration::from_secs(seconds);
    let times =
        IdleTimes { dim_after: Some(Duration::from_secs(10)), sleep_after: Some(Duration::from_secs(30)) };
    let mut idle = Idle::new(times, start);
    assert_eq!([9, 10, 29, 30].map(|s| idle.state(at(s))), [On, Dim, Dim, Sleep]);
    assert_eq!([0, 10, 30].map(|s| idle.next_change(at(s))), [Some(at(10)), Some(at(30)), None]);
    idle.activity(at(40));
    assert_eq!([40, 50, 70].map(|s| idle.state(at(s))), [On, Dim, Sleep]);
    idle.set_inhibited(true, at(80));
    assert_eq!((idle.state(at(500)), idle.next_change(at(80))), (On, None));
    idle.sleep();
    idle.activity(at(501));
    assert_eq!(idle.state(at(501)), Sleep);
    idle.wake(at(502));
    idle.set_inhibited(false, at(600));
    assert_eq!([609, 610].map(|s| idle.state(at(s))), [On, Dim]);
}
