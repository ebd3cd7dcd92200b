//! Keeps a module equal to a target, knowing what it holds from what it was sent.

use std::io;

use lcmd_lines::{Clock, Lines};

use super::bus::SpiOnLines;
use super::controller::{Controller, Finding, Target};
use super::link::Link;
use super::orient::Orientation;
use super::port::Port;
use super::presets;
use super::retry::{Retries, RetryingLines};
use super::setup::Setup;

pub struct Driver {
    controller: Box<dyn Controller>,
    port: Port,
    orientation: Orientation,
    /// With the picture as it lies in RAM.
    shown: Target,
}

impl Driver {
    /// Resets and initialises the module. The glass stays off until all of RAM holds `target`.
    pub fn start(setup: &Setup, lines: Box<dyn Lines>, clock: Clock, mut target: Target) -> io::Result<Self> {
        let controller = presets::controller_for(setup)?;
        let retries = Retries::new(clock.clone());
        let mut lines: Box<dyn Lines> = Box::new(RetryingLines { lines, retries: retries.clone() });
        if setup.spi_on_lines {
            lines = Box::new(SpiOnLines::new(lines, clock.clone(), setup.idle_levels(), setup.spi_hertz));
        }
        let bus = controller.open_bus(setup, lines, clock.clone());
        let port = Port::new(Link::new(bus, clock, retries, setup.spi_on_lines));
        let orientation =
            if setup.module.sideways { setup.orientation.then_turned() } else { setup.orientation };
        target.picture = orientation.apply(target.picture);
        let mut driver = Self { controller, port, orientation, shown: target };
        driver.initialise()?;
        Ok(driver)
    }

    fn initialise(&mut self) -> io::Result<()> {
        self.controller.reset(&mut self.port)?;
        if self.shown.awake {
            self.controller.wake(&mut self.port, &self.shown)?;
        } else {
            self.controller.sleep(&mut self.port)?;
        }
        self.finish()
    }

    fn finish(&mut self) -> io::Result<()> {
        self.port.finish()?;
        // It may have lost its power while it was silent. A repair mends that, and shows nothing if it has not.
        if self.port.retries().take_gap() {
            (0..self.repair_steps()).try_for_each(|step| self.queue_repair(step))?;
            self.port.finish()?;
        }
        Ok(())
    }

    /// Sends what differs from the last target, and says whether that was a new picture.
    ///
    /// A sleeping module is sent nothing. Waking sends it everything, since it may have lost its power meanwhile.
    pub fn update(&mut self, mut target: Target) -> io::Result<bool> {
        target.picture = self.orientation.apply(target.picture);
        let old = std::mem::replace(&mut self.shown, target);
        let new = &self.shown;
        let is_new_picture = new.awake && old.picture != new.picture;
        match (old.awake, new.awake) {
            (true, true) => {
                if is_new_picture {
                    self.controller.update(&mut self.port, &old.picture, &new.picture)?;
                }
                if old.contrast != new.contrast {
                    self.controller.set_contrast(&mut self.port, new.contrast);
                }
            }
            (true, false) => self.controller.sleep(&mut self.port)?,
            (false, true) => self.controller.wake(&mut self.port, new)?,
            (false, false) => {}
        }
        self.finish()?;
        Ok(is_new_picture)
    }

    /// Puts the module to sleep, and waits until its power can be taken away.
    pub fn power_down(&mut self) -> io::Result<()> {
        if self.shown.awake {
            self.shown.awake = false;
            self.controller.sleep(&mut self.port)?;
        }
        self.finish()?;
        self.port.wait(self.controller.supply_fall_time());
        Ok(())
    }

    /// A sleeping module is only told again to sleep, which takes one step.
    pub fn repair_steps(&self) -> u8 {
        if self.shown.awake { self.controller.repair_steps() } else { 1 }
    }

    /// One step of rewriting every setting and all of RAM with what they should already hold.
    pub fn repair(&mut self, step: u8) -> io::Result<()> {
        self.queue_repair(step)?;
        self.finish()
    }

    fn queue_repair(&mut self, step: u8) -> io::Result<()> {
        if self.shown.awake {
            self.controller.repair(&mut self.port, step, &self.shown)
        } else {
            self.controller.sleep(&mut self.port)
        }
    }

    /// Blanks the glass for a moment, and leaves the module initialised with its picture.
    pub fn self_test(&mut self) -> io::Result<Vec<Finding>> {
        let findings = self.controller.self_test(&mut self.port)?;
        self.initialise()?;
        Ok(findings)
    }

    /// The bus writes since this was last asked.
    pub fn take_writes(&mut self) -> u64 {
        self.port.take_writes()
    }

    /// The calls on the bus that have failed and were tried again.
    pub fn retries(&self) -> u64 {
        self.port.retries().count()
    }

    pub fn trouble(&self) -> Option<String> {
        self.port.bus().trouble()
    }
}
