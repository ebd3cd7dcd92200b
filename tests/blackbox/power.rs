//! Idling, the backlight, repair and failing lines.

use lcmd::dbus::PATH;
use rustix::process::Signal;

use crate::support::daemon::Daemon;
use crate::support::{FIVE, assert_says, noise, wait_for};

fn with_backlight(module: &str, extra: &str) -> Daemon {
    let daemon = Daemon::prepare();
    daemon.write("led/max_brightness", "200\n");
    daemon.write("led/brightness", "7\n");
    daemon.with(module, &format!("backlight.device = '$DIR/led'\n{extra}"))
}

fn wait_for_state(daemon: &Daemon, state: &str, brightness: &str) {
    wait_for(state, || {
        daemon.property("PowerState") == state
            && daemon.read("led/brightness") == brightness
            && daemon.report()["power_save"] == (state == "sleep")
    });
}

#[test]
fn each_power_transition_on_each_module() {
    for module in FIVE {
        let daemon = with_backlight(module, "power.dim_after = '50ms'");
        let size = daemon.glass().size();
        let (first, second) = (noise(size, 1), noise(size, 2));
        std::fs::write(daemon.fb(), first.bytes()).unwrap();
        daemon.wait_for_glass(&first);
        wait_for_state(&daemon, "dim", "40");

        daemon.reload(
            module,
            "backlight.device = '$DIR/led'\npower = { dim_after = '50ms', sleep_after = '100ms' }",
        );
        wait_for_state(&daemon, "sleep", "0");
        let switches = daemon.report()["switches"].clone();
        std::fs::write(daemon.fb(), first.bytes()).unwrap();
        assert!(
            daemon.flushed().is_blank() && daemon.report()["switches"] == switches,
            "the same frame is not activity"
        );
        daemon.call("Canvas InvertRegion iiuu 0 0 1 1");
        wait_for("a change to wake it", || daemon.report()["switches"] != switches);
        wait_for_state(&daemon, "sleep", "0");

        let holder = daemon.client();
        holder.call(PATH, "Display.Inhibit", &"testing").unwrap();
        wait_for_state(&daemon, "on", "200");
        daemon.call("Display Sleep");
        wait_for_state(&daemon, "sleep", "0");
        std::fs::write(daemon.fb(), second.bytes()).unwrap();
        assert!(daemon.flushed().is_blank(), "Sleep holds whatever is drawn");
        daemon.call("Display Wake");
        assert_eq!(daemon.flushed(), second);
        wait_for_state(&daemon, "on", "200");
        drop(holder);
        wait_for_state(&daemon, "sleep", "0");
    }
}

#[test]
fn the_backlight_follows_its_setting_and_the_exit_choice() {
    for (on_exit, left_at) in [("sleep", "0"), ("keep", "100")] {
        let mut daemon = with_backlight("ds12864a-2", &format!("power.on_exit = '{on_exit}'"));
        assert_eq!(daemon.read("led/brightness"), "200");
        daemon.lcmctl(&["backlight", "50%"]).unwrap();
        wait_for_state(&daemon, "on", "100");
        assert_eq!(daemon.lcmctl(&["backlight"]).unwrap(), "50\n");
        assert!(daemon.stop(Signal::INT).success());
        assert_eq!(daemon.read("led/brightness"), left_at);
    }
    assert_says(
        &Daemon::standard().lcmctl(&["backlight", "on"]).unwrap_err(),
        &["add a [backlight] section"],
    );
}

#[test]
fn a_pwm_backlight_can_be_active_low() {
    let daemon = Daemon::prepare();
    daemon.shell("mkdir -p chip/pwm0; cd chip/pwm0; echo 9000000 | tee period duty_cycle; echo 1 > enable");
    let daemon =
        daemon.with("ds12864a-2", "backlight = { pwm = '$DIR/chip', active_low = true, brightness = 75 }");
    assert_eq!(
        ["period", "duty_cycle", "enable"].map(|file| daemon.read(&format!("chip/pwm0/{file}"))),
        ["1000000", "250000", "1"]
    );
}

#[test]
fn the_running_daemon_heals_noise_within_two_passes() {
    for module in FIVE {
        let mut daemon = Daemon::start(module, "refresh.repair_interval = '40ms'");
        // What a scrambled chip makes of the rest of a pass is not the driver's doing.
        daemon.expects_violations = true;
        let picture = noise(daemon.glass().size(), 1);
        std::fs::write(daemon.fb(), picture.bytes()).unwrap();
        daemon.wait_for_glass(&picture);
        for seed in 0..5 {
            daemon.call(&format!("Emulator Scramble t {seed}"));
            let passes = daemon.number("Repairs");
            wait_for("two passes", || daemon.number("Repairs") >= passes + 2.0);
            assert_eq!(daemon.glass(), picture);
        }
        assert_eq!(daemon.report()["resets"], 1);
    }
}

#[test]
fn an_io_error_leads_to_retries_and_a_full_repaint() {
    for module in ["ds12864a-2", "st7565r-128x64"] {
        let (daemon, picture) =
            (Daemon::start(module, "refresh.repair_interval = 'off'"), noise(crate::SCREEN, 1));
        daemon.call("Emulator BreakLines b true");
        std::fs::write(daemon.fb(), picture.bytes()).unwrap();
        assert_says(&daemon.try_call("Display Flush").unwrap_err(), &["being retried", "I/O error"]);
        assert_says(&daemon.degraded(), &["being retried"]);
        daemon.call("Emulator Scramble t 1");
        daemon.call("Emulator BreakLines b false");
        daemon.wait_for_glass(&picture);
        wait_for("the fault to end", || daemon.degraded().is_empty());
    }
}
