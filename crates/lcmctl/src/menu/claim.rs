//! Asking the daemon for buttons.

use lcmd_client::{Display, Result};

use super::keys::Key;

/// The buttons that have been asked for. `None` at first, since a daemon that has reloaded knows the old ones.
#[derive(Default)]
pub struct Claim(Option<Vec<Key>>);

impl Claim {
    /// Calls the daemon only if they have changed.
    pub async fn set(&mut self, display: &Display, keys: Vec<Key>) -> Result<()> {
        if self.0.as_ref() != Some(&keys) {
            display.take_buttons(&keys.iter().map(|key| key.name()).collect::<Vec<&str>>()).await?;
            self.0 = Some(keys);
        }
        Ok(())
    }
}
