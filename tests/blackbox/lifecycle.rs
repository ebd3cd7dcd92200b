//! Starting, reloading and stopping, and what goes wrong on the way.

use std::os::unix::net::UnixDatagram;
use std::process::Command;
use std::time::Duration;

use lcmd::dbus::{NAME, PATH};
use rustix::process::Signal;

use crate::support::daemon::{Daemon, LCMD};
use crate::support::process::{Process, run_text};
use crate::support::{assert_says, in_repo, noise, wait_for};
use crate::{SCREEN, boxes};

#[test]
fn each_failure_to_start_gets_one_message_with_the_fix() {
    let daemon = Daemon::prepare();
    let wired = std::fs::read_to_string(in_repo("config/ds12864a-2.toml")).unwrap();
    let chip = |chip: &str| wired.replace("rs = 22", &format!("rs = 22\nchip = '{chip}'"));
    assert_says(
        &run_text(&mut daemon.lcmd("run")).unwrap_err(),
        &["exit Some(78)", "cannot read lcmd.toml", "lcmd demo"],
    );
    let cases: [(String, &[&str]); 4] = [
        (wired.replace("rs =", "sr ="), &["exit Some(78)", "lcmd.toml:10: wiring.sr: unknown key"]),
        (
            chip("no-such-label"),
            &["exit Some(1)", "no gpiochip is labelled no-such-label", "set wiring.chip"],
        ),
        (chip("/dev/gpiochip999"), &["exit Some(1)", "does not exist", "\"auto\""]),
        (chip("/dev/null"), &["exit Some(1)", "not a usable gpiochip"]),
    ];
    for (config, parts) in cases {
        daemon.write("lcmd.toml", config);
        let error = run_text(&mut daemon.lcmd("run")).unwrap_err();
        assert_says(&error, parts);
        assert!(error.lines().count() == 1 && !daemon.fb().exists(), "{error}");
    }
    daemon.configure("ds12864a-2", "");
    assert_says(
        &run_text(&mut daemon.lcmd("/dev/null/run")).unwrap_err(),
        &["cannot use the runtime directory", "--runtime-dir"],
    );
    let no_bus =
        run_text(daemon.lcmd("run").env("DBUS_SESSION_BUS_ADDRESS", format!("{}-missing", daemon.address)));
    assert_says(&no_bus.unwrap_err(), &["cannot connect to the session bus", "--bus"]);
}

#[test]
fn a_second_daemon_is_refused_and_harms_nothing() {
    let (daemon, picture) = (Daemon::standard(), noise(SCREEN, 1));
    std::fs::write(daemon.fb(), picture.bytes()).unwrap();
    daemon.configure("ks0108-128x32", "");
    assert_says(
        &run_text(&mut daemon.lcmd("run")).unwrap_err(),
        &["another lcmd is already running", "systemctl stop lcmd"],
    );
    assert_says(&run_text(&mut daemon.lcmd("other")).unwrap_err(), &["another lcmd already owns org.lcmd1"]);
    assert_eq!(
        (daemon.flushed(), &std::fs::read(daemon.fb()).unwrap()[..]),
        (picture.clone(), picture.bytes())
    );
}

#[test]
fn a_reload_takes_a_good_config_and_refuses_a_bad_one() {
    let daemon = Daemon::standard();
    daemon.call("Canvas DrawRect iiuub 0 0 2 3 true");
    daemon.reload("ds12864a-2", "display.rotate = 45");
    wait_for("the refusal", || daemon.degraded().contains("refused: lcmd.toml:3: display.rotate"));
    daemon.write(
        "lcmd.toml",
        std::fs::read_to_string(in_repo("config/lcm12864-14.toml")).unwrap() + "chip = 'no-such-label'",
    );
    daemon.process.as_ref().unwrap().signal(Signal::HUP);
    wait_for("the refusal", || daemon.degraded().contains("no-such-label"));
    assert_eq!((daemon.flushed(), daemon.property("Module")), (boxes(&[(0, 0, 2, 3)]), "ds12864a-2".into()));

    daemon.reload("ds12864a-2", "display.rotate = 180");
    daemon.wait_for_glass(&boxes(&[(126, 61, 2, 3)]));
    assert_eq!(daemon.degraded(), "");
    daemon.reload("ks0108-192x64", "framebuffer.format = 'gray8'");
    wait_for("the new size", || daemon.number("Width") == 192.0);
    assert_says(&daemon.read("run/fb0.json"), &["\"stride\": 192", "gray8"]);
    std::fs::write(daemon.fb(), [255; 192 * 64]).unwrap();
    daemon.wait_for_glass(&lcmd_frame::Frame::from_fn(192, 64, |_, _| true));
}

#[test]
fn systemd_is_told_of_readiness_health_and_stopping() {
    let mut daemon = Daemon::prepare();
    let socket = UnixDatagram::bind(daemon.path("notify")).unwrap();
    socket.set_read_timeout(Some(Duration::from_secs(60))).unwrap();
    let hear = |wanted: &str| {
        let mut space = [0; 512];
        while !socket
            .recv(&mut space)
            .map(|length| String::from_utf8_lossy(&space[..length]).contains(wanted))
            .expect(wanted)
        {}
    };
    daemon.configure("ds12864a-2", "");
    daemon.launch_under_watchdog(Duration::from_millis(900));
    ["READY=1", "STATUS=ds12864a-2 on the emulator (no pin is driven), on, Vop 12.00 V", "WATCHDOG=1"]
        .into_iter()
        .for_each(hear);
    daemon.reload("ds12864a-2", "nonsense");
    ["RELOADING=1", "READY=1", "DEGRADED: the new config was refused"].into_iter().for_each(hear);
    assert!(daemon.stop(Signal::TERM).success());
    hear("STOPPING=1");
}

#[test]
#[ignore = "oracle: needs busctl"]
fn the_watchdog_goes_unfed_while_the_hardware_thread_does_not_answer() {
    let mut daemon = Daemon::prepare();
    let socket = UnixDatagram::bind(daemon.path("notify")).unwrap();
    socket.set_nonblocking(true).unwrap();
    let notices = || std::iter::from_fn(|| socket.recv(&mut [0; 512]).ok()).count();
    daemon.configure("ds12864a-2", "refresh.repair_interval = 'off'");
    // At this level the hardware thread logs every command, so it blocks for as long as nobody reads the log.
    let (log, log_input) = std::io::pipe().unwrap();
    let mut command = daemon.command_under_watchdog(Duration::from_millis(300));
    daemon.process =
        Some(Process::spawn(command.args(["--log-level", "debug"]).stderr(log_input.try_clone().unwrap())));
    drop(command);
    wait_for("the feeding to begin", || daemon.try_call("Display Flush").is_ok() && notices() > 0);
    let client = daemon.client();
    std::thread::spawn(move || std::io::Write::write_all(&mut &log_input, &[b' '; 2 << 20]));
    let mut seeds = 0..;
    wait_for("a frame to get stuck", || {
        std::fs::write(daemon.fb(), noise(SCREEN, seeds.next().unwrap()).bytes()).unwrap();
        daemon.busctl(&["--timeout=1", "call", NAME, PATH, "org.lcmd1.Display", "Flush"]).is_err()
            && rustix::io::ioctl_fionread(&log).unwrap() > 60_000
    });
    // The event loop lives, and a whole timer that is longer than the watchdog's runs out in it.
    let mut removals = client.signals("type='signal',member='Removed'");
    let mut wait_for_the_timer = || {
        client.layer(&[("timeout", 400.into()), ("x", 500.into())]);
        client.next(&mut removals);
    };
    wait_for_the_timer();
    notices();
    wait_for_the_timer();
    assert_eq!(notices(), 0);
    client.unsubscribe(removals);
    std::thread::spawn(move || std::io::copy(&mut &log, &mut std::io::sink()));
    wait_for("the feeding to go on", || notices() > 0);
}

#[test]
fn losing_the_bus_ends_the_daemon_so_that_it_is_restarted() {
    let mut daemon = Daemon::standard();
    daemon.bus.signal(Signal::KILL);
    assert_eq!(daemon.process.take().unwrap().wait().code(), Some(1));
    assert_says(&daemon.log(), &["lost the bus"]);
}

#[test]
#[ignore = "oracle: needs busctl"]
fn the_demos_printed_commands_draw_on_it_with_or_without_a_bus() {
    let host = Daemon::prepare();
    let no_bus = format!("{}-missing", host.address);
    assert_says(
        &run_text(host.command(LCMD).args(["demo", "--name", "x"])).unwrap_err(),
        &["has its own name"],
    );
    let path = std::env::var("PATH").unwrap();
    // A session bus; a private one of the demo's own; and no dbus-daemon to start one with.
    for (address, search, commands) in
        [(&host.address, path.as_str(), 4), (&no_bus, path.as_str(), 5), (&no_bus, "/nowhere", 2)]
    {
        let mut command = Command::new(LCMD);
        command
            .args(["demo", "--module", "KS0108-128x32"])
            .env("DBUS_SESSION_BUS_ADDRESS", address)
            .env("PATH", search);
        let mut demo = Process::spawn(command.stdout(std::fs::File::create(host.path("out")).unwrap()));
        let pictures = || host.read("out").matches("0 violations").count();
        wait_for("the first picture", || pictures() > 0 && host.read("out").contains('█'));
        let script: Vec<String> = host
            .read("out")
            .lines()
            .filter_map(|line| line.strip_prefix("    "))
            .map(str::to_owned)
            .collect();
        assert_eq!(script.len(), commands, "{script:?}");
        let before = pictures();
        host.shell(&script.join("\n"));
        wait_for("a new picture", || pictures() > before);
        demo.signal(Signal::INT);
        assert!(demo.wait().success() && !host.read("out").contains('\x1b'));
        assert!(!std::path::Path::new(script[0].rsplit(' ').next().unwrap()).parent().unwrap().exists());
    }
}
