//! `lcmd demo -- COMMAND`: a program that finds the emulator where it would find the real display.

use std::ffi::OsString;
use std::io::ErrorKind;
use std::os::unix::process::ExitStatusExt;
use std::path::Path;
use std::process::{Command, ExitStatus};
use std::time::Duration;

use anyhow::Result;
use lcmd_text::quoted;
use rustix::process::{Pid, Signal, kill_process};
use tokio::process::Child;

use super::helpers::find_lcmctl;

/// For a command that is asked to stop, before it is killed.
const TIME_TO_STOP: Duration = Duration::from_secs(5);

/// The status that the demo is to exit with. All that there is to say has been said.
#[derive(Debug, thiserror::Error)]
#[error("the exit status is {0}")]
pub struct Ended(pub u8);

impl From<ExitStatus> for Ended {
    /// As a shell reports it.
    fn from(status: ExitStatus) -> Self {
        Self(status.code().or(status.signal().map(|signal| 128 + signal)).unwrap_or(1) as u8)
    }
}

pub fn start(program: &OsString, arguments: &[OsString], address: &str, buffer: &Path) -> Result<Child> {
    let mut command = Command::new(program);
    command.args(arguments).env("DBUS_SESSION_BUS_ADDRESS", address).env("DBUS_SYSTEM_BUS_ADDRESS", address);
    command.env("LCMD_BUFFER", buffer).env_remove("LCMD_DISPLAY");
    // Neither need be installed.
    if let Some(directory) = find_lcmctl().ok().as_deref().and_then(Path::parent) {
        let path = std::env::var_os("PATH").unwrap_or_else(|| "/usr/bin:/bin".into());
        command
            .env("PATH", std::env::join_paths(std::env::split_paths(&path).chain([directory.to_owned()]))?);
    }
    lcmd_program::end_with_parent(&mut command, Signal::TERM);
    tokio::process::Command::from(command).spawn().map_err(|error| {
        log::error!("cannot run {}: {error}", quoted(&program.to_string_lossy()));
        Ended(if error.kind() == ErrorKind::NotFound { 127 } else { 126 }).into()
    })
}

/// Stops it if it still runs.
pub async fn finish(mut child: Child) -> Result<Ended> {
    if let Some(pid) = child.id().and_then(|pid| Pid::from_raw(pid as i32)) {
        let _ = kill_process(pid, Signal::TERM);
    }
    if tokio::time::timeout(TIME_TO_STOP, child.wait()).await.is_err() {
        child.kill().await?;
    }
    Ok(child.wait().await?.into())
}
