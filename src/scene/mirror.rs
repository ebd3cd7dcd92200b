//! Mirroring a kernel framebuffer, on a thread of its own because a large one is slow to read.

use std::fs::File;
use std::os::unix::fs::FileExt;
use std::path::PathBuf;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow, bail};
use framebuffer::{Bitfield, FixScreeninfo, Framebuffer, VarScreeninfo};
use tokio::sync::Notify;

use crate::draw::dither::{Dither, luma};
use crate::draw::image::{Fit, scaled_level};
use crate::frame::Frame;
use crate::sync::{Mailbox, lock};

const RETRY: Duration = Duration::from_secs(1);
/// `FB_VISUAL_MONO01` of `linux/fb.h`: a set bit is black.
const VISUAL_MONO01: u32 = 0;
/// `FB_NONSTD_REV_PIX_IN_B`: the leftmost pixel is in a byte's top bit, not in its lowest.
const REVERSED_PIXELS: u32 = 2;

#[derive(Clone, Debug, PartialEq)]
pub struct Source {
    pub device: PathBuf,
    /// [`Fit::None`] crops.
    pub fit: Fit,
    /// The corner of the part of the framebuffer that is used.
    pub x: u32,
    pub y: u32,
    pub interval: Duration,
    pub dither: Dither,
    /// Dark pixels become dots that are on. Otherwise bright ones do, as in the shared buffer.
    pub invert: bool,
}

fn channel(pixel: u32, field: &Bitfield) -> u8 {
    let length = field.length.clamp(1, 16);
    let max = (1 << length) - 1;
    let value = pixel.checked_shr(field.offset).unwrap_or(0) & max;
    let value = if field.msb_right == 0 { value } else { value.reverse_bits() >> (32 - length) };
    (value * 255 / max) as u8
}

/// The brightness of pixel `x` of a row.
fn brightness(row: &[u8], x: usize, var: &VarScreeninfo, fix: &FixScreeninfo) -> u8 {
    if var.bits_per_pixel == 1 {
        let bit = if var.nonstd & REVERSED_PIXELS == 0 { x % 8 } else { 7 - x % 8 };
        let set = row.get(x / 8).is_some_and(|byte| byte >> bit & 1 == 1);
        return if set == (fix.visual == VISUAL_MONO01) { 0 } else { 255 };
    }
    let size = var.bits_per_pixel as usize / 8;
    let bytes = row.get(x * size..(x + 1) * size).unwrap_or_default();
    let pixel = bytes.iter().rev().fold(0, |pixel, byte| pixel << 8 | u32::from(*byte));
    luma(channel(pixel, &var.red), channel(pixel, &var.green), channel(pixel, &var.blue))
}

impl Source {
    /// The visible part of a framebuffer as dots. `read` fills a row from a byte offset.
    pub fn convert(
        &self,
        var: &VarScreeninfo,
        fix: &FixScreeninfo,
        size: (usize, usize),
        read: impl Fn(&mut [u8], u64) -> std::io::Result<()>,
    ) -> Result<Frame> {
        if ![1, 16, 24, 32].contains(&var.bits_per_pixel) {
            bail!("it has {} bits a pixel; 1, 16, 24 and 32 are supported", var.bits_per_pixel);
        }
        if self.x >= var.xres || self.y >= var.yres {
            bail!("mirror.x and mirror.y lie outside its {}x{} pixels", var.xres, var.yres);
        }
        let (width, height) = (var.xres - self.x, var.yres - self.y);
        let placed = self.fit.place(width, height, Frame::new(size.0, size.1).bounds());
        let stride = match fix.line_length {
            0 => (u64::from(var.xres_virtual.max(var.xres)) * u64::from(var.bits_per_pixel)).div_ceil(8),
            length => length.into(),
        };
        // Only sampled rows are read, and only those of one row of dots are kept.
        let rows = std::cell::RefCell::new((Vec::<(usize, Vec<u8>)>::new(), Ok(())));
        let level = |x: usize, y: usize| {
            let (rows, outcome) = &mut *rows.borrow_mut();
            let index = rows.iter().position(|(number, _)| *number == y).unwrap_or_else(|| {
                // A framebuffer that pans by wrapping continues at its first row.
                let line = (u64::from(var.yoffset) + u64::from(self.y) + y as u64)
                    % u64::from(var.yres_virtual.max(var.yres));
                let mut row = vec![0; stride as usize];
                if let Err(error) = read(&mut row, line * stride) {
                    *outcome = Err(error);
                }
                rows.insert(0, (y, row));
                rows.truncate(8);
                0
            });
            let bright = brightness(&rows[index].1, var.xoffset as usize + self.x as usize + x, var, fix);
            if self.invert { !bright } else { bright }
        };
        let picture = self
            .dither
            .apply(size.0, size.1, |x, y| scaled_level(placed, (width, height), x as i64, y as i64, level));
        rows.into_inner().1.context("cannot read its pixels")?;
        Ok(picture)
    }

    /// The device is read and never mapped or written, and its mode is asked for each time.
    pub fn capture(&self, device: &mut Option<File>, size: (usize, usize)) -> Result<Frame> {
        let mut capture = || {
            let file = device.take().map_or_else(|| File::open(&self.device), Ok)?;
            let not_fbdev = |_| anyhow!("it is not a framebuffer");
            let var = Framebuffer::get_var_screeninfo(&file).map_err(not_fbdev)?;
            let fix = Framebuffer::get_fix_screeninfo(&file).map_err(not_fbdev)?;
            let picture = self.convert(&var, &fix, size, |row, offset| file.read_exact_at(row, offset))?;
            *device = Some(file);
            anyhow::Ok(picture)
        };
        capture().with_context(|| format!("cannot mirror {}", self.device.display()))
    }
}

#[derive(Default)]
struct Shared {
    stop: Mailbox<()>,
    news: Mutex<Option<Result<Frame, String>>>,
}

/// Mirrors until it is dropped. A device that is missing is tried again every second.
pub struct Mirror(Arc<Shared>);

impl Mirror {
    pub fn start(source: Source, size: (usize, usize), changed: Arc<Notify>) -> std::io::Result<Self> {
        let shared = Arc::<Shared>::default();
        let mirror = Self(Arc::clone(&shared));
        std::thread::Builder::new().name("mirror".into()).spawn(move || {
            let (mut device, mut last) = (None, None);
            loop {
                let started = Instant::now();
                let capture = Some(source.capture(&mut device, size).map_err(|error| format!("{error:#}")));
                if capture != last {
                    lock(&shared.news).clone_from(&capture);
                    changed.notify_one();
                    last = capture;
                }
                // A slow host spends at most half its time here.
                let pause = if device.is_some() { source.interval.max(started.elapsed() * 2) } else { RETRY };
                if shared.stop.take(Some(started + pause)).is_some() {
                    return;
                }
            }
        })?;
        Ok(mirror)
    }

    /// The picture or fault, if it changed since this was last asked.
    pub fn take_news(&self) -> Option<Result<Frame, String>> {
        lock(&self.0.news).take()
    }
}

impl Drop for Mirror {
    fn drop(&mut self) {
        self.0.stop.post(|()| {});
    }
}
