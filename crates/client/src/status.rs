//! The display's properties.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::time::Duration;

use serde_json::{Value, json};
use zbus::{OwnedVariant, Variant};

use crate::error::{Error, Result};

/// The display's state at one moment. Vop is the voltage that drives an LCD, and sets its contrast.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Status {
    /// The names that the option `font` takes.
    pub fonts: Vec<String>,
    /// `on`, `dim` or `sleep`.
    pub power_state: String,
    /// Why the glass shows nothing, whatever is drawn.
    pub why_dark: Option<String>,
    /// What is wrong, in words.
    pub degraded: Option<String>,
    /// A change of the picture would end a sleep.
    pub wakes_on_activity: bool,
    /// How long the glass takes to change at this temperature. An OLED takes no time.
    pub response_time: Duration,
    /// The glass is an OLED, and not an LCD.
    pub is_oled: bool,
    /// An LCD's backlight or an OLED's brightness, in percent.
    pub backlight: u32,
    /// The display's temperature in °C, where a client or a sensor that answers gives one.
    pub temperature: Option<f64>,
    /// Vop now, in volts.
    pub vop: f64,
    /// Vop at this temperature without the trim.
    pub nominal_vop: f64,
    /// What Vop never leaves.
    pub vop_window: RangeInclusive<f64>,
    /// The part of that which the chip or the circuit can give at this temperature.
    pub vop_reach: RangeInclusive<f64>,
    /// What sets Vop, in the words of the property `VopControl`: `manual` for a knob, `none` where it does not apply.
    pub vop_control: String,
    /// The trim that is added to Vop at this temperature, in volts.
    pub contrast: f64,
    all: Value,
}

/// What the owner's trims have made of Vop's curve.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ContrastCurve {
    /// Each trim's °C and volts, by rising temperature.
    pub trims: Vec<(f64, f64)>,
    /// °C and volts by the config's curve, with straight lines between.
    pub nominal: Vec<(f64, f64)>,
    /// At the same temperatures, with the trims and inside the window.
    pub trimmed: Vec<(f64, f64)>,
}

fn to_json(variant: &Variant<'_>) -> Value {
    match variant {
        Variant::Bool(value) => json!(value),
        Variant::U32(value) => json!(value),
        Variant::U64(value) => json!(value),
        Variant::F64(value) => json!(value),
        Variant::Str(value) => json!(value.as_str()),
        Variant::Array(values) => values.iter().map(to_json).collect(),
        Variant::Dict(entries) => {
            let name = |key: &Variant<'_>| to_json(key).as_str().unwrap_or_default().to_owned();
            entries.iter().map(|(key, value)| (name(key), to_json(value))).collect()
        }
        Variant::Structure(values) => values.fields().iter().map(to_json).collect(),
        _ => Value::Null,
    }
}

fn property<T: serde::de::DeserializeOwned>(all: &Value, name: &str) -> Result<T> {
    T::deserialize(&all[name]).map_err(|error| Error::NoAnswer(format!("its property {name}: {error}")))
}

impl Status {
    pub(crate) fn of(properties: &BTreeMap<String, OwnedVariant>) -> Result<Self> {
        let all: Value = properties.iter().map(|(name, value)| (name.clone(), to_json(value))).collect();
        let (lowest_vop, highest_vop) = property(&all, "VopWindow")?;
        let (lowest_reached, highest_reached) = property(&all, "VopReach")?;
        Ok(Self {
            fonts: property(&all, "Fonts")?,
            power_state: property(&all, "PowerState")?,
            why_dark: all["WhyDark"].as_str().filter(|why| !why.is_empty()).map(str::to_owned),
            degraded: all["Degraded"].as_str().filter(|why| !why.is_empty()).map(str::to_owned),
            wakes_on_activity: property(&all, "WakesOnActivity")?,
            response_time: Duration::from_millis(property(&all, "ResponseTime")?),
            is_oled: all["Glass"] == "oled",
            backlight: property(&all, "Backlight")?,
            temperature: all["Temperature"].as_f64().filter(|_| all["HasTemperature"] == true),
            vop: property(&all, "Vop")?,
            nominal_vop: property(&all, "NominalVop")?,
            vop_window: lowest_vop..=highest_vop,
            vop_reach: lowest_reached..=highest_reached,
            vop_control: property(&all, "VopControl")?,
            contrast: property(&all, "Contrast")?,
            all,
        })
    }

    /// Every property of `org.lcmd1.Display`, as a JSON object.
    pub fn to_json(&self) -> String {
        format!("{:#}", self.all)
    }
}
