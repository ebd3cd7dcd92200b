//! `[vop]`, `[power]` and `[backlight]`.

use std::time::Duration;

use super::reader::{Item, Table};
use super::{Light, Result, Vop, Wiring, wiring};
use crate::bus::gpio::Signal;
use crate::care::idle::IdleTimes;
use crate::care::outputs::{Backlight, VopOutput};
use crate::care::sensor::Sensor;
use crate::care::sysfs::Pwm;
use crate::care::vop::{Actuator, Policy, ROOM_CELSIUS};
use crate::panel::{Contrast, Exit, Module};

/// How far from the wanted Vop the nearest setting may be before that is worth a warning.
const VOLTS_TOLERANCE: f64 = 0.1;

pub(super) fn vop(root: &Table<'_>, module: &mut Module, warnings: &mut Vec<String>) -> Result<Vop> {
    let table = root.table("vop")?;
    let interval = table.or("interval", Duration::from_secs(10), Item::period)?;
    let offset = table.or("offset", 0.0, |item| item.number(-60.0..=60.0))?;
    let sensor = table.optional("sensor", Item::pattern)?.map(|pattern| Sensor { pattern, interval, offset });

    if let Some(item) = table.get("window") {
        let (least, most) = if module.generic {
            (3.0, module.vop.absolute_max)
        } else {
            module.vop.window.clone().into_inner()
        };
        let [low, high] = item.pair("[lowest volts, highest volts]")?;
        let low = low.number(least..=most)?;
        module.vop.window = low..=high.number(low..=most)?;
    }
    if let Some(item) = table.get("curve") {
        module.vop.curve = curve(&item, module)?;
    }

    let output_table = table.table("output")?;
    let (actuator, output) = match &mut module.contrast {
        Contrast::Volume(regulator) => {
            table.forbid(&["output"], format!("{} makes its own Vop; remove this section", module.name))?;
            regulator.drift =
                table.or("drift", regulator.drift, |item| Ok(item.number(-0.5..=0.0)? / 100.0))?;
            (Actuator::Volume(*regulator), None)
        }
        Contrast::External => {
            table.forbid(&["drift"], "a KS0108 has no supply of its own to drift; remove it")?;
            if output_table.exists() { output(&output_table)? } else { (Actuator::Manual, None) }
        }
    };
    let policy = Policy { curve: module.vop.curve.clone(), window: module.vop.window.clone(), actuator };

    let culprit = output_table.get("calibration").or(root.open_table("controller")?.get("ratio"));
    let blame =
        |message: String| culprit.as_ref().map_or_else(|| table.error(&message), |item| item.error(&message));
    let (wanted, reached) = (policy.nominal(ROOM_CELSIUS), policy.setting(ROOM_CELSIUS, 0.0).volts);
    let (low, high) = policy.window.clone().into_inner();
    if !policy.reaches_window() {
        let fix = if output.is_some() {
            "change the circuit and measure it again"
        } else {
            "choose another controller.ratio"
        };
        return Err(blame(format!(
            "the nearest Vop this gives is {reached:.2} V, outside the window of {low} to {high} V; {fix}"
        )));
    }
    if (wanted.clamp(low, high) - reached).abs() > VOLTS_TOLERANCE {
        warnings.push(
            blame(format!("this reaches {reached:.2} V and not the {wanted:.2} V wanted at 25 °C"))
                .to_string(),
        );
    }
    Ok(Vop { policy, sensor, output })
}

fn curve(item: &Item<'_>, module: &Module) -> Result<Vec<(f64, f64)>> {
    const WHAT: &str = "[°C, volts] points, such as [[0, 13.0], [25, 12.0]]";
    let (low, high) = module.vop.window.clone().into_inner();
    let mut points: Vec<(f64, f64)> = Vec::new();
    for point in item.list(WHAT)? {
        let [celsius, volts] = point.pair(WHAT)?;
        let (celsius, volts) = (celsius.number(-55.0..=125.0)?, volts.number(0.0..=1000.0)?);
        if !module.vop.window.contains(&volts) {
            return Err(
                point.error(format!("{volts} V is outside the window of {}, {low} to {high} V", module.name))
            );
        }
        if let Some((before, _)) = points.last().filter(|(before, _)| before + 0.1 > celsius) {
            return Err(point
                .error(format!("{celsius} °C follows {before} °C; list the points by rising temperature")));
        }
        points.push((celsius, volts));
    }
    match points[..] {
        [] => Err(item.expected(WHAT)),
        [(celsius, _)] if celsius != ROOM_CELSIUS => {
            Err(item.error("a single point must be at 25 °C; give that, or two or more"))
        }
        _ => Ok(points),
    }
}

fn pwm(table: &Table<'_>, default_period: Duration) -> Result<Option<Pwm>> {
    let Some(chip) = table.get("pwm") else {
        return table.forbid(&["channel", "period"], "this goes with `pwm`").map(|()| None);
    };
    Ok(Some(Pwm {
        chip: if chip.is_word("auto") { Pwm::ANY_CHIP.to_owned() } else { chip.pattern()? },
        channel: table.or("channel", 0, |item| item.integer(0..=63))?,
        period: table.or("period", default_period, |item| {
            item.duration(Duration::from_micros(1)..=Duration::from_millis(100))
        })?,
    }))
}

fn output(table: &Table<'_>) -> Result<(Actuator, Option<VopOutput>)> {
    const WHAT: &str = "two or more [code, measured volts] points";
    let (output, max_code) =
        match (table.optional("path", Item::pattern)?, pwm(table, Duration::from_micros(50))?) {
            (Some(path), None) => (VopOutput::File(path), u32::MAX),
            (None, Some(pwm)) => (VopOutput::Pwm(pwm.clone()), pwm.period_ns() as u32),
            _ => return Err(table.error("give either `path`, for a DAC or digital pot, or `pwm`")),
        };
    let item = table.required("calibration", "[[0, 8.0], [4095, 14.0]]")?;
    let read = |point: &Item<'_>| {
        let [code, volts] = point.pair(WHAT)?;
        Ok((f64::from(code.integer(0..=max_code)?), volts.number(0.0..=30.0)?))
    };
    let mut points = item.list(WHAT)?.iter().map(read).collect::<Result<Vec<(f64, f64)>>>()?;
    points.sort_by(|a, b| a.0.total_cmp(&b.0));
    if points.len() < 2 {
        return Err(item.expected(WHAT));
    }
    let always = |sign: f64| {
        points.windows(2).all(|pair| pair[1].0 > pair[0].0 && (pair[1].1 - pair[0].1) * sign >= 0.001)
    };
    if !always(1.0) && !always(-1.0) {
        return Err(
            item.error("as the code rises, the volts must only rise or only fall; measure each code once")
        );
    }
    Ok((Actuator::Calibrated(points), Some(output)))
}

pub(super) fn power(root: &Table<'_>) -> Result<(IdleTimes, Exit)> {
    let table = root.table("power")?;
    let times = IdleTimes {
        dim_after: table.or("dim_after", None, Item::period_or_off)?,
        sleep_after: table.or("sleep_after", None, Item::period_or_off)?,
    };
    if times.dim_after.zip(times.sleep_after).is_some_and(|(dim, sleep)| dim > sleep) {
        table.forbid(
            &["dim_after"],
            "both times count from the last change, so this must not be longer than sleep_after",
        )?;
    }
    Ok((times, table.or("on_exit", Exit::Sleep, |item| item.choice(&Exit::NAMES))?))
}

pub(super) fn light(root: &Table<'_>, wiring: &Wiring, vop: &Vop) -> Result<Light> {
    let table = root.table("backlight")?;
    let active_low = table.or("active_low", false, Item::boolean)?;
    let wire = table.optional("line", |item| wiring::wire(item, Signal::Backlight, wiring))?;
    let backlight =
        match (wire, pwm(&table, Duration::from_millis(1))?, table.optional("device", Item::pattern)?) {
            (None, None, None) if !table.exists() => None,
            (Some(wire), None, None) => Some(Backlight::Line { chip: wiring.chip.clone(), wire, active_low }),
            (None, Some(pwm), None) => {
                if matches!(&vop.output, Some(VopOutput::Pwm(other)) if may_be_same_channel(&pwm, other)) {
                    return Err(table.error(format!(
                        "vop.output already uses PWM channel {}; choose another",
                        pwm.channel
                    )));
                }
                Some(Backlight::Pwm { pwm, active_low })
            }
            (None, None, Some(device)) => {
                table.forbid(&["active_low"], "a kernel device knows its own polarity; remove this")?;
                Some(Backlight::Device(device))
            }
            _ => return Err(table.error("give exactly one of `line`, `pwm` and `device`")),
        };
    let percent = |key, default| table.or(key, default, |item| item.small(100));
    Ok(Light { backlight, brightness: percent("brightness", 100)?, dim: percent("dim", 20)? })
}

/// A backlight's duty on the Vop circuit could be any voltage.
fn may_be_same_channel(a: &Pwm, b: &Pwm) -> bool {
    let real = |pwm: &Pwm| pwm.find_chip().ok()?.canonicalize().ok();
    a.channel == b.channel
        && (a.chip == b.chip
            || [&a.chip, &b.chip].contains(&&Pwm::ANY_CHIP.to_owned())
            || real(a).is_some() && real(a) == real(b))
}
