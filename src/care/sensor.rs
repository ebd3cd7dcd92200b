//! Reading the kernel's temperature files, on a thread of its own because a DS18B20 blocks for 750 ms.

use std::path::Path;
use std::sync::{Arc, mpsc};
use std::time::Duration;

use anyhow::{Context, Result, anyhow, bail};
use tokio::sync::Notify;

use super::sysfs;
use super::temperature::{AGREEING_READINGS, plausible};
use crate::text::quoted;

/// The first readings come this fast, so that Vop is right soon after a start.
const FIRST_INTERVAL: Duration = Duration::from_secs(1);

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

/// The m°C in a `temp*_input`, `temp`, `temperature` or `w1_slave` file.
pub fn parse_millidegrees(text: &str) -> Result<f64> {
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
        _ => match number(text)? {
            value if text.contains('.') && value != 0.0 && value.abs() < 200.0 => {
                bail!("{value} looks like degrees; the file must hold thousandths of a degree")
            }
            value => Ok(value),
        },
    }
}

fn read_file(path: &Path) -> Result<f64> {
    let text = sysfs::read(path)?;
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let Some(channel) = name.strip_suffix("_raw") else { return parse_millidegrees(&text) };
    // IIO keeps an attribute either with the channel or once for all channels of a type.
    let attribute = |kind: &str| {
        let places = [channel, "in_temp"].map(|prefix| path.with_file_name(format!("{prefix}_{kind}")));
        places.iter().find(|place| place.exists()).map(|place| number(&sysfs::read(place)?)).transpose()
    };
    let scale = attribute("scale")?.context("there is no in_temp_scale beside it")?;
    Ok((number(&text)? + attribute("offset")?.unwrap_or(0.0)) * scale)
}

impl Sensor {
    /// One reading in °C, from the first file that matches.
    pub fn read(&self) -> Result<f64> {
        let path = sysfs::matches(&self.pattern)?.remove(0);
        let celsius =
            read_file(&path).and_then(|milli| plausible(milli / 1000.0).map_err(anyhow::Error::msg));
        Ok(celsius.with_context(|| path.display().to_string())? + self.offset)
    }

    /// Reads until the result is dropped, telling `changed` of each reading.
    pub fn watch(self, changed: Arc<Notify>) -> std::io::Result<Readings> {
        let (sender, readings) = mpsc::sync_channel(16);
        let (keep_going, stopped) = mpsc::channel::<()>();
        std::thread::Builder::new().name("sensor".into()).spawn(move || {
            for count in 1_usize.. {
                let _ = sender.send(self.read().map_err(|error| format!("{error:#}")));
                changed.notify_one();
                let pause =
                    if count < AGREEING_READINGS { self.interval.min(FIRST_INTERVAL) } else { self.interval };
                if stopped.recv_timeout(pause) != Err(mpsc::RecvTimeoutError::Timeout) {
                    break;
                }
            }
        })?;
        Ok(Readings { readings, _keep_going: keep_going })
    }
}

pub struct Readings {
    readings: mpsc::Receiver<Result<f64, String>>,
    _keep_going: mpsc::Sender<()>,
}

impl Readings {
    pub fn take(&self) -> Option<Result<f64, String>> {
        self.readings.try_recv().ok()
    }
}
