//! One line on standard error for each message, with its priority where the journal is listening.

use std::io::Write;
use std::os::fd::AsFd;
use std::os::unix::fs::MetadataExt;
use std::sync::LazyLock;

use lcmd_text::printable;
use log::{Level, LevelFilter};

/// systemd names the stream that it connected, and children that write elsewhere inherit the variable.
static TO_JOURNAL: LazyLock<bool> = LazyLock::new(|| {
    let stderr =
        std::io::stderr().as_fd().try_clone_to_owned().and_then(|fd| std::fs::File::from(fd).metadata());
    stderr.is_ok_and(|stream| {
        std::env::var("JOURNAL_STREAM") == Ok(format!("{}:{}", stream.dev(), stream.ino()))
    })
});

fn prefix(level: Level) -> &'static str {
    match (level, *TO_JOURNAL) {
        (Level::Error, true) => "<3>",
        (Level::Warn, true) => "<4>",
        (Level::Info, true) => "<6>",
        (_, true) => "<7>",
        (Level::Error, false) => "error: ",
        (Level::Warn, false) => "warning: ",
        (Level::Info, false) => "",
        (_, false) => "debug: ",
    }
}

pub fn init(level: LevelFilter) {
    env_logger::Builder::new()
        // What other crates have to say is not for users.
        .filter_module("lcmd", level)
        .filter_module("lcmctl", level)
        .format(|out, record| {
            writeln!(out, "{}{}", prefix(record.level()), printable(&record.args().to_string()))
        })
        .init();
}
