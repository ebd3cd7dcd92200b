//! The doctor's comparison of the panels' configs: no two may name one address, spidev, line or output.

use std::path::{Path, PathBuf};

use anyhow::anyhow;
use lcmd_name::{CONFIG_DIRECTORY, NAMED_DIRECTORY, PanelName};
use lcmd_panel::bus::gpio::{ChipId, Gpiochip, LineId, SpiMode, Wire, header};

use super::findings::Findings;
use lcmd::config::{self, Config, ConfigError};
use lcmd::resource::Resource;

/// The directory with the other panels' configs: the one that this config is in, if it is laid out as `/etc/lcmd` is.
fn directory_of(config: &Path) -> PathBuf {
    let config = std::path::absolute(config).unwrap_or_default();
    let mut near = config.ancestors().skip(1).take(2);
    let is_laid_out = |directory: &&Path| {
        let named = directory.join(NAMED_DIRECTORY);
        named.is_dir() && [Some(*directory), Some(&named)].contains(&config.parent())
    };
    near.find(is_laid_out).unwrap_or(CONFIG_DIRECTORY.as_ref()).to_owned()
}

/// The files of the panels other than this one. A config that is not among the panels' stands in for that of `name`.
fn other_files(path: &Path, name: &PanelName) -> Vec<PathBuf> {
    let directory = directory_of(path);
    let mut files: Vec<PathBuf> =
        PanelName::configured_in(&directory).iter().map(|name| name.config_in(&directory)).collect();
    let given = files.iter().find(|file| file.canonicalize().ok() == path.canonicalize().ok());
    let own = given.cloned().unwrap_or_else(|| name.config_in(&directory));
    files.retain(|file| *file != own);
    files
}

/// Each wire with its chip and its line, in the same words however the config names them.
fn lines_of(config: &Config) -> Vec<(&Wire, (ChipId, LineId))> {
    if config.emulator.is_some() {
        return Vec::new();
    }
    let chip = Gpiochip::find(&config.wiring.chip).ok();
    let id =
        match chip.as_ref().map_or(config.wiring.chip.clone(), |chip| ChipId::Label(chip.label().to_owned()))
        {
            ChipId::Label(label) if header::CHIP_LABELS.contains(&label.as_str()) => ChipId::PiHeader,
            id => id,
        };
    let line_of = |wire: &Wire| {
        let offset = match (&chip, &wire.line) {
            (Some(chip), _) => chip.offset(wire).ok(),
            (None, LineId::Name(name)) => name.strip_prefix("GPIO").and_then(|number| number.parse().ok()),
            (None, LineId::Offset(_)) => None,
        };
        offset.map_or(wire.line.clone(), LineId::Offset)
    };
    config.all_wires().into_iter().map(|wire| (wire, (id.clone(), line_of(wire)))).collect()
}

/// A config's file, and the config.
pub type Panel<'a> = (&'a Path, &'a Config);

/// What both name.
fn shared((_, first): Panel<'_>, (_, second): Panel<'_>) -> Vec<String> {
    let (resources, lines) = (second.resources(), lines_of(second));
    let own_resources = first.resources().into_iter();
    let mut shared: Vec<String> =
        own_resources.filter(|own| own.is_among(&resources)).map(|own| own.to_string()).collect();
    if let (Some(own), Some(other), None, None) =
        (&first.wiring.spi, &second.wiring.spi, &first.emulator, &second.emulator)
        && [own.mode, other.mode].contains(&SpiMode::Mode3SelectHigh)
        && own.device != other.device
        && own.device.with_extension("") == other.device.with_extension("")
    {
        shared.push(
            "one SPI bus, on which an ST7920 must be alone; give it `clock`, `mosi` and `cs` on other lines"
                .to_owned(),
        );
    }
    for (wire, place) in lines_of(first) {
        if let Some((other, _)) = lines.iter().find(|(_, other_place)| *other_place == place) {
            shared.push(format!("line {} ({} and {})", place.1, wire.key, other.key));
        }
    }
    shared
}

/// An overlay can move a bus to other pins, so these are only notes.
fn note_wires_on_others_pins(
    (path, config): Panel<'_>,
    (other_path, other): Panel<'_>,
    findings: &mut Findings,
) {
    for (wire, place) in lines_of(config).into_iter().filter(|_| other.emulator.is_none()) {
        if let (ChipId::PiHeader, LineId::Offset(bcm)) = place
            && let Some(other_use) = config::other_use(other, bcm, wire.signal)
        {
            let (path, other_path) = (path.display(), other_path.display());
            findings.note(
                "panels",
                &format!("{path} has {} on line {bcm}, which for {other_path} is {other_use}", wire.key),
            );
        }
    }
}

fn clash(first: Panel<'_>, second: Panel<'_>) -> Option<String> {
    let (shared, first, second) = (shared(first, second).join(", "), first.0.display(), second.0.display());
    (!shared.is_empty()).then(|| format!("{first} and {second} both use {shared}; give each its own"))
}

/// The configs of the panels other than one.
pub struct OtherPanels {
    configs: Vec<(PathBuf, Config)>,
    unreadable: Vec<ConfigError>,
}

impl OtherPanels {
    pub fn load(path: &Path, name: &PanelName) -> Self {
        let mut others = Self { configs: Vec::new(), unreadable: Vec::new() };
        for file in other_files(path, name) {
            match Config::load(&file) {
                Ok(config) => others.configs.push((file, config)),
                Err(error) => others.unreadable.push(error),
            }
        }
        others
    }

    pub fn iter(&self) -> impl Iterator<Item = Panel<'_>> {
        self.configs.iter().map(|(path, config)| (path.as_path(), config))
    }

    pub fn unreadable(&self) -> &[ConfigError] {
        &self.unreadable
    }

    pub fn resources(&self) -> Vec<Resource> {
        self.configs.iter().flat_map(|(_, config)| config.resources()).collect()
    }

    /// A sentence for each panel that this config shares something with.
    pub fn clashes_with(&self, path: &Path, config: &Config) -> Vec<String> {
        self.iter().filter_map(|other| clash((path, config), other)).collect()
    }
}

/// Says which files are left out of the comparison.
pub fn note_unusable(path: &Path, others: &OtherPanels, findings: &mut Findings) {
    for file in std::fs::read_dir(directory_of(path).join(NAMED_DIRECTORY)).into_iter().flatten().flatten() {
        let file_name = file.file_name().to_string_lossy().into_owned();
        let Some(stem) = file_name.strip_suffix(".toml") else { continue };
        if let Err(rule) = stem.trim_end_matches(".pages").trim_end_matches(".mqtt").parse::<PanelName>() {
            findings.note("panels", &format!("{} is no panel's: {rule}", file.path().display()));
        }
    }
    for error in &others.unreadable {
        findings.skip("panels", &format!("one cannot be compared: {error}"));
    }
}

pub fn check(path: &Path, config: &Config, others: &OtherPanels, findings: &mut Findings) {
    let panels: Vec<Panel<'_>> = [(path, config)].into_iter().chain(others.iter()).collect();
    let failures = findings.failures;
    for (index, first) in panels.iter().enumerate() {
        for second in &panels[index + 1..] {
            if let Some(clash) = clash(*first, *second) {
                findings.check("panels", Err(anyhow!(clash)));
            }
            note_wires_on_others_pins(*first, *second, findings);
            note_wires_on_others_pins(*second, *first, findings);
        }
    }
    if panels.len() > 1 && findings.failures == failures {
        findings.check(
            "panels",
            Ok(format!("no two of the {} share an address, a spidev, a line or an output", panels.len())),
        );
    }
}
