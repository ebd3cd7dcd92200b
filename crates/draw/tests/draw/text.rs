//! Line breaks, direction and joining.

use lcmd_draw::font::Fonts;
use lcmd_draw::text::{Layout, TextStyle};
use lcmd_frame::{Frame, Rect};

fn picture(text: &str, font: &str, width: Option<i64>) -> Frame {
    let screen = Rect::new(0, 0, 128, 64);
    Layout::new(text, Fonts::default().get(font).unwrap(), width).unwrap().render(
        screen,
        screen,
        TextStyle::default(),
    )
}

fn text_picture(text: &str, font: &str) -> Frame {
    picture(text, font, None)
}

fn wrapped(text: &str, font: &str, width: i64) -> Frame {
    picture(text, font, Some(width))
}

/// These characters from left to right, each as it is.
fn in_order(characters: &str) -> Frame {
    text_picture(&format!("\u{202d}{characters}\u{202c}"), "normal")
}

#[test]
fn lines_break_where_unicode_allows() {
    for (text, columns, lines) in [
        ("now at -18°C", 9, "now at\n-18°C"),
        ("well-known fact", 8, "well-\nknown\nfact"),
        ("ab 5\u{a0}kg", 5, "ab\n5 kg"),
        ("ab $12.50", 7, "ab\n$12.50"),
        ("a/long/path", 8, "a/long/\npath"),
        ("abc\u{200b}def", 4, "abc\ndef"),
        ("Wasch\u{ad}maschine", 9, "Wasch-\nmaschine"),
        ("one\u{2028}two", 20, "one\ntwo"),
        ("你好（世界）", 6, "你好\n（世\n界）"),
    ] {
        assert_eq!(wrapped(text, "normal", 6 * columns), text_picture(lines, "normal"), "{text}");
    }
    assert_eq!(wrapped("-12.5", "giant", 128), text_picture("-12.", "giant"));
}

#[test]
fn hebrew_runs_right_to_left_around_numbers_and_brackets() {
    assert_eq!(text_picture("אב גד", "normal"), in_order("דג בא"));
    assert_eq!(text_picture("אב (21) גד", "normal"), in_order("דג (21) בא"));
    assert_eq!(text_picture("ab אב cd", "normal"), in_order("ab בא cd"));
    assert_eq!(wrapped("אב גד", "normal", 18), text_picture("אב\nגד", "normal"));
    assert_ne!(in_order("אב"), in_order("בא"));
}

#[test]
fn arabic_is_joined() {
    // Initial sad, medial beh, final alef, isolated hah.
    assert_eq!(text_picture("صباح", "normal"), in_order("\u{fea1}\u{fe8e}\u{fe92}\u{febb}"));
    assert_eq!(text_picture("صَبَاح", "normal"), text_picture("صباح", "normal"));
    // Initial seen, final lam-alef, isolated meem.
    assert_eq!(text_picture("سلام", "normal"), in_order("\u{fee1}\u{fefc}\u{feb3}"));
    // Persian: initial peh, and final yeh.
    assert_eq!(text_picture("پی", "normal"), in_order("\u{fbfd}\u{fb58}"));
}

#[test]
fn an_accent_that_has_no_composed_form_is_drawn() {
    assert_ne!(text_picture("x\u{304}", "normal"), text_picture("x", "normal"));
}
