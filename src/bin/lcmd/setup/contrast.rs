//! Setting an LCD's contrast or an OLED's brightness with the arrow keys.

use anyhow::Result;
use lcmd_panel::Contrast;

use super::pager::say;
use super::remedies::Setting;
use super::terminal::Terminal;
use super::trial::Trial;

/// Enough to find the best by, and few enough to get from end to end.
const STEPS_IN_WINDOW: f64 = 30.0;
const BRIGHTNESS_STEP: i32 = 5;
const KEYS: &str =
    "Press the up and down arrow keys, and watch the display. Enter keeps it, and Esc puts it back.";

/// What the user has settled on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Level {
    /// Volts.
    Trim(f64),
    /// Percent.
    Brightness(u8),
}

impl Level {
    pub fn setting(self) -> Setting {
        match self {
            Self::Trim(volts) => ("vop.trim", format!("{volts:?}")),
            Self::Brightness(percent) => ("backlight.brightness", percent.to_string()),
        }
    }
}

fn brightness(terminal: &Terminal, trial: &mut Trial) -> Result<Option<Level>> {
    let status = trial.status()?;
    let before = status.backlight;
    let mut percent = before;
    say(&format!("This sets the brightness. The brighter an OLED is, the sooner it wears. {KEYS}"));
    let is_kept = terminal.adjust(|by| {
        if by != 0 {
            // At 0 it would be off.
            percent = (i32::from(percent) + by * BRIGHTNESS_STEP).clamp(BRIGHTNESS_STEP, 100) as u8;
            trial.set_brightness(percent)?;
        }
        Ok(format!("brightness {percent} %"))
    })?;
    if !is_kept {
        trial.set_brightness(before)?;
    }
    Ok(Some(Level::Brightness(percent))
        .filter(|_| is_kept && (percent != before || percent != status.config.light.brightness)))
}

fn trim(terminal: &Terminal, trial: &mut Trial) -> Result<Option<Level>> {
    let before = trial.status()?;
    let policy = &before.config.vop.policy;
    let (low, high) = (*policy.window.start(), *policy.window.end());
    // The chip or the circuit may not reach all of the window, and a key that does nothing would puzzle.
    let [least, most] = <[f64; 2]>::from(before.vop_reach).map(|volts| volts - before.nominal_vop);
    let to_hundredths = |volts: f64| (volts * 100.0).round() / 100.0 + 0.0;
    let step = to_hundredths((high - low) / STEPS_IN_WINDOW).max(0.01);
    let mut trim = before.contrast;
    say(&format!(
        "This sets the contrast, by the voltage that drives the dots (Vop). It stays between {low} and {high} V, which is safe \
         for this module. {KEYS}"
    ));
    let is_kept = terminal.adjust(|by| {
        if by != 0 {
            let moved = (trim.max(least).min(most) + f64::from(by) * step).max(least).min(most);
            trim = to_hundredths(moved).max(-policy.max_trim()).min(policy.max_trim());
        }
        let volts = if by == 0 { before.vop } else { trial.set_trim(trim)?.vop };
        let end = if trim <= to_hundredths(least) {
            ", the lowest"
        } else if trim >= to_hundredths(most) {
            ", the highest"
        } else {
            ""
        };
        Ok(format!("{volts:.2} V{end}"))
    })?;
    if !is_kept {
        trial.set_trim(before.contrast)?;
    } else if before.config.setup.module.generic && !(least + step..most - step).contains(&trim) {
        say(
            "If that was not far enough, your board needs another voltage than most. See \"Blank or faint\" in \
             /usr/share/doc/lcmd/docs/troubleshooting.md.",
        );
    }
    Ok(Some(Level::Trim(trim)).filter(|_| is_kept && trim != before.contrast))
}

/// `None` if it stays as it was.
pub fn adjust(terminal: &Terminal, trial: &mut Trial) -> Result<Option<Level>> {
    if trial.status()?.config.setup.module.contrast == Contrast::Brightness {
        brightness(terminal, trial)
    } else {
        trim(terminal, trial)
    }
}
