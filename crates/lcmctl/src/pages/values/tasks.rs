//! The sources' tasks.

use std::collections::BTreeMap;
use std::sync::Arc;

use tokio::sync::{Notify, mpsc, watch};
use tokio::task::JoinHandle;

use super::name::Name;
use super::source::{self, Report, Source};

struct Task {
    source: Source,
    is_wanted: watch::Sender<bool>,
    hurry: Arc<Notify>,
    handle: JoinHandle<()>,
}

pub struct Tasks {
    running: BTreeMap<Name, Task>,
    sender: mpsc::Sender<Report>,
    reports: mpsc::Receiver<Report>,
}

impl Default for Tasks {
    fn default() -> Self {
        // Each may hold all that a source can give at once, so while the pages are stalled the sources wait.
        let (sender, reports) = mpsc::channel(32);
        Self { running: BTreeMap::new(), sender, reports }
    }
}

impl Tasks {
    /// Sources that have not changed keep running. Gives the names of those that were stopped.
    pub fn follow(&mut self, sources: &BTreeMap<Name, Source>) -> Vec<Name> {
        let mut stopped = Vec::new();
        self.running.retain(|name, task| {
            let stays = sources.get(name) == Some(&task.source);
            if !stays {
                task.handle.abort();
                stopped.push(name.clone());
            }
            stays
        });
        for (name, source) in sources {
            self.running.entry(name.clone()).or_insert_with(|| {
                let (is_wanted, hurry) = (watch::Sender::new(false), Arc::new(Notify::new()));
                let task = source::follow(
                    name.clone(),
                    source.clone(),
                    is_wanted.subscribe(),
                    Arc::clone(&hurry),
                    self.sender.clone(),
                );
                Task { source: source.clone(), is_wanted, hurry, handle: tokio::spawn(task) }
            });
        }
        stopped
    }

    /// Only these are polled from now on.
    pub fn want(&self, is_wanted: impl Fn(&Name) -> bool) {
        for (name, task) in &self.running {
            let wanted = is_wanted(name);
            task.is_wanted.send_if_modified(|old| std::mem::replace(old, wanted) != wanted);
        }
    }

    /// Has a source polled once more, without waiting for its time.
    pub fn hurry(&self, name: &Name) {
        self.running.get(name).into_iter().for_each(|task| task.hurry.notify_one());
    }

    pub async fn next(&mut self) -> Option<Report> {
        self.reports.recv().await
    }

    /// Those that have come already.
    pub fn waiting(&mut self) -> Vec<Report> {
        std::iter::from_fn(|| self.reports.try_recv().ok()).collect()
    }

    /// Kills the sources' programs.
    pub async fn stop(&mut self) {
        for task in std::mem::take(&mut self.running).into_values() {
            // Dropping a source's task kills its program.
            task.handle.abort();
            let _ = task.handle.await;
        }
    }
}
