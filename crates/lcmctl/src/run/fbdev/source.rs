//! The framebuffer's pictures.

use std::io;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use anyhow::Result;
use lcmd_client::{Display, Entry, Kind};
use lcmd_draw::dither::Dither;
use lcmd_draw::image::to_frame;
use lcmd_draw::pixels::{Format, Geometry};
use lcmd_frame::{Frame, Rect};
use lcmd_program::lock;
use lcmd_text::choose;

use super::device::Framebuffer;
use crate::run::look::Look;
use crate::run::output::{FRAME_TIME, Source};

/// Stores through a mapping give no event, so the memory is looked at: at every frame while it changes,
/// and less often, down to this, as it stays still.
const SLOWEST_LOOK: Duration = Duration::from_millis(100);
const BACK_OFF: u32 = 16;

/// What the shared buffer holds, without the layers over it.
pub async fn buffer_picture(display: &Display) -> Option<Frame> {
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

/// What the program finds in the framebuffer.
pub async fn first_picture(display: &Display, is_on_layer: bool) -> Result<Frame> {
    if !is_on_layer && let Some(picture) = buffer_picture(display).await {
        return Ok(picture);
    }
    // In the program's picture, an alarm or a badge would outlast its end.
    let comes_and_goes = |entry: &Entry| {
        entry.is_visible && matches!(entry.kind, Kind::Notification | Kind::Named | Kind::Screen)
    };
    if display.stack().await?.iter().any(comes_and_goes) {
        let Rect { width, height, .. } = display.screen();
        return Ok(Frame::new(width as usize, height as usize));
    }
    Ok(to_frame(&display.screenshot().await?)?)
}

pub struct Poller {
    device: Arc<Mutex<Framebuffer>>,
    changed_at: Instant,
}

impl Poller {
    pub fn new(device: Arc<Mutex<Framebuffer>>) -> Self {
        Self { device, changed_at: Instant::now() }
    }
}

impl Source for Poller {
    async fn wait(&mut self) {
        tokio::time::sleep((self.changed_at.elapsed() / BACK_OFF).clamp(FRAME_TIME, SLOWEST_LOOK)).await;
    }

    fn has_changed(&mut self, _is_last_look: bool) -> io::Result<bool> {
        let has_changed = lock(&self.device).look()?;
        if has_changed {
            self.changed_at = Instant::now();
        }
        Ok(has_changed)
    }

    fn picture(&mut self, screen: Rect, look: Look) -> Frame {
        lock(&self.device).picture(screen, look)
    }
}
