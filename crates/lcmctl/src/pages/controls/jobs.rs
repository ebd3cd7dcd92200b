//! What menus and buttons have started. Each job is a task of its own, and none runs twice at once.

use std::collections::{BTreeMap, VecDeque};
use std::ffi::OsString;
use std::time::{Duration, Instant};

use tokio::task::JoinSet;

use super::logind::Power;
use super::printout::{MAX_ITEMS, items_of};
use crate::pages::program::{CommandLine, read_output, run_action};
use crate::pages::values::fault::Fault;

/// The presses that may wait for one button's command.
const MAX_WAITING: usize = 64;
/// A command that has run for longer is no quick reaction to a press, but something like a player. Nobody expects
/// it to start again when it ends.
const QUICK_TIME: Duration = Duration::from_secs(5);

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Job {
    Command { line: CommandLine, timeout: Option<Duration>, output: Output },
    Power(Power),
}

/// What becomes of what a command prints.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Output {
    Dropped,
    Shown,
    /// It is a list to choose from.
    Listed,
}

/// Who has asked for a job. That decides what happens if it still runs, and what is said when it ends.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Asker {
    /// Or a long press. It is not started again.
    Menu,
    /// Each short press counts, so it waits for its turn.
    Button,
    /// A button that is held. It does not wait for its turn, so that nothing goes on after the button is let go.
    Repeat,
    /// Only its newest value counts.
    Slider,
}

#[derive(Clone, Debug)]
pub struct Order {
    pub job: Job,
    /// For `{item}` or `{value}`.
    pub argument: Option<OsString>,
    pub label: String,
    pub asker: Asker,
}

pub struct Ended {
    pub order: Order,
    pub printed: Vec<u8>,
    pub outcome: Result<(), String>,
}

impl Order {
    async fn run(self) -> Ended {
        let mut printed = Vec::new();
        let outcome = match &self.job {
            Job::Power(power) => power.ask_for().await,
            Job::Command { line, timeout, output } => {
                let command = line.command_with(self.argument.as_deref());
                let run = async {
                    if *output == Output::Dropped {
                        return run_action(command).await;
                    }
                    match read_output(command, false, &mut printed).await {
                        // Only its start is shown in any case.
                        Err(Fault::TooMuch) if *output == Output::Shown => Ok(()),
                        Ok(())
                            if *output == Output::Listed && items_of(&printed).nth(MAX_ITEMS).is_some() =>
                        {
                            Err(format!("a list may have {MAX_ITEMS} items"))
                        }
                        outcome => outcome.map_err(|why| why.to_string()),
                    }
                };
                let limit = timeout.unwrap_or(Duration::MAX);
                let late = |_| Err(format!("it was ended after {}", humantime::format_duration(limit)));
                tokio::time::timeout(limit, run).await.unwrap_or_else(late)
            }
        };
        Ended { order: self, printed, outcome }
    }
}

struct Running {
    order: Order,
    since: Instant,
    waiting: VecDeque<Order>,
}

#[derive(Default)]
pub struct Jobs {
    running: BTreeMap<Job, Running>,
    tasks: JoinSet<Ended>,
}

impl Jobs {
    pub fn is_running(&self, job: &Job) -> bool {
        self.running.contains_key(job)
    }

    /// Whether it runs or waits with this argument.
    pub fn has(&self, job: &Job, argument: Option<&OsString>) -> bool {
        self.running.get(job).is_some_and(|running| {
            [&running.order]
                .into_iter()
                .chain(&running.waiting)
                .any(|order| order.argument.as_ref() == argument)
        })
    }

    /// Of the order that it runs for.
    pub fn label_of(&self, job: &Job) -> Option<&String> {
        self.running.get(job).map(|running| &running.order.label)
    }

    fn start(&mut self, order: Order, waiting: VecDeque<Order>) {
        if order.asker != Asker::Slider && order.asker != Asker::Repeat {
            log::info!("starting {}", lcmd_text::quoted(&order.label));
        }
        let running = Running { order: order.clone(), since: Instant::now(), waiting };
        self.running.insert(order.job.clone(), running);
        self.tasks.spawn(order.run());
    }

    /// Starts it, or has it wait for the run before it. Says whether it has been taken.
    pub fn ask_for(&mut self, order: Order) -> bool {
        let Some(Running { order: running, since, waiting }) = self.running.get_mut(&order.job) else {
            self.start(order, VecDeque::new());
            return true;
        };
        let is_repeated = waiting.back().unwrap_or(running).argument == order.argument;
        match order.asker {
            Asker::Slider => waiting.clear(),
            Asker::Repeat => return false,
            Asker::Menu if is_repeated => return false,
            // Another item of the same list counts as a button's press does.
            Asker::Menu | Asker::Button if since.elapsed() > QUICK_TIME || waiting.len() >= MAX_WAITING => {
                return false;
            }
            Asker::Menu | Asker::Button => {}
        }
        waiting.push_back(order);
        true
    }

    /// Nothing is lost if this is cancelled.
    pub async fn next_to_end(&mut self) -> Ended {
        let Some(Ok(ended)) = self.tasks.join_next().await else { return std::future::pending().await };
        if let Some(Running { since, mut waiting, .. }) = self.running.remove(&ended.order.job) {
            let was_quick = since.elapsed() <= QUICK_TIME;
            let count = waiting.len();
            waiting.retain(|order| was_quick || order.asker == Asker::Slider);
            if waiting.len() < count {
                let label = lcmd_text::quoted(&ended.order.label);
                log::warn!(
                    "{label} took over {} s, so the presses that came meanwhile are dropped",
                    QUICK_TIME.as_secs()
                );
            }
            if let Some(next) = waiting.pop_front() {
                self.start(next, waiting);
            }
        }
        ended
    }

    /// Kills what still runs.
    pub async fn stop(&mut self) {
        self.tasks.shutdown().await;
    }
}
