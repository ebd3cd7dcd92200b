//! Counts of bus writes and line calls. The clock here is simulated, so its times are counts too.

use std::time::Duration;

use lcmd_frame::Frame;

use crate::support::rig::{Rig, peer_costs};
use crate::support::{every_connection, noise};

#[test]
fn an_unchanged_frame_is_free_and_a_dot_costs_at_most_four() {
    for (module, bus) in every_connection() {
        let mut rig = Rig::new(module, &format!("emulator.bus = '{bus}'"));
        let (mut picture, mut rng) = (noise(rig.size(), 1), fastrand::Rng::with_seed(1));
        rig.show(&picture);
        assert_eq!(rig.show(&picture), 0);
        for _ in 0..300 {
            let (x, y) = (rng.usize(..picture.width()), rng.usize(..picture.height()));
            picture.set(x, y, !picture.get(x, y));
            let before = rig.report().serial_bytes;
            assert!((1..=4).contains(&rig.show(&picture)), "{module} over {bus}");
            assert!(rig.report().serial_bytes - before <= 10, "{module} over {bus}");
        }
    }
}

#[test]
fn addresses_that_the_counters_hold_are_skipped() {
    for module in ["ds12864a-2", "lcm12864-14"] {
        let mut rig = Rig::new(module, "");
        let costs: Vec<u64> = (10..13)
            .map(|last| rig.show(&Frame::from_fn(128, 64, |x, y| y == 3 && (10..=last).contains(&x))))
            .collect();
        assert_eq!(costs[1..], [1, 1], "{module}");
    }
}

#[test]
fn like_halves_are_written_once_where_the_selects_allow() {
    for (module, most, least) in [("ds12864a-2", 521, 0), ("ks0108-128x32", 522, 500)] {
        let mut rig = Rig::new(module, "");
        let half = noise(rig.size(), 4);
        let writes = rig.show(&Frame::from_fn(128, half.height(), |x, y| half.get(x % 64, y)));
        assert!((least..=most).contains(&writes), "{module}: {writes}");
    }
}

/// Each frame's writes as a share of serdisplib's rule, while endless noise moves up the glass.
fn scroll_shares(module: &str, extra: &str, rows: usize) -> (Vec<f64>, Rig) {
    let mut rig = Rig::new(module, extra);
    let ((width, height), long) = (rig.size(), noise((400, 400), 5));
    let sideways = width < height;
    let window = |at: usize| {
        Frame::from_fn(width, height, |x, y| if sideways { long.get(x + at, y) } else { long.get(x, y + at) })
    };
    rig.show(&window(0));
    let shares = (1..20).map(|step| {
        let before = rig.glass();
        let writes = rig.show(&window(step * rows));
        writes as f64 / peer_costs(&rig.setup.module, &before, &rig.glass()).rule as f64
    });
    (shares.collect(), rig)
}

#[test]
fn a_scroll_costs_at_most_a_fifth_of_the_rule() {
    for module in [
        "ks0713-128x64",
        "edm12864-75",
        "ds12864a-2",
        "lcm12864-14",
        "ks0108-192x64",
        "ssd1306-128x64",
        "sh1106-128x64",
    ] {
        for (rotate, rows) in [(0, 1), (0, 8), (180, 1), (180, 8), (90, 1), (270, 8)] {
            let (shares, rig) = scroll_shares(module, &format!("display.rotate = {rotate}"), rows);
            assert!(shares.iter().all(|share| *share <= 0.2), "{module} at {rotate}° by {rows}: {shares:?}");
            rig.assert_clean();
        }
    }
}

#[test]
fn the_start_line_stays_put_where_it_must() {
    for (module, extra) in [("ks0108-128x32", ""), ("ds12864a-2", "refresh.scroll = 'off'")] {
        let (shares, rig) = scroll_shares(module, extra, 1);
        assert!(shares.iter().all(|share| *share > 0.9), "{module}");
        assert_eq!(rig.report().start_line, 0);
        rig.assert_clean();
    }
}

#[test]
fn drawing_that_is_no_move_keeps_the_start_line_on_a_page_boundary() {
    let mut rig = Rig::new("lcm12864-14", "");
    for top in [5, 30, 13] {
        rig.show(&Frame::from_fn(128, 64, |x, y| (top..top + 6).contains(&y) && (x + top * y) % 3 == 0));
        assert_eq!(rig.report().start_line % 8, 0);
    }
}

#[test]
fn a_new_screen_after_a_scroll_returns_to_a_page_boundary() {
    let (_, mut rig) = scroll_shares("lcm12864-14", "", 1);
    assert_eq!(rig.report().start_line, 19);
    rig.show(&Frame::from_fn(128, 64, |x, y| y < 8 && x % 3 == 0));
    assert_eq!(rig.report().start_line % 8, 0);
}

#[test]
fn a_full_st7565_frame_takes_about_two_line_calls_a_write() {
    for bus in ["8080", "6800"] {
        let mut rig = Rig::new("lcm12864-14", &format!("emulator.bus = '{bus}'"));
        let before = rig.report().line_calls;
        let writes = rig.show(&noise((128, 64), 6));
        let per_write = (rig.report().line_calls - before) as f64 / writes as f64;
        assert!((2.0..=2.1).contains(&per_write), "{per_write}");
    }
}

#[test]
fn one_ks0108_is_written_while_the_other_is_busy() {
    let time = |extra: &str| {
        let mut rig = Rig::new("ds12864a-2", extra);
        let start = rig.clock.now();
        rig.show(&noise((128, 64), 7));
        rig.assert_clean();
        Duration::from_nanos(rig.clock.now() - start)
    };
    let floor = Duration::from_micros(528 * 20);
    assert!(time("") <= floor.mul_f64(1.15));
    assert!(time("controller.interleave = false") >= floor.mul_f64(1.9));
}

#[test]
fn spi_makes_one_transfer_for_a_run_and_bridges_longer_gaps() {
    let transfers = |second_dot: usize| {
        let mut rig = Rig::new("st7565r-128x64", "");
        let before = rig.report().transfers;
        rig.show(&Frame::from_fn(128, 64, |x, y| y == 0 && (x == 30 || x == second_dot)));
        rig.report().transfers - before
    };
    assert_eq!((transfers(45), transfers(100)), (2, 4));
}

#[test]
fn short_glass_and_the_st7920_scroll_too() {
    // A page of the four; and 8 rows of each of the ST7920's halves, with their addresses.
    for (module, most) in [("ssd1306-128x32", 128 + 4), ("st7920-128x64", 8 * 34 + 1)] {
        let (mut rig, long) = (Rig::new(module, "refresh.scroll = 'rows'"), noise((128, 400), 5));
        let height = rig.size().1;
        for step in 0..20 {
            let picture = Frame::from_fn(128, height, |x, y| long.get(x, y + 8 * step));
            let writes = rig.show(&picture);
            // The ST7920 starts from the top again when it reaches the end of its RAM.
            let starts_afresh = step == 0 || module == "st7920-128x64" && step % 5 == 0;
            assert!(starts_afresh || writes <= most, "{module} at step {step}: {writes}");
            assert_eq!(rig.glass(), picture);
        }
        rig.assert_clean();
    }
    assert_eq!(scroll_shares("st7920-128x64", "", 8).1.report().start_line, 0, "unless asked, it does not");
}

#[test]
fn whole_frames_on_i2c_cost_no_more_than_in_one_transfer_with_its_window() {
    for module in ["ssd1305-128x32", "ssd1306-128x64", "ssd1306-128x32", "ssd1309-128x64", "ssd1315-128x64"] {
        let mut rig = Rig::new(module, "emulator.bus = 'i2c'");
        for seed in 0..20 {
            let (picture, before) = (noise(rig.size(), seed), rig.report().serial_bytes);
            rig.show(&picture);
            // As luma sends it: two addresses, two control bytes, six of commands, and the picture.
            let most = 10 + picture.bytes().len() as u64;
            assert!(seed < 2 || rig.report().serial_bytes - before <= most, "{module}");
            assert_eq!(rig.glass(), picture);
        }
        let (mut picture, before) = (rig.glass(), rig.report().serial_bytes);
        picture.set(70, 20, !picture.get(70, 20));
        rig.show(&picture);
        assert!(rig.report().serial_bytes - before <= 10, "a dot after them, on {module}");
        assert_eq!(rig.glass(), picture);
        rig.assert_clean();
    }
}
