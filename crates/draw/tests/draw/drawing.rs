//! Shapes, text and dithering.

use embedded_graphics::prelude::*;
use embedded_graphics::primitives::Line;
use lcmd_draw::dither::Dither;
use lcmd_draw::font::{Fonts, Search};
use lcmd_draw::text::{Layout, TextStyle};
use lcmd_draw::{Op, Sheet};
use lcmd_frame::{Frame, Rect};

fn drawn(op: &Op) -> Frame {
    let mut sheet = Sheet::new(Frame::new(128, 64));
    op.draw(&mut sheet);
    sheet.dots
}

fn text(text: &str, font: &str) -> Frame {
    let layout = Layout::new(text, Fonts::falling_back_to(Vec::new()).get(font).unwrap(), None).unwrap();
    drawn(&layout.in_box(Rect::new(0, 0, 0, 0), Rect::new(0, 0, 128, 64), TextStyle::default()))
}

#[test]
fn clipped_lines_are_the_dots_of_the_whole_line() {
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..500 {
        // With an odd length no dot lies exactly between two rows, so there is only one right answer.
        let start = Point::new(rng.i32(-100..200), rng.i32(-100..150));
        let end = start + Point::new(rng.i32(-100..100) * 2 + 1, rng.i32(-100..100) * 2 + 1);
        let mut expected = Frame::new(128, 64);
        Line::new(start, end)
            .points()
            .for_each(|point| expected.set(point.x as usize, point.y as usize, true));
        assert_eq!(
            drawn(&Op::Line { from: (start.x.into(), start.y.into()), to: (end.x.into(), end.y.into()) }),
            expected
        );
    }
}

#[test]
fn shapes_at_the_ends_of_the_coordinates_are_clipped() {
    let (min, max, all) = (i64::from(i32::MIN), i64::from(i32::MAX), |dot: fn(usize, usize) -> bool| {
        Frame::from_fn(128, 64, dot)
    });
    assert_eq!(drawn(&Op::Line { from: (min, min), to: (max, max) }), all(|x, y| x == y));
    assert_eq!(drawn(&Op::Fill(Rect::new(i32::MIN, i32::MIN, u32::MAX, u32::MAX), true)), all(|_, _| true));
    assert_eq!(drawn(&Op::Outline(Rect::new(i32::MIN, 5, u32::MAX, u32::MAX))), all(|_, y| y == 5));
    assert_eq!(
        drawn(&Op::Circle { centre: (min, 30), radius: 10 - min, filled: false }),
        all(|x, _| x == 10)
    );
    assert_eq!(
        drawn(&Op::Circle { centre: (max, max), radius: u32::MAX.into(), filled: true }),
        all(|_, _| true)
    );
}

#[test]
fn every_font_has_latin_greek_cyrillic_and_gb2312_inside_its_line() {
    let fonts = Fonts::falling_back_to(Vec::new());
    for name in fonts.names() {
        let font = fonts.get(&name).unwrap();
        for c in (' '..='~')
            .chain('¡'..='ž')
            .chain('Ά'..='Ά')
            .chain('Σ'..='ώ')
            .chain('Ѐ'..='џ')
            .chain("你好，。℃".chars())
        {
            let glyph = font.glyph(c, &mut Search::thorough()).unwrap_or_else(|| panic!("{name} lacks {c}"));
            assert!(
                glyph.dots.iter().all(|(_, y)| (-glyph.ascent..glyph.descent).contains(&i32::from(*y))),
                "{name}: {c}"
            );
        }
    }
    let font = fonts.get("normal").unwrap();
    assert_eq!(
        ('\u{4e00}'..='\u{9fa5}').filter(|c| font.glyph(*c, &mut Search::thorough()).is_some()).count(),
        6763,
        "the hanzi of GB2312"
    );
}

#[test]
fn decomposed_accents_render_as_composed_and_a_missing_glyph_is_a_box() {
    assert_eq!(text("e\u{301}u\u{308}и\u{306}α\u{301}", "normal"), text("éüйά", "normal"));
    assert_ne!(text("é", "normal"), text("e", "normal"));
    assert_eq!(text("a\r\u{200b}\u{fe0f}b", "normal"), text("ab", "normal"));
    let outline = drawn(&Op::Outline(Rect::new(0, 2, 5, 8)));
    assert_eq!(
        [text("🚀", "normal"), text("\u{10041}", "normal"), text("\u{fffd}", "normal")],
        [(); 3].map(|()| outline.clone())
    );
}

#[test]
fn lines_wrap_at_spaces_and_between_hanzi() {
    let fonts = Fonts::falling_back_to(Vec::new());
    let size = |text: &str, width: i64| {
        Layout::new(text, fonts.get("normal").unwrap(), Some(width))
            .map(|l| (l.width, l.height / 12))
            .unwrap()
    };
    assert_eq!(size("one two three", 42), (42, 2));
    assert_eq!(size("abcdefghij", 24), (24, 3));
    assert_eq!(size("你好世界。", 48), (36, 2), "a full stop does not start a line");
    assert_eq!(size("ab\n\ncd", 1), (6, 5));
}

#[test]
fn dithering_keeps_the_level_and_leaves_the_ends_pure() {
    for dither in [Dither::Ordered, Dither::Diffusion] {
        for level in [0, 32, 128, 200, 255] {
            let on: u32 =
                dither.apply(64, 64, |_, _| level).bytes().iter().map(|byte| byte.count_ones()).sum();
            let allowed = if level == 0 || level == 255 { 0.0 } else { 0.02 };
            assert!(
                (f64::from(on) / 4096.0 - f64::from(level) / 255.0).abs() <= allowed,
                "{dither:?} at {level}"
            );
        }
    }
}
