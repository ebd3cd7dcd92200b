//! The real binary on a private `dbus-daemon`.

use std::io::{BufRead, BufReader, Write};
use std::path::PathBuf;
use std::process::{Child, Command, ExitStatus, Stdio};

use lcmd::dbus::{NAME, PATH};
use lcmd_draw::image::to_frame;
use lcmd_frame::Frame;
use rustix::process::{Pid, Signal, kill_process};
use serde_json::Value;
use tempfile::TempDir;

use super::{comes_true, config_text, in_repo, notation, wait_for};

pub const LCMD: &str = env!("CARGO_BIN_EXE_lcmd");
pub const LCMCTL: &str = env!("CARGO_BIN_EXE_lcmctl");

const PROPERTIES: &str = "org.freedesktop.DBus.Properties";

/// The options of a call.
pub type Options<'a> = std::collections::HashMap<&'a str, zbus::Variant<'a>>;

/// A process that ends with the test.
pub struct Process(pub Child);

impl Process {
    pub fn spawn(command: &mut Command) -> Self {
        Self(command.spawn().unwrap_or_else(|error| panic!("cannot run {command:?}: {error}")))
    }

    pub fn signal(&self, signal: Signal) {
        kill_process(Pid::from_child(&self.0), signal).unwrap();
    }

    /// `field` is RssAnon for the memory that is its own, or VmHWM for the peak of all that is resident.
    pub fn memory_kib(&self, field: &str) -> u64 {
        let status = std::fs::read_to_string(format!("/proc/{}/status", self.0.id())).unwrap();
        status.split(field).nth(1).unwrap().split_whitespace().nth(1).unwrap().parse().unwrap()
    }

    pub fn wait(&mut self) -> ExitStatus {
        wait_for("a process to end", || self.0.try_wait().unwrap().is_some());
        self.0.wait().unwrap()
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

/// Standard output, or the exit code and standard error.
pub fn run(command: &mut Command, input: &[u8]) -> Result<Vec<u8>, String> {
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command.spawn().unwrap_or_else(|error| panic!("cannot run {command:?}: {error}"));
    let _ = child.stdin.take().unwrap().write_all(input);
    let output = child.wait_with_output().unwrap();
    let stderr = String::from_utf8_lossy(&output.stderr);
    assert!(!stderr.contains("panicked"), "{stderr}");
    if output.status.success() {
        Ok(output.stdout)
    } else {
        Err(format!("exit {:?}: {stderr}", output.status.code()))
    }
}

pub fn run_text(command: &mut Command) -> Result<String, String> {
    run(command, b"").map(|bytes| String::from_utf8(bytes).unwrap())
}

pub struct Daemon {
    pub process: Option<Process>,
    pub bus: Process,
    pub address: String,
    pub dir: TempDir,
    pub expects_violations: bool,
}

fn start_bus(address: &str) -> Process {
    let config = in_repo("tests/support/bus.conf");
    let arguments =
        ["--config-file", config.to_str().unwrap(), "--nofork", "--print-address", "--address", address];
    let mut bus = Process::spawn(
        Command::new("dbus-daemon").args(arguments).stdout(Stdio::piped()).stderr(Stdio::null()),
    );
    assert!(BufReader::new(bus.0.stdout.take().unwrap()).read_line(&mut String::new()).unwrap() > 0);
    bus
}

/// `nohup` and a script's `&` leave signals ignored, which a child inherits. It does not inherit a handler.
fn keep_ignored_signals_from_children() {
    let status = std::fs::read_to_string("/proc/self/status").unwrap();
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:")).unwrap();
    let ignored = u64::from_str_radix(mask.trim(), 16).unwrap();
    for signal in [libc::SIGHUP, libc::SIGINT, libc::SIGQUIT] {
        // Signal 1 is the lowest bit.
        if ignored >> (signal - 1) & 1 != 0 {
            signal_hook::flag::register(signal, std::sync::Arc::default()).unwrap();
        }
    }
}

impl Daemon {
    /// A bus and a directory, with no daemon yet.
    pub fn prepare() -> Self {
        keep_ignored_signals_from_children();
        let dir = tempfile::tempdir().unwrap();
        let address = format!("unix:path={}/bus", dir.path().display());
        Self { process: None, bus: start_bus(&address), address, dir, expects_violations: false }
    }

    /// Ends the bus, and with it the daemon.
    pub fn kill_bus(&mut self) {
        self.bus.signal(Signal::TERM);
        self.bus.wait();
        self.process.take().unwrap().wait();
    }

    pub fn restart_bus(&mut self) {
        self.bus = start_bus(&self.address);
    }

    /// Starts it again with nothing in its shared buffer, as after a reboot.
    pub fn restart_blank(&mut self, module: &str, extra: &str) {
        if self.process.is_some() {
            self.stop(Signal::TERM);
        }
        std::fs::remove_dir_all(self.path("run")).unwrap();
        self.configure(module, extra);
        self.launch();
    }

    pub fn start(module: &str, extra: &str) -> Self {
        Self::prepare().with(module, extra)
    }

    pub fn standard() -> Self {
        Self::start("ds12864a-2", "")
    }

    pub fn with(mut self, module: &str, extra: &str) -> Self {
        self.configure(module, extra);
        self.launch();
        self
    }

    /// `$DIR` in `extra` stands for the test's directory.
    pub fn configure(&self, module: &str, extra: &str) {
        self.write(
            "lcmd.toml",
            config_text(module, &extra.replace("$DIR", self.dir.path().to_str().unwrap())),
        );
    }

    pub fn reload(&self, module: &str, extra: &str) {
        self.configure(module, extra);
        self.process.as_ref().unwrap().signal(Signal::HUP);
    }

    /// The private bus stands in for both the system and the session bus.
    pub fn command(&self, program: impl AsRef<std::ffi::OsStr>) -> Command {
        let mut command = Command::new(program);
        command.env("DBUS_SESSION_BUS_ADDRESS", &self.address).env("DBUS_SYSTEM_BUS_ADDRESS", &self.address);
        command.env("PYTHONPATH", in_repo("python")).env("PYTHONDONTWRITEBYTECODE", "1");
        // i2c-tools are there.
        command.env("PATH", format!("{}:/usr/sbin", std::env::var("PATH").unwrap()));
        // Blinka works only on a board that it knows.
        command.env("BLINKA_FORCEBOARD", "RASPBERRY_PI_3B").env("BLINKA_FORCECHIP", "BCM2XXX");
        command.env_remove("NOTIFY_SOCKET").env_remove("LCMD_DISPLAY").current_dir(self.dir.path());
        command
    }

    pub fn lcmd(&self, runtime_dir: &str) -> Command {
        let mut command = self.command(LCMD);
        command.args([
            "--config",
            "lcmd.toml",
            "--bus",
            "session",
            "--runtime-dir",
            runtime_dir,
            "--state-dir",
            "state",
        ]);
        command
    }

    pub fn launch(&mut self) {
        self.launch_as(self.lcmd("run"));
    }

    /// As systemd would, with the socket `notify` in the test's directory.
    pub fn command_under_watchdog(&self, timeout: std::time::Duration) -> Command {
        let mut command = self.command("sh");
        command.args(["-c", "WATCHDOG_PID=$$ exec \"$@\"", "-", LCMD]).args(self.lcmd("run").get_args());
        command
            .env("NOTIFY_SOCKET", self.path("notify"))
            .env("WATCHDOG_USEC", timeout.as_micros().to_string());
        command
    }

    pub fn launch_under_watchdog(&mut self, timeout: std::time::Duration) {
        self.launch_as(self.command_under_watchdog(timeout));
    }

    pub fn launch_as(&mut self, mut command: Command) {
        let mut process = Process::spawn(command.stderr(std::fs::File::create(self.path("log")).unwrap()));
        wait_for("the daemon to be ready", || {
            assert!(process.0.try_wait().unwrap().is_none(), "the daemon ended: {}", self.log());
            self.log().contains("ready;")
        });
        self.process = Some(process);
    }

    pub fn stop(&mut self, signal: Signal) -> ExitStatus {
        let mut process = self.process.take().unwrap();
        process.signal(signal);
        let status = process.wait();
        wait_for("the name to be free", || !self.has_owner(NAME));
        status
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.dir.path().join(name)
    }

    /// Replaces a file in one step.
    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path("incoming"), content).unwrap();
        std::fs::rename(self.path("incoming"), self.path(name)).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap_or_default().trim().to_owned()
    }

    pub fn log(&self) -> String {
        self.read("log")
    }

    pub fn fb(&self) -> PathBuf {
        self.path("run/fb0")
    }

    pub fn pid(&self) -> u32 {
        self.process.as_ref().unwrap().0.id()
    }

    pub fn anonymous_kib(&self) -> u64 {
        self.process.as_ref().unwrap().memory_kib("RssAnon")
    }

    pub fn shell(&self, script: &str) {
        run(self.command("sh").args(["-ec", script]), b"").unwrap();
    }

    /// Compiles a C program of `tests/witness` into the test's directory, linked statically.
    pub fn compile(&self, name: &str) {
        let source = in_repo(&format!("tests/witness/{name}.c"));
        self.shell(&format!("cc -Wall -Werror -static -o {name} '{}'", source.display()));
    }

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

    pub fn lcmctl_command(&self, arguments: &[&str]) -> Command {
        let mut command = self.command(LCMCTL);
        command.arg("--session").args(arguments);
        command
    }

    pub fn lcmctl(&self, arguments: &[&str]) -> Result<String, String> {
        run_text(&mut self.lcmctl_command(arguments))
    }

    /// An `lcmctl` that keeps running, with its output and errors in the file `log`.
    pub fn spawn_lcmctl(&self, arguments: &[&str], log: &str) -> Process {
        let log = std::fs::File::create(self.path(log)).unwrap();
        Process::spawn(
            self.lcmctl_command(arguments).stdin(Stdio::null()).stdout(log.try_clone().unwrap()).stderr(log),
        )
    }

    /// Presses and releases one of the emulator's buttons.
    pub fn press(&self, button: &str) {
        self.call(&format!("Emulator Press sb {button} true"));
        self.call(&format!("Emulator Press sb {button} false"));
    }

    pub fn client(&self) -> Client {
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
        let connection =
            runtime.block_on(zbus::connection::Builder::address(self.address.as_str()).build()).unwrap();
        Client { connection, runtime }
    }
}

/// Every test also shows that the daemon lived, did not panic, and broke no rule of the bus.
impl Drop for Daemon {
    fn drop(&mut self) {
        if std::thread::panicking() {
            eprintln!("the daemon's log:\n{}\nthat of the pages:\n{}", self.log(), self.read("pages.log"));
            return;
        }
        assert!(!self.log().contains("panicked"), "{}", self.log());
        assert!(self.expects_violations || !self.log().contains("warning: emulator:"), "{}", self.log());
        if let Some(process) = &mut self.process {
            assert_eq!(process.0.try_wait().unwrap(), None);
        }
    }
}

/// A client that stays on the bus until it is dropped.
pub struct Client {
    pub connection: zbus::Connection,
    pub runtime: tokio::runtime::Runtime,
}

impl Client {
    /// `method` is an interface's last name and a method, such as `Canvas.Clear`.
    pub fn call<B>(&self, path: &str, method: &str, body: &B) -> zbus::Result<zbus::Message>
    where
        B: serde::Serialize + zbus::DynamicType,
    {
        let (interface, method) = method.split_once('.').unwrap();
        let interface = format!("org.lcmd1.{interface}");
        self.runtime.block_on(self.connection.call_method(
            Some(NAME),
            path,
            Some(interface.as_str()),
            method,
            body,
        ))
    }

    pub fn try_layer(&self, options: &[(&str, zbus::Variant<'_>)]) -> zbus::Result<String> {
        let options: std::collections::HashMap<&str, &zbus::Variant<'_>> =
            options.iter().map(|(key, value)| (*key, value)).collect();
        Ok(self
            .call(PATH, "Display.CreateLayer", &options)?
            .body()
            .deserialize::<zbus::OwnedObjectPath>()?
            .to_string())
    }

    pub fn layer(&self, options: &[(&str, zbus::Variant<'_>)]) -> String {
        self.try_layer(options).unwrap()
    }

    pub fn signals(&self, rule: &str) -> zbus::MessageStream {
        self.runtime.block_on(zbus::MessageStream::for_match_rule(rule, &self.connection, None)).unwrap()
    }

    pub fn next(&self, signals: &mut zbus::MessageStream) -> zbus::Message {
        let next = async {
            tokio::time::timeout(std::time::Duration::from_secs(60), futures_util::StreamExt::next(signals))
                .await
        };
        self.runtime.block_on(next).expect("a signal").unwrap().unwrap()
    }

    /// A stream removes its match rule as it is dropped, which needs the runtime.
    pub fn unsubscribe(&self, signals: zbus::MessageStream) {
        self.runtime.block_on(async { drop(signals) });
    }
}

/// The D-Bus name of the error that a call gave.
#[track_caller]
pub fn error_name<T: std::fmt::Debug>(result: zbus::Result<T>) -> String {
    match result {
        Err(zbus::Error::MethodError(name, ..)) => name.trim_start_matches("org.lcmd1.Error.").to_owned(),
        other => panic!("expected a D-Bus error, got {other:?}"),
    }
}
