//! The verbs that look at the display or adjust it.

use std::io::{IsTerminal, Write};
use std::path::Path;
use std::time::Duration;

use anyhow::{Result, anyhow, bail};
use lcmd_client::{Display, Panel, Status};
use lcmd_draw::image::to_frame;
use lcmd_program::say;
use lcmd_program::terminal::View;
use lcmd_text::printable;

use crate::lasting::Lasting;
use crate::picture::screenshot;

const WATCH_INTERVAL: Duration = Duration::from_millis(100);
/// What `contrast up` and `down` change the trim by, in volts.
const CONTRAST_STEP: f64 = 0.1;

/// The trim after some steps up, or with a negative count down.
pub fn stepped_trim(status: &Status, steps: i64) -> f64 {
    // From where Vop really is, so that steps past the end of its reach do not pile up.
    let ((low, high), nominal) = (status.vop_reach.clone().into_inner(), status.nominal_vop);
    let trim = status.contrast.max(low - nominal).min(high - nominal) + steps as f64 * CONTRAST_STEP;
    let widest = status.vop_window.end() - status.vop_window.start();
    (trim.max(-widest).min(widest) * 1000.0).round() / 1000.0
}

/// A failure is only a warning, since a script on a read-only system may well set these at each boot.
async fn save(display: &Display, what: &str) {
    if let Err(error) = display.save().await {
        log::warn!("{what} is set, but cannot be saved, so it will be gone after a restart: {error}");
    }
}

async fn set_trim(display: &Display, status: &Status, value: &str) -> Result<()> {
    let trim = match value {
        "up" => stepped_trim(status, 1),
        "down" => stepped_trim(status, -1),
        _ => value
            .trim_end_matches(['v', 'V'])
            .parse()
            .map_err(|_| anyhow!("give a trim in volts such as 0.2, or up, down, curve, forget or sweep"))?,
    };
    display.set_contrast(trim).await?;
    if !display.contrast_curve().await?.trims.iter().any(|(_, learnt)| *learnt == trim) {
        log::warn!(
            "the sensor gives no temperature, so this trim is not learnt, and holds only until it does"
        );
    }
    Ok(())
}

pub async fn contrast(display: &Display, value: Option<&str>) -> Result<()> {
    let mut status = display.status().await?;
    if status.vop_control == "none" {
        // The daemon's refusal says why.
        display.set_contrast(0.0).await?;
    }
    if let Some(value) = value {
        match value {
            "forget" => display.forget_contrast().await?,
            _ => set_trim(display, &status, value).await?,
        }
        save(display, "the trim").await;
        status = display.status().await?;
    }
    let advice = if status.vop_control == "manual" { " (set this with the contrast knob)" } else { "" };
    Ok(say(format!("trim {:+.2} V, Vop {:.2} V{advice}", status.contrast, display.vop().await?))?)
}

pub async fn backlight(display: &Display, value: Option<&str>) -> Result<()> {
    let percent = match value {
        None => return Ok(say(display.status().await?.backlight)?),
        Some("on") => 100,
        Some("off") => 0,
        Some(value) => value
            .trim_end_matches('%')
            .parse()
            .map_err(|_| anyhow!("give a percentage from 0 to 100, on or off"))?,
    };
    display.set_backlight(percent).await?;
    save(display, "the level").await;
    Ok(())
}

pub async fn screenshot(display: &Display, file: &Path, scale: u32) -> Result<()> {
    let picture = to_frame(&display.screenshot().await?)?;
    if file != Path::new("-") {
        return screenshot::save(file, &picture, scale);
    }
    let mut stdout = std::io::stdout();
    if stdout.is_terminal() {
        bail!("a PNG would garble this terminal; name a file, or use `lcmctl watch`");
    }
    stdout.write_all(&screenshot::encode_for(file, &picture, scale)?)?;
    Ok(stdout.flush()?)
}

pub async fn watch(panel: &Panel) -> Result<()> {
    let (mut lasting, _) = Lasting::open(panel).await?;
    let mut view = View::default();
    loop {
        let look = async |display: &Display| Ok((display.status().await?, display.screenshot().await?));
        if let Some((status, png)) = lasting.call(look).await? {
            view.show(to_frame(&png)?, &format!("power: {}. Ctrl-C stops.", printable(&status.power_state)))?;
        }
        if let Ok(attached) = tokio::time::timeout(WATCH_INTERVAL, lasting.attached()).await {
            attached?;
        }
    }
}
