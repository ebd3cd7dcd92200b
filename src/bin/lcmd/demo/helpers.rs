//! The programs that the demo starts: its bus, and the status pages.

use std::io::{BufRead, BufReader};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

use anyhow::{Context, Result, bail};
use lcmd::dbus::Bus;
use rustix::process::{Pid, Signal, kill_process};

/// A process that ends with the demo.
pub struct Helper(pub Child);

impl Helper {
    fn start(command: &mut Command) -> std::io::Result<Self> {
        lcmd_program::end_with_parent(command, Signal::TERM);
        // Its own process group keeps Ctrl-C from reaching it before the daemon has stopped.
        command.stdin(Stdio::null()).process_group(0).spawn().map(Self)
    }

    pub fn signal(&mut self, signal: Signal) {
        if let Ok(None) = self.0.try_wait() {
            let _ = kill_process(Pid::from_child(&self.0), signal);
        }
    }
}

impl Drop for Helper {
    fn drop(&mut self) {
        self.signal(Signal::TERM);
        let _ = self.0.wait();
    }
}

/// A `dbus-daemon` for the demo alone, and its address.
pub fn start_private_bus(directory: &Path) -> Option<(Helper, String)> {
    let address = format!("unix:path={}/bus", directory.display());
    let mut command = Command::new("dbus-daemon");
    command.args(["--session", "--nofork", "--print-address", "--address", &address]);
    let mut bus = Helper::start(command.stdout(Stdio::piped()).stderr(Stdio::null())).ok()?;
    let listening = BufReader::new(bus.0.stdout.take()?).read_line(&mut String::new()).ok()? > 0;
    listening.then_some((bus, address))
}

/// The `lcmctl` beside this program.
pub fn find_lcmctl() -> Result<PathBuf> {
    let path = std::env::current_exe().context("cannot tell where lcmd is")?.with_file_name("lcmctl");
    if !path.is_file() {
        bail!(
            "the pages are shown by lcmctl, and there is no {}. In the source, `scripts/demo` builds both \
             programs and runs this; `cargo install` and the Debian package install both",
            path.display()
        );
    }
    Ok(path)
}

/// With no `file`, it writes one into `directory`.
pub fn start_pages(file: Option<&Path>, bus: &Bus, directory: &Path) -> Result<Helper> {
    let (lcmctl, own_file) = (find_lcmctl()?, directory.join("pages.toml"));
    if file.is_none() {
        // A file with no page gives the default pages, whatever /etc/lcmd has.
        std::fs::write(&own_file, include_str!("pages.toml"))
            .with_context(|| format!("cannot write {}", own_file.display()))?;
    }
    let mut command = Command::new(&lcmctl);
    command.args(["--session", "pages", "--no-power", "--"]).arg(file.unwrap_or(&own_file));
    if let Bus::Address(address) = bus {
        command.env("DBUS_SESSION_BUS_ADDRESS", address);
    }
    Helper::start(command.env_remove("LCMD_DISPLAY"))
        .with_context(|| format!("cannot run {}", lcmctl.display()))
}
