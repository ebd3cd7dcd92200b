//! A root shell on what looks like a Pi with the package installed. `tests/cases/pretend-pi` makes it.

use std::path::Path;

use rustix::process::Signal;

use super::daemon::{Daemon, LCMD};
use super::terminal::Terminal;
use super::{assert_says, in_repo};

pub struct PretendPi {
    /// For the files and the bus. Its `etc` is the Pi's `/etc`.
    pub daemon: Daemon,
    pub shell: Terminal,
}

impl PretendPi {
    pub fn boot() -> Self {
        let mut daemon = Daemon::prepare();
        // The bus must be in the namespace, where the user is root.
        daemon.bus.signal(Signal::TERM);
        daemon.bus.wait();
        let mut command = daemon.command("unshare");
        command
            .args(["--map-root-user", "--mount", "--uts", "--pid", "--fork", "--kill-child"])
            .arg(in_repo("tests/cases/pretend-pi"));
        command.env("PATH", format!("{}:/usr/bin:/bin", Path::new(LCMD).parent().unwrap().display()));
        let mut shell = Terminal::run(&command);
        shell.read_until("ready>");
        Self { daemon, shell }
    }

    pub fn start(&mut self, commands: &str) {
        self.daemon.write("block", commands);
        self.shell.enter("sh -e block; echo \"status $? of the block\"");
    }

    /// Waits for the commands to succeed, and gives what they have printed since the last look.
    #[track_caller]
    pub fn finish(&mut self) -> String {
        let output = self.shell.read_until("of the block ready>");
        assert_says(&output, &["status 0 of the block"]);
        assert!(!output.contains("warning:"), "{output}");
        output
    }

    #[track_caller]
    pub fn run(&mut self, commands: &str) -> String {
        self.start(commands);
        self.finish()
    }
}
