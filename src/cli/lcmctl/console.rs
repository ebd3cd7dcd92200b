//! `lcmctl console`: lines scroll up the screen as they come.

use std::collections::VecDeque;
use std::io::{ErrorKind, Read};
use std::path::Path;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use tokio::sync::mpsc;
use zbus::Variant;

use super::{Client, daemon_is_gone, input};
use crate::dbus::proxy::Options;

/// More than fills the screen in the smallest font, and within the limit for one text.
const MAX_LINE_CHARS: usize = 1000;
/// Of lines that came at once, only the last this many could still be on the screen.
const MAX_BACKLOG: usize = 32;
/// How long a daemon that has gone is waited for, so that an upgrade does not end the console.
const RESTART_TIME: Duration = Duration::from_secs(30);
const RETRY: Duration = Duration::from_millis(200);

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

struct Console<'a> {
    client: &'a Client,
    font: &'a str,
    wrap: bool,
    /// The row below the last line.
    bottom: i32,
}

impl Console<'_> {
    async fn height_of(&self, line: &str) -> Result<i32> {
        let width = if self.wrap { self.client.width } else { 0 };
        let options = Options::from([("font", self.font.into()), ("width", width.into())]);
        Ok(self.client.canvas.measure_text(line, &options).await?.1 as i32)
    }

    async fn print(&mut self, line: &str) -> Result<()> {
        let (height, screen_height) = (self.height_of(line).await?, self.client.height as i32);
        let bottom = screen_height.min(self.bottom + height);
        let scroll = self.bottom + height - bottom;
        let in_box = |y: i32, height: i32| -> Vec<Variant<'_>> {
            vec![0.into(), y.into(), self.client.width.into(), height.into()]
        };
        let (mut shift, mut draw) = (in_box(0, screen_height), in_box(bottom - height, height));
        shift.extend([0.into(), (-scroll).into()]);
        draw.extend([
            line.into(),
            Options::from([("font", self.font.into()), ("wrap", self.wrap.into())]).into(),
        ]);
        self.client
            .canvas
            .batch(&[("ScrollRegion", shift), ("DrawTextBox", draw)][usize::from(scroll == 0)..])
            .await?;
        self.bottom = bottom;
        Ok(())
    }
}

pub async fn run(client: &Client, file: &Path, font: &str, wrap: bool) -> Result<()> {
    let (input, (sender, mut arrivals)) = (input::open(file)?, mpsc::channel(1));
    let mut console = Console { client, font, wrap, bottom: 0 };
    // An unknown font is refused before the screen is cleared.
    console.height_of("").await?;
    client.canvas.clear().await?;
    let reader = tokio::task::spawn_blocking(move || read_lines(input, &sender));
    while let Some(lines) = arrivals.recv().await {
        for line in lines {
            let deadline = Instant::now() + RESTART_TIME;
            while let Err(error) = console.print(&line).await {
                if !daemon_is_gone(&error) || Instant::now() > deadline {
                    return Err(error);
                }
                tokio::time::sleep(RETRY).await;
            }
        }
    }
    reader.await?.with_context(|| format!("cannot read {}", file.display()))
}
