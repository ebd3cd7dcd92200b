//! Noticing that a file has been saved, in whatever way an editor does that.

use std::future::pending;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

/// Polling also follows a link, and a file on a share or in a container, where inotify hears nothing.
const PAUSE: Duration = Duration::from_millis(100);

type Version = (u64, u64, SystemTime);

pub struct Saves {
    path: Option<PathBuf>,
    read: Option<Version>,
}

fn version_of(path: &Path) -> Option<Version> {
    let metadata = path.metadata().ok()?;
    Some((metadata.ino(), metadata.len(), metadata.modified().ok()?))
}

impl Saves {
    /// For before the file is first read. With none, there are no saves.
    pub fn of(path: Option<&Path>) -> Self {
        Self { path: path.map(Path::to_owned), read: path.and_then(version_of) }
    }

    /// Returns once the file has changed and then stood still, so that half of it is not read. It may be cancelled.
    pub async fn next(&mut self) {
        let Some(path) = &self.path else { return pending().await };
        loop {
            let before = version_of(path);
            tokio::time::sleep(PAUSE).await;
            if before.is_some() && before != self.read && before == version_of(path) {
                self.read = before;
                return;
            }
        }
    }
}
