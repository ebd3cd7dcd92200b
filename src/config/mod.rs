//! From `lcmd.toml` to validated values, once, at the edge. Each file here declares some sections.

mod buttons;
mod conflicts;
mod line;
mod module;
mod picture;
mod power;
mod screens;
mod values;
mod vop;
mod wiring;

use std::path::Path;
use std::time::Duration;

use lcmd_draw::font::Fonts;
use lcmd_draw::pixels::Geometry;
use lcmd_panel::bus::gpio::{Wire, Wiring};
use lcmd_panel::{Contrast, Setup};
use lcmd_text::read_file;
use lcmd_toml::{Result, Schema, Source};

pub use conflicts::other_use;
pub use lcmd_toml::ConfigError;
pub use screens::Screens;

use crate::buttons::{Button, Buttons};
use crate::panel::Exit;
use crate::power::backlight::Backlight;
use crate::power::idle::IdlePolicy;
use crate::resource::Resource;
use crate::scene::mirror;
use crate::sysfs::Access;
use crate::vop::VopConfig;

/// The config that the package installs.
pub const AS_INSTALLED: &str = include_str!("../../config/lcmd.toml");

const MAX_CONFIG_BYTES: u64 = 1 << 20;

const SECTIONS: &Schema = &[
    ("display", module::Display::KEYS),
    ("wiring", wiring::WiringKeys::KEYS),
    ("emulator", wiring::EmulatorKeys::KEYS),
    ("controller", module::Controller::KEYS),
    ("controller.timing", module::Times::KEYS),
    ("framebuffer", picture::Framebuffer::KEYS),
    ("refresh", picture::Refresh::KEYS),
    ("vop", vop::VopKeys::KEYS),
    ("vop.output", vop::Output::KEYS),
    ("power", power::Power::KEYS),
    ("backlight", power::BacklightKeys::KEYS),
    ("buttons", buttons::ButtonKeys::KEYS),
    ("mirror", picture::Mirror::KEYS),
    ("fonts", &[]),
    ("screens", &[]),
    ("screens.start", screens::ScreenKeys::KEYS),
    ("screens.halt", screens::ScreenKeys::KEYS),
    ("screens.stale", screens::STALE_KEYS),
];

/// Whether a section, or a key in any of them, has this name.
pub fn is_known_name(name: &str) -> bool {
    SECTIONS.iter().any(|(section, keys)| *section == name || keys.contains(&name))
}

#[derive(Clone)]
pub struct Config {
    pub setup: Setup,
    pub wiring: Wiring,
    /// The emulator stands in for the module, and no line is driven.
    pub emulator: Option<lcmd_emulator::Options>,
    /// Dots that are on are bright, as on blue glass.
    pub negative: bool,
    pub geometry: Geometry,
    pub max_fps: u32,
    pub repair_interval: Option<Duration>,
    pub vop: VopConfig,
    pub idle: IdlePolicy,
    pub on_exit: Exit,
    /// How often the picture moves by a dot, against burn-in.
    pub shift_every: Option<Duration>,
    pub light: Light,
    pub buttons: Option<Buttons>,
    /// Programs may press the buttons.
    pub allow_press: bool,
    pub mirror: Option<mirror::Source>,
    pub fonts: Fonts,
    pub screens: Screens,
    /// Settings that are allowed but likely to be mistakes.
    pub warnings: Vec<String>,
    /// The settings in effect, as a config file that gives the same settings.
    pub printed: String,
    /// It is the package's file, untouched: an emulator that nobody has chosen.
    pub is_as_installed: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Light {
    pub backlight: Option<Backlight>,
    /// Percent.
    pub brightness: u8,
    pub dim: u8,
}

fn read(path: &Path) -> Result<Vec<u8>> {
    read_file(path, MAX_CONFIG_BYTES).map_err(|error| {
        ConfigError::Unusable(format!(
            "cannot read {}: {error}; name a config file with --config, or try `lcmd demo` without one",
            path.display()
        ))
    })
}

impl Config {
    pub fn load(path: &Path) -> Result<Self> {
        Self::parse(path, &read(path)?)
    }

    /// With the emulator in place of the module, whatever the file says that it is wired to.
    pub fn load_for_emulator(path: &Path) -> Result<Self> {
        Self::parse_as(path, &read(path)?, true)
    }

    /// `path` is for messages, and is where the relative paths of fonts and images start from.
    pub fn parse(path: &Path, bytes: &[u8]) -> Result<Self> {
        Self::parse_as(path, bytes, false)
    }

    fn parse_as(path: &Path, bytes: &[u8], must_emulate: bool) -> Result<Self> {
        let source = Source::new(path, bytes, SECTIONS);
        let document = source.parse()?;
        let root = source.root(&document)?;

        let display = module::Display::read(&root.table("display")?)?;
        let mut module = module::read(&root, &display)?;
        let vop = vop::read(&root, &mut module)?;
        let refresh = picture::Refresh::read(&root.table("refresh")?, &module)?;
        let mut used_lines = line::UsedLines::default();
        let (wiring, setup, emulator) =
            wiring::read(&root, module, &display, refresh.scroll, must_emulate, &mut used_lines)?;
        let power = power::read(&root)?;
        let light = power::light(&root, &setup.module, &vop, &mut used_lines)?;
        let directory = path.parent().unwrap_or(Path::new("."));
        let (buttons, allow_press) = buttons::read(&root, &mut used_lines)?;
        let mut config = Self {
            negative: display.negative,
            geometry: picture::geometry(&root, setup.picture_size())?,
            max_fps: refresh.max_fps,
            repair_interval: refresh.repair_interval.0,
            idle: power.idle_policy(),
            on_exit: power.on_exit,
            shift_every: power.shift_every.0,
            buttons,
            allow_press,
            mirror: picture::mirror(&root)?,
            fonts: picture::fonts(&root, directory)?,
            screens: Screens::default(),
            warnings: Vec::new(),
            printed: String::new(),
            is_as_installed: bytes == AS_INSTALLED.as_bytes(),
            setup,
            wiring,
            emulator,
            vop,
            light,
        };
        config.screens = screens::read(&root, &config, directory)?;
        config.printed = source.settings_in_effect();
        conflicts::warn(&root, &config, &used_lines);
        config.warnings = source.warnings();
        Ok(config)
    }

    pub fn frame_time(&self) -> Duration {
        Duration::from_secs(1) / self.max_fps
    }

    /// A dot that is on in the picture is brighter than one that is off.
    pub fn dots_are_bright(&self) -> bool {
        self.negative ^ self.setup.orientation.invert
    }

    /// There is a backlight, or an OLED's own brightness.
    pub fn has_light(&self) -> bool {
        self.light.backlight.is_some() || self.setup.module.contrast == Contrast::Brightness
    }

    /// Those that are wired. Where none is, they are all that a program may press.
    pub fn pressable_buttons(&self) -> Vec<Button> {
        let is_there =
            |button: &Button| self.buttons.as_ref().map_or(self.allow_press, |wired| wired.has(*button));
        Button::NAMES.into_iter().map(|(_, button)| button).filter(is_there).collect()
    }

    /// Which outputs may be driven.
    pub fn access(&self) -> Access {
        if self.emulator.is_some() { Access::PlainFilesOnly } else { Access::All }
    }

    /// Every GPIO line that is named: the module's, the backlight's and the buttons'.
    pub fn all_wires(&self) -> Vec<&Wire> {
        let mut wires: Vec<&Wire> = self.wiring.wires.iter().collect();
        if let Some(Backlight::Line { wire, .. }) = &self.light.backlight {
            wires.push(wire);
        }
        wires.extend(self.buttons.iter().flat_map(Buttons::wires));
        wires
    }

    /// What is driven and is not a line.
    pub fn resources(&self) -> Vec<Resource> {
        let vop = self.vop.output.as_ref().map(|output| output.resource());
        let all = [
            Resource::of_wiring(&self.wiring),
            vop,
            self.light.backlight.as_ref().and_then(Backlight::resource),
        ];
        all.into_iter().flatten().filter(|resource| resource.is_driven(self.access())).collect()
    }

    /// Every path or glob of a kernel file that is named.
    pub fn sysfs_patterns(&self) -> Vec<&str> {
        let sensor = self.vop.sensor.as_ref().map(|sensor| sensor.pattern.as_str());
        let output = self.vop.output.as_ref().and_then(|output| output.pattern());
        let backlight = self.light.backlight.as_ref().and_then(Backlight::pattern);
        [sensor, output, backlight].into_iter().flatten().collect()
    }
}
