//! Who gets a message: the emulated OLED, the real bus, or nobody.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::abi::{self, Client, Message, SmbusCall};
use super::real::RealBus;
use super::source::Chip;
use crate::run::caller::errno;

/// Where lcmd's own panel is most likely to be. It is kept from the program even while no daemon has it.
const USUAL_ADDRESS: u16 = 0x3C;
/// What a Pi gives when no chip acknowledges.
const NO_ANSWER: i32 = libc::EREMOTEIO;
/// Nine clocks at 1 MHz. Many programs loop with no pause, and count on the bus to pace them.
const BYTE_TIME: Duration = Duration::from_micros(9);
/// Shorter sleeps would cost more than they last.
const SHORTEST_SLEEP: Duration = Duration::from_millis(2);

enum Route<'a> {
    Oled,
    Real(&'a RealBus),
    Nobody,
}

pub struct Bus {
    pub number: u32,
    /// With its address. A bus has none if it is there only to keep the program from lcmd's panel.
    oled: Option<(u16, Arc<Chip>)>,
    real: Option<RealBus>,
    /// Why the real bus cannot be used, until that has been said.
    complaint: Option<io::Error>,
    has_explained_refusal: bool,
    /// When all that has been sent to the OLED would have passed the wires.
    free_at: Instant,
}

fn path_of(number: u32) -> PathBuf {
    Path::new("/dev").join(format!("i2c-{number}"))
}

impl Bus {
    /// Call it while the real bus is still at its path.
    pub fn new(number: u32, oled: Option<(u16, Arc<Chip>)>) -> Self {
        let (real, complaint) = match RealBus::open(&path_of(number)) {
            Ok(real) => (Some(real), None),
            Err(error) => (None, Some(error).filter(|error| error.kind() != io::ErrorKind::NotFound)),
        };
        Self { number, oled, real, complaint, has_explained_refusal: false, free_at: Instant::now() }
    }

    /// Whether an lcmd drives a chip on the real bus.
    pub fn has_panel(&self) -> bool {
        self.real.as_ref().is_some_and(|real| (0..=0x7F).any(|address| real.holder(address).is_some()))
    }

    pub fn path(&self) -> PathBuf {
        path_of(self.number)
    }

    fn route(&mut self, address: u16) -> Route<'_> {
        // An adapter that has no 10-bit addresses sends the low seven bits of one.
        let on_wire = address & 0x7F;
        let oled_address = self.oled.as_ref().map(|(address, _)| *address);
        if oled_address == Some(address) {
            return Route::Oled;
        }
        if let Some(error) = self.complaint.take() {
            log::warn!(
                "cannot open the real {}: {error}; so only the OLED answers. Is this user in group i2c?",
                self.path().display()
            );
        }
        let Some(real) = &self.real else { return Route::Nobody };
        if let Some(pid) = real.holder(on_wire as u8) {
            if address == on_wire && !std::mem::replace(&mut self.has_explained_refusal, true) {
                log::warn!(
                    "the program is refused the address {address:#04X} on {}, because lcmd (pid {pid}) drives a panel \
                     there; to show what it draws, use `lcmctl run --oled CHIP --bus {} --address {address:#04X}`",
                    self.path().display(),
                    self.number
                );
            }
            return Route::Nobody;
        }
        let may_be_panel = oled_address.is_some_and(|own| on_wire == own || on_wire == USUAL_ADDRESS);
        if may_be_panel { Route::Nobody } else { Route::Real(real) }
    }

    pub fn functions(&self) -> u64 {
        abi::USUAL_FUNCTIONS | self.real.as_ref().and_then(|real| real.functions().ok()).unwrap_or(0)
    }

    /// The retries or the timeout.
    pub fn set(&self, request: u32, value: usize) -> io::Result<()> {
        self.real.as_ref().map_or(Ok(()), |real| real.set(request, value))
    }

    /// Fails if a driver in the kernel has the client's address, unless the request forces it.
    pub fn check_address(&mut self, client: Client, request: u32) -> io::Result<()> {
        match self.route(client.address) {
            Route::Real(real) => real.select(client, request),
            Route::Oled | Route::Nobody => Ok(()),
        }
    }

    fn give_to_oled(&mut self, message: &mut Message) {
        let Some((_, oled)) = &self.oled else { return };
        let now = Instant::now();
        if message.is_read() {
            oled.read(&mut message.bytes);
        } else {
            oled.write(&message.bytes, now);
        }
        // The address is a byte too. A sleep that has lasted too long is made up for.
        self.free_at = self.free_at.max(now - SHORTEST_SLEEP) + BYTE_TIME * (message.bytes.len() as u32 + 1);
        if self.free_at > now + SHORTEST_SLEEP {
            std::thread::sleep(self.free_at - now);
        }
    }

    fn plain(&mut self, client: Client, flags: u16, bytes: Vec<u8>) -> io::Result<Vec<u8>> {
        let mut message = Message { address: client.address, flags, bytes };
        match self.route(client.address) {
            Route::Oled => self.give_to_oled(&mut message),
            Route::Real(real) => real.plain(client, &mut message)?,
            Route::Nobody => return errno(NO_ANSWER),
        }
        Ok(message.bytes)
    }

    pub fn read(&mut self, client: Client, length: usize) -> io::Result<Vec<u8>> {
        self.plain(client, abi::FLAG_READ, vec![0; length.min(abi::MAX_MESSAGE_BYTES)])
    }

    pub fn write(&mut self, client: Client, bytes: &[u8]) -> io::Result<usize> {
        Ok(self.plain(client, 0, bytes[..bytes.len().min(abi::MAX_MESSAGE_BYTES)].to_vec())?.len())
    }

    /// Messages in a row for real chips stay one transfer, with no stop between them.
    pub fn transfer(&mut self, mut messages: &mut [Message]) -> io::Result<()> {
        while let Some(first) = messages.first() {
            let address = first.address;
            let is_real = |message: &&Message| matches!(self.route(message.address), Route::Real(_));
            let count = messages.iter().take_while(is_real).count().max(1);
            let (run, rest) = messages.split_at_mut(count);
            match self.route(address) {
                Route::Oled => self.give_to_oled(&mut run[0]),
                Route::Real(real) => real.transfer(run)?,
                Route::Nobody => return errno(NO_ANSWER),
            }
            messages = rest;
        }
        Ok(())
    }

    pub fn smbus(&mut self, client: Client, call: &mut SmbusCall) -> io::Result<()> {
        if let Route::Real(real) = self.route(client.address) {
            return real.smbus(client, call);
        }
        let (sent, answer_at) = as_messages(call)?;
        if let Some(sent) = sent {
            self.write(client, &sent)?;
        }
        if let Some(place) = answer_at {
            let answer = self.read(client, place.len())?;
            call.data[place].copy_from_slice(&answer);
        }
        Ok(())
    }
}

/// The write that an SMBus call comes to, and where in its data the read goes that follows.
type Messages = (Option<Vec<u8>>, Option<std::ops::Range<usize>>);

fn as_messages(call: &mut SmbusCall) -> io::Result<Messages> {
    if call.kind == abi::I2C_BLOCK_BROKEN && call.is_read {
        call.data[0] = abi::MAX_BLOCK_BYTES as u8;
    }
    let block_end = 1 + usize::from(call.data[0]);
    let command_and = |data: &[u8]| Some([&[call.command], data].concat());
    Ok(match (call.kind, call.is_read) {
        (abi::QUICK, false) => (Some(Vec::new()), None),
        (abi::QUICK, true) => (None, Some(0..0)),
        (abi::BYTE, false) => (command_and(&[]), None),
        (abi::BYTE, true) => (None, Some(0..1)),
        (abi::BYTE_DATA, false) => (command_and(&call.data[..1]), None),
        (abi::BYTE_DATA, true) => (command_and(&[]), Some(0..1)),
        (abi::WORD_DATA, false) => (command_and(&call.data[..2]), None),
        (abi::WORD_DATA, true) => (command_and(&[]), Some(0..2)),
        (abi::PROCESS_CALL, _) => (command_and(&call.data[..2]), Some(0..2)),
        // The chip would have to give the length, which a Pi's adapter cannot take either.
        (abi::BLOCK_DATA, true) | (abi::BLOCK_PROCESS_CALL, _) => return errno(libc::EOPNOTSUPP),
        _ if block_end > 1 + abi::MAX_BLOCK_BYTES => return errno(libc::EINVAL),
        (abi::BLOCK_DATA, false) => (command_and(&call.data[..block_end]), None),
        (_, false) => (command_and(&call.data[1..block_end]), None),
        (_, true) => (command_and(&[]), Some(1..block_end)),
    })
}
