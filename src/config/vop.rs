//! `[vop]` and `[vop.output]`.

use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::time::Duration;

use lcmd_panel::bus::i2c::I2c;
use lcmd_panel::{Contrast, Module, Regulator};
use lcmd_toml::{Item, Result, Table, section};

use super::values::{Address, address, pwm_channel, pwm_chip, pwm_period};
use crate::sysfs::Pwm;
use crate::vop::VopConfig;
use crate::vop::filter;
use crate::vop::output::{MCP4725_ADDRESSES, MCP4725_MAX_CODE, VopOutput};
use crate::vop::policy::{Actuator, Policy, ROOM_CELSIUS, max_trim};
use crate::vop::sensor::Sensor;

/// How far from the wanted Vop the nearest level may be before that is worth a warning.
const VOLTS_TOLERANCE: f64 = 0.1;
const VOLUME_OR_CURVE: &str = "controller.volume sets the voltage too; keep one of the two";

section! {
    pub struct VopKeys(item, module: &Module, has_volume: bool) {
        sensor: Option<String> = item.pattern()?, or None;
        interval: Duration = item.period()?, or Duration::from_secs(10), shown if sensor.is_some();
        offset: f64 = item.number(-60.0..=60.0)?, or 0.0, shown if sensor.is_some();
        window: RangeInclusive<f64> = window(&item, module)?, or module.vop.window.clone(),
            shown if module.why_no_vop().is_none();
        curve: Vec<(f64, f64)> = curve(item.only_if(!has_volume, VOLUME_OR_CURVE)?, module, &window)?,
            or module.vop.curve.clone(),
            shown if module.why_no_vop().is_none() && !has_volume
                && curve.iter().all(|(_, volts)| window.contains(volts));
        trim: f64 = trim(&item, module, &window)?, or 0.0, shown if trim != 0.0;
        drift: Option<f64> = drift(&item, module)?,
            or module.divider().map(|divider| divider.drift * 100.0);
    }
}

section! {
    pub struct Output(item) {
        path: Option<String> = item.pattern()?, or None;
        pwm: Option<String> = pwm_chip(&item)?, or None;
        channel: u32 = pwm_channel(&item, &pwm)?, or 0, shown if pwm.is_some();
        period: Duration = pwm_period(&item, &pwm)?, or Duration::from_micros(50), shown if pwm.is_some();
        i2c: Option<PathBuf> = PathBuf::from(item.string()?), or None;
        address: Address = address(item.only_if(i2c.is_some(), "this goes with `i2c`")?, MCP4725_ADDRESSES)?,
            or Address(*MCP4725_ADDRESSES.start()), shown if i2c.is_some();
        calibration: Vec<(f64, f64)> = calibration(&item, max_code(&pwm, period, &i2c))?,
            or item.required("[[0, 8.0], [4095, 14.0]]")?;
    }
}

fn refuse_without_vop(item: &Item<'_>, module: &Module) -> Result<()> {
    match module.why_no_vop() {
        Some(why) => Err(item.error(format!("{why}; remove this"))),
        None => Ok(()),
    }
}

fn window(item: &Item<'_>, module: &Module) -> Result<RangeInclusive<f64>> {
    refuse_without_vop(item, module)?;
    let widest = module.widest_vop_window();
    let [low, high] = item.pair("[lowest volts, highest volts]")?;
    let low = low.number(widest.clone())?;
    Ok(low..=high.number(low..=*widest.end())?)
}

/// The window, cut to what the chip stands at its bias. A curve or a volume above that is then held at its end.
fn within_bias(root: &Table<'_>, module: &Module, policy: &Policy) -> Result<RangeInclusive<f64>> {
    let (low, high) = policy.window.clone().into_inner();
    let Some(most) = module.max_vop_by_bias().filter(|most| high > *most) else { return Ok(low..=high) };
    let table = root.open_table("vop")?;
    let mut culprit = table.get("window");
    if policy.curve.iter().any(|(_, volts)| *volts > most) {
        culprit = table.get("curve").or(root.open_table("controller")?.get("volume")).or(culprit);
    }
    if let Some(item) = culprit {
        item.warn(format!("at its bias this {} stands {most} V, so Vop ends there", module.controller));
    }
    Ok(if low < most { low..=most } else { *module.vop.window.start()..=most })
}

fn curve(item: &Item<'_>, module: &Module, window: &RangeInclusive<f64>) -> Result<Vec<(f64, f64)>> {
    const WHAT: &str = "[°C, volts] points, such as [[0, 13.0], [25, 12.0]]";
    const LEAST_STEP_CELSIUS: f64 = 0.1;
    refuse_without_vop(item, module)?;
    let mut points: Vec<(f64, f64)> = Vec::new();
    for point in item.list(WHAT)? {
        let [celsius, volts] = point.pair(WHAT)?;
        let celsius = celsius.number(filter::RANGE)?;
        let volts = volts.number(0.0..=1000.0)?;
        if !window.contains(&volts) {
            let (name, low, high) = (module.name, window.start(), window.end());
            return Err(point.error(format!("{volts} V is outside the window of {name}, {low} to {high} V")));
        }
        if let Some((before, _)) = points.last().filter(|(before, _)| before + LEAST_STEP_CELSIUS > celsius) {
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

/// `controller.volume` has become the curve's one point.
fn check_volume(item: &Item<'_>, module: &Module, window: &RangeInclusive<f64>) -> Result<()> {
    let ((_, volts), low, high) = (module.vop.curve[0], window.start(), window.end());
    let fix = if module.generic { "widen vop.window if the glass is rated for it" } else { "choose another" };
    let why_not = format!("that gives {volts:.2} V, outside the window of {low} to {high} V; {fix}");
    item.only_if(window.contains(&volts), why_not)?;
    let volume = item.integer(0..=u8::MAX)?;
    let in_the_cold = module.regulator().map_or(volts, |regulator| regulator.volts_at_worst(volume));
    let why_not =
        format!("the chip makes {in_the_cold:.2} V of that in the cold, over the window's {high} V; {fix}");
    item.only_if(in_the_cold <= *high, why_not).map(drop)
}

fn trim(item: &Item<'_>, module: &Module, window: &RangeInclusive<f64>) -> Result<f64> {
    refuse_without_vop(item, module)?;
    let most = max_trim(window);
    item.number(-most..=most)
}

/// In percent per °C.
fn drift(item: &Item<'_>, module: &Module) -> Result<f64> {
    refuse_without_vop(item, module)?;
    let why_not = format!("a {} has no supply of its own to drift; remove it", module.controller);
    item.only_if(module.regulator().is_some(), why_not)?;
    let why_not = "this chip's drift is set by controller.temperature_coefficient; remove this";
    item.only_if(module.divider().is_some(), why_not)?.number(-0.5..=0.0)
}

fn max_code(pwm: &Option<String>, period: Duration, i2c: &Option<PathBuf>) -> u32 {
    match (pwm, i2c) {
        (Some(_), _) => period.as_nanos() as u32,
        (_, Some(_)) => MCP4725_MAX_CODE,
        _ => u32::MAX,
    }
}

fn calibration(item: &Item<'_>, max_code: u32) -> Result<Vec<(f64, f64)>> {
    const WHAT: &str = "two or more [code, measured volts] points";
    const LEAST_STEP_VOLTS: f64 = 0.001;
    let mut points = item.list_of(WHAT, |point| {
        let [code, volts] = point.pair(WHAT)?;
        Ok((f64::from(code.integer(0..=max_code)?), volts.number(0.0..=30.0)?))
    })?;
    points.sort_by(|a, b| a.0.total_cmp(&b.0));
    if points.len() < 2 {
        return Err(item.expected(WHAT));
    }
    let codes_differ = points.windows(2).all(|pair| pair[1].0 > pair[0].0);
    let rising = points.windows(2).all(|pair| pair[1].1 - pair[0].1 >= LEAST_STEP_VOLTS);
    let falling = points.windows(2).all(|pair| pair[0].1 - pair[1].1 >= LEAST_STEP_VOLTS);
    let why_not = "as the code rises, the volts must only rise or only fall; measure each code once";
    item.only_if(codes_differ && (rising || falling), why_not)?;
    Ok(points)
}

fn output(table: &Table<'_>) -> Result<(Actuator, Option<VopOutput>)> {
    if !table.exists() {
        return Ok((Actuator::Manual, None));
    }
    let Output { path, pwm, channel, period, i2c, address, calibration } = Output::read(table)?;
    let output = match (path, pwm, i2c) {
        (Some(path), None, None) => VopOutput::File(path),
        (None, Some(chip), None) => VopOutput::Pwm(Pwm { chip, channel, period }),
        (None, None, Some(device)) => VopOutput::Mcp4725(I2c { device, address: address.0 }),
        _ => {
            return Err(
                table.error("give one of `pwm`, `i2c` for an MCP4725, and `path` for a kernel DAC or pot")
            );
        }
    };
    Ok((Actuator::Calibrated(calibration), Some(output)))
}

pub fn read(root: &Table<'_>, module: &mut Module) -> Result<VopConfig> {
    let table = root.table("vop")?;
    let output_table = table.table("output")?;
    let volume = root.open_table("controller")?.get("volume");
    let VopKeys { sensor, interval, offset, window, curve, trim, drift } =
        VopKeys::read(&table, module, volume.is_some())?;
    if let Some(volume) = &volume {
        check_volume(volume, module, &window)?;
    }
    if let (Contrast::Volume(Regulator::Divider(divider)), Some(percent)) = (&mut module.contrast, drift) {
        divider.drift = percent / 100.0;
    }
    if let Some(item) = table.get("output") {
        refuse_without_vop(&item, module)?;
        item.only_if(
            module.regulator().is_none(),
            format!("{} makes its own Vop; remove this section", module.name),
        )?;
    }
    let (actuator, output) = match module.contrast {
        Contrast::Volume(regulator) => (Actuator::Volume(regulator), None),
        Contrast::External => output(&output_table)?,
        Contrast::Brightness | Contrast::Knob => (Actuator::Absent, None),
    };
    let mut policy = Policy { curve, window, actuator };
    policy.window = within_bias(root, module, &policy)?;

    let culprit = output_table.get("calibration").or(root.open_table("controller")?.get("ratio"));
    let blame = |message: String| match &culprit {
        Some(item) => item.error(message),
        None => table.error(message),
    };
    let wanted = policy.nominal(ROOM_CELSIUS);
    let reached = policy.level(ROOM_CELSIUS, 0.0).volts;
    let (low, high) = policy.window.clone().into_inner();
    if !policy.window.contains(&reached) {
        let fix = if output.is_some() {
            "change the circuit and measure it again"
        } else if module.divider().is_none() {
            "widen vop.window, or choose a lower controller.temperature_coefficient"
        } else {
            "choose another controller.ratio"
        };
        return Err(blame(format!(
            "the nearest Vop this gives is {reached:.2} V, outside the window of {low} to {high} V; {fix}"
        )));
    }
    if (wanted.clamp(low, high) - reached).abs() > VOLTS_TOLERANCE {
        table.warn(blame(format!("this reaches {reached:.2} V and not the {wanted:.2} V wanted at 25 °C")));
    }
    Ok(VopConfig { policy, trim, sensor: sensor.map(|pattern| Sensor { pattern, interval, offset }), output })
}
