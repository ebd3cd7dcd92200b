//! Reading the kernel's temperature files.

use std::collections::BTreeSet;
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::sync::Mutex;
use std::time::Duration;

use anyhow::{Context, Result, anyhow, bail, ensure};
use lcmd_program::lock;
use lcmd_text::quoted;

use super::filter::plausible;
use crate::sysfs;

#[derive(Clone, Debug, PartialEq)]
pub struct Sensor {
    /// A path or glob. It is looked up at every reading, since devices come, go and are renumbered.
    pub pattern: String,
    pub interval: Duration,
    pub offset: f64,
}

fn number(text: &str) -> Result<f64> {
    match text.trim() {
        "" => bail!("the reading is empty"),
        text => text.parse().map_err(|_| anyhow!("{} is not a number", quoted(text))),
    }
}

/// The m°C in a `temp*_input`, `temp`, `temperature` or `w1_slave` file, or in one that a script writes.
pub fn parse_millidegrees(text: &str, is_kernels: bool) -> Result<f64> {
    let mut lines = text.lines().map(str::trim);
    match lines.next() {
        // The second line carries a temperature even after a failed CRC.
        Some(first) if first.contains("crc=") && !first.ends_with("YES") => {
            bail!("the reading failed its CRC")
        }
        // A shorted bus reads as zeros, whose CRC is right.
        Some(first) if first.starts_with("00 00 00 00 00 00 00 00 00") => bail!("the reading is all zeros"),
        Some(first) if first.contains("crc=") => {
            number(lines.next().and_then(|line| line.rsplit_once("t=")).map_or("", |(_, value)| value))
        }
        _ => plain_millidegrees(text, is_kernels),
    }
}

/// The kernel writes thousandths of a degree. A script may write either those or degrees.
fn plain_millidegrees(text: &str, is_kernels: bool) -> Result<f64> {
    /// No glass is this hot, so from here on a number can only be thousandths.
    const MOST_DEGREES: f64 = 200.0;
    let value = number(text)?;
    if value == 0.0 || value.abs() >= MOST_DEGREES || value.is_nan() {
        return Ok(value);
    }
    match (text.contains('.'), is_kernels) {
        (false, true) => Ok(value),
        (true, true) => {
            bail!("{value} looks like degrees; a file of the kernel's must hold thousandths of a degree")
        }
        (true, false) => Ok(value * 1000.0),
        (false, false) => bail!(
            "{value} is ambiguous, since it may be degrees or thousandths of a degree; write degrees with a decimal \
             point, as {value}.0"
        ),
    }
}

/// Marks a file as being read, until it is dropped.
struct Reading((u64, u64));

/// By device and inode. A read that hangs in the kernel cannot be ended, so no other thread must follow it there.
static BEING_READ: Mutex<BTreeSet<(u64, u64)>> = Mutex::new(BTreeSet::new());

impl Reading {
    fn begin(path: &Path) -> Result<Self> {
        let metadata = path.metadata()?;
        let file = (metadata.dev(), metadata.ino());
        ensure!(lock(&BEING_READ).insert(file), "it does not answer");
        Ok(Self(file))
    }
}

impl Drop for Reading {
    fn drop(&mut self) {
        lock(&BEING_READ).remove(&self.0);
    }
}

fn read_file(path: &Path) -> Result<f64> {
    let _reading = Reading::begin(path)?;
    let text = sysfs::read(path)?;
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let Some(channel) = name.strip_suffix("_raw") else {
        return parse_millidegrees(&text, sysfs::is_kernels(path));
    };
    // IIO keeps an attribute either with the channel or once for all channels of a type.
    let attribute = |kind: &str| {
        let places = [channel, "in_temp"].map(|prefix| path.with_file_name(format!("{prefix}_{kind}")));
        places.iter().find(|place| place.exists()).map(|place| number(&sysfs::read(place)?)).transpose()
    };
    let scale = attribute("scale")?.context("there is no in_temp_scale beside it")?;
    Ok((number(&text)? + attribute("offset")?.unwrap_or(0.0)) * scale)
}

impl Sensor {
    pub fn is_on_one_wire(&self) -> bool {
        ["/sys/bus/w1/", "/sys/devices/w1_bus_master"].iter().any(|start| self.pattern.starts_with(start))
    }

    /// One reading in °C, from the first file that matches.
    pub fn read(&self) -> Result<f64> {
        let mut path = sysfs::matches(&self.pattern)?.remove(0);
        // A 1-Wire sensor's `temperature` gives 0 for a shorted bus. Only `w1_slave` shows the difference.
        if path.ends_with("temperature") && path.with_file_name("w1_slave").exists() {
            path.set_file_name("w1_slave");
        }
        let celsius =
            read_file(&path).and_then(|milli| plausible(milli / 1000.0).map_err(anyhow::Error::msg));
        Ok(celsius.with_context(|| path.display().to_string())? + self.offset)
    }
}
