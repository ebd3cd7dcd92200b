//! When the history is written. An SD card must outlast it.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use lcmd_client::Panel;
use tokio::task::{JoinHandle, spawn_blocking};

use super::file::{self, Saved};

/// That is under a hundred small writes a day. A power cut loses at most this much.
pub const SAVE_PERIOD: Duration = Duration::from_secs(15 * 60);
/// A disk that hangs does not keep the pages from stopping.
const LAST_SAVE_TIME: Duration = Duration::from_secs(10);

pub struct Keeper {
    path: PathBuf,
    pub due: Instant,
    writing: Option<JoinHandle<()>>,
    has_failed: Arc<AtomicBool>,
}

impl Keeper {
    /// `None` unless `$STATE_DIRECTORY` is set, as systemd does for the service.
    pub fn of(panel: &Panel) -> Option<Self> {
        let directories = std::env::var_os("STATE_DIRECTORY").filter(|list| !list.is_empty())?;
        let name = panel.name().map_or("history.json".to_owned(), |panel| format!("history-{panel}.json"));
        let path = std::env::split_paths(&directories).next()?.join(name);
        Some(Self { path, due: Instant::now() + SAVE_PERIOD, writing: None, has_failed: Arc::default() })
    }

    pub fn read(&self) -> Saved {
        file::read(&self.path).unwrap_or_else(|error| {
            log::warn!("the graphs start afresh, since {} cannot be used: {error}", self.path.display());
            Saved::default()
        })
    }

    /// On a thread of its own, since a card may take seconds. Only the first of a run of failures is logged.
    pub fn write(&mut self, bytes: Vec<u8>) {
        self.due = Instant::now() + SAVE_PERIOD;
        if self.writing.as_ref().is_some_and(|writing| !writing.is_finished()) {
            return;
        }
        let (path, has_failed) = (self.path.clone(), Arc::clone(&self.has_failed));
        self.writing = Some(spawn_blocking(move || {
            let outcome = file::write(&path, &bytes);
            if let (false, Err(error)) = (has_failed.swap(outcome.is_err(), Ordering::Relaxed), outcome) {
                log::warn!("the graphs will not outlive a restart: cannot write {}: {error}", path.display());
            }
        }));
    }

    pub async fn finish_writing(&mut self) {
        if let Some(writing) = self.writing.take() {
            let _ = tokio::time::timeout(LAST_SAVE_TIME, writing).await;
        }
    }
}
