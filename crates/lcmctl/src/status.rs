//! `lcmctl status`.

use anyhow::Result;
use lcmd_client::{Display, Entry, Kind, Rect};
use lcmd_program::say;
use lcmd_text::printable;
use serde_json::Value;

use crate::curve::advice_for_pot;
use crate::lookout::owner_of;

fn describe(entry: &Entry) -> String {
    let Rect { x, y, width, height } = entry.region;
    let place = format!("priority {}, {width}x{height} at {x},{y}", entry.priority);
    let what = match entry.kind {
        Kind::Buffer => "the shared buffer".to_owned(),
        Kind::Notification => format!("a notification from {}, {place}", owner_of(entry)),
        _ => format!("a layer of {}, as {}, {place}", owner_of(entry), entry.owner),
    };
    format!("{:<6} {what}", if entry.is_visible { "shown" } else { "hidden" })
}

pub async fn print(display: &Display, json: bool) -> Result<()> {
    let status = display.status().await?;
    let properties = status.to_json();
    if json {
        return Ok(say(properties)?);
    }
    let all: Value = serde_json::from_str(&properties)?;
    let text = |name: &str| all[name].as_str().map_or_else(|| all[name].to_string(), str::to_owned);
    let number = |value: &Value| value.as_f64().unwrap_or(f64::NAN);
    let celsius = number(&all["Temperature"]);
    let temperature = match (text("TemperatureSource").as_str(), status.temperature) {
        ("none", _) => format!("{celsius:.1} °C (assumed: no sensor)"),
        (source, Some(_)) => format!("{celsius:.1} °C (from {source})"),
        (source, None) => format!("-- (no reading from {source})"),
    };
    let control = match text("VopControl").as_str() {
        "manual" => "recommended for the contrast knob",
        "chip" => "the chip alone compensates for temperature",
        "volume" => "set by the chip's electronic volume",
        _ => "set by vop.output",
    };
    let power = match text("WhyAwake").as_str() {
        "" => format!("{}: {}", status.power_state, text("WhyDark")),
        why if status.power_state == "dim" => format!("dim, and not asleep since {why}"),
        why => format!("{}, since {why}", status.power_state),
    };
    let window = &all["VopWindow"];
    let fonts: Vec<&str> = all["Fonts"].as_array().into_iter().flatten().filter_map(Value::as_str).collect();
    let lines = [
        (
            "module",
            format!(
                "{}, {}x{}, interface {}",
                text("Module"),
                text("Width"),
                text("Height"),
                text("Interface")
            ),
        ),
        (
            "health",
            Some(text("Degraded"))
                .filter(|why| !why.is_empty())
                .map_or("ok".to_owned(), |why| format!("DEGRADED: {why}")),
        ),
        ("power", power),
        ("backlight", format!("{} %", text("Backlight"))),
        ("temperature", temperature),
        ("vop", format!("{:.2} V ({control})", number(&all["Vop"]))),
        (
            "contrast",
            format!("{:+.2} V (Vop never leaves {} to {} V)", number(&all["Contrast"]), window[0], window[1]),
        ),
        ("response", format!("{} ms for the glass to change", text("ResponseTime"))),
        ("buffer", text("Buffer")),
        ("layers", format!("{}; from the front:", text("Layers"))),
        ("fonts", fonts.join(", ")),
        ("frames", format!("{}, in {} bus writes", text("Frames"), text("BusWrites"))),
        ("repairs", format!("{}, in {} bus writes with start-up", text("Repairs"), text("RepairWrites"))),
        ("retries", format!("{}, of writes that the bus lost", text("Retries"))),
    ];
    let stack = display.stack().await?;
    let has_vop = status.vop_control != "none";
    let has_pot = status.vop_control == "manual" || !has_vop && !status.is_oled;
    let advice = if has_pot { advice_for_pot(display, &status).await? } else { None };
    for (name, value) in lines {
        let value = if has_vop || !["vop", "contrast"].contains(&name) {
            &value
        } else {
            "does not apply to this module"
        };
        say(format!("{name:<12} {}", printable(value)))?;
        if let Some(advice) = advice.as_ref().filter(|_| name == "vop") {
            say(format!("{:<12} {advice}", "pot"))?;
        }
        if name == "layers" {
            for entry in &stack {
                say(format!("{:<14} {}", "", printable(&describe(entry))))?;
            }
        }
    }
    Ok(())
}
