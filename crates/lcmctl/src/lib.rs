//! The `lcmctl` command, and the applications that it holds. They run outside the daemon's sandbox, and reach it
//! only through the client crate.
//!
//! This library has no stable API: what is public is so for the program and the tests.

mod arguments;
mod bringup;
mod buttons;
mod child;
#[doc(hidden)]
pub mod console;
mod control;
mod curve;
#[doc(hidden)]
pub mod encoding;
mod input;
mod keys;
mod lasting;
#[doc(hidden)]
pub mod lcdproc;
mod lookout;
#[doc(hidden)]
pub mod menu;
mod notify;
#[doc(hidden)]
pub mod pages;
mod panels;
mod parts;
#[doc(hidden)]
pub mod picture;
mod run;
mod size;
mod status;
mod surface;
mod timer;
mod verbs;

use std::process::ExitCode;

use anyhow::anyhow;
use clap::Parser;
use lcmd_client::{Bus, Error, Panel};
use lcmd_program::{exit_with_usage, logging};
use lcmd_toml::ConfigError;

use arguments::{Arguments, Verb};
use child::{CannotRun, EndedWith};

#[doc(hidden)]
pub fn main() -> ExitCode {
    let words = input::guard_minus_signs(std::env::args_os().collect());
    let Arguments { session, display, wait, verb } =
        Arguments::try_parse_from(words).unwrap_or_else(|error| exit_with_usage(error));
    let is_service = matches!(verb, Verb::Pages(_) | Verb::Lcdproc { .. } | Verb::Keys);
    logging::init(if is_service { log::LevelFilter::Info } else { log::LevelFilter::Warn });
    // Where SIGCHLD is ignored, the kernel throws a child's status away. Any handler undoes that.
    let _ = signal_hook::flag::register(signal_hook::consts::SIGCHLD, std::sync::Arc::default());
    let bus = if session { Bus::Session } else { Bus::System };
    let panel = match panels::choose(bus, display.as_deref(), is_service) {
        Ok(panel) => panel,
        Err(error) => return fail(&error),
    };
    if let Some(limit) = wait
        && let Err(error) = lcmd_program::block_on(panels::wait_for(&panel, limit))
    {
        let limit = humantime::format_duration(limit);
        return fail(&explain(error, bus, &panel).context(format!("after waiting for {limit}")));
    }
    let outcome = match verb {
        // It forks, so it comes before the runtime.
        Verb::Run(order) => run::main(&panel, &order),
        verb => lcmd_program::block_on(verbs::run(bus, &panel, verb)),
    };
    let Err(error) = outcome else { return ExitCode::SUCCESS };
    if let Some(ended) = error.downcast_ref::<EndedWith>() {
        return ended.exit_code();
    }
    fail(&explain(error, bus, &panel))
}

fn fail(error: &anyhow::Error) -> ExitCode {
    log::error!("{error:#}");
    match error.downcast_ref::<CannotRun>() {
        Some(cannot_run) => cannot_run.exit_code().into(),
        None if error.is::<ConfigError>() => ConfigError::EXIT_CODE.into(),
        None => ExitCode::FAILURE,
    }
}

/// Adds what to do about it, where that depends on the command line.
fn explain(error: anyhow::Error, bus: Bus, panel: &Panel) -> anyhow::Error {
    let mut absence = None;
    match error.downcast_ref() {
        Some(Error::NoPanel(why)) => absence = Some(why.clone()),
        Some(Error::NotRunning) => {
            let _ = lcmd_program::block_on(async {
                absence = panel.explain_absence().await;
                Ok(())
            });
        }
        _ => {}
    }
    if let Some(absence) = absence {
        return anyhow!("{absence}. Choose a panel with --display NAME or {}", panels::VARIABLE);
    }
    match error.downcast_ref() {
        Some(Error::NoBus(why)) => {
            anyhow!("{why}; for `lcmd demo`, use --session with the DBUS_SESSION_BUS_ADDRESS that it prints")
        }
        Some(Error::NotRunning) if bus == Bus::Session => {
            anyhow!("lcmd is not running on the session bus; start `lcmd demo` or `lcmd --bus session`")
        }
        Some(Error::NotRunning) => {
            anyhow!(
                "lcmd is not running; start it with `sudo systemctl start lcmd`, or use --session for `lcmd demo`"
            )
        }
        _ => error,
    }
}
