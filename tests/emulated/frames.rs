//! Any sequence of frames leaves the glass equal to the last one, with no violation.

use lcmd_frame::Frame;
use proptest::prelude::*;
use proptest::sample::select;

use crate::damage::seeded;
use crate::support::rig::{Rig, peer_costs};
use crate::support::{every_connection, noise};

#[derive(Clone, Debug)]
enum Edit {
    Noise(u64),
    Dots(u64, usize),
    Block(usize, usize, usize, usize, bool),
    Move(usize, usize),
    CopyLeftHalf,
    Nothing,
    Repair,
}

fn edits() -> impl Strategy<Value = Vec<Edit>> {
    let edit = prop_oneof![
        any::<u64>().prop_map(Edit::Noise),
        (any::<u64>(), 1..200_usize).prop_map(|(seed, count)| Edit::Dots(seed, count)),
        (0..192_usize, 0..128_usize, 1..192_usize, 1..64_usize, any::<bool>())
            .prop_map(|(x, y, w, h, on)| Edit::Block(x, y, w, h, on)),
        (0..64_usize).prop_map(|rows| Edit::Move(0, rows)),
        (0..64_usize).prop_map(|columns| Edit::Move(columns, 0)),
        Just(Edit::CopyLeftHalf),
        Just(Edit::Nothing),
        Just(Edit::Repair),
    ];
    prop::collection::vec(edit, 1..12)
}

fn edited(old: &Frame, edit: &Edit) -> Frame {
    let (width, height) = old.size();
    match *edit {
        Edit::Noise(seed) => noise(old.size(), seed),
        Edit::Dots(seed, count) => {
            let (mut new, mut rng) = (old.clone(), fastrand::Rng::with_seed(seed));
            (0..count).for_each(|_| new.set(rng.usize(..width), rng.usize(..height), rng.bool()));
            new
        }
        Edit::Block(left, top, w, h, on) => Frame::from_fn(width, height, |x, y| {
            if (left..left + w).contains(&x) && (top..top + h).contains(&y) { on } else { old.get(x, y) }
        }),
        Edit::Move(dx, dy) => {
            Frame::from_fn(width, height, |x, y| old.get((x + dx) % width, (y + dy) % height) && x + y > 3)
        }
        Edit::CopyLeftHalf => Frame::from_fn(width, height, |x, y| old.get(x % 64, y)),
        Edit::Nothing | Edit::Repair => old.clone(),
    }
}

fn turned_clockwise(picture: &Frame) -> Frame {
    Frame::from_fn(picture.height(), picture.width(), |x, y| picture.get(y, picture.height() - 1 - x))
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn the_glass_shows_the_last_frame(
        (module, bus) in select(every_connection()),
        turns in 0..4_usize,
        [invert, flip_x, flip_y, interleave] in any::<[bool; 4]>(),
        scroll in select(vec!["rows", "rows", "pages", "off"]),
        edits in edits(),
    ) {
        let mut rig = Rig::new(module, &format!(
            "emulator.bus = '{bus}'\ndisplay.rotate = {}\ndisplay.invert = {invert}\ndisplay.flip_x = {flip_x}\n\
             display.flip_y = {flip_y}\ncontroller.interleave = {interleave}\nrefresh.scroll = '{scroll}'",
            turns * 90,
        ));
        for edit in edits {
            let picture = edited(&rig.target.picture, &edit);
            rig.show(&picture);
            if matches!(edit, Edit::Repair) {
                rig.repair();
            }
            let turned = (0..turns).fold(picture, |picture, _| turned_clockwise(&picture));
            let (width, height) = turned.size();
            let expected = Frame::from_fn(width, height, |x, y| {
                turned.get(if flip_x { width - 1 - x } else { x }, if flip_y { height - 1 - y } else { y }) != invert
            });
            prop_assert_eq!(rig.glass(), expected);
        }
        rig.assert_clean();
        prop_assert_eq!(rig.report().reads, 0);
    }

    /// With the start line off a page boundary, the rule is applied to RAM as it then lies.
    #[test]
    fn no_frame_costs_more_than_serdisplibs_rule(
        (module, bus) in select(every_connection().into_iter().filter(|(module, bus)| bus.ends_with('0') && !module.starts_with("st7920")).collect::<Vec<_>>()),
        scroll in select(vec!["rows", "pages", "off"]),
        edits in edits(),
    ) {
        let mut rig = Rig::new(module, &format!("emulator.bus = '{bus}'\nrefresh.scroll = '{scroll}'"));
        for edit in edits {
            let (old, new) = (rig.target.picture.clone(), edited(&rig.target.picture, &edit));
            let off_boundary = usize::from(rig.report().start_line % 8);
            prop_assert!(scroll == "rows" || off_boundary == 0);
            let in_ram = |picture: &Frame| {
                let (width, height) = picture.size();
                Frame::from_fn(width, height, |x, y| picture.get(x, (y + height - off_boundary) % height))
            };
            let rule = peer_costs(&rig.setup.module, &in_ram(&old), &in_ram(&new)).rule;
            let writes = rig.show(&new);
            prop_assert!(writes <= rule, "{writes} writes against the rule's {rule}");
        }
    }
}

#[test]
fn every_select_scheme_reaches_its_chips() {
    let boards = [
        ("ks0108-128x64", "controller.select = 'active-low'\nemulator.selects = 'active-low'"),
        ("ks0108-128x64", "controller.select = [[0], [1]]\nemulator.selects = 'encoded'"),
        ("ks0108-192x64", "controller.select = 'active-low'"),
        (
            "ks0108-192x64",
            "controller.select = [[0, 1, 1], [1, 0, 1], [1, 1, 0]]\ncontroller.select_all = [0, 0, 0]",
        ),
        ("ks0108-192x64", "controller.select = [[0, 0], [1, 0], [0, 1]]\nemulator.selects = 'encoded'"),
        (
            "ks0108-192x64",
            "controller.select = [[0, 0], [0, 1], [1, 0]]\nemulator.selects = 'encoded-reversed'",
        ),
    ];
    for (module, extra) in boards {
        let mut rig = Rig::new(module, extra);
        let picture = noise(rig.size(), 1);
        rig.show(&picture);
        assert_eq!(rig.glass(), picture, "{extra}");
        rig.assert_clean();
    }
}

#[test]
fn overrides_reach_the_chip() {
    let extra = "controller = { bias = '1/7', ratio = 5, column_offset = 4, start_line_offset = 1 }";
    let mut rig = Rig::new("lcm12864-14", extra);
    let picture = noise(rig.size(), 2);
    rig.show(&picture);
    assert_eq!(rig.glass(), Frame::from_fn(128, 64, |x, y| x >= 4 && picture.get(x - 4, (y + 1) % 64)));
    crate::support::assert_says(&rig.report().registers[0], &["bias=1/7", "ratio: 5"]);
    assert!((rig.report().volts.unwrap() - 9.0).abs() < 0.04, "the volume makes up for the ratio");
}

#[test]
fn the_volume_chips_start_at_their_rated_settings() {
    for (module, registers) in [
        ("ks0713-128x64", ["segments_reversed: true", "commons_reversed: false", "ratio: 6, volume: 27"]),
        ("lcm12864-14", ["segments_reversed: false", "commons_reversed: true", "ratio: 4, volume: 40"]),
    ] {
        let report = Rig::new(module, "").report();
        crate::support::assert_says(&report.registers[0], &registers);
        crate::support::assert_says(&report.registers[0], &["bias=1/9", "icons=0", "supplies: 7"]);
        assert_eq!(report.resets, 1);
    }
}

#[test]
fn a_module_with_no_reset_line_starts_too() {
    let lines = "wiring.data = [0, 1, 2, 3, 4, 5, 6, 7]\nwiring.rs = 8\n";
    for (module, rest) in
        [("ds12864a-2", "wiring.e = 9\nwiring.cs = [10, 11]"), ("ks0713-128x64", "wiring.wr = 9")]
    {
        let mut rig = Rig::new(module, &format!("{lines}{rest}"));
        let picture = noise(rig.size(), 3);
        rig.show(&picture);
        assert_eq!((rig.glass(), rig.report().resets), (picture, 0));
        rig.assert_clean();
    }
}

#[test]
fn generic_presets_take_other_glass() {
    for (module, width, height) in [
        ("st7565r-128x64", 132, 32),
        ("st7567-128x64", 132, 64),
        ("uc1701-128x64", 102, 64),
        ("ssd1306-128x64", 64, 48),
        ("ssd1306-128x64", 96, 16),
        ("ssd1306-128x64", 72, 40),
        ("sh1106-128x64", 132, 64),
        ("ks0108-128x64", 122, 32),
        ("ks0108-192x64", 160, 50),
        ("st7920-128x64", 122, 32),
    ] {
        let mut rig = Rig::new(module, &format!("display.width = {width}\ndisplay.height = {height}"));
        let long = noise((width, 200), 1);
        for top in [0, 1, 9, 17, 50, 49, 90] {
            let picture = Frame::from_fn(width, height, |x, y| long.get(x, y + top));
            rig.show(&picture);
            assert_eq!(rig.glass(), picture, "{module} as {width}x{height}");
        }
        rig.assert_clean();
    }
    // Glass of half the rows needs, and stands, less.
    let volts = Rig::new("st7565r-128x64", "display.height = 32").report().volts.unwrap();
    assert!((6.0..6.6).contains(&volts), "{volts}");
}

#[test]
fn the_st7920_is_given_its_time_at_any_clock() {
    for hertz in [10_000, 190_000, 190_476, 190_477, 200_000, 500_000, 1_000_000] {
        let mut rig = Rig::new("st7920-128x64", &format!("wiring.spi_speed = {hertz}"));
        rig.show(&noise((128, 64), 1));
        rig.repair();
        assert_eq!(rig.glass(), rig.target.picture);
        rig.assert_clean();
    }
    for bus in ["wiring.spi_speed = 1000000", "emulator.bus = '6800'"] {
        let hurried = Rig::new("st7920-128x64", &format!("{bus}\ncontroller.busy_wait = '40us'"));
        crate::support::assert_says(&hurried.report().violations[0], &["busy"]);
    }
}
