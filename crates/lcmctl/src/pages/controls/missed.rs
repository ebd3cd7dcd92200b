//! Telling the user when a `[[button]]` did nothing because its press went elsewhere.

use std::collections::BTreeSet;
use std::time::{Duration, Instant};

use crate::menu::Key;
use crate::pages::config::Pages;

/// A knob in another program's menu would otherwise fill the journal.
const WARNING_PAUSE: Duration = Duration::from_secs(60);

#[derive(Default)]
pub struct MissedPresses {
    /// Those that are down, and have not been given to the pages.
    down: BTreeSet<Key>,
    warned_at: Option<Instant>,
}

impl MissedPresses {
    /// For the broadcast, which comes before the press is given to anyone.
    pub fn overhear(&mut self, key: Key, is_down: bool, file: &Pages) {
        if is_down {
            self.down.insert(key);
            return;
        }
        let is_missed = self.down.remove(&key) && file.bindings.iter().any(|binding| binding.key == key);
        if is_missed && self.warned_at.is_none_or(|time| time.elapsed() > WARNING_PAUSE) {
            self.warned_at = Some(Instant::now());
            log::warn!(
                "the [[button]] for {} did not act: the press went to a notification, or to another program such as \
                 LCDproc's server, or the pages were stalled",
                key.name()
            );
        }
    }

    pub fn receive(&mut self, key: Key) {
        self.down.remove(&key);
    }
}
