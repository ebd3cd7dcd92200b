//! Why a source has no value.

use std::io;
use std::mem::{Discriminant, discriminant};
use std::path::PathBuf;
use std::process::ExitStatus;
use std::time::Duration;

use humantime::format_duration;
use lcmd_text::{printable, quoted};

use crate::child::CannotRun;
use crate::encoding::NotText;

/// Of a file, of a command's output, and of a line.
pub const MAX_BYTES: usize = 256 << 10;

#[derive(Debug, thiserror::Error)]
pub enum Fault {
    #[error("cannot read {}: {}", .0.display(), .1)]
    CannotRead(PathBuf, io::Error),
    #[error("cannot read from it: {0}")]
    Broken(#[from] io::Error),
    #[error("{}: {}", .0.display(), .1)]
    BadPattern(PathBuf, glob::PatternError),
    #[error("no file matches {}", .0.display())]
    NoMatch(PathBuf),
    #[error("both {} and {} match; give a `file` that matches only one", .0.display(), .1.display())]
    SeveralMatches(PathBuf, PathBuf),
    #[error("no disk is mounted on {}; give the directory that `df` names", .0.display())]
    NotMounted(PathBuf),
    #[error("{} has no size", .0.display())]
    NoSize(PathBuf),
    #[error(transparent)]
    CannotRun(#[from] CannotRun),
    #[error("its program ended with {status}{}", after_colon(.last_words))]
    Failed {
        status: ExitStatus,
        /// The last line of its standard error.
        last_words: String,
    },
    #[error("its program ended without a line")]
    NoLine,
    #[error(
        "what was written to its pipe has no line feed, so it may be two values run together; end each with one, as \
         `echo` does"
    )]
    NoLineEnd,
    #[error("it gave nothing within {}", format_duration(*.0))]
    Late(Duration),
    #[error("it has given nothing for {}", format_duration(*.0))]
    Silent(Duration),
    #[error("{} has not been written for {}", .0.display(), format_duration(*.1))]
    Stale(PathBuf, Duration),
    #[error("{} is dated in the future, so its age is not known", .0.display())]
    DatedAhead(PathBuf),
    #[error("it gave more than {} KiB", MAX_BYTES >> 10)]
    TooMuch,
    #[error("it floods")]
    Floods,
    #[error(
        "what it gave {0}; convert it to UTF-8, or name its `encoding`, as in `encoding = \"{example}\"`", example = .0.example()
    )]
    NotText(#[from] NotText),
    #[error("what it gave is not JSON: {0}")]
    NotJson(#[from] serde_json::Error),
    #[error("what the source gave has no field {}{others}", quoted(.field))]
    NoField { field: String, others: String },
    #[error("its JSON's field {} is null, NaN or infinite", quoted(.0))]
    NullField(String),
    #[error("{0}")]
    NoNumber(String),
    #[error("its number, {0:e}, is too large")]
    TooLarge(f64),
}

fn after_colon(line: &str) -> String {
    if line.is_empty() { String::new() } else { format!(": {}", printable(line)) }
}

/// A fault without its details, such as a number that changes at each poll. The log gets each cause once.
#[derive(PartialEq, Eq, Hash)]
pub struct Cause {
    fault: Discriminant<Fault>,
    errno: Option<i32>,
}

impl Fault {
    /// Whether a file is not there, or not yet open to this user.
    pub fn is_absent_file(&self) -> bool {
        match self {
            Self::CannotRead(_, error) => {
                matches!(error.kind(), io::ErrorKind::NotFound | io::ErrorKind::PermissionDenied)
            }
            _ => matches!(self, Self::NoMatch(_)),
        }
    }

    pub fn cause(&self) -> Cause {
        let errno = match self {
            Self::CannotRead(_, error) | Self::Broken(error) => error.raw_os_error(),
            Self::CannotRun(cannot_run) => cannot_run.error.raw_os_error(),
            _ => None,
        };
        Cause { fault: discriminant(self), errno }
    }
}
