//! Tests inside one process: the driver on the emulator under a simulated clock, and the pure parts.

#[path = "../support/mod.rs"]
mod support;

mod boards;
mod buffer;
mod config;
mod costs;
mod drawing;
mod fonts;
mod forgiving;
mod frames;
mod generated;
mod guards;
mod lossy;
mod mirror;
mod no_panic;
mod oleds;
mod planner;
mod reading;
mod repair;
mod sequences;
mod strictness;
mod text;
mod vop;
mod witnesses;

use proptest::test_runner::{Config, RngSeed};

/// The same cases on every run.
fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(0x1c3d), failure_persistence: None, ..Config::default() }
}
