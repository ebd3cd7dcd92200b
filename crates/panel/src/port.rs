//! A controller's end of the bus: it sends commands and data, counts them and logs them.

use std::io;
use std::time::Duration;

use lcmd_lines::chips_in;

use crate::bus::{Bus, Write};
use crate::link::Link;
use crate::queue::{Command, Queue};
use crate::retry::Retries;

/// How long reset is held. The chips need 1 µs; slow supplies need more.
const RESET_TIME: Duration = Duration::from_millis(10);

pub(super) struct Port {
    link: Link,
    queue: Queue,
    writes: u64,
}

fn log_command(chips: u8, command: impl Command) {
    if log::log_enabled!(log::Level::Debug) {
        let numbers: Vec<String> = chips_in(chips).map(|chip| (chip + 1).to_string()).collect();
        log::debug!("command to chip {}: {command:?}", numbers.join("+"));
    }
}

impl Port {
    pub fn new(link: Link) -> Self {
        Self { link, queue: Queue::default(), writes: 0 }
    }

    /// Queues a command for a mask of chips. It must do no harm to send it twice running.
    pub fn command(&mut self, chips: u8, command: impl Command) {
        log_command(chips, command);
        self.queue.push_command(chips, command);
    }

    /// Starts a run of display data. `address` takes the counters to its first byte from anywhere, and is
    /// sent only after a failure.
    pub fn begin_data(&mut self, address: impl IntoIterator<Item = impl Command>) {
        self.queue.begin_data(address);
    }

    /// Queues a command of that address, which the counters need even without a failure.
    pub fn move_to_data(&mut self, chips: u8, command: impl Command) {
        log_command(chips, command);
        self.queue.extend_with_command(chips, command);
    }

    /// Queues bytes of the run that has begun, each for a mask of chips.
    pub fn data(&mut self, bytes: impl IntoIterator<Item = (u8, u8)>) {
        self.queue.extend(bytes.into_iter().map(|(chips, byte)| Write::data(chips, byte)));
    }

    /// Sends what is queued.
    pub fn send(&mut self) -> io::Result<()> {
        self.deliver(Duration::ZERO)
    }

    /// Sends what is queued, which keeps the chip busy for `pause`.
    pub fn send_and_wait(&mut self, pause: Duration) -> io::Result<()> {
        self.deliver(pause)?;
        self.wait(pause);
        Ok(())
    }

    fn deliver(&mut self, busy_time: Duration) -> io::Result<()> {
        self.writes += self.queue.writes.len() as u64;
        let delivered = self.link.deliver(&self.queue, busy_time);
        self.queue.clear();
        delivered
    }

    pub fn wait(&self, pause: Duration) {
        self.link.clock.wait(pause);
    }

    /// Sends what is queued, and returns the lines to their idle levels.
    pub fn finish(&mut self) -> io::Result<()> {
        self.send()?;
        self.link.bus.rest()
    }

    pub fn pulse_reset(&mut self) -> io::Result<()> {
        self.send()?;
        log::debug!("reset pulse");
        self.link.bus.set_reset(true)?;
        self.wait(RESET_TIME);
        self.link.bus.set_reset(false)
    }

    pub fn read_status(&mut self, chip: usize) -> io::Result<u8> {
        self.send()?;
        self.link.bus.read(chip, false)
    }

    pub fn read_data(&mut self, chip: usize) -> io::Result<u8> {
        self.send()?;
        self.link.bus.read(chip, true)
    }

    pub fn bus(&self) -> &dyn Bus {
        self.link.bus.as_ref()
    }

    pub fn retries(&self) -> &Retries {
        &self.link.retries
    }

    /// The bus writes since this was last asked, without those that were repeated.
    pub fn take_writes(&mut self) -> u64 {
        std::mem::take(&mut self.writes)
    }
}
