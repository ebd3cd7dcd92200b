//! `org.lcmd1.Canvas`, against golden pictures.

use std::collections::{BTreeSet, HashMap};

use image::ImageFormat;
use lcmd::dbus::{NAME, PATH};
use lcmd_frame::Frame;
use zbus::Variant;

use crate::support::daemon::Daemon;
use crate::support::{assert_golden, assert_says, in_repo, noise, wait_for};
use crate::{SCREEN, boxes, photo, screen};

fn drawn(daemon: &Daemon, calls: &[&str]) -> Frame {
    daemon.call("Canvas Clear");
    calls.iter().for_each(|call| drop(daemon.call(&format!("Canvas {call}"))));
    daemon.flushed()
}

const SHAPES: [&str; 14] = [
    "DrawLine iiii 0 0 40 20",
    "DrawLine iiii 40 0 34 20",
    "DrawDot iib 44 2 true",
    "DrawRect iiuub 48 0 20 14 false",
    "DrawRect iiuub 72 0 20 14 true",
    "ClearRegion iiuu 76 4 6 6",
    "DrawCircle iiub 14 40 12 false",
    "DrawCircle iiub 40 40 9 true",
    "DrawBar iiuud 56 22 50 10 0.6",
    "DrawBar iiuud 116 2 10 40 0.25",
    "InvertRegion iiuu 40 40 14 20",
    "DrawText iis 60 36 scrolled",
    "ScrollRegion iiuuii 60 36 50 24 6 12",
    "DrawCircle iiub 127 63 10 true",
];

#[test]
fn shapes_alone_and_as_one_frame() {
    let daemon = Daemon::standard();
    let shapes = drawn(&daemon, &SHAPES);
    assert_golden("shapes", &shapes);

    let entry = |call: &&str| {
        let words: Vec<&str> = call.split(' ').collect();
        let arguments: Vec<String> =
            words[1].chars().zip(&words[2..]).map(|(kind, value)| format!("{kind} {value}")).collect();
        format!("{} {} {}", words[0], arguments.len(), arguments.join(" "))
    };
    drawn(&daemon, &[]);
    let frames = daemon.number("Frames");
    daemon.call(&format!(
        "Canvas Batch a(sav) 14 {}",
        SHAPES.iter().map(entry).collect::<Vec<String>>().join(" ")
    ));
    assert_eq!((daemon.flushed(), daemon.number("Frames")), (shapes.clone(), frames + 1.0));

    let refused = daemon.try_call("Canvas Batch a(sav) 2 Clear 0 DrawLine 2 i 0 s x").unwrap_err();
    assert_says(&refused, &["call 2 of the batch", "y1 must be an integer"]);
    assert_eq!(daemon.flushed(), shapes);
}

#[test]
fn text_replaces_what_was_under_it_and_nothing_else() {
    let daemon = Daemon::standard();
    let picture = drawn(&daemon, &["DrawRect iiuub 0 0 128 64 true", "DrawText iis 10 20 ___"]);
    assert_eq!(picture, screen(|x, y| !((10..28).contains(&x) && (20..32).contains(&y))));
    assert_eq!(daemon.call("Canvas MeasureText sa{sv} Hi你好 0"), serde_json::json!([36, 12]));
    assert_eq!(
        daemon.call("Canvas MeasureText sa{sv} one_two 2 font s small width i 20"),
        serde_json::json!([15, 16])
    );
}

#[test]
fn fonts_scripts_and_alignment() {
    let daemon = Daemon::standard();
    let text = |place: &str, text: &str, options: &str| {
        format!(
            "DrawTextBox iiuusa{{sv}} {place} {text} {} {options}",
            options.split_whitespace().count() / 3
        )
    };
    let show = |name: &str, calls: &[String]| {
        assert_golden(name, &drawn(&daemon, &calls.iter().map(String::as_str).collect::<Vec<_>>()))
    };
    show(
        "fonts",
        &[
            text("0 0 0 0", "Tiny_Ωμέγα_Жук_0123", "font s tiny"),
            text("0 7 0 0", "Small_Ωμέγα_Жук_0123", "font s small"),
            text("0 16 0 0", "Cafe\u{301}_Ωμέγα_Жук_液晶\u{10fffd}", ""),
            text("0 29 0 0", "Ωж液晶", "font s large"),
            text("0 44 0 0", "21°C", "font s huge"),
            text("62 30 0 0", "4:56", "font s digits"),
        ],
    );
    show("giant", &[text("0 0 0 0", "1234", "font s giant")]);
    show(
        "boxes",
        &[
            text(
                "0 0 62 38",
                "Words_wrap_at_the_edge_of_a_box",
                "font s small align s center valign s middle invert b true",
            ),
            text("66 0 62 38", "中文也会换行，标点不在行首。", "align s right"),
            text("0 42 128 22", "cut_off_at_the_right_hand_edge", "wrap b false valign s bottom"),
        ],
    );
    show(
        "dashboard",
        &[
            text("0 0 128 13", "_lcmd_液晶显示", "invert b true"),
            text("0 16 0 0", "21.5°", "font s huge"),
            text("64 16 64 24", "Vop_12.1_V_Γειά_Мир", "align s right"),
            "DrawBar iiuud 0 42 128 9 0.62".to_owned(),
            text("0 55 128 8", "only_changed_columns_sent", "font s small align s center"),
        ],
    );
    assert_says(
        &daemon.try_call(&format!("Canvas {}", text("0 0 0 0", "x", "font s smal"))).unwrap_err(),
        &["did you mean \"small\""],
    );
    assert_says(
        &daemon.try_call(&format!("Canvas {}", text("0 0 0 0", "x", "algin s left"))).unwrap_err(),
        &["did you mean \"align\""],
    );
}

#[test]
#[ignore = "oracle: needs Debian's fonts"]
fn bdf_and_truetype_fonts_come_from_the_config() {
    let bdf = in_repo("tests/golden/arrows.bdf");
    let ttf = "/usr/share/fonts/truetype/dejavu/DejaVuSans-Bold.ttf";
    let daemon = Daemon::start(
        "ds12864a-2",
        &format!("fonts.arrows.path = {bdf:?}\nfonts.sans = {{ path = '{ttf}', size = 22 }}"),
    );
    let calls = [
        "DrawTextBox iiuusa{sv} 0 0 0 0 ←_fallback_→ 1 font s arrows",
        "DrawTextBox iiuusa{sv} 0 20 0 0 Sans_好 1 font s sans",
    ];
    assert_golden("own-fonts", &drawn(&daemon, &calls));
}

fn image(daemon: &Daemon, bytes: &[u8], options: &[(&str, Variant<'_>)]) -> Frame {
    let options: HashMap<&str, &Variant<'_>> = options.iter().map(|(key, value)| (*key, value)).collect();
    daemon.client().call(PATH, "Canvas.DrawImage", &(0, 0, 128_u32, 64_u32, bytes, options)).unwrap();
    daemon.flushed()
}

#[test]
fn images_in_every_format_fit_and_dither() {
    let daemon = Daemon::standard();
    let png = photo(ImageFormat::Png);
    assert_golden("photo", &image(&daemon, &png, &[]));
    assert_golden(
        "photo-cover-ordered",
        &image(&daemon, &png, &[("fit", "cover".into()), ("dither", "ordered".into())]),
    );
    let plain = [("fit", "stretch".into()), ("threshold", 128.into())];
    let expected = image(&daemon, &png, &plain);
    assert_golden("photo-stretch-threshold", &expected);
    for format in [ImageFormat::Jpeg, ImageFormat::Bmp, ImageFormat::Gif] {
        let got = image(&daemon, &photo(format), &plain);
        let wrong: u32 = got.bytes().iter().zip(expected.bytes()).map(|(a, b)| (a ^ b).count_ones()).sum();
        assert!(wrong < 40, "{format:?}: {wrong} dots differ");
    }
    let dots = noise(SCREEN, 1);
    assert_eq!(image(&daemon, &dots.to_pbm(), &[]), dots);
    assert_eq!(drawn(&daemon, &["DrawBitmap iiuuay -1 2 10 2 4 255 192 255 255"]), boxes(&[(0, 2, 9, 2)]));
}

#[test]
fn a_photo_looks_right_on_negative_glass() {
    let (png, options) = (photo(ImageFormat::Png), [("fit", "stretch".into()), ("threshold", 128.into())]);
    let positive = image(&Daemon::standard(), &png, &options);
    assert_eq!(
        image(&Daemon::start("lcm12864-14", "display.negative = true"), &png, &options),
        screen(|x, y| !positive.get(x, y))
    );
    assert_eq!(image(&Daemon::start("lcm12864-14", "display.invert = true"), &png, &options), positive);
}

#[test]
fn a_marquee_moves_by_itself_until_it_is_drawn_over() {
    let daemon = Daemon::standard();
    let text = drawn(&daemon, &["DrawText iis 0 20 Moving_along"]);
    let start = "StartMarquee iiusa{sv} 10 20 60 Moving_along 2 speed u 200 motion s smooth";
    drawn(&daemon, &[start, "DrawDot iib 0 0 true"]);
    let mut offsets = BTreeSet::new();
    wait_for("five places of the marquee", || {
        let picture = daemon.screenshot();
        let at = |offset: &usize| {
            picture
                == screen(|x, y| x + y == 0 || (10..70).contains(&x) && text.get((x - 10 + offset) % 96, y))
        };
        offsets.insert((0..96).find(at).expect("the text at some offset"));
        offsets.len() >= 5 && daemon.number("Frames") > 8.0
    });
    daemon.call("Canvas DrawDot iib 11 21 true");
    assert_eq!(daemon.flushed(), boxes(&[(0, 0, 1, 1), (11, 21, 1, 1)]));
    drawn(&daemon, &[start]);
    std::fs::write(daemon.fb(), [0xFF; 1024]).unwrap();
    assert_eq!(daemon.flushed(), screen(|_, _| true));
}

/// One line for each member, with its arguments and annotations.
fn members(xml: &str) -> BTreeSet<String> {
    let options = roxmltree::ParsingOptions { allow_dtd: true, ..Default::default() };
    let document = roxmltree::Document::parse_with_options(xml, options).unwrap();
    let describe = |node: roxmltree::Node<'_, '_>| {
        let attributes: BTreeSet<String> =
            node.attributes().map(|a| format!("{}={}", a.name(), a.value())).collect();
        format!("{}{attributes:?}", node.tag_name().name())
    };
    let ours = document
        .root_element()
        .children()
        .filter(|node| node.attribute("name").is_some_and(|name| name.starts_with(NAME)));
    let each = ours.flat_map(|interface| {
        interface.children().filter(roxmltree::Node::is_element).map(move |member| (interface, member))
    });
    each.map(|(interface, member)| {
        describe(interface)
            + &member.descendants().filter(roxmltree::Node::is_element).map(describe).collect::<String>()
    })
    .collect()
}

#[test]
#[ignore = "oracle: needs busctl"]
fn the_xml_reference_matches_live_introspection() {
    let daemon = Daemon::standard();
    let client = daemon.client();
    let live = |path: &str| members(&daemon.busctl(&["--xml-interface", "introspect", NAME, path]).unwrap());
    let written = |names: &[&str]| -> BTreeSet<String> {
        names
            .iter()
            .flat_map(|name| {
                members(&std::fs::read_to_string(in_repo(&format!("dbus/{NAME}.{name}.xml"))).unwrap())
            })
            .collect()
    };
    for (live, written) in [
        (live(PATH), written(&["Canvas", "Display", "Emulator"])),
        (live(&client.layer(&[])), written(&["Canvas", "Layer"])),
    ] {
        assert!(live.len() > 20);
        assert_eq!(live.symmetric_difference(&written).collect::<Vec<&String>>(), [""; 0]);
    }
}
