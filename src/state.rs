//! What users set at run time and expect back after a reboot: `<state-dir>/state.json`.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};
use serde::{Deserialize, Serialize};

use crate::threads::{Device, Supervisor, Writer};

pub const FILE_NAME: &str = "state.json";
const VERSION: u32 = 1;
/// The state is saved once it has been left alone this long, so a slider costs one write.
const SAVE_DELAY: Duration = Duration::from_secs(2);

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct State {
    version: u32,
    /// Volts, by module: a trim that suits one glass must not reach another.
    #[serde(default)]
    pub contrast: BTreeMap<String, f64>,
    /// Percent.
    pub backlight: Option<u8>,
}

impl Default for State {
    fn default() -> Self {
        Self { version: VERSION, contrast: BTreeMap::new(), backlight: None }
    }
}

/// The state, and its saving in the background.
pub struct StateFile {
    state: State,
    path: PathBuf,
    save_at: Option<Instant>,
    writer: Writer<Disk>,
}

#[derive(Default)]
struct Disk;

impl Device for Disk {
    type Value = (PathBuf, State);
    const THREAD_NAME: &str = "state";
    const SUBJECT: &str = "saving the state";
    /// An SD card can take seconds to sync.
    const PATIENCE: Duration = Duration::from_secs(15);

    fn write(&mut self, (path, state): &Self::Value) -> Result<()> {
        state.save(path)
    }
}

impl StateFile {
    pub fn open(directory: &Path, supervisor: Supervisor) -> Self {
        let path = directory.join(FILE_NAME);
        Self { state: State::load(&path), path, save_at: None, writer: Writer::new(supervisor) }
    }

    pub fn get(&self) -> &State {
        &self.state
    }

    pub fn change(&mut self, now: Instant, change: impl FnOnce(&mut State)) {
        let old = self.state.clone();
        change(&mut self.state);
        if self.state != old {
            self.save_at = Some(now + SAVE_DELAY);
        }
    }

    /// Starts a save that is due, and says when to be called again.
    pub fn tick(&mut self, now: Instant) -> Option<Instant> {
        if self.save_at.is_some_and(|due| now >= due) {
            self.start_saving(now);
        }
        self.save_at.or(self.writer.stalls_at())
    }

    fn start_saving(&mut self, now: Instant) {
        self.save_at = None;
        self.writer.set((self.path.clone(), self.state.clone()), None, now);
    }

    pub fn fault(&self, now: Instant) -> Option<String> {
        self.writer.fault(now)
    }

    pub fn finish(&mut self, now: Instant) {
        if self.save_at.is_some() {
            self.start_saving(now);
        }
        self.writer.finish(now);
    }
}

impl State {
    /// A file that cannot be used gives the defaults. It is moved aside so that no save overwrites it.
    fn load(path: &Path) -> Self {
        let settings = match std::fs::read(path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Self::default(),
            bytes => bytes.map_err(Into::into).and_then(|bytes| Self::parse(&lcmd_text::decode(&bytes))),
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
    fn save(&self, path: &Path) -> Result<()> {
        let replace = || -> Result<()> {
            let directory = path.parent().unwrap_or(Path::new("."));
            std::fs::create_dir_all(directory)?;
            // Its own error holds a random name, which would make each retry look like a new fault.
            let mut file =
                tempfile::NamedTempFile::new_in(directory).map_err(|error| io::Error::from(error.kind()))?;
            writeln!(file.as_file_mut(), "{}", serde_json::to_string_pretty(self)?)?;
            file.as_file().sync_all()?;
            file.persist(path)?;
            Ok(std::fs::File::open(directory)?.sync_all()?)
        };
        replace().with_context(|| format!("cannot save settings to {}", path.display()))
    }
}
