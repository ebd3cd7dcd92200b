//! `lcmctl pages`: status pages and a menu, from a few lines of TOML.

mod check;
mod config;
mod controls;
mod layout;
mod program;
mod rotation;
mod runner;
mod values;

use std::path::Path;
use std::time::Instant;

use anyhow::Result;
use futures_util::StreamExt;
use lcmd_client::{Error, Panel};
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
use signal_hook_tokio::Signals;

pub use check::check;
pub use config::Pages;
pub use values::number;

use crate::timer::sleep_until;
use runner::Runner;
use values::sampler::SAMPLE_PERIOD;

/// The daemon's going is no fault, and its refusals are logged once. Other errors end the pages.
fn tolerate<T>(outcome: Result<T>, has_warned: &mut bool) -> Result<Option<T>> {
    let error = match outcome {
        Ok(value) => return Ok(Some(value)),
        Err(error) => error,
    };
    match error.downcast_ref() {
        Some(Error::NotRunning) => {}
        Some(Error::Refused(_) | Error::NoAnswer(_)) => {
            if !std::mem::replace(has_warned, true) {
                log::warn!("lcmd refused a call: {error:#}");
            }
        }
        _ => return Err(error),
    }
    Ok(None)
}

/// So that the journal says it before someone needs the button.
fn check_rights(file: &Pages) {
    for power in file.powers() {
        tokio::spawn(power.check_right(false));
    }
}

async fn reload(runner: &mut Runner, path: Option<&Path>) -> Result<()> {
    let file = Pages::load(path, &runner.panel)?;
    check_rights(&file);
    runner.reload(file).await
}

async fn show(runner: &mut Runner, mut reloads: Signals, path: Option<&Path>) -> Result<()> {
    let mut has_warned = false;
    loop {
        let due =
            tolerate(runner.update().await, &mut has_warned)?.unwrap_or(Some(Instant::now() + SAMPLE_PERIOD));
        tokio::select! {
            biased;
            _ = reloads.next() => match reload(runner, path).await {
                Ok(()) => log::info!("reloaded the pages"),
                Err(error) => log::error!("keeping the old pages: {error:#}"),
            },
            news = runner.next() => {
                tolerate(runner.handle(news).await, &mut has_warned)?;
            }
            () = sleep_until(due) => {}
        }
    }
}

/// Shows `file` until a signal stops it. SIGHUP reads it again from `path`, or from the default file.
pub async fn run(panel: &Panel, file: Pages, path: Option<&Path>) -> Result<()> {
    let (mut stops, reloads) = (Signals::new([SIGTERM, SIGINT])?, Signals::new([SIGHUP])?);
    check_rights(&file);
    // A stop is heard in the middle of any call, which a stalled daemon or bus may never answer.
    let mut runner = tokio::select! {
        runner = Runner::open(panel, file) => runner?,
        _ = stops.next() => return Ok(()),
    };
    let outcome = tokio::select! {
        outcome = show(&mut runner, reloads, path) => outcome,
        _ = stops.next() => Ok(()),
    };
    runner.stop().await;
    outcome
}
