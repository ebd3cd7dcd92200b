//! The local time, in the zone that the machine has now, and the time since boot.

use std::path::PathBuf;
use std::sync::{Mutex, Once};
use std::time::{Duration, Instant};

use jiff::tz::TimeZone;
use jiff::{Timestamp, ZonedDateTime};

/// jiff keeps the system's zone for five minutes, which is too long to wait after `timedatectl set-timezone`.
const ZONE_LIFETIME: Duration = Duration::from_secs(1);
/// The largest in the database has 4 KiB.
const MAX_ZONE_BYTES: u64 = 1 << 20;

/// `None` where `TZ` gives a name or a rule, which cannot change while this program runs.
fn zone_file() -> Option<PathBuf> {
    let Some(variable) = std::env::var_os("TZ") else { return Some("/etc/localtime".into()) };
    let path = variable.to_str()?.trim_start_matches(':');
    path.starts_with('/').then(|| path.into())
}

fn read_zone() -> Option<TimeZone> {
    TimeZone::tzif("local", &lcmd_text::read_file(&zone_file()?, MAX_ZONE_BYTES).ok()?).ok()
}

fn zone_by_name() -> TimeZone {
    static WARNING: Once = Once::new();
    TimeZone::try_system().unwrap_or_else(|_| {
        // A machine with no zone at all means UTC.
        if let Some(name) = std::env::var_os("TZ") {
            WARNING.call_once(|| log::warn!("the time zone TZ={name:?} is not known, so times are in UTC"));
        }
        TimeZone::UTC
    })
}

pub fn local_time() -> ZonedDateTime {
    static LAST_READ: Mutex<Option<(Instant, TimeZone)>> = Mutex::new(None);
    let mut last_read = LAST_READ.lock().unwrap_or_else(std::sync::PoisonError::into_inner);
    last_read.take_if(|(time, _)| time.elapsed() > ZONE_LIFETIME);
    let (_, zone) =
        last_read.get_or_insert_with(|| (Instant::now(), read_zone().unwrap_or_else(zone_by_name)));
    Timestamp::now().to_zoned_datetime(zone.clone())
}

/// CLOCK_MONOTONIC. Unlike an `Instant`, it can be told to another process.
pub fn since_boot() -> Duration {
    rustix::time::clock_gettime(rustix::time::ClockId::Monotonic).try_into().unwrap_or_default()
}
