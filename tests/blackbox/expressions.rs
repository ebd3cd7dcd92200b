//! Conditions and derived values.

use lcmd_frame::Rect;

use crate::pages::{start, wait_for_text};
use crate::signs::{wait_for_beats, with_beat};
use crate::sources::check;
use crate::support::daemon::Daemon;
use crate::support::process::run_text;
use crate::support::{assert_says, text_picture, wait_for};

const SOURCES: &str = r#"source.room = { file = "room", fields = "json" }
source.living-room = { file = "pair", fields = "columns" }
source.gone.file = "nowhere"
source.scaled = { command = ["echo", "33"], scale = 0.1 }
"#;

fn results_of(expressions: &[&str]) -> Vec<String> {
    let host = Daemon::prepare();
    host.write(
        "room",
        r#"{"t": 21.5, "shut": false, "sky": "wet", "none": "", "word": "True", "code": "007"}"#,
    );
    host.write("pair", "412 921");
    let numbered = expressions.iter().enumerate();
    let sections = numbered
        .map(|(index, is)| format!("[value.v{index}]\nis = {is:?}\n[[page]]\nrows = ['{{v{index}}}']\n"));
    check(&host, SOURCES.to_owned() + &sections.collect::<String>()).0
}

#[track_caller]
fn assert_results(cases: &[(&str, &str)]) {
    let expressions: Vec<&str> = cases.iter().map(|(is, _)| *is).collect();
    let results = results_of(&expressions);
    assert_eq!(expressions.into_iter().zip(results.iter().map(String::as_str)).collect::<Vec<_>>(), cases);
}

#[test]
fn expressions_mean_what_they_do_on_paper() {
    assert_results(&[
        ("21.5 * 2", "43"),
        ("room.t * (9/5) + 32", "70.7"),
        ("living-room.1-living-room.0", "509"),
        ("{living-room.0} / 1e3", "0.412"),
        ("0.1 + 0.2 == 0.3", "true"),
        ("scaled == 3.3 and not scaled > 3.3", "true"),
        ("-10 % 360", "350"),
        ("room.t > 20 and not room.shut", "true"),
        ("room.t > 30 || !(room.sky == \"dry\") && true", "true"),
        ("NOT room.t > 20 OR false", "false"),
        ("room.shut == false", "true"),
        ("room.word == true", "true"),
        ("room.code == 7 and room.code != '7'", "true"),
        ("time >= '00:00' and {time:%H} < 24", "true"),
        ("if(contains(room.sky, 'we'), 'rain', 'sun')", "rain"),
        ("max(round(room.t), abs(-3)) + floor(sqrt(5)) + ceil(ln(exp(0.5)))", "25"),
        ("not room.none", "true"),
        ("disk:/ >= 0", "true"),
        ("v0 + v1", "113.7"),
    ]);
}

#[test]
fn what_is_derived_from_no_value_is_no_value() {
    assert_results(&[
        ("gone * 0", "--"),
        ("gone != 1", "--"),
        ("not (gone > 1)", "--"),
        ("not room.absent", "--"),
        ("if(gone > 1, 1, 2)", "--"),
        ("room.sky + 1", "--"),
        ("room.sky < 1", "--"),
        ("1 / 0", "--"),
        ("sqrt(-1)", "--"),
        ("v0 == v0", "--"),
        ("gone > 1 and true", "--"),
        // These do not depend on it.
        ("gone > 1 or room.t > 1", "true"),
        ("if(has(gone), gone, 5)", "5"),
    ]);
}

fn random_sum(rng: &mut fastrand::Rng, depth: u32) -> String {
    match if depth == 0 { 0 } else { rng.u32(..6) } {
        0 => format!("{}", f64::from(rng.u32(1..400)) / 4.0),
        1 => format!("({})", random_sum(rng, depth - 1)),
        2 => format!("-{}", random_sum(rng, depth - 1)),
        _ => {
            let operator = rng.choice(["+", " - ", "*", " / "]).unwrap();
            format!("{}{operator}{}", random_sum(rng, depth - 1), random_sum(rng, depth - 1))
        }
    }
}

#[test]
#[ignore = "oracle: needs Python"]
fn arithmetic_agrees_with_python() {
    let mut rng = fastrand::Rng::with_seed(7);
    let sums: Vec<String> = (0..300).map(|_| random_sum(&mut rng, 4)).collect();
    let script = "import sys\nfor sum in sys.argv[1:]: print(eval(sum))";
    let expected = run_text(std::process::Command::new("python3").args(["-c", script]).args(&sums)).unwrap();
    let results = results_of(&sums.iter().map(String::as_str).collect::<Vec<&str>>());
    assert_eq!(results.len(), 300);
    for ((sum, result), expected) in sums.iter().zip(results).zip(expected.lines()) {
        let (result, expected): (f64, f64) = (result.parse().unwrap(), expected.parse().unwrap());
        assert!(
            (result - expected).abs() <= 1e-6 * expected.abs().max(1.0),
            "{sum}: {result}, not {expected}"
        );
    }
}

#[test]
fn a_map_turns_words_into_others() {
    let (rows, _) = check(
        &Daemon::prepare(),
        r#"
        source.code.command = ["echo", "2.0"]
        value.a = { is = "'wet'", map = { wet = "rain" } }
        value.b = { is = "'fog'", map = { wet = "rain" } }
        value.c = { is = "'fog'", map = { wet = "rain" }, default = "cloud" }
        value.d = { is = "code", map = { 2 = 50 } }
        value.e = { is = "d > 1", map = { true = "on" } }
        value.f = { is = "1/0", map = {}, default = "cloud" }
        page = [{ rows = ["{a} {b} {c} {d:.1} {e} {f}"] }]"#,
    );
    assert_eq!(rows, ["rain fog cloud 50.0 on --"]);
}

#[track_caller]
pub fn assert_refused(host: &Daemon, pages: &str, says: &[&str]) {
    host.write("pages.toml", pages);
    let error = host.lcmctl(&["pages", "--check", "--quiet", "pages.toml"]).unwrap_err();
    assert_says(&error, &[&["exit Some(78)"], says].concat());
}

#[test]
fn a_mistake_is_found_as_the_file_is_read_with_its_line() {
    let host = Daemon::prepare();
    let (brackets, long_sum) = (format!("{}1{}", "(".repeat(65), ")".repeat(65)), ["1"; 70].join("+") + ">1");
    for (when, says) in [
        ("room.t >", "stops short"),
        ("(room.t > 1", "stops short"),
        ("room.t == 'wet", "stops short"),
        ("room.t = 28", "write =="),
        ("room.t > 2 8", "cannot go on with \"8\""),
        ("room.t > 28,5", "decimal point"),
        ("room.t == “wet”", "ASCII quotes"),
        ("rom.t > 1", "did you mean \"room\""),
        ("false and rond(1) > 1", "did you mean \"round\""),
        ("min(1) > 0", "takes 2"),
        ("gone.t > 1", "`fields = "),
        ("living-room.first > 1", "numbered"),
        ("hostname * 2 > 1", "hostname, which is a text"),
        ("time > 22", "a text with a number"),
        ("1 < room.t < 5", "with `and`"),
        ("room.t > '28'", "without quotes"),
        ("time > '7:00'", "two digits"),
        ("{time:%H} and {typo}", "no value named \"typo\""),
        ("room.sky == wet", "needs quotes"),
        ("room.t + 1", "true or false"),
        (&brackets, "64 operators or brackets deep"),
        (&long_sum, "64 operators or brackets deep"),
        (&"!".repeat(999), "stops short"),
        (&"1".repeat(1001), "1000 characters"),
    ] {
        let pages = format!("{SOURCES}[[page]]\nrows = [\n  {{ text = 'a', when = \"{when}\" }},\n]");
        assert_refused(&host, &pages, &["pages.toml:7: page[0].rows[0].when", says]);
    }
    assert_refused(&host, "value.a.is = 'b + 1'\nvalue.b.is = 'a'", &["pages.toml:1", "a needs b needs a"]);
    assert_refused(&host, "page = [{ rows = ['{load:.x}'] }]", &["{load:.1}"]);
    assert_refused(&host, "page = [{ rows = [], stay = true }]", &["add `when` or `needs`"]);
    assert_refused(&host, "page = [{ rows = ['{load:%.1f}'] }]", &["as a time", "{load:.1}"]);
    assert_refused(&host, "locale = 'Italian'", &["pages.toml:1", "not a locale"]);
}

#[test]
fn values_that_each_use_the_last_many_times_are_worked_out_once_and_have_a_limit() {
    let chain = |length: usize| {
        let link = |index: usize| {
            format!("value.v{index}.is = '({}) / 8'\n", vec![format!("v{}", index - 1); 8].join("+"))
        };
        let links: String = (2..=length).map(link).collect();
        format!("value.v1.is = '5'\n{links}page = [{{ rows = ['{{v{length}}}'] }}]")
    };
    let host = Daemon::prepare();
    assert_eq!(check(&host, chain(16)).0, ["5"]);
    assert_refused(&host, &chain(17), &["16 deep"]);
}

#[test]
fn a_name_alone_still_asks_for_a_value_whatever_it_looks_like() {
    let (rows, _) = check(
        &Daemon::prepare(),
        r#"
        source = { "a+b" = { command = ["echo", "0"] }, "28-1.t" = { command = ["echo", '{"v": false}'], json = "v" }, empty.command = ["true"] }
        [[page]]
        rows = [{ text = "1", when = "a+b" }, { text = "2", when = "{28-1.t}" }, { text = "3", when = "empty" },
                { text = "4", when = "time:%a %H" }, { text = "5", when = "disk:/no such" }, { bar = "a+b" }]"#,
    );
    assert_eq!(rows, ["1", "2", "4", "[bar of a+b: 0]"]);
}

#[test]
fn a_page_that_stays_keeps_the_others_waiting_and_its_rows_come_and_go() {
    let daemon = Daemon::standard();
    daemon.write("t", "20");
    daemon.call("Display Sleep");
    let _pages = start(
        &daemon,
        &with_beat(
            r#"
            source.t = { file = "t", every = "10ms" }
            value.hot.is = "t > 28"
            page = [{ rows = ["one"], duration = "1h" },
                    { rows = [{ text = "very", when = "t > 35" }, "hot"], when = "hot", stay = true, wake = true, duration = "10ms" }]"#,
        ),
    );
    wait_for_beats(&daemon, std::time::Duration::from_millis(50));
    assert_eq!(daemon.property("PowerState"), "sleep", "a derived value that is false is no reason to wake");
    daemon.write("t", "30");
    wait_for_text(&daemon, "hot");
    daemon.press("down");
    wait_for_beats(&daemon, std::time::Duration::from_millis(600));
    daemon.write("t", "40");
    wait_for_text(&daemon, "very\nhot");
    daemon.write("t", "none");
    wait_for_text(&daemon, "one");
}

#[test]
fn a_row_blinks_in_its_place_and_one_that_scrolls_flashes() {
    let daemon = Daemon::start("ssd1306-128x64", "");
    daemon.write("t", "30");
    let long = "x".repeat(40);
    let _pages = start(
        &daemon,
        &format!(
            "source.t = {{ file = 't', every = '10ms' }}
            page = [{{ rows = [{{ text = 'hot', blink = 't > 28' }}, 'still', {{ text = '{long}', blink = true }}] }}]"
        ),
    );
    let top = Rect::new(0, 0, 128, 24);
    for text in ["hot\nstill", "\nstill", "hot\nstill"] {
        wait_for(text, || daemon.flushed().crop(top) == text_picture(text, "normal").crop(top));
    }
    wait_for("the long one to be inverted", || !daemon.flushed().has_dot(Rect::new(0, 24, 128, 1), false));
}
