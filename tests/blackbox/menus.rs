//! `[[menu]]` and `[[button]]` in the status pages.

use std::os::unix::fs::PermissionsExt;
use std::sync::mpsc;
use std::time::Duration;

use rustix::process::Signal;

use crate::pages::{is_running, start, wait_for_text};
use crate::signs::{wait_for_beats, with_beat};
use crate::support::daemon::Daemon;
use crate::support::process::Process;
use crate::support::reading::{every_size, sheet, shows};
use crate::support::{assert_golden, assert_says, wait_for};

const PAGES: &str = "page = [{ rows = ['one'], duration = '1h' }, { rows = ['two'], duration = '1h' }]";

/// `./note WORD` adds the word to the file `notes`.
pub fn start_with(daemon: &Daemon, controls: &str) -> Process {
    daemon.shell("printf '#!/bin/sh\\necho \"$@\" >>notes\\n' >note");
    std::fs::set_permissions(daemon.path("note"), PermissionsExt::from_mode(0o755)).unwrap();
    let pages = start(daemon, &with_beat(&format!("{PAGES}\n{controls}")));
    daemon.wait_to_read("one");
    pages
}

#[track_caller]
pub fn wait_for_notes(daemon: &Daemon, notes: &str) {
    wait_for(notes, || daemon.read("notes").replace('\n', " ") == notes);
}

#[test]
fn a_knob_with_one_button_reaches_everything_and_a_question_starts_on_no() {
    let daemon = Daemon::standard();
    let _pages = start_with(
        &daemon,
        r#"
        menu = [{ label = "First", command = ["./note", "$HOME;*"] },
                { label = "More", items = [{ label = "Risky", command = ["./note", "risk"], confirm = true }] }]"#,
    );
    daemon.press("enter");
    daemon.wait_for_choice("First");
    daemon.press("enter");
    daemon.wait_for_choice("OK");
    daemon.press_all("down enter enter");
    daemon.wait_for_choice("No");
    daemon.press_all("enter enter down");
    daemon.wait_for_choice("Yes");
    assert_eq!(daemon.read("notes"), "$HOME;*");
    daemon.press("enter");
    wait_for_notes(&daemon, "$HOME;* risk");
    daemon.press_all("down enter");
    daemon.wait_for_choice("More");
    daemon.press_all("down enter");
    wait_for_text(&daemon, "one");

    daemon.press_all("enter down enter escape");
    daemon.wait_for_choice("More");
    daemon.press_all("escape down");
    wait_for_text(&daemon, "two");
}

#[test]
fn a_hung_command_freezes_nothing_and_is_not_started_twice_and_a_failure_shows() {
    let daemon = Daemon::standard();
    let mut pages = start_with(
        &daemon,
        r#"
        menu = [{ label = "Hang", command = ["sh", "-c", "echo $$ >hung; ./note hang; exec sleep 999"] },
                { label = "Fail", command = ["sh", "-c", "echo no such player >&2; exit 3"] },
                { label = "Late", command = ["sleep", "999"], timeout = "50ms" }]"#,
    );
    daemon.press_all("enter enter enter escape enter enter down enter");
    daemon.wait_for_choice("failed");
    daemon.press_all("down enter");
    wait_for("the timeout", || daemon.read("pages.log").contains("\"Late\" failed: it was ended after 50ms"));
    wait_for_notes(&daemon, "hang");
    assert_says(&daemon.read("pages.log"), &["\"Fail\" failed", "status: 3", "no such player"]);
    assert!(is_running(&daemon, "hung"));
    pages.signal(Signal::TERM);
    assert!(pages.wait().success());
    wait_for("the command to be ended", || !is_running(&daemon, "hung"));
}

#[test]
fn a_failure_shows_on_the_smallest_screen() {
    let daemon = Daemon::start("ssd1306-128x64", "display.width = 96\ndisplay.height = 16");
    let _pages = start_with(
        &daemon,
        "button = [{ name = 'up', label = 'Restart the music player', command = ['false'] }]",
    );
    // The notice is brief, so that it does not use the next press up.
    wait_for("the notice", || {
        daemon.press("up");
        shows(&daemon.flushed(), "Failed")
    });
}

#[test]
fn a_held_button_repeats_through_a_long_menu_and_the_menu_closes_by_itself() {
    let daemon = Daemon::standard();
    let items: String = ('A'..='L')
        .map(|letter| format!("[[menu]]\nlabel = 'Item {letter}'\ncommand = ['true']\n"))
        .collect();
    let pages = start_with(&daemon, &items);
    daemon.press("enter");
    daemon.call("Emulator Press sb down true");
    daemon.wait_for_choice("Close");
    let glass = daemon.glass();
    assert!(shows(&glass, "Item L") && !shows(&glass, "Item A"), "{glass:?}");
    daemon.call("Emulator Press sb down false");
    drop(pages);

    let _pages =
        start_with(&daemon, "menu_timeout = '300ms'\nmenu = [{ label = 'A', command = ['./note', 'a'] }]");
    daemon.press_all("enter enter");
    wait_for_notes(&daemon, "a");
    wait_for_text(&daemon, "one");
}

#[test]
fn the_menu_opens_over_a_drawing_at_the_second_press_and_stays_in_front_of_the_next() {
    let daemon = Daemon::standard();
    let _pages = start_with(&daemon, "menu = [{ label = 'First', command = ['true'] }]");
    daemon.lcmctl(&["text", "drawn"]).unwrap();
    daemon.press("enter");
    wait_for_text(&daemon, "one");
    daemon.press("enter");
    daemon.wait_for_choice("First");
    daemon.lcmctl(&["text", "again"]).unwrap();
    daemon.wait_for_choice("First");
    daemon.press("escape");
    wait_for_text(&daemon, "again");
}

#[test]
fn a_long_press_shows_its_progress_and_an_early_release_is_the_short_press() {
    let daemon = Daemon::standard();
    let _pages = start_with(
        &daemon,
        r#"
        button = [{ name = "escape", hold = "60s", label = "Never", command = ["./note", "never"] },
                  { name = "escape", command = ["./note", "short"] },
                  { name = "down", hold = "60s", command = ["./note", "never"] },
                  { name = "left", hold = "400ms", command = ["./note", "long"] },
                  { name = "left", command = ["./note", "never"] }]"#,
    );
    daemon.call("Emulator Press sb escape true");
    daemon.wait_to_read("Never");
    let begun = daemon.glass();
    wait_for("the bar to grow", || daemon.glass() != begun);
    daemon.call("Emulator Press sb escape false");
    wait_for_notes(&daemon, "short");
    daemon.press("down");
    wait_for_text(&daemon, "two");

    daemon.call("Emulator Press sb left true");
    wait_for_notes(&daemon, "short long");
    wait_for_beats(&daemon, Duration::from_millis(800));
    daemon.call("Emulator Press sb left false");
    daemon.press("escape");
    wait_for_notes(&daemon, "short long short");
}

#[test]
fn a_button_that_is_held_at_the_start_or_across_a_restart_never_fires() {
    let mut daemon = Daemon::standard();
    daemon.call("Emulator Press sb escape true");
    let _pages = start_with(
        &daemon,
        r#"
        button = [{ name = "escape", hold = "200ms", command = ["./note", "never"] },
                  { name = "escape", command = ["./note", "never"] },
                  { name = "left", hold = "3s", label = "Slow", command = ["./note", "never"] },
                  { name = "up", command = ["./note", "up"] }]"#,
    );
    wait_for_beats(&daemon, Duration::from_millis(400));
    daemon.call("Emulator Press sb escape false");
    daemon.call("Emulator Press sb left true");
    daemon.stop(Signal::KILL);
    daemon.launch();
    wait_for_text(&daemon, "one");
    wait_for_beats(&daemon, Duration::from_secs(3));
    daemon.press("up");
    wait_for_notes(&daemon, "up");
}

#[test]
fn contrast_and_backlight_are_trimmed_from_the_buttons() {
    let daemon = Daemon::start("st7565r-128x64", "backlight = { line = 4, brightness = 60 }");
    let _pages = start_with(&daemon, "menu = [{ action = 'contrast' }, { action = 'backlight' }]");
    daemon.press_all("enter enter up up");
    wait_for("the trim", || daemon.number("Contrast") > 0.0);
    daemon.press_all("enter down enter down down");
    daemon.wait_to_read("50%");
    assert_eq!(daemon.number("Backlight"), 50.0);

    let daemon = Daemon::standard();
    let _pages = start_with(&daemon, "menu = [{ action = 'contrast' }]");
    daemon.press_all("enter enter");
    daemon.wait_to_read("knob");
}

/// Stands in for logind. The real one is tried on the emulated Pi.
struct Logind {
    allows: bool,
    calls: mpsc::Sender<&'static str>,
}

#[zbus::interface(name = "org.freedesktop.login1.Manager")]
impl Logind {
    fn can_power_off(&self) -> &str {
        if self.allows { "yes" } else { "challenge" }
    }

    fn power_off(&self, _interactive: bool) -> zbus::fdo::Result<()> {
        self.calls.send("PowerOff").unwrap();
        if self.allows { Ok(()) } else { Err(zbus::fdo::Error::AccessDenied("Not allowed".into())) }
    }
}

/// It answers until the bus ends.
fn start_logind(daemon: &Daemon, allows: bool) -> mpsc::Receiver<&'static str> {
    let (client, (calls, called)) = (daemon.client(), mpsc::channel());
    std::thread::spawn(move || {
        client.runtime.block_on(async {
            let logind = Logind { allows, calls };
            client.connection.object_server().at("/org/freedesktop/login1", logind).await.unwrap();
            client.connection.request_name("org.freedesktop.login1").await.unwrap();
            let mut messages = zbus::MessageStream::from(&client.connection);
            while let Some(Ok(_)) = futures_util::StreamExt::next(&mut messages).await {}
        });
    });
    wait_for("logind", || daemon.has_owner("org.freedesktop.login1"));
    called
}

#[test]
#[ignore = "oracle: needs busctl"]
fn poweroff_asks_logind_and_leaves_a_last_word_or_says_that_it_was_refused() {
    for allows in [true, false] {
        let daemon = Daemon::standard();
        let calls = start_logind(&daemon, allows);
        let mut pages =
            start_with(&daemon, "button = [{ name = 'escape', hold = '200ms', action = 'poweroff' }]");
        daemon.spawn_lcmctl(&["pages", "--check", "pages.toml"], "check").wait();
        assert_eq!(daemon.read("check").contains("50-lcmd-pages.rules"), !allows, "{}", daemon.read("check"));
        daemon.call("Emulator Press sb escape true");
        wait_for("the call", || calls.try_recv() == Ok("PowerOff"));
        if allows {
            pages.signal(Signal::TERM);
            pages.wait();
            assert!(shows(&daemon.flushed(), "Shutting down"));
        } else {
            daemon.wait_to_read("Refused");
            assert_says(&daemon.read("pages.log"), &["logind did not do it", "polkit"]);
        }
    }
}

#[test]
#[ignore = "oracle: needs busctl"]
fn a_shutdown_that_is_refused_takes_back_its_last_word_and_no_alarm() {
    let daemon = Daemon::standard();
    let _calls = start_logind(&daemon, false);
    let _pages = start_with(&daemon, "button = [{ name = 'escape', action = 'poweroff' }]");
    // Asleep, the notification does not get the press.
    daemon.lcmctl(&["sleep"]).unwrap();
    daemon.lcmctl(&["notify", "--timeout", "never", "Mail"]).unwrap();
    daemon.press("escape");
    daemon.wait_to_read("Refused");
    let listed = daemon.call("Display ListNotifications").to_string();
    assert!(listed.contains("Mail") && !listed.contains("Shutting down"), "{listed}");
}

#[test]
#[ignore = "oracle: needs busctl"]
fn without_logind_systemd_itself_is_asked() {
    let daemon = Daemon::standard();
    let systemd = daemon.client();
    systemd.runtime.block_on(systemd.connection.request_name("org.freedesktop.systemd1")).unwrap();
    let mut calls = systemd.signals("type='method_call',member='StartUnit'");
    let _pages = start_with(&daemon, "button = [{ name = 'escape', hold = '200ms', action = 'reboot' }]");
    daemon.call("Emulator Press sb escape true");
    let arguments: (String, String) = systemd.next(&mut calls).body().deserialize().unwrap();
    assert_eq!((arguments.0.as_str(), arguments.1.as_str()), ("reboot.target", "replace-irreversibly"));
    systemd.unsubscribe(calls);
}

#[test]
fn mistakes_in_menus_and_buttons_are_named() {
    let daemon = Daemon::standard();
    for (text, says) in [
        ("[[menu]]\nlabel = 'a'", "exactly one of"),
        ("[[menu]]\ncommand = ['ls']", "label"),
        ("[[menu]]\nlabel = 'a'\ncommand = 'mpc toggle'", "no shell"),
        ("[[menu]]\naction = 'shutdown'", "poweroff"),
        ("[[menu]]\nlabel = 'a'\nitems = []", "needs an item"),
        ("[[button]]\nname = 'esc'\naction = 'reboot'", "escape"),
        ("[[button]]\nname = 'up'\naction = 'menu'", "no [[menu]]"),
        (
            "button = [{ name = 'up', action = 'reboot' }, { name = 'up', action = 'reboot' }]",
            "short press already",
        ),
        ("[[menu]]\nlabel = 'a'\nitems_from = ['ls']", "add a `command`"),
        ("[[menu]]\nlabel = 'a'\nitems_from = ['ls']\ncommand = ['{item}']", "not the program"),
        ("[[menu]]\nlabel = 'a'\nslider = 'cpux'\ncommand = ['ls', '{value}']", "cpux"),
        ("[[menu]]\nlabel = 'a'\nslider = 'cpu'\nmax = 0\ncommand = ['ls', '{value}']", "more than `min`"),
        ("[[menu]]\nlabel = 'a'\nstep = 2\ncommand = ['ls']", "only a slider"),
        ("[[button]]\nname = 'up'\naction = 'reboot'\nrepeat = true", "repeat"),
        ("[[page]]\nwake = true\nrows = []", "add `when`"),
    ] {
        daemon.write("pages.toml", text);
        assert_says(&daemon.lcmctl(&["pages", "--check", "pages.toml"]).unwrap_err(), &["pages.toml:", says]);
    }
}

#[test]
fn the_menu_fits_every_screen() {
    let walk = |daemon: Daemon| {
        let _pages = start_with(
            &daemon,
            r#"
            menu = [{ label = "Pause", command = ["true"] }, { label = "Next", command = ["true"], confirm = true },
                    { label = "Light", action = "backlight" }, { label = "Power", items = [{ action = "reboot" }] },
                    { label = "Stop", command = ["true"] }]"#,
        );
        let after = |buttons: &str, choice: &str| {
            daemon.press_all(buttons);
            daemon.wait_for_choice(choice);
            daemon.upright_glass()
        };
        vec![
            after("enter", "Pause"),
            after("down enter", "No"),
            after("escape down down", "Power"),
            after("down down", "Close"),
        ]
    };
    assert_golden("menus", &sheet(&every_size().map(walk).collect::<Vec<_>>()));
}
