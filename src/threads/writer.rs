//! Keeps a slow device at the newest value, from a thread of its own.

use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use lcmd_program::lock;

use super::{Supervisor, Thread};

const RETRY: Duration = Duration::from_secs(2);

pub trait Device: Default + Send + 'static {
    type Value: Clone + PartialEq + Send;
    const THREAD_NAME: &str;
    /// What failed, as the subject of a sentence.
    const SUBJECT: &str;
    /// A write that takes longer than this is reported as stalled.
    const PATIENCE: Duration = Duration::from_secs(3);

    fn write(&mut self, value: &Self::Value) -> anyhow::Result<()>;
}

struct State<V> {
    wanted: V,
    refresh: Option<Duration>,
    /// When the write under way began, or when the next is to begin.
    write_at: Option<Instant>,
    /// The value of the last write that returned.
    tried: Option<V>,
    /// Why that write failed.
    error: Option<String>,
    stopping: bool,
}

struct Shared<V> {
    state: Mutex<State<V>>,
    changed: Condvar,
}

/// The thread starts with the first value.
pub struct Writer<D: Device> {
    supervisor: Supervisor,
    running: Option<(Arc<Shared<D::Value>>, Thread)>,
}

impl<D: Device> Writer<D> {
    pub fn new(supervisor: Supervisor) -> Self {
        Self { supervisor, running: None }
    }

    /// The value is written again every `refresh`, for a device that a brown-out has reset.
    pub fn set(&mut self, value: D::Value, refresh: Option<Duration>, now: Instant) {
        let Some((shared, _)) = &self.running else {
            let state = State {
                wanted: value,
                refresh,
                write_at: Some(now),
                tried: None,
                error: None,
                stopping: false,
            };
            let shared = Arc::new(Shared { state: Mutex::new(state), changed: Condvar::new() });
            let (own, supervisor) = (Arc::clone(&shared), self.supervisor.clone());
            let thread = self.supervisor.spawn(D::THREAD_NAME, move || run::<D>(&own, &supervisor));
            self.running = Some((shared, thread));
            return;
        };
        let mut state = lock(&shared.state);
        if state.wanted != value || state.refresh != refresh {
            state.wanted = value;
            state.refresh = refresh;
            state.write_at = Some(state.write_at.map_or(now, |time| time.min(now)));
            shared.changed.notify_all();
        }
    }

    /// `None` before the first value.
    fn state(&self) -> Option<MutexGuard<'_, State<D::Value>>> {
        self.running.as_ref().map(|(shared, _)| lock(&shared.state))
    }

    pub fn is_started(&self) -> bool {
        self.running.is_some()
    }

    /// The device holds the newest value.
    pub fn is_written(&self) -> bool {
        self.state().is_some_and(|state| !state.is_untried() && state.error.is_none())
    }

    /// The newest value is on its way, and nothing says yet that it will not arrive.
    pub fn is_pending(&self, now: Instant) -> bool {
        !self.is_stalled(now) && self.state().is_some_and(|state| state.is_untried())
    }

    /// When a write that has not returned will count as stalled.
    pub fn stalls_at(&self) -> Option<Instant> {
        self.state()?.write_at.map(|time| time + D::PATIENCE)
    }

    pub fn is_stalled(&self, now: Instant) -> bool {
        self.stalls_at().is_some_and(|time| now >= time)
    }

    pub fn fault(&self, now: Instant) -> Option<String> {
        if self.is_stalled(now) {
            return Some(format!("{} is stalled: a write to it has not returned", D::SUBJECT));
        }
        self.state()?.error.as_ref().map(|error| format!("{} failed: {error}", D::SUBJECT))
    }

    /// Blocks until the newest value has been tried, or has stalled. This is for start-up alone.
    pub fn settle(&self) {
        if let Some((shared, _)) = &self.running {
            drop(
                shared
                    .changed
                    .wait_timeout_while(lock(&shared.state), D::PATIENCE, |state| state.is_untried()),
            );
        }
    }

    /// Lets the thread end once it has tried the newest value. The next value gets a new thread.
    pub fn release(&mut self) -> Option<Thread> {
        let (shared, thread) = self.running.take()?;
        lock(&shared.state).stopping = true;
        shared.changed.notify_all();
        Some(thread)
    }

    /// Blocks until the newest value has had a last try, or has stalled. This is for shutdown alone.
    pub fn finish(&mut self, now: Instant) {
        if self.is_stalled(now) {
            return;
        }
        if let Some((shared, _)) = self.running.as_ref().filter(|_| !self.is_written()) {
            lock(&shared.state).write_at = Some(now);
        }
        if self.release().is_some_and(|thread| !thread.wait(D::PATIENCE)) {
            log::error!("{} is stalled, and is left as it is", D::SUBJECT);
        }
    }
}

impl<D: Device> Drop for Writer<D> {
    fn drop(&mut self) {
        self.release();
    }
}

impl<V: PartialEq> State<V> {
    fn is_untried(&self) -> bool {
        self.tried.as_ref() != Some(&self.wanted)
    }
}

/// Waits until a write is due, and gives its value; or `None` to stop.
fn next_value<V: Clone>(shared: &Shared<V>) -> Option<V> {
    let mut state = lock(&shared.state);
    loop {
        state = match state.write_at.map(|time| time.saturating_duration_since(Instant::now())) {
            Some(Duration::ZERO) => return Some(state.wanted.clone()),
            _ if state.stopping => return None,
            Some(left) => shared.changed.wait_timeout(state, left).unwrap_or_else(PoisonError::into_inner).0,
            None => shared.changed.wait(state).unwrap_or_else(PoisonError::into_inner),
        };
    }
}

fn run<D: Device>(shared: &Shared<D::Value>, supervisor: &Supervisor) {
    let mut device = D::default();
    while let Some(value) = next_value(shared) {
        let started = Instant::now();
        let error = device.write(&value).err().map(|error| format!("{error:#}"));
        let mut state = lock(&shared.state);
        if let Some(error) = error.as_ref().filter(|_| state.stopping) {
            log::error!("{} failed: {error}", D::SUBJECT);
        }
        let pause = if state.wanted != value {
            Some(Duration::ZERO)
        } else if error.is_some() {
            Some(RETRY)
        } else {
            state.refresh
        };
        state.write_at = pause.map(|pause| Instant::now() + pause);
        let is_news = state.tried.as_ref() != Some(&value) || state.error != error;
        if is_news || started.elapsed() >= D::PATIENCE {
            state.tried = Some(value);
            state.error = error;
            supervisor.wake();
        }
        shared.changed.notify_all();
    }
}
