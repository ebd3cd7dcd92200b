//! The real luma, with its traffic recorded.

use std::path::PathBuf;
use std::process::Command;
use std::time::Duration;

use lcmd_frame::Frame;

use super::in_repo;
use super::process::run;

/// Debian's, which has the packages that `scripts/test` installs.
pub const PYTHON: &str = "/usr/bin/python3";

/// As in `scripts/common.sh`.
fn cache() -> PathBuf {
    let path = |name| std::env::var_os(name).map(PathBuf::from);
    let users_cache = || path("XDG_CACHE_HOME").unwrap_or_else(|| path("HOME").unwrap().join(".cache"));
    path("LCMD_CACHE").unwrap_or_else(|| users_cache().join("lcmd"))
}

/// Something that `scripts/test` has installed from a registry.
pub fn installed(path: &str) -> String {
    let path = cache().join(path);
    assert!(path.exists(), "{} is missing; scripts/test installs it", path.display());
    path.to_str().unwrap().to_owned()
}

/// The processor time in nanoseconds, and each transfer with its D/C level.
pub type Step = (u64, Vec<(bool, Vec<u8>)>);

/// The first step is luma's start, and each other one a frame.
pub fn luma_traffic(device: &str, bus: &str, frames: &[Frame], pause: Duration) -> Vec<Step> {
    let mut command = Command::new(installed("luma/bin/python"));
    command.arg(in_repo("tests/witness/luma_traffic.py")).args([device, bus]);
    command.args([frames[0].width(), frames[0].height()].map(|side| side.to_string()));
    command.arg(pause.as_secs_f64().to_string());
    let input: Vec<u8> = frames.iter().flat_map(Frame::bytes).copied().collect();
    serde_json::from_slice(&run(&mut command, &input).unwrap()).unwrap()
}
