//! `lcmctl console`.

use std::io::Write;
use std::process::Stdio;

use crate::support::daemon::Daemon;
use crate::support::process::{Process, run};
use crate::support::{assert_golden, assert_says, text_picture, wait_for};

#[test]
fn the_console_scrolls_lines_as_they_come() {
    let mut daemon = Daemon::standard();
    let mut console = Process::spawn(daemon.lcmctl_command(&["console"]).stdin(Stdio::piped()));
    let mut input = console.0.stdin.take().unwrap();
    writeln!(input, "first").unwrap();
    wait_for("the first line", || !daemon.glass().is_blank());
    daemon.stop(rustix::process::Signal::TERM);
    writeln!(input, "sent while the daemon is away").unwrap();
    daemon.launch();
    (0..5000).for_each(|number| writeln!(input, "line\t{number}").unwrap());
    write!(input, "a line that is too long for one row wraps\n中文 is taller\nno line end").unwrap();
    drop(input);
    assert!(console.wait().success());
    assert_golden("console", &daemon.glass());
}

#[test]
fn controls_act_as_on_a_terminal() {
    let daemon = Daemon::standard();
    for (input, shown) in [
        (
            "Backup\n\rcopy   0%\rcopy 100%\nwait |\x08/\x08ok\na\t1\nlong\t2\n",
            "Backup\ncopy 100%\nwait ok\na       1\nlong    2",
        ),
        ("a long line\r\x1b[Kshort\n", "short"),
        ("one\ntwo\n\x1b[2A\x1b[2Cxx", "onxx\ntwo"),
        ("gone\n\x1b[2J\x1b[3;2Hhere", "\n\n here"),
        ("1\n2\n3\n4\n5\n6\n7\n8\n9\n", "2\n3\n4\n5\n6\n7\n8\n9"),
        ("\x1b[3g\x1b[4G\x1bH\ra\tb\x1bEcd\x1b[s\x1b[Zx\x1b[uy", "a  b\nxdy"),
        ("温度二十五度湿度百分之四十", "温度二十五度湿度百分\n之四十"),
        ("\x1b]never ended\nseen", "\nseen"),
    ] {
        run(&mut daemon.lcmctl_command(&["console"]), input.as_bytes()).unwrap();
        assert_eq!(daemon.glass(), text_picture(shown, "small"), "{input:?}");
    }
    run(&mut daemon.lcmctl_command(&["console"]), "a\x1b[7m温度\x1b[m ok".as_bytes()).unwrap();
    let mut expected = text_picture("a温度 ok", "small");
    expected.invert(lcmd_frame::Rect::new(5, 0, 24, 12));
    assert_eq!(daemon.glass(), expected);
    let mut console = Process::spawn(daemon.lcmctl_command(&["console"]).stdin(Stdio::piped()));
    write!(console.0.stdin.as_ref().unwrap(), "no newline yet").unwrap();
    daemon.wait_for_glass(&text_picture("no newline yet", "small"));
    drop(console.0.stdin.take());
}

#[test]
#[ignore = "oracle: needs ncurses"]
fn a_command_gets_a_terminal_of_the_screens_size() {
    let daemon = Daemon::standard();
    let ended =
        daemon.lcmctl(&["console", "--", "sh", "-c", "stty size; tput cup 2 3; echo $TERM >&2; exit 3"]);
    assert_says(&ended.unwrap_err(), &["exit Some(3)"]);
    assert_eq!(daemon.glass(), text_picture("8 25\n\n   screen", "small"));
    assert_says(
        &daemon.lcmctl(&["console", "--", "no-such-program"]).unwrap_err(),
        &["exit Some(127)", "cannot run"],
    );

    daemon.write("value", "first");
    let _watch =
        daemon.spawn_lcmctl(&["console", "--font", "normal", "--", "watch", "-tn0.1", "cat", "value"], "out");
    daemon.wait_for_glass(&text_picture("first", "normal"));
    daemon.write("value", "2nd");
    daemon.wait_for_glass(&text_picture("2nd", "normal"));
}
