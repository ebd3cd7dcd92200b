//! The driver on the emulator as a config sets them up, under a simulated clock: the fastest host there could be.

#[path = "../../crates/panel/tests/driver/rig.rs"]
mod driver;

use lcmd_frame::Frame;
use lcmd_lines::Clock;
use lcmd_panel::Module;

pub use driver::Rig;

impl Rig {
    pub fn new(module: &str, extra: &str) -> Self {
        Self::with_clock(module, extra, Clock::simulated())
    }

    pub fn with_clock(module: &str, extra: &str, clock: Clock) -> Self {
        let config = super::config(module, extra);
        let contrast = config.vop.policy.level(25.0, 0.0).code as u8;
        Self::start(config.setup, &config.emulator.unwrap(), contrast, clock)
    }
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
