//! The daemon as the package runs it: with no privileges, and with its buffer on a small tmpfs.
//!
//! The tests' scripts then stand for root's tools. Only root can have two users, so for anyone else the daemon and the
//! scripts have the same one, and the files that belong to another user are left to the emulated Pi.

use std::fs::{self, Permissions};
use std::io::{BufRead, BufReader};
use std::ops::Deref;
use std::os::unix::fs::PermissionsExt;
use std::path::PathBuf;
use std::process::{Command, Stdio};

use lcmd_frame::Frame;
use rustix::process::Signal;

use super::daemon::{Daemon, LCMD};
use super::process::{Process, run_text};
use super::{in_repo, wait_for};

const NOBODY: u32 = 65534;

pub struct Installed {
    pub daemon: Daemon,
    /// Keeps the namespace in which `run` is the tmpfs.
    namespace: Process,
}

pub fn is_root() -> bool {
    rustix::process::geteuid().is_root()
}

impl Deref for Installed {
    type Target = Daemon;

    fn deref(&self) -> &Daemon {
        &self.daemon
    }
}

impl Installed {
    pub fn start(module: &str, extra: &str) -> Self {
        let daemon = Daemon::prepare();
        fs::set_permissions(daemon.dir.path(), Permissions::from_mode(0o755)).unwrap();
        let unit = fs::read_to_string(in_repo("systemd/run-lcmd.mount")).unwrap();
        let options = unit.lines().find_map(|line| line.strip_prefix("Options=")).unwrap();
        let owner = if is_root() { NOBODY } else { 0 };
        let script = format!(
            "mkdir run state; mount -t tmpfs -o {options} lcmd run; chown {owner}:{owner} run state; echo; exec sleep infinity"
        );
        let mut unshare = daemon.command("unshare");
        unshare.arg(if is_root() { "-m" } else { "-rm" }).args(["sh", "-ec", &script]);
        let mut namespace = Process::spawn(unshare.stdout(Stdio::piped()));
        assert_eq!(
            BufReader::new(namespace.0.stdout.take().unwrap()).read_line(&mut String::new()).unwrap(),
            1
        );
        let mut installed = Self { daemon, namespace };
        installed.configure(module, extra);
        installed.launch();
        installed
    }

    /// A shell in the test's directory that sees the tmpfs.
    pub fn script(&self, script: &str) -> Command {
        let mut command = self.command("nsenter");
        command.args(["-m", "-w", "-t", &self.namespace.0.id().to_string()]);
        if !is_root() {
            command.args(["-U", "--preserve-credentials"]);
        }
        command.args(["sh", "-ec", script]);
        command
    }

    #[track_caller]
    pub fn shell(&self, script: &str) -> String {
        run_text(&mut self.script(script)).unwrap_or_else(|error| panic!("{script}: {error}"))
    }

    pub fn launch(&mut self) {
        let user = if is_root() {
            format!("--reuid {NOBODY} --regid {NOBODY} --clear-groups")
        } else {
            String::new()
        };
        // The binary's own directory may be closed to that user.
        let mut command = self.script(&format!(
            "exec 3<'{LCMD}'; exec setpriv {user} --inh-caps=-all --bounding-set=-all /proc/self/fd/3 \"$@\""
        ));
        command.arg("-").args(self.lcmd("run").get_args());
        self.daemon.launch_as(command);
    }

    pub fn restart(&mut self, signal: Signal) {
        self.daemon.stop(signal);
        self.launch();
    }

    pub fn fb(&self) -> PathBuf {
        format!("/proc/{}/cwd/run/fb0", self.namespace.0.id()).into()
    }

    /// Waits until `fb0` is the daemon's own again, is open to its group, and holds this picture.
    #[track_caller]
    pub fn wait_for_file(&self, picture: &Frame, what: &str) {
        use std::os::unix::fs::MetadataExt;
        let directory = fs::metadata(self.fb().parent().unwrap()).unwrap();
        wait_for(&format!("fb0 to be mended after {what}"), || {
            let access = fs::symlink_metadata(self.fb()).map(|file| (file.uid(), file.gid(), file.mode()));
            access.is_ok_and(|access| access == (directory.uid(), directory.gid(), libc::S_IFREG | 0o660))
                && fs::read(self.fb()).is_ok_and(|bytes| bytes == picture.bytes())
        });
    }
}
