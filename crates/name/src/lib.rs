//! A panel's name, and the bus name, unit and paths that follow from it.

use std::fmt;
use std::path::{Path, PathBuf};
use std::str::FromStr;

pub const CONFIG_DIRECTORY: &str = "/etc/lcmd";
/// In the config directory, that of the named panels.
pub const NAMED_DIRECTORY: &str = "displays";
/// That of the panel without a name. The others' begin with it.
pub const BUS_NAME: &str = "org.lcmd1";
/// Far below the 255 of a bus name and of a unit, with all that is put around it.
const MAX_LENGTH: usize = 64;

/// The default is the panel without a name, which sorts first.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct PanelName(Option<String>);

impl FromStr for PanelName {
    type Err = String;

    /// `systemd/prepare-panel` and the Python package have the same rule.
    fn from_str(name: &str) -> Result<Self, String> {
        let is_allowed = |c: char| c.is_ascii_alphanumeric() || c == '_' || c == '-';
        let starts_well = name.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_');
        if starts_well && name.chars().all(is_allowed) && name.len() <= MAX_LENGTH {
            return Ok(Self(Some(name.to_owned())));
        }
        Err(format!(
            "a panel's name has up to {MAX_LENGTH} ASCII letters, digits, _ and -, and does not start with a digit or -, \
             since it becomes part of a D-Bus name and of a systemd unit's"
        ))
    }
}

/// For use in a sentence.
impl fmt::Display for PanelName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Some(name) => write!(f, "the panel \"{name}\""),
            None => f.write_str("the panel without a name"),
        }
    }
}

impl PanelName {
    pub fn as_str(&self) -> Option<&str> {
        self.0.as_deref()
    }

    fn either(&self, unnamed: &str, named: impl FnOnce(&str) -> String) -> String {
        self.as_str().map_or_else(|| unnamed.to_owned(), named)
    }

    pub fn bus_name(&self) -> String {
        self.either(BUS_NAME, |name| format!("{BUS_NAME}.{name}"))
    }

    pub fn of_bus_name(bus_name: &str) -> Option<Self> {
        match bus_name.strip_prefix(BUS_NAME)? {
            "" => Some(Self::default()),
            rest => rest.strip_prefix('.')?.parse().ok(),
        }
    }

    /// As `systemctl` takes it.
    pub fn unit(&self) -> String {
        self.either("lcmd", |name| format!("lcmd@{name}"))
    }

    pub fn config_in(&self, directory: &Path) -> PathBuf {
        directory.join(self.either("lcmd.toml", |name| format!("{NAMED_DIRECTORY}/{name}.toml")))
    }

    pub fn config(&self) -> PathBuf {
        self.config_in(CONFIG_DIRECTORY.as_ref())
    }

    /// A name has no dot, so this is never a panel's config.
    pub fn pages(&self) -> PathBuf {
        Path::new(CONFIG_DIRECTORY)
            .join(self.either("pages.toml", |name| format!("{NAMED_DIRECTORY}/{name}.pages.toml")))
    }

    /// Not inside `/run/lcmd`, which one writer can fill.
    pub fn runtime_dir(&self) -> PathBuf {
        self.either("/run/lcmd", |name| format!("/run/lcmd-displays/{name}")).into()
    }

    pub fn state_dir(&self) -> PathBuf {
        self.either("/var/lib/lcmd", |name| format!("/var/lib/lcmd/{NAMED_DIRECTORY}/{name}")).into()
    }

    /// The panels that have a config in this directory, in order.
    pub fn configured_in(directory: &Path) -> Vec<Self> {
        let files = std::fs::read_dir(directory.join(NAMED_DIRECTORY)).into_iter().flatten().flatten();
        let named = files.filter_map(|file| file.file_name().to_str()?.strip_suffix(".toml")?.parse().ok());
        let mut names: Vec<Self> = named.chain([Self::default()]).collect();
        names.retain(|name| name.config_in(directory).exists());
        names.sort();
        names
    }

    /// That of a daemon that was started with these arguments.
    pub fn in_arguments<'a>(mut words: impl Iterator<Item = &'a str>) -> Self {
        let given = words.find_map(|word| word.strip_prefix("--name"));
        let name = given.and_then(|rest| rest.strip_prefix('=').or_else(|| words.next()));
        name.and_then(|name| name.parse().ok()).unwrap_or_default()
    }
}

/// Such as `"left", "right" and the one without a name`.
pub fn list(names: &[PanelName]) -> String {
    let mut words: Vec<String> =
        names.iter().filter_map(|name| Some(format!("\"{}\"", name.as_str()?))).collect();
    if words.len() < names.len() {
        words.push("the one without a name".to_owned());
    }
    match words.split_last() {
        None => "none".to_owned(),
        Some((only, [])) => only.clone(),
        Some((last, others)) => format!("{} and {last}", others.join(", ")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_comes_back_from_its_bus_name_and_from_a_command_line() {
        let side: PanelName = "side-2".parse().unwrap();
        assert_eq!(side.bus_name(), "org.lcmd1.side-2");
        for name in [side.clone(), PanelName::default()] {
            assert_eq!(PanelName::of_bus_name(&name.bus_name()), Some(name));
        }
        assert_eq!(PanelName::of_bus_name("org.lcmd10"), None);
        for line in ["lcmd --name side-2 --bus none", "lcmd --name=side-2"] {
            assert_eq!(PanelName::in_arguments(line.split(' ')), side);
        }
    }

    #[test]
    fn a_name_that_no_path_unit_or_bus_name_could_hold_is_refused() {
        for name in ["", "2nd", "-x", "a.b", "../x", "Küche", &"x".repeat(MAX_LENGTH + 1)] {
            assert!(name.parse::<PanelName>().is_err(), "{name}");
        }
    }
}
