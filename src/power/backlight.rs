//! The backlight: on a line, on a PWM channel, or behind a kernel driver.

use std::path::{Path, PathBuf};

use anyhow::Result;
use lcmd_panel::bus::gpio::{ChipId, Gpiochip, OutputLine, Wire};

use crate::resource::{self, Claim, Resource};
use crate::sysfs::{self, Access, Pwm};
use crate::threads::Device;

/// The values of `bl_power`, which are fbdev's blanking levels.
const UNBLANK: u64 = 0;
const POWER_DOWN: u64 = 4;

#[derive(Clone, Debug, PartialEq)]
pub enum Backlight {
    Line {
        chip: ChipId,
        wire: Wire,
        active_low: bool,
    },
    Pwm {
        pwm: Pwm,
        active_low: bool,
    },
    /// A kernel backlight or LED directory, by path or glob.
    Device(String),
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Brightness {
    pub percent: u8,
    /// An on/off backlight has nothing between, so it shows dimming by going off.
    pub dimmed: bool,
}

impl Brightness {
    /// On a scale that ends at `full`. Anything above 0 % is at least 1.
    pub fn out_of(self, full: u64) -> u64 {
        if full == 1 && self.dimmed { 0 } else { full.saturating_mul(self.percent.into()).div_ceil(100) }
    }
}

impl Backlight {
    pub fn pattern(&self) -> Option<&str> {
        match self {
            Self::Line { .. } => None,
            Self::Pwm { pwm: Pwm { chip: pattern, .. }, .. } | Self::Device(pattern) => Some(pattern),
        }
    }

    pub fn resource(&self) -> Option<Resource> {
        match self {
            Self::Line { .. } => None,
            Self::Pwm { pwm, .. } => Some(Resource::Pwm(pwm.clone())),
            Self::Device(pattern) => Some(Resource::File(format!("{pattern}/brightness"))),
        }
    }

    /// The files that must be writable.
    pub fn files(&self) -> Result<Vec<PathBuf>> {
        match self {
            Self::Line { .. } => Ok(Vec::new()),
            Self::Pwm { pwm, .. } => pwm.files(),
            Self::Device(pattern) => {
                let device = sysfs::only_match(pattern)?;
                let power = Some(device.join("bl_power")).filter(|file| file.exists());
                Ok([device.join("brightness")].into_iter().chain(power).collect())
            }
        }
    }

    fn set(&self, brightness: Brightness, access: Access, held: &mut Option<OutputLine>) -> Result<()> {
        match self {
            Self::Line { chip, wire, active_low } => {
                access.check_hardware()?;
                let high = (brightness.out_of(1) == 1) != *active_low;
                let line = match held.take() {
                    Some(line) => line,
                    None => Gpiochip::find(chip)?.claim_pin(wire, high)?,
                };
                line.set(high)?;
                *held = Some(line);
                Ok(())
            }
            Self::Pwm { pwm, active_low } => {
                let on = brightness.out_of(pwm.period_ns());
                pwm.set(if *active_low { pwm.period_ns() - on } else { on }, access)
            }
            Self::Device(pattern) => {
                access.check(Path::new(pattern))?;
                let device = sysfs::only_match(pattern)?;
                access.check(&device)?;
                let level = brightness.out_of(sysfs::read_number(&device.join("max_brightness"))?);
                sysfs::write(&device.join("brightness"), level, access)?;
                // gpio_backlight and pwm_bl can start powered off. An LED has no such file.
                let (power_file, power) =
                    (device.join("bl_power"), if level > 0 { UNBLANK } else { POWER_DOWN });
                if power_file.exists() && sysfs::read_number(&power_file).ok() != Some(power) {
                    sysfs::write(&power_file, power, access)?;
                }
                Ok(())
            }
        }
    }
}

#[derive(Clone, PartialEq)]
pub(crate) struct LightTarget {
    pub backlight: Option<Backlight>,
    pub brightness: Brightness,
    pub access: Access,
    /// The PWM channel that Vop has now, which must not be written even if it was the backlight's.
    pub vop_channel: Option<u32>,
}

#[derive(Default)]
pub(crate) struct LightDevice {
    current: Option<(Backlight, Access)>,
    line: Option<OutputLine>,
    claim: Option<Claim>,
    said_not_driven: bool,
}

impl LightDevice {
    fn switch_off(&mut self, old: &Backlight, access: Access, vop_channel: Option<u32>) {
        let is_now_vops = matches!(old, Backlight::Pwm { pwm, .. } if Some(pwm.channel) == vop_channel);
        if !is_now_vops && resource::renew(&mut self.claim, old.resource(), access).is_ok() {
            let outcome = old.set(Brightness::default(), access, &mut self.line);
            if let Err(error) = sysfs::excuse_not_driven(outcome, &mut self.said_not_driven) {
                log::warn!("cannot switch the former backlight off: {error:#}");
            }
        }
        self.line = None;
    }
}

impl Device for LightDevice {
    type Value = LightTarget;
    const THREAD_NAME: &str = "backlight";
    const SUBJECT: &str = "the backlight";

    fn write(&mut self, target: &LightTarget) -> Result<()> {
        let new = target.backlight.clone().map(|backlight| (backlight, target.access));
        if self.current != new
            && let Some((old, access)) = std::mem::replace(&mut self.current, new)
        {
            self.switch_off(&old, access, target.vop_channel);
        }
        resource::renew(
            &mut self.claim,
            target.backlight.as_ref().and_then(Backlight::resource),
            target.access,
        )?;
        let Some(backlight) = &target.backlight else { return Ok(()) };
        let outcome = backlight.set(target.brightness, target.access, &mut self.line);
        sysfs::excuse_not_driven(outcome, &mut self.said_not_driven)
    }
}
