//! The built-in fonts, and those that Debian ships, with FreeType as the oracle.

use std::collections::HashSet;
use std::io::Read;
use std::path::Path;
use std::process::Command;
use std::time::{Duration, Instant};

use lcmd_draw::font::{Fonts, Glyph, Search};
use lcmd_draw::text::Layout;

const DEJAVU: &str = "truetype/dejavu/DejaVuSans.ttf";
const TERMINUS: &str = "opentype/terminus/terminus-normal.otb";
const NOTO: &str = "opentype/noto/NotoSansCJK-Regular.ttc";
const UNIFONT: &str = "opentype/unifont/unifont.otf";
const LATIN: &str = "The quick brown fox jumps over a lazy dog. HAMBURGEFONTSIV 0123456789 (21.5%, é-ü)";

#[track_caller]
fn assert_says(text: &str, parts: &[&str]) {
    assert!(parts.iter().all(|part| text.contains(part)), "{text}");
}

#[track_caller]
fn wait_for(what: &str, condition: impl Fn() -> bool) {
    let started = Instant::now();
    while !condition() {
        assert!(started.elapsed() < Duration::from_secs(60), "gave up waiting for {what}");
        std::thread::sleep(Duration::from_millis(5));
    }
}

/// With no system fonts behind it.
fn load(file: impl AsRef<Path>, size: Option<u32>, index: u32) -> Result<Fonts, String> {
    let mut fonts = Fonts::falling_back_to(Vec::new());
    fonts.add("own", &Path::new("/usr/share/fonts").join(file), size, index).map(|()| fonts)
}

fn glyph(fonts: &Fonts, font: &str, c: char) -> Glyph {
    let mut glyph = Glyph::clone(
        &fonts
            .get(font)
            .unwrap()
            .glyph(c, &mut Search::thorough())
            .unwrap_or_else(|| panic!("{font} lacks {c}")),
    );
    glyph.dots.sort();
    glyph.dots.dedup();
    glyph
}

/// The dots that both draw, as a share of those that either draws. Every advance must be FreeType's.
fn agreement(file: &str, size: u32, index: u32, text: &str) -> f64 {
    let mut command = Command::new("/usr/bin/python3");
    command.arg("tests/draw/pillow.py").arg(Path::new("/usr/share/fonts").join(file));
    let output = command.args([&size.to_string(), &index.to_string(), text]).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let (advances, theirs): (Vec<i32>, Vec<(i16, i16)>) = serde_json::from_slice(&output.stdout).unwrap();
    let (fonts, mut line) = (load(file, Some(size), index).unwrap(), Glyph::default());
    for (c, advance) in text.chars().zip(advances) {
        let own = glyph(&fonts, "own", c);
        assert_eq!(own.advance, advance, "{c} of {file} at {size}");
        assert!(!own.dots.is_empty() || c == ' ', "{c} of {file} at {size} has vanished");
        line.add(&own, line.advance);
        line.advance += advance;
    }
    let ours: HashSet<(i16, i16)> = line.dots.into_iter().collect();
    // Pillow places a whole text by its box before rounding, which can be a dot off.
    let shifts = (-1..=1).flat_map(|dx| (-1..=1).map(move |dy| (dx, dy)));
    let both = shifts
        .map(|(dx, dy)| theirs.iter().filter(|(x, y)| ours.contains(&(x + dx, y + dy))).count())
        .max()
        .unwrap();
    both as f64 / (ours.len() + theirs.len() - both) as f64
}

#[test]
#[ignore = "oracle: needs FreeType"]
fn fonts_are_drawn_as_freetype_draws_them() {
    let cases: [(&str, &[u32], u32, &str); _] = [
        (DEJAVU, &[8, 9, 10, 12, 16, 32], 0, LATIN),
        ("truetype/dejavu/DejaVuSerif-Bold.ttf", &[9, 14], 0, LATIN),
        ("truetype/dejavu/DejaVuSansMono.ttf", &[8, 11], 0, LATIN),
        ("truetype/open-sans/OpenSans-Regular.ttf", &[9, 12, 20], 0, LATIN),
        ("truetype/open-sans/OpenSans-Light.ttf", &[9, 14], 0, LATIN),
        ("truetype/open-sans/OpenSans-Italic.ttf", &[10], 0, LATIN),
        ("truetype/terminus/TerminusTTF-4.46.0.ttf", &[12, 13, 16], 0, LATIN),
        (TERMINUS, &[12, 32], 0, LATIN),
        ("truetype/wqy/wqy-zenhei.ttc", &[12, 20], 0, "室内温度 21.5 東京ニュース"),
        ("truetype/wqy/wqy-zenhei.ttc", &[12, 16], 2, "室内温度 21.5 東京ニュース"),
        (NOTO, &[12, 16, 24, 32], 2, "室内温度直骨 21.5 東京 실내 온도 Live"),
        (UNIFONT, &[12, 16], 0, "Aé室실Жש"),
        ("X11/misc/6x10.pcf.gz", &[10], 0, LATIN),
        ("X11/misc/10x20-ISO8859-1.pcf.gz", &[20], 0, LATIN),
    ];
    let mut lowest = 1.0_f64;
    for (file, sizes, index, text) in cases {
        for size in sizes {
            let share = agreement(file, *size, index, text);
            println!("{share:.3} for {file} at {size}");
            lowest = lowest.min(share);
        }
    }
    assert!(lowest >= 0.9, "{lowest}");
}

#[test]
#[ignore = "oracle: needs Debian's fonts"]
fn a_font_is_read_in_its_declared_character_set() {
    let unicode = load("X11/misc/6x13.pcf.gz", None, 0).unwrap();
    for (charset, c) in
        [("ISO8859-2", 'Ł'), ("ISO8859-5", 'Ж'), ("ISO8859-7", 'Ω'), ("ISO8859-15", '€'), ("KOI8-R", 'Ж')]
    {
        let own = load(format!("X11/misc/6x13-{charset}.pcf.gz"), None, 0).unwrap();
        assert_eq!(glyph(&own, "own", c), glyph(&unicode, "own", c), "{charset}");
    }
    for (file, c, width) in
        [("gb24st", '温', 24), ("jiskan24", '東', 24), ("hanglm24", '실', 24), ("12x24rk", 'ｱ', 12)]
    {
        assert_eq!(
            glyph(&load(format!("X11/misc/{file}.pcf.gz"), None, 0).unwrap(), "own", c).advance,
            width,
            "{file}"
        );
    }
    let latin2 = load(std::path::absolute("tests/draw/latin2.bdf").unwrap(), None, 0).unwrap();
    assert_eq!(glyph(&latin2, "own", '£'), glyph(&latin2, "small", '£'));
    assert_eq!((glyph(&latin2, "own", 'Ł').advance, glyph(&latin2, "own", 'Ł').dots.len()), (6, 12));
}

#[test]
#[ignore = "oracle: needs Debian's fonts"]
fn console_fonts_of_both_versions_have_the_dots_of_the_same_otb() {
    for (file, size) in [("Uni2-Terminus16", 16), ("Uni2-Terminus12x6", 12), ("Lat15-Terminus24x12", 24)] {
        let console = load(format!("../consolefonts/{file}.psf.gz"), None, 0).unwrap();
        let otb = load(TERMINUS, Some(size), 0).unwrap();
        for c in "Hg5é€".chars() {
            assert_eq!(glyph(&console, "own", c), glyph(&otb, "own", c), "{c} of {file}");
        }
    }
}

#[test]
#[ignore = "oracle: needs Debian's fonts"]
fn a_collections_face_is_chosen_and_a_font_that_would_draw_nothing_is_refused() {
    let [japanese, chinese] = [0, 2].map(|index| glyph(&load(NOTO, Some(24), index).unwrap(), "own", '直'));
    assert_ne!(japanese, chinese);
    let why = |file, size, index| load(file, size, index).err().unwrap();
    assert_says(&why(NOTO, Some(16), 10), &["no face 10", "0 to 9"]);
    assert_says(&why(TERMINUS, Some(13), 0), &["12, 14, 16, 18, 20, 22, 24, 28, 32"]);
    assert_says(&why("X11/misc/6x10.pcf.gz", Some(12), 0), &["one size only, 10"]);
    assert_says(&why(DEJAVU, None, 0), &["needs a `size`"]);
    assert_says(&why("X11", None, 0), &["not a plain file"]);
}

#[test]
fn latin_punctuation_and_symbols_have_the_fonts_own_cell() {
    let fonts = Fonts::falling_back_to(Vec::new());
    let ranges =
        ['¡'..='ɏ', 'Ḁ'..='ỿ', '‐'..='‧', '‰'..='⁞', '₠'..='₵', '₸'..='₺', '₼'..='₿', '←'..='⇿', '─'..='▟'];
    for name in fonts.names() {
        let cell = glyph(&fonts, &name, '0');
        for c in ranges.iter().cloned().flatten().chain("™♪−".chars()).filter(|c| *c != '\u{ad}') {
            let own = glyph(&fonts, &name, c);
            assert_eq!(
                (own.advance, own.ascent, own.descent),
                (cell.advance, cell.ascent, cell.descent),
                "{c} in {name}"
            );
            assert!(!own.dots.is_empty(), "{c} in {name}");
        }
        let full_block = glyph(&fonts, &name, '█').dots.len() as i32;
        assert_eq!(full_block, cell.advance * (cell.ascent + cell.descent), "frames join in {name}");
        if name != "tiny" {
            let tones: HashSet<_> = "eêếềểễệ".chars().map(|c| glyph(&fonts, &name, c).dots).collect();
            assert_eq!(tones.len(), 7, "the tones can be told apart in {name}");
        }
    }
}

#[test]
#[ignore = "oracle: needs Debian's fonts"]
fn other_characters_come_from_the_systems_fonts_or_else_from_something_near() {
    let system = Fonts::falling_back_to(vec!["/usr/share/fonts".into()]);
    let unifont = load(UNIFONT, Some(16), 0).unwrap();
    for c in "실內東".chars() {
        assert_eq!(glyph(&system, "normal", c).dots, glyph(&unifont, "own", c).dots);
    }
    for directory in ["opentype/noto", "truetype/wqy"] {
        let other = Fonts::falling_back_to(vec![Path::new("/usr/share/fonts").join(directory)]);
        assert!(glyph(&other, "normal", '東').dots.len() > 50, "{directory}");
    }
    let alone = Fonts::falling_back_to(Vec::new());
    let font = alone.get("normal").unwrap();
    assert!(font.glyph('실', &mut Search::thorough()).is_none());
    for (c, near) in [('𝐀', 'A'), ('⭐', '★'), ('⸺', '—')] {
        assert_eq!(
            font.substitute(c, &mut Search::thorough()).dots,
            font.glyph(near, &mut Search::thorough()).unwrap().dots
        );
    }
    assert_eq!(font.substitute('㎏', &mut Search::thorough()).advance, 12);
    assert_eq!(font.substitute('실', &mut Search::thorough()).dots.len(), 22, "a box of 5 by 8");
}

#[test]
#[ignore = "oracle: needs Debian's fonts"]
fn a_word_that_needs_the_systems_fonts_is_all_in_their_size() {
    let system = Fonts::falling_back_to(vec!["/usr/share/fonts".into()]);
    let unifont = load(UNIFONT, Some(16), 0).unwrap();
    let picture = |text, fonts: &Fonts, name| {
        let layout = Layout::new(text, fonts.get(name).unwrap(), None).unwrap();
        let room = lcmd_frame::Rect { x: 0, y: 0, width: layout.width, height: layout.height };
        layout.render(room, room, Default::default())
    };
    assert_eq!(picture("鄧麗君", &system, "normal"), picture("鄧麗君", &unifont, "own"));
    assert_eq!(picture("君", &system, "normal").height(), 12, "alone it is the built-in one");
}

#[test]
#[ignore = "oracle: needs Debian's fonts"]
fn no_damage_to_a_font_causes_a_panic() {
    let unzipped = |file: &str| {
        let mut bytes = Vec::new();
        flate2::read::GzDecoder::new(std::fs::File::open(file).unwrap()).read_to_end(&mut bytes).unwrap();
        bytes
    };
    let files = [
        (unzipped("/usr/share/fonts/X11/misc/6x10-ISO8859-1.pcf.gz"), None, 1500),
        (unzipped("/usr/share/consolefonts/Lat15-Terminus16.psf.gz"), None, 500),
        (unzipped("/usr/share/consolefonts/Lat15-Terminus12x6.psf.gz"), None, 500),
        (std::fs::read("tests/draw/latin2.bdf").unwrap(), None, 1500),
        (std::fs::read("../../tests/golden/arrows.bdf").unwrap(), None, 1500),
        (std::fs::read(Path::new("/usr/share/fonts").join(TERMINUS)).unwrap(), Some(12), 300),
        (std::fs::read("/usr/share/fonts/truetype/open-sans/OpenSans-Regular.ttf").unwrap(), Some(12), 300),
    ];
    let (mut rng, file) = (fastrand::Rng::with_seed(1), tempfile::NamedTempFile::new().unwrap());
    for (original, size, rounds) in files {
        let mut refused = 0;
        for _ in 0..rounds {
            let mut bytes = original.clone();
            // Mostly in the headers, where the sizes and offsets are.
            let reach = bytes.len().min(rng.choice([32, 400, 3000, usize::MAX]).unwrap());
            for _ in 0..rng.usize(1..6) {
                let any = rng.u8(..);
                bytes[rng.usize(..reach)] = rng.choice([0, 0x7F, 0x80, 0xFF, b'-', b'9', any]).unwrap();
            }
            bytes.truncate(if rng.u8(..8) == 0 { rng.usize(..bytes.len()) } else { usize::MAX });
            std::fs::write(&file, bytes).unwrap();
            match load(&file, size, 0) {
                Ok(fonts) => assert!(
                    Layout::new("Ag→Łx\u{302}\u{301}", fonts.get("own").unwrap(), Some(9)).unwrap().height
                        > 0
                ),
                Err(why) => {
                    assert!(!why.contains(char::is_control), "{why:?}");
                    refused += 1;
                }
            }
        }
        assert!((1..rounds).contains(&refused), "{refused} of {rounds}");
    }
}

#[test]
#[ignore = "oracle: needs Debian's fonts"]
fn a_font_file_that_is_cut_short_or_written_over_is_drawn_again_once_it_is_whole() {
    let (original, file) =
        (Path::new("/usr/share/fonts").join(DEJAVU), tempfile::NamedTempFile::new().unwrap());
    std::fs::copy(&original, &file).unwrap();
    let (fonts, untouched) = (load(&file, Some(16), 0).unwrap(), load(DEJAVU, Some(16), 0).unwrap());
    file.as_file().set_len(5000).unwrap();
    assert_eq!(glyph(&fonts, "own", 'g'), glyph(&fonts, "large", 'g'));
    std::fs::copy(&original, &file).unwrap();
    assert_eq!(glyph(&fonts, "own", 'g'), glyph(&untouched, "own", 'g'));
}

/// Whether a text can be laid out without reading a file or putting a glyph together.
fn is_at_hand(fonts: &Fonts, font: &str, text: &str) -> bool {
    let mut search = Search::quick();
    Layout::with_search(text, fonts.get(font).unwrap(), None, &mut search).unwrap();
    !search.gave_up()
}

#[test]
#[ignore = "oracle: needs Debian's fonts"]
fn a_quick_search_takes_only_what_is_at_hand_which_includes_that_no_font_has_a_character() {
    let fonts = load(DEJAVU, Some(16), 0).unwrap();
    assert!(is_at_hand(&fonts, "normal", "12:00"));
    for (font, text) in [("own", "12:00"), ("normal", "温度"), ("normal", "\u{10fffd}")] {
        assert!(!is_at_hand(&fonts, font, text), "{text} in {font}");
        // What is missing has to be confirmed every two seconds, which a stalled machine may take.
        wait_for("the glyphs to be remembered", || {
            Layout::new(text, fonts.get(font).unwrap(), None).unwrap();
            is_at_hand(&fonts, font, text)
        });
    }
}

#[test]
#[ignore = "oracle: needs Debian's fonts"]
fn a_character_that_was_missing_is_found_once_a_font_with_it_is_installed() {
    let directory = tempfile::tempdir().unwrap();
    let fonts = Fonts::falling_back_to(vec![directory.path().to_owned()]);
    let is_found = || fonts.get("normal").unwrap().glyph('실', &mut Search::thorough()).is_some();
    let installed = directory.path().join("unifont.otf");
    // As a download that has only begun.
    std::fs::write(&installed, "OTTO").unwrap();
    assert!(!is_found());
    std::fs::copy(Path::new("/usr/share/fonts").join(UNIFONT), installed).unwrap();
    wait_for("the new font to be found", is_found);
}
