//! The buttons for programs that have no layer: `lcmctl buttons` and `press`, and what `keys` and `console` are given.

use std::collections::{BTreeSet, VecDeque};
use std::time::{Duration, Instant};

use anyhow::Result;
use lcmd_client::{Canvas, Display, Event, Panel, Watch};
use lcmd_program::say;
use lcmd_text::printable;
use rustix::event::{PollFd, PollFlags, poll};
use rustix::io::retry_on_intr;

use crate::menu::{Key, Press, Repeat};
use crate::timer::sleep_until;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Stroke {
    Down,
    /// While `up` or `down` is held.
    Again,
    Up,
}

/// Has all the buttons, through the restarts of the daemon and the bus. Each that goes down also comes up.
pub struct Taker {
    /// It draws nothing, but follows the daemon.
    canvas: Canvas,
    /// One that has not been asked for the buttons yet.
    new_daemon: Option<Display>,
    down: BTreeSet<Key>,
    repeat: Repeat,
    waiting: VecDeque<(Key, Stroke)>,
}

impl Taker {
    /// It has them when this returns, if the daemon is there.
    pub async fn open(panel: &Panel) -> Result<Self> {
        let mut taker = Self {
            canvas: Canvas::on_buffer(panel).await?,
            new_daemon: None,
            down: BTreeSet::new(),
            repeat: Repeat::default(),
            waiting: VecDeque::new(),
        };
        let first = taker.canvas.next().await?;
        taker.hear(first);
        taker.ask().await?;
        Ok(taker)
    }

    async fn ask(&mut self) -> Result<()> {
        if let Some(display) = &self.new_daemon {
            let outcome = display.take_buttons(&Key::NAMES.map(|(name, _)| name)).await;
            self.new_daemon = None;
            self.canvas.unless_away(outcome)?;
        }
        Ok(())
    }

    fn release_all(&mut self) {
        self.repeat = Repeat::default();
        self.waiting.extend(std::mem::take(&mut self.down).into_iter().map(|key| (key, Stroke::Up)));
    }

    fn hear(&mut self, event: Event) {
        match event {
            Event::Attached(display) => {
                self.release_all();
                self.new_daemon = Some(display);
            }
            Event::Gone => self.release_all(),
            Event::Input { name, pressed, is_knob, .. } => {
                let Some(press) = Press::named(&name, is_knob) else { return };
                if pressed {
                    self.down.insert(press.key);
                    self.repeat.press(press, Instant::now());
                    self.waiting.push_back((press.key, Stroke::Down));
                } else if self.down.remove(&press.key) {
                    self.repeat.release(press.key);
                    self.waiting.push_back((press.key, Stroke::Up));
                }
            }
            _ => {}
        }
    }

    /// Nothing is lost if this is cancelled.
    pub async fn next(&mut self) -> Result<(Key, Stroke)> {
        loop {
            if let Some(stroke) = self.waiting.pop_front() {
                return Ok(stroke);
            }
            self.ask().await?;
            // The daemon's news comes first, so that a release is seen before a repeat.
            tokio::select! {
                biased;
                event = self.canvas.next() => self.hear(event?),
                () = sleep_until(self.repeat.due()) => {
                    self.waiting.extend(self.repeat.take(Instant::now()).map(|press| (press.key, Stroke::Again)));
                }
            }
        }
    }
}

fn print(name: &str, pressed: bool, with_releases: bool) -> std::io::Result<()> {
    match (with_releases, pressed) {
        (true, _) => say(format!("{} {}", printable(name), if pressed { "pressed" } else { "released" })),
        (false, true) => say(printable(name)),
        (false, false) => Ok(()),
    }
}

/// It never returns for a file. With no event asked for, only an error or a hanging up is told.
fn wait_for_output_to_close() {
    let output = std::io::stdout();
    let _ = retry_on_intr(|| poll(&mut [PollFd::new(&output, PollFlags::empty())], None));
}

/// With `takes`, only the presses that it has for itself.
pub async fn print_all(panel: &Panel, with_releases: bool, takes: bool) -> Result<()> {
    let mut watch = Watch::open(panel).await?;
    // So that it says what is wrong, and does not just stay silent.
    Display::connect(panel).await?;
    if !takes {
        loop {
            if let Event::Button { name, pressed, .. } = watch.next().await? {
                print(&name, pressed, with_releases)?;
            }
        }
    }
    drop(watch);
    let (mut taker, mut output_closed) =
        (Taker::open(panel).await?, tokio::task::spawn_blocking(wait_for_output_to_close));
    loop {
        tokio::select! {
            stroke = taker.next() => match stroke? {
                (_, Stroke::Again) => {}
                (key, stroke) => print(key.name(), stroke == Stroke::Down, with_releases)?,
            },
            // After `| head -1` it must not keep the next press from the others.
            _ = &mut output_closed => return Ok(()),
        }
    }
}

pub async fn press(panel: &Panel, keys: &[Key], hold: Duration) -> Result<()> {
    // The patient kind of connection, since a press may be held for longer than a call is usually waited for.
    let mut watch = Watch::open(panel).await?;
    let display = Display::connect(panel).await?;
    let display = if let (Event::Attached(patient), false) = (watch.next().await?, hold.is_zero()) {
        patient
    } else {
        display
    };
    for key in keys {
        display.press(key.name(), hold).await?;
    }
    Ok(())
}
