//! Contrast that is learnt from the owner's trims, and what is said of the temperature.

use rustix::process::Signal;
use serde_json::json;

use crate::pages::{start, wait_for_text};
use crate::support::daemon::Daemon;
use crate::support::{assert_says, wait_for};

const SENSOR: &str = "vop.sensor = '$DIR/temp'\nvop.interval = '20ms'";

fn vop_at(daemon: &Daemon, celsius: i32) -> f64 {
    daemon.call(&format!("Display SetTemperature d {celsius}"));
    daemon.number("Vop")
}

fn trim_at(daemon: &Daemon, celsius: i32, volts: &str) -> f64 {
    vop_at(daemon, celsius);
    daemon.lcmctl(&["contrast", volts]).unwrap();
    daemon.number("Vop")
}

fn wait_for_reading(daemon: &Daemon, celsius: i32) {
    daemon.write("temp", format!("{celsius}.0"));
    wait_for("the reading", || {
        daemon.number("Temperature") == f64::from(celsius) && daemon.property("HasTemperature") == true
    });
}

#[test]
fn a_trim_comes_back_with_its_temperature_on_a_chips_volume_and_on_an_output() {
    let output =
        "vop.output = { path = '$DIR/dac', calibration = [[0, 11.0], [2000, 13.0]] }\nvop.curve = [[25, 12]]";
    for (module, extra, cold_vop) in [("lcm12864-14", "", 9.98), ("edm12864-75", output, 12.8)] {
        let daemon = Daemon::prepare();
        daemon.write("dac", "");
        let mut daemon = daemon.with(module, extra);
        let cold = trim_at(&daemon, -15, "0.8");
        assert!((cold - cold_vop).abs() < 0.005, "{cold}");
        let hot = trim_at(&daemon, 45, "-0.4");
        assert_ne!(daemon.property("VopControl"), "chip");
        daemon.stop(Signal::KILL);
        daemon.launch();
        assert_eq!(daemon.number("Vop"), hot, "a crash does not make it jump");
        assert_eq!([vop_at(&daemon, -15), vop_at(&daemon, 45)], [cold, hot]);
        for (celsius, trim) in [(15, 0.2), (-20, 0.8), (70, -0.4)] {
            vop_at(&daemon, celsius);
            assert_eq!(daemon.number("Contrast"), trim);
        }

        let learnt = [-20, -15, 0, 25, 45, 70].map(|celsius| (celsius, vop_at(&daemon, celsius)));
        let printed = daemon.lcmctl(&["contrast", "curve"]).unwrap();
        assert_says(&printed, &["-15.0 °C  trim +0.80 V", " 45.0 °C  trim -0.40 V", "O*"]);
        assert!(printed.lines().count() <= 24, "{printed}");
        daemon.lcmctl(&["contrast", "forget"]).unwrap();
        assert_eq!(daemon.number("Contrast"), 0.0);
        let line = printed.lines().last().unwrap();
        daemon.reload(module, &format!("{}\n{line}", extra.lines().next().unwrap_or("")));
        wait_for("the reload", || daemon.log().contains("reloaded"));
        for (celsius, vop) in learnt {
            // A step of the chip's volume is 0.065 V.
            assert!((vop_at(&daemon, celsius) - vop).abs() < 0.07, "{line} at {celsius} °C");
        }
    }
}

#[test]
fn a_pcd8544_learns_its_trims_too_and_none_takes_it_over_its_limit() {
    let mut daemon = Daemon::start("pcd8544-84x48", "");
    let untrimmed = [-10, 45].map(|celsius| vop_at(&daemon, celsius));
    let trimmed = [trim_at(&daemon, -10, "0.6"), trim_at(&daemon, 45, "-0.3")];
    for (found, expected) in trimmed.into_iter().zip([untrimmed[0] + 0.6, untrimmed[1] - 0.3]) {
        // A step of its register is 0.06 V.
        assert!((found - expected).abs() < 0.061, "{untrimmed:?} became {trimmed:?}");
    }
    daemon.stop(Signal::KILL);
    daemon.launch();
    assert_eq!([-10, 45].map(|celsius| vop_at(&daemon, celsius)), trimmed);
    let highest = trim_at(&daemon, -25, "2.5");
    assert!((8.1..=8.2).contains(&highest), "{highest}");
}

#[test]
fn steps_and_the_printed_curve_end_where_the_chip_does_and_not_at_the_windows_end() {
    for (module, extra, top) in [
        ("pcd8544-84x48", "controller.temperature_coefficient = 2", 7.32),
        ("st7565r-128x64", "controller.ratio = 3", 9.45),
    ] {
        let daemon = Daemon::start(module, extra);
        daemon.lcmctl(&["contrast", "1.5"]).unwrap();
        assert_eq!(daemon.number("Vop"), top);
        assert_says(
            &daemon.lcmctl(&["contrast", "curve"]).unwrap(),
            &[&format!("trim +1.50 V  Vop {top:.2} V")],
        );
        daemon.lcmctl(&["contrast", "down"]).unwrap();
        assert!(daemon.number("Vop") < top, "the first step down shows on {module}");
    }
}

#[test]
fn a_state_of_version_1_gives_its_contrast_at_every_temperature_and_is_saved_as_version_2() {
    let daemon = Daemon::prepare();
    let old = json!({"version": 1, "contrast": {"ds12864a-2": -0.25, "lcm12864-14": 0.5}, "backlight": 40,
        "emulator": {"contrast": {"ds12864a-2": 0.75}}});
    daemon.write("state/state.json", old.to_string());
    let daemon = daemon.with("ds12864a-2", "");
    assert_eq!([0, 25, 40].map(|celsius| vop_at(&daemon, celsius)), [13.75, 12.75, 11.75]);
    trim_at(&daemon, 0, "1");
    let saved: serde_json::Value = serde_json::from_str(&daemon.read("state/state.json")).unwrap();
    let new = json!({"version": 2, "contrast": {"ds12864a-2": [[25.0, -0.25]], "lcm12864-14": [[25.0, 0.5]]},
        "backlight": 40, "emulator": {"contrast": {"ds12864a-2": [[0.0, 1.0], [25.0, 0.75]]}, "backlight": null}});
    assert_eq!(saved, new);
}

#[test]
fn a_dead_sensor_has_no_temperature_and_a_trim_then_spoils_nothing() {
    let mut daemon = Daemon::start("lcm12864-14", SENSOR);
    let _pages = start(&daemon, "page = [{ rows = ['{glass_temperature}'] }]");
    wait_for_text(&daemon, "--");
    for (celsius, volts) in [(40, "-0.4"), (-10, "0.6")] {
        wait_for_reading(&daemon, celsius);
        daemon.lcmctl(&["contrast", volts]).unwrap();
    }
    wait_for_text(&daemon, "-10.0");
    let vop = daemon.number("Vop");
    std::fs::remove_file(daemon.path("temp")).unwrap();
    wait_for_text(&daemon, "--");
    assert_eq!(daemon.number("Vop"), vop);
    assert_says(&daemon.lcmctl(&["status"]).unwrap(), &["-- (no reading from"]);

    let said = daemon.lcmctl_command(&["contrast", "0.1"]).output().unwrap();
    assert_says(&String::from_utf8_lossy(&said.stderr), &["not learnt"]);
    // A sensor that is asked this seldom is not found to be lost again during the test.
    daemon.stop(Signal::KILL);
    daemon.configure("lcm12864-14", &SENSOR.replace("20ms", "1h"));
    daemon.launch();
    assert_eq!((daemon.number("Contrast"), daemon.property("HasTemperature")), (0.1, false.into()));
    daemon.reload("lcm12864-14", SENSOR);
    wait_for_reading(&daemon, -10);
    assert_eq!(daemon.number("Vop"), vop);
}

#[test]
fn status_says_which_way_to_turn_a_pot_and_when_the_glass_is_outside_its_rating() {
    let daemon = Daemon::standard();
    let status_at = |daemon: &Daemon, celsius| {
        vop_at(daemon, celsius);
        daemon.lcmctl(&["status"]).unwrap()
    };
    assert!(!status_at(&daemon, 25).contains("turn it"));
    assert_says(&status_at(&daemon, 0), &["towards darker, by 1.00 V", "health       ok", "3000 ms"]);
    assert_says(&status_at(&daemon, 40), &["towards paler, by 1.00 V"]);
    assert_says(&status_at(&daemon, -20), &["DEGRADED", "colder than the 0 to 50 °C"]);
    assert_says(&status_at(&daemon, 60), &["hotter than the 0 to 50 °C"]);
    for module in ["ks0108-128x64", "st7920-128x64"] {
        assert_says(&status_at(&Daemon::start(module, ""), 5), &["towards darker than"]);
    }
}
