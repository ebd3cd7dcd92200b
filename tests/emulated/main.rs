//! Tests inside one process: the driver on the emulator under a simulated clock, and the pure parts.

#[path = "../../crates/draw/tests/draw/damage.rs"]
mod damage;
#[path = "../support/mod.rs"]
mod support;

mod boards;
mod buffer;
mod config;
mod costs;
mod frames;
mod generated;
mod guards;
mod marquee;
mod mirror;
mod no_panic;
mod oleds;
mod sequences;
mod serial_lcds;
mod strictness;
mod vop;
mod witnesses;
