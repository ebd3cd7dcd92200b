//! Queueing for an app's `flock`. An app that draws without pause leaves gaps that no polling would hit.

use std::fs::File;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use rustix::process::Pid;

use crate::threads::Supervisor;

/// How often to see whether the app has let go of the lock in vain.
const PROBE_INTERVAL: Duration = Duration::from_millis(200);
/// Stopping and continuing the daemon looks like two such times.
const MISSES_OF_A_LOOP: u64 = 3;

/// A thread that waits in `flock`. The lock that it wins is the file's, so whoever has the file must release it.
pub struct LockQueue {
    shared: Arc<Shared>,
    probed_at: Instant,
    /// The thread's count of sleeps, at the first probe or when it was last found to be shut out.
    sleeps: Option<u64>,
}

#[derive(Default)]
struct Shared {
    thread: OnceLock<Pid>,
    has_won: AtomicBool,
}

fn sleeps_of(thread: Pid) -> Option<u64> {
    let status = std::fs::read_to_string(format!("/proc/self/task/{thread}/status")).ok()?;
    status.lines().find_map(|line| line.strip_prefix("voluntary_ctxt_switches:"))?.trim().parse().ok()
}

impl LockQueue {
    pub fn join(file: Arc<File>, supervisor: &Supervisor, now: Instant) -> Self {
        let shared = Arc::<Shared>::default();
        let (own, event_loop) = (Arc::clone(&shared), supervisor.clone());
        supervisor.spawn("flock", move || {
            own.thread.get_or_init(rustix::thread::gettid);
            // After an error the event loop finds the file locked, and queues again.
            let _ = file.lock();
            own.has_won.store(true, Ordering::Release);
            event_loop.wake();
        });
        Self { shared, probed_at: now, sleeps: None }
    }

    pub fn has_won(&self) -> bool {
        self.shared.has_won.load(Ordering::Acquire)
    }

    /// Whether the app has finished several frames since this was last true, and each time locked again at once.
    ///
    /// Linux does not hand a lock over. It wakes the waiter, which goes back to sleep if it comes too late. So
    /// the waiter's count of sleeps tells a loop with no gap from one slow frame, which must not be shown.
    pub fn is_shut_out(&mut self, now: Instant) -> bool {
        if now < self.probed_at + PROBE_INTERVAL {
            return false;
        }
        self.probed_at = now;
        let Some(sleeps) = self.shared.thread.get().copied().and_then(sleeps_of) else { return false };
        let is_shut_out = sleeps >= *self.sleeps.get_or_insert(sleeps) + MISSES_OF_A_LOOP;
        if is_shut_out {
            self.sleeps = Some(sleeps);
        }
        is_shut_out
    }
}
