//! The graphs of the status pages, and their history.

use std::io::Write;
use std::process::Stdio;

use lcmd_frame::{Frame, Rect};
use rustix::process::Signal;

use crate::fields::open_pipe;
use crate::layout::render;
use crate::signs::count_polls;
use crate::support::daemon::Daemon;
use crate::support::process::Process;
use crate::support::reading::shows;
use crate::support::{assert_says, wait_for};

const FROM_PIPE: &str = r#"
    source.v = { file = "pipe", fields = "pairs" }
    value.twice.is = "v.x * 2"
    page = [{ rows = [{ graph = "twice", span = "SPAN", labels = true }, "now {v.x}"] }]"#;

fn start_keeping(daemon: &Daemon, pages: &str) -> Process {
    daemon.write("pages.toml", pages);
    daemon.shell("mkdir -p kept; [ -p pipe ] || mkfifo pipe");
    let mut command = daemon.lcmctl_command(&["pages", "pages.toml"]);
    command.env("STATE_DIRECTORY", daemon.path("kept")).stdin(Stdio::null());
    Process::spawn(command.stderr(std::fs::File::create(daemon.path("pages.log")).unwrap()))
}

fn send(daemon: &Daemon, lines: &str) {
    open_pipe(daemon, "pipe").write_all(lines.as_bytes()).unwrap();
}

fn stop(mut pages: Process) {
    pages.signal(Signal::TERM);
    assert!(pages.wait().success());
}

#[test]
fn bars_and_a_line_have_the_same_points_and_the_labels_name_the_scale() {
    let pages = "source.v.file = 'none'
        page = [{ rows = [{ graph = 'v', height = 12 }, { graph = 'v', style = 'line', height = 12 }] },
                { rows = [{ graph = 'v', span = '24h', labels = true }] }]";
    let past = ["v=-2.5", "v=7.5", "v=2.5", "v=2.5"].map(|setting| ["--set", setting]).concat();
    let (pictures, _) = render(&Daemon::prepare(), pages, &past);
    let top_of = |x: usize| [11, 1, 6, 6][x / 32];
    let bars = Frame::from_fn(128, 12, |x, y| y >= top_of(x));
    assert_eq!(pictures[0].crop(Rect::new(0, 0, 128, 12)), bars);
    let is_joint = |x, y| x == 32 && (1..11).contains(&y) || x == 64 && (2..6).contains(&y);
    let line = Frame::from_fn(128, 12, |x, y| y == top_of(x) || is_joint(x, y) || y == 11 && x % 2 == 0);
    assert_eq!(pictures[0].crop(Rect::new(0, 12, 128, 12)), line);
    assert!(["7.5", "24h", "-2.5"].iter().all(|label| shows(&pictures[1], label)), "{:?}", pictures[1]);
}

#[test]
fn a_spike_between_two_lines_shows_and_outlives_a_restart_and_another_span() {
    let daemon = Daemon::standard();
    let pages = start_keeping(&daemon, &FROM_PIPE.replace("SPAN", "24h"));
    daemon.call("Display Sleep");
    send(&daemon, "x=20\nx=48\nx=6\nx=21\n");
    daemon.call("Display Wake");
    ["now 21", "96", "12"].iter().for_each(|text| daemon.wait_to_read(text));
    let graph = daemon.glass().crop(Rect::new(120, 0, 8, 52));
    assert!(graph.any_in(Rect::new(0, 1, 8, 1)), "{graph:?}");
    assert!(!daemon.path("kept/history.json").exists(), "a reading is no reason to write to the card");
    stop(pages);
    assert_says(&daemon.read("kept/history.json"), &["\"version\":1"]);

    let _pages = start_keeping(&daemon, &FROM_PIPE.replace("SPAN", "7d"));
    ["now --", "7d", "96", "12"].iter().for_each(|text| daemon.wait_to_read(text));
    assert_eq!(daemon.read("pages.log"), "");
}

#[test]
fn a_graph_goes_on_while_it_is_hidden_asleep_or_without_a_daemon() {
    let mut daemon = Daemon::standard();
    daemon.write("v", "50");
    let _pages = start_keeping(
        &daemon,
        r#"
        source.v = { command = ["sh", "-c", "cat v; echo >>polls"], every = "10ms" }
        page = [{ rows = ["first"], duration = "1h" }, { rows = [{ graph = "v", span = "1h", labels = true }], duration = "1h" }]"#,
    );
    daemon.wait_to_read("first");
    let pass = |daemon: &Daemon, number: &str| {
        for value in [number, "50"] {
            daemon.write("v", value);
            let polls = count_polls(daemon, "polls");
            wait_for("it to be read", || count_polls(daemon, "polls") > polls + 2);
        }
    };
    daemon.call("Display Sleep");
    pass(&daemon, "97");
    daemon.call("Display Wake");
    daemon.stop(Signal::TERM);
    pass(&daemon, "13");
    daemon.launch();
    wait_for("both extremes", || {
        if shows(&daemon.glass(), "first") {
            daemon.press("down");
        }
        shows(&daemon.glass(), "97") && shows(&daemon.glass(), "13")
    });
}

#[test]
fn a_reload_to_fahrenheit_puts_no_celsius_into_the_graph() {
    let daemon = Daemon::standard();
    daemon.call("Display SetTemperature d 20");
    let file = "page = [{ rows = [{ graph = 'glass_temperature', span = '1h', labels = true }] }]";
    let pages = start_keeping(&daemon, file);
    daemon.wait_to_read("20");
    daemon.write("pages.toml", format!("temperature_unit = 'F'\n{file}"));
    pages.signal(Signal::HUP);
    daemon.wait_to_read("68");
    assert!(!shows(&daemon.glass(), "20"));
}

/// As it is in the first version of the file, with one slot for each reading.
const SAVED: &str = r#"{"version":1,"saved_at":1798790400000,"graphs":[{"value":"v","span_ms":null,"newest":2,"slots":[[1,13.0,13.0],[2,97.0,97.0]]}]}"#;

#[test]
fn a_saved_history_opens_and_a_damaged_one_loses_nothing_else() {
    let daemon = Daemon::standard();
    let pages =
        "source.v.stream = ['cat', 'pipe']\npage = [{ rows = [{ graph = 'v', labels = true }, 'now {v}'] }]";
    daemon.write("kept/history.json", SAVED);
    let running = start_keeping(&daemon, pages);
    ["97", "13"].iter().for_each(|text| daemon.wait_to_read(text));
    stop(running);

    let damaged = [
        SAVED[..60].to_owned(),
        "\0".repeat(100),
        SAVED.replace("\"version\":1", "\"version\":2"),
        SAVED.replace("null", "0"),
        SAVED.replace("\"newest\":2", "\"newest\":9223372036854775807"),
        SAVED.replace("97.0]", "1e308]"),
    ];
    for content in damaged.into_iter().map(Some).chain([None]) {
        match content {
            Some(content) => daemon.write("kept/history.json", content),
            None => daemon.shell("rm kept/history.json; mkfifo kept/history.json"),
        }
        let running = start_keeping(&daemon, pages);
        send(&daemon, "42\n");
        daemon.wait_to_read("now 42");
        stop(running);
        assert_says(&daemon.read("pages.log"), &["the graphs start afresh"]);
        assert_says(&daemon.read("kept/history.json"), &["42.0"]);
        daemon.wait_to_see("the pages to go", Frame::is_blank);
    }
}

#[test]
fn a_history_that_cannot_be_saved_is_reported() {
    let daemon = Daemon::standard();
    let pages = start_keeping(&daemon, &FROM_PIPE.replace("SPAN", "1h"));
    daemon.wait_to_read("now --");
    daemon.shell("rmdir kept");
    stop(pages);
    assert_says(&daemon.read("pages.log"), &["the graphs will not outlive a restart"]);
}
