//! Arguments and output for `lcmd` and `lcmctl`.

pub mod lcmctl;
pub mod lcmd;
mod terminal;

use std::io::{self, Write};
use std::process::ExitCode;

use anyhow::Result;

use crate::config::ConfigError;

/// `EX_CONFIG`, after which the systemd unit does not restart.
const BAD_CONFIG: u8 = 78;

/// Like `println!`, but a closed pipe is an error and not a panic.
fn say(line: impl std::fmt::Display) -> io::Result<()> {
    writeln!(io::stdout(), "{line}")
}

/// Runs a command on a current-thread runtime, and turns its error into a message and an exit code.
fn main(command: impl Future<Output = Result<()>>) -> ExitCode {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build();
    let outcome = runtime.map_err(Into::into).and_then(|runtime| {
        let outcome = runtime.block_on(command);
        // A thread that is still reading standard input or decoding an image is not waited for.
        runtime.shutdown_background();
        outcome
    });
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error)
            if error
                .downcast_ref::<io::Error>()
                .is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe) =>
        {
            ExitCode::SUCCESS
        }
        Err(error) => {
            log::error!("{error:#}");
            if error.is::<ConfigError>() { BAD_CONFIG.into() } else { ExitCode::FAILURE }
        }
    }
}
