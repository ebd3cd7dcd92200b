//! `lcmctl run`: the panel as `/dev/fb0`, for a program that knows nothing of lcmd.

mod device;
mod output;
mod program;
mod seccomp;
mod stat;
mod syscalls;

use std::ffi::OsString;
use std::process::ExitStatus;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use lcmd_client::{Bus, Display};
use lcmd_draw::dither::Dither;
use lcmd_draw::image::to_frame;
use lcmd_draw::pixels::{Format, Geometry};
use lcmd_frame::Frame;
use lcmd_program::lock;
use lcmd_text::choose;

pub use program::{LEFTOVERS_COMMAND, serve_leftovers};

use device::Device;
use output::Output;

/// Stores through a mapping give no event, so the memory is looked at: this often while it changes,
/// and less often, down to the slowest, as it stays still.
const FASTEST_LOOK: Duration = Duration::from_millis(16);
const SLOWEST_LOOK: Duration = Duration::from_millis(100);
const BACK_OFF: u32 = 16;

/// What the shared buffer holds, without the layers over it.
async fn buffer_picture(display: &Display) -> Option<Frame> {
    let (buffer, screen) = (display.buffer().await.ok()?, display.screen());
    let geometry = Geometry {
        width: screen.width as usize,
        height: screen.height as usize,
        format: choose(&buffer.format, &Format::NAMES).ok()?,
        dither: Dither::Ordered,
    };
    let raw = std::fs::read(buffer.path).ok()?;
    (raw.len() == geometry.length()).then(|| geometry.decode(&raw))
}

/// `size` is that of the screen that the program is offered, if not the panel's.
pub async fn run(
    bus: Bus,
    words: Vec<OsString>,
    size: Option<(u32, u32)>,
    wants_layer: bool,
) -> Result<ExitStatus> {
    let display = Display::connect(bus).await?;
    let screenshot = to_frame(&display.screenshot().await?)?;
    let picture = if wants_layer { None } else { buffer_picture(&display).await };
    let picture = picture.unwrap_or(screenshot);
    let size = size.map_or(picture.size(), |(width, height)| (width as usize, height as usize));
    let device = Arc::new(Mutex::new(Device::new(&picture, size).context("cannot make the framebuffer")?));
    let mut output = Output::new(display, picture);
    if wants_layer {
        output.open_layer(bus).await?;
    }

    let served = Arc::clone(&device);
    let mut program = tokio::task::spawn_blocking(move || program::run(words, &served));
    let mut changed_at = Instant::now();
    loop {
        let pause = (changed_at.elapsed() / BACK_OFF).clamp(FASTEST_LOOK, SLOWEST_LOOK);
        let ended = tokio::select! {
            status = &mut program => Some(status),
            () = tokio::time::sleep(pause) => None,
            () = output.wait_for_blank_layer() => None,
        };
        if let Some(picture) = lock(&device).changed_picture()? {
            output.set(picture);
            changed_at = Instant::now();
        }
        output.send().await?;
        if let Some(status) = ended {
            output.close().await;
            return status?;
        }
    }
}
