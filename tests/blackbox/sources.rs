//! The sources of the status pages: a true value, or none.

use std::io::Write;
use std::time::Duration;

use lcmd_frame::Rect;
use rustix::process::Signal;

use crate::pages::{is_running, start, wait_for_text};
use crate::signs::{count_polls, wait_for_beats, with_beat};
use crate::support::daemon::{Daemon, LCMCTL};
use crate::support::process::{Process, run_text};
use crate::support::{assert_says, in_repo, wait_for};

/// The rows that `--check` prints, and its warnings.
pub fn check(daemon: &Daemon, pages: impl AsRef<[u8]>) -> (Vec<String>, String) {
    daemon.write("check.toml", pages);
    let output = daemon.lcmctl_command(&["pages", "--check", "check.toml"]).output().unwrap();
    assert!(output.status.success(), "{output:?}");
    let printed = String::from_utf8(output.stdout).unwrap();
    let rows = printed.lines().filter_map(|line| line.strip_prefix("    ")).map(str::to_owned).collect();
    (rows, String::from_utf8(output.stderr).unwrap())
}

/// What a file of these bytes shows as, with these keys.
fn value_of(daemon: &Daemon, bytes: impl AsRef<[u8]>, keys: &str) -> (String, String) {
    daemon.write("value", bytes);
    let (mut rows, warnings) =
        check(daemon, format!("[source.v]\nfile = 'value'\n{keys}\n[[page]]\nrows = ['{{v}}']"));
    (rows.remove(0), warnings)
}

fn utf16(text: &str) -> Vec<u8> {
    text.encode_utf16().flat_map(u16::to_le_bytes).collect()
}

#[test]
fn one_reader_serves_round_scale_offset_and_bars_and_says_what_is_ambiguous() {
    let host = Daemon::prepare();
    let (rows, _) = check(&host, std::fs::read(in_repo("tests/cases/numbers.toml")).unwrap());
    assert_eq!(rows, ["1234.5 --", "Küche 21°C", "[bar of comma: 75.5]", "[bar of minus: -5.5]"]);
    assert_eq!(value_of(&host, "21500", "scale = 0.0018\noffset = 32\nround = 1").0, "70.7");
    assert_eq!(value_of(&host, "1,234", "round = 1\ndecimal = ','").0, "1.2");
    assert_eq!(value_of(&host, "1,234", "round = 1\ndecimal = '.'").0, "1234.0");
    assert_eq!(
        value_of(&host, "1,234", ""),
        ("1,234".to_owned(), String::new()),
        "as text it is in no doubt"
    );
    let (shown, warnings) = value_of(&host, "1,234", "round = 1");
    assert_eq!(shown, "--");
    assert_says(&warnings, &["source.v", "\"1,234\" is ambiguous", "`decimal = "]);
}

#[test]
fn what_could_mean_two_things_is_no_number_until_a_key_settles_it() {
    let host = Daemon::prepare();
    for (given, key, settled) in [("412 921", "decimal = \".\"", "412921"), ("1.5K", "kilo = 1024", "1536")] {
        let (shown, warnings) = value_of(&host, given, "round = 0");
        assert_eq!(shown, "--");
        assert_says(&warnings, &["source.v", "ambiguous", key]);
        assert_eq!(value_of(&host, given, &format!("round = 0\n{key}")), (settled.to_owned(), String::new()));
    }
    let (rows, warnings) =
        check(&host, "source.v.file = 'value'\npage = [{ rows = [{ bar = 'v', right = '{v}' }] }]");
    assert_eq!(rows, ["[bar of v: --]   1.5K"]);
    assert_says(&warnings, &["`kilo = 1024`"]);

    host.shell("echo 1 >28-a; echo 2 >28-b");
    let (rows, warnings) = check(&host, "source.v.file = '28-*'\npage = [{ rows = ['{v}'] }]");
    assert_eq!(rows, ["--"]);
    assert_says(&warnings, &["28-a", "28-b", "`file`"]);
}

#[test]
fn a_number_that_json_lacks_spoils_only_its_own_field() {
    let host = Daemon::prepare();
    let json = r#"{"a": NaN, "b": [-Infinity,Infinity,1e999], "c": "\\", "d": "NaN \" inf\n", "e": 21.5}"#;
    for (field, shown) in [("a", "--"), ("b.0", "--"), ("b.2", "--"), ("d", "NaN \" inf"), ("e", "21.5")] {
        assert_eq!(value_of(&host, json, &format!("json = '{field}'")).0, shown);
    }
}

#[test]
fn the_mqtt_example_lets_its_reading_go_stale() {
    let example = std::fs::read_to_string(in_repo("config/pages/mqtt.toml")).unwrap();
    assert_says(&example, &["\nstale_after = "]);
}

#[test]
fn writes_to_a_pipe_with_no_line_feed_do_not_run_together() {
    let daemon = Daemon::standard();
    daemon.shell("mkfifo pipe json");
    let _pages = start(
        &daemon,
        "source = { p.file = 'pipe', j = { file = 'json', json = 't' } }\npage = [{ rows = ['{p} {j}'] }]",
    );
    daemon.shell("echo 20 >pipe; printf '{\"t\": 5}' >json");
    wait_for_text(&daemon, "20 5");
    daemon.shell("printf 21 >pipe; printf 22 >pipe");
    wait_for_text(&daemon, "-- 5");
    assert_says(&daemon.read("pages.log"), &["source.p", "line feed"]);
}

#[test]
fn a_pipes_writer_does_not_wait_for_the_display_to_wake() {
    let daemon = Daemon::standard();
    daemon.call("Display Sleep");
    daemon.shell("mkfifo early");
    let _pages = start(
        &daemon,
        "source = { a.file = 'early', b = { file = 'late', every = '20ms' } }\npage = [{ rows = ['{a} {b}'] }]",
    );
    daemon.shell("timeout 60 sh -c 'echo 21 >early' && mkfifo late && timeout 60 sh -c 'echo 22 >late'");
    assert_eq!(daemon.property("PowerState"), "sleep");
    daemon.call("Display Wake");
    wait_for_text(&daemon, "21 22");
}

#[test]
fn a_half_is_rounded_up_and_only_true_digits_show() {
    let host = Daemon::prepare();
    for (given, keys, shown) in [
        ("20.5", "round = 0", "21"),
        ("-0.125", "round = 2", "-0.13"),
        ("0.0000014", "scale = 1", "0.0000014"),
        ("123456789012.3", "scale = 1", "123456789012.3"),
        ("0", "scale = 1", "0"),
    ] {
        assert_eq!(value_of(&host, given, keys).0, shown);
    }
}

#[test]
fn no_file_is_misread_without_a_word() {
    let host = Daemon::prepare();
    for text in ["12\x0b34", "12\x1f34", "12\x1b[5C34", "1\x1b[1m2"] {
        assert_eq!(value_of(&host, text, "round = 0").0, "12", "{text:?}");
    }
    for unit in [u32::to_le_bytes, u32::to_be_bytes] {
        let bytes: Vec<u8> = "\u{feff}21.5\r\n".chars().flat_map(|c| unit(c.into())).collect();
        let (shown, warnings) = value_of(&host, bytes, "round = 1");
        assert_eq!(shown, "--");
        assert_says(&warnings, &["UTF-32"]);
    }
    for bytes in [utf16("Привет"), utf16("21.5\r\n"), b"Dvo\xf8\xe1k".to_vec(), b"\x965".to_vec()] {
        let (shown, warnings) = value_of(&host, bytes, "");
        assert_eq!(shown, "--");
        assert_says(&warnings, &["source.v", "`encoding`"]);
    }
    assert_says(&value_of(&host, "4b 01 4b 46 7f : crc=e1 YES", "round = 1").1, &["`temperature`"]);
}

#[test]
fn a_file_is_stale_by_its_own_date_alone() {
    let daemon = Daemon::standard();
    daemon.shell("echo 1 >old; echo 2 >ahead; echo 3 >new; touch -d '-2 min' old; touch -d '+2 min' ahead");
    let source = |name| format!("source.{name} = {{ file = '{name}', stale_after = '1min' }}\n");
    let sources = ["old", "ahead", "new"].map(source).concat();
    let (rows, warnings) = check(&daemon, sources + "page = [{ rows = ['{old} {ahead} {new}'] }]");
    assert_eq!(rows, ["-- -- 3"]);
    assert_says(&warnings, &["has not been written for 1m", "dated in the future"]);

    let _pages = start(
        &daemon,
        "source.n = { file = 'new', every = '1h', stale_after = '500ms' }\npage = [{ rows = ['{n}'] }]",
    );
    wait_for("a later reading", || {
        daemon.write("new", "fresh");
        crate::support::reading::shows(&daemon.glass(), "fresh")
    });
    wait_for_text(&daemon, "--");
    assert_says(&daemon.read("pages.log"), &["has not been written for 500ms"]);
}

#[test]
fn a_bar_with_no_number_differs_from_one_at_zero() {
    let daemon = Daemon::standard();
    let _pages = start(
        &daemon,
        r#"
        source = { zero = { command = ["echo", "0"] }, word = { command = ["echo", "n/a"] } }
        page = [{ rows = [{ bar = "zero" }, { bar = "word" }, "{zero}{word}"] }]"#,
    );
    daemon.wait_to_read("0n/a");
    let [zero, none] = [0, 12].map(|y| daemon.glass().crop(Rect::new(0, y, 128, 12)));
    assert!(zero != none && !none.is_blank());
    assert_says(&daemon.read("pages.log"), &["source.word has no number for its bar"]);
}

#[test]
fn files_are_read_as_people_and_windows_save_them() {
    let host = Daemon::prepare();
    for bytes in [
        "\u{feff}21,5 °C\r\n".as_bytes().to_vec(),
        "\r\n\r\n21,5 °C\r\n\x1A".as_bytes().to_vec(),
        b"21,5\r22,5\r".to_vec(),
        b"21,5\0\0\0\0".to_vec(),
        utf16("\u{feff}21,5 °C\r\n"),
    ] {
        assert_eq!(value_of(&host, &bytes, "round = 2").0, "21.50", "{bytes:?}");
    }
    assert_eq!(value_of(&host, utf16("\u{feff}{\"t\":\r\n 5}\r\n"), "json = 't'").0, "5");
    assert_eq!(value_of(&host, encoding_rs::GBK.encode("温度").0, "encoding = 'gbk'").0, "温度");

    let pages = "# Saved by Notepad\r\n\r\n[[page]]\r\nrows = [\r\n  'Küche 21°C',\r\n]\r\n";
    let with_mark = format!("\u{feff}{pages}");
    let latin = encoding_rs::WINDOWS_1252.encode(pages).0.into_owned();
    host.write("latin.toml", latin);
    let refusal = host.lcmctl(&["pages", "--check", "latin.toml"]).unwrap_err();
    assert_says(&refusal, &["latin.toml:5", "save the file as UTF-8"]);
    for bytes in [with_mark.clone().into_bytes(), utf16(&with_mark), pages.replace('\n', "").into_bytes()] {
        assert_eq!(check(&host, &bytes).0, ["Küche 21°C"], "{bytes:?}");
    }
}

#[test]
fn null_a_missing_field_and_silence_replace_a_streams_value() {
    let daemon = Daemon::standard();
    daemon.shell("mkfifo feed brief");
    let _pages = start(
        &daemon,
        r#"
        source.t = { stream = ["cat", "feed"], json = "t" }
        source.b = { stream = ["cat", "brief"], stale_after = "200ms" }
        page = [{ rows = ["{t}", "{b}"] }]"#,
    );
    let open = |name| std::fs::OpenOptions::new().write(true).open(daemon.path(name)).unwrap();
    let (mut feed, mut brief) = (open("feed"), open("brief"));
    for (line, shown) in
        [(r#"{"t":1}"#, "1"), (r#"{"t":null}"#, "--"), (r#"{"t":2}"#, "2"), (r#"{"u":2}"#, "--")]
    {
        writeln!(feed, "{line}").unwrap();
        wait_for_text(&daemon, &format!("{shown}\n--"));
    }
    wait_for("the fresh value", || {
        writeln!(brief, "fresh").unwrap();
        crate::support::reading::shows(&daemon.glass(), "fresh")
    });
    wait_for_text(&daemon, "--\n--");
    assert_says(&daemon.read("pages.log"), &["is null", "has no field", "has given nothing for 200ms"]);
}

#[test]
fn a_named_pipe_keeps_its_writers_alive_and_a_glob_follows_its_file() {
    let daemon = Daemon::standard();
    daemon.shell("mkfifo pipe");
    daemon.write("28-0001/temperature", "5");
    daemon.shell("mkdir -p 28-0000/temperature");
    let _pages = start(
        &daemon,
        r#"
        source = { p = { file = "pipe", every = "20ms" }, g = { file = "28-*/temperature", every = "20ms" } }
        page = [{ rows = ["{p} {g}"] }]"#,
    );
    let mut pipe = std::fs::OpenOptions::new().write(true).open(daemon.path("pipe")).unwrap();
    for line in ["a", "b", "c"] {
        writeln!(pipe, "{line}").unwrap();
        wait_for_text(&daemon, &format!("{line} 5"));
    }
    drop(pipe);
    daemon.shell("echo d >pipe; rm -r 28-0001");
    wait_for_text(&daemon, "d --");
    daemon.write("28-0002/temperature", "6");
    daemon.shell("echo e >pipe");
    wait_for_text(&daemon, "e 6");
}

#[test]
#[ignore = "oracle: needs ps"]
fn a_child_from_before_is_left_alone_and_no_zombie_stays() {
    let daemon = Daemon::standard();
    daemon.write(
        "pages.toml",
        r#"
        source.s = { command = ["sh", "-c", "echo >>polls; setsid true & echo hi"], every = "10ms" }
        page = [{ rows = ["{s}"] }]"#,
    );
    let script = "sleep 999 & echo $! >elder; exec \"$0\" pages pages.toml";
    let mut pages = Process::spawn(daemon.command("sh").args(["-c", script, LCMCTL]));
    wait_for("some polls", || count_polls(&daemon, "polls") > 10);
    daemon.call("Display Sleep");
    let children =
        || run_text(daemon.command("ps").args(["-o", "pid=", "--ppid", &pages.0.id().to_string()]));
    wait_for("all but the elder to be reaped", || {
        children().is_ok_and(|pids| pids.trim() == daemon.read("elder"))
    });
    pages.signal(Signal::TERM);
    assert!(pages.wait().success());
    assert!(is_running(&daemon, "elder"));
    daemon.shell("kill $(cat elder)");
}

#[test]
fn the_check_agrees_with_a_real_run() {
    let daemon = Daemon::standard();
    daemon.shell(
        "mkdir etc; printf '#!/bin/sh\\ncat near\\n' >etc/tool; chmod +x etc/tool; echo near >etc/near",
    );
    daemon.write(
        "etc/pages.toml",
        r#"
        source.nul = { command = ["printf", 'a\0b'] }
        source.relative = { command = ["./tool"] }
        source.slow = { command = ["sh", "-c", "sleep 2.5; echo slow"], every = "1h" }
        source.leaves = { command = ["sh", "-c", "sleep 999 & echo $! >../left; echo left"], every = "1h" }
        page = [{ rows = ["{nul}", "{relative}", "{slow}", "{leaves}"] }]"#,
    );
    let printed = daemon.lcmctl(&["pages", "--check", "etc/pages.toml"]).unwrap();
    assert_eq!(printed, "page 1, for 10s\n    a b\n    near\n    slow\n    left\n");
    wait_for("what it has left to die", || !is_running(&daemon, "left"));
    let _pages = daemon.spawn_lcmctl(&["pages", "etc/pages.toml"], "pages.log");
    wait_for_text(&daemon, "a b\nnear\nslow\nleft");
}

#[test]
fn each_cause_of_a_sources_failure_is_logged_once() {
    let daemon = Daemon::standard();
    let _pages = start(
        &daemon,
        &with_beat(
            r#"
            source.file = { file = "value", every = "10ms" }
            source.program = { command = ["./program"], every = "10ms" }
            page = [{ rows = ["{file}", "{program}"] }]"#,
        ),
    );
    let steps = [
        ("", "value: No such file"),
        ("", "program\": No such file"),
        ("mkdir value", "value: Is a directory"),
        ("printf '#!/bin/sh\\nexit 3\\n' >new; mv new program", "program\": Permission denied"),
        ("chmod +x program", "exit status: 3"),
    ];
    for (change, cause) in steps {
        daemon.shell(change);
        wait_for(cause, || daemon.read("pages.log").contains(cause));
    }
    daemon.shell("rmdir value; rm program");
    wait_for_beats(&daemon, Duration::from_millis(100));
    for (_, cause) in steps {
        assert_eq!(daemon.read("pages.log").matches(cause).count(), 1, "{cause}");
    }
}

#[test]
fn sigterm_ends_the_pages_while_the_daemon_is_stalled() {
    let daemon = Daemon::standard();
    let mut pages = start(
        &daemon,
        r#"
        source.n = { command = ["sh", "-c", "echo >>polls; date +%N"], every = "10ms" }
        page = [{ rows = ["{n}"] }]"#,
    );
    wait_for("a picture", || !daemon.glass().is_blank());
    daemon.process.as_ref().unwrap().signal(Signal::STOP);
    let polls = count_polls(&daemon, "polls");
    wait_for("a drawing to be stuck", || count_polls(&daemon, "polls") > polls + 5);
    pages.signal(Signal::TERM);
    assert!(pages.wait().success());
    daemon.process.as_ref().unwrap().signal(Signal::CONT);
    assert_eq!(daemon.read("pages.log"), "", "it did not wait for its call to time out");
}

#[test]
fn a_file_of_many_pages_is_read_and_a_larger_one_is_refused_by_its_size() {
    let host = Daemon::prepare();
    let page = "[[page]]\nrows = ['{time}']\n";
    host.write("many.toml", page.repeat(30_000));
    host.lcmctl(&["pages", "--check", "--quiet", "many.toml"]).unwrap();
    host.write("many.toml", page.repeat(60_000));
    assert_says(&host.lcmctl(&["pages", "--check", "many.toml"]).unwrap_err(), &["1 MiB"]);
}
