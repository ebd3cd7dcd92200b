//! The PCD8544, the ST7567 and its kin, the wide ST7920s, and SPI on plain lines.

use std::time::Duration;

use lcmd_emulator::Emulator;
use lcmd_frame::Frame;
use lcmd_lines::{Clock, Interface};
use lcmd_panel::{Driver, Target, presets};

use crate::support::rig::Rig;
use crate::support::{assert_says, config, noise, refusal};

const PCD8544: &str = "pcd8544-84x48";
const ON_LINES: &str = "wiring.clock = 21\nwiring.mosi = 20\nwiring.cs = 16\nwiring.reset = 17";

#[test]
fn a_pcd8544_stays_under_its_limit_at_every_temperature_whatever_the_sensor_says() {
    // By its datasheet, in volts for a kelvin.
    for (coefficient, slope) in [0.001, 0.009, 0.017, 0.024].into_iter().enumerate() {
        for curve in ["", "vop.curve = [[-25, 8.2], [70, 8.2]]"] {
            let extra = format!("controller.temperature_coefficient = {coefficient}\n{curve}");
            let (mut rig, policy) = (Rig::new(PCD8544, &extra), config(PCD8544, &extra).vop.policy);
            assert_says(&rig.report().registers[0], &[&format!("coefficient: {coefficient}")]);
            for said in (-55..=125).step_by(5).map(f64::from) {
                for level in [policy.level(said, 0.0), policy.level(said, 2.8), policy.nearest(10.68, said)] {
                    rig.update(|target| target.contrast = level.code as u8);
                    let at = |celsius: f64| rig.report().volts.unwrap() + slope * (25.0 - celsius);
                    assert!(at(-25.0).max(at(said)) <= 8.2 + 1e-9, "{extra} at {said} °C: {level:?}");
                    assert!((at(said) - level.volts).abs() < 1e-9, "{extra} at {said} °C: {level:?}");
                }
                rig.update(|target| target.contrast = policy.level(said, -2.8).code as u8);
                assert!(rig.report().lit, "the pump stays on");
            }
            rig.assert_clean();
        }
    }
    assert_eq!(config(PCD8544, "").vop.policy.level(25.0, 0.0).code, 54);
    assert_says(&refusal(PCD8544, "vop.window = [6.0, 10.68]"), &["vop.window", "8.2"]);
    let steep = "controller = { temperature_coefficient = 3, volume = 80 }";
    assert_says(&refusal(PCD8544, steep), &["controller.volume", "9.06 V of that in the cold"]);
    assert_says(&refusal(PCD8544, "vop.drift = -0.1"), &["temperature_coefficient"]);
    assert_says(&refusal("st7567-128x64", "controller.temperature_coefficient = 1"), &["no such setting"]);
}

#[test]
fn a_pcd8544_needs_a_reset_line_that_is_low_at_power_on() {
    assert_says(&refusal(PCD8544, "wiring.rs = 22"), &["reset"]);
    let warnings =
        |line| config(PCD8544, &format!("wiring.rs = 22\nwiring.reset = {line}")).warnings.concat();
    assert_says(&warnings(5), &["wiring.reset", "can be damaged"]);
    assert_eq!(warnings(17), "");
}

#[test]
fn a_pcd8544_that_starts_asleep_has_its_ram_cleared_too() {
    let config = config(PCD8544, "");
    let (setup, clock) = (&config.setup, Clock::simulated());
    let emulator = Emulator::new(PCD8544, setup.interface, &Default::default(), clock.clone(), 1).unwrap();
    let lines = emulator.claim(setup.idle_levels(), setup.spi_hertz).unwrap();
    let target = Target { picture: noise((84, 48), 1), contrast: 54, awake: false };
    Driver::start(setup, lines, clock, target).unwrap();
    let report = emulator.board().report();
    assert!(report.power_save && report.writes > 504 && report.violations.is_empty(), "{report:?}");
}

#[test]
fn the_byte_after_a_pcd8544s_last_column_is_not_taken_to_be_on_the_same_page() {
    let mut rig = Rig::new(PCD8544, "");
    for x in [83, 0, 83, 40] {
        rig.update(|target| target.picture.set(x, 9, !target.picture.get(x, 9)));
        assert_eq!(rig.glass(), rig.target.picture);
    }
}

#[test]
fn an_st7567s_has_four_addresses_and_no_reset_pin() {
    const MODULE: &str = "st7567s-128x64";
    let address = |module, extra| config(module, extra).wiring.i2c.unwrap().address;
    assert_eq!([address(MODULE, ""), address(MODULE, "wiring.address = 0x3E")], [0x3F, 0x3E]);
    assert_says(&refusal("ssd1306-128x64", "wiring.address = 0x3F"), &["wiring.address"]);
    assert_says(&refusal(MODULE, "wiring.reset = 17"), &["no reset pin"]);
    let rig = Rig::new(MODULE, "");
    assert_eq!(rig.report().resets, 0);
    assert_says(&rig.report().registers[0], &["bias=1/9", "ratio: 4, volume: 40"]);
}

#[test]
fn an_st7567s_window_ends_where_its_bias_would_put_vg_over_the_supply() {
    for (module, bias, top) in [("st7567-128x64", "1/7", 11.55), ("st7567s-128x64", "1/7", 10.85)] {
        let extra = format!("controller = {{ ratio = 7, bias = '{bias}' }}\nvop.window = [7.5, 13.0]");
        let (config, mut rig) = (config(module, &extra), Rig::new(module, &extra));
        assert!((config.vop.policy.window.end() - top).abs() <= 0.011, "{:?}", config.vop.policy.window);
        assert_says(&config.warnings.concat(), &["vop.window", "at its bias"]);
        rig.update(|target| target.contrast = config.vop.policy.level(25.0, 5.0).code as u8);
        rig.assert_clean();
    }
    // A config that asks for more still opens.
    for (extra, top, culprit) in [
        (
            "controller.ratio = 5\nvop = { window = [6, 12.5], curve = [[-20, 11.8], [25, 10.7]] }",
            11.55,
            "vop.curve",
        ),
        ("controller = { ratio = 6, volume = 55 }\nvop.window = [6, 12.5]", 11.55, "controller.volume"),
        ("controller.ratio = 6\nvop.window = [12, 13]", 11.55, "vop.window"),
        ("display.height = 32\nvop = { window = [6, 9.5], curve = [[25, 8.5]] }", 8.25, "vop.curve"),
    ] {
        let config = config("st7567-128x64", extra);
        assert!((config.vop.policy.window.end() - top).abs() <= 0.011, "{:?}", config.vop.policy.window);
        assert_says(&config.warnings.concat(), &[culprit, "at its bias"]);
    }
    assert_eq!(
        config("st7567-128x64", "controller.bias = '1/9'\nvop.window = [7.5, 13.0]").warnings,
        [""; 0]
    );
}

#[test]
fn a_board_that_is_sold_with_a_uc1701_may_have_an_st7567() {
    let (setup, clock) = (config("uc1701-128x64", "").setup, Clock::simulated());
    let emulator =
        Emulator::new("st7567-128x64", Interface::Spi, &Default::default(), clock.clone(), 1).unwrap();
    let lines = emulator.claim(setup.idle_levels(), setup.spi_hertz).unwrap();
    let target = Target { picture: noise((128, 64), 1), contrast: 63, awake: true };
    let mut driver = Driver::start(&setup, lines, clock, target.clone()).unwrap();
    assert_eq!(emulator.board().glass(), target.picture);
    driver.power_down().unwrap();
    drop(driver);
    assert_eq!(emulator.board().report().violations, [""; 0]);
}

#[test]
fn an_st7920_takes_any_width_that_it_can_show_unfolded() {
    for (module, width) in [("st7920-128x64", 192), ("st7920-128x64", 256), ("st7920-192x32", 152)] {
        let mut rig = Rig::new(module, &format!("display.width = {width}\ndisplay.height = 32"));
        rig.show(&noise((width, 32), 1));
        assert_eq!(rig.glass(), rig.target.picture);
        rig.assert_clean();
    }
    assert_says(&refusal("st7920-128x64", "display.width = 192"), &["display.width", "128"]);
}

#[test]
fn one_dot_costs_no_more_than_on_the_nearest_relative() {
    let dearest_dot = |module: &str| {
        let mut rig = Rig::new(module, "");
        let (mut rng, (width, height)) = (fastrand::Rng::with_seed(1), rig.size());
        let flip = |_| {
            let (x, y) = (rng.usize(..width), rng.usize(..height));
            rig.update(|target| target.picture.set(x, y, !target.picture.get(x, y)))
        };
        (0..200).map(flip).max().unwrap()
    };
    for (module, relative) in [
        ("st7567s-128x64", "st7567-128x64"),
        (PCD8544, "st7567-128x64"),
        ("st7920-144x32", "st7920-128x64"),
        ("st7920-160x32", "st7920-128x64"),
        ("st7920-192x32", "st7920-128x64"),
    ] {
        assert!(dearest_dot(module) <= dearest_dot(relative), "{module}");
    }
}

/// The simulated host takes no time of its own, so it is faster than a Pi 5.
#[test]
fn spi_on_lines_keeps_each_chips_times_at_its_fastest_clock() {
    for module in presets::all().into_iter().filter(|module| module.interfaces.contains(&Interface::Spi)) {
        for hertz in [module.spi.default_hertz, module.spi.max_hertz] {
            let rs = if module.spi.has_rs_line { "wiring.rs = 22" } else { "" };
            let mut rig = Rig::new(module.name, &format!("{ON_LINES}\n{rs}\nwiring.spi_speed = {hertz}"));
            let (picture, before, started) = (noise(rig.size(), 1), rig.report(), rig.clock.now());
            rig.show(&picture);
            assert_eq!(rig.glass(), picture, "{} at {hertz} Hz", module.name);
            rig.assert_clean();
            let (bits, after) = (8 * (rig.report().writes - before.writes), rig.report());
            assert!(Duration::from_nanos(rig.clock.now() - started) >= Duration::from_secs(bits) / hertz);
            assert_eq!(after.serial_bytes, 0, "no spidev has a part in it");
        }
    }
}

#[test]
fn spi_on_lines_needs_no_spidev_and_says_what_is_missing() {
    let st7920 = config("st7920-128x64", "wiring.clock = 21\nwiring.mosi = 20");
    assert!(st7920.wiring.spi.is_none() && st7920.resources().is_empty() && st7920.warnings.is_empty());
    for (module, keys, words) in [
        ("st7567-128x64", "clock = 21; mosi = 20; rs = 22", "cs"),
        ("st7920-128x64", "clock = 21", "mosi"),
        ("st7920-128x64", "mosi = 20", "clock"),
        ("st7920-128x64", "clock = 21; mosi = 21", "already used"),
        ("st7920-128x64", "clock = 21; mosi = 20; cs = [5, 6]", "one select line"),
        ("st7920-128x64", "clock = 21; mosi = 20; spi = '/dev/spidev0.0'", "needs no spidev"),
        ("st7567-128x64", "cs = 16; rs = 22", "add `clock` and `mosi`"),
        ("ds12864a-2", "clock = 21; mosi = 20", "this is for SPI"),
    ] {
        let lines: Vec<String> = keys.split("; ").map(|key| format!("wiring.{key}")).collect();
        assert_says(&refusal(module, &lines.join("\n")), &[words]);
    }
}

#[test]
fn com_pins_suits_glass_whose_rows_are_in_sequence() {
    let picture = noise((128, 64), 1);
    let sequential = config("ssd1306-128x64", "controller.com_pins = 'sequential'");
    let shown_with = |setup| {
        let mut rig = Rig::start(setup, sequential.emulator.as_ref().unwrap(), 128, Clock::simulated());
        rig.show(&picture);
        rig.assert_clean();
        rig.glass()
    };
    assert_eq!(shown_with(sequential.setup.clone()), picture);
    let mixed: Frame = shown_with(config("ssd1306-128x64", "").setup);
    assert_ne!(mixed, picture);
    for module in ["sh1107-128x64", "st7567-128x64"] {
        assert_says(&refusal(module, "controller.com_pins = 'alternate'"), &["no such setting"]);
    }
}
