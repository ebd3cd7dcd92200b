//! From the TOML file to validated values, once, at the edge.

mod care;
mod keys;
mod module;
mod picture;
mod reader;
mod show;
mod wiring;

use std::io::Read;
use std::path::Path;
use std::time::Duration;

use reader::Source;

use crate::bus::gpio::{ChipId, Spi, Wire};
use crate::care::idle::IdleTimes;
use crate::care::outputs::{Backlight, VopOutput};
use crate::care::sensor::Sensor;
use crate::care::vop::Policy;
use crate::draw::font::Fonts;
use crate::emulator;
use crate::panel::{Exit, Setup};
use crate::scene::{Geometry, mirror};

pub const DEFAULT_PATH: &str = "/etc/lcmd/lcmd.toml";
const MAX_CONFIG_BYTES: u64 = 1 << 20;

/// Names the file, the line, the key and what would be right.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct ConfigError(String);

type Result<T> = std::result::Result<T, ConfigError>;

#[derive(Clone)]
pub struct Config {
    pub setup: Setup,
    pub wiring: Wiring,
    /// Dots that are on are bright, as on blue glass.
    pub negative: bool,
    pub geometry: Geometry,
    pub max_fps: u32,
    pub repair_interval: Option<Duration>,
    pub vop: Vop,
    pub idle: IdleTimes,
    pub on_exit: Exit,
    pub light: Light,
    pub mirror: Option<mirror::Source>,
    pub fonts: Fonts,
    pub font_files: Vec<FontFile>,
    /// Settings that are allowed but likely to be mistakes.
    pub warnings: Vec<String>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Wiring {
    pub chip: ChipId,
    pub wires: Vec<Wire>,
    pub spi: Option<Spi>,
    pub off_header: bool,
    /// `None` leaves it to the kind of chip.
    pub posted_writes: Option<bool>,
    /// The emulator stands in for the module, and no line is touched.
    pub emulator: Option<emulator::Options>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Vop {
    pub policy: Policy,
    pub sensor: Option<Sensor>,
    pub output: Option<VopOutput>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Light {
    pub backlight: Option<Backlight>,
    /// Percent.
    pub brightness: u8,
    pub dim: u8,
}

#[derive(Clone, Debug, PartialEq)]
pub struct FontFile {
    pub name: String,
    pub path: std::path::PathBuf,
    pub size: Option<u32>,
}

/// Reads a file that must not be larger than `limit` bytes.
fn read_file(path: &Path, limit: u64) -> std::io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    std::fs::File::open(path)?.take(limit + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > limit {
        return Err(std::io::Error::other(format!("it is larger than {} MiB", limit >> 20)));
    }
    Ok(bytes)
}

impl Config {
    pub fn load(path: &Path) -> Result<Self> {
        let bytes = read_file(path, MAX_CONFIG_BYTES).map_err(|error| {
            ConfigError(format!(
                "cannot read {}: {error}; name a config file with --config, or try `lcmd demo`, which needs none",
                path.display()
            ))
        })?;
        Self::parse(path, &bytes)
    }

    /// `path` is for messages, and is where relative font paths start from.
    pub fn parse(path: &Path, bytes: &[u8]) -> Result<Self> {
        let source = Source::new(path, bytes);
        let document = source.parse()?;
        let root = source.root(&document)?;
        let mut warnings = Vec::new();

        let display = module::display(&root)?;
        let mut module = display.module;
        module::apply_controller(&root, &mut module, &mut warnings)?;
        let vop = care::vop(&root, &mut module, &mut warnings)?;
        let refresh = picture::refresh(&root)?;
        let (wiring, setup) = wiring::read(&root, module, display.orientation, refresh.scroll)?;
        let (idle, on_exit) = care::power(&root)?;
        let (fonts, font_files) = picture::fonts(&root, path.parent().unwrap_or(Path::new(".")))?;
        Ok(Self {
            negative: display.negative,
            geometry: picture::geometry(&root, setup.picture_size())?,
            max_fps: refresh.max_fps,
            repair_interval: refresh.repair_interval,
            light: care::light(&root, &wiring, &vop)?,
            mirror: picture::mirror(&root)?,
            setup,
            wiring,
            vop,
            idle,
            on_exit,
            fonts,
            font_files,
            warnings,
        })
    }

    pub fn frame_time(&self) -> Duration {
        Duration::from_secs(1) / self.max_fps
    }
}
