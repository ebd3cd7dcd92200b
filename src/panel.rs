//! The thread that owns the lines. It takes the newest target, never a queue of old ones.

use std::io;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use anyhow::Result;
use lcmd_lines::{Clock, Lines};
use lcmd_panel::{Driver, Finding, Setup, Target};
use lcmd_program::lock;
use tokio::sync::oneshot;

use crate::threads::{Mailbox, Supervisor, Thread};

const FIRST_RETRY: Duration = Duration::from_millis(50);
const LAST_RETRY: Duration = Duration::from_secs(5);
/// Time for a whole frame at the slowest timing that a config can give.
const STOP_PATIENCE: Duration = Duration::from_secs(10);

/// Claims the lines at their idle levels. It is called again when the module has been away.
pub type Connect = Box<dyn FnMut() -> Result<Box<dyn Lines>> + Send>;

type Look = Box<dyn FnOnce() + Send>;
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
    /// Calls on the bus that failed and were tried again.
    pub retries: u64,
}

#[derive(Default)]
struct Requests {
    looks: Vec<Look>,
    target: Option<Target>,
    rewire: Option<(Setup, Connect)>,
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
    /// The contrast that the chip holds, unless that is not known.
    contrast: Mutex<Option<u8>>,
}

/// The handle to the thread. No method but `start` and `stop` waits on a pin.
pub struct Panel {
    shared: Arc<Shared>,
    thread: Thread,
}

impl Panel {
    /// Initialises the module on `lines`, then hands it to a new thread. One that does not answer is a fault
    /// like any later one, and is tried again.
    pub fn start(
        setup: Setup,
        lines: Box<dyn Lines>,
        connect: Connect,
        target: Target,
        supervisor: &Supervisor,
    ) -> Self {
        let shared = Arc::<Shared>::default();
        let mut worker = Worker {
            shared: Arc::clone(&shared),
            supervisor: supervisor.clone(),
            driver: None,
            retry_at: Instant::now(),
            retry_pause: FIRST_RETRY,
            repair: None,
            earlier_retries: 0,
            setup,
            connect,
            target,
        };
        worker.start_driver(Ok(lines));
        Self { shared, thread: supervisor.spawn("panel", move || worker.run()) }
    }

    /// Puts the module to sleep, lets go of its lines, and starts afresh with another set-up.
    pub fn rewire(&self, setup: Setup, connect: Connect, target: Target) {
        self.shared.requests.post(|requests| {
            requests.rewire = Some((setup, connect));
            requests.target = Some(target);
        });
        *lock(&self.shared.contrast) = None;
    }

    pub fn contrast(&self) -> Option<u8> {
        *lock(&self.shared.contrast)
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

    /// Has the thread call `look` when the frame that it is sending is whole. It hurries no later frame.
    pub fn between_frames(&self, look: impl FnOnce() + Send + 'static) {
        self.shared.requests.post(|requests| requests.looks.push(Box::new(look)));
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
    pub fn stop(&self, exit: Exit) {
        self.shared.requests.post(|requests| requests.exit = Some(exit));
        if !self.thread.wait(STOP_PATIENCE) {
            log::error!("the module's lines are stalled, and it is left as it is");
        }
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
    connect: Connect,
    supervisor: Supervisor,
    target: Target,
    /// `None` while the module is away, with the lines let go.
    driver: Option<Driver>,
    /// When to claim the lines again, and how long to wait after the next failure.
    retry_at: Instant,
    retry_pause: Duration,
    repair: Option<Repair>,
    /// The retries of the drivers before this one.
    earlier_retries: u64,
}

/// Logs the first, the tenth, the hundredth and so on.
fn log_retries(before: u64, now: u64) {
    if now.checked_ilog10() > before.checked_ilog10() {
        log::warn!(
            "the bus loses writes, {now} so far, and lcmd has sent them again; if `lcmctl status` counts many \
             more, shorten the wires or lower the bus's speed"
        );
    }
}

impl Worker {
    fn run(mut self) {
        loop {
            let requests = self.next_requests();
            for look in requests.looks {
                look();
            }
            if let Some(interval) = requests.repair_interval {
                self.repair =
                    interval.map(|interval| Repair { interval, due: Instant::now() + interval, step: 0 });
            }
            if let Some((setup, connect)) = requests.rewire {
                self.rewire(setup, connect);
            }
            if let Some(target) = requests.target {
                self.show(target);
            }
            if self.driver.is_none() && Instant::now() >= self.retry_at {
                let lines = (self.connect)();
                self.start_driver(lines);
            }
            for reply in requests.flushes {
                let _ = reply.send(self.attempt(|_, _| Ok(())));
            }
            if !requests.self_tests.is_empty() {
                let findings = self.attempt(|driver, _| driver.self_test());
                requests.self_tests.into_iter().for_each(|reply| drop(reply.send(findings.clone())));
            }
            match requests.exit {
                Some(Exit::Keep) if self.target.awake => return,
                Some(_) => return drop(self.attempt(|driver, _| driver.power_down())),
                None => self.repair_step(),
            }
        }
    }

    fn next_requests(&self) -> Requests {
        let deadline = match &self.driver {
            None => Some(self.retry_at),
            Some(_) => self.repair.as_ref().map(|repair| repair.due),
        };
        self.shared.requests.take(deadline).unwrap_or_default()
    }

    fn rewire(&mut self, setup: Setup, connect: Connect) {
        if let Some(mut driver) = self.driver.take() {
            // The old wiring may be the very fault that is being mended.
            let _ = driver.power_down();
        }
        self.setup = setup;
        self.connect = connect;
        self.retry_at = Instant::now();
        self.retry_pause = FIRST_RETRY;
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
        // A reload or sleep can change the number of steps in the middle of a pass.
        let step = repair.step % steps;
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

    /// Runs a job on the driver. It fails only for a module that is away, whose state is then unknown, so the
    /// driver goes.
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
        // The tries at a module that turns out to be away say nothing of its wires.
        if result.is_ok() {
            let retries = self.earlier_retries + driver.retries();
            log_retries(counters.retries, retries);
            counters.retries = retries;
        }
        *lock(&self.shared.counters) = counters;
        let trouble = driver.trouble();
        let value = result.map_err(|error| self.fail(&error.into()))?;
        self.publish(&self.shared.fault, trouble);
        self.publish(&self.shared.contrast, Some(self.target.contrast));
        Ok(value)
    }

    fn start_driver(&mut self, lines: Result<Box<dyn Lines>>) {
        let started = lines
            .and_then(|lines| Ok(Driver::start(&self.setup, lines, Clock::real(), self.target.clone())?));
        match started {
            Ok(driver) => {
                self.driver = Some(driver);
                self.earlier_retries = lock(&self.shared.counters).retries;
                self.retry_pause = FIRST_RETRY;
                // With nothing to send, this only publishes the counters and any trouble from initialisation.
                let _ = self.attempt(|_, _| Ok(()));
            }
            Err(error) => drop(self.fail(&error)),
        }
    }

    fn fail(&mut self, error: &anyhow::Error) -> String {
        self.driver = None;
        self.retry_at = Instant::now() + self.retry_pause;
        self.retry_pause = (self.retry_pause * 2).min(LAST_RETRY);
        let fault = format!("the module's lines failed and are being retried: {error:#}");
        self.publish(&self.shared.fault, Some(fault.clone()));
        fault
    }

    fn publish<T: PartialEq>(&self, slot: &Mutex<T>, value: T) {
        let mut published = lock(slot);
        if *published != value {
            *published = value;
            self.supervisor.wake();
        }
    }
}
