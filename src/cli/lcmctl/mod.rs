//! The `lcmctl` command.

mod arguments;
mod bringup;
mod console;
mod input;
mod status;

use std::io::{IsTerminal, Write};
use std::path::Path;
use std::process::ExitCode;
use std::time::Duration;

use anyhow::{Context, Result, anyhow, bail};
use clap::Parser;
use zbus::Variant;
use zbus::proxy::CacheProperties;

pub use arguments::Arguments;

use super::say;
use super::terminal::View;
use crate::daemon::{Bus, logging};
use crate::dbus::proxy::{CanvasProxy, DisplayProxy, Options};
use crate::draw::image::{MAX_IMAGE_BYTES, to_frame};
use arguments::Verb;

const WATCH_INTERVAL: Duration = Duration::from_millis(100);
/// What `contrast up` and `down` change the trim by, in volts.
const CONTRAST_STEP: f64 = 0.1;

struct Client {
    display: DisplayProxy<'static>,
    canvas: CanvasProxy<'static>,
    width: u32,
    height: u32,
}

pub fn main() -> ExitCode {
    let Arguments { session, verb } =
        Arguments::parse_from(input::guard_minus_signs(std::env::args_os().collect()));
    logging::init(log::LevelFilter::Warn);
    super::main(async move {
        let run = async { Client::connect(session).await?.run(verb).await };
        run.await.map_err(|error| explain(error, session))
    })
}

/// The name and text of an error that came over the bus.
fn bus_error(error: &anyhow::Error) -> Option<(String, String)> {
    use zbus::DBusError;
    match error.downcast_ref::<zbus::Error>()? {
        zbus::Error::MethodError(name, message, _) => {
            Some((name.to_string(), message.clone().unwrap_or_default()))
        }
        zbus::Error::FDO(error) => {
            Some((error.name().to_string(), error.description().unwrap_or("").to_owned()))
        }
        _ => None,
    }
}

fn daemon_is_gone(error: &anyhow::Error) -> bool {
    let gone = [".ServiceUnknown", ".NameHasNoOwner", ".NoReply"];
    bus_error(error).is_some_and(|(name, _)| gone.iter().any(|ending| name.ends_with(ending)))
}

/// Turns the bus's errors into what to do about them.
fn explain(error: anyhow::Error, session: bool) -> anyhow::Error {
    match bus_error(&error) {
        None => error,
        Some((name, message)) if name.starts_with("org.lcmd1.") => anyhow!(message),
        Some((name, _)) if name.ends_with(".AccessDenied") => {
            anyhow!(
                "only root and group video may use the display; run `sudo usermod -aG video $USER` and log in again"
            )
        }
        Some(_) if daemon_is_gone(&error) && session => {
            anyhow!("lcmd is not running on the session bus; start `lcmd demo` or `lcmd --bus session`")
        }
        Some(_) if daemon_is_gone(&error) => {
            anyhow!(
                "lcmd is not running; start it with `sudo systemctl start lcmd`, or use --session for `lcmd demo`"
            )
        }
        Some((_, message)) => anyhow!("lcmd did not answer ({message}); see `systemctl status lcmd`"),
    }
}

/// From an edge to the screen's far edge, unless a size is given.
fn reach(size: Option<u32>, edge: i32, screen: u32) -> u32 {
    size.unwrap_or(screen.saturating_add_signed(edge.saturating_neg()).max(1))
}

impl Client {
    async fn connect(session: bool) -> Result<Self> {
        let bus = if session { Bus::Session } else { Bus::System };
        let connection = bus.connect().await.map_err(|error| {
            anyhow!(
                "{error}; for `lcmd demo`, use --session with the DBUS_SESSION_BUS_ADDRESS that it prints"
            )
        })?;
        let connection = connection.context("no bus")?;
        let display =
            DisplayProxy::builder(&connection).cache_properties(CacheProperties::No).build().await?;
        let (width, height) = (display.width().await?, display.height().await?);
        Ok(Self { canvas: CanvasProxy::new(&connection).await?, display, width, height })
    }

    async fn run(&self, verb: Verb) -> Result<()> {
        match verb {
            Verb::Text { words, place, height, lettering, align, valign, no_wrap, clear } => {
                let height =
                    if valign.is_some() { reach(height, place.y, self.height) } else { height.unwrap_or(0) };
                let options = Options::from([
                    ("font", lettering.font.into()),
                    ("invert", lettering.invert.into()),
                    ("align", align.into()),
                    ("valign", valign.unwrap_or("top".to_owned()).into()),
                    ("wrap", (!no_wrap).into()),
                ]);
                let (width, text) = (reach(place.width, place.x, self.width), input::text(&words)?);
                let draw: Vec<Variant<'_>> = vec![
                    place.x.into(),
                    place.y.into(),
                    width.into(),
                    height.into(),
                    text.into(),
                    options.into(),
                ];
                self.canvas
                    .batch(&[("Clear", Vec::new()), ("DrawTextBox", draw)][usize::from(!clear)..])
                    .await?;
            }
            Verb::Image { file, place, height, fit, dither, threshold, invert } => {
                let mut options = Options::from([
                    ("fit", fit.into()),
                    ("dither", dither.into()),
                    ("invert", invert.into()),
                ]);
                options.extend(threshold.map(|level| ("threshold", level.into())));
                let (width, height) =
                    (reach(place.width, place.x, self.width), reach(height, place.y, self.height));
                let image = input::bytes(&file, MAX_IMAGE_BYTES)?;
                self.canvas.draw_image(place.x, place.y, width, height, &image, &options).await?;
            }
            Verb::Clear => self.canvas.clear().await?,
            Verb::Marquee { words, place, lettering, speed } => {
                let options = Options::from([
                    ("font", lettering.font.into()),
                    ("invert", lettering.invert.into()),
                    ("speed", speed.into()),
                ]);
                self.canvas
                    .start_marquee(
                        place.x,
                        place.y,
                        place.width.unwrap_or(0),
                        &input::text(&words)?,
                        &options,
                    )
                    .await?;
            }
            Verb::Notify { words, timeout } => {
                self.display.notify(&input::text(&words)?, timeout.as_millis() as u32).await?
            }
            Verb::Console { file, font, no_wrap } => console::run(self, &file, &font, !no_wrap).await?,
            Verb::Dismiss => self.display.dismiss().await?,
            Verb::Sleep => self.display.sleep().await?,
            Verb::Wake => self.display.wake().await?,
            Verb::Status { json } => return status::print(self, json).await,
            Verb::Contrast { value, step_time } if value.as_deref() == Some("sweep") => {
                return bringup::sweep(self, step_time).await;
            }
            Verb::Contrast { value, .. } => return self.contrast(value.as_deref()).await,
            Verb::Backlight { value } => return self.backlight(value.as_deref()).await,
            Verb::Screenshot { file } => return self.screenshot(&file).await,
            Verb::Watch => return self.watch().await,
            Verb::Pattern { name, time } => return bringup::patterns(self, name.as_deref(), time).await,
            Verb::SelfTest => return bringup::self_test(self).await,
        }
        Ok(self.display.flush().await?)
    }

    async fn contrast(&self, value: Option<&str>) -> Result<()> {
        if self.display.vop_control().await? == "none" {
            // The daemon's refusal says why.
            self.display.set_contrast(0.0).await?;
        }
        if let Some(value) = value {
            // From where Vop really is, so that steps past the window's end do not pile up.
            let ((low, high), nominal) =
                (self.display.vop_window().await?, self.display.nominal_vop().await?);
            let trim = self.display.contrast().await?.max(low - nominal).min(high - nominal);
            let step = |by: f64| (((trim + by).max(low - high).min(high - low)) * 1000.0).round() / 1000.0;
            let trim = match value {
                "up" => step(CONTRAST_STEP),
                "down" => step(-CONTRAST_STEP),
                _ => value
                    .trim_end_matches(['v', 'V'])
                    .parse()
                    .map_err(|_| anyhow!("give a trim in volts such as 0.2, or up, down or sweep"))?,
            };
            self.display.set_contrast(trim).await?;
        }
        let (trim, volts) = (self.display.contrast().await?, self.display.vop().await?);
        let manual = self.display.vop_control().await? == "manual";
        Ok(say(format!(
            "trim {trim:+.2} V, Vop {volts:.2} V{}",
            if manual { " (set this with the contrast knob)" } else { "" }
        ))?)
    }

    async fn backlight(&self, value: Option<&str>) -> Result<()> {
        let percent = match value {
            None => return Ok(say(self.display.backlight().await?)?),
            Some("on") => 100,
            Some("off") => 0,
            Some(value) => value
                .trim_end_matches('%')
                .parse()
                .map_err(|_| anyhow!("give a percentage from 0 to 100, on or off"))?,
        };
        Ok(self.display.set_backlight(percent).await?)
    }

    async fn screenshot(&self, file: &Path) -> Result<()> {
        let png = self.display.screenshot().await?;
        if file != Path::new("-") {
            return std::fs::write(file, png).with_context(|| format!("cannot write {}", file.display()));
        }
        let mut stdout = std::io::stdout();
        if stdout.is_terminal() {
            bail!("a PNG would garble this terminal; name a file, or use `lcmctl watch`");
        }
        stdout.write_all(&png)?;
        Ok(stdout.flush()?)
    }

    async fn watch(&self) -> Result<()> {
        let mut view = View::default();
        loop {
            let caption = format!(
                "power: {}. Ctrl-C stops.",
                crate::text::printable(&self.display.power_state().await?)
            );
            view.show(to_frame(&self.display.screenshot().await?)?, &caption)?;
            tokio::time::sleep(WATCH_INTERVAL).await;
        }
    }
}
