//! `lcmd demo`: the real daemon on the emulator, with its glass in the terminal or with a command to run.

mod command;
mod helpers;
mod saves;
mod terminal;

use std::ffi::OsString;
use std::future::pending;
use std::path::{Path, PathBuf};
use std::pin::pin;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail, ensure};
use lcmd::config::{Config, ConfigError};
use lcmd::daemon;
use lcmd::dbus::{self, Bus};
use lcmd::service::Service;
use lcmd_name::PanelName;
use lcmd_panel::{Contrast, presets};
use lcmd_program::{lock, say};
use rustix::process::Signal;
use signal_hook::consts::SIGTERM;
use tokio::sync::{Notify, oneshot};
use tokio::time::sleep;

pub use command::Ended;

use crate::keyboard::Keyboard;
use crate::scratch;
use helpers::Helper;
use saves::Saves;
use terminal::Messages;

const DEFAULT_MODULE: &str = "ds12864a-2";
/// The pages have their first values once their picture has stood for the first, or at the latest after the second.
const FIRST_PICTURE: (Duration, Duration) = (Duration::from_millis(300), Duration::from_secs(3));

#[derive(clap::Args)]
pub struct Arguments {
    /// The module to emulate, where there is no --config [default: ds12864a-2]
    #[arg(long, value_name = "PRESET")]
    module: Option<String>,
    /// Show status pages: those of FILE, or the default ones
    #[arg(long, value_name = "FILE")]
    pages: Option<Option<PathBuf>>,
    /// Run this against the emulator in place of showing the glass, and exit with its status
    #[arg(last = true)]
    command: Vec<OsString>,
}

/// What the demo has started beside the daemon. The pages are dropped first, so that their last words are shown.
struct Session<'a> {
    arguments: &'a Arguments,
    bus: &'a Bus,
    directory: &'a Path,
    pages: Option<Helper>,
    command: Option<tokio::process::Child>,
    messages: Option<Messages>,
    keyboard: Option<Keyboard>,
}

fn own_config(arguments: &Arguments) -> Result<String> {
    let module = arguments.module.as_deref().unwrap_or(DEFAULT_MODULE);
    let module = presets::find(module).map_err(anyhow::Error::msg).context("--module")?;
    let mut text = format!("[display]\nmodule = \"{}\"\n[wiring]\ninterface = \"emulator\"\n", module.name);
    text.push_str("[buttons]\nallow_press = true\n");
    if arguments.pages.is_some() && module.contrast != Contrast::Brightness {
        // For the menu's slider. The emulator drives no line.
        text.push_str("[backlight]\nline = 4\n");
    }
    Ok(text)
}

async fn session_bus_is_free() -> bool {
    match Bus::Session.connect().await {
        Ok(Some(connection)) => dbus::look_around(&connection, &PanelName::default()).await.is_ok(),
        _ => false,
    }
}

/// Fails if they end, as they do for a file with a mistake.
async fn wait_for_pages(pages: &mut Helper, service: &Mutex<Service>) -> Result<()> {
    while !lock(service).has_layers() {
        if let Some(status) = pages.0.try_wait()? {
            bail!(Ended::from(status));
        }
        sleep(Duration::from_millis(10)).await;
    }
    Ok(())
}

/// So that a screenshot which is taken at once shows a page, and not its dashes.
async fn wait_for_first_picture(service: &Mutex<Service>) {
    let start = Instant::now();
    let picture = || lock(service).emulator().map(|emulator| emulator.board().glass());
    loop {
        let before = picture();
        sleep(FIRST_PICTURE.0).await;
        if before.as_ref().is_some_and(|glass| !glass.is_blank()) && before == picture()
            || start.elapsed() > FIRST_PICTURE.1
        {
            return;
        }
    }
}

impl Session<'_> {
    fn open_terminal(&mut self, service: Arc<Mutex<Service>>) -> Result<()> {
        if let Some(file) = &self.arguments.pages {
            say(terminal::about_pages(file.is_some(), self.bus))?;
        } else {
            say(terminal::instructions(&lock(&service), self.bus))?;
        }
        self.keyboard = if *self.bus == Bus::None { None } else { Keyboard::open() };
        if self.keyboard.is_some() {
            tokio::spawn(terminal::follow_keys(self.bus.clone()));
        }
        terminal::show_glass(service, self.messages.as_ref())
    }

    /// It returns when the command ends. Without one, only an error ends it.
    async fn run(
        &mut self,
        service: Arc<Mutex<Service>>,
        mut config_saves: Saves,
        reloads: &Notify,
    ) -> Result<()> {
        let pages_file = self.arguments.pages.clone().flatten();
        let mut pages_saves = Saves::of(pages_file.as_deref());
        if self.arguments.command.is_empty() {
            self.messages = Messages::divert()?;
            self.open_terminal(Arc::clone(&service))?;
        }
        if self.arguments.pages.is_some() {
            let pages = helpers::start_pages(pages_file.as_deref(), self.bus, self.directory)?;
            wait_for_pages(self.pages.insert(pages), &service).await?;
        }
        if let ([program, arguments @ ..], Bus::Address(address)) = (&self.arguments.command[..], self.bus) {
            if self.pages.is_some() {
                wait_for_first_picture(&service).await;
            }
            let buffer = lock(&service).buffer.path().to_owned();
            self.command = Some(command::start(program, arguments, address, &buffer)?);
        }
        loop {
            let command_end = async {
                let Some(command) = &mut self.command else { return pending().await };
                command.wait().await
            };
            tokio::select! {
                ended = command_end => return Ok(ended.map(drop)?),
                () = config_saves.next() => reloads.notify_one(),
                () = pages_saves.next() => self.pages.iter_mut().for_each(|pages| pages.signal(Signal::HUP)),
            }
        }
    }
}

pub async fn run(arguments: Arguments, config: Option<PathBuf>) -> Result<()> {
    ensure!(
        config.is_none() || arguments.module.is_none(),
        "the config names the module; give --config or --module"
    );
    if arguments.pages.is_some() {
        helpers::find_lcmctl()?;
    }
    let (own_config, config_saves) = (own_config(&arguments)?, Saves::of(config.as_deref()));
    let load = move || -> Result<Config, ConfigError> {
        config.as_deref().map_or_else(
            || Config::parse(Path::new("demo"), own_config.as_bytes()),
            Config::load_for_emulator,
        )
    };
    let directory = scratch::directory()?;
    // A command gets a bus of its own, so that two can be tested at once.
    let (_private, bus) = if arguments.command.is_empty() && session_bus_is_free().await {
        (None, Bus::Session)
    } else {
        helpers::start_private_bus(directory.path())
            .map_or((None, Bus::None), |(private, address)| (Some(private), Bus::Address(address)))
    };
    let has_clients = arguments.pages.is_some() || !arguments.command.is_empty();
    ensure!(bus != Bus::None || !has_clients, "the pages and a command need a bus; install dbus-daemon");

    let (reloads, (started, service)) = (Arc::new(Notify::new()), oneshot::channel());
    let options = daemon::Options {
        name: PanelName::default(),
        reloads: Some(Arc::clone(&reloads)),
        bus: bus.clone(),
        runtime_dir: directory.path().to_owned(),
        state_dir: directory.path().to_owned(),
    };
    let ready = |service: &Arc<Mutex<Service>>| {
        // Before the event loop starts, which would not hear of it.
        let welcomed = if has_clients { Ok(()) } else { terminal::welcome(&mut lock(service)) };
        let _ = started.send(welcomed.map(|()| Arc::clone(service)));
    };
    let mut daemon = pin!(daemon::run(load, options, ready));
    let mut session = Session {
        arguments: &arguments,
        bus: &bus,
        directory: directory.path(),
        pages: None,
        command: None,
        messages: None,
        keyboard: None,
    };
    let outcome = tokio::select! {
        biased;
        outcome = &mut daemon => outcome,
        outcome = async { session.run(service.await??, config_saves, &reloads).await } => {
            signal_hook::low_level::raise(SIGTERM)?;
            outcome.and(daemon.await)
        }
    };
    match session.command.take() {
        Some(command) => outcome.and(Err(command::finish(command).await?.into())),
        None if arguments.command.is_empty() => outcome,
        None => outcome.and_then(|()| bail!("it was stopped before the command began")),
    }
}
