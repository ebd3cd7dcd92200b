//! `[display]` and `[controller]`: which module it is, and where it differs from its preset.

use std::time::Duration;

use super::Result;
use super::keys::TIMES;
use super::reader::{Item, Table};
use crate::bus::Selects;
use crate::emulator::SelectScheme;
use crate::panel::{Bias, Contrast, Module, Orientation, presets};

pub(super) const TURNS: [(&str, u8); 4] = [("0", 0), ("90", 1), ("180", 2), ("270", 3)];
const LONGEST_WAIT: Duration = Duration::from_millis(1);

pub(super) struct Display {
    pub module: Module,
    pub orientation: Orientation,
    pub negative: bool,
}

pub(super) fn display(root: &Table<'_>) -> Result<Display> {
    let table = root.table("display")?;
    let name = table.required("module", "\"ds12864a-2\"")?;
    let flag = |key| table.or(key, false, Item::boolean);
    Ok(Display {
        module: presets::find(&name.word()?.replace('_', "-")).map_err(|why| name.error(why))?,
        orientation: Orientation {
            quarter_turns: table.or("rotate", 0, |item| item.choice(&TURNS))?,
            flip_x: flag("flip_x")?,
            flip_y: flag("flip_y")?,
            invert: flag("invert")?,
        },
        negative: flag("negative")?,
    })
}

pub(super) fn apply_controller(
    root: &Table<'_>,
    module: &mut Module,
    warnings: &mut Vec<String>,
) -> Result<()> {
    let table = root.table("controller")?;
    apply_selects(&table, module)?;

    let mut wait = |table: &Table<'_>, key: &str, time: &mut Duration| -> Result<()> {
        let Some(item) = table.get(key) else { return Ok(()) };
        let preset = std::mem::replace(time, item.duration(Duration::ZERO..=LONGEST_WAIT)?);
        if *time < preset {
            warnings.push(
                item.error(format!("shorter than the {preset:?} that the module is taken to need"))
                    .to_string(),
            );
        }
        Ok(())
    };
    wait(&table, "busy_wait", &mut module.busy.wait)?;
    let timing = table.table("timing")?;
    TIMES.iter().zip(module.timing.fields()).try_for_each(|(key, time)| wait(&timing, key, time))?;
    module.busy.poll = table.or("busy_poll", false, Item::boolean)?;
    module.busy.per_chip = table.or("interleave", true, Item::boolean)?;

    let last_start_line = if module.start_line_wraps { 63 } else { 0 };
    module.start_line_offset = table.or("start_line_offset", 0, |item| item.small(last_start_line))?;
    match &mut module.contrast {
        Contrast::External => {
            table.forbid(&["bias", "ratio", "column_offset"], "a KS0108 has no such setting; remove it")
        }
        Contrast::Volume(regulator) => {
            module.bias = Some(table.or("bias", Bias::Ninth, |item| item.choice(&Bias::NAMES))?);
            regulator.ratio = table.or("ratio", regulator.ratio, |item| item.small(7))?;
            module.column_offset =
                table.or("column_offset", module.column_offset, |item| Ok(item.small(4)?.into()))?;
            Ok(())
        }
    }
}

/// The select levels of a board with this scheme, if the scheme can reach that many chips.
pub(super) fn selects_of(scheme: SelectScheme, chips: usize) -> Option<Selects> {
    let encoded = |lines, each: &[u8]| Some(Selects { lines, each: each.to_vec(), all: None, none: None });
    match (scheme, chips) {
        (SelectScheme::ActiveHigh, _) => Some(Selects::one_each(chips, true)),
        (SelectScheme::ActiveLow, _) => Some(Selects::one_each(chips, false)),
        (SelectScheme::Encoded, 2) => encoded(1, &[0, 1]),
        (SelectScheme::Encoded, 3) => encoded(2, &[0b00, 0b01, 0b10]),
        (SelectScheme::EncodedReversed, 3) => encoded(2, &[0b00, 0b10, 0b01]),
        _ => None,
    }
}

/// A list of 0s and 1s, one for each select line, as a mask and a count.
fn levels(item: &Item<'_>) -> Result<(u8, usize)> {
    const WHAT: &str = "a level, 0 or 1, for each of 1 to 3 select lines, such as [1, 0]";
    let levels = item.list(WHAT)?;
    if !(1..=3).contains(&levels.len()) {
        return Err(item.expected(WHAT));
    }
    Ok((
        levels.iter().zip(0..).map(|(level, line)| Ok(level.small(1)? << line)).sum::<Result<u8>>()?,
        levels.len(),
    ))
}

fn apply_selects(table: &Table<'_>, module: &mut Module) -> Result<()> {
    let chips = module.chips();
    let Some(item) = table.get("select").filter(Item::is_list) else {
        if let Some(item) = table.get("select") {
            let selects = selects_of(item.choice(&SelectScheme::NAMES)?, chips);
            module.selects = selects
                .ok_or_else(|| item.error(format!("that does not fit a module with {chips} chips")))?;
        }
        return table.forbid(&["select_all"], "this goes with a table of levels in controller.select");
    };
    let rows = item.list("a list")?;
    if rows.len() != chips {
        return Err(item.error(format!(
            "{} has {chips} chips, so give {chips} lists of levels, not {}",
            module.name,
            rows.len()
        )));
    }
    let lines = levels(&rows[0])?.1;
    let mut each = Vec::new();
    for row in rows.iter().chain(&table.get("select_all")) {
        match levels(row)? {
            (_, count) if count != lines => {
                return Err(row.expected(format!("{lines} levels, as the first chip has")));
            }
            (mask, _) if each.contains(&mask) => {
                return Err(row.error("these levels already select another chip"));
            }
            (mask, _) => each.push(mask),
        }
    }
    // Whether [[0, 1], [1, 0]] selects both chips with [0, 0] or [1, 1] cannot be told, so it is not guessed.
    let all = each.split_off(chips).pop();
    module.selects = Selects { lines, each, all, none: None };
    Ok(())
}
