//! Many values from one source, their formats, and the names of days.

use std::io::Write;

use rustix::fs::{Mode, OFlags};
use rustix::process::Signal;

use crate::pages::{start, wait_for_text};
use crate::sources::check;
use crate::support::daemon::Daemon;
use crate::support::process::run_text;
use crate::support::reading::shows;
use crate::support::{assert_says, wait_for};

/// What a row shows of a file with these bytes, and the warnings.
fn row_of(bytes: impl AsRef<[u8]>, keys: &str, row: &str) -> (String, String) {
    let host = Daemon::prepare();
    host.write("value", bytes);
    let (mut rows, warnings) =
        check(&host, format!("[source.s]\nfile = 'value'\n{keys}\n[[page]]\nrows = ['{row}']"));
    (rows.remove(0), warnings)
}

/// A plain open would wait for ever if the pages did not start.
pub fn open_pipe(daemon: &Daemon, name: &str) -> std::fs::File {
    let mut pipe = None;
    wait_for("the pipe's reader", || {
        let flags = OFlags::WRONLY | OFlags::NONBLOCK | OFlags::CLOEXEC;
        pipe = rustix::fs::open(daemon.path(name), flags, Mode::empty()).ok();
        pipe.is_some()
    });
    let pipe = pipe.unwrap();
    rustix::fs::fcntl_setfl(&pipe, OFlags::empty()).unwrap();
    pipe.into()
}

#[test]
fn each_kind_of_fields_is_read_however_its_file_is_saved() {
    let json = "{\"t\": 21.5, \"on\": false,\n \"air\": {\"pm2.5\": 7}, \"list\": [{\"name\": \"Küche\"}], \"bad\": NaN}\n";
    let pairs =
        "battery.charge: 100\nbattery.charge.low : 20\nno pair\nNAME=\"A b\"\nLast on: 12:30\nempty:\n";
    for (fields, text, row, shown) in [
        (
            "json",
            json,
            "{s.t} {s.on} {s.air.pm2.5} {s.list.0.name} {s.list[0].name} {s.bad}",
            "21.5 false 7 Küche Küche --",
        ),
        (
            "pairs",
            pairs,
            "{s.battery.charge} {s.battery.charge.low} {s.NAME} {s.Last on} [{s.empty}]",
            "100 20 A b 12:30 []",
        ),
        ("columns", "\n 412\t921  x\n7 8 9 10\n", "{s.0} {s.1:.1} {s.2} {s.3}", "412 921.0 x --"),
        ("lines", "Title\n\n1 2\n", "{s.0} [{s.1}] {s.2} {s.3}", "Title [] 1 2 --"),
    ] {
        let windows = format!("\u{feff}{}", text.replace('\n', "\r\n"));
        let utf16: Vec<u8> = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
        for bytes in [text.as_bytes(), text.trim_end().as_bytes(), windows.as_bytes(), &utf16] {
            assert_eq!(row_of(bytes, &format!("fields = '{fields}'"), row).0, shown, "{bytes:?}");
        }
    }
}

#[test]
fn a_sources_keys_for_numbers_act_on_each_field_and_a_doubtful_one_is_named() {
    let keys = "fields = 'pairs'\nscale = 0.001\nround = 1";
    let (row, warnings) = row_of("a=21500\nb=1,234\nc=warm", keys, "{s.a} {s.b} {s.c} {s.d}");
    assert_eq!(row, "21.5 -- warm --");
    assert_says(&warnings, &["s.b shows as --", "`decimal = ", "s.d shows as --", r#"it has "a", "b", "c""#]);
    let (row, warnings) = row_of("1,234 900M", "fields = 'columns'", "{s.0} {s.0:.0} {s.1:.0}");
    assert_eq!(row, "1,234 -- --");
    assert_says(&warnings, &["s.0 has no number", "`kilo = "]);
}

#[test]
fn a_message_leaves_the_fields_that_it_lacks_until_they_are_stale() {
    let daemon = Daemon::standard();
    daemon.shell("mkfifo lasting brief");
    let _pages = start(
        &daemon,
        r#"
        source.a = { stream = ["cat", "lasting"], fields = "json" }
        source.b = { stream = ["cat", "brief"], fields = "pairs", stale_after = "1s" }
        value.sum.is = "a.t + a.h"
        page = [{ rows = ["{a.t} {a.h} {sum}", "{b.x} {b.y}"] }]"#,
    );
    let (mut lasting, mut brief) = (open_pipe(&daemon, "lasting"), open_pipe(&daemon, "brief"));
    for (lines, shown) in [
        ("{\"t\": 1}", "1 -- --"),
        // In one write, so that the older line is read together with the newer.
        ("{\"h\": 2}\noffline\n{\"t\": 3}", "3 2 5"),
        ("{\"h\": null}", "3 -- --"),
    ] {
        lasting.write_all(format!("{lines}\n").as_bytes()).unwrap();
        wait_for_text(&daemon, &format!("{shown}\n-- --"));
    }
    wait_for("both fields", || {
        brief.write_all(b"x=7\ny=8\n").unwrap();
        shows(&daemon.glass(), "7 8")
    });
    wait_for("only the one that is not renewed to go", || {
        brief.write_all(b"x=7\n").unwrap();
        shows(&daemon.glass(), "7 --")
    });
    assert_says(
        &daemon.read("pages.log"),
        &["source.a has a line that is left out", "b.y shows as --: it has given nothing"],
    );
}

#[test]
fn the_check_hears_a_stream_until_it_has_its_fields_and_a_null_clears_all_under_it() {
    let (rows, warnings) = check(
        &Daemon::prepare(),
        r#"
        [source.s]
        stream = ["sh", "-c", """echo '{"a": 1, "song": {"title": "Old"}}'; sleep 0.1; echo '{"b": 2, "song": null}'; sleep 99"""]
        fields = "json"
        [[page]]
        rows = ["{s.a} {s.b} {s.song.title} {s.c}"]"#,
    );
    assert_eq!(rows, ["1 2 -- --"]);
    assert_says(&warnings, &["s.c has not come yet"]);
}

#[test]
fn one_run_serves_every_field_and_what_it_no_longer_prints_is_gone() {
    let daemon = Daemon::standard();
    daemon.write("status", "title: Song\nvolume: 5");
    let file = |every: &str, row: &str| {
        let command = "['sh', '-c', 'echo >>runs; cat status']";
        format!(
            "source.p = {{ command = {command}, fields = 'pairs', every = '{every}' }}\npage = [{{ rows = ['{row}'] }}]"
        )
    };
    let pages = start(&daemon, &file("1h", "{p.title}"));
    wait_for_text(&daemon, "Song");
    daemon.write("pages.toml", file("1h", "{p.title} {p.volume}"));
    pages.signal(Signal::HUP);
    wait_for_text(&daemon, "Song 5");
    assert_eq!(
        crate::signs::count_polls(&daemon, "runs"),
        1,
        "a reload finds its new field in the last output"
    );
    daemon.write("status", "volume: 6");
    daemon.write("pages.toml", file("20ms", "{p.title} {p.volume}"));
    pages.signal(Signal::HUP);
    wait_for_text(&daemon, "-- 6");
}

#[test]
fn a_program_that_fails_says_why_unless_any_status_will_do() {
    let (rows, warnings) = check(
        &Daemon::prepare(),
        r#"
        source.curl.command = ["sh", "-c", "echo 1; printf 'one\n\\033[31mcurl: (7) refused\n' >&2; exit 7"]
        source.health = { command = ["sh", "-c", "echo degraded; exit 1"], any_status = true }
        source.killed = { command = ["sh", "-c", "printf 12; kill -9 $$"], any_status = true }
        page = [{ rows = ["{curl} {health} {killed}"] }]"#,
    );
    assert_eq!(rows, ["-- degraded --"]);
    assert_says(&warnings, &["exit status: 7: curl: (7) refused"]);
    assert!(!warnings.contains("health") && !warnings.contains('\x1b'), "{warnings}");
}

#[test]
fn formats_round_pad_and_convert() {
    for (given, format, shown) in [
        ("21.456", ".1", "21.5"),
        ("20.5 °C", ".0f", "21"),
        ("1.005", ".2", "1.01"),
        ("2027-06-15T12:00:00+02:00", "%b %Y", "Jun 2027"),
        ("-0.04", ".1", "0.0"),
        ("3", "+.1", "+3.0"),
        ("-7", "04", "-007"),
        ("7.25", "6.1", "   7.3"),
        ("ab", "4", "ab  "),
        ("ab", "^4", " ab "),
        ("ab", ".1", "--"),
        ("1536", "bytes", "1.5K"),
        ("45", "duration", "45s"),
        ("4000", "duration", "1h 6m"),
        ("1800000000", "%Y", "2027"),
        ("1e20", "%Y", "--"),
    ] {
        assert_eq!(
            row_of(given, "", &format!("[{{s:{format}}}]")).0,
            format!("[{shown}]"),
            "{given} as {format}"
        );
    }
}

#[test]
#[ignore = "oracle: needs glibc's locales"]
fn days_and_months_are_named_as_date_names_them() {
    let (host, format) = (Daemon::prepare(), "%a %A %-d %b %B %^a %% %y");
    for (locale, written) in [("it_IT", "it_IT"), ("pl_PL", "pl-PL"), ("de_DE", "de_DE.UTF-8")] {
        host.shell(&format!("localedef -i {locale} -f UTF-8 ./{locale}.UTF-8"));
        host.write(
            "pages.toml",
            format!("locale = '{written}'\npage = [{{ rows = ['{{date:{format}}}'] }}]"),
        );
        for day in ["2027-01-03", "2027-03-22", "2027-12-04"] {
            let mut date = host.command("date");
            date.env("LOCPATH", host.dir.path()).env("LC_ALL", format!("{locale}.UTF-8"));
            let expected = run_text(date.args(["-d", day, &format!("+{format}")])).unwrap();
            let printed =
                host.lcmctl(&["pages", "--check", "--set", &format!("date={day}"), "pages.toml"]).unwrap();
            assert_eq!(printed.lines().nth(1).unwrap().trim(), expected.trim());
        }
    }
}
