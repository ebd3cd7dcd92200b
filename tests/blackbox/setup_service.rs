//! The set-up beside a running service. A script stands in for systemd here; `tests/pi/guest-setup` has the real one.

use crate::support::pretend_pi::PretendPi;
use crate::support::terminal::UP;
use crate::support::{assert_says, config_text, in_repo};

const CONFIG: &str = "etc/lcmd/lcmd.toml";

fn pi_with(module: &str) -> PretendPi {
    let mut pi = PretendPi::boot();
    pi.daemon.write(CONFIG, config_text(module, ""));
    pi.run("systemctl restart lcmd");
    pi
}

#[test]
#[ignore = "oracle: needs namespaces"]
fn the_arrow_keys_go_on_from_a_level_that_the_daemon_has_not_saved_yet() {
    let cases = [
        ("lcm12864-14", ["contrast", "-0.5"], "8.49 V", "Contrast", -0.3),
        ("ssd1306-128x32", ["backlight", "20"], "brightness 20 %", "Backlight", 30.0),
    ];
    for (module, command, reading, property, level) in cases {
        let mut pi = pi_with(module);
        pi.start("lcmd setup");
        pi.shell.read_until("Carry on with that?");
        pi.daemon.lcmctl(&command).unwrap();
        pi.shell.enter("yes");
        pi.shell.choose("faint:");
        pi.shell.read_until(reading);
        pi.shell.enter(&UP.repeat(2));
        pi.shell.choose("right:");
        pi.shell.answer("Make these changes?", "yes");
        pi.shell.answer("Switch them on?", "no");
        pi.finish();
        assert_eq!(pi.daemon.number(property), level);
    }
}

#[test]
#[ignore = "oracle: needs namespaces"]
fn saved_levels_that_cannot_be_read_are_not_passed_over_in_silence() {
    let mut pi = pi_with("lcm12864-14");
    pi.start("mkdir -p /var/lib/lcmd/state.json; lcmd setup");
    pi.shell.answer("Carry on with that?", "yes");
    assert_says(
        &pi.shell.choose("right:"),
        &["the config's contrast", "/var/lib/lcmd/state.json", "not a plain file"],
    );
}

#[test]
#[ignore = "oracle: needs namespaces"]
fn a_service_on_the_old_boards_pins_is_stopped_until_the_reboot() {
    let mut pi = pi_with("ks0108-128x64");
    // The daemon stays on the emulator, since it is not reloaded. The sensor is what takes the reboot.
    let old = std::fs::read_to_string(in_repo("config/ks0108-128x64.toml")).unwrap();
    pi.daemon.write(CONFIG, old + "[vop]\nsensor = '/sys/bus/w1/devices/28-*/w1_slave'\n");
    for (board, is_running) in [("ks0108-128x64", true), ("lcm12864-14", false)] {
        assert_says(&pi.run(&format!("lcmd setup --board {board} --yes")), &["sudo reboot"]);
        let state = pi.run("systemctl show --value --property ActiveState lcmd");
        assert_eq!(state.contains("active"), is_running, "{board}");
    }
}
