//! Calls to the daemon, written as for `busctl`.

use lcmd::dbus::{NAME, PATH};
use lcmd_draw::image::to_frame;
use lcmd_frame::Frame;
use serde_json::Value;

use super::client::Client;
use super::daemon::Daemon;
use super::process::run_text;
use super::{comes_true, notation};

const PROPERTIES: &str = "org.freedesktop.DBus.Properties";

impl Daemon {
    pub fn busctl(&self, arguments: &[&str]) -> Result<String, String> {
        let (options, rest) =
            arguments.split_at(arguments.iter().take_while(|word| word.starts_with("--")).count());
        run_text(self.command("busctl").args(["--user", "--json=short"]).args(options).arg("--").args(rest))
    }

    /// `words` are those of `busctl call`. `scripts/test` has the real one make the call.
    fn call_with(&self, words: &[String]) -> Result<Value, String> {
        if std::env::var_os("LCMD_TEST_WITH_BUSCTL").is_some() {
            let words: Vec<&str> = ["call"].into_iter().chain(words.iter().map(String::as_str)).collect();
            let reply = self.busctl(&words)?;
            return Ok(
                serde_json::from_str::<Value>(&reply).map_or(Value::Null, |reply| reply["data"].clone())
            );
        }
        let [name, path, interface, method, rest @ ..] = words else { panic!("{words:?} is no call") };
        let (name, path, interface, method) = (Some(&name[..]), &path[..], Some(&interface[..]), &method[..]);
        let call = || {
            let Client { connection, runtime } = &self.client();
            let reply = match rest {
                [] => runtime.block_on(connection.call_method(name, path, interface, method, &())),
                [signature, values @ ..] => {
                    let body = notation::arguments(signature, values);
                    runtime.block_on(connection.call_method(name, path, interface, method, &body))
                }
            };
            reply.map(|reply| notation::data_of(&reply)).map_err(|error| error.to_string())
        };
        // The test's own thread may be in a runtime already.
        std::thread::scope(|scope| scope.spawn(call).join().unwrap())
    }

    /// `line` is split at spaces; `_` stands for one.
    fn call_line(&self, line: &str) -> Result<Value, String> {
        self.call_with(&line.split_whitespace().map(|word| word.replace('_', " ")).collect::<Vec<String>>())
    }

    pub fn has_owner(&self, name: &str) -> bool {
        let bus = "org.freedesktop.DBus /org/freedesktop/DBus org.freedesktop.DBus";
        self.call_line(&format!("{bus} NameHasOwner s {name}")).is_ok_and(|reply| reply[0] == true)
    }

    /// `call` is an interface's last name, a method and its arguments, split at spaces; `_` stands for one.
    pub fn try_call(&self, call: &str) -> Result<Value, String> {
        self.call_line(&format!("{NAME} {PATH} org.lcmd1.{call}"))
    }

    /// `value` starts with its type.
    pub fn set_property(&self, name: &str, value: &str) -> Result<Value, String> {
        self.call_line(&format!("{NAME} {PATH} {PROPERTIES} Set ssv org.lcmd1.Display {name} {value}"))
    }

    #[track_caller]
    pub fn call(&self, call: &str) -> Value {
        self.try_call(call).unwrap()
    }

    pub fn property(&self, name: &str) -> Value {
        let reply = self.call_line(&format!("{NAME} {PATH} {PROPERTIES} Get ss org.lcmd1.Display {name}"));
        reply.unwrap()[0]["data"].clone()
    }

    pub fn number(&self, name: &str) -> f64 {
        self.property(name).as_f64().unwrap()
    }

    pub fn degraded(&self) -> String {
        self.property("Degraded").as_str().unwrap().to_owned()
    }

    fn picture(&self, call: &str) -> Frame {
        to_frame(&serde_json::from_value::<Vec<u8>>(self.call(call)[0].clone()).unwrap()).unwrap()
    }

    /// The emulated glass with the last frame that was sent, which need not be the newest.
    pub fn glass(&self) -> Frame {
        self.picture("Emulator Glass")
    }

    pub fn flushed(&self) -> Frame {
        self.call("Display Flush");
        self.glass()
    }

    pub fn screenshot(&self) -> Frame {
        self.picture("Display Screenshot")
    }

    #[track_caller]
    pub fn wait_for_glass(&self, picture: &Frame) {
        assert!(
            comes_true(|| self.glass() == *picture),
            "gave up waiting for{picture:?}\nover{:?}",
            self.glass()
        );
    }

    pub fn report(&self) -> Value {
        serde_json::from_str(self.call("Emulator Report")[0].as_str().unwrap()).unwrap()
    }

    /// Presses and releases one of the emulator's buttons.
    pub fn press(&self, button: &str) {
        self.call(&format!("Emulator Press sb {button} true"));
        self.call(&format!("Emulator Press sb {button} false"));
    }
}
