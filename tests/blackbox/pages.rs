//! `lcmctl pages`.

use std::io::Write;
use std::process::Stdio;

use lcmd_frame::{Frame, Rect};
use rustix::process::Signal;

use crate::boxes;
use crate::signs::{count_polls, wait_for_polls_to_stop, with_beat};
use crate::support::daemon::{Daemon, LCMCTL, LCMD};
use crate::support::process::{Process, run_text};
use crate::support::{assert_says, in_repo, text_picture, wait_for};

pub fn start(daemon: &Daemon, pages: &str) -> Process {
    daemon.write("pages.toml", pages);
    daemon.spawn_lcmctl(&["pages", "pages.toml"], "pages.log")
}

#[track_caller]
pub fn wait_for_text(daemon: &Daemon, text: &str) {
    daemon.wait_for_glass(&text_picture(text, "normal"));
}

pub fn is_running(daemon: &Daemon, pid_file: &str) -> bool {
    std::fs::read_to_string(format!("/proc/{}/stat", daemon.read(pid_file)))
        .is_ok_and(|stat| !stat.contains(") Z"))
}

#[test]
fn files_commands_and_streams_give_values_that_stay_text() {
    let daemon = Daemon::standard();
    daemon.write("milli", "21456\n");
    daemon.shell("mkfifo feed");
    let _pages = start(
        &daemon,
        r#"
        source.file = { file = "milli", every = "20ms", scale = 0.001, round = 1 }
        source.command = { command = ["printf", "%s", "\u001b[1m{time} $HOME\nmore"] }
        source.stream = { stream = ["cat", "feed"], json = "rooms.1.name" }
        [[page]]
        rows = ["{file} °C", "{command}", "{{{stream}}}"]"#,
    );
    wait_for_text(&daemon, "21.5 °C\n{time} $HOME\n{--}");
    let mut feed = std::fs::OpenOptions::new().write(true).open(daemon.path("feed")).unwrap();
    writeln!(feed, r#"{{"rooms": [0, {{"name": "Küche"}}]}}"#).unwrap();
    daemon.write("milli", "-20");
    wait_for_text(&daemon, "0.0 °C\n{time} $HOME\n{Küche}");
    let frames = daemon.number("Frames");
    daemon.write("milli", "1000");
    wait_for_text(&daemon, "1.0 °C\n{time} $HOME\n{Küche}");
    assert_eq!(daemon.number("Frames"), frames + 1.0, "readings that change nothing send nothing");
}

#[test]
fn rows_stack_with_bars_graphs_and_images_under_other_layers() {
    let daemon = Daemon::standard();
    daemon.write("black.pbm", "P1 1 1 1");
    let _pages = start(
        &daemon,
        r#"
        source.v = { command = ["echo", "25"], every = "10ms" }
        [[page]]
        rows = [{ bar = "v", height = 2 }, { height = 6 }, { image = "black.pbm", height = 8, align = "right" },
                { rule = true }, { graph = "v", min = 0, max = 50, height = 12 }]"#,
    );
    let expected = boxes(&[(0, 0, 32, 2), (120, 8, 8, 8), (0, 17, 128, 1), (0, 25, 128, 6)]);
    daemon.wait_for_glass(&expected);
    let client = daemon.client();
    client.layer(&[]);
    assert!(daemon.flushed().is_blank());
    drop(client);
    daemon.wait_for_glass(&expected);
}

#[test]
fn long_text_scrolls_beside_a_right_part_that_stays() {
    let daemon = Daemon::standard();
    let _pages =
        start(&daemon, "[[page]]\nrows = [{ text = 'A title that is too long for its row', right = 'ok' }]");
    let (left, right) = (Rect::new(0, 0, 110, 12), Rect::new(116, 0, 12, 12));
    wait_for("the text", || daemon.flushed().any_in(left));
    let first = daemon.glass();
    wait_for("it to move", || daemon.glass().crop(left) != first.crop(left));
    assert_eq!(daemon.glass().crop(right), text_picture("ok", "normal").crop(Rect { x: 0, ..right }));
}

#[test]
fn long_text_scrolls_on_while_a_value_in_it_changes() {
    let daemon = Daemon::standard();
    let blank = " ".repeat(23);
    let _pages = start(
        &daemon,
        &format!(
            "source.n = {{ command = ['date', '+%N'], every = '50ms' }}\n[[page]]\nrows = ['{blank}{{n}}']"
        ),
    );
    wait_for("the value to come in from the right", || daemon.glass().any_in(Rect::new(0, 0, 120, 12)));
}

#[test]
fn a_command_that_leaves_processes_gives_its_value_and_loses_those_of_its_group() {
    let daemon = Daemon::standard();
    let script = "sleep 999 & echo $! >left; setsid sh -c 'echo $$ >detached; exec sleep 999' & until [ -s detached ]; do :; done; echo hi";
    let _pages = start(
        &daemon,
        &format!(
            "source.s = {{ command = ['sh', '-c', {script:?}], every = '1h', timeout = '1h' }}\n[[page]]\nrows = ['{{s}}']"
        ),
    );
    wait_for_text(&daemon, "hi");
    wait_for("it to be killed", || !is_running(&daemon, "left"));
    daemon.shell("kill $(cat detached)");
}

#[test]
fn a_source_that_fails_hangs_or_floods_is_logged_once_and_leaves_nothing() {
    let daemon = Daemon::standard();
    daemon.shell("mkfifo fifo");
    let mut pages = start(
        &daemon,
        r#"
        source.fails = { command = ["sh", "-c", "echo x >>runs; exit 1"], every = "10ms" }
        source.hangs = { command = ["sh", "-c", "sleep 999 & echo $! >>hung; wait"], timeout = "200ms", every = "1h" }
        source.floods = { command = ["yes"], every = "100ms" }
        source.torrent = { stream = ["yes"] }
        source.endless = { file = "/dev/zero" }
        source.absent = { file = "nowhere", every = "10ms" }
        source.fifo = { file = "fifo" }
        source.good = { stream = ["sh", "-c", "sleep 999 & echo $! >child; echo fine; wait"] }
        [[page]]
        rows = ["{fails}{hangs}{floods}", "{torrent}{endless}{absent}", "{good}{fifo}"]"#,
    );
    wait_for("all to have failed", || {
        daemon.read("pages.log").matches("warning").count() >= 6 && daemon.read("runs").len() > 9
    });
    wait_for_text(&daemon, "------\n------\nfine--");
    wait_for("the hung command's child to be killed", || !is_running(&daemon, "hung"));
    assert!(is_running(&daemon, "child"));
    pages.signal(Signal::TERM);
    assert!(pages.wait().success());
    wait_for("the stream's child to be killed", || !is_running(&daemon, "child"));
    let log = daemon.read("pages.log");
    assert_says(
        &log,
        &["source.hangs shows as --: it gave nothing within 200ms", "source.torrent shows as --: it floods"],
    );
    assert_eq!(log.lines().count(), 6, "{log}");
}

#[test]
fn errors_name_the_line_and_the_key_and_a_bad_reload_keeps_the_pages() {
    let daemon = Daemon::standard();
    for (pages, says) in [
        (
            "[[page]]\nrows = [\n'{hostnam}']",
            &["pages.toml:3: page[0].rows[0]", "did you mean \"hostname\""][..],
        ),
        ("[[page]]\nrows = [{ txet = 'a' }]", &[":2: page[0].rows[0].txet", "did you mean \"text\""]),
        (
            "[[page]]\nrows = [{ text = 'a', font = 'hug' }]",
            &[":2: page[0].rows[0].font", "did you mean \"huge\""],
        ),
        ("[source.a]\ncommand = 'ls -l'", &[":2: source.a.command", "no shell"]),
        ("[source.a]\nevery = '1s'", &["source.a", "exactly one of"]),
        ("[page]\nrows = []", &["[[page]]"]),
    ] {
        daemon.write("pages.toml", pages);
        let error = daemon.lcmctl(&["pages", "--check", "pages.toml"]).unwrap_err();
        assert_says(&error, &[&["exit Some(78)"], says].concat());
    }
    for example in glob::glob(in_repo("config/pages/*.toml").to_str().unwrap()).unwrap() {
        daemon.lcmctl(&["pages", "--check", "--quiet", example.unwrap().to_str().unwrap()]).unwrap();
    }
    let pages = start(&daemon, "source.a.command = ['echo', 'old']\n[[page]]\nrows = ['{a}']");
    assert_eq!(daemon.lcmctl(&["pages", "--check", "pages.toml"]).unwrap(), "page 1, for 10s\n    old\n");
    wait_for_text(&daemon, "old");
    daemon.write("pages.toml", "[[page]]\nrows = ['{");
    pages.signal(Signal::HUP);
    wait_for("the complaint", || daemon.read("pages.log").contains("keeping the old pages: pages.toml:2"));
    assert_eq!(daemon.flushed(), text_picture("old", "normal"));
    daemon.write("pages.toml", "[[page]]\nrows = ['new']");
    pages.signal(Signal::HUP);
    wait_for_text(&daemon, "new");
}

#[test]
fn built_in_values_agree_with_the_systems_tools() {
    let daemon = Daemon::standard();
    daemon.call("Display SetTemperature d 31.5");
    daemon.shell("echo $(uname -n) $(date +%Y) 31.5 >expected; df --output=pcent / | tr -dc 0-9 >disk");
    let _pages = start(
        &daemon,
        "[[page]]\nrows = [{ text = '{hostname} {date:%Y} {glass_temperature}', font = 'tiny' }]",
    );
    // A name that is too long for the row would scroll, and starts at the same place.
    let start = |picture: Frame| picture.crop(Rect::new(0, 0, 128, 6));
    wait_for("the values", || start(daemon.glass()) == start(text_picture(&daemon.read("expected"), "tiny")));
    daemon.write("numbers.toml", "[[page]]\nrows = ['{disk}', '{cpu}', '{memory}']");
    let printed = daemon.lcmctl(&["pages", "--check", "numbers.toml"]).unwrap();
    let numbers: Vec<u32> = printed.lines().skip(1).map(|line| line.trim().parse().unwrap()).collect();
    assert!(
        numbers[0].abs_diff(daemon.read("disk").parse().unwrap()) <= 1
            && numbers[1] <= 100
            && numbers[2] <= 100,
        "{printed}"
    );
}

#[test]
fn pages_turn_by_time_value_and_button_and_rest_while_the_display_sleeps() {
    let daemon = Daemon::standard();
    daemon.write("song", "");
    let _pages = start(
        &daemon,
        &with_beat(
            r#"
        source.song = { command = ["sh", "-c", "echo >>polls; cat song"], every = "10ms" }
        page = [{ rows = ["brief"], duration = "100ms" }, { rows = ["one"], duration = "1h" },
                { rows = ["{song}"], when = "song", duration = "1h" }, { rows = ["two"], duration = "1h" }]"#,
        ),
    );
    wait_for_text(&daemon, "one");
    daemon.press("down");
    wait_for_text(&daemon, "two");
    daemon.write("song", "la la");
    wait_for_text(&daemon, "la la");
    daemon.write("song", "");
    wait_for_text(&daemon, "two");
    daemon.press("up");
    wait_for_text(&daemon, "one");

    daemon.call("Display Sleep");
    let asleep = wait_for_polls_to_stop(&daemon, "polls");
    daemon.call("Display Wake");
    wait_for("the polls to go on", || count_polls(&daemon, "polls") > asleep);
}

#[test]
fn it_waits_for_the_daemon_outlives_it_and_follows_its_size() {
    let mut daemon = Daemon::prepare();
    let _pages = start(&daemon, "[[page]]\nrows = [{ rule = true, height = 1 }]");
    wait_for("the wait", || daemon.read("pages.log").contains("waiting for lcmd"));
    daemon.configure("ds12864a-2", "");
    for _ in 0..2 {
        daemon.launch();
        daemon.wait_for_glass(&boxes(&[(0, 0, 128, 1)]));
        daemon.stop(Signal::TERM);
    }
    daemon.launch();
    daemon.reload("ks0108-192x64", "");
    daemon.wait_for_glass(&Frame::from_fn(192, 64, |_, y| y == 0));
}

#[test]
fn the_demo_shows_the_default_pages_and_the_keyboard_turns_them() {
    let host = Daemon::prepare();
    let mut command = host.command(LCMD);
    command
        .args(["demo", "--pages"])
        .stdin(Stdio::piped())
        .stdout(std::fs::File::create(host.path("out")).unwrap());
    let mut demo = Process::spawn(&mut command);
    wait_for("the first page's heading", || host.read("out").contains("│██"));
    let _presses = host.spawn_lcmctl(&["buttons"], "presses");
    wait_for("the keys", || {
        demo.0.stdin.as_ref().unwrap().write_all(b"\x1b[B\n").unwrap();
        host.read("presses").contains("down\nenter")
    });
    demo.signal(Signal::TERM);
    assert!(demo.wait().success());
}

#[test]
fn the_daemon_holds_no_application_and_says_how_to_get_the_pages() {
    let host = Daemon::prepare();
    let holds = |program, word| run_text(host.command("grep").args(["-qF", word, program])).is_ok();
    for word in ["resvg", "connect LCDproc", "/etc/lcmd/pages.toml", "pseudo-terminal"] {
        assert!(holds(LCMCTL, word) && !holds(LCMD, word), "{word}");
    }
    // Through `cp`, since a file that this process has open for writing may leak into another test's child.
    host.shell(&format!("cp '{LCMD}' lcmd"));
    let refusal = run_text(host.command(host.path("lcmd")).args(["demo", "--pages"])).unwrap_err();
    assert_says(&refusal, &["there is no", "/lcmctl", "scripts/demo", "cargo install"]);
}
