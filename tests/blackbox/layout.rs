//! Boxes, icons, QR codes and long texts on the status pages.

use lcmd_draw::icon::Icon;
use lcmd_draw::image::to_frame;
use lcmd_frame::{Frame, Rect};

use crate::boxes;
use crate::expressions::assert_refused;
use crate::pages::{start, wait_for_text};
use crate::sources::check;
use crate::support::daemon::Daemon;
use crate::support::process::run_text;
use crate::support::reading::shows;
use crate::support::{assert_picture, assert_says, in_repo, text_picture, wait_for};

/// The pictures of `pages --render` with these further arguments, and its warnings.
pub fn render(host: &Daemon, pages: &str, arguments: &[&str]) -> (Vec<Frame>, String) {
    host.write("render.toml", pages);
    let output =
        host.lcmctl_command(&["pages", "--render", "out", "render.toml"]).args(arguments).output().unwrap();
    assert!(output.status.success(), "{output:?}");
    let picture =
        |line: &str| to_frame(&std::fs::read(host.path(line.split(':').next().unwrap())).unwrap()).unwrap();
    (
        String::from_utf8(output.stdout).unwrap().lines().map(picture).collect(),
        String::from_utf8(output.stderr).unwrap(),
    )
}

fn picture_of(rows: &str) -> Frame {
    render(&Daemon::prepare(), &format!("[[page]]\nrows = [{rows}]"), &[]).0.remove(0)
}

#[test]
fn columns_share_their_row_and_hold_further_rows() {
    let solid = "{ invert = true }";
    let rows = format!(
        "{{ height = 10, columns = [{{ invert = true, width = 20 }}, {solid}, {{ width = 8 }}, {{ rows = [{solid}, {{}}] }}] }},
         {{ height = 10, columns = [{{ text = '', invert = true }}, {{ rule = true }}, {{ text = '', invert = true, height = 2 }}] }},
         {{ invert = true, width = 8, height = 4, align = 'right' }}"
    );
    let expected = boxes(&[
        (0, 0, 70, 10),
        (78, 0, 50, 5),
        (0, 10, 60, 10),
        (63, 10, 1, 10),
        (67, 14, 61, 2),
        (120, 20, 8, 4),
    ]);
    assert_eq!(picture_of(&rows), expected);
}

#[test]
fn what_does_not_fit_its_box_is_marked_and_stays_inside() {
    let pages = "page = [{ rows = [{ height = 12, rows = ['a', 'b'] }] },
                         { rows = [{ columns = [{ text = 'a', width = 128 }, 'b'] }] }]";
    let (pictures, warnings) = render(&Daemon::prepare(), pages, &[]);
    for picture in pictures {
        assert!(shows(&picture, "a") && picture.any_in(Rect::new(120, 0, 8, 12)), "{picture:?}");
        assert!(!picture.any_in(Rect::new(0, 12, 128, 52)));
    }
    assert_says(&warnings, &["page 1 is cut off: rows in it are 24 dots high", "page 2 is cut off: columns"]);
}

#[test]
fn every_key_acts_or_is_refused_and_one_that_a_release_took_is_warned_of() {
    let host = Daemon::prepare();
    for (row, says) in [
        ("{ text = 'a', span = '1h' }", "span: this key does nothing for a text"),
        ("{ icon = 'sun', font = 'tiny' }", "nothing for an icon"),
        ("{ qr = 'a', invert = true }", "nothing for a QR code"),
        ("{ text = 'a', right = 'b', lines = 2 }", "right: this key does nothing"),
        ("{ graph = 'cpu', speed = 3 }", "nothing for a graph"),
        ("{ text = 'a', icon = 'sun' }", "columns = "),
        ("{ icon = 'sunn' }", "did you mean \"sun\""),
        (&format!("{}'a'{}", "{ rows = [".repeat(8), "] }".repeat(8)), "8 deep"),
        (&vec![format!("{{ columns = [{}] }}", "{},".repeat(40)); 7].join(","), "256 rows and columns"),
    ] {
        assert_refused(&host, &format!("[[page]]\nrows = [{row}]"), &["pages.toml:2", says]);
    }
    let (rows, warnings) =
        check(&host, "[[page]]\nrows = [{ text = 'a', min = 1 }, { rule = true, font = 'tiny' }]");
    assert_eq!(rows.len(), 2);
    assert_says(&warnings, &["rows[0].min: this key does nothing", "rows[1].font: this key does nothing"]);
}

#[test]
fn the_daemon_draws_what_render_does_and_invert_acts_on_all_of_it() {
    let daemon = Daemon::standard();
    daemon.write("dot.pbm", "P1 2 2 1 0 0 0");
    let row = "{ image = 'dot.pbm' }, { icon = 'sun' }, { bar = '30' }, { text = 'ab cd', lines = 2 }";
    let pages = format!("page = [{{ rows = [{{ height = 24, columns = [{row}] }}, {{ invert = true, height = 24, columns = [{row}] }},
        {{ image = 'dot.pbm', invert = true }}] }}]");
    let picture = render(&daemon, &pages, &[]).0.remove(0);
    assert_eq!(picture.crop(Rect::new(0, 48, 128, 16)), Frame::from_fn(128, 16, |x, y| x >= 8 || y >= 8));
    let _pages = start(&daemon, &pages);
    daemon.wait_for_glass(&picture);
}

#[test]
fn the_manual_shows_every_icon_and_each_is_its_own_in_every_size() {
    let names = Icon::names();
    for side in [8, 16, 32, 48, 64] {
        let icons: Vec<Frame> =
            names.iter().map(|name| Icon::named(name).unwrap().draw(side).unwrap()).collect();
        for (index, icon) in icons.iter().enumerate() {
            assert!(!icon.is_blank() && !icons[..index].contains(icon), "{} at {side}", names[index]);
        }
    }
    let manual = std::fs::read_to_string(in_repo("docs/pages.md")).unwrap();
    assert!(names.iter().all(|name| manual.contains(&format!("`{name}`"))));
    let all: Vec<&str> = names.into_iter().chain(["battery-60", "signal-40"]).collect();
    let mut sheet = Frame::new(5 * 100, all.len().div_ceil(5) * 20);
    for (index, name) in all.into_iter().enumerate() {
        let (x, y, icon) = (index as i64 % 5 * 100, index as i64 / 5 * 20, Icon::named(name).unwrap());
        sheet.paste(x, y + 2, &icon.draw(16).unwrap());
        sheet.paste(x + 19, y + 6, &icon.draw(8).unwrap());
        sheet.paste(x + 30, y + 6, &text_picture(name, "small").crop(Rect::new(0, 0, 68, 8)));
    }
    assert_picture("icons", &sheet, 2);
}

#[test]
fn an_icon_is_chosen_by_a_value_and_one_that_is_not_known_is_reported() {
    let icon = |set: &str| {
        let pages = "source.v.file = 'none'\npage = [{ rows = [{ icon = '{v}', align = 'left' }] }]";
        let (pictures, warnings) = render(&Daemon::prepare(), pages, &["--set", set]);
        (pictures[0].crop(Rect::new(0, 0, 16, 16)), warnings)
    };
    assert_eq!(icon("v=rain"), (Icon::named("rain").unwrap().draw(16).unwrap(), String::new()));
    assert!(icon("v=").0.is_blank());
    let (unknown, warnings) = icon("v=hail");
    assert_eq!(unknown, Icon::UNKNOWN.draw(16).unwrap());
    assert_says(&warnings, &["none is named \"hail\""]);
}

#[test]
#[ignore = "oracle: needs zbarimg"]
fn a_qr_code_scans_on_dark_and_light_glass_and_none_is_made_of_a_missing_value() {
    let text = "http://192.0.2.7:8080/Café";
    let pages =
        format!("page = [{{ rows = [{{ invert = true, columns = [{{ qr = '{text}' }}, 'Scan me'] }}] }}]");
    for (module, is_bright) in [("ds12864a-2", false), ("ks0108-128x32", false), ("sh1107-128x128", true)] {
        let daemon = Daemon::start(module, "");
        let _pages = start(&daemon, &pages);
        daemon.wait_to_read("Scan me");
        // As a camera sees it.
        let glass = daemon.flushed();
        let seen = Frame::from_fn(4 * glass.width(), 4 * glass.height(), |x, y| {
            glass.get(x / 4, y / 4) != is_bright
        });
        daemon.write("seen.png", lcmd_draw::image::to_png(&seen).unwrap());
        let read = run_text(daemon.command("zbarimg").args(["--nodbus", "-q", "--raw", "seen.png"]));
        assert_eq!(read.unwrap().trim(), text, "{module}");
    }
    let pages = format!(
        "source.v.file = 'none'\npage = [{{ rows = [{{ qr = 'http://{{v}}' }}] }}, {{ rows = [{{ qr = '{}' }}] }}]",
        "x".repeat(400)
    );
    let (pictures, warnings) = render(&Daemon::prepare(), &pages, &[]);
    assert!(pictures.iter().all(|picture| shows(picture, "--") && !picture.any_in(Rect::new(0, 0, 128, 24))));
    assert_says(&warnings, &["page 2 cannot show its QR code: it needs"]);
}

#[test]
fn a_page_stays_until_the_end_of_its_long_text_has_been_shown() {
    let title = "Symphony No. 9 in E minor, From the New World: IV. Allegro con fuoco, live in Prague";
    let rows = [
        ("ssd1306-128x64", "font = 'large', speed = 200"),
        ("ds12864a-2", "speed = 200"),
        ("ds12864a-2", "lines = 2, speed = 100"),
    ];
    for (module, keys) in rows {
        let daemon = Daemon::start(module, "");
        let _pages = start(
            &daemon,
            &format!(
                "page = [{{ rows = [{{ text = '{title}', {keys} }}], duration = '100ms' }}, {{ rows = ['next'], duration = '100ms' }}]"
            ),
        );
        for text in ["Prague", "next"] {
            daemon.wait_to_read(text);
        }
    }
}

#[test]
fn a_neighbour_that_keeps_changing_its_width_does_not_cut_a_long_text_short() {
    let daemon = Daemon::start("ssd1306-128x64", "");
    let _pages = start(
        &daemon,
        r#"
        source.n = { stream = ["sh", "-c", "while :; do echo 9; sleep 0.2; echo 100; sleep 0.2; done"] }
        page = [{ rows = [{ text = "One two three four five six seven eight nine Prague", right = "{n}", speed = 50 }], duration = "100ms" },
                { rows = ["next"], duration = "100ms" }]"#,
    );
    ["Prague", "next"].iter().for_each(|text| daemon.wait_to_read(text));
}

#[test]
fn wrapped_text_takes_its_lines_and_marks_that_more_is_to_come() {
    let words = "one two three four five six seven eight nine ten eleven";
    assert_eq!(
        picture_of(&format!("{{ text = '{words}', lines = 4 }}, 'end'")),
        text_picture("one two three four\nfive six seven eight\nnine ten eleven\n\nend", "normal")
    );
    assert_eq!(
        picture_of(&format!("{{ text = '{words}', lines = 2 }}")),
        text_picture("one two three four\nfive six seven eight…", "normal")
    );
}

#[test]
fn every_row_of_a_full_page_scrolls() {
    let daemon = Daemon::start("ssd1306-128x64", "");
    let row = format!("{{ text = '{}x', font = 'tiny', speed = 100 }},", " ".repeat(40));
    let _pages = start(&daemon, &format!("[[page]]\nrows = [{}]", row.repeat(10)));
    wait_for("the tenth row's end", || daemon.flushed().any_in(Rect::new(0, 54, 100, 6)));
}

#[test]
fn a_text_too_long_for_any_marquee_leaves_the_other_rows_alone() {
    let daemon = Daemon::start("sh1107-128x128", "");
    let _pages = start(
        &daemon,
        &format!("[[page]]\nrows = [{{ text = '{}', font = 'giant' }}, 'other']", "8".repeat(600)),
    );
    daemon.wait_to_read("other");
    wait_for("the long one too", || daemon.flushed().any_in(Rect::new(0, 0, 128, 64)));
    assert_eq!(daemon.read("pages.log"), "");
}

#[test]
fn two_texts_that_do_not_fit_have_a_space_between_them_and_whole_letters() {
    let daemon = Daemon::start("ssd1306-128x64", "");
    let _pages =
        start(&daemon, "[[page]]\nrows = [{ left = 'In 21.6°', right = 'Out -3°', font = 'large' }]");
    for left in ["In", "21.6°"] {
        let mut expected = text_picture(left, "large");
        expected.paste(65, 0, &text_picture("Out -3°", "large"));
        wait_for(left, || daemon.flushed() == expected);
    }
}

#[test]
fn a_new_title_scrolls_from_its_beginning() {
    let daemon = Daemon::start("ssd1306-128x64", "");
    daemon.write("title", format!("{}x{}", ".".repeat(30), ".".repeat(160)));
    let _pages = start(
        &daemon,
        "source.t = { file = 'title', every = '10ms' }\npage = [{ rows = [{ text = '{t}', speed = 10 }] }]",
    );
    daemon.wait_to_read("..x..");
    daemon.write("title", format!("ab Start{}", "-".repeat(190)));
    daemon.wait_to_read("Start");
    daemon.write("title", "short");
    wait_for_text(&daemon, "short");
}

/// The pictures were taken from the `lcmctl` of version 0.4.0.
#[test]
fn pages_of_an_earlier_release_look_as_they_did() {
    let pages = std::fs::read_to_string(in_repo("tests/cases/pages-0.4/rows.toml")).unwrap();
    let (pictures, _) = render(&Daemon::prepare(), &pages, &[]);
    assert_eq!(pictures.len(), 3);
    for (index, picture) in pictures.iter().enumerate() {
        let png = std::fs::read(in_repo(&format!("tests/golden/pages-0.4-{}.png", index + 1))).unwrap();
        assert_eq!(*picture, to_frame(&png).unwrap(), "page {}", index + 1);
    }
}

#[test]
#[ignore = "oracle: needs Debian's fonts"]
fn a_page_that_is_full_makes_room_for_a_name_in_chinese() {
    let pages = std::fs::read_to_string(in_repo("tests/cases/pages-0.4/mpd.toml")).unwrap();
    let settings = ["playing=Playing", "paused=", "title=Song", "artist=鄧麗君", "progress=50"];
    let (pictures, warnings) =
        render(&Daemon::prepare(), &pages, &settings.map(|setting| ["--set", setting]).concat());
    assert_eq!(warnings, "");
    assert!(shows(&pictures[0], "鄧麗君") && shows(&pictures[0], "Song"), "{:?}", pictures[0]);
}
