//! The module: presets, command sets, the planner, and the thread that owns the hardware.

mod commands;
mod driver;
mod ks0108;
mod module;
mod orient;
pub mod plan;
pub mod presets;
mod scroll;
mod selftest;
mod st7565;
mod worker;

pub use driver::{Driver, Setup, Target};
pub use module::{Controller, Module, Pin, Regulator, VopSpec};
pub use orient::Orientation;
pub use scroll::Scroll;
pub use selftest::Finding;
pub use worker::{Connect, Counters, Exit, Panel};
