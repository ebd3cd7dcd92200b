//! `lcmctl console`.

use std::io::Write;
use std::process::Stdio;

use lcmctl::console::{Row, Terminal};

use crate::boxes;
use crate::support::daemon::Daemon;
use crate::support::process::{Process, run, run_text};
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

    let query = r"stty raw -echo; printf 'ab\033[6n'; head -c6 | tail -c5; yes $(printf '\033[c') | head -99999 | tr -d '\n'";
    daemon.lcmctl(&["console", "--", "sh", "-c", query]).unwrap();
    assert_eq!(daemon.glass(), text_picture("ab[1;3R", "small"));

    daemon.write("value", "first");
    let _watch =
        daemon.spawn_lcmctl(&["console", "--font", "normal", "--", "watch", "-tn0.1", "cat", "value"], "out");
    daemon.wait_for_glass(&text_picture("first", "normal"));
    daemon.write("value", "2nd");
    daemon.wait_for_glass(&text_picture("2nd", "normal"));
}

#[test]
fn a_background_colour_is_inverse_video() {
    let daemon = Daemon::standard();
    let shown = |input: &str| {
        run(&mut daemon.lcmctl_command(&["console"]), input.as_bytes()).unwrap();
        daemon.glass()
    };
    for code in ["7", "42", "44", "101", "48;5;208", "48;2;0;0;200", "48:2::1:2:3", "31;7"] {
        assert_eq!(shown(&format!("\x1b[{code}m      \x1b[0m")), boxes(&[(0, 0, 30, 8)]), "{code}");
    }
    for code in ["40", "42;49", "38;5;42", "38;2;7;7;7", "58;5;7", "3"] {
        assert!(shown(&format!("\x1b[{code}m      \x1b[0m")).is_blank(), "{code}");
    }
    assert_eq!(shown("\x1b[21G\x1b[42m\x1b[K"), boxes(&[(100, 0, 25, 8)]));
    assert_eq!(shown("\x1b[44m\x1b[2J"), boxes(&[(0, 0, 125, 64)]));
    assert!(shown("\x1b[7m\x1b[2J").is_blank());
}

/// The runs of text that are in inverse video, for a command's output on 25×8 cells.
fn highlights(output: &str) -> Vec<String> {
    let mut terminal = Terminal::new(25, 8, false);
    terminal.write(output);
    let of_row = |row: Row| row.inverse.into_iter().map(move |bytes| row.text[bytes].trim().to_owned());
    terminal.rows(25).into_iter().flat_map(of_row).filter(|text| !text.is_empty()).collect()
}

#[test]
fn a_selection_shows_among_other_colours() {
    assert_eq!(highlights("\x1b[30;42mPID\x1b[K\r\n\x1b[46minit\x1b[K\x1b[m\r\nbash"), ["PID", "init"]);
    let window = "\x1b[44m\x1b[2J\x1b[2;3H\x1b[47m";
    assert_eq!(highlights(&format!("{window}one \x1b[41mtwo\x1b[47m three")), ["two"]);
    assert_eq!(highlights(&format!("{window}Copying \x1b[41m4\x1b[44m0%\x1b[47m ")), ["4"]);
    // Standout, in the terminfo entry `screen`.
    assert_eq!(highlights("\x1b[3m(END)\x1b[23m q"), ["(END)"]);
}

#[test]
fn a_string_that_never_ends_takes_bounded_memory() {
    let daemon = Daemon::standard();
    let mut console = Process::spawn(daemon.lcmctl_command(&["console"]).stdin(Stdio::piped()));
    let mut input = console.0.stdin.take().unwrap();
    write!(input, "a").unwrap();
    daemon.wait_for_glass(&text_picture("a", "small"));
    let before = console.memory_kib("VmHWM");
    for (start, filler) in
        [("\x1b]0;", "xx"), ("\x1bPq", "xx"), ("\x1b_", "xx"), ("\x1bk", "xx"), ("", "\u{301}")]
    {
        write!(input, "{start}{}\x1b\\", filler.repeat(3 << 20)).unwrap();
    }
    write!(input, "\rdone").unwrap();
    daemon.wait_for_glass(&text_picture("done", "small"));
    assert!(console.memory_kib("VmHWM") < before + 4096);
}

/// It leaves out what tmux 3.3 gets wrong: inserting near the right edge, or below the scrolling region.
fn random_output(rng: &mut fastrand::Rng) -> String {
    let whole = [
        "word",
        "a line of forty characters, to the last.",
        "é",
        "\r",
        "\n",
        "\r\n",
        "\t",
        "\x08",
        "\x1b7",
        "\x1b8",
        "\x1bD",
        "\x1bE",
        "\x1bH",
        "\x1bM",
        "\x1b[?7l",
        "\x1b[?7h",
        "\r\x1b[4hin\x1b[4l",
        "\r\x1b[2@",
        "\x1b[?6h",
        "\x1b[?6l",
        "\x1b[?1049h",
        "\x1b[?1049l",
        "\x1b[7m",
        "\x1b[m",
        "\x1b[m",
        "\x1b[J",
        "\x1b[K",
        "\x1b[1K",
        "\x1b(0lqk\x1b(B",
        "\x1b)0\x0etqu\x0f",
        "\x1bktitle\x1b\\",
        "\x1b]0;title\x07",
        "-\x1b[30b",
    ];
    let piece = |rng: &mut fastrand::Rng| match rng.u8(..10) {
        0 => format!("\x1b[{};{}{}", rng.u8(..10), rng.u8(1..28), rng.choice(['H', 'r']).unwrap()),
        1..=3 => format!(
            "\x1b[{}{}",
            rng.u8(..4),
            rng.choice("ABCDEFGKMPSTXZdg".chars().collect::<Vec<_>>()).unwrap()
        ),
        4 => "some text".to_owned(),
        _ => rng.choice(whole).unwrap().to_owned(),
    };
    (0..40).map(|_| piece(rng)).collect()
}

/// A tmux of the test's own, which ends with it.
struct Tmux<'a>(&'a Daemon);

impl Tmux<'_> {
    fn run(&self, arguments: &[&str]) -> Result<String, String> {
        run_text(self.0.command("tmux").args(["-u", "-S", "tmux", "-f", "/dev/null"]).args(arguments))
    }

    /// Its screen of 25×8 after this output, as lines with their colours.
    fn screen_after(&self, name: &str, output: &str) -> String {
        self.0.write(name, output);
        let command = format!(r"stty -opost; cat {name}; printf '\033]2;ended\007'; read line");
        self.run(&["new-session", "-d", "-x25", "-y8", "-s", name, &command]).unwrap();
        wait_for("tmux", || self.run(&["display", "-pt", name, "#T"]).unwrap() == "ended\n");
        self.run(&["capture-pane", "-peNt", name]).unwrap()
    }
}

impl Drop for Tmux<'_> {
    fn drop(&mut self) {
        let _ = self.run(&["kill-server"]);
    }
}

#[test]
#[ignore = "oracle: needs tmux"]
fn the_screen_is_that_of_tmux() {
    let host = Daemon::prepare();
    let (tmux, mut rng) = (Tmux(&host), fastrand::Rng::with_seed(1));
    let plain = [
        "\x1b[?7l0123456789abcdefghijklmnopqrstuvwxyzABCD\r\nnext",
        "world\r\x1b[4hhello \x1b[4l-",
        "one\r\ntwo\r\nthree\x1b[2H\x1b[44m\x1b[L\x1b[25G\x1b[m|\x1b[44m\x1b[H\x1b[2@",
        "erase\x1b[42m\x1b[K\x1b[25G\x1b[m|\r\n0123456\x1b[3G\x1b[101m\x1b[2X",
        "温度 ok\r\x1b[2Cxy",
    ];
    let outputs = plain.map(str::to_owned).into_iter().chain((0..60).map(|_| random_output(&mut rng)));
    let rows_after = |output: &str| {
        let mut terminal = Terminal::new(25, 8, false);
        // A line end waits for what follows it.
        terminal.write(&format!("{output}\x1b[m"));
        terminal.rows(25)
    };
    for (number, output) in outputs.enumerate() {
        let screen = tmux.screen_after(&format!("case{number}"), &output);
        // tmux gives line drawing as letters between SO and SI.
        let expected = rows_after(&format!("\x1b)0{}", screen.trim_end_matches('\n').replace('\n', "\r\n")));
        assert_eq!(rows_after(&output), expected, "{output:?}");
    }
}

#[test]
#[ignore = "oracle: needs whiptail"]
fn whiptails_selection_can_be_seen_to_move() {
    let daemon = Daemon::standard();
    let menu =
        ["console", "--", "whiptail", "--nocancel", "--menu", "", "8", "22", "2", "a", "One", "b", "Two"];
    let mut command = daemon.lcmctl_command(&menu);
    let mut console =
        Process::spawn(command.env("LC_ALL", "C.UTF-8").env_remove("NEWT_COLORS").stdin(Stdio::piped()));
    let mut keys = console.0.stdin.take().unwrap();
    // The space between an item's tag and its text.
    let selected = || [1, 2].map(|row| daemon.glass().get(52, 8 * row + 4));
    wait_for("the first item", || selected() == [true, false]);
    write!(keys, "\x1bOB").unwrap();
    wait_for("the second item", || selected() == [false, true]);
}

#[test]
fn a_line_that_is_cut_off_says_so() {
    let daemon = Daemon::standard();
    let (fitting, number) = ("x".repeat(25), "1234567890".repeat(3));
    daemon.write("lines", format!("{fitting}\n{number}"));
    daemon.lcmctl(&["console", "--no-wrap", "lines"]).unwrap();
    assert_eq!(daemon.flushed(), text_picture(&format!("{fitting}\n{}…", &number[..24]), "small"));
}
