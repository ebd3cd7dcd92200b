//! `lcmctl`.

use lcmd_draw::image::to_frame;

use crate::support::daemon::Daemon;
use crate::support::process::{Process, run, run_text};
use crate::support::{assert_golden, assert_says, text_picture, wait_for};
use crate::{boxes, photo};

fn piped(daemon: &Daemon, arguments: &[&str], input: &[u8]) -> lcmd_frame::Frame {
    run(&mut daemon.lcmctl_command(arguments), input).unwrap();
    daemon.glass()
}

#[test]
#[ignore = "oracle: needs busctl"]
fn text_arrives_right_however_it_was_saved() {
    let daemon = Daemon::standard();
    daemon
        .busctl(&[
            "call",
            "org.lcmd1",
            lcmd::dbus::PATH,
            "org.lcmd1.Canvas",
            "DrawText",
            "iis",
            "0",
            "0",
            "Grüß 你好\nline 2",
        ])
        .unwrap();
    let expected = daemon.flushed();
    let marked = "\u{feff}Grüß 你好\r\nline 2\r\n";
    let inputs: [Vec<u8>; 4] = [
        marked.into(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        "\x1b[1;31mGrüß\x1b[0m \x1b]8;;file:///x\x07你好\x1b(B\nline 2\n".into(),
    ];
    for input in inputs {
        daemon.write("input", &input);
        for (arguments, stdin) in
            [(&["text"][..], &input[..]), (&["text", "-"], &input), (&["text", "--file", "input"], b"")]
        {
            daemon.lcmctl(&["clear"]).unwrap();
            assert_eq!(piped(&daemon, arguments, stdin), expected);
        }
        assert_eq!(piped(&daemon, &["console", "--font", "normal"], &input), expected);
    }
    assert_golden(
        "centred",
        &piped(
            &daemon,
            &["text", "--clear", "--font=large", "--align=center", "--valign=middle", "-3 °C"],
            b"",
        ),
    );
}

#[test]
fn a_legacy_encoding_is_refused_until_it_is_named() {
    let daemon = Daemon::standard();
    daemon.write("korean", encoding_rs::EUC_KR.encode("first\n온도\nlast").0);
    daemon.write("gbk", encoding_rs::GBK.encode("状态 OK").0);
    let (text, console) = (&["text", "--clear", "-f"][..], &["console", "--font", "normal"][..]);
    daemon.lcmctl(&["text", "before"]).unwrap();
    for (verb, shown) in [(text, "before"), (console, "first\n--\nlast")] {
        let refusal = daemon.lcmctl(&[verb, &["korean"]].concat()).unwrap_err();
        assert_says(&refusal, &["exit Some(1)", "is not valid UTF-8", "--encoding"]);
        assert_eq!(daemon.flushed(), text_picture(shown, "normal"));
        daemon.lcmctl(&[verb, &["gbk", "--encoding", "gbk"]].concat()).unwrap();
        assert_eq!(daemon.glass(), text_picture("状态 OK", "normal"));
    }
    daemon.write("unmarked", "O\0K\0");
    assert_says(&daemon.lcmctl(&["text", "-f", "unmarked"]).unwrap_err(), &["NUL", "--encoding utf-16le"]);
    assert_says(&daemon.lcmctl(&["notify", "--encoding", "klingon", "x"]).unwrap_err(), &["windows-1252"]);
}

#[test]
fn a_mistake_in_the_arguments_is_shown_escaped() {
    let daemon = Daemon::prepare();
    for arguments in [
        &["text", "--align", "\x1b[2J", "a"][..],
        &["text", "--\x1b[2J"],
        &["\x1b[2J"],
        &["run", "--size", "\x1b[2J", "a"],
    ] {
        let error = daemon.lcmctl(arguments).unwrap_err();
        assert!(error.contains("\\u{1b}[2J") && !error.contains('\x1b'), "{error:?}");
    }
}

#[test]
fn images_and_screenshots_go_through_files_and_pipes() {
    let daemon = Daemon::standard();
    let png = photo(image::ImageFormat::Png);
    let shown = piped(&daemon, &["image"], &png);
    assert_golden("photo", &shown);
    daemon.lcmctl(&["screenshot", "shot.png"]).unwrap();
    assert_eq!(to_frame(&run(&mut daemon.lcmctl_command(&["screenshot"]), b"").unwrap()).unwrap(), shown);
    assert_eq!(piped(&daemon, &["clear"], b""), boxes(&[]));
    assert_eq!(piped(&daemon, &["image", "shot.png"], b""), shown);
    assert_says(&daemon.lcmctl(&["image", "lcmd.toml"]).unwrap_err(), &["not a readable PNG"]);
    assert_says(&daemon.lcmctl(&["image", "absent.png"]).unwrap_err(), &["cannot open absent.png"]);
}

#[test]
fn status_contrast_sleep_marquee_and_notify() {
    let daemon = Daemon::start("ks0713-128x64", "");
    let status =
        || serde_json::from_str::<serde_json::Value>(&daemon.lcmctl(&["status", "--json"]).unwrap()).unwrap();
    daemon.lcmctl(&["text", "x"]).unwrap();
    assert_says(
        &daemon.lcmctl(&["status"]).unwrap(),
        &[
            "ks0713-128x64, 128x64",
            "assumed: no sensor",
            "frames       1, in 16 bus writes",
            "repairs      0",
        ],
    );
    assert_eq!(daemon.lcmctl(&["contrast", "-0.3"]).unwrap(), "trim -0.30 V, Vop 8.99 V\n");
    assert_eq!(daemon.lcmctl(&["contrast", "up"]).unwrap(), "trim -0.20 V, Vop 9.10 V\n");
    daemon.lcmctl(&["sleep"]).unwrap();
    assert_eq!(
        (&status()["PowerState"], &status()["Contrast"], daemon.glass()),
        (&"sleep".into(), &(-0.2).into(), boxes(&[]))
    );
    daemon.lcmctl(&["wake"]).unwrap();
    daemon.lcmctl(&["notify", "--timeout", "10min", "Hi"]).unwrap();
    assert_eq!((&status()["PowerState"], &status()["Layers"]), (&"on".into(), &1.into()));
    daemon
        .lcmctl(&["marquee", "-y", "50", "--speed", "100", "--motion", "smooth", "on", "and", "on"])
        .unwrap();
    let frames = daemon.number("Frames");
    wait_for("the marquee to move", || daemon.number("Frames") > frames + 3.0);
}

#[test]
fn watch_follows_the_picture() {
    let daemon = Daemon::standard();
    let _watch = Process::spawn(
        daemon.lcmctl_command(&["watch"]).stdout(std::fs::File::create(daemon.path("out")).unwrap()),
    );
    wait_for("the blank picture", || daemon.read("out").contains("power: on"));
    daemon.call("Canvas DrawRect iiuub 0 0 3 3 true");
    wait_for("the new picture", || {
        daemon.read("out").contains("│███ ") && daemon.read("out").contains("│▀▀▀ ")
    });
}

#[test]
fn errors_say_what_to_do() {
    let daemon = Daemon::prepare();
    assert_says(
        &run_text(daemon.command(crate::support::daemon::LCMCTL).arg("clear")).unwrap_err(),
        &["not running", "systemctl start lcmd"],
    );
    assert_says(&daemon.lcmctl(&["status"]).unwrap_err(), &["not running", "lcmd demo"]);
    let daemon = daemon.with("ds12864a-2", "");
    assert_says(
        &daemon.lcmctl(&["text", "--font", "\x1b[31mhug", "x"]).unwrap_err(),
        &["no font is named \"\\u{1b}[31mhug\""],
    );
    assert_says(&daemon.lcmctl(&["contrast", "dark"]).unwrap_err(), &["up, down, curve, forget or sweep"]);
}
