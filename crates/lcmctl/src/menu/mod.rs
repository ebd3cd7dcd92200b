//! What the menus of the status pages and of LCDproc have in common: their look, and their keys.

mod claim;
mod dialog;
mod keys;
mod reading;

pub use claim::Claim;
pub use dialog::{Dialog, Line};
pub use keys::{Key, Press, Repeat};
pub use reading::Reading;

/// Of its layer. A menu has just been asked for, so only a notification, at 100, is in front of it.
pub const MENU_PRIORITY: i32 = 90;
