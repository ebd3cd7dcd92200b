//! What was asked for last is what shows, and `lcmctl` says when a drawing does not.

use std::process::Stdio;
use std::time::Duration;

use rustix::process::Signal;

use crate::buttons::tonight;
use crate::pages::{start, wait_for_text};
use crate::signs::{
    MARK_BUTTON, count_polls, wait_for_beats, wait_for_polls_to_stop, wait_to_catch_up, with_beat,
};
use crate::support::daemon::Daemon;
use crate::support::{assert_says, in_repo, text_picture, wait_for};

const TWO_PAGES: &str =
    "page = [{ rows = ['', 'one'], duration = '1h' }, { rows = ['', 'two'], duration = '1h' }]";

/// What a call of `lcmctl` that succeeds has on its standard error.
fn remarks(daemon: &Daemon, arguments: &[&str]) -> String {
    let output = daemon.lcmctl_command(arguments).stdin(Stdio::null()).output().unwrap();
    assert!(output.status.success(), "{output:?}");
    String::from_utf8(output.stderr).unwrap()
}

#[test]
fn a_drawing_goes_in_front_of_the_pages_until_the_buffer_is_blank() {
    let daemon = Daemon::standard();
    let _pages = start(&daemon, TWO_PAGES);
    wait_for_text(&daemon, "\none");
    assert_eq!(remarks(&daemon, &["text", "Hello"]), "");
    assert_eq!(
        daemon.glass(),
        crate::support::text_picture("Hello", "normal"),
        "at once, and with no scraps"
    );
    assert_eq!(remarks(&daemon, &["clear"]), "");
    wait_for_text(&daemon, "\none");

    daemon.call("Canvas DrawText iis 0 0 busctl");
    wait_for_text(&daemon, "busctl");
    daemon.shell("head -c 1024 /dev/zero >run/fb0");
    wait_for_text(&daemon, "\none");
    daemon.shell("printf '\\377' | dd of=run/fb0 conv=notrunc");
    daemon.wait_for_glass(&crate::boxes(&[(0, 0, 8, 1)]));
}

#[test]
fn a_start_a_reload_and_a_press_bring_the_pages_in_front_and_the_press_does_no_more() {
    let daemon = Daemon::standard();
    daemon.lcmctl(&["text", "old"]).unwrap();
    let pages = start(&daemon, TWO_PAGES);
    wait_for_text(&daemon, "\none");
    daemon.lcmctl(&["text", "old"]).unwrap();
    wait_for_text(&daemon, "old");
    pages.signal(Signal::HUP);
    wait_for_text(&daemon, "\none");
    daemon.lcmctl(&["text", "new"]).unwrap();
    daemon.press("down");
    wait_for_text(&daemon, "\none");
    daemon.press("down");
    wait_for_text(&daemon, "\ntwo");
}

#[test]
fn a_restart_or_a_reload_of_the_daemon_keeps_the_order() {
    let mut daemon = Daemon::standard();
    let _pages = start(&daemon, &format!("{TWO_PAGES}\n{MARK_BUTTON}"));
    wait_for_text(&daemon, "\none");
    daemon.lcmctl(&["text", "drawn"]).unwrap();
    for in_front in ["drawn", "\none"] {
        wait_for_text(&daemon, in_front);
        wait_to_catch_up(&daemon);
        daemon.stop(Signal::TERM);
        daemon.launch();
        wait_for("the pages' layer", || daemon.number("Layers") == 1.0);
        wait_to_catch_up(&daemon);
        assert_eq!(daemon.flushed(), text_picture(in_front, "normal"));
        daemon.press("escape");
    }

    daemon.lcmctl(&["text", "drawn"]).unwrap();
    daemon.press("escape");
    wait_for_text(&daemon, "\none");
    let arrows = in_repo("tests/golden/arrows.bdf");
    daemon.reload("ds12864a-2", &format!("fonts.arrows.path = {arrows:?}"));
    wait_for("the new font", || daemon.property("Fonts").to_string().contains("arrows"));
    wait_to_catch_up(&daemon);
    assert_eq!(daemon.flushed(), text_picture("\none", "normal"));
}

#[test]
fn a_page_with_when_is_in_front_while_it_has_its_value_and_hidden_pages_poll_nothing_else() {
    let daemon = Daemon::standard();
    daemon.write("alarm", "");
    let _pages = start(
        &daemon,
        &with_beat(
            r#"
        source.alarm = { file = "alarm", every = "10ms" }
        source.other = { command = ["sh", "-c", "echo >>polls; echo plain"], every = "10ms" }
        page = [{ rows = ["{other}"], duration = "10ms" }, { rows = ["{alarm}"], when = "alarm", duration = "10ms" }]"#,
        ),
    );
    wait_for_text(&daemon, "plain");
    daemon.lcmctl(&["text", "mine"]).unwrap();
    let hidden = wait_for_polls_to_stop(&daemon, "polls");
    daemon.write("alarm", "Fire");
    wait_for_text(&daemon, "Fire");
    let frames = daemon.number("Frames");
    wait_for_beats(&daemon, Duration::from_millis(200));
    assert_eq!(daemon.number("Frames"), frames, "the other page does not come with it");
    assert_says(&remarks(&daemon, &["text", "mine"]), &["cannot be seen", "lcmctl --session pages"]);
    daemon.write("alarm", "");
    wait_for_text(&daemon, "mine");
    daemon.lcmctl(&["clear"]).unwrap();
    wait_for("the polls to go on", || count_polls(&daemon, "polls") > hidden);

    let client = daemon.client();
    client.layer(&[]);
    wait_for_polls_to_stop(&daemon, "polls");
}

#[test]
fn cover_keeps_the_pages_in_front_and_status_lists_the_layers_with_their_owners() {
    let daemon = Daemon::standard();
    let pages = start(&daemon, &format!("cover = true\n{TWO_PAGES}"));
    wait_for_text(&daemon, "\none");
    let owner = format!("`lcmctl --session pages pages.toml` (pid {})", pages.0.id());
    daemon.write("dot.pbm", "P1 1 1 1");
    for verb in
        [&["text", "x"][..], &["marquee", "x"], &["image", "dot.pbm"], &["console", "--", "echo", "x"]]
    {
        assert_says(&remarks(&daemon, verb), &["cannot be seen", &owner]);
    }
    wait_for_text(&daemon, "\none");
    daemon.call("Display Notify su Door 60000");
    let status = daemon.lcmctl(&["status"]).unwrap();
    let listed: Vec<&str> = status.lines().skip_while(|line| !line.starts_with("layers")).skip(1).collect();
    assert_says(listed[0], &["shown", "a notification", "priority 100"]);
    assert_says(listed[1], &["shown", &owner, "priority -100"]);
    assert_says(listed[2], &["hidden", "the shared buffer"]);
}

#[test]
fn lcmctl_says_when_sleep_or_a_silent_module_hides_its_drawing() {
    let daemon = Daemon::start("ds12864a-2", &tonight());
    wait_for("the night", || daemon.property("PowerState") == "sleep");
    assert_says(&remarks(&daemon, &["text", "x"]), &["cannot be seen", "sleep_between"]);
    let daemon = Daemon::standard();
    daemon.call("Display Sleep");
    assert_says(&remarks(&daemon, &["text", "x"]), &["cannot be seen", "lcmctl wake"]);
    daemon.call("Display Wake");
    assert_eq!(remarks(&daemon, &["text", "x"]), "");
    daemon.call("Emulator BreakLines b true");
    assert_says(&remarks(&daemon, &["text", "y"]), &["cannot be seen", "does not answer"]);
}

#[test]
fn a_page_wakes_the_display_once_for_each_time_that_its_value_appears() {
    let daemon = Daemon::start("ds12864a-2", "power = { sleep_after = '500ms', activity = 'buttons' }");
    daemon.write("song", "");
    let _pages = start(
        &daemon,
        &with_beat(
            r#"
        source.song = { file = "song", every = "10ms" }
        source.other = { command = ["sh", "-c", "echo >>polls"], every = "10ms" }
        page = [{ rows = ["{song}"], when = "song", wake = true }, { rows = ["{other}"], when = "other" }]"#,
        ),
    );
    let client = daemon.client();
    let wait_for_sleep = || wait_for("sleep", || daemon.property("PowerState") == "sleep");
    for song in ["First", "Second"] {
        wait_for_sleep();
        wait_for_polls_to_stop(&daemon, "polls");
        let mut changes = client.signals("type='signal',member='PropertiesChanged'");
        daemon.write("song", song);
        while !String::from_utf8_lossy(client.next(&mut changes).data()).contains("PowerState") {}
        client.unsubscribe(changes);
        wait_for_sleep();
        let asleep = wait_for_polls_to_stop(&daemon, "polls");
        daemon.write("song", "The next track");
        wait_for_beats(&daemon, Duration::from_millis(200));
        assert_eq!(count_polls(&daemon, "polls"), asleep, "a value that only changes does not wake it");
        daemon.write("song", "");
    }
}

#[test]
fn the_page_that_woke_the_display_is_the_one_that_shows() {
    let daemon = Daemon::standard();
    daemon.shell(": >song; : >alarm");
    let _pages = start(
        &daemon,
        &with_beat(
            r#"
        source.alarm = { file = "alarm", every = "10ms" }
        source.song = { command = ["sh", "-c", "cat song; echo >>polls"], every = "10ms" }
        page = [{ rows = ["idle"] }, { rows = ["{alarm}"], when = "alarm", wake = true, duration = "1h" },
                { rows = ["{song}"], when = "song", duration = "1h" }]"#,
        ),
    );
    daemon.wait_to_read("idle");
    daemon.call("Display Sleep");
    let polls = wait_for_polls_to_stop(&daemon, "polls");
    daemon.shell("echo Song >song; echo Fire >alarm");
    wait_for("the song to be read", || count_polls(&daemon, "polls") > polls + 10);
    daemon.wait_to_read("Fire");
}

/// The pages stay in front of a blank buffer, and every OLED program and console starts with one.
#[test]
#[ignore = "oracle: needs namespaces and FUSE"]
fn a_blank_first_picture_under_the_pages_draws_no_warning() {
    let daemon = Daemon::start("ks0108-128x32", "");
    daemon.write("pages.toml", "[[page]]\nrows = ['Page']");
    let _pages = daemon.spawn_lcmctl(&["pages", "pages.toml"], "pages.log");
    wait_for("the page", || !daemon.screenshot().is_blank());
    for arguments in
        [&["run", "--oled", "ssd1306", "i2cset", "-y", "1", "0x3c", "0", "0xaf"][..], &["console"]]
    {
        assert!(daemon.spawn_lcmctl(arguments, "said").wait().success());
        assert_eq!(daemon.read("said"), "");
    }
}
