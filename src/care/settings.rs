//! What users set at run time and expect back after a reboot: `<state-dir>/state.json`.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use serde::{Deserialize, Serialize};

const VERSION: u32 = 1;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Settings {
    version: u32,
    /// Volts, by module: a trim that suits one glass must not reach another.
    #[serde(default)]
    pub contrast: BTreeMap<String, f64>,
    /// Percent.
    pub backlight: Option<u8>,
}

impl Default for Settings {
    fn default() -> Self {
        Self { version: VERSION, contrast: BTreeMap::new(), backlight: None }
    }
}

pub fn path_in(state_dir: &Path) -> PathBuf {
    state_dir.join("state.json")
}

impl Settings {
    /// A file that cannot be used gives the defaults. It is moved aside so that no save overwrites it.
    pub fn load(path: &Path) -> Self {
        let settings = match std::fs::read(path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Self::default(),
            bytes => bytes.map_err(Into::into).and_then(|bytes| Self::parse(&crate::text::decode(&bytes))),
        };
        settings.unwrap_or_else(|error| {
            let aside = path.with_extension("json.bad");
            let kept = std::fs::rename(path, &aside).map(|()| format!("; it is kept as {}", aside.display()));
            log::warn!(
                "{} is unusable ({error}), so the defaults apply{}",
                path.display(),
                kept.unwrap_or_default()
            );
            Self::default()
        })
    }

    fn parse(text: &str) -> Result<Self> {
        let settings: Self = serde_json::from_str(text)?;
        if settings.version != VERSION {
            bail!("it has version {}, and this lcmd reads version {VERSION}", settings.version);
        }
        if settings.backlight.is_some_and(|percent| percent > 100) {
            bail!("its backlight is over 100");
        }
        Ok(settings)
    }

    /// Replaces the file in one step, so that a power cut leaves the old one or the new.
    pub fn save(&self, path: &Path) -> Result<()> {
        let replace = || -> Result<()> {
            let directory = path.parent().unwrap_or(Path::new("."));
            std::fs::create_dir_all(directory)?;
            let mut file = tempfile::NamedTempFile::new_in(directory)?;
            writeln!(file, "{}", serde_json::to_string_pretty(self)?)?;
            file.as_file().sync_all()?;
            file.persist(path)?;
            Ok(std::fs::File::open(directory)?.sync_all()?)
        };
        replace().with_context(|| format!("cannot save settings to {}", path.display()))
    }
}
