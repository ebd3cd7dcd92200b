//! Keeping a frame from the next writer's truncation.
//!
//! In `while :; do render > fb0; done` each frame is whole for some microseconds, which is too short to be read. So
//! when a writer has emptied `fb0`, that file changes places with a stand-in that holds the picture. The writer
//! finishes its frame aside, and the next one empties the stand-in. In the end the first file gets its name back.

use std::io;
use std::time::Instant;

use super::directory::Inode;
use super::files::{ASIDE, BUFFER, Files};
use super::source::Source;

#[derive(Default)]
pub struct StandIn {
    /// The file that had the name first. Readers may have it open.
    home: Option<Inode>,
    /// How much of what was appended to the stand-in has been passed on.
    passed_on: u64,
}

impl StandIn {
    /// In `top > fb0; bottom >> fb0` the second part reaches the stand-in, and belongs behind the first.
    /// Says whether that is the case.
    pub fn pass_appended_on(&mut self, files: &mut Files, picture: &[u8], now: Instant) -> io::Result<bool> {
        let (Some(named), Some(aside)) = (&files.named, &mut files.aside) else { return Ok(false) };
        if !(named.is_long() && named.content() == picture && aside.is_finished()) {
            return Ok(false);
        }
        if !holds_part(aside) {
            // An earlier daemon has joined the parts, and was killed before it could swap the files.
            let has_less_than_a_frame_more = named.length < 2 * picture.len() as u64;
            return Ok(aside.is_fresh && !aside.is_short() && has_less_than_a_frame_more);
        }
        let offset = picture.len() as u64 + self.passed_on;
        if named.length > offset {
            self.passed_on += aside.append_from(named, offset, now)?;
        }
        Ok(true)
    }

    /// Gives the name to the file that should have it. Frames have been taken from both.
    pub fn arrange(&mut self, files: &mut Files, picture: &[u8], now: Instant) -> io::Result<()> {
        let Some(named) = files.named.as_ref().filter(|named| named.is_own) else { return Ok(()) };
        let is_emptied = named.length == 0 && named.has_writer;
        let Some(aside) = &files.aside else {
            self.home = Some(named.inode);
            // Without room for one, frames are read as they come.
            if is_emptied && let Ok(stand_in) = files.create(ASIDE, picture, now) {
                files.aside = Some(stand_in);
                return self.swap(files, picture);
            }
            return Ok(());
        };
        let should_swap = if is_emptied {
            !aside.has_writer
        } else if named.is_short() || named.is_busy || aside.is_busy || holds_part(aside) {
            return Ok(());
        } else if aside.has_writer && aside.is_short() {
            false
        } else {
            // A new writer may be opening `named` just now, so the picture goes there by a swap and not by a write.
            let is_stale = named.content() != picture;
            is_stale || !named.has_writer && (aside.has_writer || self.home == Some(aside.inode))
        };
        if should_swap {
            self.swap(files, picture)
        } else if !aside.has_writer && self.home != Some(aside.inode) {
            files.aside = None;
            files.dir.remove(ASIDE)
        } else {
            Ok(())
        }
    }

    fn swap(&mut self, files: &mut Files, picture: &[u8]) -> io::Result<()> {
        let (Some(named), Some(aside)) = (&mut files.named, &mut files.aside) else { return Ok(()) };
        if aside.content() != picture {
            aside.fill(picture)?;
        }
        if aside.is_long() && !aside.has_writer {
            aside.cut()?;
        }
        // A file system that cannot exchange names does without a stand-in.
        if files.dir.exchange(ASIDE, BUFFER, named.inode).unwrap_or(false) {
            std::mem::swap(named, aside);
            // A writer may have emptied it since the look. Filled again, it would get its name back too early.
            aside.is_busy = true;
            self.passed_on = 0;
        }
        Ok(())
    }
}

/// It has the start of a frame, which has not been shown.
fn holds_part(source: &Source) -> bool {
    source.is_fresh && source.is_short() && source.length > 0
}
