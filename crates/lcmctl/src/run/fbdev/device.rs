//! The framebuffer that the program sees: its memory, its mode, and the structures of `linux/fb.h`.

use std::fs::File;
use std::io;
use std::mem::offset_of;
use std::os::unix::fs::FileExt;
use std::time::{Duration, Instant, SystemTime};

use framebuffer::VarScreeninfo;
use lcmd_draw::dither::Dither;
use lcmd_draw::image::{Fit, scaled_level};
use lcmd_draw::pixels::{Format, Geometry};
use lcmd_frame::{Frame, Rect};
use rustix::fs::{MemfdFlags, memfd_create};

use crate::run::look::Look;

const NAME: &str = "lcmd";
pub const VARIABLE_INFO_BYTES: usize = size_of::<VarScreeninfo>();
const VISUAL_TRUECOLOR: usize = 2;
const VSYNC_PERIOD: Duration = Duration::from_micros(1_000_000 / 60);

fn put(structure: &mut [u8], offset: usize, words: &[usize]) {
    for (place, word) in structure[offset..].chunks_exact_mut(4).zip(words) {
        place.copy_from_slice(&(*word as u32).to_ne_bytes());
    }
}

pub fn word_at(structure: &[u8], offset: usize) -> u32 {
    structure[offset..].first_chunk().map_or(0, |bytes| u32::from_ne_bytes(*bytes))
}

pub struct Framebuffer {
    pub store: File,
    /// The pixels as the program has them: the store, or a mount of it.
    pub memory: Box<dyn FileExt + Send>,
    geometry: Geometry,
    /// The memory at the last look or change of mode.
    seen: Vec<u8>,
    /// When the store had last been written by then.
    seen_write: SystemTime,
    has_unseen_change: bool,
    started_at: Instant,
}

impl Framebuffer {
    /// It starts with the panel's `picture`.
    pub fn new(picture: &Frame, (width, height): (usize, usize)) -> io::Result<Self> {
        let geometry = Geometry { width, height, format: Format::Xrgb8888, dither: Dither::Ordered };
        let placed = Fit::Contain.place(width as u32, height as u32, picture.bounds());
        let on_panel =
            |pixel: usize, pixels: usize, dots: i64| (2 * pixel + 1) * dots as usize / (2 * pixels);
        let mut seen = Vec::with_capacity(geometry.length());
        for y in 0..height {
            for x in 0..width {
                let dot = (
                    placed.x as usize + on_panel(x, width, placed.width),
                    placed.y as usize + on_panel(y, height, placed.height),
                );
                seen.extend([if picture.get(dot.0, dot.1) { 0xFF } else { 0 }; 4]);
            }
        }
        let store = File::from(memfd_create("fb0", MemfdFlags::CLOEXEC)?);
        store.write_all_at(&seen, 0)?;
        let memory = Box::new(store.try_clone()?);
        let seen_write = store.metadata()?.modified()?;
        Ok(Self {
            store,
            memory,
            geometry,
            seen,
            seen_write,
            has_unseen_change: false,
            started_at: Instant::now(),
        })
    }

    /// The bytes of the screen in its present mode.
    pub fn length(&self) -> usize {
        self.geometry.length()
    }

    pub fn next_vsync(&self) -> Instant {
        self.started_at
            + VSYNC_PERIOD.mul_f64(self.started_at.elapsed().div_duration_f64(VSYNC_PERIOD).floor() + 1.0)
    }

    /// Whether the memory has changed since the last look, or has been written: a program that repeats itself is alive.
    pub fn look(&mut self) -> io::Result<bool> {
        let mut raw = vec![0; self.geometry.length()];
        self.memory.read_exact_at(&mut raw, 0)?;
        let last_write = self.store.metadata()?.modified()?;
        let has_changed =
            std::mem::take(&mut self.has_unseen_change) || raw != self.seen || last_write != self.seen_write;
        self.seen = raw;
        self.seen_write = last_write;
        Ok(has_changed)
    }

    /// What was last seen, scaled to the panel.
    pub fn picture(&self, panel: Rect, look: Look) -> Frame {
        let size = (self.geometry.width as u32, self.geometry.height as u32);
        let placed = Fit::Contain.place(size.0, size.1, panel);
        let level = |x: usize, y: usize| look.level(self.geometry.level_at(&self.seen, x, y));
        look.dither.unwrap_or(self.geometry.dither).apply(
            panel.width as usize,
            panel.height as usize,
            |x, y| scaled_level(placed, size, x as i64, y as i64, level),
        )
    }

    /// Takes 16 or 32 bits a pixel, and keeps the picture. As with a real driver that cannot do what is asked,
    /// the rest of the request is left as it was, which the program sees in the answer.
    pub fn set_mode(&mut self, request: &[u8]) -> io::Result<()> {
        let format = match word_at(request, offset_of!(VarScreeninfo, bits_per_pixel)) {
            15 | 16 => Format::Rgb565,
            24 | 32 => Format::Xrgb8888,
            _ => return Ok(()),
        };
        const ACTIVATE_TEST: u32 = 2;
        if format == self.geometry.format
            || word_at(request, offset_of!(VarScreeninfo, activate)) & 0xF == ACTIVATE_TEST
        {
            return Ok(());
        }
        let mut old = vec![0; self.geometry.length()];
        self.memory.read_exact_at(&mut old, 0)?;
        self.has_unseen_change |= old != self.seen;
        let mut new = Vec::new();
        for y in 0..self.geometry.height {
            for x in 0..self.geometry.width {
                let level = self.geometry.level_at(&old, x, y);
                let (five, six) = (u16::from(level >> 3), u16::from(level >> 2));
                match format {
                    Format::Rgb565 => new.extend((five << 11 | six << 5 | five).to_le_bytes()),
                    _ => new.extend([level; 4]),
                }
            }
        }
        self.geometry.format = format;
        self.memory.write_all_at(&new, 0)?;
        self.seen = new;
        self.seen_write = self.store.metadata()?.modified()?;
        Ok(())
    }

    /// A `struct fb_var_screeninfo`.
    pub fn variable_info(&self) -> Vec<u8> {
        let Geometry { width, height, format, .. } = self.geometry;
        let mut info = vec![0; VARIABLE_INFO_BYTES];
        put(&mut info, offset_of!(VarScreeninfo, xres), &[width, height, width, height]);
        put(&mut info, offset_of!(VarScreeninfo, bits_per_pixel), &[format.bits()]);
        // The offset and length of red, green and blue, each with a word that is always 0.
        let channels = if format == Format::Rgb565 {
            [11, 5, 0, 5, 6, 0, 0, 5, 0]
        } else {
            [16, 8, 0, 8, 8, 0, 0, 8, 0]
        };
        put(&mut info, offset_of!(VarScreeninfo, red), &channels);
        info
    }

    /// A `struct fb_fix_screeninfo`. Its name is followed by an address, so its layout depends on the program.
    pub fn fixed_info(&self, pointer_bytes: usize) -> Vec<u8> {
        let mut info = vec![0; if pointer_bytes == 4 { 68 } else { 80 }];
        info[..NAME.len()].copy_from_slice(NAME.as_bytes());
        // smem_len, type, type_aux, visual, three short steps for panning in two words, and line_length.
        let words = [self.geometry.length(), 0, 0, VISUAL_TRUECOLOR, 0, 0, self.geometry.stride()];
        put(&mut info, 16 + pointer_bytes, &words);
        info
    }

    /// The files in `/sys/class/graphics/fb0`.
    pub fn attributes(&self) -> [(&'static str, String); 6] {
        let Geometry { width, height, format, .. } = self.geometry;
        [
            ("name", format!("{NAME}\n")),
            ("virtual_size", format!("{width},{height}\n")),
            ("modes", format!("U:{width}x{height}p-0\n")),
            ("bits_per_pixel", format!("{}\n", format.bits())),
            ("stride", format!("{}\n", self.geometry.stride())),
            ("rotate", "0\n".to_owned()),
        ]
    }
}
