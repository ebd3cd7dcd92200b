//! The buttons from the shell: `lcmctl press`, `buttons --take` and `console --buttons`.

use std::process::Stdio;

use rustix::process::Signal;

use crate::menus::{start_with, wait_for_notes};
use crate::pages::wait_for_text;
use crate::support::daemon::{Daemon, LCMCTL};
use crate::support::process::Process;
use crate::support::{assert_says, in_repo, wait_for};

const MODULE: &str = "ds12864a-2";
const ALLOWED: &str = "buttons.allow_press = true";

/// `left` does nothing on a single page, so it can be pressed until the program has the buttons.
fn wait_until_taken(daemon: &Daemon, file: &str) {
    let before = daemon.read(file).len();
    wait_for("the buttons to be taken", || {
        daemon.press("left");
        daemon.read(file).len() > before
    });
}

#[test]
fn a_press_is_refused_unless_the_config_allows_it_and_then_does_what_a_fingers_would() {
    let daemon = Daemon::standard();
    let _pages =
        start_with(&daemon, "button = [{ name = 'escape', hold = '200ms', command = ['./note', 'long'] }]");
    assert_says(&daemon.lcmctl(&["press", "down"]).unwrap_err(), &["exit Some(1)", "allow_press = true"]);
    daemon.reload(MODULE, ALLOWED);
    wait_for("the reload", || daemon.log().contains("reloaded the config"));
    daemon.lcmctl(&["press", "down", "up", "down"]).unwrap();
    wait_for_text(&daemon, "two");

    let _held = daemon.spawn_lcmctl(&["press", "--hold", "1min", "escape"], "press.log");
    wait_for_notes(&daemon, "long");
    assert_says(&daemon.lcmctl(&["press", "escape"]).unwrap_err(), &["escape is down already"]);
    assert_says(&daemon.lcmctl(&["press", "ok"]).unwrap_err(), &["exit Some(2)", "enter"]);
    assert_says(&daemon.lcmctl(&["press", "--hold", "1h", "up"]).unwrap_err(), &["65"]);

    let mut asker = daemon.spawn_lcmctl(&["notify", "--wait", "--timeout", "never", "Door"], "notify.log");
    daemon.wait_to_read("Door");
    daemon.lcmctl(&["press", "enter"]).unwrap();
    assert!(asker.wait().success());
}

#[test]
fn a_held_press_is_let_go_even_if_its_caller_is_killed() {
    let daemon = Daemon::start(MODULE, ALLOWED);
    let listener = daemon.client();
    let mut signals = listener.signals("type='signal',member='Button'");
    let presser = daemon.spawn_lcmctl(&["press", "--hold", "500ms", "up"], "press.log");
    for pressed in [true, false] {
        let heard: (String, bool) = listener.next(&mut signals).body().deserialize().unwrap();
        assert_eq!(heard, ("up".to_owned(), pressed));
        presser.signal(Signal::KILL);
    }
    listener.unsubscribe(signals);
}

#[test]
fn taken_presses_do_not_reach_the_pages_also_after_a_restart() {
    let mut daemon = Daemon::standard();
    let pages =
        "page = [{ rows = ['one'] }]\nbutton = [{ name = 'up', command = ['sh', '-c', 'echo up >>notes'] }]";
    let _pages = crate::pages::start(&daemon, pages);
    wait_for_text(&daemon, "one");
    let output = std::fs::File::create(daemon.path("taken")).unwrap();
    let taker = Process::spawn(daemon.lcmctl_command(&["buttons", "--take", "--releases"]).stdout(output));
    for _ in 0..2 {
        wait_until_taken(&daemon, "taken");
        daemon.press("up");
        wait_for("the press", || daemon.read("taken").ends_with("up pressed\nup released"));
        daemon.stop(Signal::TERM);
        daemon.launch();
    }
    wait_until_taken(&daemon, "taken");
    assert_eq!(daemon.read("notes"), "");
    drop(taker);
    wait_for("the pages to have it again", || {
        daemon.press("up");
        !daemon.read("notes").is_empty()
    });
}

#[test]
fn a_script_that_reads_one_press_gives_the_buttons_back_at_once() {
    let daemon = Daemon::standard();
    let line = format!("'{LCMCTL}' buttons --take | head -n 1 >answer");
    let mut script = Process::spawn(daemon.command("sh").args(["-c", &line]));
    wait_until_taken(&daemon, "answer");
    assert!(script.wait().success());
    assert_eq!(daemon.read("answer"), "left");
}

#[test]
fn a_consoles_command_gets_the_keys_in_the_form_that_it_asked_for() {
    let daemon = Daemon::standard();
    let script = r"stty raw -echo; printf one; head -c 14 >keys; printf '\033[?1h two'; head -c 3 >>keys";
    let mut command = daemon.lcmctl_command(&["console", "--buttons", "--", "sh", "-c", script]);
    let mut console = Process::spawn(command.stdin(Stdio::null()));
    daemon.wait_to_read("one");
    daemon.press_all("up down right left enter escape");
    daemon.wait_to_read("two");
    daemon.press("down");
    assert!(console.wait().success());
    assert_eq!(daemon.read("keys"), "\x1b[A\x1b[B\x1b[C\x1b[D\r\x1b\x1bOB");
}

#[test]
#[ignore = "oracle: needs whiptail"]
fn a_knob_works_whiptail() {
    let daemon = Daemon::standard();
    let manual = std::fs::read_to_string(in_repo("docs/buttons.md")).unwrap();
    let line = manual.lines().find(|line| line.contains("-- whiptail")).unwrap().replace("lcmctl", LCMCTL);
    let mut command = daemon.command("sh");
    command.args(["-c", &format!("{line}; echo $answer >answer")]);
    let mut console = Process::spawn(command.env("LC_ALL", "C.UTF-8").stdin(Stdio::null()));
    daemon.wait_to_read("Podcast");
    daemon.press_all("down down up enter");
    assert!(console.wait().success());
    assert_eq!(daemon.read("answer"), "b");
}
