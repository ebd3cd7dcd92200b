//! The emulated OLED's pictures.

use std::io;
use std::sync::{Arc, Mutex};
use std::time::Instant;

use lcmd_draw::dither::Dither;
use lcmd_draw::image::{Fit, scaled_level};
use lcmd_emulator::{Oled, OledModel};
use lcmd_frame::{Frame, Rect};
use lcmd_program::lock;
use tokio::sync::Notify;

use super::resume::SavedChip;
use crate::run::look::Look;
use crate::run::output::{FRAME_TIME, Source};

/// Low enough that a line of one dot is still there at half the size.
const SHRUNK_THRESHOLD: Dither = Dither::Threshold(100);

/// The OLED, as the bus and the output share it.
pub struct Chip {
    oled: Mutex<Oled>,
    written: Notify,
}

impl Chip {
    pub fn write(&self, bytes: &[u8], now: Instant) {
        lock(&self.oled).write(bytes, now);
        self.written.notify_one();
    }

    pub fn read(&self, space: &mut [u8]) {
        lock(&self.oled).read(space);
    }
}

pub struct Glass {
    pub chip: Arc<Chip>,
    saved: Option<SavedChip>,
    picture: Frame,
    looked_at: Instant,
    has_warned_of_size: bool,
}

impl Glass {
    pub fn new(model: OledModel, saved: Option<SavedChip>) -> anyhow::Result<Self> {
        let oled = saved.as_ref().map_or_else(|| Ok(Oled::new(model)), |saved| saved.read(model))?;
        let chip = Arc::new(Chip { oled: Mutex::new(oled), written: Notify::new() });
        Ok(Self {
            chip,
            saved,
            picture: Frame::new(1, 1),
            looked_at: Instant::now(),
            has_warned_of_size: false,
        })
    }
}

impl Source for Glass {
    async fn wait(&mut self) {
        tokio::time::sleep_until((self.looked_at + FRAME_TIME).into()).await;
        let (next_look, written) =
            (lock(&self.chip.oled).next_look(Instant::now()), self.chip.written.notified());
        match next_look {
            Some(time) => _ = tokio::time::timeout_at(time.into(), written).await,
            None => written.await,
        }
    }

    fn has_changed(&mut self, is_last_look: bool) -> io::Result<bool> {
        let mut oled = lock(&self.chip.oled);
        if is_last_look {
            oled.settle();
            if let Some(saved) = &self.saved {
                // A later run may yet switch it on.
                saved.write(&oled.saved());
            } else if oled.is_drawn_on_in_the_dark() {
                log::warn!(
                    "nothing was shown: the program drew, but never switched the OLED on (command 0xAF). If an earlier run did, give each --resume"
                );
            }
        }
        self.looked_at = Instant::now();
        Ok(oled.take_picture(self.looked_at).map(|picture| self.picture = picture).is_some())
    }

    /// Centred, and shrunk only if it has to be.
    fn picture(&mut self, panel: Rect, look: Look) -> Frame {
        let Rect { width, height, .. } = self.picture.bounds();
        let size = (width as u32, height as u32);
        let mut placed = Rect { x: (panel.width - width) / 2, y: (panel.height - height) / 2, width, height };
        if width > panel.width || height > panel.height {
            placed = Fit::Contain.place(size.0, size.1, panel);
            // A program may switch the glass on before it has said how many rows it has.
            if !self.picture.is_blank() && !std::mem::replace(&mut self.has_warned_of_size, true) {
                let (across, down) = (panel.width, panel.height);
                log::warn!(
                    "the program's {width}x{height} dots are shrunk to fit the display's {across}x{down}"
                );
            }
        }
        let level = |x, y| if self.picture.get(x, y) { u8::MAX } else { 0 };
        let dither = look.dither.unwrap_or(SHRUNK_THRESHOLD);
        let mut dots = dither.apply(panel.width as usize, panel.height as usize, |x, y| {
            scaled_level(placed, size, x as i64, y as i64, level)
        });
        // Only now, since the low threshold is for keeping the program's thin lines.
        if look.invert {
            dots.invert(placed);
        }
        dots
    }

    fn brightness(&self) -> Option<u32> {
        // At 0 % lcmd switches an OLED off, where the chip's own 0 is only dim.
        lock(&self.chip.oled).contrast().map(|level| ((u32::from(level) * 100 + 127) / 255).max(1))
    }
}
