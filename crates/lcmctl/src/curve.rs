//! `lcmctl contrast curve`, and which way to turn a pot.

use anyhow::Result;
use lcmd_client::{ContrastCurve, Display, Status};
use lcmd_program::say;

/// With its labels the chart fits a terminal of 80 by 24.
const COLUMNS: usize = 61;
const ROWS: usize = 11;
/// The temperature that ratings are given at, and that a pot is taken to have been set at.
const ROOM_CELSIUS: f64 = 25.0;
/// Less than these is not worth a turn of the pot.
const LEAST_VOLTS: f64 = 0.05;
const LEAST_CELSIUS: f64 = 5.0;

/// On the straight line between two points of a curve.
fn volts_at(curve: &[(f64, f64)], celsius: f64) -> f64 {
    match curve.windows(2).find(|pair| celsius <= pair[1].0) {
        Some(&[(x0, y0), (x1, y1)]) => y0 + (y1 - y0) * (celsius - x0) / (x1 - x0),
        _ => curve.last().map_or(0.0, |(_, volts)| *volts),
    }
}

fn chart(curve: &ContrastCurve) -> Vec<String> {
    let (Some((coldest, _)), Some((hottest, _))) = (curve.nominal.first(), curve.nominal.last()) else {
        return Vec::new();
    };
    let all_volts = || curve.nominal.iter().chain(&curve.trimmed).map(|(_, volts)| *volts);
    let lowest = all_volts().fold(f64::MAX, f64::min);
    // A flat curve still needs a scale.
    let span = (all_volts().fold(f64::MIN, f64::max) - lowest).max(0.1);
    let mut cells = [[' '; COLUMNS]; ROWS];
    let mut mark = |points: &[(f64, f64)], celsius: f64, c: char| {
        let column = (celsius - coldest) / (hottest - coldest) * (COLUMNS - 1) as f64;
        let row = (volts_at(points, celsius) - lowest) / span * (ROWS - 1) as f64;
        cells[(row.round() as usize).min(ROWS - 1)][(column.round() as usize).min(COLUMNS - 1)] = c;
    };
    for column in 0..COLUMNS {
        let celsius = coldest + (hottest - coldest) * column as f64 / (COLUMNS - 1) as f64;
        mark(&curve.nominal, celsius, '.');
        mark(&curve.trimmed, celsius, '*');
    }
    curve.trims.iter().for_each(|(celsius, _)| mark(&curve.trimmed, *celsius, 'O'));

    let mut lines = Vec::new();
    for (row, cells) in cells.iter().enumerate().rev() {
        let volts = lowest + span * row as f64 / (ROWS - 1) as f64;
        lines.push(format!("{volts:5.2} V |{}", String::from_iter(cells).trim_end()));
    }
    lines.push(format!("        +{}", "-".repeat(COLUMNS)));
    lines.push(format!("         {:<30} {:>30}", format!("{coldest} °C"), format!("{hottest} °C")));
    lines.push("         O your trims   * Vop with them   . the preset's curve, or the config's".to_owned());
    lines
}

pub async fn print(display: &Display) -> Result<()> {
    let curve = display.contrast_curve().await?;
    if curve.trims.is_empty() {
        say(
            "Nothing has been learnt. Run `lcmctl contrast up` or `down` whenever the picture is pale or dark.",
        )?;
    }
    for (celsius, trim) in &curve.trims {
        say(format!("{celsius:5.1} °C  trim {trim:+.2} V  Vop {:.2} V", volts_at(&curve.trimmed, *celsius)))?;
    }
    say(format!("\n{}\n", chart(&curve).join("\n")))?;
    let points: Vec<String> =
        curve.trimmed.iter().map(|(celsius, volts)| format!("[{celsius}, {volts}]")).collect();
    say("As a line for a config that has no trim, learnt or in vop.trim, and no controller.volume:")?;
    Ok(say(format!("vop.curve = [{}]", points.join(", ")))?)
}

/// For a module whose contrast a pot sets. `None` if it is right as it was set in a room.
pub async fn advice_for_pot(display: &Display, status: &Status) -> Result<Option<String>> {
    let way = |is_more: bool| if is_more { "darker" } else { "paler" };
    if status.vop_control == "manual" {
        let more = status.vop - volts_at(&display.contrast_curve().await?.nominal, ROOM_CELSIUS);
        if more.abs() >= LEAST_VOLTS {
            let way = way(more > 0.0);
            return Ok(Some(format!(
                "turn it towards {way}, by {:.2} V from its setting for 25 °C",
                more.abs()
            )));
        }
    }
    // With no curve, only the way is known.
    let off_room = status.temperature.filter(|celsius| (celsius - ROOM_CELSIUS).abs() >= LEAST_CELSIUS);
    Ok(off_room
        .map(|celsius| format!("turn it towards {} than its setting for 25 °C", way(celsius < ROOM_CELSIUS))))
}
