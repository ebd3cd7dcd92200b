//! Start, signals, the event loop and shutdown.

mod start;
mod systemd;

use std::future::pending;
use std::path::PathBuf;
use std::sync::{Arc, Mutex};
use std::time::Instant;

use anyhow::{Context, Result, bail};
use futures_util::StreamExt;
use lcmd_name::PanelName;
use lcmd_program::lock;
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
use signal_hook_tokio::Signals;
use tokio::net::unix::pipe::Receiver;
use tokio::sync::Notify;

use crate::config::{Config, ConfigError};
use crate::dbus::{self, Bus};
use crate::service::{self, Service};
use crate::threads::Supervisor;

pub struct Options {
    pub name: PanelName,
    /// What asks for a reload in place of SIGHUP, which then stops the daemon.
    pub reloads: Option<Arc<Notify>>,
    pub bus: Bus,
    pub runtime_dir: PathBuf,
    pub state_dir: PathBuf,
}

/// Runs until a signal stops it. `ready` is called once clients can be served.
pub async fn run(
    load: impl Fn() -> Result<Config, ConfigError> + Clone + Send + 'static,
    options: Options,
    ready: impl FnOnce(&Arc<Mutex<Service>>),
) -> Result<()> {
    let mut signals = Signals::new([SIGTERM, SIGINT, SIGHUP])?;
    let reload_wanted = options.reloads.clone().unwrap_or_default();
    let obey_signals = async {
        while signals.next().await == Some(SIGHUP) && options.reloads.is_none() {
            reload_wanted.notify_one();
        }
    };
    let (supervisor, mut started) = (Supervisor::default(), None);
    let serve = async {
        let (service, connection) = start::start(&load, &options, &supervisor, &mut started).await?;
        let bus = match &connection {
            Some(connection) => Some((
                connection,
                dbus::serve(connection, &options.name, Arc::clone(&service), supervisor.clone()).await?,
            )),
            None => None,
        };
        ready(&service);
        systemd::ready();
        let status_changed = Notify::new();
        // Apart from the event loop, so that a stalled bus cannot hold frames up.
        let announce = async {
            let Some((connection, shared)) = &bus else {
                loop {
                    status_changed.notified().await;
                    lock(&service).take_events();
                }
            };
            loop {
                tokio::select! {
                    () = status_changed.notified() => dbus::announce(connection, shared).await.context("lost the bus")?,
                    () = connection.closed() => bail!("lost the bus"),
                }
            }
        };
        // Apart from the signals, so that a reload that waits on a file or a device cannot hold SIGTERM up.
        let reloads = async {
            loop {
                reload_wanted.notified().await;
                reload(&service, load.clone()).await;
                supervisor.wake();
            }
        };
        tokio::select! {
            biased;
            failed = event_loop(&service, &supervisor, &status_changed) => failed,
            failed = announce => failed,
            () = reloads => Ok(()),
            () = systemd::feed_watchdog(&service) => Ok(()),
        }
    };
    let outcome = tokio::select! {
        biased;
        () = obey_signals => Ok(()),
        outcome = serve => outcome,
    };
    systemd::stopping();
    if let Some(service) = started {
        let mut service = lock(&service);
        service.stop();
        if let Some(note) = service.halt_note().filter(|_| options.bus == Bus::System) {
            note.leave(&options.name);
        }
    }
    outcome
}

async fn reload(
    service: &Mutex<Service>,
    load: impl FnOnce() -> Result<Config, ConfigError> + Send + 'static,
) {
    systemd::reloading();
    let old = Arc::clone(lock(service).config());
    let load_and_check = move || {
        let new = load()?;
        service::check_wiring(&old, &new)?;
        Ok(new)
    };
    let loaded = tokio::task::spawn_blocking(load_and_check).await.unwrap_or_else(|died| Err(died.into()));
    lock(service).reload(loaded, Instant::now());
    systemd::ready();
}

/// Sleeps until something happens or is due; with nothing due, it sets no timer at all.
async fn event_loop(
    service: &Mutex<Service>,
    supervisor: &Supervisor,
    status_changed: &Notify,
) -> Result<()> {
    // Not a pipe, but this is tokio's safe way to wait for an owned descriptor to turn readable.
    let buffer_events = Receiver::from_owned_fd_unchecked(lock(service).buffer.events()?)?;
    let mut reporter = systemd::Reporter::default();
    loop {
        if let Some(failure) = supervisor.failure() {
            bail!(failure);
        }
        let (due, has_unread_events) = {
            let (mut service, now) = (lock(service), Instant::now());
            let due = service.tick(now);
            let status = service.status(now);
            let due = due.into_iter().chain(service.history.follow(&status, now)).min();
            if reporter.report(status) || service.has_events() {
                status_changed.notify_one();
            }
            (due, service.buffer.has_unread_events())
        };
        let timer = async {
            match due {
                Some(due) => tokio::time::sleep_until(due.into()).await,
                None => pending().await,
            }
        };
        tokio::select! {
            () = supervisor.woken() => {}
            () = timer => {}
            events = buffer_events.readable(), if !has_unread_events => {
                events?;
                // The buffer reads the events itself; this only has tokio wait for new ones.
                let _ = buffer_events.try_io(|| Err::<(), _>(std::io::ErrorKind::WouldBlock.into()));
                lock(service).buffer.note_events();
            }
        }
    }
}
