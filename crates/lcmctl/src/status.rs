//! `lcmctl status`.

use anyhow::Result;
use lcmd_client::{Display, Entry, Kind, Rect};
use lcmd_program::say;
use lcmd_text::printable;
use serde_json::Value;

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
    let properties = display.status().await?.to_json();
    if json {
        return Ok(say(properties)?);
    }
    let all: Value = serde_json::from_str(&properties)?;
    let text = |name: &str| all[name].as_str().map_or_else(|| all[name].to_string(), str::to_owned);
    let number = |value: &Value| value.as_f64().unwrap_or(f64::NAN);
    let source = match text("TemperatureSource").as_str() {
        "none" => "assumed: no sensor".to_owned(),
        source => format!("from {source}"),
    };
    let control = match text("VopControl").as_str() {
        "manual" => "recommended for the contrast knob",
        "chip" => "the chip alone compensates for temperature",
        "volume" => "set by the chip's electronic volume",
        _ => "set by vop.output",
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
        (
            "power",
            format!(
                "{}{}",
                text("PowerState"),
                if all["Inhibited"] == true { ", idling inhibited" } else { "" }
            ),
        ),
        ("backlight", format!("{} %", text("Backlight"))),
        ("temperature", format!("{:.1} °C ({source})", number(&all["Temperature"]))),
        ("vop", format!("{:.2} V ({control})", number(&all["Vop"]))),
        (
            "contrast",
            format!("{:+.2} V (Vop never leaves {} to {} V)", number(&all["Contrast"]), window[0], window[1]),
        ),
        ("buffer", text("Buffer")),
        ("layers", format!("{}; from the front:", text("Layers"))),
        ("fonts", fonts.join(", ")),
        ("frames", format!("{}, in {} bus writes", text("Frames"), text("BusWrites"))),
        ("repairs", format!("{}, in {} bus writes with start-up", text("Repairs"), text("RepairWrites"))),
        ("retries", format!("{}, of writes that the bus lost", text("Retries"))),
    ];
    let stack = display.stack().await?;
    let has_vop = text("VopControl") != "none";
    for (name, value) in lines {
        let value = if has_vop || !["vop", "contrast"].contains(&name) {
            &value
        } else {
            "does not apply to this module"
        };
        say(format!("{name:<12} {}", printable(value)))?;
        if name == "layers" {
            for entry in &stack {
                say(format!("{:<14} {}", "", printable(&describe(entry))))?;
            }
        }
    }
    Ok(())
}
