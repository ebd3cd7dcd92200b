//! The running display: one value that holds all state, and a `tick` that brings the module up to date.
//!
//! Requests change the state and wake the event loop, which ticks. So any burst of them becomes one frame.

mod care;
mod drawing;
mod hardware;
mod status;

use std::path::Path;
use std::sync::Arc;
use std::time::Instant;

use anyhow::{Context, Result};
use tokio::sync::{Notify, oneshot};

pub use care::Care;
pub use drawing::{Canvas, LayerOptions};
pub use status::Status;

use crate::care::idle::PowerState;
use crate::config::Config;
use crate::emulator::Emulator;
use crate::frame::Frame;
use crate::panel::{Counters, Finding, Target};
use crate::scene::layers::{LayerId, Stack};
use crate::scene::mirror::Mirror;
use crate::scene::{RuntimeDir, SharedBuffer};
use hardware::Hardware;

pub type Reply<T> = oneshot::Receiver<Result<T, String>>;

/// Something that a layer's owner is to be told.
pub enum LayerEvent {
    Visible { id: LayerId, owner: String, visible: bool },
    Removed { id: LayerId, owner: String, reason: &'static str },
}

pub struct Service {
    config: Arc<Config>,
    /// Wakes the event loop.
    changed: Arc<Notify>,
    pub care: Care,
    pub buffer: SharedBuffer,
    hardware: Hardware,
    stack: Stack,
    mirror: Option<Mirror>,
    /// The mirror's picture, or why there is none.
    mirrored: Option<Result<Frame, String>>,
    /// What the panel was last given.
    target: Target,
    /// The picture may differ from the target's.
    dirty: bool,
    next_frame: Instant,
    next_marquee_step: Option<Instant>,
    flushes: Vec<oneshot::Sender<Result<(), String>>>,
    layer_events: Vec<LayerEvent>,
    refused_reload: Option<String>,
}

impl Service {
    /// Returns once the module shows the shared buffer.
    pub fn start(config: Config, dir: RuntimeDir, state_dir: &Path, changed: Arc<Notify>) -> Result<Self> {
        let now = Instant::now();
        // The lines come first: a daemon that cannot have them must leave everything as it was.
        let claim = Hardware::claim(&config, None)?;
        let buffer = SharedBuffer::open(dir, config.geometry, now)?;
        let config = Arc::new(config);
        let care = Care::start(Arc::clone(&config), state_dir, Arc::clone(&changed), now)?;
        let target = Target { picture: buffer.picture().clone(), contrast: care.volume(), awake: true };
        let hardware = claim.start(&config, target.clone(), &changed)?;
        let mut service = Self {
            stack: Stack::default(),
            mirror: None,
            mirrored: None,
            dirty: false,
            next_frame: now,
            next_marquee_step: None,
            flushes: Vec::new(),
            layer_events: Vec::new(),
            refused_reload: None,
            config,
            changed,
            care,
            buffer,
            hardware,
            target,
        };
        service.start_mirror()?;
        Ok(service)
    }

    fn start_mirror(&mut self) -> Result<()> {
        let start =
            |source| Mirror::start(source, self.config.setup.picture_size(), Arc::clone(&self.changed));
        (self.mirror, self.mirrored) = (self.config.mirror.clone().map(start).transpose()?, None);
        Ok(())
    }

    /// Moves to a new config, or stays with the old one and says why. Fails only if the old one has
    /// stopped working meanwhile.
    pub fn reload(&mut self, config: Result<Config>) -> Result<()> {
        let old = Arc::clone(&self.config);
        match config.and_then(|config| self.adopt(Arc::new(config))) {
            Ok(()) => {
                log::info!("reloaded the config");
                self.refused_reload = None;
            }
            Err(error) => self.refused_reload = Some(format!("the new config was refused: {error:#}")),
        }
        if self.refused_reload.is_some() && !Arc::ptr_eq(&old, &self.config) {
            self.adopt(old).context("the new config failed, and the old one no longer works")?;
        }
        Ok(())
    }

    fn adopt(&mut self, config: Arc<Config>) -> Result<()> {
        let old = std::mem::replace(&mut self.config, Arc::clone(&config));
        let rewired = !old.setup.drives_like(&config.setup) || old.wiring != config.wiring;
        let claim = rewired.then(|| {
            self.hardware.panel.stop(crate::panel::Exit::Sleep);
            self.care.release_outputs();
            let same_board = (old.setup.module.name, old.setup.interface, &old.wiring.emulator)
                == (config.setup.module.name, config.setup.interface, &config.wiring.emulator);
            Hardware::claim(&config, self.hardware.emulator.clone().filter(|_| same_board))
        });
        let claim = claim.transpose()?;
        self.care.adopt(Arc::clone(&config), Instant::now())?;
        self.buffer.set_geometry(config.geometry)?;
        // A new mirror has no picture until its first capture, which would show as a blink.
        if (&old.mirror, old.setup.picture_size()) != (&config.mirror, config.setup.picture_size()) {
            self.start_mirror()?;
        }
        self.dirty = true;
        match claim {
            Some(claim) => {
                self.target = Target {
                    picture: self.compose(Instant::now()),
                    contrast: self.care.volume(),
                    ..self.target
                };
                self.hardware = claim.start(&config, self.target.clone(), &self.changed)?;
            }
            None => self.hardware.panel.set_repair_interval(config.repair_interval),
        }
        Ok(())
    }

    /// Shows what was drawn last, then parks the module as the config says.
    pub fn stop(&mut self) {
        let now = Instant::now();
        self.care.end_preview();
        self.buffer.sync(now);
        (self.dirty, self.next_frame) = (true, now);
        self.tick(now);
        self.hardware.panel.stop(self.config.on_exit);
        self.care.stop();
    }

    /// Does all that is due, and says when to be called again if nothing happens before.
    pub fn tick(&mut self, now: Instant) -> Option<Instant> {
        let frame_time = self.config.frame_time();
        let frame_due = now >= self.next_frame;
        if self.buffer.next_sync(frame_time).is_some_and(|due| now >= due)
            || frame_due && !self.flushes.is_empty()
        {
            self.sync_buffer(now);
        }
        if let Some(news) = self.mirror.as_ref().and_then(Mirror::take_news) {
            (self.mirrored, self.dirty) = (Some(news), true);
        }
        self.remove_layers("timeout", |_, layer| layer.expires.is_some_and(|expires| now >= expires));
        let asleep = self.care.idle.state(now) == PowerState::Sleep;
        self.dirty |= !asleep && self.next_marquee_step.is_some_and(|step| now >= step);

        let mut picture = None;
        // Waking does not wait its turn, or the glass would come on with a stale picture.
        if self.dirty && (frame_due || !asleep && !self.target.awake) {
            self.dirty = false;
            picture = Some(self.compose(now)).filter(|picture| *picture != self.target.picture);
        }
        if picture.is_some() {
            self.next_frame = now + frame_time;
            self.care.idle.activity(now);
        }
        let care_due = self.care.tick(now);
        let (volume, awake) = (self.care.volume(), self.care.idle.state(now) != PowerState::Sleep);
        if picture.is_some() || (volume, awake) != (self.target.contrast, self.target.awake) {
            self.target = Target {
                picture: picture.unwrap_or_else(|| self.target.picture.clone()),
                contrast: volume,
                awake,
            };
            self.hardware.panel.set(self.target.clone());
        }
        if frame_due && !self.buffer.is_briefly_locked(now) {
            self.flushes.drain(..).for_each(|reply| self.hardware.panel.flush(reply));
        }
        let frame_waits = self.dirty || !frame_due && !self.flushes.is_empty();
        [
            self.buffer.next_sync(frame_time),
            frame_waits.then_some(self.next_frame),
            self.next_marquee_step.filter(|_| awake && !self.dirty),
            self.stack.next_expiry(),
            care_due,
        ]
        .into_iter()
        .flatten()
        .min()
    }

    /// Answers once all that was drawn or written so far is in the controller.
    pub fn flush(&mut self) -> Reply<()> {
        let (reply, answer) = oneshot::channel();
        self.flushes.push(reply);
        answer
    }

    /// Looks at the buffer first, so that the glass does not come on with a stale picture.
    pub fn wake(&mut self, now: Instant) {
        self.sync_buffer(now);
        self.care.idle.wake(now);
    }

    /// Answers once the hardware thread has come round.
    pub fn ping(&self) -> Reply<()> {
        let (reply, answer) = oneshot::channel();
        self.hardware.panel.flush(reply);
        answer
    }

    pub fn self_test(&self) -> Result<Reply<Vec<Finding>>, &'static str> {
        if self.config.setup.interface == crate::bus::Interface::Spi {
            return Err("the self-test reads the module, and SPI is write-only; use `lcmctl pattern`");
        }
        if !self.config.setup.readable {
            return Err(
                "the self-test reads the module, and wiring.readable is false; set it to true only where a \
                        read cannot put 5 V on the Pi, or use `lcmctl pattern`, which only writes",
            );
        }
        let (reply, answer) = oneshot::channel();
        self.hardware.panel.self_test(reply);
        Ok(answer)
    }

    /// Ends all that was to last only while this client is on the bus.
    pub fn client_left(&mut self, client: &str) {
        self.remove_layers("left", |_, layer| layer.owner == client && !layer.is_notification);
        self.care.release(client);
    }

    pub fn config(&self) -> &Arc<Config> {
        &self.config
    }

    pub fn emulator(&self) -> Option<&Emulator> {
        self.hardware.emulator.as_ref()
    }

    pub fn counters(&self) -> Counters {
        self.hardware.panel.counters()
    }

    pub fn has_layer_events(&self) -> bool {
        !self.layer_events.is_empty()
    }

    pub fn take_layer_events(&mut self) -> Vec<LayerEvent> {
        std::mem::take(&mut self.layer_events)
    }
}
