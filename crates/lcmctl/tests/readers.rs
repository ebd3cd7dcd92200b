//! Encodings, and the clients' other readers of what comes from outside.

use std::path::Path;

use encoding_rs::{BIG5, EUC_KR, GBK, SHIFT_JIS, UTF_8, UTF_16LE, WINDOWS_1250, WINDOWS_1251, WINDOWS_1252};
use lcmctl::console::Terminal;
use lcmctl::encoding::{Decoder, NotText, decode};
use lcmctl::lcdproc::{Geometry, Server};
use lcmctl::menu::{Key, Press};
use lcmctl::pages::Pages;
use lcmctl::picture::xbm;

#[test]
fn a_legacy_encoding_is_refused_until_it_is_named() {
    let cases = [
        (GBK, "温度 21.5 度"),
        (BIG5, "室內溫度"),
        (SHIFT_JIS, "東京"),
        (EUC_KR, "온도"),
        (WINDOWS_1250, "Dvořák"),
        (WINDOWS_1251, "Привет"),
        (WINDOWS_1252, "21.5 °C"),
    ];
    for (encoding, text) in cases {
        let bytes = encoding.encode(text).0;
        assert_eq!(decode(&bytes, None), Err(NotText::Malformed(UTF_8)), "{text}");
        assert_eq!(decode(&bytes, Some(encoding)).unwrap(), text);
    }
    assert_eq!(decode(b"\xce", Some(GBK)), Err(NotText::Malformed(GBK)));
}

#[test]
fn utf16_needs_its_mark_or_its_name_and_valid_utf8_is_never_taken_for_it() {
    for text in ["21", "Привет", "21.5 °C\r\n"] {
        let bytes: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        assert_eq!(decode(&bytes, None), Err(NotText::Binary), "{text}");
        assert_eq!(decode(&bytes, Some(UTF_16LE)).unwrap(), text);
        assert_eq!(decode(&[b"\xff\xfe", &bytes[..]].concat(), Some(GBK)).unwrap(), text);
    }
    for text in ["a\0b", "21,5\0\0\0\0", "damaged \u{fffd} long ago"] {
        assert_eq!(decode(text.as_bytes(), None).unwrap(), text);
    }
    assert_eq!(decode(b"a\0b\0c", Some(UTF_8)).unwrap(), "a\0b\0c");
}

#[test]
fn unicode_decodes_alike_however_it_is_cut() {
    let text = "a你\r\n😀z";
    let utf16 =
        |unit: fn(u16) -> [u8; 2]| [0xFEFF].into_iter().chain(text.encode_utf16()).flat_map(unit).collect();
    for bytes in [text.as_bytes().to_vec(), utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)] {
        for size in 1..6 {
            let mut decoder = Decoder::new(None);
            let pieces: String = bytes.chunks(size).map(|piece| decoder.push(piece, false)).collect();
            assert_eq!(pieces + &decoder.push(&[], true), text);
        }
    }
}

/// Up to `most` of the words, with a random byte now and then.
fn jumble(rng: &mut fastrand::Rng, words: &[&str], most: usize) -> Vec<u8> {
    let piece = |rng: &mut fastrand::Rng| {
        if rng.u8(..20) == 0 { vec![rng.u8(..)] } else { rng.choice(words).unwrap().as_bytes().to_vec() }
    };
    (0..rng.usize(..most)).flat_map(|_| piece(rng)).collect()
}

#[test]
fn no_input_makes_the_terminal_panic() {
    let mut words = vec![
        "\x1b[", "\x1b[", "\x1b[", "\x1b", "\x1b]", "?1049", "65535", "0", "2", ";", "\n", "\r", "\t",
        "\x08", "你", "\u{301}", " x",
    ];
    words.extend([
        "@", "A", "B", "C", "D", "H", "J", "K", "L", "M", "P", "S", "T", "X", "b", "d", "h", "l", "m", "r",
        "7", "8",
    ]);
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..3000 {
        let (columns, rows) = (rng.u16(2..26), rng.u16(1..9));
        let (mut terminal, mut decoder) =
            (Terminal::new(columns, rows, rng.bool()), Decoder::new(Some(UTF_8)));
        terminal.write(&decoder.push(&jumble(&mut rng, &words, 120), true));
        let shown = terminal.rows(columns);
        assert!(shown.len() <= rows.into() && shown.iter().all(|row| !row.text.contains('\x1b')));
    }
}

fn damaged(rng: &mut fastrand::Rng, text: &str, words: &[&str]) -> Vec<u8> {
    let mut bytes = text.as_bytes().to_vec();
    for _ in 0..rng.usize(1..4) {
        let start = rng.usize(..=bytes.len());
        let end = (start + rng.usize(..6)).min(bytes.len());
        bytes.splice(start..end, jumble(rng, words, 3));
    }
    bytes
}

#[test]
fn no_damage_to_an_xbm_or_to_pages_causes_a_panic() {
    let mut rng = fastrand::Rng::with_seed(1);
    let xbm =
        "#define a_width 9 /* dots */\n#define a_height 2\nstatic char a_bits[] = {0x01, 0x01, 0x80, 0,};";
    let image = xbm::parse(xbm, false).unwrap();
    assert_eq!(
        image
            .enumerate_pixels()
            .filter(|(_, _, pixel)| pixel[1] > 0)
            .map(|(x, y, _)| (x, y))
            .collect::<Vec<_>>(),
        [(0, 0), (8, 0), (7, 1)]
    );
    let pages = ["default-128x64", "mpd", "mqtt"]
        .map(|name| std::fs::read_to_string(format!("../../config/pages/{name}.toml")).unwrap());
    let words = [
        "0",
        "-1",
        "4294967295",
        "{",
        "}",
        "{{",
        ":",
        "%",
        "%é",
        "\"",
        ",",
        "[",
        "]",
        "/*",
        " short ",
        "nan",
        "\x1b",
        "你",
    ];
    for _ in 0..3000 {
        if let Ok(image) = xbm::parse(&String::from_utf8_lossy(&damaged(&mut rng, xbm, &words)), false) {
            assert!(image.width() > 0 && image.height() > 0);
        }
        let page = rng.choice(&pages).unwrap();
        if let Err(error) = Pages::parse(Path::new("x.toml"), &damaged(&mut rng, page, &words)) {
            let error = error.to_string();
            assert!(error.starts_with("x.toml") && !error.contains(char::is_control), "{error}");
        }
    }
}

#[test]
fn no_exchange_makes_the_lcdproc_server_panic() {
    let forms = [
        "screen_add s",
        "screen_del s",
        "widget_add s w K",
        "widget_add s w K",
        "widget_add s f frame",
        "widget_add s w K -in f",
        "widget_del s w",
        "widget_set s w N N T",
        "widget_set s w T",
        "widget_set s w N N N",
        "widget_set s w N N",
        "widget_set s w N N N N D N T",
        "widget_set s f N N N N N N D N",
        "screen_set s O N O N",
        "screen_set s cursor on heartbeat on",
        "menu_add_item T T menu O N",
        "menu_add_item {} T I -value N",
        "menu_add_item {} T I -value T",
        "menu_set_item {} T M N M N",
        "menu_set_item {} T -next T -prev T",
        "menu_goto T",
        "menu_set_main T",
        "menu_del_item T T",
        "client_add_key T",
        "backlight blink",
        "sleep N",
        "T T",
    ];
    let choices = |word| -> &[&str] {
        match word {
            "K" => &["string", "title", "hbar", "vbar", "icon", "scroller", "frame", "num"],
            "N" => &["0", "1", "1", "2", "5", "8", "21", "-1", "-9999", "99999999999999999999", "x"],
            "T" => &[
                "\"\"",
                "a",
                "PLAY",
                "{你好 wide}",
                "\"a text that is longer than any row of the display\"",
                "\"",
                "\\",
                "\\n",
            ],
            "I" => &["menu", "action", "checkbox", "ring", "slider", "numeric", "alpha", "ip"],
            "M" => &["-value", "-minvalue", "-maxvalue", "-stepsize", "-minlength", "-maxlength", "-strings"],
            "D" => &["h", "v", "m"],
            "O" => &["hgt", "duration", "timeout", "priority", "cursor_x", "cursor_y"],
            _ => &[],
        }
    };
    let (mut rng, mut drawn) = (fastrand::Rng::with_seed(1), 0);
    for _ in 0..2000 {
        let geometry =
            Geometry { columns: rng.i64(1..33), rows: rng.i64(1..9), cell_width: 6, cell_height: 8 };
        let mut server = Server::new(geometry);
        let client = server.connect().unwrap();
        server.receive(client, b"hello\nclient_set name a\nscreen_add s\n");
        for _ in 0..60 {
            let words =
                rng.choice(forms).unwrap().split(' ').map(|word| *rng.choice(choices(word)).unwrap_or(&word));
            server.receive(client, format!("{}\n", words.collect::<Vec<&str>>().join(" ")).as_bytes());
            server.tick();
            for _ in 0..3 {
                server.press(Press { key: rng.choice(Key::NAMES).unwrap().1, is_knob: rng.bool() });
            }
            drawn +=
                usize::from(server.grid().is_some_and(|grid| grid != lcmctl::lcdproc::Grid::blank(geometry)));
        }
        let replies = String::from_utf8(server.unread(client).unwrap().clone()).unwrap();
        let starts = ["success", "huh? ", "connect ", "listen ", "ignore ", "sleeping ", "menuevent "];
        assert!(replies.lines().all(|line| starts.iter().any(|start| line.starts_with(start))), "{replies}");
    }
    assert!(drawn > 5000, "{drawn}");
}
