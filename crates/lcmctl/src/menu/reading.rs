//! A text of many lines, broken for a menu's screen.

use std::collections::BTreeMap;
use std::sync::Arc;

use lcmd_client::Result;

use super::dialog::Measures;
use crate::parts::{Painter, fits};

#[derive(Clone)]
pub struct Reading {
    pub(super) lines: Arc<[String]>,
    pub(super) measures: Measures,
    /// How many of them show at once.
    pub(super) room: usize,
}

/// At spaces, and within a word that is longer than a line.
fn break_paragraph(paragraph: &str, width: i64, width_of: impl Fn(char) -> i64, lines: &mut Vec<String>) {
    let (mut line, mut used) = (String::new(), 0);
    for word in paragraph.trim_end().split_inclusive(' ') {
        let length: i64 = word.trim_end().chars().map(&width_of).sum();
        let mut wants_new_line = !fits(used + length, width) && fits(length, width);
        for c in word.chars() {
            let is_full = c != ' ' && !fits(used + width_of(c), width);
            if (std::mem::take(&mut wants_new_line) || is_full) && !line.is_empty() {
                lines.push(std::mem::take(&mut line).trim_end().to_owned());
                used = 0;
            }
            // Spaces that pass the edge are not needed, and could be thousands.
            if c != ' ' || used < width {
                line.push(c);
                used += width_of(c);
            }
        }
    }
    lines.push(line.trim_end().to_owned());
}

impl Reading {
    pub async fn of(text: &str, painter: &mut Painter) -> Result<Self> {
        let measures = Measures::of([text], painter).await?;
        // Asking the daemon about each line would take seconds.
        let mut widths: BTreeMap<char, i64> = text.chars().filter(|c| *c != '\n').map(|c| (c, 0)).collect();
        for (c, width) in &mut widths {
            *width = painter.ruler.measure(&c.to_string(), measures.font).await?.0;
        }
        let (width, room) = measures.room_for_text(painter.display.screen());
        let mut lines = Vec::new();
        for paragraph in text.lines() {
            break_paragraph(paragraph, width, |c| widths.get(&c).copied().unwrap_or(0), &mut lines);
        }
        Ok(Self { lines: lines.into(), measures, room: room as usize })
    }

    /// The first line that shows when the last one does.
    pub fn last_top(&self) -> usize {
        self.lines.len().saturating_sub(self.room)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lines_break_at_spaces_and_a_long_word_loses_nothing() {
        let mut lines = Vec::new();
        break_paragraph("  eth0 192.0.2.7 fe80::1234:5678:9abc up", 59, |_| 6, &mut lines);
        assert_eq!(lines, ["  eth0", "192.0.2.7", "fe80::1234", ":5678:9abc", "up"]);
    }
}
