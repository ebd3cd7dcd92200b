//! `[buttons]`.

use std::time::Duration;

use lcmd_panel::bus::gpio::Signal;
use lcmd_toml::{Item, Result, Table, section};

use super::line::{Line, UsedLines, line};
use crate::buttons::{Button, Buttons};

/// Longer than most switches bounce, and shorter than anyone can tap.
const DEFAULT_DEBOUNCE: Duration = Duration::from_millis(10);
const ENCODER_STEPS: [(&str, u8); 3] = [("4", 4), ("2", 2), ("1", 1)];

section! {
    pub struct ButtonKeys(item) {
        up: Option<Line> = line(&item)?, or None;
        down: Option<Line> = line(&item)?, or None;
        left: Option<Line> = line(&item)?, or None;
        right: Option<Line> = line(&item)?, or None;
        enter: Option<Line> = line(&item)?, or None;
        escape: Option<Line> = line(&item)?, or None;
        encoder: Option<Vec<Line>> = encoder_lines(&item)?, or None;
        encoder_steps: u8 = item.only_if(encoder.is_some(), "this goes with `encoder`")?.choice(&ENCODER_STEPS)?,
            or 4, shown if encoder.is_some();
        active_high: bool = item.boolean()?, or false;
        debounce: Duration = item.duration(Duration::ZERO..=Duration::from_millis(500))?, or DEFAULT_DEBOUNCE;
        allow_press: bool = item.boolean()?, or false;
    }
}

fn encoder_lines(item: &Item<'_>) -> Result<Vec<Line>> {
    item.pair("the encoder's two lines, such as [13, 4]")?.iter().map(line).collect()
}

/// Also says whether programs may press them.
pub fn read(root: &Table<'_>, used: &mut UsedLines) -> Result<(Option<Buttons>, bool)> {
    let table = root.table("buttons")?;
    if table.items().is_empty() {
        return Ok((None, false));
    }
    let keys = ButtonKeys::read(&table)?;
    let lines = [
        (Button::Up, keys.up),
        (Button::Down, keys.down),
        (Button::Left, keys.left),
        (Button::Right, keys.right),
        (Button::Enter, keys.enter),
        (Button::Escape, keys.escape),
    ];
    let mut switches = Vec::new();
    for (button, line) in lines {
        if let Some(line) = line {
            switches.push((button, used.add(&line, Signal::Button)?));
        }
    }
    let encoder = match keys.encoder.as_deref() {
        Some([a, b]) => Some([used.add(a, Signal::Button)?, used.add(b, Signal::Button)?]),
        _ => None,
    };
    if switches.is_empty() && encoder.is_none() {
        // A remote control needs no line.
        if table.get("allow_press").is_some() {
            return Ok((None, keys.allow_press));
        }
        return Err(table.error("name the line of a button, such as `enter = 12`, or remove the section"));
    }
    let ButtonKeys { encoder_steps, active_high, debounce, allow_press, .. } = keys;
    let chip = used.chip.clone();
    Ok((Some(Buttons { chip, switches, encoder, encoder_steps, debounce, active_high }), allow_press))
}
