//! [`Lines`] on a gpiochip, many lines to a call.

use std::io;
use std::os::fd::AsRawFd;

use anyhow::{Result, anyhow};
use embedded_hal::spi::SpiDevice;
use gpio_cdev::{LineRequestFlags, MultiLineHandle};
use linux_embedded_hal::SpidevDevice;
use linux_embedded_hal::spidev::{SpiModeFlags, Spidev, SpidevOptions};

use super::{ChipId, Gpiochip, Signal, Spi, Wire};
use crate::bus::{Levels, Lines, not_readable};

/// Eight data lines, RS, two strobes, three selects and reset.
const MAX_LINES: usize = 15;

/// Lines that are set with one call.
struct Group {
    handle: MultiLineHandle,
    signals: Vec<Signal>,
    values: [u8; MAX_LINES],
}

pub struct GpioLines {
    /// The data lines where they may turn into inputs, since a handle has one direction. They come
    /// before `main` so that they are let go first, while R/W is still held.
    data: Option<Group>,
    main: Group,
    /// RS on its own, on a chip that posts its writes. Reading one line back waits for them to land, so
    /// that a call still returns only after its edge. A handle can only be read whole, which is slow.
    fence: Option<Group>,
    data_is_input: bool,
    spi: Option<SpidevDevice>,
}

fn values(signals: &[Signal], levels: Levels) -> [u8; MAX_LINES] {
    let mut values = [0; MAX_LINES];
    for (value, signal) in values.iter_mut().zip(signals) {
        *value = match *signal {
            Signal::Data(bit) => levels.data >> bit & 1,
            Signal::Select(line) => levels.cs >> line & 1,
            Signal::Rs => levels.rs.into(),
            Signal::Strobe => levels.strobe.into(),
            Signal::Read => levels.read.into(),
            Signal::Reset => levels.reset.into(),
            Signal::Backlight => 0,
        };
    }
    values
}

impl Group {
    fn claim(chip: &mut Gpiochip, wires: &[&Wire], levels: Levels) -> Result<Self> {
        let signals: Vec<Signal> = wires.iter().map(|wire| wire.signal).collect();
        let values = values(&signals, levels);
        Ok(Self { handle: chip.claim(wires, &values[..signals.len()])?, signals, values })
    }

    fn set(&mut self, levels: Levels) -> io::Result<()> {
        let values = values(&self.signals, levels);
        if values != self.values {
            self.handle.set_values(&values[..self.signals.len()]).map_err(io::Error::other)?;
            self.values = values;
        }
        Ok(())
    }

    /// Turns the lines round without letting go of them, which `gpio-cdev` has no call for.
    #[allow(unsafe_code)]
    fn set_direction(&mut self, direction: LineRequestFlags) -> io::Result<()> {
        /// `struct gpiohandle_config` of `linux/gpio.h`.
        #[repr(C)]
        struct HandleConfig {
            flags: u32,
            default_values: [u8; 64],
            padding: [u32; 4],
        }
        let mut config = HandleConfig { flags: direction.bits(), default_values: [0; 64], padding: [0; 4] };
        config.default_values[..MAX_LINES].copy_from_slice(&self.values);
        let set_config = libc::_IOWR::<HandleConfig>(0xB4, 0x0A);
        // SAFETY: the descriptor is an open line handle, and `config` has the layout that
        // GPIOHANDLE_SET_CONFIG_IOCTL reads and outlives the call.
        match unsafe { libc::ioctl(self.handle.as_raw_fd(), set_config, &raw mut config) } {
            -1 => Err(io::Error::last_os_error()),
            _ => Ok(()),
        }
    }
}

/// Opens a spidev without changing it.
pub fn open_spidev(spi: &Spi) -> Result<Spidev> {
    Spidev::open(&spi.device).map_err(|error| {
        let fix = match error.kind() {
            io::ErrorKind::NotFound => "add dtparam=spi=on to config.txt and reboot, or correct wiring.spi",
            io::ErrorKind::PermissionDenied => "add this user to group spi, or run lcmd through systemd",
            _ => "check wiring.spi",
        };
        anyhow!("cannot open {}: {error}; {fix}", spi.device.display())
    })
}

impl GpioLines {
    /// Claims every wire at its level in `idle`, so claiming makes no strobe.
    pub fn claim(
        id: &ChipId,
        wires: &[Wire],
        spi: Option<&Spi>,
        readable: bool,
        posted_writes: Option<bool>,
        idle: Levels,
    ) -> Result<Self> {
        let mut chip = Gpiochip::find(id)?;
        // R/W settles first and the selects next, so that the module neither drives the bus nor
        // listens while a floating strobe is pulled to its idle level. Data is driven last.
        let mut wires: Vec<&Wire> = wires.iter().collect();
        wires.sort_by_key(|wire| match wire.signal {
            Signal::Read => 0,
            Signal::Select(_) => 1,
            Signal::Strobe => 2,
            Signal::Rs | Signal::Reset | Signal::Backlight => 3,
            Signal::Data(bit) => 4 + bit,
        });
        chip.offsets(&wires)?;
        wires.iter().try_for_each(|wire| chip.check_free(wire))?;
        let spi = spi.map(Self::configure_spi).transpose()?;
        let (data, main): (Vec<&Wire>, Vec<&Wire>) =
            wires.iter().partition(|wire| readable && matches!(wire.signal, Signal::Data(_)));
        let fenced = spi.is_none() && posted_writes.unwrap_or(chip.posts_writes());
        let (fence, main): (Vec<&Wire>, Vec<&Wire>) =
            main.iter().partition(|wire| fenced && wire.signal == Signal::Rs);
        let main = Group::claim(&mut chip, &main, idle)?;
        let mut claim_any =
            |wires: &[&Wire]| (!wires.is_empty()).then(|| Group::claim(&mut chip, wires, idle)).transpose();
        Ok(Self { fence: claim_any(&fence)?, data: claim_any(&data)?, main, data_is_input: false, spi })
    }

    fn configure_spi(spi: &Spi) -> Result<SpidevDevice> {
        let mut device = open_spidev(spi)?;
        let mut options = SpidevOptions::new();
        options.bits_per_word(8).max_speed_hz(spi.hertz).mode(SpiModeFlags::SPI_MODE_0);
        device.configure(&options).map_err(|error| {
            anyhow!("{} is not a usable spidev ({error}); check wiring.spi", spi.device.display())
        })?;
        Ok(SpidevDevice(device))
    }
}

impl Lines for GpioLines {
    fn set(&mut self, levels: Levels) -> io::Result<()> {
        if let Some(data) = self.data.as_mut().filter(|_| !self.data_is_input) {
            data.set(levels)?;
        }
        self.main.set(levels)?;
        if let Some(fence) = &mut self.fence {
            fence.set(levels)?;
            fence.handle.get_values().map_err(io::Error::other)?;
        }
        Ok(())
    }

    fn drive_data(&mut self, byte: Option<u8>) -> io::Result<()> {
        let data = self.data.as_mut().ok_or_else(not_readable)?;
        for (bit, value) in data.values[..8].iter_mut().enumerate() {
            *value = byte.unwrap_or(0) >> bit & 1;
        }
        data.set_direction(if byte.is_some() { LineRequestFlags::OUTPUT } else { LineRequestFlags::INPUT })?;
        self.data_is_input = byte.is_none();
        Ok(())
    }

    fn read_data(&mut self) -> io::Result<u8> {
        let data = self.data.as_ref().ok_or_else(not_readable)?;
        let values = data.handle.get_values().map_err(io::Error::other)?;
        Ok(values.iter().rev().fold(0, |byte, value| byte << 1 | u8::from(*value != 0)))
    }

    fn transfer(&mut self, bytes: &[u8]) -> io::Result<()> {
        let spi = self.spi.as_mut().ok_or_else(|| io::Error::other("no spidev is configured"))?;
        spi.write(bytes).map_err(io::Error::other)
    }
}
