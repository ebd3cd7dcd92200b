//! Busy polling and the self-test, with faults put into the emulator.

use lcmd_emulator::Fault;
use lcmd_panel::Setup;

use crate::{FIVE, every_setup, noise, rig, rig_with, setup};

fn readable(mut setup: Setup, poll: bool) -> Setup {
    setup.readable = true;
    setup.module.busy.poll = poll;
    setup
}

fn failures(module: &str, fault: &str) -> Vec<String> {
    let mut rig = rig_with(readable(setup(module), false), &[fault.parse().unwrap()]);
    let findings = rig.driver.self_test().unwrap();
    assert!(!rig.report().violations.iter().any(|violation| violation.contains("contention")));
    findings.into_iter().filter(|finding| !finding.passed).map(|finding| finding.text).collect()
}

#[test]
fn a_sound_module_passes_and_keeps_its_picture() {
    let can_be_read =
        |(_, setup): &(String, Setup)| setup.interface.is_parallel() && setup.module.can_be_read;
    for (_, setup) in every_setup().into_iter().filter(can_be_read) {
        for poll in [false, true] {
            let mut rig = rig_with(readable(setup.clone(), poll), &[]);
            let picture = noise(rig.size(), 1);
            rig.show(&picture);
            assert_eq!(rig.report().reads > 0, poll);
            let findings = rig.driver.self_test().unwrap();
            assert_eq!(
                findings.iter().filter(|finding| finding.passed).count(),
                rig.setup.module.chips(),
                "{findings:?}"
            );
            assert_eq!((rig.glass(), rig.driver.trouble()), (picture, None));
            rig.assert_clean();
        }
    }
}

#[test]
fn polling_needs_no_fixed_wait() {
    let mut setup = readable(setup("ks0108-128x32"), true);
    setup.module.busy.wait = Default::default();
    let mut rig = rig_with(setup, &[]);
    let picture = noise(rig.size(), 1);
    rig.show(&picture);
    assert_eq!(rig.glass(), picture);
    rig.assert_clean();
}

#[test]
fn a_stuck_busy_flag_is_reported_until_it_clears() {
    let stuck: Fault = "db7-high".parse().unwrap();
    let mut rig = rig_with(readable(setup("ds12864a-2"), true), &[stuck]);
    let trouble = rig.driver.trouble().unwrap();
    assert!(trouble.contains("never cleared its busy flag") && trouble.contains("self-test"), "{trouble}");
    rig.emulator.board().faults.clear();
    rig.clock.wait(std::time::Duration::from_secs(5));
    rig.repair();
    assert_eq!(rig.driver.trouble(), None);
}

#[test]
fn every_stuck_data_line_is_named() {
    for module in FIVE {
        for (line, level) in (0..8).flat_map(|line| [(line, "low"), (line, "high")]) {
            let found = failures(module, &format!("db{line}-{level}"));
            let named = format!(": DB{line} is stuck {level};");
            assert!(
                !found.is_empty() && found.iter().all(|text| text.contains(&named)),
                "{module}{named} {found:?}"
            );
        }
    }
}

#[test]
fn silent_chips_shorts_and_wrong_selects_are_named() {
    for (module, fault, finding) in [
        ("ds12864a-2", "chip2-silent", "chip 2: is silent"),
        ("ks0108-192x64", "chip1-silent", "chip 1: is silent"),
        ("lcm12864-14", "chip1-silent", "chip 1: is silent"),
        (
            "ds12864a-2",
            "chip1-selected",
            "chip 1: takes writes while it is not selected; its select line, CS1",
        ),
        (
            "ds12864a-2",
            "chip2-selected",
            "chip 2: takes writes while it is not selected; its select line, CS2",
        ),
        ("ks0108-192x64", "chip3-selected", "CS3 (wiring.cs[2]), is stuck on"),
        ("lcm12864-14", "chip1-selected", "/CS (wiring.cs[0]), is stuck on"),
        ("ks0108-128x32", "chip1-selected", "chip 1: holds what was sent to chip 2; check the select lines"),
        ("ks0108-128x32", "chip2-selected", "chip 2: holds what was sent to chip 1; check the select lines"),
        ("lcm12864-14", "db2-db3-shorted", "DB2 and DB3 always agree"),
    ] {
        let found = failures(module, fault);
        assert_eq!(found.len(), 1, "{found:?}");
        assert!(found[0].contains(finding), "{found:?}");
    }
}

#[test]
fn a_write_only_bus_is_never_read() {
    let mut rig = rig("ds12864a-2");
    assert!(rig.driver.self_test().is_err());
    assert_eq!(rig.report().reads, 0);
}
