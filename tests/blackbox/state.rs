//! The saved trim and backlight level.

use rustix::process::Signal;
use serde_json::json;

use crate::support::daemon::{Daemon, LCMD};
use crate::support::{assert_says, wait_for};

fn set_contrast(daemon: &Daemon, volts: &str) -> Result<serde_json::Value, String> {
    daemon.set_property("Contrast", &format!("d {volts}"))
}

#[test]
fn the_trim_survives_a_restart_and_a_slider_costs_few_writes() {
    let mut daemon = Daemon::start("ks0713-128x64", "");
    let mut events = inotify::Inotify::init().unwrap();
    daemon.shell("mkdir state");
    events
        .watches()
        .add(daemon.path("state"), inotify::WatchMask::MOVED_TO | inotify::WatchMask::CREATE)
        .unwrap();
    let start = std::time::Instant::now();
    (1..=30).for_each(|step| drop(set_contrast(&daemon, &format!("0.{step:02}")).unwrap()));
    let seconds = start.elapsed().as_secs() as usize;
    wait_for("the save", || daemon.read("state/state.json").contains("0.3"));
    let saves = events.read_events(&mut [0; 8192]).unwrap().count() / 2;
    assert!((1..=seconds + 2).contains(&saves), "a slow machine allows more, but not {saves}");
    assert_says(&set_contrast(&daemon, "9").unwrap_err(), &["-1.6 to 1.6 volts"]);
    set_contrast(&daemon, "1.5").unwrap();
    daemon.stop(Signal::TERM);
    daemon.launch();
    assert_eq!((daemon.number("Contrast"), daemon.number("Vop")), (1.5, 10.086), "clamped to the window");
    daemon.reload("lcm12864-14", "");
    wait_for("the other module", || daemon.property("Module") == "lcm12864-14");
    assert_eq!(daemon.number("Contrast"), 0.0);
}

#[test]
fn state_version_1_opens_whole_and_a_damaged_file_gives_defaults() {
    let start = |state: &str| {
        let daemon = Daemon::prepare();
        daemon.write("state/state.json", state);
        daemon.with("ds12864a-2", "backlight.line = 4")
    };
    let daemon = start(r#"{"version": 1, "contrast": {"ds12864a-2": -0.25}, "backlight": 40}"#);
    assert_eq!((daemon.number("Vop"), daemon.number("Backlight")), (11.75, 40.0));
    let damaged = [
        "",
        r#"{"version": 1, "contr"#,
        r#"{"version": 3}"#,
        r#"{"version": 2, "contrast": {"ds12864a-2": [[25, 0.1], [0, 0.2]]}}"#,
        r#"{"version": 2, "contrast": {"ds12864a-2": [[1e300, 0.1]]}}"#,
        r#"{"version": 1, "backlight": 200}"#,
        r#"{"version": 1, "contrast": {"ds12864a-2": 30}}"#,
        r#"{"version": 1, "emulator": {"contrast": {"ds12864a-2": -5.1}}}"#,
    ];
    for damaged in damaged {
        let daemon = start(damaged);
        assert_says(&daemon.log(), &["warning: state/state.json is unusable"]);
        assert_eq!((daemon.number("Vop"), daemon.read("state/state.json.bad").as_str()), (12.0, damaged));
    }
}

#[test]
fn a_second_unusable_file_leaves_the_first_where_it_was_kept() {
    let mut daemon = Daemon::prepare();
    daemon.configure("ds12864a-2", "");
    let of_a_later_release = r#"{"version": 3, "contrast": {"ds12864a-2": 0.2}}"#;
    let out_of_range = r#"{"version": 1, "emulator": {"backlight": 200}}"#;
    for unusable in [of_a_later_release, of_a_later_release, out_of_range] {
        daemon.write("state/state.json", unusable);
        daemon.launch();
        daemon.stop(Signal::TERM);
    }
    assert_says(&daemon.log(), &["on the emulator, its backlight is over 100", "state.json.bad2"]);
    let kept = ["bad", "bad2", "bad3"].map(|suffix| daemon.read(&format!("state/state.json.{suffix}")));
    assert_eq!(kept, [of_a_later_release, out_of_range, ""]);
}

#[test]
fn a_save_changes_only_what_was_set_in_a_file_that_was_restored_meanwhile() {
    let daemon = Daemon::start("lcm12864-14", "backlight.line = 4");
    let saved = || serde_json::from_str::<serde_json::Value>(&daemon.read("state/state.json")).unwrap();
    daemon.lcmctl(&["backlight", "30"]).unwrap();
    let mut restored = json!({"version": 2, "contrast": {"lcm12864-14": [[5.0, 0.3]]}, "backlight": 40, "emulator": {"backlight": 50}});
    daemon.write("state/state.json", restored.to_string());
    daemon.lcmctl(&["contrast", "0.2"]).unwrap();
    restored["emulator"]["contrast"] = json!({"lcm12864-14": [[25.0, 0.2]]});
    assert_eq!(saved(), restored);

    daemon.write("state/state.json", "{half an edit");
    daemon.lcmctl(&["contrast", "0.1"]).unwrap();
    assert_eq!(daemon.read("state/state.json.bad"), "{half an edit");
    assert_eq!(saved()["emulator"], json!({"contrast": {"lcm12864-14": [[25.0, 0.1]]}, "backlight": 30}));
}

#[test]
fn a_trim_that_the_window_no_longer_allows_is_kept_and_not_used() {
    let (daemon, state) = (Daemon::prepare(), r#"{"version": 1, "contrast": {"lcm12864-14": 1.4}}"#);
    daemon.write("state/state.json", state);
    let daemon = daemon.with("lcm12864-14", "vop.window = [8.5, 9.5]");
    assert_says(&daemon.log(), &["the saved trim does not apply", "-1 to 1 volts"]);
    assert_eq!((daemon.number("Contrast"), daemon.read("state/state.json").as_str()), (0.0, state));
}

#[test]
fn a_pipe_or_a_device_in_the_files_place_is_unusable_and_not_waited_for() {
    for script in ["mkfifo state/state.json", "ln -s /dev/zero state/state.json", "mkdir state/state.json"] {
        let daemon = Daemon::prepare();
        daemon.shell(&format!("mkdir state; {script}"));
        let daemon = daemon.with("lcm12864-14", "");
        assert_says(&daemon.log(), &["is unusable (it is not a plain file)", "state.json.bad"]);
        daemon.lcmctl(&["contrast", "0.2"]).unwrap();
        assert_says(&daemon.read("state/state.json"), &["0.2"]);
    }
}

#[test]
fn a_link_is_followed_whether_its_file_is_there_or_not() {
    for script in [r#"echo '{"version": 1}' > data/saved"#, ": > data/saved", ":"] {
        let daemon = Daemon::prepare();
        daemon.shell(&format!("mkdir state data; ln -s ../data/saved state/state.json; {script}"));
        let daemon = daemon.with("lcm12864-14", "");
        daemon.lcmctl(&["contrast", "0.2"]).unwrap();
        assert!(
            daemon.path("state/state.json").is_symlink() && daemon.read("data/saved").contains("0.2"),
            "{script}"
        );
    }
}

#[test]
#[ignore = "oracle: needs namespaces"]
fn lcmctl_says_when_a_level_cannot_be_saved() {
    let mut daemon = Daemon::prepare();
    daemon.configure("lcm12864-14", "backlight.line = 4");
    let mut read_only = daemon.command("unshare");
    let script = "mkdir state; mount -t tmpfs -o ro none state; exec \"$@\"";
    read_only
        .args(["-cm", "--keep-caps", "sh", "-ec", script, "-", LCMD])
        .args(daemon.lcmd("run").get_args());
    daemon.launch_as(read_only);
    for arguments in [["contrast", "0.2"], ["backlight", "30"]] {
        let output = daemon.lcmctl_command(&arguments).output().unwrap();
        assert_says(&String::from_utf8_lossy(&output.stderr), &["cannot be saved", "Read-only file system"]);
    }
    assert_eq!((daemon.number("Contrast"), daemon.number("Backlight")), (0.2, 30.0));
    assert_says(&daemon.try_call("Display Save").unwrap_err(), &["Read-only file system"]);
}

/// The "real" module is the OLED that `lcmctl run` puts on an I²C bus. The emulated Pi does this with a trim.
#[test]
#[ignore = "oracle: needs namespaces and FUSE"]
fn what_is_set_on_the_emulator_stays_there() {
    let host = Daemon::start("ssd1306-128x64", "");
    let mut daemon = Daemon::prepare();
    daemon.write("state/state.json", r#"{"version": 1, "backlight": 40}"#);
    daemon.configure("ssd1306-128x64", "");
    let mut inside = daemon.command(crate::support::daemon::LCMCTL);
    inside.env("DBUS_SESSION_BUS_ADDRESS", &host.address).args([
        "--session",
        "run",
        "--oled",
        "ssd1306",
        "--",
        "env",
    ]);
    inside
        .arg(format!("DBUS_SESSION_BUS_ADDRESS={}", daemon.address))
        .arg(LCMD)
        .args(daemon.lcmd("run").get_args());
    daemon.launch_as(inside);
    let reload_to = |interface: &str| {
        daemon.write(
            "lcmd.toml",
            format!("display.module = 'ssd1306-128x64'\nwiring.interface = '{interface}'"),
        );
        daemon.process.as_ref().unwrap().signal(Signal::HUP);
        wait_for(interface, || daemon.property("Interface") == interface);
    };
    daemon.lcmctl(&["backlight", "100"]).unwrap();
    daemon.call("Display SetTemperature d -40");
    reload_to("i2c");
    assert_eq!((daemon.number("Backlight"), daemon.number("Temperature")), (40.0, 25.0));
    daemon.lcmctl(&["backlight", "50"]).unwrap();
    reload_to("emulator");
    assert_eq!(daemon.number("Backlight"), 100.0);
    let saved: serde_json::Value = serde_json::from_str(&daemon.read("state/state.json")).unwrap();
    assert_eq!([&saved["version"], &saved["backlight"], &saved["emulator"]["backlight"]], [2, 50, 100]);
    daemon.stop(Signal::TERM);
}
