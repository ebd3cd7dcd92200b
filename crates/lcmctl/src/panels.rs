//! Choosing among several panels, and `lcmctl list`.

use std::time::Duration;

use anyhow::{Context, Result};
use futures_util::future::join_all;
use lcmd_client::{Bus, Display, Error, Panel};
use lcmd_name::PanelName;
use lcmd_program::say;
use lcmd_text::{printable, quoted};

pub const VARIABLE: &str = "LCMD_DISPLAY";
/// For a daemon's answer, so that one that has stalled does not hide the others.
const ANSWER_TIME: Duration = Duration::from_secs(3);

/// `given` is `--display`. It goes into the environment, so that a command that is run from here means the same panel.
/// No thread may have been started.
#[allow(unsafe_code)]
pub fn choose(bus: Bus, given: Option<&str>, is_service: bool) -> Result<Panel> {
    if let Some(name) = given {
        // SAFETY: the process has one thread.
        unsafe { std::env::set_var(VARIABLE, name) };
    }
    let Some(name) = std::env::var_os(VARIABLE) else {
        // A service belongs to its panel.
        return Ok(if is_service { Panel::unnamed(bus) } else { bus.into() });
    };
    let name = name.to_string_lossy();
    if name.is_empty() {
        return Ok(Panel::unnamed(bus));
    }
    let origin = if given.is_some() { "--display" } else { VARIABLE };
    Panel::named(bus, &name).with_context(|| format!("{origin} is {}", quoted(&name)))
}

pub fn name_of(panel: &Panel) -> PanelName {
    panel.name().and_then(|name| name.parse().ok()).unwrap_or_default()
}

/// For a service, which waits for its panel and might wait for ever.
pub async fn say_waiting(panel: &Panel) {
    match panel.explain_absence().await {
        Some(why) => log::info!("waiting for lcmd: {why}"),
        None => log::info!("waiting for lcmd"),
    }
}

/// Until it answers. The bus need not be there yet either. The error is that of the last try.
pub async fn wait_for(panel: &Panel, limit: Duration) -> Result<()> {
    const PAUSE: Duration = Duration::from_millis(50);
    let mut last_error = Error::NoAnswer("it is there, but has not answered".to_owned());
    let keep_trying = async {
        while let Err(error) = Display::connect(panel).await {
            last_error = error;
            tokio::time::sleep(PAUSE).await;
        }
    };
    let outcome = tokio::time::timeout(limit, keep_trying).await;
    outcome.map_err(|_| last_error.into())
}

async fn describe(panel: &Panel) -> Result<String> {
    let display = Display::connect(panel).await?;
    let all: serde_json::Value = serde_json::from_str(&display.status().await?.to_json())?;
    let (module, screen) = (all["Module"].as_str().unwrap_or_default(), display.screen());
    Ok(format!("{module:<15} {}x{}", screen.width, screen.height))
}

pub async fn list(bus: Bus) -> Result<()> {
    let panels = Panel::running(bus).await?;
    if panels.is_empty() {
        log::warn!("no panel is running");
    }
    let answers =
        join_all(panels.iter().map(|panel| tokio::time::timeout(ANSWER_TIME, describe(panel)))).await;
    for (panel, answer) in panels.iter().zip(answers) {
        let text = match answer {
            Ok(Ok(text)) => text,
            Ok(Err(error)) => format!("({error})"),
            Err(_) => "(does not answer)".to_owned(),
        };
        say(printable(&format!("{:<12} {text}", panel.name().unwrap_or("(unnamed)"))))?;
    }
    Ok(())
}
