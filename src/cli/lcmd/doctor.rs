//! `lcmd doctor`: looks at everything the daemon will need. It claims no line and writes no file.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};

use crate::bus::gpio::{ChipId, Gpiochip, Signal, Wire, header, open_spidev};
use crate::care::outputs::{Backlight, VopOutput};
use crate::care::sysfs;
use crate::cli::say;
use crate::config::Config;
use crate::text::printable;

/// Kernel devices whose numbers depend on the order in which they were found.
const RENUMBERED: [&str; 4] = ["pwmchip", "hwmon", "iio:device", "thermal_zone"];

#[derive(Default)]
struct Findings {
    lines: Vec<String>,
    failures: usize,
}

impl Findings {
    fn add(&mut self, verdict: &str, topic: &str, text: &str) {
        self.lines.push(printable(&format!("{verdict:<4}  {topic}: {text}")));
    }

    fn check(&mut self, topic: &str, outcome: Result<String>) {
        match outcome {
            Ok(text) => self.add("ok", topic, &text),
            Err(error) => {
                self.failures += 1;
                self.add("FAIL", topic, &format!("{error:#}"));
            }
        }
    }

    fn note(&mut self, topic: &str, text: &str) {
        self.add("note", topic, text);
    }
}

pub fn run(config: &Config) -> Result<()> {
    let mut findings = Findings::default();
    findings
        .check("config", Ok(format!("{} over {}", config.setup.module.name, config.setup.interface.name())));
    config.warnings.iter().for_each(|warning| findings.note("config", warning));
    if config.wiring.emulator.is_some() {
        findings.note(
            "wiring",
            "the interface is \"emulator\", so a real module stays blank; set the lines in [wiring]",
        );
    } else {
        check_lines(config, &mut findings);
    }
    check_care(config, &mut findings);
    if let Some(mirror) = &config.mirror {
        let capture = mirror.capture(&mut None, config.setup.picture_size());
        let fix =
            |error| anyhow::anyhow!("{error:#}; check mirror.device, and that this user is in group video");
        findings.check(
            "mirror",
            capture.map(|_| format!("{} can be read", mirror.device.display())).map_err(fix),
        );
    }
    if rustix::process::geteuid().is_root() {
        findings.note(
            "permissions",
            "root may open anything; check the service's own with `sudo -u lcmd lcmd doctor`",
        );
    }
    say(findings.lines.join("\n"))?;
    if findings.failures > 0 {
        bail!("{} check(s) failed", findings.failures);
    }
    Ok(())
}

fn check_lines(config: &Config, findings: &mut Findings) {
    let wiring = &config.wiring;
    if let Some(spi) = &wiring.spi {
        findings.check("spi", open_spidev(spi).map(|_| format!("{} can be opened", spi.device.display())));
    }
    let chip = match Gpiochip::find(&wiring.chip) {
        Ok(chip) => chip,
        Err(error) => return findings.check("chip", Err(error)),
    };
    findings.check("chip", Ok(chip.describe()));
    if matches!(wiring.chip, ChipId::Path(_)) {
        findings.note("chip", "a gpiochip's number can change with the kernel; set wiring.chip to its label");
    }
    let mut wires: Vec<&Wire> = wiring.wires.iter().collect();
    if let Some(Backlight::Line { wire, .. }) = &config.light.backlight {
        wires.push(wire);
    }
    let offsets = match chip.offsets(&wires) {
        Ok(offsets) => offsets,
        Err(error) => return findings.check("lines", Err(error)),
    };
    let (failures, mut ours) = (findings.failures, 0);
    for (wire, offset) in wires.iter().zip(offsets) {
        // A pin that is switched to another function is not always marked as taken.
        let overlay = header::overlay_on(offset, chip.label())
            .filter(|overlay| chip.is_pi_header() && Path::new(overlay.evidence).exists());
        let holder = match chip.is_held_by_lcmd(offset) {
            Ok(true) => Some("lcmd"),
            _ => chip.check_free(wire).err().map(|_| "another"),
        };
        match (holder, overlay) {
            (Some("lcmd"), None) => ours += 1,
            (Some("lcmd") | None, Some(overlay)) => findings.note(
                "lines",
                &format!(
                    "line {offset} ({}) is a pin of {}, which is on; {}, or move the wire",
                    wire.key, overlay.name, overlay.switch_off
                ),
            ),
            (Some(_), _) => {
                findings.check("lines", chip.check_free(wire).map(|()| format!("line {offset} is free")))
            }
            (None, None) => {}
        }
    }
    if findings.failures == failures {
        findings.check("lines", Ok(format!("{} free, {ours} held by a running lcmd", wires.len() - ours)));
    }
    if wiring.spi.is_none() && !wires.iter().any(|wire| wire.signal == Signal::Read) {
        findings
            .note("lines", "R/W must be tied to ground (or /RD to VDD); left open, it gives stray columns");
    }
}

fn writable(file: Result<PathBuf>) -> Result<String> {
    let file = file.map_err(|error| {
        anyhow::anyhow!("{error:#}; check the path, and that its overlay is in config.txt")
    })?;
    sysfs::check_writable(&file).with_context(|| {
        format!(
            "{} is not writable (after installing, reboot or run `sudo udevadm trigger` to grant it)",
            file.display()
        )
    })?;
    Ok(format!("{} is writable", file.display()))
}

fn check_care(config: &Config, findings: &mut Findings) {
    let vop = &config.vop;
    match &vop.sensor {
        None => findings.note("sensor", "none is configured, so Vop stays at its 25 °C value"),
        Some(sensor) => {
            let fix = |error| {
                anyhow::anyhow!(
                    "{error:#}; check vop.sensor, the sensor's wiring, and its overlay in config.txt"
                )
            };
            let reading = sensor.read().map_err(fix);
            let operating = &config.setup.module.vop.operating;
            if reading.as_ref().is_ok_and(|celsius| !operating.contains(celsius)) {
                findings.note(
                    "sensor",
                    &format!("the module is rated for {} to {} °C", operating.start(), operating.end()),
                );
            }
            findings.check("sensor", reading.map(|celsius| format!("{celsius:.1} °C")));
            if sysfs::matches(&sensor.pattern).is_ok_and(|paths| paths.len() > 1) {
                findings.note("sensor", "several files match vop.sensor and the first is used; narrow it");
            }
            if sensor.pattern.contains("thermal_zone") && sensor.offset == 0.0 {
                findings.note("sensor", "the SoC runs far hotter than the glass; set a negative vop.offset");
            }
        }
    }
    let volts = vop.policy.setting(crate::care::vop::ROOM_CELSIUS, 0.0).volts;
    match &vop.output {
        Some(output) => findings.check("vop output", writable(output.file())),
        None if vop.policy.control() == "manual" => {
            findings.note("vop", &format!("the glass is blank without V0: wire a contrast pot and set VDD - V0 to about {volts:.1} V"));
        }
        None => findings.check(
            "vop",
            Ok(format!("the chip makes {volts:.2} V at 25 °C; try `lcmctl contrast sweep` if it is faint")),
        ),
    }
    if let Some(file) = config.light.backlight.as_ref().and_then(Backlight::file) {
        findings.check("backlight", writable(file));
    }
    if matches!(vop.output, Some(VopOutput::Pwm(_)))
        || matches!(config.light.backlight, Some(Backlight::Pwm { .. }))
    {
        findings.note(
            "pwm",
            "BCM 18 is channel 0, but channel 2 on a Pi 5; dtoverlay=pwm-2chan also takes BCM 19",
        );
    }
    let settings = config.to_toml();
    for name in RENUMBERED {
        if settings.split(name).skip(1).any(|after| after.starts_with(|c: char| c.is_ascii_digit())) {
            findings.note(
                "paths",
                &format!(
                    "{name} numbers can change with the kernel; use the device's own path, ending in {name}*"
                ),
            );
        }
    }
}
