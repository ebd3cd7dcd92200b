//! `--resume`: keeping the OLED from one short run to the next, as a real one keeps itself.

use std::fs::{DirBuilder, File, OpenOptions};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::{ErrorKind, Read};
use std::os::unix::fs::{DirBuilderExt, FileExt, MetadataExt};
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use lcmd_client::Display;
use lcmd_emulator::{Oled, OledModel};

use crate::run::order::Order;

/// The RAM, and the longest command of every kind.
const MAX_BYTES: u64 = 8 << 10;

/// It is locked while this lives, so that runs which overlap take turns and none loses another's drawing.
pub struct SavedChip(File);

/// The same for cron and a login, which `$XDG_RUNTIME_DIR` is not. Others must not be able to read or plant a picture.
fn own_directory() -> Result<PathBuf> {
    let user = rustix::process::geteuid().as_raw();
    let directory = std::env::temp_dir().join(format!("lcmctl-{user}"));
    match DirBuilder::new().mode(0o700).create(&directory) {
        Err(error) if error.kind() != ErrorKind::AlreadyExists => Err(error),
        _ => Ok(()),
    }
    .with_context(|| format!("cannot make {}", directory.display()))?;
    let found = directory.symlink_metadata()?;
    let is_own = found.is_dir() && found.uid() == user && found.mode() & 0o077 == 0;
    ensure!(is_own, "{} is not yours alone; remove it, or set TMPDIR", directory.display());
    Ok(directory)
}

impl SavedChip {
    /// There is one for each panel, chip, bus and address.
    pub async fn open(display: &Display, model: OledModel, order: &Order) -> Result<Self> {
        let mut panel = DefaultHasher::new();
        display.buffer_path().await?.hash(&mut panel);
        let chip = lcmd_text::name_of(model, &OledModel::NAMES);
        let path = own_directory()?.join(format!(
            "{:016x}-{chip}-{}-{:02x}",
            panel.finish(),
            order.bus,
            order.address
        ));
        let file = OpenOptions::new().read(true).write(true).create(true).truncate(false).open(&path);
        let file = file.with_context(|| format!("cannot open {}", path.display()))?;
        if file.try_lock().is_err() {
            log::warn!("another run with --resume has this OLED; this one starts when that has ended");
            file.lock()?;
        }
        Ok(Self(file))
    }

    /// A chip that is blank and off, if none has been saved.
    pub fn read(&self, model: OledModel) -> Result<Oled> {
        let mut saved = Vec::new();
        (&self.0).take(MAX_BYTES).read_to_end(&mut saved)?;
        Ok(Oled::resumed(model, &saved))
    }

    pub fn write(&self, saved: &[u8]) {
        if let Err(error) = self.0.write_all_at(saved, 0).and_then(|()| self.0.set_len(saved.len() as u64)) {
            log::warn!("cannot keep the OLED for the next run: {error}");
        }
    }
}
