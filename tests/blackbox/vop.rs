//! Sensors, Vop and the contrast trim.

use std::cell::Cell;
use std::fs::{File, OpenOptions};
use std::io::Write;

use crate::support::daemon::Daemon;
use crate::support::{FIVE, assert_says, wait_for};

const DAC: &str = "vop.output = { path = '$DIR/iio:device*/raw', calibration = [[0, 16.0], [1200, 4.0]] }";

/// The sensor is a FIFO, so each reading blocks until the test gives it.
struct Bench(Daemon, Cell<Option<File>>);

impl Bench {
    fn new(module: &str) -> Self {
        let daemon = Daemon::prepare();
        daemon.shell("mkdir 28-0001 iio:device3; mkfifo 28-0001/w1; : > iio:device3/raw");
        let output = if lcmd_panel::presets::find(module).unwrap().regulator().is_none() { DAC } else { "" };
        let curve = if module == "lcm12864-14" { "vop.curve = [[0, 9.5], [25, 9.0]]" } else { "" };
        Self(
            daemon.with(
                module,
                &format!("vop.sensor = '$DIR/28-*/w1'\nvop.interval = '10ms'\n{output}\n{curve}"),
            ),
            Cell::default(),
        )
    }

    /// Returns once the daemon has acted on all of `readings`.
    fn feed(&self, readings: &[&str]) {
        let open = || OpenOptions::new().write(true).open(self.0.path("28-0001/w1")).unwrap();
        for reading in readings {
            let mut fifo = self.1.take().unwrap_or_else(open);
            self.0.shell("mkfifo next; mv next 28-0001/w1");
            fifo.write_all(reading.as_bytes()).unwrap();
        }
        // The sensor thread opens the FIFO again only after it has passed the last reading on.
        self.1.set(Some(open()));
        self.0.flushed();
    }

    /// The Vop property, once the chip or the DAC really has it.
    fn vop(&self) -> f64 {
        let (daemon, volts) = (&self.0, self.0.number("Vop"));
        let drift = 1.0 - 0.0005 * (daemon.number("Temperature") - 25.0);
        let real = || match daemon.report()["volts"].as_f64() {
            Some(at_room) => at_room * drift,
            None => 16.0 - daemon.read("iio:device3/raw").parse().unwrap_or(f64::NAN) / 100.0,
        };
        wait_for("Vop to reach the glass", || (real() - volts).abs() < 0.002);
        volts
    }
}

#[test]
fn no_sensor_fault_moves_vop_and_a_real_step_does() {
    let crc = "72 01 : crc=57 NO\n72 01 t=50000\n";
    for (module, at_0) in FIVE.into_iter().zip([5.2, 9.44, 12.6, 13.0, 9.5]) {
        let bench = Bench::new(module);
        let daemon = &bench.0;
        daemon.call("Canvas DrawDot iib 0 0 true");
        assert!(daemon.flushed().get(0, 0), "a blocked sensor delays no drawing");
        let at_25 = bench.vop();

        bench.feed(&["85000\n"; 4]);
        assert_eq!(bench.vop(), at_25);
        assert_says(&daemon.degraded(), &["sensor is lost", "25 °C value"]);
        bench.feed(&["0\n"; 3]);
        let cold = bench.vop();
        assert!((cold - at_0).abs() < 0.04, "{module}: {cold} V");
        assert_eq!(daemon.degraded(), "");

        for faults in [["", "", "", ""], [crc; 4], ["85000"; 4], ["127937"; 4], ["50000", "0", "50000", "0"]]
        {
            for fault in faults {
                bench.feed(&[fault]);
                assert_eq!(
                    (daemon.number("Vop"), daemon.number("Temperature")),
                    (cold, 0.0),
                    "{module} after {fault:?}"
                );
            }
        }
        bench.feed(&["72 01 : crc=57 YES\n72 01 t=25000\n"; 3]);
        assert_eq!(bench.vop(), at_25);
    }
}

#[test]
fn the_third_bad_reading_in_a_row_is_reported_and_not_the_second() {
    let bench = Bench::new("ks0713-128x64");
    bench.feed(&["20000", "20000", "20000", "85000", "85000"]);
    assert!(!bench.0.degraded().contains("power-on value"), "{}", bench.0.degraded());
    bench.feed(&["85000"]);
    assert_says(&bench.0.degraded(), &["sensor is lost", "power-on value"]);
}

#[test]
fn a_lost_sensor_holds_its_value_and_is_found_again_under_a_new_name() {
    let daemon = Daemon::prepare();
    daemon.write("hwmon0/temp1_input", "55000\n");
    let daemon = daemon.with(
        "ks0713-128x64",
        "vop = { sensor = '$DIR/hwmon*/temp1_input', interval = '10ms', offset = -5 }",
    );
    let volume_is = |volume: &str| {
        wait_for(volume, || daemon.report()["registers"][0].as_str().unwrap().contains(volume))
    };
    volume_is("volume: 21");
    daemon.shell("rm -r hwmon0");
    wait_for("the loss to be reported", || daemon.degraded().contains("last good value"));
    assert_eq!(daemon.number("Temperature"), 50.0);
    daemon.write("hwmon4/temp1_input", "-5000\n");
    volume_is("volume: 28");
    assert_eq!(daemon.degraded(), "");
    assert_says(&daemon.try_call("Display SetTemperature d 20").unwrap_err(), &["vop.sensor"]);
}

#[test]
fn without_a_sensor_it_says_so_and_takes_a_clients_temperature() {
    let daemon = Daemon::standard();
    assert_says(&daemon.log(), &["25 °C value, 12.00 V", "contrast knob", "EMULATOR: no pin is driven"]);
    assert_eq!(
        (daemon.property("TemperatureSource"), daemon.property("VopControl")),
        ("none".into(), "manual".into())
    );
    let client = daemon.client();
    let mut signals = client.signals("type='signal',member='PropertiesChanged'");
    daemon.call("Display SetTemperature d 40");
    let signal = client.next(&mut signals).body();
    let (_, changed, _): (&str, std::collections::HashMap<&str, zbus::Variant<'_>>, Vec<&str>) =
        signal.deserialize().unwrap();
    assert_eq!(
        [&changed["Vop"], &changed["Temperature"], &changed["TemperatureSource"]],
        [&11.0.into(), &40.0.into(), &"client".into()]
    );
    client.unsubscribe(signals);
    assert_says(&daemon.try_call("Display SetTemperature d 85").unwrap_err(), &["power-on value"]);
    assert_says(&Daemon::start("lcm12864-14", "").log(), &["the chip alone compensates"]);
}

#[test]
fn pwm_is_exported_and_set_and_a_missing_output_is_retried() {
    let daemon = Daemon::start(
        "edm12864-75",
        "vop.output = { pwm = '$DIR/pwmchip*', channel = 1, calibration = [[0, 10.0], [40000, 14.0]] }",
    );
    assert_says(&daemon.degraded(), &["Vop output failed", "nothing matches"]);
    daemon.write("pwmchip7/export", "");
    wait_for("the export", || daemon.read("pwmchip7/export") == "1");
    daemon.shell("mkdir new; echo 0 | tee new/period new/duty_cycle new/enable; mv new pwmchip7/pwm1");
    wait_for("the fault to end", || daemon.degraded().is_empty());
    assert_eq!(
        ["period", "duty_cycle", "enable"].map(|file| daemon.read(&format!("pwmchip7/pwm1/{file}"))),
        ["50000", "20000", "1"]
    );
}

#[test]
fn a_glob_finds_the_headers_pwm_among_others_and_never_drives_a_fan() {
    const POE_FAN: &str = "soc:firmware:pwm";
    // The header's comes first, where there is one.
    let machines: [(&[&str], bool); 5] = [
        (&["1f00098000.pwm", "107d517a80.pwm", "1f0009c000.pwm"], true),
        (&["fe20c000.pwm", "fe20c800.pwm", POE_FAN], true),
        (&["3f20c000.pwm", "1-0040"], true),
        (&[POE_FAN], false),
        (&["10-0045"], false),
    ];
    for (devices, has_header) in machines {
        let daemon = Daemon::prepare();
        for (number, device) in devices.iter().rev().enumerate() {
            daemon.shell(&format!(
                "mkdir -p class {device}/chip/pwm2; ln -s ../{device}/chip class/pwmchip{number}
                 cd {device}/chip/pwm2; echo 0 | tee period duty_cycle enable"
            ));
        }
        let daemon = daemon.with("ds12864a-2", "backlight = { pwm = '$DIR/class/pwmchip*', channel = 2 }");
        for (index, device) in devices.iter().enumerate() {
            let is_driven = daemon.read(&format!("{device}/chip/pwm2/enable")) == "1";
            assert_eq!(is_driven, has_header && index == 0, "{device}");
        }
        assert_eq!(daemon.degraded().contains("dtoverlay=pwm"), !has_header);
    }
}

#[test]
fn the_emulator_drives_no_real_output_and_a_new_curve_needs_no_reset() {
    let output = "vop.output = { path = '/sys/lcmd-has-no-such-file', calibration = [[0, 8], [600, 14]] }";
    let daemon = Daemon::start("ds12864a-2", output);
    assert_says(&daemon.log(), &["are not driven"]);
    assert_eq!(daemon.degraded(), "");
    daemon.reload("ds12864a-2", &format!("{output}\nvop.curve = [[25, 11.0]]"));
    wait_for("the new curve", || daemon.number("Vop") == 11.0);
    assert_eq!(daemon.report()["resets"], 1);
}
