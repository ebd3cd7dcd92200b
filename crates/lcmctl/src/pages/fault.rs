//! Why a source has no value.

use std::path::PathBuf;
use std::time::Duration;

use humantime::format_duration;
use lcmd_text::quoted;

use crate::encoding::NotText;

/// Of a file, of a command's output, and of a line.
pub const MAX_BYTES: usize = 256 << 10;

/// The log gets each kind once, whatever its details.
#[derive(Debug, thiserror::Error)]
pub enum Fault {
    #[error("{0}")]
    Unreadable(String),
    #[error("{0}")]
    ProgramFailed(String),
    #[error("its program ended without a line")]
    NoLine,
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
        "what it gave {0}; convert it to UTF-8, or name its `encoding`, as in `encoding = \"windows-1252\"`"
    )]
    NotText(#[from] NotText),
    #[error("what it gave is not JSON: {0}")]
    NotJson(#[from] serde_json::Error),
    #[error("its JSON has no field {}", quoted(.0))]
    NoField(String),
    #[error("its JSON's field {} is null", quoted(.0))]
    NullField(String),
    #[error("{0}")]
    NoNumber(String),
    #[error("its number, {0:e}, is too large")]
    TooLarge(f64),
}
