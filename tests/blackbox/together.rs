//! Features that meet: what is in front and who has a press, with several programs and through restarts.

use std::process::Stdio;
use std::time::Duration;

use rustix::process::Signal;

use crate::boxes;
use crate::lcdproc::{Connection, serve};
use crate::pages::{start, wait_for_text};
use crate::signs::{MARK_BUTTON, wait_to_catch_up};
use crate::support::daemon::Daemon;
use crate::support::process::Process;
use crate::support::witness::PYTHON;
use crate::support::{assert_says, text_picture, wait_for};

const MODULE: &str = "ds12864a-2";
const MENU: &str = "page = [{ rows = ['one'] }]\nmenu = [{ label = 'Run', command = ['touch', 'ran'] }]";

fn restart(daemon: &mut Daemon, signal: Signal) {
    daemon.call("Display Flush");
    daemon.stop(signal);
    daemon.launch();
}

/// The owners of the layers, the front one first.
fn owners(daemon: &Daemon) -> Vec<String> {
    let listed = daemon.call("Display ListLayers");
    let layers = listed[0].as_array().unwrap().iter().filter(|entry| entry[0] == "layer");
    layers.map(|entry| entry[1].as_str().unwrap().to_owned()).collect()
}

/// From now on the calls that match go to the file `calls`.
fn log_calls(daemon: &Daemon, rule: &str) -> Process {
    let mut monitor = daemon.command("dbus-monitor");
    monitor.arg(format!("type='method_call',{rule}"));
    let monitor = Process::spawn(monitor.stdout(std::fs::File::create(daemon.path("calls")).unwrap()));
    wait_for("the monitor", || daemon.read("calls").contains("NameLost"));
    monitor
}

/// A program under `lcmctl run --layer` that has every dot on.
fn run_on_a_layer(daemon: &Daemon) -> Process {
    let script = "tr '\\0' '\\377' </dev/zero >/dev/fb0; exec sleep 999";
    daemon.spawn_lcmctl(&["run", "--layer", "sh", "-c", script], "out")
}

#[test]
fn a_sleep_a_notification_and_a_marquee_outlive_a_restart_and_a_crash_but_not_a_reboot() {
    let mut daemon = Daemon::standard();
    daemon.lcmctl(&["marquee", "--speed", "1", "Moving"]).unwrap();
    daemon.call("Display Notify su ALARM 600000");
    daemon.call("Display Sleep");
    for signal in [Signal::TERM, Signal::KILL] {
        restart(&mut daemon, signal);
        assert_eq!(daemon.property("PowerState"), "sleep");
        assert!(daemon.flushed().is_blank());
        assert_eq!(daemon.number("Layers"), 1.0);
    }
    daemon.call("Display Wake");
    daemon.wait_to_read("ALARM");
    daemon.call("Display Dismiss");
    let first = daemon.screenshot();
    wait_for("the marquee to move", || daemon.screenshot() != first);

    daemon.call("Display Sleep");
    daemon.stop(Signal::TERM);
    let boot_id = std::fs::read_to_string("/proc/sys/kernel/random/boot_id").unwrap();
    let saved = daemon.read("run/.handover.json");
    for unusable in [saved.replace(boot_id.trim(), "another"), saved[..saved.len() / 2].to_owned()] {
        daemon.write("run/.handover.json", unusable);
        daemon.launch();
        assert_eq!(daemon.property("PowerState"), "on");
        daemon.stop(Signal::TERM);
    }
}

#[test]
fn plain_clients_get_their_places_back_in_whatever_order_they_come_and_one_that_stays_away_goes() {
    let mut daemon = Daemon::standard();
    let (back, front, absent) = (daemon.client(), daemon.client(), daemon.client());
    back.layer(&[]);
    front.layer(&[]);
    let order = owners(&daemon);
    absent.layer(&[]);
    restart(&mut daemon, Signal::TERM);
    front.layer(&[]);
    back.layer(&[]);
    wait_for("the old order", || owners(&daemon) == order);
}

#[test]
fn a_hidden_layer_shows_with_its_first_drawing_and_a_key_replaces_a_layer() {
    let daemon = Daemon::standard();
    daemon.lcmctl(&["text", "buffer"]).unwrap();
    let client = daemon.client();
    let path = client.layer(&[("hidden", true.into()), ("key", "k".into())]);
    assert_eq!((daemon.screenshot(), daemon.number("Layers")), (text_picture("buffer", "normal"), 0.0));
    client.call(&path, "Canvas.DrawText", &(0, 0, "first")).unwrap();
    assert_eq!(daemon.screenshot(), text_picture("first", "normal"));
    let path = client.layer(&[("key", "k".into())]);
    client.call(&path, "Canvas.DrawText", &(0, 0, "2")).unwrap();
    assert_eq!((daemon.screenshot(), daemon.number("Layers")), (text_picture("2", "normal"), 1.0));
    assert!(client.try_layer(&[("key", "k".repeat(65).into())]).is_err());
}

#[test]
#[ignore = "oracle: needs namespaces and FUSE"]
fn programs_on_layers_and_an_lcdproc_screen_keep_their_order() {
    let mut daemon = Daemon::standard();
    let _first = run_on_a_layer(&daemon);
    wait_for("the first", || daemon.number("Layers") == 1.0);
    let (_server, port) = serve(&daemon, &["--size", "21x4"]);
    let mut client = Connection::to(port);
    client.ask("hello\nscreen_add s");
    wait_for("the screen", || daemon.number("Layers") == 2.0);
    let _second = run_on_a_layer(&daemon);
    wait_for("the second", || daemon.number("Layers") == 3.0);
    let order = owners(&daemon);
    for signal in [Signal::KILL, Signal::TERM, Signal::KILL] {
        restart(&mut daemon, signal);
        wait_for("the layers", || daemon.number("Layers") == 3.0);
        assert_eq!(owners(&daemon), order);
    }

    daemon.reload(MODULE, "display.rotate = 90");
    let is_turned = |entry: &serde_json::Value| entry[3][2] == 64;
    wait_for("the new size", || {
        daemon.call("Display ListLayers")[0].as_array().unwrap().iter().all(is_turned)
    });
    assert_eq!(owners(&daemon), order);
    assert_eq!(client.ask("screen_add t"), ["success"], "though 21 columns no longer fit");
    assert_says(&daemon.read("server"), &["21x4 is too much"]);
}

#[test]
#[ignore = "oracle: needs namespaces and FUSE"]
fn a_program_that_met_the_limit_of_layers_shows_once_there_is_room() {
    let mut daemon = Daemon::standard();
    let program = run_on_a_layer(&daemon);
    let all_on = boxes(&[(0, 0, 128, 64)]);
    daemon.wait_for_glass(&all_on);
    let server = format!("pkill -%s -P {}", program.0.id());
    daemon.shell(&server.replace("%s", "STOP"));
    daemon.restart_blank(MODULE, "");
    let mut crowd: Vec<_> = (0..16).map(|_| daemon.client()).collect();
    for client in crowd.iter().flat_map(|client| [client; 16]) {
        client.layer(&[("opaque", false.into())]);
    }
    let _monitor = log_calls(&daemon, "member='CreateLayer'");
    daemon.shell(&server.replace("%s", "CONT"));
    // The daemon's going and coming may each cause a try.
    wait_for("a try that no news has caused", || daemon.read("calls").matches("CreateLayer").count() > 2);
    assert_says(&daemon.read("out"), &["256 layers"]);
    crowd.pop();
    daemon.wait_for_glass(&all_on);
}

/// For a program that draws the same picture again and again, or one that differs only in its first rows.
fn assert_next_frame_is_whole(mut daemon: Daemon, is_whole: impl Fn(&Daemon) -> bool) {
    wait_for("a frame", || is_whole(&daemon));
    daemon.call("Canvas Clear");
    wait_for("a whole frame after a clearing", || is_whole(&daemon));
    daemon.reload(MODULE, "framebuffer.format = 'gray8'");
    wait_for("the reload", || daemon.log().contains("reloaded"));
    daemon.call("Canvas Clear");
    restart(&mut daemon, Signal::TERM);
    wait_for("a whole frame after a restart", || is_whole(&daemon));
}

#[test]
fn the_consoles_next_frame_is_whole_whatever_was_drawn_over_the_last() {
    let daemon = Daemon::standard();
    let script = r"printf '\n\n\nStill'; n=0; while sleep 0.05; do n=$((n + 1)); printf '\033[H%s' $n; done";
    let _console = daemon.spawn_lcmctl(&["console", "--", "sh", "-c", script], "out");
    assert_next_frame_is_whole(daemon, |daemon| {
        crate::support::reading::shows(&daemon.screenshot(), "Still")
    });
}

#[test]
#[ignore = "oracle: needs namespaces and FUSE"]
fn a_programs_next_frame_is_whole_whatever_was_drawn_over_the_last() {
    let oled = "import fcntl, os, time
bus = os.open('/dev/i2c-1', os.O_RDWR); fcntl.ioctl(bus, 0x703, 0x3C)
os.write(bus, bytes([0, 0x8D, 0x14, 0x20, 0, 0xAF]))
while True: os.write(bus, b'@' + b'\\xff' * 1024); time.sleep(0.05)";
    let framebuffer = "import itertools, os, time
fb = os.open('/dev/fb0', os.O_RDWR); size = os.lseek(fb, 0, os.SEEK_END); os.pwrite(fb, b'\\xff' * size, 0)
for n in itertools.count(): os.pwrite(fb, bytes([n % 2 * 255] * 4), 0); time.sleep(0.07)";
    for arguments in
        [&["run", "--oled", "ssd1306", PYTHON, "-c", oled][..], &["run", PYTHON, "-c", framebuffer]]
    {
        let daemon = Daemon::standard();
        let _program = daemon.spawn_lcmctl(arguments, "out");
        assert_next_frame_is_whole(daemon, |daemon| daemon.screenshot().get(127, 63));
    }
}

#[test]
#[ignore = "oracle: needs namespaces and FUSE"]
fn an_old_picture_does_not_wipe_a_newer_one_at_a_restart() {
    let python = "import lcmd, time; from PIL import Image
lcmd.Display().show(Image.new('1', (128, 64), 1)); time.sleep(999)";
    let still = "tr '\\0' '\\377' </dev/zero >/dev/fb0; exec sleep 999";
    let mut daemon = Daemon::standard();
    let all_on = boxes(&[(0, 0, 128, 64)]);
    let _run = daemon.spawn_lcmctl(&["run", "sh", "-c", still], "out");
    daemon.wait_for_glass(&all_on);
    let _console = daemon.spawn_lcmctl(&["console", "--", "sh", "-c", "echo old; exec sleep 999"], "out");
    daemon.wait_for_glass(&text_picture("old", "small"));
    let _python = Process::spawn(daemon.command(PYTHON).args(["-c", python]).stderr(Stdio::null()));
    daemon.wait_for_glass(&all_on);
    daemon.lcmctl(&["text", "--clear", "ALARM"]).unwrap();
    // Each program asks that before it would draw.
    let _monitor = log_calls(&daemon, "arg1='BufferIsFresh'");
    for restarts in 1..=2 {
        restart(&mut daemon, Signal::TERM);
        wait_for("the programs", || daemon.read("calls").matches("BufferIsFresh").count() >= 3 * restarts);
        assert_eq!(daemon.flushed(), text_picture("ALARM", "normal"));
    }
}

#[test]
fn a_page_with_when_interrupts_a_pause_which_then_goes_on() {
    let daemon = Daemon::standard();
    daemon.write("alarm", "");
    let pages = "page = [{ rows = ['one'], duration = '1h' }, { rows = ['{alarm}'], when = 'alarm' }, { rows = ['two'] }]";
    let _pages = start(
        &daemon,
        &format!("source.alarm = {{ file = 'alarm', every = '10ms' }}\n{pages}\n{MARK_BUTTON}"),
    );
    wait_for_text(&daemon, "one");
    daemon.press("enter");
    wait_to_catch_up(&daemon);
    daemon.write("alarm", "Fire");
    wait_for_text(&daemon, "Fire");
    daemon.write("alarm", "");
    wait_for_text(&daemon, "one");
}

#[test]
fn the_first_value_of_a_page_with_needs_stays_behind_an_earlier_drawing() {
    let daemon = Daemon::standard();
    daemon.write("song", "");
    let pages =
        "source.song = { file = 'song', every = '10ms' }\npage = [{ rows = ['{song}'], needs = 'song' }]";
    let _pages = start(&daemon, &format!("{pages}\n{MARK_BUTTON}"));
    // A press that comes before the pages have asked for it is lost.
    wait_for("the pages", || {
        daemon.press("right");
        daemon.path("mark").exists()
    });
    daemon.lcmctl(&["text", "x"]).unwrap();
    daemon.write("song", "Song");
    wait_for("the page", || daemon.number("Layers") == 1.0);
    assert_eq!(daemon.screenshot(), text_picture("x", "normal"));
    daemon.lcmctl(&["clear"]).unwrap();
    wait_for_text(&daemon, "Song");
}

#[test]
fn an_open_menu_outlives_a_restart_and_cannot_be_worked_while_it_is_covered() {
    let mut daemon = Daemon::standard();
    let _pages = start(&daemon, &format!("{MENU}\n{MARK_BUTTON}"));
    wait_for_text(&daemon, "one");
    daemon.press("enter");
    daemon.wait_for_choice("Run");
    restart(&mut daemon, Signal::KILL);
    daemon.wait_for_choice("Run");

    let cover = daemon.client();
    let path = cover.layer(&[("priority", 95.into())]);
    daemon.press("enter");
    wait_to_catch_up(&daemon);
    assert!(!daemon.read("pages.log").contains("starting \"Run\""));
    cover.call(&path, "Layer.Destroy", &()).unwrap();
    wait_for_text(&daemon, "one");
    daemon.press_all("enter enter");
    wait_for("the item to run", || daemon.path("ran").exists());
    assert_says(&daemon.read("pages.log"), &["starting \"Run\""]);
}

#[test]
fn presses_that_have_waited_for_stopped_pages_are_dropped() {
    let daemon = Daemon::standard();
    let pages = start(&daemon, &format!("{MENU}\n{MARK_BUTTON}"));
    wait_for_text(&daemon, "one");
    wait_to_catch_up(&daemon);
    pages.signal(Signal::STOP);
    daemon.press_all("enter enter");
    // Their age is what is tested, and more of it does no harm.
    std::thread::sleep(Duration::from_millis(3100));
    pages.signal(Signal::CONT);
    wait_to_catch_up(&daemon);
    assert!(!daemon.read("pages.log").contains("starting \"Run\""));
    assert_eq!(daemon.flushed(), text_picture("one", "normal"));
}

#[test]
fn a_held_button_stops_an_lcdproc_slider_when_the_daemon_goes() {
    let mut daemon = Daemon::standard();
    let (_server, port) = serve(&daemon, &[]);
    let mut client = Connection::to(port);
    client.ask("hello\nclient_set -name c\nmenu_add_item {} v slider Vol -maxvalue 10000\nmenu_goto v");
    daemon.wait_to_read("Vol");
    wait_for("the slider to move", || {
        daemon.press("up");
        !client.ask("noop").iter().all(|line| line.starts_with("noop"))
    });
    daemon.call("Emulator Press sb up true");
    restart(&mut daemon, Signal::KILL);
    daemon.call("Emulator Press sb up false");
    daemon.wait_to_read("Vol");
    client.ask("noop");
    // A repeat starts after 0.5 s. This lets that time pass.
    daemon.call("Display Notify su . 800");
    wait_for("the time of some repeats", || daemon.number("Layers") == 1.0);
    assert_eq!(client.ask("noop"), ["noop complete"]);
}

#[test]
fn a_reload_to_an_oled_leaves_no_vop() {
    let daemon = Daemon::standard();
    daemon.reload("ssd1306-128x64", "");
    wait_for("the OLED", || daemon.property("VopControl") == "none");
    assert_eq!(daemon.number("Vop"), 0.0);
}

#[test]
fn a_sensor_that_hangs_costs_no_thread_at_a_reload_and_a_new_file_at_its_path_is_read() {
    let daemon = Daemon::prepare();
    daemon.shell("mkfifo temp");
    let config =
        |offset: usize| format!("vop = {{ sensor = '$DIR/temp', interval = '100ms', offset = {offset} }}");
    let daemon = daemon.with(MODULE, &config(0));
    let threads = || {
        let tasks = std::fs::read_dir(format!("/proc/{}/task", daemon.pid())).unwrap().flatten();
        tasks
            .filter(|task| std::fs::read(task.path().join("comm")).is_ok_and(|name| name == b"sensor\n"))
            .count()
    };
    for reloads in 1..=5 {
        daemon.reload(MODULE, &config(reloads));
        wait_for("the reload", || daemon.log().matches("reloaded").count() == reloads);
    }
    wait_for("one thread", || threads() == 1);
    daemon.write("temp", "30000");
    wait_for("the new file", || daemon.number("Temperature") == 35.0);
}

#[test]
#[ignore = "oracle: needs 25 s"]
fn lcmctl_gives_up_on_a_daemon_that_is_stopped() {
    let daemon = Daemon::standard();
    daemon.process.as_ref().unwrap().signal(Signal::STOP);
    assert_says(&daemon.lcmctl(&["text", "x"]).unwrap_err(), &["did not answer (in 25 s)"]);
}

#[test]
fn in_sleep_an_lcdproc_client_gets_only_the_keys_that_it_has_reserved_for_itself_alone() {
    let daemon = Daemon::standard();
    let (_server, port) = serve(&daemon, &[]);
    let mut client = Connection::to(port);
    client.ask("hello\nscreen_add s\nclient_add_key Up\nclient_add_key -exclusively Down");
    wait_for("its keys", || {
        daemon.press("up");
        client.ask("noop").contains(&"key Up".to_owned())
    });
    daemon.press("down");
    client.until("key Down");
    daemon.call("Display Sleep");
    daemon.press_all("up down");
    assert_eq!(client.until("key Down"), [""; 0]);
}
