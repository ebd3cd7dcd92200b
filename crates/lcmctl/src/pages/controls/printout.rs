//! What a menu's command has printed: items to choose from, or a text to read.

use std::ffi::OsString;
use std::os::unix::ffi::OsStringExt;

use lcmd_client::Result;
use lcmd_frame::Rect;
use lcmd_text::shortened;

use crate::encoding::without_escapes;
use crate::menu::{Dialog, Reading};
use crate::parts::{Painter, one_line};

/// More could not be found with a knob.
pub const MAX_ITEMS: usize = 4096;
/// Some hundreds of screenfuls.
const MAX_CHARACTERS: usize = 16 << 10;

/// A line of a list.
#[derive(Clone, Debug)]
pub struct Item {
    pub label: String,
    /// Its very bytes, since a file's name need not be UTF-8, and may end in a space.
    pub argument: OsString,
}

/// Blank lines are left out.
pub fn items_of(printed: &[u8]) -> impl Iterator<Item = Item> {
    let printed = printed.strip_prefix("\u{feff}".as_bytes()).unwrap_or(printed);
    let lines = printed.split(|byte| *byte == b'\n').map(|line| line.strip_suffix(b"\r").unwrap_or(line));
    lines.filter(|line| !line.trim_ascii().is_empty()).map(|line| Item {
        label: one_line(String::from_utf8_lossy(line).trim()),
        argument: OsString::from_vec(line.to_vec()),
    })
}

/// A text that is scrolled a line at a time.
pub struct Printout {
    text: String,
    /// As it is broken for this screen.
    broken: Option<(Rect, Reading)>,
    /// It counts the presses that come before the text has been broken, too.
    top: usize,
}

impl Printout {
    /// A failure is told first. Its reason comes under what the command has printed, which often says more.
    pub fn new(printed: &[u8], outcome: &std::result::Result<(), String>) -> Self {
        let plain = without_escapes(&lcmd_text::decode(printed)).replace('\t', " ");
        let text = shortened(plain.trim_start_matches('\n').trim_end(), MAX_CHARACTERS);
        let text = match outcome {
            Err(why) if text.is_empty() => format!("Failed\n{}", one_line(why)),
            Err(why) => format!("Failed\n{text}\n{}", one_line(why)),
            Ok(()) if text.is_empty() => "OK".to_owned(),
            Ok(()) => text,
        };
        Self { text, broken: None, top: 0 }
    }

    pub async fn break_for(&mut self, painter: &mut Painter) -> Result<()> {
        let screen = painter.display.screen();
        if self.broken.as_ref().is_none_or(|(old, _)| *old != screen) {
            self.broken = Some((screen, Reading::of(&self.text, painter).await?));
            self.scroll(0);
        }
        Ok(())
    }

    pub fn scroll(&mut self, lines: isize) {
        let last = self.broken.as_ref().map_or(usize::MAX, |(_, reading)| reading.last_top());
        self.top = self.top.saturating_add_signed(lines).min(last);
    }

    pub fn dialog(&self, title: String) -> Dialog {
        match &self.broken {
            Some((_, reading)) => Dialog::Text { title, reading: reading.clone(), top: self.top },
            None => Dialog::Blank,
        }
    }
}
