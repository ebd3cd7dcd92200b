//! Menus that list what a command prints, set a value, or show a text; and presses that wait for their command.

use std::time::Duration;

use crate::menus::{start_with, wait_for_notes};
use crate::signs::wait_for_beats;
use crate::support::daemon::{Daemon, LCMCTL};
use crate::support::reading::{every_size, sheet, shows};
use crate::support::{assert_golden, wait_for};

/// Notes its argument, and then ends only once the file `gate` is there.
const GATED: &str = r#"["sh", "-c", './note "$1"; until [ -e gate ]; do sleep 0.01; done; echo "$1" >level', "sh", "{value}"]"#;
const LEVEL: &str = "source.level = { file = 'level', every = '1h' }";

fn press_times(daemon: &Daemon, button: &str, times: usize) {
    (0..times).for_each(|_| daemon.press(button));
}

#[test]
fn a_chosen_item_reaches_its_command_as_one_argument_with_its_very_bytes() {
    let daemon = Daemon::standard();
    let items: [&[u8]; 5] =
        [b"Rock & roll; $(touch x)", b"{time} {item}", b"-n", b"caf\xe9 ", b"\x1b[2J'a' \"b\""];
    daemon.write("list", [b"\xef\xbb\xbf".as_slice(), &items.join(b"\r\n\n".as_slice())].concat());
    let _pages = start_with(
        &daemon,
        r#"menu = [{ label = "Lists", items_from = ["cat", "list"], command = ["sh", "-c", 'printf "%s|%s" $# "$1" >chosen', "sh", "{item}"] }]"#,
    );
    daemon.press_all("enter enter");
    daemon.wait_to_read("{time} {item}");
    for item in items {
        daemon.press_all("enter down");
        let expected = [b"1|", item].concat();
        wait_for("the item", || std::fs::read(daemon.path("chosen")).is_ok_and(|chosen| chosen == expected));
    }
    daemon.wait_for_choice("Back");
    assert!(!daemon.path("x").exists());
    assert!(!daemon.read("pages.log").contains('\x1b'));

    daemon.write("list", "Fresh");
    daemon.press_all("enter enter");
    daemon.wait_for_choice("Fresh");
}

#[test]
fn a_list_that_is_empty_fails_or_is_endless_says_so() {
    let daemon = Daemon::standard();
    let item = |lister: &str| {
        format!("[[menu]]\nlabel = 'L'\nitems_from = {lister}\ncommand = ['true', '{{item}}']\n")
    };
    let listers = ["['true']", "['sh', '-c', 'echo no player >&2; exit 1']", "['seq', '5000']", "['yes']"];
    let _pages = start_with(&daemon, &listers.map(item).concat());
    daemon.press("enter");
    for says in ["Nothing here", "player", "4096", "Failed"] {
        daemon.press("enter");
        daemon.wait_to_read(says);
        daemon.press_all("escape down");
    }
    daemon.wait_for_choice("Close");
}

#[test]
fn presses_that_come_before_a_list_is_there_act_on_it_and_on_nothing_else() {
    let daemon = Daemon::start("ds12864a-2", "buttons.allow_press = true");
    let _pages = start_with(
        &daemon,
        r#"menu = [{ label = "Lists", items_from = ["cat", "list"], command = ["./note", "{item}"], confirm = "Is {item} it?" },
                   { label = "Other", command = ["./note", "other"] },
                   { label = "Hung", items_from = ["sleep", "999"], command = ["./note", "{item}"], timeout = "1h" }]"#,
    );
    // The list's command cannot end before all of these have come.
    let rush = format!("mkfifo list; '{LCMCTL}' press enter enter down enter down enter up enter");
    daemon.shell(&format!(r"{rush}; printf 'Jazz\nFolk' >list"));
    daemon.wait_to_read("Is Jazz it?");
    wait_for_notes(&daemon, "Folk");
    daemon.press_all("escape escape");
    daemon.lcmctl(&["press", "enter", "enter", "down", "enter"]).unwrap();
    // By then the menu has the presses. One that was still on its way would rightly close the next screen.
    daemon.wait_for_choice("Back");
    daemon.shell(": >list");
    daemon.wait_to_read("Nothing here");

    daemon.press_all("enter down down enter");
    daemon.wait_for_choice("Back");
    daemon.press("enter");
    daemon.wait_for_choice("Hung");
    assert_eq!(daemon.read("notes"), "Folk");
}

#[test]
fn a_slider_loses_no_click_and_a_slow_command_gets_only_its_newest_value() {
    let mut daemon = Daemon::standard();
    daemon.write("level", "20");
    let _pages = start_with(
        &daemon,
        &format!(
            "{LEVEL}\nmenu = [{{ label = 'Level {{level}}', slider = 'level', max = 90, step = 2, command = {GATED} }}]"
        ),
    );
    daemon.press("enter");
    daemon.wait_for_choice("Level 20");
    daemon.press_all("enter up");
    wait_for_notes(&daemon, "22");
    press_times(&daemon, "up", 29);
    // It is left, and opened again, before the value has caught up.
    daemon.press_all("enter enter down");
    daemon.wait_to_read("78");
    daemon.write("gate", "");
    wait_for_notes(&daemon, "22 78");
    // Its source is due in an hour, but is read again after the command.
    daemon.wait_to_read("Level 78");

    daemon.stop(rustix::process::Signal::TERM);
    daemon.launch();
    daemon.wait_to_read("Level 78");
    press_times(&daemon, "up", 9);
    daemon.wait_to_read("Level 90");
    daemon.press("enter");
    daemon.wait_for_choice("Level 90");
}

#[test]
fn a_slider_takes_up_a_change_that_someone_else_made_just_after_its_own() {
    let daemon = Daemon::standard();
    daemon.write("level", "50");
    let _pages = start_with(
        &daemon,
        &format!(
            "{LEVEL}\nmenu = [{{ label = 'Gain', slider = 'level', command = ['sh', '-c', './note $0; echo 10 >level', '{{value}}'] }}]"
        ),
    );
    daemon.press_all("enter enter");
    daemon.wait_to_read("50");
    daemon.press("up");
    daemon.wait_to_read("10");
    daemon.press("up");
    wait_for_notes(&daemon, "51 11");
}

#[test]
fn items_take_turns_in_the_order_of_their_choice_and_one_that_cannot_says_so() {
    let daemon = Daemon::standard();
    let _pages = start_with(
        &daemon,
        &format!(
            "menu = [{{ label = 'L', items_from = ['printf', 'Jazz\\nFolk'], command = {} }}]",
            GATED.replace("{value}", "{item}")
        ),
    );
    daemon.press_all("enter enter");
    daemon.wait_for_choice("Jazz");
    daemon.press_all("enter enter down enter up enter down");
    daemon.wait_for_choice("Folk");
    daemon.write("gate", "");
    wait_for_notes(&daemon, "Jazz Folk Jazz");
    wait_for("the last to end", || daemon.read("level") == "Jazz");

    daemon.shell("rm gate");
    daemon.press("enter");
    wait_for_notes(&daemon, "Jazz Folk Jazz Folk");
    daemon.press("up");
    wait_for_beats(&daemon, Duration::from_secs(5));
    wait_for("the refusal", || {
        daemon.press("enter");
        shows(&daemon.flushed(), "Still running")
    });
}

#[test]
fn a_slider_with_no_value_stands_still_and_steps_have_no_rounding_error() {
    let daemon = Daemon::standard();
    daemon.write("gate", "");
    let _pages = start_with(
        &daemon,
        &format!(
            "{LEVEL}\nmenu = [{{ label = 'Gain', slider = 'level', min = -1, max = 1, step = 0.1, command = {GATED} }}]"
        ),
    );
    daemon.press_all("enter enter up up");
    daemon.wait_to_read("--");
    daemon.press_all("escape escape");
    daemon.wait_to_read("one");
    daemon.write("level", "0.2");
    daemon.press_all("enter enter");
    daemon.wait_to_read("0.2");
    daemon.press("up");
    wait_for_notes(&daemon, "0.3");
}

#[test]
fn what_a_command_prints_can_be_read_to_its_end() {
    for daemon in ["ds12864a-2", "ks0108-128x32"].map(|module| Daemon::start(module, "")) {
        let _pages = start_with(
            &daemon,
            r#"menu = [{ label = "Log", show = true, command = ["sh", "-c", 'printf "\033[31mFirst\033[0m\n"; seq 20; echo Last'] },
                       { label = "Bad", show = true, command = ["sh", "-c", "echo Half; exit 3"] },
                       { label = "Long", show = true, command = ["yes", "Again"] }]"#,
        );
        daemon.press_all("enter enter");
        daemon.wait_to_read("First");
        assert!(!shows(&daemon.glass(), "Last"));
        press_times(&daemon, "down", 25);
        daemon.wait_to_read("Last");
        // Clicks past the end need not be turned back.
        daemon.press("up");
        daemon.wait_to_see("it to scroll back", |glass| !shows(glass, "Last"));
        daemon.press_all("enter down enter");
        ["Half", "Failed"].iter().for_each(|text| daemon.wait_to_read(text));
        daemon.press_all("enter down enter");
        daemon.wait_to_read("Again");
        assert!(!shows(&daemon.glass(), "Failed"));
    }
}

#[test]
fn each_of_twenty_quick_presses_runs_a_slow_command() {
    let daemon = Daemon::standard();
    let _pages = start_with(
        &daemon,
        "button = [{ name = 'up', command = ['sh', '-c', 'sleep 0.1; printf x >>notes'] }]",
    );
    press_times(&daemon, "up", 20);
    wait_for_notes(&daemon, &"x".repeat(20));
}

#[test]
fn the_notice_of_a_buttons_failure_costs_no_press() {
    let daemon = Daemon::standard();
    let _pages = start_with(&daemon, "button = [{ name = 'up', command = ['false'] }]");
    for count in 1..=4 {
        daemon.press("up");
        wait_for("the failure", || daemon.read("pages.log").matches("failed").count() == count);
        wait_for_beats(&daemon, Duration::from_millis(30));
    }
}

#[test]
fn presses_beyond_the_queue_are_dropped_and_the_log_says_so() {
    let daemon = Daemon::start("ds12864a-2", "buttons.allow_press = true");
    let _pages = start_with(&daemon, "button = [{ name = 'up', command = ['sleep', '999'] }]");
    daemon.lcmctl(&[&["press"][..], &["up"; 200], &["down"]].concat()).unwrap();
    daemon.wait_to_read("two");
    let log = daemon.read("pages.log");
    assert!(
        log.contains("a press is dropped, since \"sleep\" still runs") && !log.contains("refused"),
        "{log}"
    );
}

#[test]
fn a_held_button_repeats_its_command_until_it_is_let_go() {
    let daemon = Daemon::standard();
    let _pages = start_with(
        &daemon,
        "button = [{ name = 'up', repeat = true, command = ['sh', '-c', 'printf x >>notes'] }]",
    );
    daemon.call("Emulator Press sb up true");
    wait_for("the repeats", || daemon.read("notes").len() >= 4);
    daemon.call("Emulator Press sb up false");
    daemon.press("down");
    daemon.wait_to_read("two");
    let count = daemon.read("notes").len();
    wait_for_beats(&daemon, Duration::from_millis(500));
    // One may have been under way.
    assert!(daemon.read("notes").len() <= count + 1);
}

#[test]
fn lists_sliders_and_printouts_fit_every_screen() {
    let walk = |daemon: Daemon| {
        daemon.write("level", "35");
        let _pages = start_with(
            &daemon,
            &format!(
                r#"{LEVEL}
                menu = [{{ label = "V {{level}}", slider = "level", command = ["true", "{{value}}"] }},
                        {{ label = "Lists", items_from = ["printf", 'Jazz\nFolk\nRock\nSoul\nPop\nSka'], command = ["true", "{{item}}"] }},
                        {{ label = "Net", show = true, command = ["echo", "eth0 192.0.2.7 2001:db8::1234:5678:9abc:def0 is up"] }}]"#
            ),
        );
        daemon.press("enter");
        daemon.wait_for_choice("V 35");
        let menu = daemon.upright_glass();
        daemon.press("enter");
        daemon.wait_to_see("the slider", |glass| *glass != menu);
        let slider = daemon.upright_glass();
        daemon.press_all("enter down enter");
        daemon.wait_for_choice("Jazz");
        let list = daemon.upright_glass();
        daemon.press_all("escape down enter");
        daemon.wait_to_read("eth0");
        vec![menu, slider, list, daemon.upright_glass()]
    };
    assert_golden("menus-with-values", &sheet(&every_size().map(walk).collect::<Vec<_>>()));
}

#[test]
fn a_slider_that_a_button_opens_reads_its_value_again() {
    let daemon = Daemon::standard();
    daemon.write("level", "50");
    let _pages = start_with(
        &daemon,
        &format!(
            "{LEVEL}\nbutton = [{{ name = 'left', label = 'Gain', slider = 'level', command = ['true', '{{value}}'] }}]"
        ),
    );
    daemon.press("left");
    daemon.wait_to_read("50");
    daemon.press("escape");
    daemon.wait_to_see("the slider to close", |glass| !shows(glass, "50"));
    daemon.write("level", "77");
    daemon.press("left");
    daemon.wait_to_read("77");
}
