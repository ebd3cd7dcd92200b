//! Nothing from outside causes a panic: each input gives a sound result or a printable error.

use std::path::Path;

use lcmd::config::Config;
use lcmd::vop::sensor::parse_millidegrees;
use proptest::prelude::*;
use proptest::sample::select;

use crate::damage::{damage, damaged, seeded};
use crate::support::{config, in_repo};

const ODD_VALUES: [&str; 22] = [
    "0",
    "-1",
    "1",
    "3",
    "255",
    "4294967295",
    "99999999999999999999",
    "0x7f",
    "nan",
    "-inf",
    "1e308",
    "true",
    "''",
    "'off'",
    "'0s'",
    "'999999999999years'",
    "'/**/***'",
    "[]",
    "[[]]",
    "[[0, 0], [0, 0]]",
    "[[1], [1], [1]]",
    "{ a = 1979-05-27 }",
];

fn full_configs() -> Vec<String> {
    let care = "power = { dim_after = '1s', sleep_after = '2s' }\nbacklight.pwm = '/pwm'\nmirror.device = '/fb'\nvop.sensor = '/t'";
    let output = "vop.output = { path = '/dac', calibration = [[0, 5], [99, 12]] }\ncontroller.select = [[0, 1], [1, 1], [1, 0]]";
    let wired = |module: &str| Config::load(&in_repo(&format!("config/{module}.toml"))).unwrap();
    let configs = [
        config("ks0713-128x64", care),
        config("ks0108-192x64", output),
        wired("ds12864a-2"),
        wired("st7565r-128x64"),
        wired("mini12864"),
        wired("st7920-128x64"),
        config(
            "sh1106-128x64",
            "display.width = 100\ndisplay.height = 40\npower.sleep_between = ['23:00', '7:00']",
        ),
    ];
    configs.iter().map(|config| config.printed.clone()).collect()
}

fn check_config(bytes: &[u8]) -> Result<(), TestCaseError> {
    match Config::parse(Path::new("x.toml"), bytes) {
        Ok(config) => {
            let policy = &config.vop.policy;
            for (celsius, trim) in [(25.0, 0.0), (25.0, 99.0), (25.0, -99.0)] {
                prop_assert!(policy.window.contains(&policy.level(celsius, trim).volts));
            }
            prop_assert!(Config::parse(Path::new("x.toml"), config.printed.as_bytes()).is_ok());
        }
        Err(error) => prop_assert!(
            error.to_string().starts_with("x.toml") && !error.to_string().contains(char::is_control)
        ),
    }
    Ok(())
}

#[test]
fn every_key_takes_every_odd_value() {
    for text in full_configs() {
        for (line, value) in text.lines().flat_map(|line| ODD_VALUES.map(|value| (line, value))) {
            if let Some((key, _)) = line.split_once(" = ") {
                check_config(text.replacen(line, &format!("{key} = {value}"), 1).as_bytes()).unwrap();
            }
        }
    }
}

proptest! {
    #![proptest_config(seeded(2000))]

    #[test]
    fn damaged_configs(text in select(full_configs()), (damage, cut) in damage(), junk in any::<Vec<u8>>()) {
        check_config(&damaged(text.as_bytes(), &damage, cut))?;
        check_config(&junk)?;
    }

    #[test]
    fn sensor_text(junk in "(.{0,12}crc=.{0,4}(YES|NO)\n.{0,5}t=)?(-?[0-9]{0,30}|inf|nan|.{0,9})\n?", milli in -55_000..85_000) {
        if let Err(error) = parse_millidegrees(&junk, true) {
            prop_assert!(!error.to_string().contains(char::is_control));
        }
        let w1_slave = |verdict| format!("72 01 : crc=57 {verdict}\n72 01 t={milli}\n");
        prop_assert_eq!(parse_millidegrees(&w1_slave("YES"), true).ok(), Some(f64::from(milli)));
        prop_assert!(parse_millidegrees(&w1_slave("NO"), true).is_err());
    }
}
