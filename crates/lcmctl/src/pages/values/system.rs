//! The built-in values. Each is read from the kernel at once, so they need no tasks.

use std::collections::BTreeMap;
use std::net::IpAddr;
use std::path::Path;
use std::time::{Duration, Instant};

use lcmd_frame::Rect;
use lcmd_text::name_of;

use super::disk::{self, Figure};
use super::value::Value;
use super::{network, power_supply};

/// A rate over less time than this is too rough, so the one before it stands.
pub const SHORTEST_INTERVAL: Duration = Duration::from_millis(500);
/// A rate over more time than this, such as a night's sleep, is not the present one.
pub const LONGEST_INTERVAL: Duration = Duration::from_secs(10);

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum TemperatureUnit {
    #[default]
    Celsius,
    Fahrenheit,
}

impl TemperatureUnit {
    /// The first name of each is the one that is shown.
    pub const NAMES: [(&str, Self); 6] = [
        ("°C", Self::Celsius),
        ("°F", Self::Fahrenheit),
        ("C", Self::Celsius),
        ("F", Self::Fahrenheit),
        ("celsius", Self::Celsius),
        ("fahrenheit", Self::Fahrenheit),
    ];
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Builtin {
    Hostname,
    Ip,
    Ip6,
    Addresses,
    Ssid,
    Signal,
    Wifi,
    Uptime,
    Cpu,
    Load,
    Memory,
    MemoryFree,
    Disk,
    DiskFree,
    Received,
    Sent,
    SocTemperature,
    GlassTemperature,
    TemperatureUnit,
    Undervoltage,
    Throttled,
    ScreenWidth,
    ScreenHeight,
}

impl Builtin {
    pub const NAMES: [(&str, Self); 23] = [
        ("hostname", Self::Hostname),
        ("ip", Self::Ip),
        ("ip6", Self::Ip6),
        ("addresses", Self::Addresses),
        ("ssid", Self::Ssid),
        ("signal", Self::Signal),
        ("wifi", Self::Wifi),
        ("uptime", Self::Uptime),
        ("cpu", Self::Cpu),
        ("load", Self::Load),
        ("memory", Self::Memory),
        ("memory_free", Self::MemoryFree),
        ("disk", Self::Disk),
        ("disk_free", Self::DiskFree),
        ("rx", Self::Received),
        ("tx", Self::Sent),
        ("soc_temperature", Self::SocTemperature),
        ("glass_temperature", Self::GlassTemperature),
        ("temperature_unit", Self::TemperatureUnit),
        ("undervoltage", Self::Undervoltage),
        ("throttled", Self::Throttled),
        ("screen_width", Self::ScreenWidth),
        ("screen_height", Self::ScreenHeight),
    ];

    pub fn is_percentage(self) -> bool {
        matches!(self, Self::Cpu | Self::Memory | Self::Disk | Self::Wifi)
    }

    pub fn is_bytes(self) -> bool {
        matches!(self, Self::MemoryFree | Self::DiskFree | Self::Received | Self::Sent)
    }

    pub fn is_temperature(self) -> bool {
        matches!(self, Self::SocTemperature | Self::GlassTemperature)
    }

    /// It takes two readings.
    pub fn is_rate(self) -> bool {
        matches!(self, Self::Cpu | Self::Received | Self::Sent)
    }

    pub fn takes_an_interface(self) -> bool {
        matches!(self, Self::Ip | Self::Ip6 | Self::Addresses | Self::Received | Self::Sent)
    }

    pub fn is_text(self) -> bool {
        matches!(
            self,
            Self::Hostname | Self::Ip | Self::Ip6 | Self::Addresses | Self::Ssid | Self::TemperatureUnit
        )
    }
}

fn read(path: impl AsRef<Path>) -> Option<String> {
    std::fs::read_to_string(path).ok()
}

fn first_number(text: &str) -> Option<f64> {
    text.split_whitespace().next()?.parse().ok()
}

fn soc_celsius() -> Option<f64> {
    Some(first_number(&read("/sys/class/thermal/thermal_zone0/temp")?)? / 1000.0)
}

/// Available and total bytes.
fn memory() -> Option<(f64, f64)> {
    let text = read("/proc/meminfo")?;
    let field = |key: &str| Some(first_number(text.split_once(key)?.1)? * 1024.0);
    Some((field("MemAvailable:")?, field("MemTotal:")?))
}

/// The ticks that all processors have been busy, and all their ticks.
fn processor_ticks() -> Option<[u64; 2]> {
    let text = read("/proc/stat")?;
    // user, nice, system, idle, iowait, irq, softirq and steal
    let ticks: Vec<u64> =
        text.split_whitespace().skip(1).take(8).map_while(|word| word.parse().ok()).collect();
    let all: u64 = ticks.iter().sum();
    Some([all - ticks.get(3)? - ticks.get(4)?, all])
}

/// Two counters, and how fast each has grown.
#[derive(Default)]
struct Rates {
    last: Option<(Instant, [u64; 2])>,
    per_second: Option<[f64; 2]>,
}

impl Rates {
    /// `None` until there are two readings that are close together.
    fn update(&mut self, read: impl Fn() -> Option<[u64; 2]>) -> Option<[f64; 2]> {
        if self.last.is_none_or(|(time, _)| time.elapsed() >= SHORTEST_INTERVAL) {
            let new = read();
            let rate = |(time, old): (Instant, [u64; 2])| {
                // A counter that has gone back belongs to an interface that was made anew.
                let grown = |index: usize| Some(new?[index].checked_sub(old[index])? as f64);
                Some([grown(0)?, grown(1)?].map(|count| count / time.elapsed().as_secs_f64()))
            };
            self.per_second = self.last.filter(|(time, _)| time.elapsed() < LONGEST_INTERVAL).and_then(rate);
            self.last = new.map(|new| (Instant::now(), new));
        }
        self.per_second
    }
}

#[derive(Default)]
pub struct System {
    processor: Rates,
    /// By interface.
    traffic: BTreeMap<String, Rates>,
    pub unit: TemperatureUnit,
    /// The daemon's in °C, which the caller keeps up to date.
    pub glass_temperature: Option<f64>,
    pub screen: Option<Rect>,
}

impl System {
    /// With no interface, on that of `{ip}`.
    fn traffic(&mut self, interface: Option<&str>) -> Option<[f64; 2]> {
        let interface = match interface {
            Some(name) => name.to_owned(),
            None => network::addresses(None).into_iter().next()?.interface,
        };
        self.traffic.entry(interface.clone()).or_default().update(|| network::traffic(&interface))
    }

    fn temperature(&self, celsius: f64, decimals: usize) -> Value {
        match self.unit {
            TemperatureUnit::Celsius => Value::of_number(celsius, decimals),
            TemperatureUnit::Fahrenheit => Value::of_number(celsius * 1.8 + 32.0, decimals),
        }
    }

    /// `None` where this machine has no such thing.
    pub fn read(&mut self, builtin: Builtin, interface: Option<&str>) -> Option<Value> {
        let addresses = || network::addresses(interface).into_iter().map(|address| address.ip);
        let word = |text: &str| Value { number: Err(String::new()), ..Value::of_text(text, None) };
        Some(match builtin {
            Builtin::Hostname => word(&rustix::system::uname().nodename().to_string_lossy()),
            Builtin::Ip => word(&addresses().next()?.to_string()),
            Builtin::Ip6 => word(&addresses().find(IpAddr::is_ipv6)?.to_string()),
            Builtin::Addresses => word(&addresses().map(|address| format!("{address} ")).collect::<String>()),
            Builtin::Ssid => word(&network::ssid(&network::wifi()?.0)?),
            Builtin::Signal => Value::of_number(network::wifi()?.1, 0),
            // From -100 dBm to -50 dBm, as desktops show it.
            Builtin::Wifi => Value::of_share((network::wifi()?.1 + 100.0).clamp(0.0, 50.0), 50.0)?,
            Builtin::Uptime => Value::of_seconds(first_number(&read("/proc/uptime")?)?),
            Builtin::Cpu => {
                self.processor.update(processor_ticks).and_then(|[busy, all]| Value::of_share(busy, all))?
            }
            Builtin::Load => Value::of_number(first_number(&read("/proc/loadavg")?)?, 2),
            Builtin::Memory => {
                memory().and_then(|(available, total)| Value::of_share(total - available, total))?
            }
            Builtin::MemoryFree => Value::of_bytes(memory()?.0),
            Builtin::Disk => disk::read(Path::new("/"), Figure::PercentUsed).ok()?,
            Builtin::DiskFree => disk::read(Path::new("/"), Figure::FreeBytes).ok()?,
            Builtin::Received => Value::of_bytes(self.traffic(interface)?[0]),
            Builtin::Sent => Value::of_bytes(self.traffic(interface)?[1]),
            Builtin::SocTemperature => self.temperature(soc_celsius()?, 0),
            Builtin::GlassTemperature => self.temperature(self.glass_temperature?, 1),
            Builtin::TemperatureUnit => word(name_of(self.unit, &TemperatureUnit::NAMES)),
            Builtin::Undervoltage => power_supply::undervoltage(),
            Builtin::Throttled => power_supply::throttled(soc_celsius())?,
            Builtin::ScreenWidth => Value::of_number(self.screen?.width as f64, 0),
            Builtin::ScreenHeight => Value::of_number(self.screen?.height as f64, 0),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_and_times_are_short() {
        let sizes = [0.0, 999.0, 1000.0, 10_188.0, 10_190.0, 1_023_000.0, 1_024_000.0, 25e9];
        assert_eq!(
            sizes.map(|count| Value::of_bytes(count).text),
            ["0B", "999B", "1.0K", "9.9K", "10K", "999K", "1.0M", "23G"]
        );
        assert_eq!(
            [59.0, 3660.0, 180_000.0].map(|seconds| Value::of_seconds(seconds).text),
            ["0m", "1h 1m", "2d 2h"]
        );
    }
}
