//! What the server keeps for one client.

use super::screen::Backlight;
use super::words::Lines;

/// For the id of a screen, a key or an item of a menu.
pub(super) const MAX_ID_BYTES: usize = 256;
/// Replies beyond this that a client has not read are dropped. Scripts that only ever write go on working.
const MAX_UNREAD_BYTES: usize = 64 << 10;

#[derive(Default)]
pub(super) struct Peer {
    pub lines: Lines,
    pub unread: Vec<u8>,
    pub has_said_hello: bool,
    pub has_said_bye: bool,
    pub name: Option<String>,
    pub backlight: Backlight,
    /// Each key that it has asked for, and whether exclusively.
    pub keys: Vec<(String, bool)>,
}

impl Peer {
    pub fn send(&mut self, line: &str) {
        if self.unread.len() < MAX_UNREAD_BYTES {
            // An id can hold a line end, by way of an escape.
            self.unread
                .extend(line.bytes().map(|byte| if matches!(byte, b'\n' | b'\r') { b' ' } else { byte }));
            self.unread.push(b'\n');
        }
    }
}
