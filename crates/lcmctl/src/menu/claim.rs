//! Asking the daemon for buttons.

use lcmd_client::{Display, Result};

use super::keys::Key;

/// The buttons that have been asked for. `None` at first, since the daemon knows the old ones, even after a restart.
#[derive(Default)]
pub struct Claim {
    taken: Option<Vec<Key>>,
    bound: Option<Vec<Key>>,
}

fn names(keys: &[Key]) -> Vec<&'static str> {
    keys.iter().map(|key| key.name()).collect()
}

impl Claim {
    /// `bound` are those that have a job even while nothing of this program can be seen.
    /// It calls the daemon only for what has changed.
    pub async fn set(&mut self, display: &Display, taken: Vec<Key>, bound: Vec<Key>) -> Result<()> {
        if self.bound.as_ref() != Some(&bound) {
            display.bind_buttons(&names(&bound)).await?;
            self.bound = Some(bound);
        }
        if self.taken.as_ref() != Some(&taken) {
            display.take_buttons(&names(&taken)).await?;
            self.taken = Some(taken);
        }
        Ok(())
    }
}
