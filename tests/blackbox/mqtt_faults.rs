//! The MQTT bridge among restarts, floods, bad messages, bad files and brokers that are not to be trusted.

use lcmd_draw::image::to_png;
use rustix::process::Signal;
use serde_json::json;

use crate::boxes;
use crate::mqtt::notifications;
use crate::support::broker::{Broker, TOPIC};
use crate::support::daemon::Daemon;
use crate::support::process::run_text;
use crate::support::reading::shows;
use crate::support::{assert_says, free_port, text_picture, unpacked_servers, wait_for};

const PASSWORD: &str = "hunter2 ü";

fn warnings(daemon: &Daemon) -> Vec<String> {
    daemon.read("bridge.log").lines().filter(|line| !line.starts_with("info: ")).map(str::to_owned).collect()
}

/// The bridge takes its messages in order, so it has dealt with all before this one.
#[track_caller]
fn wait_to_catch_up(broker: &Broker, mark: &str) {
    broker.send("text", mark);
    broker.wait_for_state("text", mark);
}

#[test]
#[ignore = "oracle: needs mosquitto and paho"]
fn it_outlives_lcmd_the_bus_and_the_broker_and_its_availability_is_true() {
    let (mut daemon, port) = (Daemon::prepare(), free_port());
    let bridge = daemon.spawn_bridge(&format!("broker = 'mqtt://127.0.0.1:{port}'\ntopic = '{TOPIC}'"), &[]);
    daemon.wait_for_bridge_to_say("cannot connect to the broker");
    let broker = Broker::start_on(port, "");
    broker.wait_for_availability("offline");
    broker.send("notify", r#"{"text": "Early", "id": "early", "timeout": "never"}"#);
    broker.retain("text", "Kept");
    daemon = daemon.with("ds12864a-2", "");
    broker.wait_for_availability("online");
    broker.wait_for_state("text", "Kept");
    assert_eq!(notifications(&daemon), [json!([1, "early", "Early", false, true])]);

    drop(broker);
    daemon.wait_for_bridge_to_say("lost the broker");
    daemon.press("enter");
    let broker = Broker::start_on(port, "");
    broker.wait_for_availability("online");
    wait_to_catch_up(&broker, "Other");
    // A broker that has lost it does not replay it, so this is news.
    broker.retain("text", "Kept");
    broker.wait_for_state("text", "Kept");
    assert!(broker.heard("notification").is_empty(), "Home Assistant is not back yet");
    broker.publish("homeassistant/status", &["-m", "online"], b"");
    wait_for("the ending", || !broker.heard("notification").is_empty());
    assert_eq!(broker.heard_json("notification"), [json!({"id": "early", "event_type": "acknowledged"})]);
    assert!(broker.all_heard().iter().any(|(topic, _)| topic.ends_with("/notify/config")));

    for (signal, word) in [(Signal::STOP, "offline"), (Signal::CONT, "online")] {
        daemon.process.as_ref().unwrap().signal(signal);
        broker.wait_for_availability(word);
    }
    daemon.stop(Signal::KILL);
    broker.wait_for_availability("offline");
    daemon.restart_blank("ks0108-128x32", "");
    broker.wait_for_availability("online");
    daemon.wait_to_read("Kept");

    daemon.lcmctl(&["text", "--clear", "Newer"]).unwrap();
    daemon.kill_bus();
    broker.wait_for_availability("offline");
    daemon.restart_bus();
    daemon.launch();
    broker.wait_for_availability("online");
    daemon.press("up");
    wait_for("the press", || !broker.heard("button").is_empty());
    assert_eq!(broker.heard_json("button"), [json!({"button": "up", "event_type": "press"})]);
    assert_eq!(daemon.flushed(), text_picture("Newer", "normal").crop(daemon.glass().bounds()));

    bridge.signal(Signal::KILL);
    broker.wait_for_availability("offline");
}

#[test]
#[ignore = "oracle: needs mosquitto and paho"]
fn a_retained_message_is_never_news_again() {
    let (daemon, broker) = (Daemon::start("st7565r-128x64", ""), Broker::start());
    for (name, payload) in [("notify", "Old"), ("contrast", "0.3"), ("text", "Lasting")] {
        broker.retain(name, payload);
    }
    let bridge = broker.bridge(&daemon, "");
    daemon.wait_for_glass(&text_picture("Lasting", "normal"));
    broker.retain("notify", r#"{"text": "Live", "id": "live", "timeout": "never"}"#);
    wait_to_catch_up(&broker, "Newer");
    assert_eq!(notifications(&daemon), [json!([1, "live", "Live", false, true])]);

    // A client with its id makes the broker hang up on it.
    let (config, _) = broker.all_heard().into_iter().find(|(topic, _)| topic.ends_with("config")).unwrap();
    bridge.signal(Signal::STOP);
    broker.publish("other", &["-i", config.split('/').nth(2).unwrap(), "-n"], b"");
    broker.wait_for_availability("offline");
    daemon.press("enter");
    bridge.signal(Signal::CONT);
    broker.wait_for_availability("online");
    broker.send("text", r#"{"text": "Row", "y": 40}"#);
    daemon.wait_to_read("Row");
    daemon.wait_to_read("Newer");
    assert_eq!((notifications(&daemon).len(), daemon.number("Contrast")), (0, 0.0));
    assert!(broker.heard("button").is_empty(), "a press is not sent late");

    let picture = boxes(&[(3, 4, 50, 60)]);
    broker.publish(&format!("{TOPIC}/image"), &["-r", "-s"], &to_png(&picture).unwrap());
    daemon.wait_for_glass(&picture);
    broker.wait_for_state("text", "");
    drop(bridge);
    daemon.call("Canvas Clear");
    let _bridge = broker.bridge(&daemon, "");
    broker.send("notify", r#"{"text": "Brief", "timeout": "1ms"}"#);
    wait_for("its end", || broker.heard_json("notification").iter().any(|ending| ending["id"] == ""));
    assert_eq!(daemon.flushed(), picture, "the older text is gone");
}

#[test]
#[ignore = "oracle: needs mosquitto and paho"]
fn a_retained_image_leaves_a_retained_badge_alone() {
    let (daemon, broker) = (Daemon::start("st7565r-128x64", ""), Broker::start());
    let bridge = broker.bridge(&daemon, "");
    broker.retain("text", r#"{"text": "Badge", "layer": "badge", "y": 50}"#);
    daemon.wait_to_read("Badge");
    broker.publish(&format!("{TOPIC}/image"), &["-r", "-s"], &to_png(&boxes(&[(3, 4, 5, 6)])).unwrap());
    wait_to_catch_up(&broker, "Newer");
    drop(bridge);
    // As a boot does.
    daemon.call("Display RemoveLayer s badge");
    daemon.wait_to_see("no badge", |glass| !shows(glass, "Badge"));
    let _bridge = broker.bridge(&daemon, "");
    daemon.wait_to_read("Badge");
}

#[test]
#[ignore = "oracle: needs mosquitto and paho"]
fn a_bad_message_is_dropped_and_logged_once() {
    let (daemon, broker) = (Daemon::standard(), Broker::start());
    let (deep, long) = (format!("{{\"text\": {}", "[".repeat(20_000)), "x".repeat(4097));
    let huge = vec![0; 5 << 20];
    let cases: [(&str, &[u8], &str); 15] = [
        ("notify", b"{\"text\": ", "must be JSON"),
        ("notify", deep.as_bytes(), "must be JSON"),
        ("notify", b"caf\xe9", "not text in UTF-8"),
        ("notify", br#"{"message\u001b\n": "Hi"}"#, r"no key 'message\x1b\n'; the keys are text, id"),
        ("notify", br#"{"id": "door"}"#, "`text` is missing"),
        ("notify", br#"{"text": "Hi", "urgent": "no"}"#, "urgent is true or false"),
        ("notify", br#"{"text": "Hi", "timeout": NaN}"#, "timeout is in seconds"),
        ("notify", long.as_bytes(), "too large"),
        ("text", br#"{"text": "Hi", "x": 99999999999999999999}"#, "x is a whole number"),
        ("text", br#"{"text": "Hi", "font": "gothic"}"#, "lcmd refuses it"),
        ("image", b"GIF89a", "lcmd refuses it"),
        ("image", &huge, "too large"),
        ("light", b"101", "0 to 100"),
        ("light", b"50", "no backlight"),
        ("contrast", b"0.1", "cannot set this panel's contrast"),
    ];
    for (name, payload, reason) in cases {
        let _bridge = broker.bridge(&daemon, "");
        broker.send(name, payload);
        wait_to_catch_up(&broker, "Once");
        broker.send(name, payload);
        wait_to_catch_up(&broker, "Twice");
        let [warning] = &warnings(&daemon)[..] else { panic!("{reason}: {:?}", warnings(&daemon)) };
        assert_says(warning, &[&format!("{TOPIC}/{name}"), reason]);
    }
    assert!(notifications(&daemon).is_empty());
}

#[test]
#[ignore = "oracle: needs mosquitto and paho"]
fn a_flood_costs_no_memory_and_no_alarm_and_its_last_text_stays() {
    let (daemon, broker) = (Daemon::standard(), Broker::start());
    let bridge = broker.bridge(&daemon, "");
    let flood = |name: &str, line: &dyn Fn(usize) -> String| {
        // Fewer than the broker queues for a client, beyond which it would drop the newest.
        let lines: String = (0..900).map(|count| line(count) + "\n").collect();
        broker.publish(&format!("{TOPIC}/{name}"), &["-l"], lines.as_bytes());
    };
    let round = |round: usize| {
        flood("text", &|count| format!("{round} {count} {}", "wide ".repeat(800 * usize::from(count < 899))));
        broker.wait_for_state("text", format!("{round} 899"));
        bridge.memory_kib("RssAnon")
    };
    let before = round(0);
    broker.send("image", vec![0; 40 << 20]);
    let after = [1, 2, 3, 4].map(round)[3];
    assert!(after < before + 1024, "{before} KiB have become {after}");
    assert!(bridge.memory_kib("VmHWM") < 60 << 10);

    let alarm = r#"{"text": "Fire", "urgent": true, "timeout": "never"}"#;
    flood("notify", &|count| if count == 450 { alarm.to_owned() } else { format!("Noise {count}") });
    wait_to_catch_up(&broker, "Over");
    assert_eq!(notifications(&daemon)[0][2], "Fire");
    flood("text", &|count| match count {
        450 => r#"{"text": "Badge", "layer": "badge"}"#.to_owned(),
        _ => format!(r#"{{"text": "{count}", "y": 40}}"#),
    });
    wait_for("the badge", || daemon.property("NamedLayers") == json!(["badge"]));
    flood("notify", &|count| format!(r#"{{"text": "Waits", "id": "n{count}", "timeout": "never"}}"#));
    let last = json!({"id": "n899", "event_type": "dropped"});
    wait_for("the last one's fate", || broker.heard_json("notification").contains(&last));
    let floods = warnings(&daemon).iter().filter(|line| line.contains("one of a flood")).count();
    assert!(floods == 2 && warnings(&daemon).len() == 3, "{:?}", warnings(&daemon));
}

#[test]
#[ignore = "oracle: needs mosquitto, paho and openssl"]
fn tls_checks_the_certificate_and_the_password_stays_out_of_the_log() {
    let daemon = Daemon::standard();
    let make = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test \
                -addext subjectAltName=IP:127.0.0.1 -addext keyUsage=keyCertSign,digitalSignature";
    daemon.shell(&format!("{make} -keyout key -out ca.pem; {make} -keyout other.key -out other.pem"));
    let mut add_user = daemon.command(unpacked_servers().join("usr/bin/mosquitto_passwd"));
    run_text(add_user.args(["-b", "-c", "users", "display", PASSWORD])).unwrap();
    let (port, dir) = (free_port(), daemon.dir.path().display());
    let guarded = format!("certfile {dir}/ca.pem\nkeyfile {dir}/key\npassword_file {dir}/users");
    let broker = Broker::start_on(free_port(), &format!("listener {port} 127.0.0.1\n{guarded}"));
    // As Notepad saves it.
    daemon.write("right", format!("\u{feff}{PASSWORD}\r\n"));
    daemon.write("wrong", "hunter2");
    daemon.shell("chmod 600 right");

    let (good, plain) = (format!("mqtts://127.0.0.1:{port}"), format!("mqtts://127.0.0.1:{}", broker.port));
    for (address, trust, password, outcome) in [
        (&good, "", "right", "certificate of the broker"),
        (&good, "ca_file = 'other.pem'", "right", "certificate of the broker"),
        (&format!("mqtts://localhost:{port}"), "ca_file = 'ca.pem'", "right", "not valid for 'localhost'"),
        (&plain, "ca_file = 'ca.pem'", "right", "its port for TLS?"),
        (&good.replace("mqtts", "mqtt"), "", "right", "its port for MQTT 5 without TLS?"),
        (&good, "ca_file = 'ca.pem'", "wrong", "Check username and password_file"),
        (&good, "ca_file = 'ca.pem'", "right", "connected to the broker"),
    ] {
        assert!(broker.heard("availability").is_empty());
        let config = format!(
            "broker = '{address}'\n{trust}\ntopic = '{TOPIC}'\nusername = 'display'\npassword_file = '{password}'"
        );
        let _bridge = daemon.spawn_bridge(&config, &[]);
        daemon.wait_for_bridge_to_say(outcome);
        let log = daemon.read("bridge.log");
        assert!(!log.contains("hunter2"), "{log}");
        assert_eq!(log.contains("every user can read"), password == "wrong", "{log}");
        if outcome.starts_with("connected") {
            broker.wait_for_availability("online");
            wait_to_catch_up(&broker, "Secret");
        }
    }
}

#[test]
#[ignore = "oracle: needs paho"]
fn a_bad_file_is_refused_with_its_cause_and_never_quotes_a_password() {
    let daemon = Daemon::prepare();
    let with_broker = |more: &str| format!("broker = 'mqtt://127.0.0.1:{}'\n{more}", free_port());
    for (file, cause) in [
        (include_str!("../../config/mqtt/mqtt.toml").to_owned(), "there is no default broker"),
        ("broker = '127.0.0.1'".to_owned(), "mqtt://"),
        ("broker = 'mqtt://127.0.0.1:99999'".to_owned(), "host or port"),
        ("broker = 'mqtt://display:hunter2/x@127.0.0.1'".to_owned(), "password_file"),
        ("broker = “mqtt://127.0.0.1”".to_owned(), "straight quotes"),
        (with_broker("password = 'hunter2'"), "password_file"),
        (with_broker("password = hunter2"), "line 2"),
        (with_broker("username = 'a'\npassword_file = 'hunter2'"), "No such file"),
        (with_broker("password_file = 'mqtt.toml'"), "needs a username"),
        (with_broker("topic = 'lcmd/#'"), "no + or #"),
        (with_broker("publish_screen = 'no'"), "true or false"),
        (with_broker("ca_file = 'ca.pem'"), "mqtts://"),
        (with_broker("[mqtt]"), "no key 'mqtt'"),
    ] {
        daemon.write("mqtt.toml", &file);
        let refusal = run_text(&mut daemon.bridge_command()).unwrap_err();
        assert_says(&refusal, &["exit Some(78)", "mqtt.toml", cause]);
        assert!(!refusal.contains("hunter2") && !refusal.contains("Traceback"), "{refusal}");
    }
}

#[test]
#[ignore = "oracle: needs mosquitto and paho"]
fn each_panel_has_a_topic_of_its_own_and_two_bridges_with_one_topic_are_told() {
    let (daemon, other, broker) = (Daemon::standard(), Daemon::standard(), Broker::start());
    let config = format!("broker = 'mqtt://127.0.0.1:{}'", broker.port);
    let host = run_text(&mut daemon.command("hostname")).unwrap();
    let has_said = |topic: &str, word: &str| {
        let message = (format!("lcmd/{}/{topic}", host.trim()), word.as_bytes().to_vec());
        wait_for(topic, || broker.all_heard().contains(&message));
    };
    let _first = daemon.spawn_bridge(&config, &[]);
    has_said("availability", "online");
    let _absent = other.spawn_bridge(&config, &["--display", "side"]);
    has_said("side/availability", "offline");
    other.wait_for_bridge_to_say("org.lcmd1.side");
    let _twin = other.spawn_bridge(&config, &[]);
    daemon.wait_for_bridge_to_say("Has another display the topic");
}
