//! The doctor's checks of the sensor, the Vop output and the backlight.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow};

use super::findings::Findings;
use super::wiring;
use lcmd::config::Config;
use lcmd::power::backlight::Backlight;
use lcmd::resource::Resource;
use lcmd::sysfs::{self, ANALOGUE_AUDIO};
use lcmd::vop::output::{MCP4725_ADDRESSES, VopOutput};
use lcmd::vop::policy::{Actuator, ROOM_CELSIUS};
use lcmd::vop::sensor::Sensor;

/// Kernel devices whose numbers depend on the order in which they were found.
const RENUMBERED: [&str; 4] = ["pwmchip", "hwmon", "iio:device", "thermal_zone"];

pub fn check(config: &Config, taken: &[Resource], findings: &mut Findings) {
    match (&config.vop.sensor, config.setup.module.why_no_vop()) {
        (Some(sensor), _) => check_sensor(sensor, config, findings),
        (None, None) => findings.note("sensor", "none is configured, so Vop stays at its 25 °C value"),
        (None, Some(_)) => {}
    }
    check_vop(config, taken, findings);
    match &config.light.backlight {
        // Its line is checked with the others.
        None | Some(Backlight::Line { .. }) => {}
        Some(backlight) => findings.check("backlight", writable(backlight.files())),
    }
    let vop_on_pwm = matches!(config.vop.output, Some(VopOutput::Pwm(_)));
    if vop_on_pwm || matches!(config.light.backlight, Some(Backlight::Pwm { .. })) {
        findings.note(
            "pwm",
            "BCM 18 is channel 0, but channel 2 on a Pi 5; dtoverlay=pwm-2chan also takes BCM 19",
        );
        let advice = "on a Pi 1 to 3 analogue audio uses the same PWM, and on a Pi 4 the same clock; set \
                      dtparam=audio=off in config.txt";
        if vop_on_pwm && Path::new(ANALOGUE_AUDIO).exists() {
            findings.check("pwm", Err(anyhow!("playing sound would change Vop: {advice}")));
        } else {
            findings.note("pwm", advice);
        }
    }
    for name in RENUMBERED {
        let is_numbered = |pattern: &&str| {
            pattern.split(name).skip(1).any(|after| after.starts_with(|c: char| c.is_ascii_digit()))
        };
        if config.sysfs_patterns().iter().any(is_numbered) {
            findings.note(
                "paths",
                &format!(
                    "{name} numbers can change with the kernel; use the device's own path, ending in {name}*"
                ),
            );
        }
    }
}

fn check_sensor(sensor: &Sensor, config: &Config, findings: &mut Findings) {
    let reading = sensor.read().map_err(|error| {
        anyhow!("{error:#}; check vop.sensor, the sensor's wiring, and its overlay in config.txt")
    });
    let rated = &config.setup.module.vop.operating;
    if reading.as_ref().is_ok_and(|celsius| !rated.contains(celsius)) {
        findings.note("sensor", &format!("the module is rated for {} to {} °C", rated.start(), rated.end()));
    }
    findings.check("sensor", reading.map(|celsius| format!("{celsius:.1} °C")));
    if sysfs::matches(&sensor.pattern).is_ok_and(|paths| paths.len() > 1) {
        findings.note("sensor", "several files match vop.sensor and the first is used; narrow it");
    }
    if sensor.pattern.contains("thermal_zone") && sensor.offset == 0.0 {
        findings.note("sensor", "the SoC runs far hotter than the glass; set a negative vop.offset");
    }
}

fn check_vop(config: &Config, taken: &[Resource], findings: &mut Findings) {
    if let Some(why) = config.setup.module.why_no_vop() {
        return findings.note("vop", why);
    }
    let policy = &config.vop.policy;
    let volts = policy.level(ROOM_CELSIUS, 0.0).volts;
    match &config.vop.output {
        Some(VopOutput::File(pattern)) => findings.check("vop output", writable(sysfs::only_match(pattern).map(|file| vec![file]))),
        Some(VopOutput::Pwm(pwm)) => findings.check("vop output", writable(pwm.files())),
        Some(VopOutput::Mcp4725(_)) if config.emulator.is_some() => findings.skip("vop output", "I²C is not used on the emulator"),
        Some(VopOutput::Mcp4725(i2c)) => findings.check("vop output", wiring::check_address(i2c, MCP4725_ADDRESSES, taken, "vop.output.address")),
        None if policy.actuator == Actuator::Manual => findings.note(
            "vop",
            &format!("the glass is blank without V0: wire a contrast pot and set VDD - V0 to about {volts:.1} V"),
        ),
        None => findings.note(
            "vop",
            &format!("the chip is calculated to make {volts:.2} V at 25 °C; try `lcmctl contrast sweep` if it is faint"),
        ),
    }
}

fn writable(files: Result<Vec<PathBuf>>) -> Result<String> {
    let files =
        files.map_err(|error| anyhow!("{error:#}; check the path, and that its overlay is in config.txt"))?;
    for file in &files {
        sysfs::check_writable(file).with_context(|| {
            format!(
                "{} is not writable (after installing, reboot or run `sudo udevadm trigger` to grant it)",
                file.display()
            )
        })?;
    }
    let names: Vec<String> = files.iter().map(|file| file.display().to_string()).collect();
    Ok(format!("{} {} writable", names.join(", "), if names.len() == 1 { "is" } else { "are" }))
}
