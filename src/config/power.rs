//! `[power]` and `[backlight]`.

use std::time::Duration;

use jiff::civil::Time;
use lcmd_panel::bus::gpio::Signal;
use lcmd_panel::{Contrast, Module};
use lcmd_text::name_of;
use lcmd_toml::{Item, Result, Table, ToToml, section};

use super::Light;
use super::line::{Line, UsedLines, line};
use super::values::{OFF, PeriodOrOff, period_or_off, pwm_channel, pwm_chip, pwm_period};
use crate::panel::Exit;
use crate::power::backlight::Backlight;
use crate::power::idle::{Activity, IdlePolicy};
use crate::power::night::Night;
use crate::sysfs::Pwm;
use crate::vop::VopConfig;
use crate::vop::output::VopOutput;

/// An OLED's full current wears it fastest. Half is what its chip starts with.
const OLED_BRIGHTNESS: u8 = 50;

section! {
    pub struct Power(item) {
        dim_after: PeriodOrOff = period_or_off(&item)?, or OFF;
        sleep_after: PeriodOrOff = period_or_off(&item)?, or OFF;
        on_exit: Exit = item.choice(&Exit::NAMES)?, or Exit::Sleep, printed as name_of(on_exit, &Exit::NAMES);
        activity: Activity = item.choice(&Activity::NAMES)?, or Activity::Picture,
            printed as name_of(activity, &Activity::NAMES);
        sleep_between: Option<Night> = night(&item)?, or None;
        dim_between: Option<Night> = night(&item)?, or None;
        wake_every: PeriodOrOff = period_or_off(&item)?, or OFF;
        shift_every: PeriodOrOff = period_or_off(&item)?, or OFF;
    }
}

section! {
    pub struct BacklightKeys(item, default_brightness: u8) {
        line: Option<Line> = line(&item)?, or None;
        pwm: Option<String> = pwm_chip(&item)?, or None;
        channel: u32 = pwm_channel(&item, &pwm)?, or 0, shown if pwm.is_some();
        period: Duration = pwm_period(&item, &pwm)?, or Duration::from_millis(1), shown if pwm.is_some();
        device: Option<String> = item.pattern()?, or None;
        active_low: bool =
            item.only_if(device.is_none(), "a kernel device knows its own polarity; remove this")?.boolean()?,
            or false, shown if line.is_some() || pwm.is_some();
        brightness: u8 = item.integer(0..=100_u8)?, or default_brightness;
        dim: u8 = item.integer(0..=100_u8)?, or 20;
    }
}

impl ToToml for Night {
    fn to_toml(&self) -> Option<String> {
        let text =
            |time: Time| time.strftime(if time.second() == 0 { "%H:%M" } else { "%H:%M:%S" }).to_string();
        vec![text(self.start), text(self.end)].to_toml()
    }
}

fn time_of_day(item: &Item<'_>) -> Result<Time> {
    let parsed = match item.word().unwrap_or_default().as_str() {
        "24:00" => Ok(Time::midnight()),
        text => Time::strptime("%H:%M", text).or_else(|_| Time::strptime("%H:%M:%S", text)),
    };
    parsed.map_err(|_| item.expected("a local time in quotes, from \"00:00\" to \"23:59\""))
}

fn night(item: &Item<'_>) -> Result<Night> {
    let [start, end] = item.pair("two local times, such as [\"23:00\", \"07:00\"]")?;
    let night = Night { start: time_of_day(&start)?, end: time_of_day(&end)? };
    item.only_if(
        night.start != night.end,
        "the two times are the same; give when it starts and when it ends",
    )?;
    Ok(night)
}

impl Power {
    pub fn idle_policy(&self) -> IdlePolicy {
        IdlePolicy {
            dim_after: self.dim_after.0,
            sleep_after: self.sleep_after.0,
            activity: self.activity,
            wake_every: self.wake_every.0,
            sleep_between: self.sleep_between,
            dim_between: self.dim_between,
        }
    }
}

pub fn read(root: &Table<'_>) -> Result<Power> {
    let table = root.table("power")?;
    let power = Power::read(&table)?;
    if power.dim_after.0.zip(power.sleep_after.0).is_some_and(|(dim, sleep)| dim > sleep) {
        let why = "both times count from the last change, so this must not be longer than sleep_after";
        return Err(table.error_at("dim_after", why));
    }
    if power.wake_every.0.is_some() && power.dim_after.0.or(power.sleep_after.0).is_none() {
        return Err(
            table.error_at("wake_every", "this is for a display that idles; add sleep_after or dim_after")
        );
    }
    Ok(power)
}

pub fn light(root: &Table<'_>, module: &Module, vop: &VopConfig, used: &mut UsedLines) -> Result<Light> {
    let table = root.table("backlight")?;
    let is_oled = module.contrast == Contrast::Brightness;
    if !table.exists() && !is_oled {
        return Ok(Light { backlight: None, brightness: 0, dim: 0 });
    }
    let BacklightKeys { line, pwm, channel, period, device, active_low, brightness, dim } =
        BacklightKeys::read(&table, if is_oled { OLED_BRIGHTNESS } else { 100 })?;
    let backlight = match (line, pwm, device) {
        (None, None, None) if is_oled => None,
        _ if is_oled => {
            return Err(
                table.error("an OLED has no backlight; keep only `brightness` and `dim`, which set its own")
            );
        }
        (Some(line), None, None) => Some(Backlight::Line {
            chip: used.chip.clone(),
            wire: used.add(&line, Signal::Backlight)?,
            active_low,
        }),
        (None, Some(chip), None) => {
            let pwm = Pwm { chip, channel, period };
            if matches!(&vop.output, Some(VopOutput::Pwm(other)) if may_be_same_channel(&pwm, other)) {
                return Err(
                    table.error(format!("vop.output already uses PWM channel {channel}; choose another"))
                );
            }
            Some(Backlight::Pwm { pwm, active_low })
        }
        (None, None, Some(device)) => Some(Backlight::Device(device)),
        _ => return Err(table.error("give exactly one of `line`, `pwm` and `device`")),
    };
    Ok(Light { backlight, brightness, dim })
}

/// A backlight's duty on the Vop circuit could be any voltage.
fn may_be_same_channel(a: &Pwm, b: &Pwm) -> bool {
    let real_path = |pwm: &Pwm| pwm.find_chip().ok()?.canonicalize().ok();
    let either_is_any = a.chip == Pwm::ANY_CHIP || b.chip == Pwm::ANY_CHIP;
    let same_chip = a.chip == b.chip || real_path(a).is_some_and(|path| Some(path) == real_path(b));
    a.channel == b.channel && (either_is_any || same_chip)
}
