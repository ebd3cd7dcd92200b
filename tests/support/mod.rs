//! What the tests and the benchmark share.

// Each test program uses a part of it.
#![allow(dead_code)]

pub mod broker;
mod calls;
pub mod client;
pub mod daemon;
pub mod installed;
mod notation;
pub mod pretend_pi;
pub mod process;
pub mod reading;
pub mod rig;
pub mod terminal;
pub mod witness;

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use lcmd::config::Config;
use lcmd_frame::Frame;

/// The modules that have a datasheet.
pub const FIVE: [&str; 5] = ["ks0108-128x32", "ks0713-128x64", "edm12864-75", "ds12864a-2", "lcm12864-14"];

/// Every preset on every bus that it has.
pub fn every_connection() -> Vec<(&'static str, &'static str)> {
    let modules = lcmd_panel::presets::all();
    modules.iter().flat_map(|module| module.interfaces.iter().map(|bus| (module.name, bus.name()))).collect()
}

/// A config for the emulator. `extra` holds dotted keys, one a line, such as `display.rotate = 90`.
pub fn config_text(module: &str, extra: &str) -> String {
    format!("display.module = \"{module}\"\nwiring.interface = \"emulator\"\n{extra}\n")
}

pub fn config(module: &str, extra: &str) -> Config {
    Config::parse(Path::new("test.toml"), config_text(module, extra).as_bytes()).unwrap()
}

/// The error that [`config`] would panic with.
#[track_caller]
pub fn refusal(module: &str, extra: &str) -> String {
    let parsed = Config::parse(Path::new("test.toml"), config_text(module, extra).as_bytes());
    parsed.err().expect("a refusal").to_string()
}

pub fn in_repo(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// The root under which `scripts/test` has unpacked LCDd, mosquitto, mpd and NUT. Without it they must be installed.
pub fn unpacked_servers() -> PathBuf {
    std::env::var_os("LCMD_UNPACKED").map_or("/".into(), PathBuf::from)
}

pub fn free_port() -> u16 {
    std::net::TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port()
}

/// What `DrawText` in this built-in font makes of a blank screen of 128×64.
pub fn text_picture(text: &str, font: &str) -> Frame {
    use lcmd_draw::text::{Layout, TextStyle};
    let layout = Layout::new(text, lcmd_draw::font::Fonts::default().get(font).unwrap(), None).unwrap();
    let screen = Frame::new(128, 64).bounds();
    layout.render(screen, screen, TextStyle::default())
}

pub fn noise((width, height): (usize, usize), seed: u64) -> Frame {
    let mut rng = fastrand::Rng::with_seed(seed);
    Frame::from_fn(width, height, |_, _| rng.bool())
}

/// The deadline only turns a hang into a failure.
fn comes_true(mut condition: impl FnMut() -> bool) -> bool {
    let deadline = Instant::now() + Duration::from_secs(60);
    while !condition() {
        if Instant::now() >= deadline {
            return false;
        }
        std::thread::sleep(Duration::from_millis(5));
    }
    true
}

#[track_caller]
pub fn wait_for(what: &str, condition: impl FnMut() -> bool) {
    assert!(comes_true(condition), "gave up waiting for {what}");
}

#[track_caller]
pub fn assert_says(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "{part:?} is not in: {text}");
    }
}

/// Holds a file in the repository to what `make` gives. `LCMD_BLESS=1` rewrites the file first.
#[track_caller]
pub fn blessed(path: &str, make: impl FnOnce() -> Vec<u8>) -> Vec<u8> {
    if std::env::var("LCMD_BLESS").is_ok_and(|value| value == "1") {
        std::fs::write(in_repo(path), make()).unwrap();
    }
    std::fs::read(in_repo(path)).unwrap_or_else(|error| panic!("{path}: {error}; make it with LCMD_BLESS=1"))
}

#[track_caller]
pub fn assert_golden(name: &str, picture: &Frame) {
    let png = blessed(&format!("tests/golden/{name}.png"), || lcmd_draw::image::to_png(picture).unwrap());
    assert_eq!(*picture, lcmd_draw::image::to_frame(&png).unwrap(), "golden picture {name}");
}

/// Holds one of the manual's pictures to this glass.
#[track_caller]
pub fn assert_picture(name: &str, glass: &Frame, scale: u32) {
    assert!(!glass.is_blank(), "{name}");
    let margin = 4;
    let (width, height) = (glass.width() as u32 + 2 * margin, glass.height() as u32 + 2 * margin);
    let picture = image::RgbImage::from_fn(width * scale, height * scale, |x, y| {
        let on =
            glass.get((x / scale).wrapping_sub(margin) as usize, (y / scale).wrapping_sub(margin) as usize);
        let in_gap = scale > 2 && (x % scale == 0 || y % scale == 0);
        image::Rgb(match (on, in_gap) {
            (true, false) => [22, 36, 74],
            (true, true) => [92, 116, 76],
            (false, _) => [172, 204, 78],
        })
    });
    let png = blessed(&format!("docs/images/{name}.png"), || {
        let mut png = std::io::Cursor::new(Vec::new());
        picture.write_to(&mut png, image::ImageFormat::Png).unwrap();
        png.into_inner()
    });
    assert!(
        image::load_from_memory(&png).unwrap().to_rgb8() == picture,
        "docs/images/{name}.png is out of date"
    );
}
