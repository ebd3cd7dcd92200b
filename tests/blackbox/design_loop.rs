//! Designing and testing screens with no hardware: the demo, `--wait`, `--render`, screenshots and recordings.

use std::io::BufReader;
use std::process::Stdio;
use std::time::Duration;

use image::codecs::gif::GifDecoder;
use image::{AnimationDecoder, GrayImage};
use lcmd_draw::image::to_frame;
use lcmd_frame::Frame;
use rustix::process::Signal;

use crate::layout::render;
use crate::support::daemon::{Daemon, LCMD};
use crate::support::process::{Process, run_text};
use crate::support::reading::shows;
use crate::support::{assert_says, in_repo, text_picture, wait_for};

fn picture(host: &Daemon, file: &str) -> Frame {
    to_frame(&std::fs::read(host.path(file)).unwrap()).unwrap()
}

fn demo(host: &Daemon, arguments: &[&str]) -> Result<String, String> {
    run_text(host.command(LCMD).arg("demo").args(arguments))
}

#[test]
fn render_takes_made_up_values_and_runs_only_the_sources_that_it_still_needs() {
    let host = Daemon::prepare();
    let pages = r#"
        source.room = { command = ["touch", "ran"], fields = "json" }
        source.ups = { command = ["touch", "ran"], fields = "pairs" }
        source.real.command = ["echo", "real"]
        value.twice.is = "room.t * 2"
        page = [{ rows = ["{twice} {ups.a.b} {real}", "{time} {ip} {screen_height}"] }, { when = "room.t > 28", rows = ["hot"] }]"#;
    let settings = ["room={\"t\": 21.5}", "ups.a.b=x=y", "time=07:30", "ip=192.0.2.7"];
    let arguments =
        [&settings.map(|setting| ["--set", setting]).concat()[..], &["--size", "128x32"]].concat();
    let (pictures, warnings) = render(&host, pages, &arguments);
    let expected = ["43 x=y real\n07:30 192.0.2.7 32", "hot"]
        .map(|text| text_picture(text, "normal").crop(pictures[0].bounds()));
    assert_eq!((&pictures[..], pictures[0].size(), &*warnings), (&expected[..], (128, 32), ""));
    assert!(!host.path("ran").exists());
    let refusal = host.lcmctl(&["pages", "--render", "out", "--set", "rom.t=1", "render.toml"]).unwrap_err();
    assert_says(&refusal, &["--set \"rom.t=1\"", "did you mean \"room\""]);
}

#[test]
fn the_demo_runs_a_command_on_a_display_of_its_own_and_exits_as_that_does() {
    let host = Daemon::standard();
    let script = "lcmctl text Hi && lcmctl --session screenshot --scale 3 big.png && wc -c <\"$LCMD_BUFFER\"";
    assert_eq!(demo(&host, &["--", "sh", "-c", script]).unwrap(), "1024\n");
    let small = text_picture("Hi", "normal");
    assert_eq!(picture(&host, "big.png"), Frame::from_fn(384, 192, |x, y| small.get(x / 3, y / 3)));
    assert!(host.flushed().is_blank(), "the machine's own display is left alone");
    for (command, status) in [("exit 7", 7), ("kill -9 $$", 137), ("kill $PPID; exec sleep 99", 143)] {
        assert_says(
            &demo(&host, &["--", "sh", "-c", command]).unwrap_err(),
            &[&format!("exit Some({status})")],
        );
    }
    assert_says(
        &demo(&host, &["--", "./absent"]).unwrap_err(),
        &["exit Some(127)", "cannot run \"./absent\""],
    );
}

#[test]
fn the_demo_emulates_any_boards_config_and_has_its_pages_up_for_the_command() {
    let host = Daemon::prepare();
    host.write("pages.toml", "source.v.command = ['echo', 'mine']\npage = [{ rows = ['{v}'] }]");
    let config = in_repo("config/adafruit-pioled.toml");
    let script = "lcmctl screenshot shot.png; lcmctl status --json";
    let status =
        demo(&host, &["--config", config.to_str().unwrap(), "--pages=pages.toml", "--", "sh", "-c", script]);
    assert_says(&status.unwrap(), &["\"Interface\": \"emulator\"", "ssd1306-128x32"]);
    assert!(shows(&picture(&host, "shot.png"), "mine"));
    host.write("pages.toml", "page = [{ when = 'false', rows = [] }]");
    assert_eq!(demo(&host, &["--pages=pages.toml", "--", "echo", "ran"]).unwrap(), "ran\n");
    host.write("pages.toml", "page = [{ rows = ['{'] }]");
    assert_says(
        &demo(&host, &["--pages=pages.toml", "--", "true"]).unwrap_err(),
        &["exit Some(78)", "pages.toml:1"],
    );
}

#[test]
fn the_demo_follows_each_save_prints_its_bus_and_never_shuts_the_machine_down() {
    let mut host = Daemon::prepare();
    let pages = |text: &str| {
        format!("page = [{{ rows = ['{text}'] }}]\nbutton = [{{ name = 'up', action = 'poweroff' }}]")
    };
    host.write("pages.toml", pages("one"));
    host.configure("ds12864a-2", "");
    let mut command = host.command(LCMD);
    command
        .args(["demo", "--config", "lcmd.toml", "--pages=pages.toml"])
        .env("DBUS_SESSION_BUS_ADDRESS", "unix:path=/none");
    let [out, errors] = ["out", "errors"].map(|name| std::fs::File::create(host.path(name)).unwrap());
    let mut demo = Process::spawn(command.stdin(Stdio::null()).stdout(out).stderr(errors));
    wait_for("its address", || host.read("out").contains("/bus"));
    let printed = host.read("out");
    let address = printed.split("DBUS_SESSION_BUS_ADDRESS=").nth(1).unwrap().lines().next().unwrap();
    host.address = address.trim_matches('\'').to_owned();
    host.wait_to_read("one");

    host.write("pages.toml", pages("{"));
    wait_for("the mistake", || host.read("errors").contains("pages.toml:1"));
    std::fs::write(host.path("pages.toml"), pages("two {screen_width}")).unwrap();
    host.wait_to_read("two 128");
    host.configure("ks0108-192x64", "");
    host.wait_to_read("two 192");
    wait_for("the wider glass in the terminal", || host.read("out").contains(&"─".repeat(192)));
    host.press("up");
    host.wait_to_read("Not in");
    demo.signal(Signal::TERM);
    assert!(demo.wait().success());
}

#[test]
fn wait_outlasts_a_daemon_that_is_still_to_come_and_says_when_none_has() {
    let mut daemon = Daemon::prepare();
    assert_says(
        &daemon.lcmctl(&["--wait", "0.1", "text", "x"]).unwrap_err(),
        &["after waiting for 100ms", "not running"],
    );
    let mut text = daemon.spawn_lcmctl(&["--wait", "60", "text", "Hi"], "text.log");
    let mut run =
        daemon.spawn_lcmctl(&["--wait", "60", "notify", "--wait", "--timeout", "10ms", "x"], "run.log");
    daemon = daemon.with("ds12864a-2", "");
    assert!(text.wait().success());
    assert_eq!((run.wait().code(), daemon.read("run.log").contains("not running")), (Some(1), false));
    daemon.wait_for_glass(&text_picture("Hi", "normal"));
}

/// Each frame with its time. Those that are still being written are left out.
fn frames_of(daemon: &Daemon, file: &str) -> Vec<(GrayImage, Duration)> {
    let decoder = std::fs::File::open(daemon.path(file))
        .ok()
        .and_then(|file| GifDecoder::new(BufReader::new(file)).ok());
    let frames = decoder.into_iter().flat_map(|decoder| decoder.into_frames().map_while(Result::ok));
    frames.map(|frame| (image::imageops::grayscale(frame.buffer()), frame.delay().into())).collect()
}

#[test]
fn a_recording_has_each_picture_for_its_time_and_as_seen_the_shades_between() {
    let daemon = Daemon::standard();
    daemon.lcmctl(&["text", "Hi"]).unwrap();
    daemon.lcmctl(&["record", "--seconds", "0.5", "--scale", "2", "still.gif"]).unwrap();
    let [(still, time)] = &frames_of(&daemon, "still.gif")[..] else {
        panic!("a still picture is one frame")
    };
    let small = text_picture("Hi", "normal");
    assert_eq!(
        *still,
        GrayImage::from_fn(256, 128, |x, y| [if small.get(x as usize / 2, y as usize / 2) {
            0
        } else {
            255
        }]
        .into())
    );
    assert_eq!(*time, Duration::from_millis(500));

    daemon.call("Display SetTemperature d 0");
    daemon.lcmctl(&["marquee", "--motion", "smooth", "Round and round it goes, for ever"]).unwrap();
    for (options, has_shades) in [(&[][..], false), (&["--as-seen"], true)] {
        let mut record = daemon.spawn_lcmctl(&[&["record", "moving.gif"], options].concat(), "record.log");
        wait_for("some frames", || frames_of(&daemon, "moving.gif").len() > 3);
        record.signal(Signal::INT);
        assert!(record.wait().success());
        assert!(std::fs::read(daemon.path("moving.gif")).unwrap().ends_with(b";"), "the file is finished");
        let is_grey = |(frame, _): &(GrayImage, Duration)| frame.iter().any(|level| (1..255).contains(level));
        assert_eq!(frames_of(&daemon, "moving.gif").iter().any(is_grey), has_shades);
        std::fs::remove_file(daemon.path("moving.gif")).unwrap();
    }
    assert_says(&daemon.lcmctl(&["record", "x.mp4"]).unwrap_err(), &["end its name with .gif"]);
}
