//! A mosquitto on loopback, a listener to all of its topics, and the MQTT bridge.

use std::fs::File;
use std::net::TcpStream;
use std::process::{Command, Stdio};

use serde_json::Value;

use super::daemon::Daemon;
use super::process::{Process, run};
use super::{comes_true, free_port, unpacked_servers, wait_for};

pub const TOPIC: &str = "lcmd/shed";

pub struct Broker {
    pub port: u16,
    pub server: Process,
    _listener: Process,
    dir: tempfile::TempDir,
}

impl Broker {
    pub fn start() -> Self {
        Self::start_on(free_port(), "")
    }

    /// It knows nothing of an earlier one on this port. `more` may have further listeners.
    pub fn start_on(port: u16, more: &str) -> Self {
        let dir = tempfile::tempdir().unwrap();
        // As root it would become a user that cannot read the test's files.
        let config = format!(
            "user root\nper_listener_settings true\nlistener {port} 127.0.0.1\nallow_anonymous true\n{more}"
        );
        std::fs::write(dir.path().join("broker.conf"), config).unwrap();
        let mut server = Command::new(unpacked_servers().join("usr/sbin/mosquitto"));
        let server =
            Process::spawn(server.args(["-c", "broker.conf"]).current_dir(&dir).stderr(Stdio::null()));
        wait_for("the broker", || TcpStream::connect(("127.0.0.1", port)).is_ok());

        let mut listener = client("mosquitto_sub", port);
        // Not what the tests send, which may be large.
        let topics = ["availability", "state", "button", "notification", "screen", "ready"];
        listener.args(topics.iter().flat_map(|topic| ["-t".to_owned(), format!("lcmd/+/{topic}")]));
        listener.args(["-t", "+/+/+/+/config", "-t", "lcmd/+/+/availability", "-F", "%t %x"]);
        let listener = Process::spawn(listener.stdout(File::create(dir.path().join("heard")).unwrap()));
        let broker = Self { port, server, _listener: listener, dir };
        broker.retain("ready", "yes");
        wait_for("the listener", || !broker.heard("ready").is_empty());
        broker
    }

    /// `options` are those of mosquitto_pub. It returns once the broker has the message.
    pub fn publish(&self, topic: &str, options: &[&str], input: &[u8]) {
        run(client("mosquitto_pub", self.port).args(["-q", "1", "-t", topic]).args(options), input).unwrap();
    }

    pub fn send(&self, name: &str, payload: impl AsRef<[u8]>) {
        let source = if payload.as_ref().is_empty() { "-n" } else { "-s" };
        self.publish(&format!("{TOPIC}/{name}"), &[source], payload.as_ref());
    }

    pub fn retain(&self, name: &str, payload: &str) {
        self.publish(&format!("{TOPIC}/{name}"), &["-r", "-m", payload], b"");
    }

    /// Every topic and payload so far.
    pub fn all_heard(&self) -> Vec<(String, Vec<u8>)> {
        let log = std::fs::read_to_string(self.dir.path().join("heard")).unwrap();
        let message = |line: &str| {
            let (topic, hex) = line.strip_suffix('\n')?.split_once(' ')?;
            let bytes = (0..hex.len()).step_by(2).map(|at| u8::from_str_radix(&hex[at..at + 2], 16).unwrap());
            Some((topic.to_owned(), bytes.collect()))
        };
        log.split_inclusive('\n').filter_map(message).collect()
    }

    pub fn heard(&self, name: &str) -> Vec<Vec<u8>> {
        let topic = format!("{TOPIC}/{name}");
        self.all_heard().into_iter().filter(|(other, _)| *other == topic).map(|(_, bytes)| bytes).collect()
    }

    pub fn heard_json(&self, name: &str) -> Vec<Value> {
        self.heard(name).iter().map(|payload| serde_json::from_slice(payload).unwrap()).collect()
    }

    #[track_caller]
    pub fn wait_for_availability(&self, word: &str) {
        wait_for(word, || self.heard("availability").last().is_some_and(|last| last == word.as_bytes()));
    }

    #[track_caller]
    pub fn wait_for_state(&self, key: &str, value: impl Into<Value>) {
        let (value, state) = (value.into(), || self.heard_json("state").pop().unwrap_or_default());
        assert!(comes_true(|| state().get(key) == Some(&value)), "{key} is not {value} in {}", state());
    }

    /// It is online when this returns. `more` is more lines of its file.
    #[track_caller]
    pub fn bridge(&self, daemon: &Daemon, more: &str) -> Process {
        let earlier = self.heard("availability").len();
        let bridge = daemon.spawn_bridge(&format!("{}\n{more}", self.bridge_config()), &[]);
        let is_online = || self.heard("availability")[earlier..].contains(&b"online".to_vec());
        assert!(comes_true(is_online), "{}", daemon.read("bridge.log"));
        bridge
    }

    pub fn bridge_config(&self) -> String {
        format!("broker = 'mqtt://127.0.0.1:{}'\ntopic = '{TOPIC}'", self.port)
    }
}

fn client(program: &str, port: u16) -> Command {
    let mut command = Command::new(program);
    command.args(["-h", "127.0.0.1", "-p", &port.to_string()]);
    command
}

impl Daemon {
    pub fn bridge_command(&self) -> Command {
        let mut command = self.command("/usr/bin/python3");
        command.args(["-m", "lcmd.mqtt", "mqtt.toml"]);
        command
    }

    /// With its log in `bridge.log`.
    pub fn spawn_bridge(&self, config: &str, arguments: &[&str]) -> Process {
        self.write("mqtt.toml", config);
        Process::spawn(
            self.bridge_command().args(arguments).stderr(File::create(self.path("bridge.log")).unwrap()),
        )
    }

    #[track_caller]
    pub fn wait_for_bridge_to_say(&self, words: &str) {
        assert!(comes_true(|| self.read("bridge.log").contains(words)), "{}", self.read("bridge.log"));
    }
}
