//! What the driver needs from a controller. It assumes nothing of how the chip lays out its RAM.

use std::io;
use std::time::Duration;

use lcmd_frame::Frame;
use lcmd_lines::{Clock, Interface, Lines};

use super::port::Port;
use super::setup::Setup;
use crate::bus::{Bus, I2cBus, ParallelBus, SpiBus, spidev_break_cost};

/// What the module should be doing.
#[derive(Clone, Debug, PartialEq)]
pub struct Target {
    pub picture: Frame,
    /// The value of the chip's contrast register, which a chip without one ignores.
    pub contrast: u8,
    pub awake: bool,
}

/// One line of a self-test's result.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Finding {
    pub passed: bool,
    pub text: String,
}

/// Pictures here have the glass's size, and lie as they do in RAM. What a method leaves queued on the port is
/// sent by its caller.
pub(super) trait Controller: Send {
    /// The waveform on the lines. Only a chip with a protocol of its own needs another.
    fn open_bus(&self, setup: &Setup, lines: Box<dyn Lines>, clock: Clock) -> Box<dyn Bus> {
        standard_bus(setup, lines, clock)
    }

    /// Resets a chip that may just have been given power, and waits until its supply is up.
    fn reset(&mut self, port: &mut Port) -> io::Result<()>;

    /// Writes every setting and all of RAM, relying on nothing that the chip was sent before, and only then
    /// switches the glass on.
    fn wake(&mut self, port: &mut Port, target: &Target) -> io::Result<()>;

    /// Brings a chip in any state into power save.
    fn sleep(&mut self, port: &mut Port) -> io::Result<()>;

    /// How long the glass's supply takes to fall once the chip sleeps.
    fn supply_fall_time(&self) -> Duration {
        Duration::ZERO
    }

    /// Sends what differs between the picture that the chip was last given and a new one.
    fn update(&mut self, port: &mut Port, old: &Frame, new: &Frame) -> io::Result<()>;

    fn set_contrast(&mut self, _port: &mut Port, _contrast: u8) {}

    /// A repair is cut into this many steps, so that a frame never waits long for one.
    fn repair_steps(&self) -> u8;

    /// One step of rewriting every setting and all of RAM with what they should already hold, on a chip
    /// that is awake.
    fn repair(&mut self, port: &mut Port, step: u8, target: &Target) -> io::Result<()>;

    /// Reads the chip back. It may leave it in any state.
    fn self_test(&mut self, _port: &mut Port) -> io::Result<Vec<Finding>> {
        Err(io::Error::new(io::ErrorKind::Unsupported, "this controller is never read"))
    }
}

pub(super) fn standard_bus(setup: &Setup, lines: Box<dyn Lines>, clock: Clock) -> Box<dyn Bus> {
    let module = &setup.module;
    match setup.interface {
        // On plain lines a break for commands costs hardly more than their bits.
        Interface::Spi if setup.spi_on_lines => Box::new(SpiBus::new(lines, setup.idle_levels(), 0)),
        Interface::Spi => {
            Box::new(SpiBus::new(lines, setup.idle_levels(), spidev_break_cost(setup.spi_hertz)))
        }
        Interface::I2c => Box::new(I2cBus::new(lines, setup.idle_levels())),
        Interface::M6800 | Interface::I8080 => Box::new(ParallelBus::new(
            lines,
            clock,
            setup.interface,
            module.selects.clone(),
            module.timing,
            module.busy,
            setup.readable,
        )),
    }
}
