//! Limits, odd arguments and floods.

use std::collections::HashMap;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use lcmd::dbus::{NAME, PATH};
use lcmd_frame::Frame;
use zbus::message::Flags;
use zbus::{Message, Variant};

use crate::support::client::error_name;
use crate::support::daemon::Daemon;
use crate::support::{noise, wait_for};
use crate::{SCREEN, boxes};

type Options<'a> = HashMap<&'a str, Variant<'a>>;

#[test]
fn past_each_limit_comes_a_named_error_and_an_unchanged_picture() {
    let daemon = Daemon::standard();
    let (client, picture) = (daemon.client(), noise(SCREEN, 1));
    std::fs::write(daemon.fb(), picture.bytes()).unwrap();
    let image =
        |bytes: &[u8]| client.call(PATH, "Canvas.DrawImage", &(0, 0, 9_u32, 9_u32, bytes, Options::new()));
    let batch =
        |count: usize, call: (&str, Vec<Variant<'_>>)| client.call(PATH, "Canvas.Batch", &vec![&call; count]);
    let long = "x".repeat(4096);
    let too_much = [
        client.call(PATH, "Canvas.DrawText", &(0, 0, format!("{long}x"))),
        client.call(PATH, "Display.Notify", &(format!("{long}x"), 1000_u32)),
        client.call(PATH, "Canvas.StartMarquee", &(0, 0, 0_u32, &long, Options::new())),
        client.call(PATH, "Display.CreateLayer", &Options::from([("width", 257.into())])),
        image(&vec![0; (8 << 20) + 1]),
        image(&Frame::new(4097, 1).to_pbm()),
        image(b"P4 2000000000 2000000000 "),
        batch(257, ("Clear", Vec::new())),
        batch(5, ("DrawText", vec![0.into(), 0.into(), long.as_str().into()])),
    ];
    assert_eq!(too_much.map(error_name), ["LimitExceeded"; 9]);
    let wrong = [
        image(b"/etc/passwd"),
        client.call(PATH, "Canvas.DrawBitmap", &(0, 0, u32::MAX, u32::MAX, &[0_u8][..])),
        client.call(PATH, "Canvas.DrawBar", &(0, 0, 9_u32, 9_u32, f64::NAN)),
        client.call(PATH, "Display.CreateLayer", &Options::from([("x", vec![1, 2].into())])),
        client.call(PATH, "Display.SetTemperature", &f64::INFINITY),
        batch(1, ("Clear", vec![0.into()])),
    ];
    assert_eq!(wrong.map(error_name), ["InvalidArgument"; 6]);
    assert_eq!(daemon.flushed(), picture);
    client.call(PATH, "Canvas.DrawText", &(0, 0, &long)).unwrap();
    image(&Frame::new(4096, 1).to_pbm()).unwrap();
}

#[test]
fn layers_and_marquees_are_limited_per_client_and_in_total() {
    let daemon = Daemon::standard();
    let clients: Vec<_> = (0..17).map(|_| daemon.client()).collect();
    for client in &clients[..16] {
        (0..16).for_each(|_| drop(client.layer(&[])));
        assert_eq!(error_name(client.try_layer(&[])), "LimitExceeded");
    }
    assert_eq!(
        (error_name(clients[16].try_layer(&[])).as_str(), daemon.number("Layers")),
        ("LimitExceeded", 256.0)
    );
    let marquee = |x: i32| clients[0].call(PATH, "Canvas.StartMarquee", &(x, 0, 2_u32, "x", Options::new()));
    (0..32).for_each(|index| drop(marquee(index * 2).unwrap()));
    assert_eq!(error_name(marquee(100)), "LimitExceeded");
    marquee(0).unwrap();
}

fn odd_integer(rng: &mut fastrand::Rng) -> i32 {
    [0, 1, -1, i32::MIN, i32::MAX, rng.i32(-200..200), rng.i32(..140).max(0), rng.i32(..)][rng.usize(..8)]
}

fn odd_text(rng: &mut fastrand::Rng) -> String {
    let words =
        ["", "small", "giant", "center", "cover", "ordered", "Clear", "DrawLine", "DrawImage", "a\n\tb 你"];
    words.get(rng.usize(..14)).map_or_else(
        || (0..rng.usize(..300)).map(|_| rng.char('\u{1}'..)).collect(),
        |word| (*word).to_owned(),
    )
}

fn odd_value(kind: &str, rng: &mut fastrand::Rng) -> Variant<'static> {
    const KEYS: [&str; 14] = [
        "font",
        "align",
        "valign",
        "wrap",
        "invert",
        "fit",
        "dither",
        "threshold",
        "speed",
        "x",
        "width",
        "height",
        "timeout",
        "priority",
    ];
    let any = |rng: &mut fastrand::Rng| {
        odd_value(["i", "i", "u", "u", "b", "d", "s", "ay", "t", "a{sv}", "(ii)"][rng.usize(..11)], rng)
    };
    match kind {
        "i" => odd_integer(rng).into(),
        "u" => (odd_integer(rng) as u32).into(),
        "t" => rng.u64(..).into(),
        "b" => rng.bool().into(),
        "d" => {
            [0.5, 40.0, -1e300, f64::NAN, f64::INFINITY, f64::from_bits(rng.u64(..))][rng.usize(..6)].into()
        }
        "s" => odd_text(rng).into(),
        "as" => vec![if rng.bool() { "up".to_owned() } else { odd_text(rng) }; rng.usize(..9)].into(),
        "ay" => if rng.bool() { noise((9, 3), 1).to_pbm() } else { vec![rng.u8(..); rng.usize(..4)] }.into(),
        "a{sv}" => (0..rng.usize(..4) / 2)
            .map(|_| (KEYS[rng.usize(..KEYS.len())], any(rng)))
            .collect::<Options<'_>>()
            .into(),
        "a(sav)" => (0..rng.usize(..3))
            .map(|_| (odd_text(rng), (0..rng.usize(..7)).map(|_| any(rng)).collect::<Vec<_>>()))
            .collect::<Vec<_>>()
            .into(),
        _ => (1, 2).into(),
    }
}

#[test]
fn no_argument_to_any_method_causes_a_panic() {
    let daemon = Daemon::start("lcm12864-14", "refresh.max_fps = 1000");
    let (mut rng, mut accepted) = (fastrand::Rng::with_seed(9), 0);
    for interface in ["Canvas", "Display", "Layer"] {
        let xml = std::fs::read_to_string(crate::support::in_repo(&format!("dbus/{NAME}.{interface}.xml")))
            .unwrap();
        let document = roxmltree::Document::parse(&xml[xml.find("<node>").unwrap()..]).unwrap();
        for method in document.descendants().filter(|node| node.has_tag_name("method")) {
            let inputs = method.children().filter(|arg| arg.attribute("direction") == Some("in"));
            let (kinds, client) =
                (inputs.filter_map(|arg| arg.attribute("type")).collect::<Vec<&str>>(), daemon.client());
            let (name, layer) = (
                format!("{interface}.{}", method.attribute("name").unwrap()),
                client.layer(&[("x", (-9).into())]),
            );
            for _ in 0..if kinds.is_empty() { 0 } else { 200 } {
                let path =
                    if interface == "Layer" || interface == "Canvas" && rng.bool() { &layer } else { PATH };
                let mut body = zbus::wire::StructureBuilder::new();
                kinds.iter().for_each(|kind| body.push_value(odd_value(kind, &mut rng)));
                match client.call(path, &name, &body.build().unwrap()) {
                    Ok(_) => accepted += 1,
                    refused => assert!(
                        ["InvalidArgument", "LimitExceeded"].contains(&error_name(refused).as_str()),
                        "{name}"
                    ),
                }
            }
        }
    }
    assert!(accepted > 2000, "{accepted}");
    daemon.flushed();
}

#[test]
fn a_flood_starves_nobody_and_memory_stays_bounded() {
    let daemon = Daemon::standard();
    let (polite, flooder, stop) = (daemon.client(), daemon.client(), AtomicBool::new(false));
    let layer = flooder.layer(&[("y", 32.into()), ("width", 256.into()), ("height", 256.into())]);
    // A longer one would be laid out on another thread, and not hold the event loop up.
    let longest_text = format!("{}\n", "8".repeat(31)).repeat(8);
    // Far more work to draw than to send and to read, or a daemon that keeps up would have nothing to refuse.
    let heavy = vec![("DrawText", vec![Variant::from(0), 0.into(), longest_text.into()])];
    let (before, refusals) = (daemon.anonymous_kib(), AtomicUsize::new(0));
    std::thread::scope(|scope| {
        let flood = scope.spawn(|| {
            // Each round is far more than a queue holds; the ping keeps the bus itself from filling up.
            for _ in 0..200 {
                flooder.runtime.block_on(async {
                    for _ in 0..2000 {
                        let call = Message::method_call(layer.as_str(), "Batch")
                            .destination(NAME)
                            .interface("org.lcmd1.Canvas");
                        flooder
                            .connection
                            .send(&call.with_flags(Flags::NO_REPLY_EXPECTED).build(&heavy).unwrap())
                            .await
                            .unwrap();
                    }
                });
                let refused = flooder.call(&layer, "Canvas.Batch", &heavy).is_err();
                if refusals.fetch_add(refused.into(), Ordering::Relaxed) >= 3
                    && refused
                    && stop.load(Ordering::Relaxed)
                {
                    return true;
                }
            }
            false
        });
        wait_for("the flooder's queue to be full", || refusals.load(Ordering::Relaxed) > 0);
        for x in 0..5 {
            polite.call(PATH, "Canvas.DrawDot", &(x, 0, true)).unwrap();
            polite.call(PATH, "Display.Flush", &()).unwrap();
        }
        stop.store(true, Ordering::Relaxed);
        assert!(
            flood.join().unwrap(),
            "the polite client began and finished while the flood was being refused"
        );
    });
    assert!(daemon.anonymous_kib() < before + 12 * 1024, "{before} KiB grew to {}", daemon.anonymous_kib());
    drop(flooder);
    wait_for("the flooder's layer to go", || daemon.number("Layers") == 0.0);
    assert_eq!(daemon.flushed(), boxes(&[(0, 0, 5, 1)]));
}

#[test]
fn calls_sent_without_waiting_keep_their_order() {
    let daemon = Daemon::standard();
    let (client, slow) = (daemon.client(), crate::photo(image::ImageFormat::Png));
    let call = |method| Message::method_call(PATH, method).destination(NAME).interface("org.lcmd1.Canvas");
    let mut calls = vec![
        call("DrawImage").build(&(0, 0, 128_u32, 64_u32, slow, Options::new())),
        call("Clear").build(&()),
    ];
    calls.extend(
        (0..256).map(|index| call("DrawDot").build(&(index % 128, 0, index < 128 || index % 128 < 9))),
    );
    calls
        .into_iter()
        .for_each(|call| client.runtime.block_on(client.connection.send(&call.unwrap())).unwrap());
    client.call(PATH, "Display.Flush", &()).unwrap();
    assert_eq!(daemon.glass(), boxes(&[(0, 0, 9, 1)]));
}
