//! Signs that the status pages have had their chance, for showing that they did not do something.

use std::time::Duration;

use crate::support::daemon::Daemon;
use crate::support::wait_for;

const BEAT: Duration = Duration::from_millis(10);

/// A line for pages that [`wait_to_catch_up`] is used with.
pub const MARK_BUTTON: &str = "button = [{ name = 'right', command = ['touch', 'mark'] }]";

/// The pages take the daemon's news in order, so once they act on a new press they have acted on all before it.
#[track_caller]
pub fn wait_to_catch_up(daemon: &Daemon) {
    daemon.press("right");
    wait_for("the pages to catch up", || std::fs::remove_file(daemon.path("mark")).is_ok());
}

/// Adds a command that is polled whatever is in front, also in sleep. It has no value, so its page never shows.
pub fn with_beat(pages: &str) -> String {
    let source = format!("source.beat = {{ command = ['sh', '-c', 'echo >>beats'], every = '{BEAT:?}' }}");
    let (before, after) = pages.split_once("page = [").unwrap();
    format!("{source}\n{before}page = [{{ rows = [''], when = 'beat', wake = true }}, {after}")
}

pub fn count_polls(daemon: &Daemon, file: &str) -> u64 {
    std::fs::metadata(daemon.path(file)).map_or(0, |metadata| metadata.len())
}

/// Waits until the pages' own timers have run for this long, so that any shorter one of theirs has fired.
#[track_caller]
pub fn wait_for_beats(daemon: &Daemon, time: Duration) {
    // The first may have begun earlier.
    let last = count_polls(daemon, "beats") + 1 + time.div_duration_f64(BEAT).ceil() as u64;
    wait_for("the beats", || count_polls(daemon, "beats") > last);
}

/// For a command that adds a byte to `file` as often as the beat does. Gives the number of its polls.
#[track_caller]
pub fn wait_for_polls_to_stop(daemon: &Daemon, file: &str) -> u64 {
    wait_for("the polls to stop", || {
        let before = count_polls(daemon, file);
        wait_for_beats(daemon, 20 * BEAT);
        count_polls(daemon, file) == before
    });
    count_polls(daemon, file)
}
