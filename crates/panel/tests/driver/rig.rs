//! The real driver on the emulator. The daemon's tests use this file too, with a set-up that comes from a config.

use lcmd_emulator::{Emulator, Options, Report};
use lcmd_frame::Frame;
use lcmd_lines::Clock;
use lcmd_panel::{Driver, Setup, Target};

pub struct Rig {
    pub setup: Setup,
    pub driver: Driver,
    pub emulator: Emulator,
    pub clock: Clock,
    pub target: Target,
}

impl Rig {
    pub fn start(setup: Setup, board: &Options, contrast: u8, clock: Clock) -> Self {
        let emulator = Emulator::new(setup.module.name, setup.interface, board, clock.clone(), 1).unwrap();
        let (width, height) = setup.picture_size();
        let target = Target { picture: Frame::new(width, height), contrast, awake: true };
        let lines = emulator.claim(setup.idle_levels(), setup.spi_hertz).unwrap();
        let driver = Driver::start(&setup, lines, clock.clone(), target.clone()).unwrap();
        Self { setup, driver, emulator, clock, target }
    }

    pub fn size(&self) -> (usize, usize) {
        self.target.picture.size()
    }

    /// Gives the bus writes that the emulator saw.
    pub fn update(&mut self, change: impl FnOnce(&mut Target)) -> u64 {
        change(&mut self.target);
        let before = self.report().writes;
        self.driver.update(self.target.clone()).unwrap();
        self.report().writes - before
    }

    pub fn show(&mut self, picture: &Frame) -> u64 {
        self.update(|target| target.picture = picture.clone())
    }

    pub fn repair(&mut self) {
        (0..self.driver.repair_steps()).for_each(|step| self.driver.repair(step).unwrap());
    }

    pub fn glass(&self) -> Frame {
        self.emulator.board().glass()
    }

    pub fn report(&self) -> Report {
        self.emulator.board().report()
    }

    #[track_caller]
    pub fn assert_clean(&self) {
        let (report, name) = (self.report(), self.setup.module.name);
        assert_eq!(report.violations, [""; 0], "{name}");
        assert_eq!(report.garbage_shown, 0, "{name}");
    }
}
