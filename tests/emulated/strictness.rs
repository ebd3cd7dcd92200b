//! The emulator catches a config whose times are too short.

use crate::support::rig::Rig;
use crate::support::{assert_says, config};

#[test]
fn each_time_that_is_cut_short_is_caught() {
    let cases = [
        ("ds12864a-2", "controller.busy_wait = '5us'", "while busy"),
        ("ks0108-128x32", "controller.busy_wait = '20us'", "while busy"),
        ("ds12864a-2", "controller.timing.active = '449ns'", "the write strobe was 449 ns"),
        ("ks0108-128x32", "controller.timing.hold = '9ns'", "the hold of RS"),
        ("ks0713-128x64", "controller.timing.cycle = '399ns'", "the cycle was 399 ns"),
        (
            "ks0713-128x64",
            "controller.timing = { active = '30ns', data_setup = '30ns' }",
            "the data set-up was 30 ns",
        ),
        (
            "lcm12864-14",
            "controller.timing = { active = '200ns', inactive = '79ns' }",
            "the strobe's rest was 79 ns",
        ),
    ];
    for (module, extra, violation) in cases {
        let rig = Rig::new(module, extra);
        assert_says(&rig.report().violations.join("\n"), &[violation]);
        assert!(!config(module, extra).warnings.is_empty());
    }
}
