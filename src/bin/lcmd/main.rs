//! The `lcmd` command.

mod boot;
mod commands;
mod demo;
mod doctor;
mod keyboard;
mod pins;
mod scratch;
mod setup;
mod text_file;
mod wiring;

use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::{Arc, Mutex};

use anyhow::{Context, Result};
use clap::error::ErrorKind;
use clap::parser::ValueSource;
use clap::{CommandFactory, FromArgMatches, Parser, Subcommand, ValueEnum};
use lcmd_name::{CONFIG_DIRECTORY, PanelName};
use lcmd_program::{exit_with_usage, lock, logging, manual, say};
use log::LevelFilter;

use lcmd::config::{Config, ConfigError};
use lcmd::daemon::{self};
use lcmd::dbus::Bus;
use lcmd::service::Service;

/// Daemon for small monochrome graphic LCD and OLED modules
///
/// Without a command, lcmd owns the module named in its config and shows on it what programs write to the
/// shared buffer or draw over D-Bus. SIGHUP reloads the config; SIGTERM and SIGINT stop it.
#[derive(Parser)]
#[command(
    name = "lcmd",
    version,
    after_long_help = "Exit status: 0 for success, 78 for a bad config, 2 for bad \
    arguments, and 1 for any other failure. The manual is in /usr/share/doc/lcmd."
)]
struct Arguments {
    /// The panel's name, where there are several
    #[arg(long, global = true)]
    name: Option<PanelName>,
    /// The config file [default: /etc/lcmd/lcmd.toml, or /etc/lcmd/displays/NAME.toml]
    #[arg(long, global = true, value_name = "FILE")]
    config: Option<PathBuf>,
    /// The D-Bus bus to serve on
    #[arg(long, value_enum, default_value_t = BusChoice::System)]
    bus: BusChoice,
    /// Where the shared buffer is [default: /run/lcmd, or /run/lcmd-displays/NAME]
    #[arg(long, value_name = "DIR")]
    runtime_dir: Option<PathBuf>,
    /// Where the contrast trim and backlight level are saved [default: /var/lib/lcmd, or /var/lib/lcmd/displays/NAME]
    #[arg(long, value_name = "DIR")]
    state_dir: Option<PathBuf>,
    /// How much to log; debug adds each controller command, Vop decision and power transition [default: info for
    /// the daemon, warn for the commands]
    #[arg(long, global = true, value_enum, value_name = "LEVEL")]
    log_level: Option<LogLevel>,
    #[command(subcommand)]
    command: Option<Command>,
}

#[derive(Clone, Copy, ValueEnum)]
enum BusChoice {
    System,
    Session,
    None,
}

#[derive(Clone, Copy, ValueEnum)]
enum LogLevel {
    Error,
    Warn,
    Info,
    Debug,
}

#[derive(Subcommand)]
enum Command {
    /// Set a module up, step by step: its config, config.txt, a test card and the service
    Setup(setup::Arguments),
    /// Run the daemon on the emulator, with the panel drawn in the terminal and the keyboard as its buttons
    ///
    /// With --config it emulates that config's module, and drives no pin. The config and the pages are read again
    /// whenever they are saved.
    Demo(demo::Arguments),
    /// Print the settings in effect, or what is wrong with the config
    CheckConfig {
        /// Print only what is wrong
        #[arg(long, short)]
        quiet: bool,
    },
    /// Print which module pin goes to which pin of the Pi's header
    Wiring {
        /// Draw it, as an SVG picture on standard output
        #[arg(long)]
        svg: bool,
        /// The Pi's config.txt, in place of this machine's, for the pins that are taken
        #[arg(long, value_name = "FILE")]
        boot_config: Option<PathBuf>,
    },
    /// Check the chip, lines, permissions, sensor and outputs, and compare the panels' configs, without driving anything
    Doctor(doctor::Arguments),
    /// Show the halt screen of the daemon that has left this note, for the end of a shutdown
    #[command(hide = true)]
    Halt { note: PathBuf },
    /// Write the man pages and shell completions into a directory, for the package
    #[command(hide = true)]
    WriteManual { directory: PathBuf },
}

fn main() -> ExitCode {
    // Before the config is read, since that reads its fonts.
    lcmd::memory::give_freed_memory_back();
    let matches = Arguments::command().try_get_matches().unwrap_or_else(|error| exit_with_usage(error));
    let arguments = Arguments::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    let given = |id: &&str| matches.value_source(id) == Some(ValueSource::CommandLine);
    if matches!(arguments.command, Some(Command::Demo(_)))
        && ["name", "bus", "runtime_dir", "state_dir"].iter().any(given)
    {
        let why = "the demo has its own name, bus and directories; to use yours, run lcmd with wiring.interface = \"emulator\"";
        Arguments::command().error(ErrorKind::ArgumentConflict, why).exit();
    }
    let usual = if arguments.command.is_some() { LogLevel::Warn } else { LogLevel::Info };
    logging::init(match arguments.log_level.unwrap_or(usual) {
        LogLevel::Error => LevelFilter::Error,
        LogLevel::Warn => LevelFilter::Warn,
        LogLevel::Info => LevelFilter::Info,
        LogLevel::Debug => LevelFilter::Debug,
    });
    match lcmd_program::block_on(run(arguments)) {
        Ok(()) => ExitCode::SUCCESS,
        // It has said so itself.
        Err(error) if error.is::<setup::Stopped>() => ExitCode::FAILURE,
        Err(error) => {
            if let Some(demo::Ended(status)) = error.downcast_ref() {
                return (*status).into();
            }
            log::error!("{error:#}");
            if error.is::<ConfigError>() { ConfigError::EXIT_CODE.into() } else { ExitCode::FAILURE }
        }
    }
}

/// A name that has no config may be misspelt.
fn own_config(name: &PanelName) -> Result<PathBuf, ConfigError> {
    let path = name.config();
    if path.try_exists().unwrap_or(true) {
        return Ok(path);
    }
    let others = PanelName::configured_in(CONFIG_DIRECTORY.as_ref());
    if name.as_str().is_none() && others.is_empty() {
        return Ok(path);
    }
    let (path, others) = (path.display(), lcmd_name::list(&others));
    Err(ConfigError::Unusable(format!(
        "{name} needs the config {path}; choose another with --name. Those that have one: {others}"
    )))
}

async fn run(arguments: Arguments) -> Result<()> {
    let Arguments { name, config, bus, runtime_dir, state_dir, command, .. } = arguments;
    let name = name.unwrap_or_default();
    let config_path = || config.clone().map_or_else(|| own_config(&name), Ok);
    lcmd_panel::bus::gpio::set_consumer(&name.unit());
    match command {
        Some(Command::Setup(arguments)) => setup::run(arguments, name, config),
        Some(Command::Demo(arguments)) => demo::run(arguments, config).await,
        Some(Command::CheckConfig { quiet }) => {
            let config = Config::load(&config_path()?)?;
            config.warnings.iter().for_each(|warning| log::warn!("{warning}"));
            // systemd gives it to the check that comes before a reload.
            if let Some(daemon) = std::env::var("MAINPID").ok().and_then(|pid| pid.parse().ok()) {
                lcmd::service::check_others(&config, daemon)?;
            }
            if !quiet {
                say(config.printed.trim_end())?;
            }
            Ok(())
        }
        Some(Command::Wiring { svg, boot_config }) => {
            let config = Config::load(&config_path()?)?;
            let owners = pins::Owners::find(boot_config.as_deref())?;
            let mut taken = pins::describe(&owners.clashes_with(&config));
            taken.extend(owners.mention_boards(&config));
            taken.extend(owners.mention_unknown());
            Ok(say(if svg {
                wiring::picture::draw(&config, &taken, &owners)
            } else {
                wiring::table::describe(&config, &taken)
            })?)
        }
        Some(Command::Doctor(arguments)) => doctor::run(&arguments, &config_path()?, &name),
        Some(Command::Halt { note }) => lcmd::halt::show(&note).context("cannot show the halt screen"),
        Some(Command::WriteManual { directory }) => manual::write(&directory, Arguments::command(), "8"),
        None => {
            let path = config_path()?;
            let bus = match bus {
                BusChoice::System => Bus::System,
                BusChoice::Session => Bus::Session,
                BusChoice::None => Bus::None,
            };
            let options = daemon::Options {
                reloads: None,
                bus,
                runtime_dir: std::path::absolute(runtime_dir.unwrap_or_else(|| name.runtime_dir()))?,
                state_dir: state_dir.unwrap_or_else(|| name.state_dir()),
                name,
            };
            let ready = |service: &Arc<Mutex<Service>>| {
                log::info!("ready; the shared buffer is {}", lock(service).buffer.path().display());
            };
            daemon::run(move || Config::load(&path), options, ready).await
        }
    }
}
