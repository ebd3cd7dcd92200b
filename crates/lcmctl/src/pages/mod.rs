//! `lcmctl pages`: status pages and a menu, from a few lines of TOML.

mod check;
mod config;
mod controls;
mod layout;
mod program;
mod render;
mod rotation;
mod runner;
mod values;

use std::time::Instant;

use anyhow::Result;
use futures_util::StreamExt;
use lcmd_client::{Error, Panel, Rect};
use lcmd_program::say;
use lcmd_text::printable;
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
use signal_hook_tokio::Signals;

pub use config::Pages;
pub use values::number;

use crate::arguments::PagesOrder;
use crate::timer::sleep_until;
use controls::Controls;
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

/// The file for the service.
fn load(panel: &Panel, order: &PagesOrder) -> Result<Pages> {
    let file = Pages::load(order.file.as_deref(), panel)?;
    // So that the journal says it before someone needs the button.
    for power in file.powers().into_iter().filter(|_| !order.no_power) {
        tokio::spawn(power.check_right(false));
    }
    Ok(file)
}

async fn reload(runner: &mut Runner, order: &PagesOrder) -> Result<()> {
    runner.reload(load(&runner.panel, order)?).await
}

async fn show(runner: &mut Runner, mut reloads: Signals, order: &PagesOrder) -> Result<()> {
    let mut has_warned = false;
    loop {
        let due =
            tolerate(runner.update().await, &mut has_warned)?.unwrap_or(Some(Instant::now() + SAMPLE_PERIOD));
        tokio::select! {
            biased;
            _ = reloads.next() => match reload(runner, order).await {
                Ok(()) => log::info!("reloaded the pages"),
                Err(error) => log::error!("keeping the old pages: {error:#}"),
            },
            news = runner.next() => {
                tolerate(runner.handle(news).await, &mut has_warned)?;
                tolerate(runner.catch_up().await, &mut has_warned)?;
            }
            () = sleep_until(due) => {}
        }
    }
}

/// Shows the pages until a signal stops it. SIGHUP reads them again.
async fn run(panel: &Panel, order: &PagesOrder) -> Result<()> {
    let (mut stops, reloads) = (Signals::new([SIGTERM, SIGINT])?, Signals::new([SIGHUP])?);
    let file = load(panel, order)?;
    // A stop is heard in the middle of any call, which a stalled daemon or bus may never answer.
    let mut runner = tokio::select! {
        runner = Runner::open(panel, file, Controls::new(!order.no_power)) => runner?,
        _ = stops.next() => return Ok(()),
    };
    let outcome = tokio::select! {
        outcome = show(&mut runner, reloads, order) => outcome,
        _ = stops.next() => Ok(()),
    };
    runner.stop().await;
    outcome
}

pub(crate) async fn main(panel: &Panel, order: &PagesOrder) -> Result<()> {
    let load = || Pages::load(order.file.as_deref(), panel);
    let lines = if let Some(directory) = &order.render {
        let (width, height) = order.size.unwrap_or((128, 64));
        let (screen, scale) = (Rect::new(0, 0, width, height), order.scale.unwrap_or(1));
        render::render(&load()?, &render::Order { directory, screen, scale, settings: &order.set }).await?
    } else if order.check {
        check::check(panel, &load()?, order.quiet, &order.set).await?
    } else {
        return run(panel, order).await;
    };
    Ok(lines.iter().try_for_each(|line| say(printable(line)))?)
}
