//! The thread that waits for the kernel's edge events. At rest it never wakes.

use std::io::{PipeReader, PipeWriter};
use std::sync::{Arc, Mutex, mpsc};
use std::time::Duration;

use anyhow::Result;
use lcmd_panel::bus::gpio::{Edge, Gpiochip, Pull};
use lcmd_program::clock::since_boot;
use lcmd_program::lock;
use rustix::event::{PollFd, PollFlags, Timespec, poll};

use super::encoder::{BOUNCE_TIME, Encoder};
use super::{Button, Buttons, Stroke};
use crate::threads::Supervisor;

/// The first retry is quick, because after a reload the reader before this one is still letting go.
const FIRST_RETRY: Timespec = Timespec { tv_sec: 0, tv_nsec: 100_000_000 };
const RETRY: Timespec = Timespec { tv_sec: 2, tv_nsec: 0 };
/// The kernel queues the rest.
const MAX_WAITING_EVENTS: usize = 64;

/// Reads until it is dropped.
pub struct ButtonReader {
    events: mpsc::Receiver<Stroke>,
    fault: Arc<Mutex<Option<String>>>,
    _keep_going: PipeWriter,
}

struct Worker {
    buttons: Buttons,
    events: mpsc::SyncSender<Stroke>,
    fault: Arc<Mutex<Option<String>>>,
    stopped: PipeReader,
    supervisor: Supervisor,
}

impl ButtonReader {
    /// With `optional`, as on the emulator, lines that cannot be had are logged and given up.
    pub fn start(buttons: &Buttons, optional: bool, supervisor: &Supervisor) -> std::io::Result<Self> {
        let (stopped, keep_going) = std::io::pipe()?;
        let (sender, events) = mpsc::sync_channel(MAX_WAITING_EVENTS);
        let fault = Arc::default();
        let worker = Worker {
            buttons: buttons.clone(),
            events: sender,
            fault: Arc::clone(&fault),
            stopped,
            supervisor: supervisor.clone(),
        };
        supervisor.spawn("buttons", move || worker.run(optional));
        Ok(Self { events, fault, _keep_going: keep_going })
    }

    pub fn take(&self) -> Option<Stroke> {
        self.events.try_recv().ok()
    }

    pub fn fault(&self) -> Option<String> {
        lock(&self.fault).clone()
    }
}

impl Worker {
    fn run(self, optional: bool) {
        let mut retried = false;
        while let Err(error) = self.read_until_stopped() {
            if retried && optional {
                log::info!("the buttons are not read: {error:#}");
                return;
            }
            if retried {
                self.report(Some(format!("the buttons cannot be read: {error:#}")));
            }
            let pause = if retried { &RETRY } else { &FIRST_RETRY };
            if poll(&mut [PollFd::new(&self.stopped, PollFlags::IN)], Some(pause)) == Ok(1) {
                return;
            }
            retried = true;
        }
    }

    fn report(&self, fault: Option<String>) {
        *lock(&self.fault) = fault;
        self.supervisor.wake();
    }

    fn send(&self, stroke: Stroke) {
        let _ = self.events.send(stroke);
        self.supervisor.wake();
    }

    fn click(&self, turn: Option<Button>, time: Duration) {
        if let Some(button) = turn {
            self.send(Stroke { button, pressed: true, is_knob: true, time });
            self.send(Stroke { button, pressed: false, is_knob: true, time });
        }
    }

    fn read_until_stopped(&self) -> Result<()> {
        let Buttons { chip, switches, encoder_steps, debounce, active_high, .. } = &self.buttons;
        let wires = self.buttons.wires();
        let mut debounce = vec![*debounce; switches.len()];
        // The kernel debounces in ticks of 4 or 10 ms, which would swallow a quick turn of the encoder.
        debounce.resize(wires.len(), Duration::ZERO);
        let pull = if *active_high { Pull::Down } else { Pull::Up };
        let mut inputs = Gpiochip::find(chip)?.claim_inputs(&wires, &debounce, pull)?;
        let is_closed = |high: bool| high == *active_high;
        let levels = inputs.levels()? >> switches.len();
        let mut encoder = Encoder::new(*encoder_steps, [levels & 1 != 0, levels & 2 != 0].map(is_closed));
        let bounce_time = Timespec::try_from(BOUNCE_TIME)?;
        self.report(None);
        loop {
            let mut waiting =
                [PollFd::new(&self.stopped, PollFlags::IN), PollFd::new(&inputs, PollFlags::IN)];
            let ready = match poll(&mut waiting, encoder.is_settling().then_some(&bounce_time)) {
                Err(rustix::io::Errno::INTR) => continue,
                outcome => outcome?,
            };
            if !waiting[0].revents().is_empty() {
                return Ok(());
            }
            if ready == 0 {
                self.click(encoder.settle(), since_boot());
                continue;
            }
            let Edge { line, high, time } = inputs.read_edge()?;
            match switches.get(line) {
                Some(&(button, _)) => {
                    self.send(Stroke { button, pressed: is_closed(high), is_knob: false, time })
                }
                None => self.click(encoder.edge(line - switches.len(), is_closed(high), time), time),
            }
        }
    }
}
