//! What the MQTT bridge takes and publishes, through a real mosquitto.

use std::collections::BTreeMap;

use lcmd_draw::image::{to_frame, to_png};
use rustix::process::Signal;
use serde_json::{Value, json};

use crate::boxes;
use crate::support::broker::Broker;
use crate::support::daemon::Daemon;
use crate::support::reading::shows;
use crate::support::{assert_picture, in_repo, text_picture, wait_for};

const ALWAYS: &str = "binary_sensor/problem event/notification notify/notify text/text";
const DIMMER: &str = "backlight.device = '$DIR/led'";

fn with_dimmer(more: &str) -> Daemon {
    let daemon = Daemon::prepare();
    daemon.write("led/max_brightness", "100");
    daemon.write("led/brightness", "0");
    daemon.write("celsius", "21540");
    daemon.with("st7565r-128x64", &format!("{DIMMER}\n{more}"))
}

/// Those that Home Assistant would have now, by platform and key.
fn entities(broker: &Broker) -> BTreeMap<String, Value> {
    let mut entities = BTreeMap::new();
    for (topic, payload) in broker.all_heard() {
        if let ["homeassistant", platform, _, key, "config"] = topic.split('/').collect::<Vec<_>>()[..] {
            entities
                .insert(format!("{platform}/{key}"), serde_json::from_slice(&payload).unwrap_or(Value::Null));
        }
    }
    entities.retain(|_, config| !config.is_null());
    entities
}

#[track_caller]
fn wait_for_entities(broker: &Broker, besides: &str) {
    let mut wanted: Vec<&str> = ALWAYS.split(' ').chain(besides.split_whitespace()).collect();
    wanted.sort_unstable();
    wait_for(besides, || entities(broker).keys().eq(&wanted));
}

/// Its number, id and text, and whether it is urgent and waits.
pub fn notifications(daemon: &Daemon) -> Vec<Value> {
    daemon.call("Display ListNotifications")[0].as_array().unwrap().clone()
}

#[test]
#[ignore = "oracle: needs mosquitto and paho"]
fn the_device_has_only_what_the_panel_has_and_follows_its_changes() {
    let daemon = with_dimmer("vop.sensor = '$DIR/celsius'\nbuttons = { enter = 12, encoder = [13, 4] }");
    let broker = Broker::start();
    let mut bridge = broker.bridge(&daemon, "name = 'Shed'\npublish_screen = true");
    let buttons = "event/button_up event/button_down event/button_enter";
    wait_for_entities(
        &broker,
        &format!("light/light number/contrast sensor/temperature image/screen {buttons}"),
    );
    let all = entities(&broker);
    for config in all.values() {
        assert_eq!(config["device"], all["text/text"]["device"]);
        assert_eq!(config["availability_topic"], "lcmd/shed/availability");
        assert_eq!(all.values().filter(|other| other["unique_id"] == config["unique_id"]).count(), 1);
    }
    assert_eq!(all["text/text"]["device"]["name"], "Shed");
    assert_eq!(all["light/light"]["brightness_scale"], 100);

    // Its contrast is a knob's.
    daemon.reload("ds12864a-2", "backlight.line = 4");
    wait_for_entities(&broker, "light/light image/screen");
    wait_for("a plain switch", || entities(&broker)["light/light"].get("brightness_scale").is_none());

    bridge.signal(Signal::TERM);
    assert!(bridge.wait().success());
    daemon.reload("ds12864a-2", "");
    let bridge = broker.bridge(&daemon, "");
    wait_for_entities(&broker, "");
    wait_for("the picture to be deleted", || broker.heard("screen").last().unwrap().is_empty());

    let topic = broker.all_heard().into_iter().find(|(topic, _)| topic.ends_with("/text/config")).unwrap().0;
    broker.publish(&topic, &["-r", "-n"], b"");
    wait_for("the owner's deletion", || !entities(&broker).contains_key("text/text"));
    broker.publish("homeassistant/status", &["-m", "online"], b"");
    wait_for_entities(&broker, "");

    drop(bridge);
    let _bridge = broker.bridge(&daemon, "discovery = false");
    wait_for("the device to go", || entities(&broker).is_empty());
}

#[test]
#[ignore = "oracle: needs mosquitto and paho"]
fn the_manuals_doorbell_lights_the_display_and_its_press_is_published() {
    let manual = std::fs::read_to_string(in_repo("docs/home-assistant.md")).unwrap();
    let doorbell = manual.split("payload: '").nth(1).unwrap().split('\'').next().unwrap();
    let (daemon, broker) = (Daemon::standard(), Broker::start());
    let _bridge = broker.bridge(&daemon, "");
    daemon.call("Display Sleep");
    broker.send("notify", doorbell);
    daemon.wait_to_read("door");
    assert_picture("doorbell", &daemon.flushed(), 3);
    assert_eq!(notifications(&daemon), [json!([1, "door", "Someone is at the door", true, false])]);
    daemon.press("enter");
    daemon.call("Display Wake");

    // Another program's is published only if it has an id.
    daemon.call("Display Notify su Own 1");
    wait_for("its end", || notifications(&daemon).is_empty());
    broker.send("notify", r#"{"text": 21.50, "id": 7, "timeout": "never"}"#);
    wait_for("it", || notifications(&daemon) == [json!([3, "7", "21.50", false, true])]);
    broker.send("notify", r#"{"text": "", "id": 7}"#);
    broker.send("notify", r#"{"text": "Brief", "timeout": 0.05}"#);
    let endings = [("door", "acknowledged"), ("7", "dismissed"), ("", "timeout")];
    wait_for("the endings", || broker.heard("notification").len() >= endings.len());
    assert_eq!(
        broker.heard_json("notification"),
        endings.map(|(id, how)| json!({"id": id, "event_type": how}))
    );
    assert_eq!(broker.heard_json("button"), [json!({"button": "enter", "event_type": "press"})]);
    assert_eq!(broker.heard("screen"), [[0; 0]; 0], "nobody has asked for the picture");
}

#[test]
#[ignore = "oracle: needs mosquitto and paho"]
fn texts_and_images_replace_the_screen_a_box_or_a_layer() {
    let (daemon, broker) = (Daemon::standard(), Broker::start());
    let _bridge = broker.bridge(&daemon, "publish_screen = true");
    let picture = boxes(&[(3, 4, 50, 60)]);
    broker.send("image", to_png(&picture).unwrap());
    daemon.wait_for_glass(&picture);
    broker.send("text", "\u{feff}[Hello] 你好\r\n");
    daemon.wait_for_glass(&text_picture("[Hello] 你好", "normal"));
    broker.wait_for_state("text", "[Hello] 你好");
    wait_for("the picture", || {
        broker.heard("screen").last().is_some_and(|png| to_frame(png).unwrap() == daemon.glass())
    });

    broker.send("text", r#"{"text": "{Big}", "font": "large"}"#);
    daemon.wait_for_glass(&text_picture("{Big}", "large"));
    broker.send("text", r#"{"text": "A long row", "y": 40}"#);
    broker.send("text", r#"{"text": "Row", "y": 40}"#);
    broker.send("text", r#"{"text": "Badge", "layer": "badge", "x": 90}"#);
    broker.send("text", r#"{"text": "Refused", "layer": "other", "align": "up"}"#);
    daemon.wait_to_read("Badge");
    assert!(
        shows(&daemon.glass(), "{Big}") && shows(&daemon.glass(), "Row") && !shows(&daemon.glass(), "row")
    );
    broker.send("image", "");
    broker.send("text", r#"{"text": "Last", "y": 52}"#);
    ["Last", "Row"].iter().for_each(|text| daemon.wait_to_read(text));
    assert_eq!(
        daemon.call("Display ListLayers")[0][0],
        json!(["named", "badge", 0, [90, 0, 30, 12], true, true])
    );
    broker.send("text", "");
    daemon.wait_to_see("the badge alone", |glass| shows(glass, "Badge") && !shows(glass, "Row"));
    broker.send("text", r#"{"text": "", "layer": "badge"}"#);
    wait_for("the layer to go", || daemon.property("NamedLayers") == json!([]));
    assert!(daemon.flushed().is_blank());
}

#[test]
#[ignore = "oracle: needs mosquitto and paho"]
fn the_light_the_contrast_and_the_sensors_are_true_whoever_changes_them() {
    let (daemon, broker) =
        (with_dimmer("vop = { sensor = '$DIR/celsius', interval = '20ms' }"), Broker::start());
    let bridge = broker.bridge(&daemon, "");
    broker.wait_for_state("temperature", 21.5);
    broker.wait_for_state("problem", "");
    broker.send("contrast", "-0.25");
    broker.wait_for_state("contrast", -0.25);
    assert_eq!(daemon.number("Contrast"), -0.25);

    // As Home Assistant sends them.
    ["30", "ON"].iter().for_each(|word| broker.send("light", word));
    broker.send("text", "Lit");
    broker.wait_for_state("text", "Lit");
    assert_eq!(daemon.number("Backlight"), 30.0);
    daemon.lcmctl(&["backlight", "70"]).unwrap();
    broker.wait_for_state("brightness", 70);
    broker.send("light", "OFF");
    broker.wait_for_state("light", "OFF");
    wait_for("the dark", || daemon.read("led/brightness") == "0");

    drop(bridge);
    let _bridge = broker.bridge(&daemon, "");
    broker.send("light", "on");
    wait_for("the old brightness", || daemon.read("led/brightness") == "70");
    broker.wait_for_state("light", "ON");
    broker.wait_for_state("text", "Lit");
    daemon.call("Display Sleep");
    broker.wait_for_state("light", "OFF");
    broker.send("light", "ON");
    broker.wait_for_state("power", "on");

    std::fs::remove_file(daemon.path("celsius")).unwrap();
    broker.wait_for_state("temperature", Value::Null);
    assert!(!daemon.degraded().is_empty());
    broker.wait_for_state("problem", daemon.degraded());
}
