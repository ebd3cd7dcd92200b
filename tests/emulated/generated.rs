//! What must agree with the code: the manual's pictures, which `LCMD_BLESS=1` makes again, and the version.

use lcmd_draw::pattern::Pattern;
use lcmd_panel::Driver;

use crate::support::rig::Rig;
use crate::support::{assert_picture, config, in_repo};

#[test]
fn the_packages_and_the_changelog_have_the_programs_version() {
    let version = env!("CARGO_PKG_VERSION");
    for (file, start) in
        [("debian/changelog", "lcmd ("), ("python/pyproject.toml", "version = \""), ("CHANGELOG.md", "## ")]
    {
        let text = std::fs::read_to_string(in_repo(file)).unwrap();
        let newest = text.lines().find_map(|line| line.strip_prefix(start)).unwrap();
        assert_eq!(newest.split([')', '"']).next(), Some(version), "{file}");
    }
}

#[test]
fn the_manuals_pictures_are_what_the_emulator_shows() {
    let symptoms = [
        ("good", "ks0108-128x64", "", Pattern::Chips),
        ("half-blank", "ks0108-128x64", "emulator.faults = ['chip2-silent']", Pattern::Chips),
        (
            "duplicated",
            "ks0108-128x64",
            "emulator.faults = ['chip1-selected']\ncontroller.interleave = false",
            Pattern::Chips,
        ),
        (
            "swapped",
            "ks0108-128x64",
            "controller.select = [[0, 1], [1, 0]]\nemulator.selects = 'active-high'",
            Pattern::Chips,
        ),
        ("shifted", "st7565r-128x64", "controller.column_offset = 4", Pattern::Chips),
        ("staircase", "ks0108-128x64", "", Pattern::Staircase),
        ("crossed", "ks0108-128x64", "emulator.faults = ['db4-db5-swapped']", Pattern::Staircase),
    ];
    for (name, module, extra, pattern) in symptoms {
        let mut rig = Rig::new(module, extra);
        rig.show(&pattern.render(128, 64).unwrap());
        assert_picture(name, &rig.glass(), 2);
    }
    // A host that is a little too fast, on a module whose RAM is already blank.
    let mut rig = Rig::new("ks0108-128x64", "");
    let setup = config("ks0108-128x64", "controller.busy_wait = '13us'").setup;
    let lines = rig.emulator.claim(setup.idle_levels(), 0).unwrap();
    rig.driver = Driver::start(&setup, lines, rig.clock.clone(), rig.target.clone()).unwrap();
    rig.show(&Pattern::Chips.render(128, 64).unwrap());
    // "Display on" may be among what was missed, and is a repair's last step.
    rig.clock.wait(std::time::Duration::from_millis(1));
    rig.driver.repair(rig.driver.repair_steps() - 1).unwrap();
    assert_picture("too-fast", &rig.glass(), 2);
}
