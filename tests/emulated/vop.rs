//! Vop against temperature, and the readings that it rests on.

use lcmd::vop::filter::Filter;
use lcmd::vop::sensor::{Sensor, parse_millidegrees};

use crate::support::rig::Rig;
use crate::support::{assert_says, config};

/// The datasheets' curves, with their end slopes carried on.
fn datasheet(module: &str, t: f64) -> f64 {
    match module {
        "ks0108-128x32" => 5.0 - (t - 25.0) * 0.008,
        "edm12864-75" => 12.0 - (t - 25.0) * 0.024,
        "ds12864a-2" => 12.0 - (t - 25.0) * if t < 25.0 { 1.0 / 25.0 } else { 1.0 / 15.0 },
        "ks0713-128x64" => 9.3 - (t - 25.0) * if t < 25.0 { 0.2 / 35.0 } else { 0.3 / 25.0 },
        _ => 9.0 * (1.0 - 0.0005 * (t - 25.0)),
    }
}

#[test]
fn a_sweep_stays_within_one_step_of_the_curve_and_inside_the_window() {
    let modules = [
        ("ks0108-128x32", 4.6..=5.4),
        ("edm12864-75", 11.0..=13.0),
        ("ds12864a-2", 10.0..=15.0),
        ("ks0713-128x64", 8.5..=10.1),
        ("lcm12864-14", 7.5..=10.5),
    ];
    // A rising and a falling circuit, 4 to 16 V in 255 steps.
    for ((module, window), (at_0, at_255)) in
        modules.iter().flat_map(|module| [(module, (4.0, 16.0)), (module, (16.0, 4.0))])
    {
        let external = module.starts_with(['e', 'd']) || module.starts_with("ks0108");
        let output =
            format!("vop.output = {{ path = '/dac', calibration = [[0, {at_0}], [255, {at_255}]] }}");
        let extra = if external { &output } else { "" };
        let mut rig = Rig::new(module, extra);
        let policy = config(module, extra).vop.policy;
        let operating = rig.setup.module.vop.operating.clone();
        for celsius in (*operating.start() as i32..=*operating.end() as i32).map(f64::from) {
            for trim in [0.0, 0.13, 9.0, -9.0] {
                let setting = policy.level(celsius, trim);
                let (volts, step) = if external {
                    (at_0 + (at_255 - at_0) * f64::from(setting.code) / 255.0, 12.0 / 255.0)
                } else {
                    rig.update(|target| target.contrast = setting.code as u8);
                    (
                        rig.report().volts.unwrap() * (1.0 - 0.0005 * (celsius - 25.0)),
                        if module.starts_with('k') { 0.0353 } else { 0.0649 },
                    )
                };
                assert!(
                    window.contains(&volts) && (volts - setting.volts).abs() < 1e-6,
                    "{module} at {celsius} °C: {volts} V"
                );
                let wanted = (datasheet(module, celsius) + trim).clamp(*window.start(), *window.end());
                assert!(
                    trim.abs() > 1.0 || (volts - wanted).abs() <= step,
                    "{module} at {celsius} °C: {volts} V for {wanted} V"
                );
            }
        }
        rig.assert_clean();
    }
}

#[test]
fn the_volume_adds_only_what_the_chips_drift_leaves() {
    let codes = |module, extra| {
        [-10.0, 25.0, 50.0].map(|celsius| config(module, extra).vop.policy.level(celsius, 0.0).code)
    };
    assert_eq!(codes("ks0713-128x64", ""), [28, 27, 21]);
    assert_eq!(codes("ks0713-128x64", "vop.drift = 0"), [32, 27, 18]);
    assert_eq!(codes("lcm12864-14", ""), [40, 40, 40]);
    assert_eq!(codes("lcm12864-14", "vop.curve = [[0, 9.5], [25, 9.0]]"), [48, 40, 34]);
    assert_eq!(config("lcm12864-14", "").vop.policy.control(), "chip");
    assert!(
        config("ks0713-128x64", "").vop.policy.level(25.0, 0.8).code >= 48,
        "the trim reaches the sample program's value"
    );
}

#[test]
fn no_code_beyond_the_calibration_is_used() {
    let policy = config(
        "ds12864a-2",
        "vop.output = { path = '/dac', calibration = [[100, 11.5], [150, 12.0], [300, 12.5]] }",
    )
    .vop
    .policy;
    assert_eq!([-3.0, 0.0, 0.25, 3.0].map(|trim| policy.level(25.0, trim).code), [100, 150, 225, 300]);
}

fn steady_after(filter: &mut Filter, readings: &[f64]) -> Option<f64> {
    readings.iter().for_each(|celsius| filter.push(*celsius));
    filter.steady()
}

#[test]
fn spikes_never_count_and_steps_settle_in_three_readings() {
    let mut filter = Filter::default();
    assert_eq!(steady_after(&mut filter, &[60.0]), None, "even the first reading may be a spike");
    assert_eq!(steady_after(&mut filter, &[20.0, 20.0]), Some(20.0));
    for reading in [60.0, 20.0, 60.0, 20.0, -30.0, 20.0, 22.0, 20.0] {
        assert_eq!(steady_after(&mut filter, &[reading]), Some(20.0));
    }
    assert_eq!(steady_after(&mut filter, &[35.0; 3]), Some(35.0));
    assert_eq!(steady_after(&mut filter, &[5.0; 3]), Some(5.0));
}

#[test]
fn noise_never_makes_it_hunt_and_a_ramp_is_followed() {
    for seed in 0..50 {
        let (mut filter, mut rng, mut values) =
            (Filter::default(), fastrand::Rng::with_seed(seed), Vec::new());
        (0..5000).for_each(|_| values.extend(steady_after(&mut filter, &[20.0 + 1.4 * (rng.f64() - 0.5)])));
        values.dedup();
        assert!(values.len() <= 3 && (values.is_sorted() || values.iter().rev().is_sorted()), "{values:?}");
    }
    let mut filter = Filter::default();
    (0..50).for_each(|celsius| {
        assert_eq!(steady_after(&mut filter, &[celsius.into(); 3]), Some(celsius.into()))
    });
}

#[test]
fn half_a_degree_is_followed_and_a_turn_takes_a_degree_and_a_half() {
    let mut filter = Filter::default();
    let steady = [20.0, 20.25, 20.5, 19.25, 19.0, 18.5].map(|celsius| {
        filter.accept(celsius);
        assert_eq!(filter.measured(), Some(celsius));
        filter.steady().unwrap()
    });
    assert_eq!(steady, [20.0, 20.0, 20.5, 20.5, 19.0, 18.5]);
}

#[test]
fn every_kind_of_sensor_file_is_read() {
    let dir = tempfile::tempdir().unwrap();
    let read = |files: &[(&str, &str)]| {
        let device = tempfile::tempdir_in(&dir).unwrap();
        files.iter().for_each(|(name, text)| std::fs::write(device.path().join(name), text).unwrap());
        let pattern = format!("{}/*/{}", dir.path().display(), files[0].0);
        Sensor { pattern, interval: std::time::Duration::ZERO, offset: -2.0 }
            .read()
            .map_err(|error| format!("{error:#}"))
    };
    let w1_slave = |crc: &str| {
        format!("72 01 4b 46 7f ff 0e 10 57 : crc=57 {crc}\n72 01 4b 46 7f ff 0e 10 57 t=23125\n")
    };
    assert_eq!(read(&[("temp1_input", "23500\n")]), Ok(21.5));
    assert_eq!(read(&[("temp", "-5250\n")]), Ok(-7.25));
    assert_eq!(read(&[("w1_slave", &w1_slave("YES"))]), Ok(21.125));
    assert_eq!(read(&[("in_temp_input", "23500.000000\n")]), Ok(21.5));
    assert_eq!(
        read(&[("in_temp_raw", "400\n"), ("in_temp_offset", "-16\n"), ("in_temp_scale", "62.5\n")]),
        Ok(22.0)
    );
    assert_eq!(read(&[("in_temp0_raw", "400\n"), ("in_temp_scale", "62.5\n")]), Ok(23.0));
    for (name, text, why) in [
        ("temperature", "", "empty"),
        ("temperature", "85000\n", "power-on value"),
        ("temperature", "127937\n", "too little power"),
        ("temperature", "23\n", "ambiguous"),
        ("temperature", "nan\n", "outside"),
        ("w1_slave", &w1_slave("NO"), "CRC"),
        ("in_temp_raw", "400\n", "in_temp_scale"),
    ] {
        assert_says(&read(&[(name, text)]).unwrap_err(), &[name, why]);
    }
    assert!(
        parse_millidegrees("00 00 00 00 00 00 00 00 00 : crc=00 YES\n00 00 00 00 00 00 00 00 00 t=0\n", true)
            .is_err()
    );
}

#[test]
fn a_scripts_sensor_file_has_degrees_with_a_point_or_thousandths() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let pattern = file.path().to_str().unwrap().to_owned();
    let sensor = Sensor { pattern, interval: std::time::Duration::ZERO, offset: 0.0 };
    let read = |text: &str| {
        std::fs::write(&file, text).unwrap();
        sensor.read().map_err(|error| format!("{error:#}"))
    };
    for (text, celsius) in
        [("21.5\n", 21.5), ("-3.0", -3.0), ("21500\r\n", 21.5), ("21500.0", 21.5), ("0", 0.0)]
    {
        assert_eq!(read(text), Ok(celsius), "{text}");
    }
    for text in ["21\n", "-5", "199"] {
        assert_says(&read(text).unwrap_err(), &["ambiguous", "decimal point"]);
    }
    assert_eq!(parse_millidegrees("62\n", true).unwrap(), 62.0, "the kernel's are always thousandths");
}
