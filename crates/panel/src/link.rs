//! Gets a queue of messages into the chip over a bus that may lose transfers, in whole or in part.

use std::io;
use std::time::Duration;

use lcmd_lines::Clock;

use crate::bus::{Bus, Write, WriteError};
use crate::queue::{Content, Message, Queue, Repeat};
use crate::retry::{Retries, Streak};

/// Beyond this, it is no bad luck: the bus takes commands and never data.
const MOST_TRIES_OF_DATA: u32 = 50;

pub(super) struct Link {
    pub bus: Box<dyn Bus>,
    pub clock: Clock,
    pub retries: Retries,
    /// Transfers are made of calls on lines, each of which has been tried again already.
    is_on_lines: bool,
    /// A failure has left the chip's address counters anywhere, so the next data needs its whole address.
    is_address_lost: bool,
    /// How long the chip may be busy with what it took of a transfer that failed.
    busy_time: Duration,
}

impl Link {
    pub fn new(bus: Box<dyn Bus>, clock: Clock, retries: Retries, is_on_lines: bool) -> Self {
        Self { bus, clock, retries, is_on_lines, is_address_lost: false, busy_time: Duration::ZERO }
    }

    /// Fails only if the module is away.
    pub fn deliver(&mut self, queue: &Queue, busy_time: Duration) -> io::Result<()> {
        self.busy_time = busy_time;
        for batch in queue.messages.chunk_by(|first, second| queue.runs_on(first, second)) {
            if let [first, .., last] = batch
                && !self.is_address_lost
                && self
                    .try_write(&queue.writes[first.writes.start..last.writes.end], &mut Streak::default())?
            {
                continue;
            }
            // One at a time, since a long transfer is the likeliest to fail again.
            batch.iter().try_for_each(|message| self.deliver_message(queue, message))?;
        }
        Ok(())
    }

    fn deliver_message(&mut self, queue: &Queue, message: &Message) -> io::Result<()> {
        let writes = &queue.writes[message.writes.clone()];
        match &message.content {
            Content::Command(repeat) => {
                let mut streak = Streak::default();
                if !self.try_write(writes, &mut streak)? {
                    self.write_until_taken(&queue.repeats[repeat.clone()], streak)?;
                }
                Ok(())
            }
            Content::Data { address } => self.deliver_data(queue, writes, &queue.addresses[address.clone()]),
        }
    }

    fn deliver_data(&mut self, queue: &Queue, data: &[Write], address: &[Repeat]) -> io::Result<()> {
        let (mut streak, mut tries) = (Streak::default(), 0);
        loop {
            if self.is_address_lost {
                for repeat in address {
                    self.write_until_taken(&queue.repeats[repeat.clone()], Streak::default())?;
                }
            }
            // A module that has taken its address is not away, however often the data behind it is lost.
            tries += 1;
            if tries < MOST_TRIES_OF_DATA {
                streak = Streak::default();
            }
            if self.try_write(data, &mut streak)? {
                self.is_address_lost = false;
                return Ok(());
            }
        }
    }

    fn write_until_taken(&mut self, writes: &[Write], mut streak: Streak) -> io::Result<()> {
        while !self.try_write(writes, &mut streak)? {}
        Ok(())
    }

    /// Says whether the chip took it all. If not, it is time to try again when this returns.
    fn try_write(&mut self, writes: &[Write], streak: &mut Streak) -> io::Result<bool> {
        match self.bus.write(writes) {
            Ok(()) => Ok(true),
            Err(WriteError::Lines(error)) => Err(error),
            Err(WriteError::Transfer(error)) if self.is_on_lines => Err(error),
            Err(WriteError::Transfer(error)) => {
                self.is_address_lost = true;
                self.retries.wait(streak, error)?;
                self.clock.wait(self.busy_time);
                Ok(false)
            }
        }
    }
}
