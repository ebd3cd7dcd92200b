//! The screens `start`, `stale` and `halt`. The emulated Pi has them in a real boot and shutdown.

use std::os::unix::fs::FileExt;
use std::time::Duration;

use lcmd::halt::Note;
use lcmd::scene::RuntimeDir;
use lcmd::service::Service;
use rustix::process::Signal;

use crate::support::daemon::{Daemon, LCMD};
use crate::support::process::Process;
use crate::support::reading::shows;
use crate::support::{assert_says, config, refusal, wait_for};
use crate::{boxes, screen};

const MODULE: &str = "ds12864a-2";
const START: &str = "screens.start = { text = 'Starting' }";

fn stale(after: &str) -> String {
    format!("screens.stale = {{ text = 'No data', after = '{after}' }}")
}

#[test]
fn start_shows_until_anything_draws_and_never_comes_back() {
    let mut daemon = Daemon::start(MODULE, START);
    let drawings = [
        "head -c 1024 /dev/zero >run/fb0",
        "$LCMCTL clear",
        "$LCMCTL notify Hi && $LCMCTL dismiss",
        "$LCMCTL text --layer a Hi && $LCMCTL clear --layer a",
    ];
    for drawing in drawings {
        daemon.lcmctl(&["status"]).unwrap();
        daemon.stop(Signal::TERM);
        daemon.launch();
        assert!(shows(&daemon.flushed(), "Starting"), "before {drawing}");
        daemon.shell(&drawing.replace("$LCMCTL", crate::support::daemon::LCMCTL));
        assert!(daemon.flushed().is_blank(), "{drawing}");
        daemon.stop(Signal::KILL);
        daemon.configure(MODULE, &format!("{START}\ndisplay.rotate = 90"));
        daemon.launch();
        assert!(daemon.flushed().is_blank(), "after {drawing} and a crash");
        daemon.restart_blank(MODULE, START);
    }
}

#[test]
fn under_systemd_start_shows_before_the_bus_is_there() {
    let mut daemon = Daemon::prepare();
    daemon.bus.signal(Signal::TERM);
    daemon.bus.wait();
    daemon.write("logo.pbm", boxes(&[(8, 8, 30, 20)]).to_pbm());
    daemon.configure(MODULE, "screens.start = { image = 'logo.pbm' }");
    let mut command = daemon.command(LCMD);
    command.args(["--config", "lcmd.toml", "--runtime-dir", "run", "--state-dir", "state"]);
    command
        .env("NOTIFY_SOCKET", daemon.path("notify"))
        .stderr(std::fs::File::create(daemon.path("log")).unwrap());
    daemon.process = Some(Process::spawn(&mut command));
    wait_for("the display", || daemon.log().contains("the display is on"));
    daemon.restart_bus();
    wait_for("the bus", || daemon.log().contains("ready;"));
    assert_eq!(daemon.flushed(), boxes(&[(8, 8, 30, 20)]));
    assert_eq!(daemon.report()["switches"], 2, "each chip has come on once");
}

#[test]
fn stale_covers_a_dead_programs_reading_and_only_that_program_can_end_it() {
    let mut daemon = Daemon::start(MODULE, &stale("200ms"));
    let reading = boxes(&[(0, 0, 9, 9)]);
    std::fs::write(daemon.fb(), reading.bytes()).unwrap();
    daemon.wait_to_read("No data");
    assert_says(&daemon.lcmctl(&["status", "--check"]).unwrap_err(), &["Some(1)"]);
    assert_says(&daemon.degraded(), &["stale", "200ms"]);

    let with_a_layer = daemon.client();
    with_a_layer.layer(&[("opaque", false.into())]);
    let (age, faults) = (daemon.number("BufferAge"), daemon.property("FaultCounts"));
    with_a_layer.call(lcmd::dbus::PATH, "Display.Flush", &()).unwrap();
    for script in [&["notify", "Alarm"][..], &["dismiss"], &["text", "--layer", "a", "REC"], &["wake"]] {
        daemon.lcmctl(script).unwrap();
    }
    assert!(daemon.number("BufferAge") > age);
    assert_eq!(daemon.property("FaultCounts"), faults);
    for signal in [Signal::TERM, Signal::KILL] {
        daemon.stop(signal);
        daemon.launch();
        assert!(shows(&daemon.glass(), "No data") && shows(&daemon.glass(), "REC"));
        assert!(daemon.number("BufferAge") > age);
    }
    assert_eq!(std::fs::read(daemon.fb()).unwrap(), reading.bytes());
}

#[test]
fn the_same_frame_again_a_drawing_and_a_flush_each_show_that_the_program_lives() {
    let daemon = Daemon::start(MODULE, &stale("500ms"));
    let file = std::fs::File::options().write(true).open(daemon.fb()).unwrap();
    let frame = screen(|x, _| x == 3);
    let write = || file.write_all_at(frame.bytes(), 0).unwrap();
    let signs: [&dyn Fn(); 4] =
        [&write, &write, &|| drop(daemon.call("Canvas DrawDot iib 3 0 true")), &|| {
            drop(daemon.call("Display Flush"))
        }];
    for (index, sign) in signs.into_iter().enumerate() {
        wait_for("the fault", || daemon.property("FaultCounts")["stale"] == index + 1);
        sign();
        wait_for("the fault to end", || {
            daemon.log().matches("over: the picture is stale").count() == index + 1
        });
    }
    daemon.reload(MODULE, &stale("1h"));
    daemon.wait_for_glass(&frame);
    assert_eq!(daemon.lcmctl(&["status", "--check"]).unwrap(), "ok\n");
}

#[test]
fn a_program_that_never_comes_leaves_the_start_screen_up_and_is_a_fault() {
    let daemon = Daemon::start(MODULE, &format!("{START}\n{}", stale("50ms")));
    wait_for("the fault", || daemon.degraded().contains("stale"));
    assert!(shows(&daemon.screenshot(), "Starting"));
    assert_says(
        &daemon.lcmctl(&["status"]).unwrap(),
        &["shown  the config's screens.start", "hidden the shared buffer"],
    );
}

#[test]
fn a_mistake_in_a_screen_is_named() {
    for (screen, why) in [
        ("start = { text = 'a', image = 'b.png' }", "either a `text` or an `image`"),
        ("start = { image = 'missing.png' }", "missing.png: No such file"),
        ("halt = { text = 'a', font = 'larg' }", "large"),
        ("halt = { text = 'a', after = '1s' }", "[screens.stale]"),
        ("stale = { text = 'a' }", "after = \"10s\""),
        ("start = 'Hello'", "screens.start"),
    ] {
        assert_says(&refusal(MODULE, &format!("screens.{screen}")), &[why]);
    }
    let long = config(MODULE, &format!("screens.halt = {{ text = '{}' }}", "word ".repeat(99)));
    assert_says(&long.warnings.concat(), &["does not fit"]);
}

fn halt_note(module: &str, extra: &str) -> Note {
    let dir = tempfile::tempdir().unwrap();
    let config = config(module, &format!("screens.halt = {{ text = 'Safe' }}\n{extra}"));
    let runtime_dir = RuntimeDir::claim(dir.path()).unwrap();
    let mut service =
        Service::start(config, runtime_dir, dir.path(), Default::default(), Default::default()).unwrap();
    service.stop();
    service.halt_note().unwrap()
}

#[test]
fn halt_is_left_only_where_that_is_safe_for_the_glass() {
    let daemon = Daemon::prepare();
    let pwm = "vop.output = { pwm = 'auto', calibration = [[0, 8.0], [50000, 13.0]] }";
    let cases = [
        (MODULE, "", "is left on the glass"),
        (MODULE, pwm, "now sleeps: Vop comes from the Pi's PWM"),
        ("st7567-128x64", "", "now sleeps: this chip must be asleep"),
        ("st7567-128x64", "power.on_exit = 'keep'", "is left on the glass"),
        ("ssd1306-128x64", "", "is left on the glass"),
    ];
    let runs = cases.iter().enumerate().map(|(index, (module, extra, _))| {
        let note = Note { response_time: Duration::ZERO, ..halt_note(module, extra) };
        daemon.write(&format!("{index}.halt"), serde_json::to_vec(&note).unwrap());
        let log = std::fs::File::create(daemon.path(&format!("{index}.log"))).unwrap();
        Process::spawn(
            daemon.command(LCMD).args(["--log-level", "info", "halt", &format!("{index}.halt")]).stderr(log),
        )
    });
    for (index, mut run) in runs.collect::<Vec<Process>>().into_iter().enumerate() {
        assert!(run.wait().success());
        let log = daemon.read(&format!("{index}.log"));
        assert!(log.contains(cases[index].2) && !log.contains("warning"), "{log}");
    }
    assert_eq!(halt_note("ssd1306-128x64", "backlight.brightness = 100").contrast, 51, "20 % of 255");
}

#[test]
fn the_vop_that_halt_leaves_stays_in_the_window_in_the_cold() {
    let extra = "vop.window = [8.0, 9.5]\nvop.trim = 1.5";
    let policy = config("st7567-128x64", extra).vop.policy;
    let lcmd::vop::policy::Actuator::Volume(regulator) = &policy.actuator else { panic!() };
    let in_a_frost = |code: u8| regulator.drifted(regulator.volts(code), -20.0);
    assert!(in_a_frost(policy.level(25.0, 1.5).code as u8) > 9.5);
    assert!((9.4..=9.5).contains(&in_a_frost(halt_note("st7567-128x64", extra).contrast)));
}

#[test]
fn halt_shows_when_the_disks_of_the_screens_images_are_gone() {
    let daemon = Daemon::prepare();
    daemon.write("data/logo.pbm", "P1 2 1 1 0");
    let logo = format!("screens.start = {{ image = '{}' }}", daemon.path("data/logo.pbm").display());
    daemon.write("note.halt", serde_json::to_vec(&halt_note("ssd1306-128x64", &logo)).unwrap());
    std::fs::remove_dir_all(daemon.path("data")).unwrap();
    let output = daemon.command(LCMD).args(["--log-level", "info", "halt", "note.halt"]).output().unwrap();
    assert_says(&String::from_utf8_lossy(&output.stderr), &["is left on the glass"]);
}
