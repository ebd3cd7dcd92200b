//! When the start of a frame has waited long enough for the rest. Pure: the time is an argument.

use std::time::{Duration, Instant};

use super::SETTLE;

/// How long a writer that keeps the file open may pause in the middle of a frame.
const STALL: Duration = Duration::from_secs(5);

/// What is known of the writes since the last whole frame.
#[derive(Clone, Copy)]
pub struct Shortfall {
    longest: u64,
    /// When it got that far.
    since: Instant,
    seen_at: Instant,
}

/// Less than a frame, as a look has found it.
pub struct Part {
    pub length: u64,
    pub is_finished: bool,
    pub written_at: Instant,
}

impl Shortfall {
    /// Notes the part, and says whether it is all that will come.
    pub fn is_all(known: &mut Option<Self>, part: &Part, now: Instant) -> bool {
        let since = match *known {
            Some(old) if part.length <= old.longest && now < old.seen_at + STALL => old.since,
            _ => now,
        };
        let longest = known.filter(|old| old.since == since).map_or(0, |old| old.longest).max(part.length);
        *known = Some(Self { longest, since, seen_at: now });
        let is_repeated = part.written_at >= since + SETTLE;
        is_repeated || now >= since + if part.is_finished { SETTLE } else { STALL }
    }
}
