//! The ready-made items that trim the panel from its own buttons.

use lcmd_client::{Display, Error, Result, Status};

use crate::control::stepped_trim;

/// In percent.
const BACKLIGHT_STEP: i64 = 5;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Setting {
    Contrast,
    Backlight,
}

/// A setting's value, and where that lies between its ends.
#[derive(Clone, Default)]
pub struct Gauge {
    pub text: String,
    pub fraction: f64,
}

impl Setting {
    /// Why it cannot be set on this panel, in few enough words for its screen.
    pub fn obstacle(self, status: &Status) -> Option<&'static str> {
        match (self, status.vop_control.as_str()) {
            (Self::Contrast, _) if status.is_oled => Some("Use backlight instead"),
            (Self::Contrast, "manual" | "none") => Some("Use the contrast knob"),
            _ => None,
        }
    }

    /// Moves it up or down by some steps, or with none only reads it. The daemon saves it.
    pub async fn adjust(self, display: &Display, steps: i64) -> Result<Gauge> {
        let status = display.status().await?;
        if let Some(why) = self.obstacle(&status) {
            return Err(Error::Refused(why.to_owned()));
        }
        match self {
            Self::Contrast => {
                let trim = stepped_trim(&status, steps);
                if steps != 0 {
                    display.set_contrast(trim).await?;
                }
                let (low, high) = status.vop_reach.into_inner();
                let vop = (status.nominal_vop + trim).max(low).min(high);
                Ok(Gauge {
                    text: format!("{:+.1} V", vop - status.nominal_vop),
                    fraction: (vop - low) / (high - low),
                })
            }
            Self::Backlight => {
                // An OLED at 0 is dark, and nobody could see to turn it up again.
                let least = if status.is_oled { BACKLIGHT_STEP } else { 0 };
                let mut percent = i64::from(status.backlight);
                if steps != 0 {
                    percent = (percent + steps * BACKLIGHT_STEP).clamp(least, 100);
                    display.set_backlight(percent as u32).await?;
                }
                Ok(Gauge { text: format!("{percent}%"), fraction: percent as f64 / 100.0 })
            }
        }
    }
}
