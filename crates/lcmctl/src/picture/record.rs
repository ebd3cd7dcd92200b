//! `lcmctl record`: the picture over time, as a GIF.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use futures_util::StreamExt;
use lcmd_client::{Display, Panel};
use lcmd_draw::image::to_frame;
use lcmd_emulator::SlowGlass;
use lcmd_frame::Frame;
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
use signal_hook_tokio::Signals;
use tokio::time::{Instant, MissedTickBehavior, interval};

use super::screenshot::extension;
use crate::arguments::Recording;
use crate::lasting::Lasting;
use crate::timer::sleep_until;

/// 25 frames a second, which a Pi Zero can still take.
const FRAME_TIME: Duration = Duration::from_millis(40);
/// A GIF counts time in these.
const TICK: Duration = Duration::from_millis(10);
/// Browsers slow a frame down that is shorter.
const LEAST_TICKS: u64 = 2;
/// From clear to dark, for dots that are on their way.
const SHADES: u8 = 16;

/// Each frame is written once the next has come, so the memory does not grow with the length.
struct Film {
    encoder: gif::Encoder<BufWriter<File>>,
    size: (usize, usize),
    scale: usize,
    /// The shade of each dot in the frame that is not written yet.
    shades: Vec<u8>,
    /// All that is written.
    ticks: u64,
}

fn shades_of(glass: &SlowGlass) -> Vec<u8> {
    glass.levels().iter().map(|level| (level * f64::from(SHADES - 1)).round() as u8).collect()
}

impl Film {
    fn new(file: File, size: (usize, usize), scale: usize, shades: Vec<u8>) -> Result<Self> {
        let palette: Vec<u8> =
            (0..SHADES).flat_map(|shade| [u8::MAX - shade * (u8::MAX / (SHADES - 1)); 3]).collect();
        let (width, height) = ((size.0 * scale) as u16, (size.1 * scale) as u16);
        let mut encoder = gif::Encoder::new(BufWriter::new(file), width, height, &palette)?;
        encoder.set_repeat(gif::Repeat::Infinite)?;
        Ok(Self { encoder, size, scale, shades, ticks: 0 })
    }

    /// Writes the frame, to last until this time from the start.
    fn end_frame(&mut self, time: Duration) -> Result<()> {
        let (width, height) = (self.size.0 * self.scale, self.size.1 * self.scale);
        let shade_at =
            |index: usize| self.shades[index / width / self.scale * self.size.0 + index % width / self.scale];
        let pixels: Vec<u8> = (0..width * height).map(shade_at).collect();
        let mut frame = gif::Frame::from_indexed_pixels(width as u16, height as u16, pixels, None);
        let mut left =
            (time.div_duration_f64(TICK).round() as u64).saturating_sub(self.ticks).max(LEAST_TICKS);
        self.ticks += left;
        while left > 0 {
            frame.delay = u16::try_from(left).unwrap_or(u16::MAX);
            left -= u64::from(frame.delay);
            self.encoder.write_frame(&frame)?;
        }
        Ok(())
    }

    fn add(&mut self, shades: Vec<u8>, time: Duration) -> Result<()> {
        if shades != self.shades {
            self.end_frame(time)?;
            self.shades = shades;
        }
        Ok(())
    }

    fn finish(mut self, time: Duration) -> Result<()> {
        self.end_frame(time)?;
        Ok(self.encoder.into_inner()?.flush()?)
    }
}

/// It returns only with an error. While the daemon is away, the last picture stays.
async fn shoot(
    lasting: &mut Lasting,
    film: &mut Film,
    glass: &mut SlowGlass,
    mut picture: Frame,
    start: Instant,
) -> Result<()> {
    let (mut frames, mut last) = (interval(FRAME_TIME), start);
    frames.set_missed_tick_behavior(MissedTickBehavior::Skip);
    loop {
        tokio::select! {
            attached = lasting.attached() => drop(attached?),
            _ = frames.tick() => {}
        }
        if let Some(png) = lasting.call(async |display: &Display| display.screenshot().await).await? {
            // A reload may have changed the screen's size, and a GIF has only one.
            picture.clear();
            picture.paste(0, 0, &to_frame(&png)?);
        }
        let now = Instant::now();
        glass.follow(&picture, now - std::mem::replace(&mut last, now));
        film.add(shades_of(glass), now - start)?;
    }
}

pub async fn record(panel: &Panel, order: &Recording) -> Result<()> {
    let Recording { file: path, seconds, scale, as_seen } = order;
    ensure!(extension(path).is_none_or(|kind| kind == "gif"), "a recording is a GIF; end its name with .gif");
    let mut stops = Signals::new([SIGTERM, SIGINT, SIGHUP])?;
    let (mut lasting, display) = tokio::select! {
        opened = Lasting::open(panel) => opened?,
        _ = stops.next() => anyhow::bail!("it was stopped before the first frame"),
    };
    let response_time = if *as_seen { display.status().await?.response_time } else { Duration::ZERO };
    let picture = to_frame(&display.screenshot().await?)?;
    let mut glass = SlowGlass::settled_on(&picture, response_time);
    let cannot_write = || format!("cannot write {}", path.display());
    let file = File::create(path).with_context(cannot_write)?;
    let mut film = Film::new(file, picture.size(), scale.scale as usize, shades_of(&glass))
        .with_context(cannot_write)?;
    let start = Instant::now();
    let outcome = tokio::select! {
        failed = shoot(&mut lasting, &mut film, &mut glass, picture, start) => failed,
        () = sleep_until(seconds.map(|length| start.into_std() + length)) => Ok(()),
        _ = stops.next() => Ok(()),
    };
    // What has been recorded is kept, whatever has ended it.
    film.finish(start.elapsed().min(seconds.unwrap_or(Duration::MAX))).with_context(cannot_write)?;
    outcome
}
