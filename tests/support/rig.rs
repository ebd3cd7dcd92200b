//! The real driver on the emulator, under a simulated clock: the fastest host there could be.

use lcmd::config::Config;
use lcmd_emulator::{Emulator, Report};
use lcmd_frame::Frame;
use lcmd_lines::Clock;
use lcmd_panel::{Driver, Module, Target};

pub struct Rig {
    pub config: Config,
    pub driver: Driver,
    pub emulator: Emulator,
    pub clock: Clock,
    pub target: Target,
}

impl Rig {
    pub fn new(module: &str, extra: &str) -> Self {
        Self::with_clock(module, extra, Clock::simulated())
    }

    pub fn with_clock(module: &str, extra: &str, clock: Clock) -> Self {
        let config = super::config(module, extra);
        let (setup, options) = (config.setup.clone(), config.emulator.as_ref().unwrap());
        let emulator = Emulator::new(module, setup.interface, options, clock.clone(), 1).unwrap();
        let (width, height) = setup.picture_size();
        let contrast = config.vop.policy.level(25.0, 0.0).code as u8;
        let target = Target { picture: Frame::new(width, height), contrast, awake: true };
        let lines = emulator.claim(setup.idle_levels(), setup.spi_hertz).unwrap();
        let driver = Driver::start(&setup, lines, clock.clone(), target.clone()).unwrap();
        Self { config, driver, emulator, clock, target }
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
        let (report, name) = (self.report(), self.config.setup.module.name);
        assert_eq!(report.violations, [""; 0], "{name}");
        assert_eq!(report.garbage_shown, 0, "{name}");
    }
}

/// Every preset on every bus, each with its name.
pub fn every_rig() -> impl Iterator<Item = (String, Rig)> {
    super::every_connection().into_iter().map(|(module, bus)| {
        (format!("{module} over {bus}"), Rig::new(module, &format!("emulator.bus = '{bus}'")))
    })
}

/// What other drivers would spend on one update.
#[derive(Clone, Copy, Default)]
pub struct PeerCosts {
    pub changed_bytes: u64,
    /// serdisplib's rule: 1 + pages + an address for each run + data, bridging gaps of up to 2.
    pub rule: u64,
    /// Every page's address and all its bytes.
    pub whole: u64,
}

pub fn peer_costs(module: &Module, old: &Frame, new: &Frame) -> PeerCosts {
    let address = if module.controller == "KS0108" { 1 } else { 2 };
    let (chip_width, mut costs) = (module.width / module.chips(), PeerCosts::default());
    for (chip, page) in
        (0..module.chips()).flat_map(|chip| (0..module.height / 8).map(move |page| (chip, page)))
    {
        let differs = |x: &usize| (page * 8..page * 8 + 8).any(|y| old.get(*x, y) != new.get(*x, y));
        let changed: Vec<usize> = (chip * chip_width..(chip + 1) * chip_width).filter(differs).collect();
        let runs = changed.chunk_by(|a, b| b - a <= 3);
        costs.rule += u64::from(!changed.is_empty())
            + runs.map(|run| address + (run[run.len() - 1] - run[0] + 1) as u64).sum::<u64>();
        costs.changed_bytes += changed.len() as u64;
        costs.whole += 1 + address + chip_width as u64;
    }
    costs.rule += u64::from(costs.rule > 0);
    costs
}
