//! `lcmctl image`: any picture, shrunk here so that the daemon sees only a small one.

mod decode;
mod sandbox;
mod shrink;
mod svg;
pub mod xbm;

use std::fs::File;

use anyhow::Result;
use lcmd_client::{Display, Drawing, Options};
use tokio::time::Instant;

pub use decode::{Shrunk, Target};
pub use sandbox::{DECODE_COMMAND, Order, decode, serve};

use crate::lookout::{Drawn, Lookout};

/// Draws a picture, or plays an animation once or for ever. The last frame stays.
pub async fn show(display: &Display, file: File, order: Order, options: Options, repeat: bool) -> Result<()> {
    let decode::Decoded { frames, remark } = decode(file, order).await?;
    remark.inspect(|remark| log::warn!("{remark}"));
    let count = if repeat && frames.len() > 1 { usize::MAX } else { frames.len() };
    let mut due = Instant::now();
    let (mut lookout, drawn) = (Lookout::default(), Drawn::Buffer(frames[0].0.region));
    for (frame, delay) in frames.iter().cycle().take(count) {
        tokio::time::sleep_until(due).await;
        // After a stall it goes on from there, and does not rush to catch up.
        due = (due + *delay).max(Instant::now());
        let mut drawing = Drawing::new();
        frame.add_to(&mut drawing, order.target.region, options.clone());
        display.draw(&drawing).await?;
        lookout.look_once(display, drawn).await?;
    }
    Ok(lookout.look(display, drawn).await?)
}
