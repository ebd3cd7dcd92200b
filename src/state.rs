//! What users set at run time and expect back after a reboot: `<state-dir>/state.json`.

use std::collections::BTreeMap;
use std::fs::{self, OpenOptions};
use std::io::{self, Read, Write};
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow, bail};
use atomic_write_file::AtomicWriteFile;
use lcmd_panel::presets;
use lcmd_text::quoted;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::config::Config;
use crate::threads::{Device, Supervisor, Writer};
use crate::vop::policy::{ROOM_CELSIUS, check_trim};
use crate::vop::trims::Trims;

pub const FILE_NAME: &str = "state.json";
const VERSION: u32 = 2;
/// The state is saved once it has been left alone this long, so a slider costs one write.
const SAVE_DELAY: Duration = Duration::from_secs(2);
/// Far more than all modules' trims take.
const MAX_BYTES: u64 = 256 << 10;
/// A sensor's highest reading with the highest `vop.offset`.
const MOST_CELSIUS: f64 = 185.0;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct State {
    version: u32,
    #[serde(flatten)]
    real: Levels,
    /// What was set on the emulator, where nobody could see what it does to glass.
    #[serde(default, skip_serializing_if = "Levels::is_empty")]
    emulator: Levels,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Levels {
    /// By module: a trim that suits one glass must not reach another.
    #[serde(default)]
    pub contrast: BTreeMap<String, Trims>,
    /// Percent.
    pub backlight: Option<u8>,
}

impl Default for State {
    fn default() -> Self {
        Self { version: VERSION, real: Levels::default(), emulator: Levels::default() }
    }
}

impl Levels {
    fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    fn take_from(&mut self, newer: &Self) {
        self.contrast.extend(newer.contrast.clone());
        self.backlight = newer.backlight.or(self.backlight);
    }

    /// Fails on a value that no config would have let a client set.
    fn check(&self) -> Result<()> {
        if self.backlight.is_some_and(|percent| percent > 100) {
            bail!("its backlight is over 100");
        }
        for (name, trims) in &self.contrast {
            if !trims.is_in_order() {
                bail!("for {}, the trims are not by rising temperature", quoted(name));
            }
            // A later release may know more modules.
            let Some(module) = presets::find(name).ok().filter(|module| module.why_no_vop().is_none()) else {
                continue;
            };
            for (celsius, volts) in &trims.0 {
                if celsius.abs() > MOST_CELSIUS {
                    bail!("for {}, no glass is at {celsius} °C", module.name);
                }
                check_trim(*volts, &module.widest_vop_window())
                    .map_err(|why| anyhow!("for {}, {why}", module.name))?;
            }
        }
        Ok(())
    }
}

/// The state, and its saving in the background.
pub struct StateFile {
    state: State,
    /// Only the levels that have been set since the last save that worked.
    changes: State,
    path: PathBuf,
    save_at: Option<Instant>,
    writer: Writer<Disk>,
}

#[derive(Clone, PartialEq)]
struct Save {
    path: PathBuf,
    /// These go over what the file holds by then, since it may have been edited or restored meanwhile.
    changes: State,
    /// For a file that is missing or unusable.
    whole: State,
}

#[derive(Default)]
struct Disk;

impl Device for Disk {
    type Value = Save;
    const THREAD_NAME: &str = "state";
    const SUBJECT: &str = "saving the state";
    /// An SD card can take seconds to sync.
    const PATIENCE: Duration = Duration::from_secs(15);

    fn write(&mut self, Save { path, changes, whole }: &Save) -> Result<()> {
        let mut state = State::load(path).unwrap_or_else(|| whole.clone());
        state.real.take_from(&changes.real);
        state.emulator.take_from(&changes.emulator);
        state.save(path)
    }
}

impl StateFile {
    pub fn open(directory: &Path, supervisor: Supervisor) -> Self {
        let path = directory.join(FILE_NAME);
        let state = State::load(&path).unwrap_or_default();
        Self { state, changes: State::default(), path, save_at: None, writer: Writer::new(supervisor) }
    }

    pub fn get(&self) -> &State {
        &self.state
    }

    pub fn change(&mut self, config: &Config, now: Instant, change: impl Fn(&mut Levels)) {
        let old = self.state.clone();
        change(self.state.own_levels(config));
        if self.state == old {
            return;
        }
        if self.save_at.is_none() && self.writer.is_written() {
            self.changes = State::default();
        }
        change(self.changes.own_levels(config));
        self.save_at = Some(now + SAVE_DELAY);
    }

    /// Starts to save what has been changed without waiting for more, and says whether a save is under way.
    pub fn save_now(&mut self, now: Instant) -> bool {
        if self.save_at.is_some() {
            self.start_saving(now);
        }
        self.writer.is_pending(now)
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
        let save = Save { path: self.path.clone(), changes: self.changes.clone(), whole: self.state.clone() };
        self.writer.set(save, None, now);
    }

    pub fn fault(&self, now: Instant) -> Option<String> {
        self.writer.fault(now)
    }

    pub fn finish(&mut self, now: Instant) {
        self.save_now(now);
        self.writer.finish(now);
    }
}

/// The file's bytes. A pipe or a device in its place is an error, and is not waited for.
pub fn read(path: &Path) -> io::Result<Vec<u8>> {
    let file = OpenOptions::new().read(true).custom_flags(libc::O_NONBLOCK | libc::O_NOCTTY).open(path)?;
    let metadata = file.metadata()?;
    if !metadata.is_file() {
        return Err(io::Error::other("it is not a plain file"));
    }
    if metadata.len() > MAX_BYTES {
        return Err(io::Error::other(format!("it has more than {MAX_BYTES} bytes")));
    }
    let mut bytes = Vec::new();
    file.take(MAX_BYTES).read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// Replaces the file in one step, so that a power cut leaves the old one or the new.
fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let mut file = AtomicWriteFile::open(path)?;
    file.write_all(bytes)?;
    file.commit()
}

/// Where a link leads, even if nothing is there yet.
fn follow_link(path: &Path) -> PathBuf {
    let dangling = || fs::read_link(path).map(|target| path.parent().unwrap_or(path).join(target));
    fs::canonicalize(path).or_else(|_| dangling()).unwrap_or_else(|_| path.to_owned())
}

/// Keeps a file that cannot be used from the next save, and gives its new name. No earlier one is replaced.
fn put_aside(path: &Path) -> io::Result<PathBuf> {
    let bytes = read(path).ok();
    let is_taken =
        |name: &Path| name.symlink_metadata().is_ok() && (bytes.is_none() || read(name).ok() != bytes);
    let mut aside = path.with_extension("json.bad");
    let mut number = 1;
    while is_taken(&aside) {
        number += 1;
        aside = path.with_extension(format!("json.bad{number}"));
    }
    match &bytes {
        // The link says where to save, so it stays.
        Some(bytes) if path.is_symlink() => replace(&aside, bytes)?,
        _ => fs::rename(path, &aside)?,
    }
    Ok(aside)
}

/// Version 1 has one trim for each module, with no temperature. Alone it holds at every one, as it did.
fn migrate_from_1(file: &mut Value) {
    file["version"] = VERSION.into();
    for place in ["/contrast", "/emulator/contrast"] {
        let trims = file.pointer_mut(place).and_then(Value::as_object_mut);
        for volts in trims.into_iter().flat_map(|trims| trims.values_mut()) {
            *volts = json!([[ROOM_CELSIUS, volts]]);
        }
    }
}

impl State {
    fn own_levels(&mut self, config: &Config) -> &mut Levels {
        if config.emulator.is_some() { &mut self.emulator } else { &mut self.real }
    }

    /// The emulator shows what real glass would get, until something else is set on it.
    fn levels_for(&self, config: &Config) -> impl Iterator<Item = &Levels> {
        config.emulator.as_ref().map(|_| &self.emulator).into_iter().chain([&self.real])
    }

    pub fn trims(&self, config: &Config) -> Trims {
        let module = config.setup.module.name;
        self.levels_for(config).find_map(|levels| levels.contrast.get(module)).cloned().unwrap_or_default()
    }

    pub fn backlight(&self, config: &Config) -> Option<u8> {
        self.levels_for(config).find_map(|levels| levels.backlight)
    }

    /// `None` if there is no file, or one that cannot be used.
    fn load(path: &Path) -> Option<Self> {
        let state = match read(path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return None,
            bytes => bytes.map_err(Into::into).and_then(|bytes| Self::parse(&lcmd_text::decode(&bytes))),
        };
        if let Err(error) = &state {
            let kept = put_aside(path).map(|aside| format!("; it is kept as {}", aside.display()));
            let (path, kept) = (path.display(), kept.unwrap_or_default());
            log::warn!("{path} is unusable ({error}), so none of its levels apply{kept}");
        }
        state.ok()
    }

    fn parse(text: &str) -> Result<Self> {
        let mut file: Value = serde_json::from_str(text)?;
        match file["version"].as_u64() {
            Some(1) => migrate_from_1(&mut file),
            Some(version) if version != u64::from(VERSION) => {
                bail!("it has version {version}, and this lcmd reads those up to {VERSION}")
            }
            _ => {}
        }
        let state: Self = serde_json::from_value(file)?;
        state.real.check()?;
        state.emulator.check().map_err(|why| anyhow!("on the emulator, {why}"))?;
        Ok(state)
    }

    fn save(&self, path: &Path) -> Result<()> {
        let save = || -> Result<()> {
            path.parent().map(fs::create_dir_all).transpose()?;
            let text = serde_json::to_string_pretty(self)? + "\n";
            Ok(replace(&follow_link(path), text.as_bytes())?)
        };
        save().with_context(|| format!("cannot save settings to {}", path.display()))
    }
}
