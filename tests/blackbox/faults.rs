//! No fault or reload moves Vop or hangs the daemon.

use lcmd::dbus::PATH;
use rustix::process::Signal;

use crate::SCREEN;
use crate::support::daemon::{Daemon, LCMD};
use crate::support::{assert_says, in_repo, noise, wait_for};

const MODULE: &str = "ds12864a-2";
const DAC: &str = "vop.output = { path = '$DIR/dac', calibration = [[0, 16.0], [1200, 4.0]] }";

/// Returns once the daemon has taken the config or refused it.
fn reload(daemon: &Daemon, module: &str, extra: &str) {
    let reloads =
        || daemon.log().matches("reloaded the config").count() + daemon.log().matches("was refused").count();
    let before = reloads();
    daemon.reload(module, extra);
    wait_for("the reload", || reloads() > before);
}

#[test]
fn a_reload_keeps_the_temperature_even_of_a_lost_sensor() {
    let daemon = Daemon::prepare();
    daemon.write("temp", "50000\n");
    daemon.write("dac", "");
    let config = |interval| format!("{DAC}\nvop.sensor = '$DIR/temp'\nvop.interval = '{interval}'");
    let daemon = daemon.with(MODULE, &config("10ms"));
    wait_for("the hot Vop", || daemon.number("Temperature") == 50.0 && daemon.number("Vop") < 10.5);
    let (vop, code) = (daemon.number("Vop"), daemon.read("dac"));
    daemon.shell("rm temp");
    wait_for("the loss", || daemon.degraded().contains("sensor is lost"));
    reload(&daemon, MODULE, &config("20ms"));
    daemon.flushed();
    assert_eq!((daemon.number("Temperature"), daemon.number("Vop"), daemon.read("dac")), (50.0, vop, code));
}

#[test]
fn a_shorted_1_wire_bus_is_not_zero_degrees() {
    let daemon = Daemon::prepare();
    daemon.write("28-1/temperature", "0\n");
    daemon
        .write("28-1/w1_slave", "00 00 00 00 00 00 00 00 00 : crc=00 YES\n00 00 00 00 00 00 00 00 00 t=0\n");
    let daemon = daemon.with(MODULE, "vop = { sensor = '$DIR/28-*/temperature', interval = '10ms' }");
    wait_for("the fault", || daemon.degraded().contains("sensor is lost"));
    assert_eq!(daemon.number("Vop"), 12.0);
    daemon
        .write("28-1/w1_slave", "00 00 4b 46 7f ff 0c 10 c8 : crc=c8 YES\n00 00 4b 46 7f ff 0c 10 c8 t=0\n");
    wait_for("a real 0 °C", || daemon.number("Vop") == 13.0);
}

#[test]
fn a_stalled_vop_output_is_reported_and_hangs_nothing() {
    let daemon = Daemon::prepare();
    daemon.shell("mkfifo dac; touch other");
    let mut daemon = daemon.with(MODULE, DAC);
    wait_for("the report", || daemon.degraded().contains("Vop output"));
    assert_eq!(daemon.number("Vop"), 0.0, "nothing has been written");
    reload(&daemon, MODULE, &DAC.replace("dac", "other"));
    wait_for("the other output", || daemon.read("other") == "400" && daemon.degraded().is_empty());
    reload(&daemon, MODULE, DAC);
    daemon.flushed();
    assert!(daemon.stop(Signal::TERM).success());
}

#[test]
fn a_preview_does_not_survive_a_change_of_module() {
    let daemon = Daemon::prepare();
    daemon.write("dac", "");
    let daemon = daemon.with(MODULE, DAC);
    let client = daemon.client();
    client.call(PATH, "Display.PreviewVop", &15.0).unwrap();
    wait_for("the preview", || daemon.number("Vop") > 13.0);
    reload(&daemon, "edm12864-75", DAC);
    wait_for("the module's own Vop", || daemon.read("dac") == "400");
}

#[test]
fn a_reload_during_a_line_fault_is_survived_and_a_refused_one_changes_nothing() {
    let (daemon, picture) = (Daemon::standard(), noise(SCREEN, 1));
    std::fs::write(daemon.fb(), picture.bytes()).unwrap();
    daemon.wait_for_glass(&picture);
    let before = daemon.report();
    let wired = std::fs::read_to_string(in_repo("config/ds12864a-2.toml")).unwrap();
    daemon.write(
        "lcmd.toml",
        wired.replace("[wiring]", &format!("[wiring]\nchip = {:?}", daemon.path("no-chip"))),
    );
    daemon.process.as_ref().unwrap().signal(Signal::HUP);
    wait_for("the refusal", || daemon.degraded().contains("refused"));
    assert_eq!(
        (daemon.flushed(), &daemon.report()["switches"], &daemon.report()["resets"]),
        (picture.clone(), &before["switches"], &before["resets"])
    );

    daemon.call("Emulator BreakLines b true");
    reload(&daemon, MODULE, "controller.interleave = false");
    wait_for("the fault", || daemon.degraded().contains("being retried"));
    daemon.call("Emulator BreakLines b false");
    wait_for("the fault to end", || daemon.degraded().is_empty());
    assert_eq!(daemon.flushed(), picture);
}

#[test]
fn lost_writes_are_counted_and_logged_sparingly_and_restart_nothing() {
    let daemon = Daemon::start("sh1106-128x64", "emulator.faults = ['1-in-10-lost']\nrefresh.max_fps = 1000");
    daemon.flushed();
    let before = daemon.report();
    for seed in 0..100 {
        let picture = noise(SCREEN, seed);
        std::fs::write(daemon.fb(), picture.bytes()).unwrap();
        assert_eq!(daemon.flushed(), picture);
    }
    let after = daemon.report();
    assert_eq!((&after["switches"], &after["resets"]), (&before["switches"], &before["resets"]));
    assert_eq!(daemon.degraded(), "");
    let lost = after["lost_calls"].as_u64().unwrap();
    assert!((100..1000).contains(&lost), "{lost}");
    assert_says(&daemon.lcmctl(&["status"]).unwrap(), &[&format!("retries      {lost},")]);
    assert!((1..=3).contains(&daemon.log().matches("loses writes").count()), "{}", daemon.log());
}

#[test]
fn a_failed_save_is_retried() {
    let daemon = Daemon::prepare();
    daemon.write("state", "a file where the directory should be");
    let daemon = daemon.with(MODULE, "");
    daemon.lcmctl(&["contrast", "0.3"]).unwrap();
    wait_for("the fault", || !daemon.degraded().is_empty());
    daemon.shell("rm state");
    wait_for("the save", || daemon.read("state/state.json").contains("0.3") && daemon.degraded().is_empty());
}

#[test]
fn a_backlight_is_powered_and_is_switched_off_when_it_is_removed() {
    let daemon = Daemon::prepare();
    daemon.shell("mkdir light; cd light; echo 9 >max_brightness; echo 0 >brightness; echo 4 >bl_power");
    let daemon = daemon.with(MODULE, "backlight.device = '$DIR/light'");
    assert_eq!([daemon.read("light/brightness"), daemon.read("light/bl_power")], ["9", "0"]);
    reload(&daemon, MODULE, "");
    wait_for("the light to go off", || daemon.read("light/brightness") == "0");
}

#[test]
fn a_link_does_not_take_the_emulator_to_a_kernel_file() {
    let daemon = Daemon::prepare();
    // Nothing can be written to this file, so the attempt would show as a fault.
    daemon.shell("ln -s /sys/kernel/uevent_seqnum dac");
    let daemon = daemon.with(MODULE, DAC);
    wait_for("the level", || daemon.number("Vop") == 12.0);
    assert_eq!(daemon.degraded(), "");
}

#[test]
fn a_blank_marquee_wakes_nothing() {
    let daemon = Daemon::start(MODULE, "refresh = { max_fps = 1, repair_interval = 'off' }");
    daemon.call("Canvas StartMarquee iiusa{sv} 0 0 0 ___ 2 speed u 1000 motion s smooth");
    let runs = || -> u64 {
        std::fs::read_to_string(format!("/proc/{}/schedstat", daemon.pid()))
            .unwrap()
            .split_whitespace()
            .nth(2)
            .unwrap()
            .parse()
            .unwrap()
    };
    let (client, before) = (daemon.client(), runs());
    let mut removals = client.signals("type='signal',member='Removed'");
    client.layer(&[("timeout", 1000.into()), ("x", 500.into())]);
    client.next(&mut removals);
    client.unsubscribe(removals);
    assert!(runs() - before < 100, "{} in a second", runs() - before);
}

#[test]
fn dangerous_wiring_is_warned_of_by_the_check_the_doctor_and_the_start() {
    let daemon = Daemon::prepare();
    let parallel = "display.module = 'ds12864a-2'\n[wiring]\nchip = '$DIR/no-chip'\ndata = [5, 6, 16, 19, 20, 21, 26, 27]\nrs = 22\ne = 23\ncs = [24, 25]\n";
    let pwm = "[vop.output]\npwm = '$DIR/pwm'\ncalibration = [[0, 10.0], [50000, 15.0]]\n";
    for (config, warning) in [
        (format!("{parallel}rw = 12\nreadable = true"), "5 V"),
        (format!("{parallel}{pwm}[backlight]\nline = 18"), "PWM"),
        ("display.module = 'st7565r-128x64'\n[wiring]\nchip = '$DIR/no-chip'\ninterface = 'spi'\nspi = '$DIR/spidev0.0'\nrs = 10".to_owned(), "SPI"),
        ("display.module = 'ssd1306-128x64'\n[wiring]\nchip = '$DIR/no-chip'\ninterface = 'i2c'\ni2c = '$DIR/i2c-1'\nreset = 3".to_owned(), "I²C"),
    ] {
        daemon.write("lcmd.toml", config.replace("$DIR", daemon.dir.path().to_str().unwrap()));
        for verb in [&["check-config", "--quiet"][..], &["doctor"], &["--bus", "none", "--runtime-dir", "run", "--state-dir", "state"]] {
            let output = daemon.command(LCMD).args(["--config", "lcmd.toml"]).args(verb).output().unwrap();
            let said = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
            assert!(said.lines().any(|line| line.contains("lcmd.toml:") && line.contains(warning)), "{verb:?}: {said}");
            assert_eq!(output.status.success(), verb[0] == "check-config", "{said}");
        }
    }
}

#[test]
fn the_debug_log_names_commands_vop_decisions_and_power_transitions() {
    let mut daemon = Daemon::prepare();
    daemon.configure("ks0713-128x64", "");
    let mut command = daemon.lcmd("run");
    command.args(["--log-level", "debug"]);
    daemon.launch_as(command);
    daemon.call("Display SetTemperature d 40");
    daemon.call("Display Sleep");
    daemon.flushed();
    assert_says(&daemon.log(), &["debug: command to chip 1: ", "Volume", "V at 40 °C", "power: on to sleep"]);
}
