//! A chip on an I²C bus, through the kernel's i2c-dev.

use std::path::PathBuf;
use std::{fmt, io};

use anyhow::{Result, anyhow};
use linux_embedded_hal::I2cdev;
use linux_embedded_hal::i2cdev::core::I2CDevice;
use linux_embedded_hal::i2cdev::linux::LinuxI2CError;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct I2c {
    pub device: PathBuf,
    pub address: u8,
}

impl fmt::Display for I2c {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:#04X} on {}", self.address, self.device.display())
    }
}

pub struct I2cChip {
    bus: I2cdev,
    place: I2c,
}

impl I2c {
    /// Opens the bus, and has the kernel check that no driver holds the address. Nothing is sent.
    pub fn open(&self) -> Result<I2cChip> {
        let explain = |error: LinuxI2CError| {
            let error = io::Error::from(error);
            let fix = match error.raw_os_error() {
                Some(libc::ENOENT) => {
                    "add dtparam=i2c_arm=on to config.txt and reboot, run `sudo modprobe i2c-dev`, or correct the path"
                        .to_owned()
                }
                Some(libc::EACCES | libc::EPERM) => "add this user to group i2c, or run lcmd through systemd".to_owned(),
                Some(libc::EBUSY) => format!(
                    "the kernel driver {} holds that address; remove its overlay from config.txt",
                    self.kernel_driver().unwrap_or_else(|| "of another device".to_owned())
                ),
                _ => "it is not a usable I²C bus".to_owned(),
            };
            anyhow!("cannot open {self}: {error}; {fix}")
        };
        let mut bus = I2cdev::new(&self.device).map_err(explain)?;
        bus.set_slave_address(self.address.into()).map_err(explain)?;
        Ok(I2cChip { bus, place: self.clone() })
    }

    /// Whether the bus opens and a chip acknowledges this address.
    pub fn answers(&self) -> bool {
        self.open().is_ok_and(|mut chip| chip.probe().is_ok())
    }

    fn kernel_driver(&self) -> Option<String> {
        let device = self.device.canonicalize().ok()?;
        let number = device.file_name()?.to_str()?.strip_prefix("i2c-")?;
        let driver =
            std::fs::read_link(format!("/sys/bus/i2c/devices/{number}-{:04x}/driver", self.address)).ok()?;
        Some(driver.file_name()?.to_string_lossy().into_owned())
    }
}

impl I2cChip {
    /// One transfer, from a start condition to a stop.
    pub fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        I2CDevice::write(&mut *self.bus, bytes).map_err(|error| self.explain(error))
    }

    /// Sends the address alone, as `i2cdetect` does. That changes nothing in the chip.
    pub fn probe(&mut self) -> io::Result<()> {
        self.bus.smbus_write_quick(false).map_err(|error| self.explain(error))
    }

    fn explain(&self, error: LinuxI2CError) -> io::Error {
        let error = io::Error::from(error);
        match error.raw_os_error() {
            // Adapters differ in which of these a missing acknowledgement gives.
            Some(libc::ENXIO | libc::EREMOTEIO | libc::EIO) => io::Error::new(
                io::ErrorKind::NotConnected,
                format!("nothing answers at {}; check its power, SDA, SCL and the address", self.place),
            ),
            _ => io::Error::other(format!("cannot write to {}: {error}", self.place)),
        }
    }
}
