//! The thread that owns the lines. It takes the newest target, never a queue of old ones.

use std::io;
use std::sync::{Arc, Mutex};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use tokio::sync::{Notify, oneshot};

use super::controller::{Finding, Target};
use super::driver::Driver;
use super::setup::Setup;
use crate::bus::{Clock, Lines};
use crate::sync::{Mailbox, lock};

const FIRST_RETRY: Duration = Duration::from_millis(50);
const LAST_RETRY: Duration = Duration::from_secs(5);

/// Claims the lines at their idle levels. It is called again after an I/O error.
pub type Connect = Box<dyn FnMut() -> Result<Box<dyn Lines>> + Send>;

type Reply<T> = oneshot::Sender<Result<T, String>>;

/// What the glass does when the daemon stops.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exit {
    Sleep,
    Keep,
}

impl Exit {
    pub const NAMES: [(&str, Self); 2] = [("sleep", Self::Sleep), ("keep", Self::Keep)];
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Counters {
    pub frames: u64,
    /// Bus writes for frames, Vop and power.
    pub writes: u64,
    pub repairs: u64,
    /// Bus writes for repairs, initialisation and self-tests.
    pub repair_writes: u64,
}

#[derive(Default)]
struct Requests {
    target: Option<Target>,
    flushes: Vec<Reply<()>>,
    self_tests: Vec<Reply<Vec<Finding>>>,
    repair_interval: Option<Option<Duration>>,
    exit: Option<Exit>,
}

#[derive(Default)]
struct Shared {
    requests: Mailbox<Requests>,
    counters: Mutex<Counters>,
    fault: Mutex<Option<String>>,
}

/// The handle to the thread. No method but `start` and `stop` waits on a pin.
pub struct Panel {
    shared: Arc<Shared>,
    thread: Option<JoinHandle<()>>,
}

impl Panel {
    /// Initialises the module on `lines`, then hands it to a new thread. `changed` is told of faults.
    pub fn start(
        setup: Setup,
        lines: Box<dyn Lines>,
        reconnect: Connect,
        target: Target,
        changed: Arc<Notify>,
    ) -> Result<Self> {
        let driver = Driver::start(&setup, lines, Clock::real(), target.clone())
            .context("cannot initialise the module")?;
        let shared = Arc::<Shared>::default();
        let mut worker = Worker {
            shared: Arc::clone(&shared),
            driver: Some(driver),
            retry: (Instant::now(), FIRST_RETRY),
            repair: None,
            setup,
            reconnect,
            target,
            changed,
        };
        // With nothing to send, this only publishes the counters and any trouble from initialisation.
        worker.attempt(|_, _| Ok(())).map_err(anyhow::Error::msg)?;
        let thread = std::thread::Builder::new().name("panel".into()).spawn(move || worker.run())?;
        Ok(Self { shared, thread: Some(thread) })
    }

    pub fn set(&self, target: Target) {
        self.shared.requests.post(|requests| requests.target = Some(target));
    }

    pub fn set_repair_interval(&self, interval: Option<Duration>) {
        self.shared.requests.post(|requests| requests.repair_interval = Some(interval));
    }

    /// Answers once the last target is in the controller, or with the fault that keeps it out.
    pub fn flush(&self, reply: Reply<()>) {
        self.shared.requests.post(|requests| requests.flushes.push(reply));
    }

    pub fn self_test(&self, reply: Reply<Vec<Finding>>) {
        self.shared.requests.post(|requests| requests.self_tests.push(reply));
    }

    pub fn counters(&self) -> Counters {
        *lock(&self.shared.counters)
    }

    pub fn fault(&self) -> Option<String> {
        lock(&self.shared.fault).clone()
    }

    /// Finishes what was asked, and lets go of the lines.
    pub fn stop(&mut self, exit: Exit) {
        if let Some(thread) = self.thread.take() {
            self.shared.requests.post(|requests| requests.exit = Some(exit));
            let _ = thread.join();
        }
    }
}

impl Drop for Panel {
    fn drop(&mut self) {
        self.stop(Exit::Sleep);
    }
}

struct Repair {
    interval: Duration,
    /// When the pass under way, or the next one, is to start.
    due: Instant,
    step: u8,
}

struct Worker {
    shared: Arc<Shared>,
    setup: Setup,
    reconnect: Connect,
    changed: Arc<Notify>,
    target: Target,
    /// `None` after an I/O error, with the lines let go.
    driver: Option<Driver>,
    /// When to claim the lines again, and how long to wait after the next failure.
    retry: (Instant, Duration),
    repair: Option<Repair>,
}

impl Worker {
    fn run(mut self) {
        loop {
            let requests = self.next_requests();
            if let Some(interval) = requests.repair_interval {
                self.repair =
                    interval.map(|interval| Repair { interval, due: Instant::now() + interval, step: 0 });
            }
            if let Some(target) = requests.target {
                self.show(target);
            }
            if self.driver.is_none() && Instant::now() >= self.retry.0 {
                self.restart();
            }
            for reply in requests.flushes {
                let _ = reply.send(self.attempt(|_, _| Ok(())));
            }
            if !requests.self_tests.is_empty() {
                let findings = self.attempt(|driver, _| driver.self_test());
                requests.self_tests.into_iter().for_each(|reply| drop(reply.send(findings.clone())));
            }
            match requests.exit {
                Some(Exit::Sleep) => return drop(self.attempt(|driver, _| driver.sleep())),
                Some(Exit::Keep) => return,
                None => self.repair_step(),
            }
        }
    }

    fn next_requests(&self) -> Requests {
        let deadline = match &self.driver {
            None => Some(self.retry.0),
            Some(_) => self.repair.as_ref().map(|repair| repair.due),
        };
        self.shared.requests.take(deadline).unwrap_or_default()
    }

    fn show(&mut self, target: Target) {
        self.target = target.clone();
        let _ = self.attempt(|driver, counters| {
            counters.frames += u64::from(driver.update(target)?);
            counters.writes += driver.take_writes();
            Ok(())
        });
    }

    fn repair_step(&mut self) {
        let now = Instant::now();
        let Some(steps) = self.driver.as_ref().map(Driver::repair_steps) else { return };
        let Some(repair) = self.repair.as_mut().filter(|repair| now >= repair.due) else { return };
        let step = repair.step;
        repair.step = (step + 1) % steps;
        let finished = repair.step == 0;
        if finished {
            // A pass that overran is followed by a rest, so repair alone never fills the bus.
            repair.due = (repair.due + repair.interval).max(now + repair.interval / 2);
        }
        let _ = self.attempt(|driver, counters| {
            driver.repair(step)?;
            counters.repairs += u64::from(finished);
            Ok(())
        });
    }

    /// Runs a job on the driver. An I/O error leaves the module in an unknown state, so the driver goes.
    fn attempt<T>(
        &mut self,
        job: impl FnOnce(&mut Driver, &mut Counters) -> io::Result<T>,
    ) -> Result<T, String> {
        let Some(driver) = &mut self.driver else {
            return Err(lock(&self.shared.fault).clone().unwrap_or_default());
        };
        let mut counters = *lock(&self.shared.counters);
        let result = job(driver, &mut counters);
        counters.repair_writes += driver.take_writes();
        *lock(&self.shared.counters) = counters;
        let trouble = driver.trouble();
        result.inspect(|_| self.report(trouble)).map_err(|error| self.fail(&error.into()))
    }

    fn restart(&mut self) {
        let started = (self.reconnect)()
            .and_then(|lines| Ok(Driver::start(&self.setup, lines, Clock::real(), self.target.clone())?));
        match started {
            Ok(driver) => {
                self.driver = Some(driver);
                self.retry.1 = FIRST_RETRY;
                let _ = self.attempt(|_, _| Ok(()));
            }
            Err(error) => drop(self.fail(&error)),
        }
    }

    fn fail(&mut self, error: &anyhow::Error) -> String {
        self.driver = None;
        self.retry = (Instant::now() + self.retry.1, (self.retry.1 * 2).min(LAST_RETRY));
        let fault = format!("the module's lines failed and are being retried: {error:#}");
        self.report(Some(fault.clone()));
        fault
    }

    fn report(&self, fault: Option<String>) {
        let mut reported = lock(&self.shared.fault);
        if *reported != fault {
            *reported = fault;
            self.changed.notify_one();
        }
    }
}
