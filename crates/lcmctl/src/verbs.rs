//! From each verb's arguments to what carries it out.

use std::ffi::OsString;
use std::path::Path;

use anyhow::{Result, bail};
use clap::CommandFactory;
use lcmd_client::{Bus, Display, Drawing, Options, Panel, Rect};
use lcmd_draw::image::Fit;
use lcmd_draw::text::Align;
use lcmd_text::choose;

use crate::arguments::{Arguments, Lettering, Place, Verb};
use crate::child::EndedWith;
use crate::lookout::{Drawn, Lookout};
use crate::surface::Corner;
use crate::{
    bringup, buttons, console, control, curve, input, keys, lcdproc, notify, pages, panels, picture, status,
};

/// The box at a place. A width or height that is not given reaches the screen's edge.
fn box_at(place: &Place, height: Option<u32>, screen: Rect) -> Rect {
    let (x, y) = (i64::from(place.x), i64::from(place.y));
    let side = |given: Option<u32>, room: i64| given.map_or(room.max(1), i64::from);
    Rect { x, y, width: side(place.width, screen.width - x), height: side(height, screen.height - y) }
}

fn chosen<T: Copy>(name: &str, choices: &[(&str, T)]) -> Result<T> {
    choose(name, choices).map_err(anyhow::Error::msg)
}

fn options_of(lettering: &Lettering) -> Options {
    Options::new().with("font", lettering.font.as_str()).with("invert", lettering.invert)
}

/// The part of its box that a text takes.
async fn inked_part(
    display: &Display,
    region: Rect,
    text: &str,
    font: &str,
    wrap: bool,
    aligns: [Align; 2],
) -> Result<Rect> {
    let wrap_at = if wrap { region.width as u32 } else { 0 };
    let (width, height) =
        display.measure(text, &Options::new().with("font", font).with("width", wrap_at)).await?;
    let own_side = |side: i64, used: i64| if side == 0 { used } else { side };
    let region =
        Rect { width: own_side(region.width, width), height: own_side(region.height, height), ..region };
    let x = region.x + aligns[0].offset(region.width, width);
    let y = region.y + aligns[1].offset(region.height, height);
    Ok(Rect { x, y, width, height }.intersect(region))
}

async fn run_console(panel: &Panel, file: &Path, command: &[OsString], style: &console::Style) -> Result<()> {
    match command {
        [] => console::show(panel, input::open(file)?, style).await,
        _ if file != Path::new("-") => bail!("give a file or a command, not both"),
        // `--` is also how a file is named whose name starts with a dash.
        [only] if console::is_plain_file(only) => {
            console::show(panel, input::open(only.as_ref())?, style).await
        }
        _ => Err(EndedWith(console::run(panel, command, style).await?).into()),
    }
}

/// Draws, and returns once that has reached the module. It says so if the drawing cannot be seen.
async fn draw<'a>(panel: &Panel, draw: impl AsyncFnOnce(&Display) -> Result<Drawn<'a>>) -> Result<()> {
    let display = Display::connect(panel).await?;
    let drawn = draw(&display).await?;
    Ok(Lookout::default().look(&display, drawn).await?)
}

/// Makes a change, and returns once it has reached the module.
async fn change(panel: &Panel, change: impl AsyncFnOnce(&Display) -> Result<()>) -> Result<()> {
    let display = Display::connect(panel).await?;
    change(&display).await?;
    Ok(display.settle().await?)
}

pub async fn run(bus: Bus, panel: &Panel, verb: Verb) -> Result<()> {
    match verb {
        Verb::Text { words, place, height, lettering, align, valign, no_wrap, clear, surface } => {
            // A height of 0 is the text's own.
            let height = if valign.is_some() { height } else { height.or(Some(0)) };
            let valign = valign.as_deref().unwrap_or("top");
            let options = options_of(&lettering)
                .with("align", align.as_str())
                .with("valign", valign)
                .with("wrap", !no_wrap)
                .with("ellipsis", true);
            let aligns = [chosen(&align, &Align::ACROSS)?, chosen(valign, &Align::DOWN)?];
            draw(panel, async |display| {
                let (region, text) = (box_at(&place, height, display.screen()), input::text(&words)?);
                let inked = inked_part(display, region, &text, &lettering.font, !no_wrap, aligns).await?;
                let drawing = |corner: Corner| {
                    let mut drawing = Drawing::new();
                    if clear {
                        drawing.clear_all();
                    }
                    drawing.text(corner.place(region), &text, &options);
                    drawing
                };
                surface.draw(display, inked, drawing).await?;
                Ok(surface.drawn(inked))
            })
            .await
        }
        Verb::Image { file, place, height, fit, dither, threshold, invert, time_limit, repeat, surface } => {
            let mut options = Options::new().with("dither", dither.as_str()).with("invert", invert);
            if let Some(level) = threshold {
                options = options.with("threshold", u32::from(level));
            }
            let fit = chosen(&fit, &Fit::NAMES)?;
            let order_for = |screen| {
                let target = picture::Target { region: box_at(&place, height, screen), screen, fit, invert };
                picture::Order { target, all_frames: true, time_limit }
            };
            picture::show(panel, input::seekable(&file)?, order_for, options, repeat, &surface).await
        }
        Verb::Marquee { words, place, lettering, speed, motion, surface } => {
            let region = Rect::new(place.x, place.y, place.width.unwrap_or(0), 0);
            let options = options_of(&lettering).with("speed", speed).with("motion", motion.as_str());
            draw(panel, async |display| {
                let (text, font) =
                    (input::text(&words)?, Options::new().with("font", lettering.font.as_str()));
                let (_, height) = display.measure(&text.replace('\n', " "), &font).await?;
                let inked = box_at(&place, Some(height as u32), display.screen());
                let drawing =
                    |corner: Corner| Drawing::new().marquee(corner.place(region), &text, &options).clone();
                surface.draw(display, inked, drawing).await?;
                Ok(surface.drawn(inked))
            })
            .await
        }
        Verb::Notify(notice) => notify::run(panel, notice).await,
        Verb::Console { file, font, no_wrap, encoding, buttons, command } => {
            run_console(panel, &file, &command, &console::Style { font, wrap: !no_wrap, encoding, buttons })
                .await
        }
        Verb::Clear { layer: None } => {
            draw(panel, async |display| {
                display.draw(Drawing::new().clear_all()).await?;
                Ok(Drawn::Nothing)
            })
            .await
        }
        // What is not there is no error: a script need not know whether it has been there, or a press has ended it.
        Verb::Clear { layer: Some(name) } => {
            change(panel, async |display| Ok(display.remove_layer(&name).await.map(drop)?)).await
        }
        Verb::Dismiss { id: Some(id) } => {
            change(panel, async |display| Ok(display.dismiss_notification(&id).await.map(drop)?)).await
        }
        Verb::Dismiss { id: None } => change(panel, async |display| Ok(display.dismiss().await?)).await,
        Verb::Sleep { until_press: true } => {
            change(panel, async |display| Ok(display.sleep_until_press().await?)).await
        }
        Verb::Sleep { until_press: false } => change(panel, async |display| Ok(display.sleep().await?)).await,
        Verb::Wake => change(panel, async |display| Ok(display.wake().await?)).await,

        Verb::Run(_) => bail!("`run` must not be started inside a runtime"),
        Verb::DecodePicture { order } => picture::serve(&order),
        Verb::Pages(order) => pages::main(panel, &order).await,
        Verb::Lcdproc { listen, allow_user, size, menu_key } => {
            lcdproc::run(panel, lcdproc::Order { address: listen, users: allow_user, size, menu_key }).await
        }

        Verb::List => panels::list(bus).await,
        Verb::Status { json, check: true } => status::check(bus, panel, json).await,
        Verb::Status { json, check: false } => status::print(&Display::connect(panel).await?, json).await,
        Verb::Contrast { value, step_time } => match value.as_deref() {
            Some("curve") => curve::print(&Display::connect(panel).await?).await,
            Some("sweep") => bringup::sweep(panel, step_time).await,
            value => control::contrast(&Display::connect(panel).await?, value).await,
        },
        Verb::Backlight { value } => {
            control::backlight(&Display::connect(panel).await?, value.as_deref()).await
        }
        Verb::Screenshot { file, scale } => {
            control::screenshot(&Display::connect(panel).await?, &file, scale.scale).await
        }
        Verb::Record(order) => picture::record::record(panel, &order).await,
        Verb::Watch => control::watch(panel).await,
        Verb::Buttons { releases, take } => buttons::print_all(panel, releases, take).await,
        Verb::Press { names, hold } => buttons::press(panel, &names, hold.unwrap_or_default()).await,
        Verb::Keys => keys::run(panel).await,
        Verb::Pattern { name, time } => bringup::patterns(panel, name.as_deref(), time).await,
        Verb::SelfTest => bringup::self_test(&Display::connect(panel).await?).await,
        Verb::WriteManual { directory } => lcmd_program::manual::write(&directory, Arguments::command(), "1"),
    }
}
