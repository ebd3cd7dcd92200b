//! `lcmctl console`: lines scroll up the screen as they come.

use std::collections::VecDeque;
use std::io::{ErrorKind, Read};
use std::path::Path;

use anyhow::{Context, Result};
use tokio::sync::mpsc;
use zbus::Variant;

use super::{Client, input};
use crate::dbus::proxy::Options;

/// More than fills the screen in the smallest font, and within the limit for one text.
const MAX_LINE_CHARS: usize = 1000;
/// Of lines that came at once, only the last this many could still be on the screen.
const MAX_BACKLOG: usize = 32;

/// Sends each read's finished lines, until the input ends.
fn read_lines(mut input: impl Read, lines: &mpsc::Sender<VecDeque<String>>) -> std::io::Result<()> {
    let (mut cleaner, mut line, mut space) = (input::Cleaner::default(), Vec::new(), vec![0; 1 << 16]);
    loop {
        let count = match input.read(&mut space) {
            Err(error) if error.kind() == ErrorKind::Interrupted => continue,
            count => count?,
        };
        let mut finished = VecDeque::new();
        for c in cleaner.push(&space[..count], count == 0).chars() {
            match c {
                '\n' => finished.push_back(line.drain(..).collect()),
                _ => line.extend((line.len() < MAX_LINE_CHARS).then_some(c)),
            }
        }
        finished.extend((count == 0 && !line.is_empty()).then(|| line.iter().collect()));
        finished.drain(..finished.len().saturating_sub(MAX_BACKLOG));
        if lines.blocking_send(finished).is_err() || count == 0 {
            return Ok(());
        }
    }
}

pub async fn run(client: &Client, file: &Path, font: &str, wrap: bool) -> Result<()> {
    let (input, (sender, mut arrivals)) = (input::open(file)?, mpsc::channel(1));
    let measure =
        Options::from([("font", font.into()), ("width", (if wrap { client.width } else { 0 }).into())]);
    // An unknown font is refused before the screen is cleared.
    client.canvas.measure_text("", &measure).await?;
    client.canvas.clear().await?;
    let reader = tokio::task::spawn_blocking(move || read_lines(input, &sender));
    let (screen_height, mut bottom) = (client.height as i32, 0);
    while let Some(lines) = arrivals.recv().await {
        for line in lines {
            let height = client.canvas.measure_text(&line, &measure).await?.1 as i32;
            let scroll = (bottom + height - screen_height).max(0);
            bottom += height - scroll;
            let in_box = |y: i32, height: i32| -> Vec<Variant<'_>> {
                vec![0.into(), y.into(), client.width.into(), height.into()]
            };
            let (mut shift, mut draw) = (in_box(0, screen_height), in_box(bottom - height, height));
            shift.extend([0.into(), (-scroll).into()]);
            draw.extend([line.into(), Options::from([("font", font.into()), ("wrap", wrap.into())]).into()]);
            client
                .canvas
                .batch(&[("ScrollRegion", shift), ("DrawTextBox", draw)][usize::from(scroll == 0)..])
                .await?;
        }
    }
    reader.await?.with_context(|| format!("cannot read {}", file.display()))
}
