//! The pictures that people bring, and what they cost in memory.

use std::io::Read;
use std::net::TcpListener;

use lcmd::dbus::PATH;
use lcmd_frame::{Frame, Rect};
use rustix::process::{Pid, Resource, Rlimit, prlimit};

use crate::support::client::{Options, error_name};
use crate::support::daemon::{Daemon, LCMCTL};
use crate::support::process::{run, run_text};
use crate::support::witness::PYTHON;
use crate::support::{assert_says, in_repo, noise, wait_for};
use crate::{boxes, screen};

fn case(name: &str) -> String {
    in_repo(&format!("tests/cases/{name}")).display().to_string()
}

fn python(daemon: &Daemon, script: &str) -> String {
    let script = format!("from PIL import Image, ImageOps\n{script}");
    String::from_utf8(run(daemon.command(PYTHON).args(["-c", &script]), b"").unwrap()).unwrap()
}

/// Has Pillow save a white picture whose top left quarter is black.
fn save_quarter(daemon: &Daemon, (width, height): (u32, u32), save: &str) {
    python(
        daemon,
        &format!(
            "i = Image.new('RGB', ({width}, {height}), 'white'); i.paste(0, (0, 0, {width} // 2, {height} // 2))\n{save}"
        ),
    );
}

fn shown(daemon: &Daemon, arguments: &[&str]) -> Frame {
    daemon.lcmctl(&[&["image"], arguments].concat()).unwrap();
    daemon.glass()
}

const PLAIN: [&str; 4] = ["--fit", "stretch", "--threshold", "128"];

#[test]
#[ignore = "oracle: needs Python"]
fn an_icon_is_drawn_from_its_shape_in_any_colour_and_format() {
    let daemon = Daemon::standard();
    let expected = shown(&daemon, &[&case("icon.xbm"), "--fit", "none"]);
    python(
        &daemon,
        &format!(
            "Image.open('{}').convert('L').point(lambda v: 255 - v).save('oracle.png')",
            case("icon.xbm")
        ),
    );
    assert!(!expected.is_blank() && shown(&daemon, &["oracle.png", "--fit", "none"]) == expected);
    assert!(shown(&daemon, &[&case("white-icon.png")]).get(64, 32));
    assert!(shown(&daemon, &[&case("cover.webp")]).get(64, 32));
    let triangle = shown(&daemon, &[&case("icon.svg")]);
    assert!(triangle.get(50, 14) && triangle.get(80, 32) && !triangle.get(80, 14));

    python(
        &daemon,
        "i = Image.new('RGBA', (1024, 512)); i.paste('white', (0, 80, 1024, 82)); i.save('thin.png')",
    );
    assert_eq!(shown(&daemon, &["thin.png"]), boxes(&[(0, 10, 128, 1)]));

    for negative in [false, true] {
        let daemon = Daemon::start("ds12864a-2", &format!("display.negative = {negative}"));
        for colour in ["white", "black", "yellow", "#ffffff40"] {
            python(
                &daemon,
                &format!(
                    "i = Image.new('RGBA', (128, 64)); i.paste('{colour}', (8, 8, 24, 16)); i.save('icon.png')"
                ),
            );
            assert_eq!(shown(&daemon, &["icon.png"]), boxes(&[(8, 8, 16, 8)]), "{colour}");
            let bytes = std::fs::read(daemon.path("icon.png")).unwrap();
            daemon
                .client()
                .call(PATH, "Canvas.DrawImage", &(1, 0, 0_u32, 0_u32, bytes, Options::new()))
                .unwrap();
            assert_eq!(daemon.flushed(), boxes(&[(9, 8, 16, 8)]), "{colour}");
        }
    }
}

#[test]
fn an_svg_fetches_nothing() {
    let (daemon, server) = (Daemon::standard(), TcpListener::bind("127.0.0.1:0").unwrap());
    let black =
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"><rect width="9" height="9"/></svg>"#;
    daemon.write("black.svg", black);
    let links = [
        daemon.path("black.svg").display().to_string(),
        format!("http://{}/a.svg", server.local_addr().unwrap()),
    ];
    let images: String =
        links.iter().map(|link| format!(r#"<image href="{link}" width="128" height="64"/>"#)).collect();
    daemon.write("a.svg", format!(r#"<svg xmlns="http://www.w3.org/2000/svg" width="128" height="64">{images}<rect width="4" height="4"/></svg>"#));
    assert_eq!(shown(&daemon, &["a.svg"]), boxes(&[(0, 0, 4, 4)]));
    server.set_nonblocking(true).unwrap();
    assert!(server.accept().is_err());
}

#[test]
#[ignore = "oracle: needs Python"]
fn a_gif_plays_once_or_until_it_is_stopped() {
    let daemon = Daemon::standard();
    python(
        &daemon,
        &format!(
            "i = Image.open('{}'); i.seek(i.n_frames - 1); i.convert('RGB').save('last.png')",
            case("boot.gif")
        ),
    );
    let last = shown(&daemon, &["last.png"]);
    assert!(!last.is_blank() && shown(&daemon, &[&case("boot.gif")]) == last);
    let _looping = daemon.spawn_lcmctl(&["image", "--loop", &case("boot.gif")], "out");
    let frames = daemon.number("Frames");
    wait_for("several rounds", || daemon.number("Frames") > frames + 15.0);
}

#[test]
#[ignore = "oracle: needs Python"]
fn every_exif_orientation_is_turned_as_pillow_turns_it() {
    let daemon = Daemon::standard();
    save_quarter(
        &daemon,
        (128, 64),
        "i.paste(0, (64, 0, 96, 16))
for n in range(1, 9):
    exif = Image.Exif(); exif[274] = n; i.save(f'{n}.jpg', exif=exif)
    ImageOps.exif_transpose(Image.open(f'{n}.jpg')).save(f'{n}.png', exif=b'')",
    );
    for number in 1..=8 {
        let [ours, pillows] =
            ["jpg", "png"].map(|kind| shown(&daemon, &[&format!("{number}.{kind}"), "--threshold", "128"]));
        assert_eq!(ours, pillows, "{number}");
    }
}

#[test]
#[ignore = "oracle: needs Python"]
fn a_camera_photo_is_shrunk_by_lcmctl_in_little_memory() {
    let daemon = Daemon::standard();
    let before = daemon.process.as_ref().unwrap().memory_kib("VmHWM");
    for (size, options) in [((8000, 6000), ""), ((32000, 1024), ""), ((4608, 2592), "progressive=True")] {
        save_quarter(&daemon, size, &format!("i.save('photo.jpg', {options})"));
        let script = format!(
            "import resource, subprocess
subprocess.run({:?}, check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)",
            [&[LCMCTL, "image", "photo.jpg"][..], &PLAIN].concat()
        );
        let peak_kib: u64 = python(&daemon, &script).trim().parse().unwrap();
        assert!(peak_kib < 100_000, "{peak_kib} KiB for {size:?}");
        assert_eq!(daemon.glass(), boxes(&[(0, 0, 64, 32)]));
    }
    assert!(daemon.process.as_ref().unwrap().memory_kib("VmHWM") < before + 4096);

    let mut start = Vec::new();
    std::fs::File::open(daemon.path("photo.jpg")).unwrap().take(30_000).read_to_end(&mut start).unwrap();
    assert_says(&run(&mut daemon.lcmctl_command(&["image"]), &start).unwrap_err(), &["cut short"]);
    assert_eq!(daemon.flushed(), boxes(&[(0, 0, 64, 32)]));
}

#[test]
#[ignore = "oracle: needs Python"]
fn the_daemon_refuses_an_image_that_it_has_no_memory_for() {
    let daemon = Daemon::standard();
    save_quarter(
        &daemon,
        (4000, 3000),
        "exif = Image.Exif(); exif[274] = 6; i.save('photo.jpg', progressive=True, exif=exif)",
    );
    let (client, photo) = (daemon.client(), std::fs::read(daemon.path("photo.jpg")).unwrap());
    let options = Options::from([("fit", "stretch".into()), ("threshold", 128.into())]);
    let draw =
        |bytes: &[u8]| client.call(PATH, "Canvas.DrawImage", &(0, 0, 128_u32, 64_u32, bytes, &options));
    draw(&photo).unwrap();
    let (expected, process) = (
        screen(|x, y| Rect::new(64, 0, 64, 32).contains(x as i64, y as i64)),
        daemon.process.as_ref().unwrap(),
    );
    assert_eq!(daemon.flushed(), expected);
    assert!(process.memory_kib("VmHWM") < 64 * 1024, "{}", process.memory_kib("VmHWM"));
    assert_eq!(error_name(draw(&photo[..photo.len() / 2])), "InvalidArgument");

    let cap = Some((process.memory_kib("VmData") + 30_000) << 10);
    prlimit(Some(Pid::from_child(&process.0)), Resource::Data, Rlimit { current: cap, maximum: cap })
        .unwrap();
    assert_eq!(error_name(draw(&photo)), "LimitExceeded");
    assert_eq!(daemon.flushed(), expected);
}

#[test]
#[ignore = "oracle: needs Debian's fonts"]
fn a_font_file_is_not_held_in_memory_and_may_be_cut_under_the_daemon() {
    let plain = Daemon::standard();
    plain.call("Canvas DrawText iis 0 0 温度");
    let daemon = Daemon::prepare();
    daemon.shell("cp /usr/share/fonts/truetype/wqy/wqy-zenhei.ttc font.ttc");
    let fonts = [12, 16, 24].map(|size| format!("fonts.z{size} = {{ path = 'font.ttc', size = {size} }}"));
    let daemon = daemon.with("ds12864a-2", &fonts.join("\n"));
    for font in ["z12", "z16", "z24"] {
        daemon.lcmctl(&["text", "--font", font, "室內溫度 21.5"]).unwrap();
    }
    assert!(daemon.anonymous_kib() < plain.anonymous_kib() + 5000, "{} KiB", daemon.anonymous_kib());
    daemon.shell("truncate -s 1000 font.ttc");
    daemon.lcmctl(&["text", "--clear", "--font", "z24", "好"]).unwrap();
    assert!(!daemon.glass().is_blank());
}

const LCD_AND_OLED: [&str; 2] = ["ds12864a-2", "ssd1306-128x64"];

#[test]
fn every_part_of_an_icon_shows_on_both_kinds_of_glass() {
    let svg =
        |body: &str| format!(r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 64 64">{body}</svg>"#);
    for module in LCD_AND_OLED {
        let daemon = Daemon::start(module, "");
        let apart = shown(&daemon, &[&case("cloud-and-sun.svg")]);
        assert_eq!(apart.crop(Rect::new(44, 40, 28, 8)), Frame::from_fn(28, 8, |_, _| true), "the cloud");
        assert_eq!(apart.crop(Rect::new(78, 8, 8, 8)), Frame::from_fn(8, 8, |_, _| true), "the sun");

        // Red and this green are equally bright.
        for (outer, inner) in [("black", "white"), ("white", "black"), ("navy", "blue"), ("red", "green")] {
            let discs = format!(
                r#"<circle cx="32" cy="32" r="30" fill="{outer}"/><circle cx="32" cy="32" r="10" fill="{inner}"/>"#
            );
            daemon.write("discs.svg", svg(&discs));
            let glass = shown(&daemon, &["discs.svg"]);
            let (ground, rim, ring, centre) =
                (glass.get(32, 32), glass.get(34, 32), glass.get(44, 32), glass.get(64, 32));
            assert!(!ground && rim && ring != centre, "{inner} in {outer} on {module}: {glass:?}");
        }
    }
}

#[test]
fn a_picture_of_blocks_is_scaled_by_whole_blocks() {
    let (daemon, blocks) = (Daemon::standard(), noise((20, 20), 1));
    let expected = screen(|x, y| x >= 34 && y >= 2 && blocks.get((x - 34) / 3, (y - 2) / 3));
    for pixels in [1, 2, 7] {
        let file =
            Frame::from_fn(20 * pixels, 20 * pixels, |x, y| blocks.get(x / pixels, y / pixels)).to_pbm();
        daemon.write("blocks.pbm", &file);
        assert_eq!(shown(&daemon, &["blocks.pbm"]), expected, "{pixels}");
        assert_eq!(drawn_by_the_daemon(&daemon, file), expected, "{pixels}");
    }
}

fn drawn_by_the_daemon(daemon: &Daemon, file: Vec<u8>) -> Frame {
    daemon.lcmctl(&["clear"]).unwrap();
    daemon.client().call(PATH, "Canvas.DrawImage", &(0, 0, 128_u32, 64_u32, file, Options::new())).unwrap();
    daemon.flushed()
}

/// What `zbarimg` reads on the glass, which a dark bezel surrounds.
fn scan(daemon: &Daemon, glass: &Frame) -> Option<String> {
    const PIXELS_TO_A_DOT: usize = 3;
    let (is_oled, (width, height)) = (daemon.property("Glass") == "oled", glass.size());
    let is_dark = |x: usize, y: usize| {
        !(1..=width).contains(&x) || !(1..=height).contains(&y) || glass.get(x - 1, y - 1) != is_oled
    };
    let photo = Frame::from_fn((width + 2) * PIXELS_TO_A_DOT, (height + 2) * PIXELS_TO_A_DOT, |x, y| {
        is_dark(x / PIXELS_TO_A_DOT, y / PIXELS_TO_A_DOT)
    });
    daemon.write("photo.pbm", photo.to_pbm());
    run_text(daemon.command("zbarimg").args(["--quiet", "--nodbus", "--oneshot", "--raw", "photo.pbm"])).ok()
}

#[test]
#[ignore = "oracle: needs qrencode and zbarimg"]
fn a_qr_code_scans_on_both_kinds_of_glass() {
    const ADDRESS: &str = "http://192.0.2.7:8080/setup";
    for module in LCD_AND_OLED {
        let daemon = Daemon::start(module, "");
        for options in [
            "",
            "-s 1 -m 0",
            "-s 10 -v 9",
            "-t SVG",
            "-t SVG -m 1 -v 5",
            "--background=00000000",
            "--foreground=2040A0 --background=FFE080",
        ] {
            daemon.shell(&format!("qrencode {options} -o code {ADDRESS}"));
            let glass = shown(&daemon, &["code"]);
            assert_eq!(scan(&daemon, &glass).as_deref(), Some(ADDRESS), "{options} on {module}: {glass:?}");
        }
        let png = std::fs::read(daemon.path("code")).unwrap();
        assert_eq!(scan(&daemon, &drawn_by_the_daemon(&daemon, png)).as_deref(), Some(ADDRESS));

        daemon.lcmctl(&["clear"]).unwrap();
        let _pages = crate::pages::start(&daemon, r#"page = [{ rows = ["Set-up", { image = "code" }] }]"#);
        wait_for("the code on a page", || scan(&daemon, &daemon.glass()).as_deref() == Some(ADDRESS));
        let too_small = ["-c", "\"$0\" image --height 20 code 2>&1", LCMCTL];
        assert_says(&run_text(daemon.command("sh").args(too_small)).unwrap(), &["will not scan"]);
    }
}

#[test]
fn a_screenshot_has_the_format_of_its_name_or_is_refused() {
    let daemon = Daemon::standard();
    daemon.lcmctl(&["text", "Hello"]).unwrap();
    for (name, start) in [
        ("x.gif", "GIF8"),
        ("x.pbm", "P4"),
        ("x.BMP", "BM"),
        ("x.png", "PNG"),
        ("x", "PNG"),
        ("tmp.k3Tq9ZbA1c", "PNG"),
    ] {
        daemon.lcmctl(&["screenshot", name]).unwrap();
        let bytes = std::fs::read(daemon.path(name)).unwrap();
        assert_says(&String::from_utf8_lossy(&bytes[..4]), &[start]);
        assert_eq!(lcmd_draw::image::to_frame(&bytes).unwrap(), daemon.glass(), "{name}");
    }
    for name in ["x.jpg", "x.svg"] {
        assert_says(&daemon.lcmctl(&["screenshot", name]).unwrap_err(), &[".png, .gif, .bmp or .pbm"]);
        assert!(!daemon.path(name).exists());
    }
}
