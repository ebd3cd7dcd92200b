//! All of a glyph's ink shows, whatever its font says of its own size.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::process::Command;

use lcmd_draw::font::{Fonts, Search};
use lcmd_draw::text::{Align, Layout, TextStyle};
use lcmd_frame::Rect;

type Dots = BTreeSet<(i64, i64)>;

fn load(path: impl AsRef<Path>, size: Option<u32>) -> Result<Fonts, String> {
    let mut fonts = Fonts::falling_back_to(Vec::new());
    fonts.add("own", path.as_ref(), size, 0).map(|()| fonts)
}

fn in_corner(dots: Dots) -> Dots {
    let left = dots.iter().map(|dot| dot.0).min().unwrap_or(0);
    let top = dots.iter().map(|dot| dot.1).min().unwrap_or(0);
    dots.into_iter().map(|(x, y)| (x - left, y - top)).collect()
}

fn size_of(dots: &Dots) -> [i64; 2] {
    [dots.iter().map(|dot| dot.0).max(), dots.iter().map(|dot| dot.1).max()].map(|last| last.unwrap_or(0))
}

fn lay_out(fonts: &Fonts, text: &str, wrap_at: Option<i64>) -> Layout {
    Layout::new(text, fonts.get("own").unwrap(), wrap_at).unwrap()
}

fn in_box(layout: &Layout, width: i64, height: i64, style: TextStyle) -> Dots {
    let region = Rect { x: 0, y: 0, width, height };
    let picture = layout.render(region, region, style);
    let on = region.dots_in(region).filter(|(x, y)| picture.get(*x, *y));
    in_corner(on.map(|(x, y)| (x as i64, y as i64)).collect())
}

/// In a box of the text's own size.
fn shown(layout: &Layout) -> Dots {
    in_box(layout, layout.width, layout.height, TextStyle::default())
}

#[test]
fn a_letter_that_is_taller_than_its_font_says_is_whole_wherever_there_is_room() {
    let fonts = load("../../tests/cases/tall-letter.bdf", None).unwrap();
    assert_eq!(shown(&lay_out(&fonts, "Ö", None)).len(), 18);
    assert_eq!(shown(&lay_out(&fonts, "ÖÖ\nÖ", None)).len(), 3 * 18);
    for align in [Align::Start, Align::Centre, Align::End] {
        let style = TextStyle { align, valign: align, invert: false };
        assert_eq!(in_box(&lay_out(&fonts, "Ö", None), 5, 9, style).len(), 18, "{align:?}");
    }
}

#[test]
fn a_font_that_declares_no_true_height_has_that_of_its_ink() {
    let original = std::fs::read_to_string("../../tests/cases/no-ascent.bdf").unwrap();
    let file = tempfile::NamedTempFile::new().unwrap();
    for (old, new) in [
        ("", ""),
        ("FONT_ASCENT 0", "FONT_ASCENT -8"),
        ("FONT_ASCENT 0", "FONT_ASCENT 70000"),
        ("FONT_DESCENT 0", "FONT_DESCENT -9"),
        ("FONTBOUNDINGBOX 8 8", "FONTBOUNDINGBOX 900 900"),
        ("BBX 8 8 0 0", "BBX 8 8 0 -8"),
        ("BBX 8 8 0 0", "BBX 8 8 -3 -2"),
        ("DWIDTH 8 0", "DWIDTH 0 0"),
    ] {
        std::fs::write(&file, original.replace(old, new)).unwrap();
        let fonts = load(&file, None).unwrap_or_else(|why| panic!("{new}: {why}"));
        let layout = lay_out(&fonts, "A", None);
        assert_eq!((shown(&layout).len(), layout.height), (36, 8), "{new}");
    }
}

#[test]
fn a_full_stop_is_a_solid_dot_in_every_built_in_font() {
    let fonts = Fonts::falling_back_to(Vec::new());
    for name in ["tiny", "small", "normal", "large"] {
        let stop = shown(&Layout::new(".", fonts.get(name).unwrap(), None).unwrap());
        let [right, bottom] = size_of(&stop);
        assert_eq!(stop.len() as i64, (right + 1) * (bottom + 1), "{name}");
    }
}

#[test]
#[ignore = "oracle: needs Debian's fonts"]
fn a_wrapped_line_leaves_room_for_its_overhangs() {
    let fonts = load("/usr/share/fonts/truetype/open-sans/OpenSans-Italic.ttf", Some(20)).unwrap();
    let dots = shown(&lay_out(&fonts, "jf", None)).len();
    for width in 25..70 {
        let layout = lay_out(&fonts, "jf jf jf jf jf jf", Some(width));
        assert_eq!(in_box(&layout, width, layout.height, TextStyle::default()).len(), 6 * dots, "{width}");
    }
}

fn font_files(directory: &Path, found: &mut Vec<PathBuf>) {
    for path in std::fs::read_dir(directory).unwrap().map(|entry| entry.unwrap().path()) {
        if path.is_dir() {
            font_files(&path, found);
        } else if [".pcf.gz", ".bdf", ".otb", ".ttf", ".otf"]
            .iter()
            .any(|end| path.to_str().unwrap().ends_with(end))
        {
            found.push(path);
        }
    }
}

/// What is wrong with a character, if anything is.
fn fault(fonts: &Fonts, c: char, theirs: &Dots, is_scalable: bool) -> Option<&'static str> {
    let ours = shown(&lay_out(fonts, &c.to_string(), None));
    let Some(glyph) = fonts.get("own").unwrap().glyph(c, &mut Search::thorough()) else {
        return Some("is missing");
    };
    if ours != in_corner(glyph.dots.iter().map(|(x, y)| ((*x).into(), (*y).into())).collect()) {
        return Some("is cut off");
    }
    // The two rasterisers may differ by a dot at either end of a hairline.
    let is_as_large = size_of(&ours).iter().zip(size_of(theirs)).all(|(own, other)| own.abs_diff(other) <= 2);
    let agrees = if is_scalable { is_as_large } else { ours == *theirs };
    (!agrees).then_some("is not FreeType's")
}

/// `LCMD_FONTS` names a directory to go through in place of the few fonts here.
#[test]
#[ignore = "oracle: needs FreeType"]
fn the_glyphs_that_reach_farthest_have_all_of_freetypes_ink() {
    let mut files = Vec::new();
    if let Some(directory) = std::env::var_os("LCMD_FONTS") {
        font_files(directory.as_ref(), &mut files);
    } else {
        for directory in ["X11/misc", "truetype/dejavu", "truetype/open-sans"] {
            font_files(&Path::new("/usr/share/fonts").join(directory), &mut files);
        }
        // The others of X11's are subsets of these, or Chinese, Japanese and Korean, which take seconds.
        files.retain(|path| {
            let name = path.file_name().unwrap().to_str().unwrap();
            name.starts_with("cl") || name.contains("Italic") || name.starts_with("DejaVuSerif.")
        });
    }
    let output =
        Command::new("/usr/bin/python3").args(["tests/draw/ink.py", "16"]).args(&files).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let (mut font_count, mut glyph_count, mut faults) = (0, 0, Vec::new());
    for line in String::from_utf8(output.stdout).unwrap().lines() {
        let (path, size, is_scalable, glyphs): (String, _, _, Vec<(char, Dots)>) =
            serde_json::from_str(line).unwrap();
        font_count += 1;
        glyph_count += glyphs.len();
        match load(&path, size) {
            Ok(fonts) => faults.extend(glyphs.into_iter().filter_map(|(c, theirs)| {
                Some(format!("{path}: {c:?} {}", fault(&fonts, c, &in_corner(theirs), is_scalable)?))
            })),
            Err(why) => faults.push(format!("{path} is refused: {why}")),
        }
    }
    println!("{glyph_count} glyphs of {font_count} fonts");
    assert!(font_count >= 5 && faults.is_empty(), "{} faults:\n{}", faults.len(), faults.join("\n"));
}
