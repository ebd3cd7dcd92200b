//! `lcmctl image`: any picture, shrunk here so that the daemon sees only a small one.

mod decode;
pub(crate) mod record;
mod sandbox;
pub mod screenshot;
mod svg;
pub mod xbm;

use std::fs::File;
use std::io::Seek;

use anyhow::Result;
use lcmd_client::{Display, Drawing, Options, Panel, Rect};
use tokio::time::Instant;

pub use decode::{Shrunk, Target};
pub use sandbox::{DECODE_COMMAND, Order, decode, serve};

use crate::arguments::Surface;
use crate::lasting::Lasting;
use crate::surface::Corner;

/// Draws a picture, or plays an animation once or for ever. The last frame stays. `order_for` is given the screen.
pub(crate) async fn show(
    panel: &Panel,
    mut file: File,
    order_for: impl Fn(Rect) -> Order,
    options: Options,
    repeat: bool,
    surface: &Surface,
) -> Result<()> {
    let (mut lasting, display) = Lasting::open(panel).await?;
    let mut order = order_for(display.screen());
    let start = file.stream_position()?;
    let decode::Decoded { mut frames, remark } = decode(file.try_clone()?, order).await?;
    remark.inspect(|remark| log::warn!("{remark}"));
    let (mut index, mut due) = (0, Instant::now());
    loop {
        let is_endless = repeat && frames.len() > 1;
        let ((frame, delay), is_last) = (&frames[index], !is_endless && index + 1 == frames.len());
        let drawing = |corner: Corner| {
            let (mut drawing, placed) =
                (Drawing::new(), Shrunk { region: corner.place(frame.region), png: frame.png.clone() });
            placed.add_to(&mut drawing, corner.place(order.target.region), options.clone());
            drawing
        };
        let draw = async |display: &Display| surface.draw(display, frame.region, drawing).await;
        // After a stall it goes on from there, and does not rush to catch up.
        due = (due + *delay).max(Instant::now());
        let display = match lasting.draw(surface.drawn(frame.region), is_last, draw).await? {
            true if is_last => return Ok(()),
            true => tokio::select! {
                display = lasting.attached() => display?,
                () = tokio::time::sleep_until(due) => {
                    index = (index + 1) % frames.len();
                    continue;
                }
            },
            false if is_endless => lasting.attached().await?,
            false => lasting.attached_soon().await?,
        };
        if display.screen() != order.target.screen {
            order = order_for(display.screen());
            file.seek(std::io::SeekFrom::Start(start))?;
            frames = decode(file.try_clone()?, order).await?.frames;
            index %= frames.len();
        }
        due = Instant::now();
    }
}
