//! What menus and buttons have started. Each job is a task of its own, and none runs twice at once.

use std::collections::BTreeSet;
use std::time::Duration;

use tokio::task::JoinSet;

use super::logind::Power;
use crate::pages::program::{CommandLine, run_action};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Job {
    Command { line: CommandLine, timeout: Option<Duration> },
    Power(Power),
}

impl Job {
    async fn run(&self) -> Result<(), String> {
        match self {
            Self::Command { line, timeout: None } => run_action(line.command()).await,
            Self::Command { line, timeout: Some(limit) } => {
                let late = |_| format!("it was ended after {}", humantime::format_duration(*limit));
                tokio::time::timeout(*limit, run_action(line.command())).await.map_err(late)?
            }
            Self::Power(power) => power.ask_for().await,
        }
    }
}

pub struct Ended {
    pub job: Job,
    pub label: String,
    /// Only its failure is worth a notice.
    pub is_quiet: bool,
    pub outcome: Result<(), String>,
}

#[derive(Default)]
pub struct Jobs {
    running: BTreeSet<Job>,
    tasks: JoinSet<Ended>,
}

impl Jobs {
    pub fn is_running(&self, job: &Job) -> bool {
        self.running.contains(job)
    }

    /// For one that is not running.
    pub fn start(&mut self, job: Job, label: String, is_quiet: bool) {
        self.running.insert(job.clone());
        self.tasks.spawn(async move { Ended { outcome: job.run().await, job, label, is_quiet } });
    }

    /// Nothing is lost if this is cancelled.
    pub async fn next_to_end(&mut self) -> Ended {
        let Some(Ok(ended)) = self.tasks.join_next().await else { return std::future::pending().await };
        self.running.remove(&ended.job);
        ended
    }

    /// Kills what still runs.
    pub async fn stop(&mut self) {
        self.tasks.shutdown().await;
    }
}
