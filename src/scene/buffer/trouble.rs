//! Why the glass may not show what was written to the buffer. Pure: the time is an argument.

use std::time::{Duration, Instant};

use super::SETTLE;

/// How long a trouble that comes and goes with each frame is reported after its last time.
const LINGER: Duration = Duration::from_secs(5);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Trouble {
    LockHeld,
    LockWithoutGap,
    TooShort,
    TooLong,
    Emptied,
    Unreadable,
    OldFileInUse,
}

impl Trouble {
    /// The words stay the same while it lasts, since each change is logged.
    pub fn describe(self, frame_bytes: usize) -> String {
        let a_frame = format!("a frame is {frame_bytes} bytes of raw pixels with no header");
        match self {
            Self::LockHeld => {
                "a program is holding its flock on the shared buffer, so what it writes is not shown"
                    .to_owned()
            }
            Self::LockWithoutGap => {
                "a program takes its flock on the shared buffer again with no gap, so frames are \
                skipped or show half drawn; have it sleep for 1 ms after it unlocks"
                    .to_owned()
            }
            Self::TooShort => {
                format!(
                    "a program writes less than a frame to fb0, so only the start of the picture changes; {a_frame}"
                )
            }
            Self::TooLong => format!(
                "a program writes past the end of fb0; it must rewind to offset 0 before each frame, and {a_frame}"
            ),
            Self::Emptied => {
                "a program emptied fb0 again before it could be read, so a frame may be lost; open the file \
                without truncating it: `1<>fb0` in a shell, or mode \"r+b\""
                    .to_owned()
            }
            Self::Unreadable => {
                "what was put in the place of fb0 is not shown, since it is a link, or no plain file that the \
                daemon's user may read; write into fb0, as `cat FILE > fb0` does"
                    .to_owned()
            }
            Self::OldFileInUse => {
                "a program still has an fb0 open that has been replaced, so what it writes is not \
                shown; restart that program"
                    .to_owned()
            }
        }
    }

    /// Whether it is about one frame that did not show, and so lasts until there is a newer picture.
    fn is_of_one_frame(self) -> bool {
        matches!(self, Self::Emptied | Self::Unreadable)
    }
}

/// The troubles that a look has come across, each with its time.
#[derive(Default)]
pub struct Troubles(Vec<(Trouble, Instant)>);

impl Troubles {
    pub fn note(&mut self, trouble: Trouble, now: Instant) {
        match self.0.iter_mut().find(|(known, _)| *known == trouble) {
            Some(_) if trouble.is_of_one_frame() => {}
            Some((_, time)) => *time = now,
            None => self.0.push((trouble, now)),
        }
    }

    pub fn picture_is_new(&mut self) {
        self.0.retain(|(trouble, _)| !trouble.is_of_one_frame());
    }

    /// A lost frame is no trouble if the next one follows soon.
    pub fn current(&self, now: Instant) -> impl Iterator<Item = Trouble> {
        let is_current = move |(trouble, time): &&(Trouble, Instant)| match trouble {
            Trouble::Emptied => now >= *time + SETTLE,
            Trouble::Unreadable => true,
            _ => now < *time + LINGER,
        };
        self.0.iter().filter(is_current).map(|(trouble, _)| *trouble)
    }

    /// Whether [`Self::current`] may yet change by itself.
    pub fn are_changing(&self, now: Instant) -> bool {
        self.0.iter().any(|(_, time)| now < *time + LINGER)
    }
}
