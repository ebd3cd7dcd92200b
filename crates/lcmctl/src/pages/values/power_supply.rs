//! What the Pi's firmware says of its supply, and of slowing the processor down.

use std::fs::{read_dir, read_to_string};
use std::path::PathBuf;

use super::value::Value;

/// The firmware's device lies under `soc`, which on a Pi 5 has an address in its name, or beside it.
const THROTTLING_FILES: [&str; 2] =
    ["/sys/devices/platform/soc*/*firmware/get_throttled", "/sys/devices/platform/*firmware/get_throttled"];
/// From here on the firmware lowers the clock.
const THROTTLING_CELSIUS: f64 = 80.0;

// The bits of `vcgencmd get_throttled` that tell of the present.
const LOW_VOLTAGE: u32 = 1;
const CLOCK_CAPPED: u32 = 2;
const THROTTLED: u32 = 4;
const SOFT_TEMPERATURE_LIMIT: u32 = 8;

/// Whether the supply has dropped within the last two seconds. `None` on what is not a Pi.
fn has_low_voltage() -> Option<bool> {
    let is_pis =
        |monitor: &PathBuf| read_to_string(monitor.join("name")).is_ok_and(|name| name == "rpi_volt\n");
    let monitor = read_dir("/sys/class/hwmon").ok()?.flatten().map(|entry| entry.path()).find(is_pis)?;
    Some(read_to_string(monitor.join("in0_lcrit_alarm")).ok()? == "1\n")
}

pub fn undervoltage() -> Value {
    let is_low = has_low_voltage() == Some(true);
    Value::new(if is_low { "Low voltage" } else { "" }.to_owned(), f64::from(is_low))
}

fn firmware_bits() -> Option<u32> {
    let file = THROTTLING_FILES.iter().find_map(|pattern| glob::glob(pattern).ok()?.flatten().next())?;
    u32::from_str_radix(read_to_string(file).ok()?.trim().trim_start_matches("0x"), 16).ok()
}

/// Empty while the processor may run at full speed, and otherwise why it may not.
pub fn throttled(soc_celsius: Option<f64>) -> Option<Value> {
    // Newer kernels lack the file, and the firmware's own device would let the pages do far more than ask. Its two
    // causes can be seen without.
    let from_causes = || {
        let is_hot = soc_celsius.is_some_and(|celsius| celsius >= THROTTLING_CELSIUS);
        Some(if has_low_voltage()? { LOW_VOLTAGE } else { 0 } | if is_hot { CLOCK_CAPPED } else { 0 })
    };
    let bits = firmware_bits().or_else(from_causes)?
        & (LOW_VOLTAGE | CLOCK_CAPPED | THROTTLED | SOFT_TEMPERATURE_LIMIT);
    let cause = match bits {
        0 => "",
        _ if bits & LOW_VOLTAGE != 0 => "Low voltage",
        THROTTLED => "Throttled",
        _ => "Too hot",
    };
    Some(Value::new(cause.to_owned(), bits.into()))
}
