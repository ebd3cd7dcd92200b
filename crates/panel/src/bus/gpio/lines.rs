//! [`Lines`] on a gpiochip, many lines to a call.

use std::io;
use std::os::fd::AsRawFd;

use anyhow::{Result, anyhow};
use embedded_hal::spi::SpiDevice;
use lcmd_lines::{Levels, Lines};
use linux_embedded_hal::SpidevDevice;
use linux_embedded_hal::spidev::{SpiModeFlags, Spidev, SpidevOptions, spidevioctl};

use super::abi::Request;
use super::{Gpiochip, Signal, Spi, SpiMode, Wire, Wiring};
use crate::bus::i2c::{I2c, I2cChip};
use crate::bus::not_readable;

const DATA_LINES: usize = 8;

/// Lines that are set with one call.
struct Group {
    request: Request,
    layout: Layout,
    /// Bit n is the level of the nth line.
    levels: u64,
}

/// Where each signal lies among the lines of a request, as a mask that is 0 for one that is not there.
#[derive(Default)]
struct Layout {
    /// The mask of DB0, which the other data lines follow in order.
    data: u64,
    /// The mask of the first select line, likewise.
    selects: u64,
    rs: u64,
    strobe: u64,
    read: u64,
    reset: u64,
}

#[derive(Default)]
pub struct GpioLines {
    /// The data lines where they may turn into inputs, since ABI v1 gives a request one direction. They come
    /// before `main` so that they are let go first, while R/W is still held.
    data: Option<Group>,
    /// `None` where the module is on a serial bus alone.
    main: Option<Group>,
    /// RS on its own, or else MOSI, on a chip that posts its writes. Reading one line back waits for them to land, so
    /// that a call still returns only after its edge. ABI v1 can only read a request whole, which is slow.
    fence: Option<Group>,
    data_is_input: bool,
    spi: Option<SpidevDevice>,
    i2c: Option<I2cChip>,
}

impl Layout {
    fn of(wires: &[&Wire]) -> Self {
        let mut layout = Self::default();
        for (index, wire) in wires.iter().enumerate() {
            let mask = 1 << index;
            match wire.signal {
                Signal::Data(0) | Signal::Mosi => layout.data = mask,
                Signal::Select(0) => layout.selects = mask,
                Signal::Rs => layout.rs = mask,
                Signal::Strobe | Signal::Clock => layout.strobe = mask,
                Signal::Read => layout.read = mask,
                Signal::Reset => layout.reset = mask,
                _ => {}
            }
        }
        layout
    }

    /// Multiplying by a one-bit mask shifts a value to that bit, or drops it where the mask is 0.
    fn bits(&self, levels: Levels) -> u64 {
        (self.data * u64::from(levels.data))
            | (self.selects * u64::from(levels.cs))
            | (self.rs * u64::from(levels.rs))
            | (self.strobe * u64::from(levels.strobe))
            | (self.read * u64::from(levels.read))
            | (self.reset * u64::from(levels.reset))
    }
}

impl Group {
    fn claim(chip: &mut Gpiochip, wires: &[&Wire], levels: Levels) -> Result<Self> {
        let layout = Layout::of(wires);
        let levels = layout.bits(levels);
        Ok(Self { request: chip.claim(wires, levels)?, layout, levels })
    }

    /// Sets only the lines that change, since a Pi spends a register write on each line that it is given.
    fn set(&mut self, levels: Levels) -> io::Result<()> {
        let levels = self.layout.bits(levels);
        let changed = levels ^ self.levels;
        if changed != 0 {
            self.request.set(levels, changed)?;
            self.levels = levels;
        }
        Ok(())
    }
}

/// Opens a spidev without changing it.
pub fn open_spidev(spi: &Spi) -> Result<Spidev> {
    let device = Spidev::open(&spi.device).map_err(|error| {
        let fix = match error.kind() {
            io::ErrorKind::NotFound => "add dtparam=spi=on to config.txt and reboot, or correct wiring.spi",
            io::ErrorKind::PermissionDenied => "add this user to group spi, or run lcmd through systemd",
            _ => "check wiring.spi",
        };
        anyhow!("cannot open {}: {error}; {fix}", spi.device.display())
    })?;
    spidevioctl::get_mode(device.as_raw_fd()).map_err(|error| not_a_spidev(spi, &error))?;
    Ok(device)
}

fn not_a_spidev(spi: &Spi, error: &io::Error) -> anyhow::Error {
    anyhow!("{} is not a usable spidev ({error}); check wiring.spi", spi.device.display())
}

impl GpioLines {
    /// Claims every wire at its level in `idle`, so claiming makes no strobe.
    pub fn claim(wiring: &Wiring, idle: Levels) -> Result<Self> {
        let mut lines = Self::default();
        if !wiring.wires.is_empty() {
            lines.claim_wires(wiring, idle)?;
        }
        lines.spi = wiring.spi.as_ref().map(Self::configure_spi).transpose()?;
        lines.i2c = wiring.i2c.as_ref().map(I2c::open).transpose()?;
        Ok(lines)
    }

    /// Checks all that can be checked without claiming or changing anything. Lines in `held` are this
    /// daemon's own, and will be let go first.
    pub fn check(wiring: &Wiring, held: &[&Wire]) -> Result<()> {
        if !wiring.wires.is_empty() {
            let chip = Gpiochip::find(&wiring.chip)?;
            let wires: Vec<&Wire> = wiring.wires.iter().collect();
            let held: Vec<u32> = held.iter().filter_map(|wire| chip.offset(wire).ok()).collect();
            for (wire, offset) in wires.iter().zip(chip.offsets(&wires)?) {
                if !(held.contains(&offset) && chip.is_held_by_lcmd(offset)?) {
                    chip.check_free(wire)?;
                }
            }
        }
        wiring.spi.as_ref().map(open_spidev).transpose()?;
        wiring.i2c.as_ref().map(I2c::open).transpose()?;
        Ok(())
    }

    fn claim_wires(&mut self, wiring: &Wiring, idle: Levels) -> Result<()> {
        Self::check(wiring, &[])?;
        let mut chip = Gpiochip::find(&wiring.chip)?;
        // R/W settles first and the selects next, so that the module neither drives the bus nor
        // listens while a floating strobe is pulled to its idle level. Data is driven last.
        let mut wires: Vec<&Wire> = wiring.wires.iter().collect();
        wires.sort_by_key(|wire| match wire.signal {
            Signal::Read => (0, 0),
            Signal::Select(line) => (1, line),
            Signal::Strobe | Signal::Clock => (2, 0),
            Signal::Rs | Signal::Mosi | Signal::Reset | Signal::Backlight | Signal::Button => (3, 0),
            Signal::Data(bit) => (4, bit),
        });
        let (data, main): (Vec<&Wire>, Vec<&Wire>) =
            wires.iter().partition(|wire| wiring.readable && matches!(wire.signal, Signal::Data(_)));
        let fenced = wiring.spi.is_none() && wiring.posted_writes.unwrap_or(chip.posts_writes());
        let has_rs = wires.iter().any(|wire| wire.signal == Signal::Rs);
        let fence_signal = if has_rs { Signal::Rs } else { Signal::Mosi };
        let (fence, main): (Vec<&Wire>, Vec<&Wire>) =
            main.iter().partition(|wire| fenced && wire.signal == fence_signal);
        let mut claim_any =
            |wires: &[&Wire]| (!wires.is_empty()).then(|| Group::claim(&mut chip, wires, idle)).transpose();
        self.main = claim_any(&main)?;
        self.fence = claim_any(&fence)?;
        self.data = claim_any(&data)?;
        Ok(())
    }

    fn configure_spi(spi: &Spi) -> Result<SpidevDevice> {
        let mut device = open_spidev(spi)?;
        let mut options = SpidevOptions::new();
        let mode = match spi.mode {
            SpiMode::Mode0 => SpiModeFlags::SPI_MODE_0,
            SpiMode::Mode3SelectHigh => SpiModeFlags::SPI_MODE_3 | SpiModeFlags::SPI_CS_HIGH,
        };
        options.bits_per_word(8).max_speed_hz(spi.hertz).mode(mode);
        device.configure(&options).map_err(|error| match spi.why_no_mode() {
            Some(why) => {
                anyhow!("cannot set {} up ({error}): {why}", spi.device.display())
            }
            None => not_a_spidev(spi, &error),
        })?;
        Ok(SpidevDevice(device))
    }
}

impl Lines for GpioLines {
    fn set(&mut self, levels: Levels) -> io::Result<()> {
        if let Some(data) = self.data.as_mut().filter(|_| !self.data_is_input) {
            data.set(levels)?;
        }
        if let Some(main) = &mut self.main {
            main.set(levels)?;
        }
        if let Some(fence) = &mut self.fence {
            fence.set(levels)?;
            fence.request.get(1)?;
        }
        Ok(())
    }

    fn drive_data(&mut self, byte: Option<u8>) -> io::Result<()> {
        let data = self.data.as_mut().ok_or_else(not_readable)?;
        data.levels = byte.unwrap_or(0).into();
        data.request.set_direction(byte.map(u64::from), DATA_LINES)?;
        self.data_is_input = byte.is_none();
        Ok(())
    }

    fn read_data(&mut self) -> io::Result<u8> {
        let data = self.data.as_ref().ok_or_else(not_readable)?;
        Ok(data.request.get(DATA_LINES)? as u8)
    }

    fn transfer(&mut self, bytes: &[u8]) -> io::Result<()> {
        if let Some(i2c) = &mut self.i2c {
            return i2c.write(bytes);
        }
        let spi = self.spi.as_mut().ok_or_else(|| io::Error::other("no spidev is configured"))?;
        spi.write(bytes).map_err(io::Error::other)
    }
}
