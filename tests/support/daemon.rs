//! The real binary on a private `dbus-daemon`.

use std::io::{BufRead, BufReader};
use std::path::PathBuf;
use std::process::{Command, ExitStatus, Stdio};

use lcmd::dbus::NAME;
use rustix::process::Signal;
use tempfile::TempDir;

use super::process::{Process, run, run_text};
use super::{config_text, in_repo, wait_for};

pub const LCMD: &str = env!("CARGO_BIN_EXE_lcmd");
pub const LCMCTL: &str = env!("CARGO_BIN_EXE_lcmctl");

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
    for signal in [libc::SIGHUP, libc::SIGINT, libc::SIGQUIT] {
        if lcmd_program::is_ignored(signal) {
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
}

/// Every test also shows that the daemon lived, did not panic, and broke no rule of the bus.
impl Drop for Daemon {
    fn drop(&mut self) {
        if std::thread::panicking() {
            eprintln!("the daemon's log:\n{}\nthat of the pages:\n{}", self.log(), self.read("pages.log"));
            eprintln!("that of the bridge:\n{}", self.read("bridge.log"));
            return;
        }
        assert!(!self.log().contains("panicked"), "{}", self.log());
        assert!(self.expects_violations || !self.log().contains("warning: emulator:"), "{}", self.log());
        if let Some(process) = &mut self.process {
            assert_eq!(process.0.try_wait().unwrap(), None);
        }
    }
}
