//! The module: presets, controllers, and the thread that owns the hardware.
//!
//! Imports point down this list: `worker`, `driver`, `presets`, `controllers`, `paged`, `controller`,
//! `port`, `setup`, `module`.

mod controller;
mod controllers;
mod driver;
mod module;
mod orient;
mod paged;
mod port;
pub mod presets;
mod setup;
mod worker;

pub use controller::{Finding, Target};
pub use driver::Driver;
pub use module::{Bias, Contrast, Module, Pin, Regulator, SpiSpec, VopSpec};
pub use orient::Orientation;
pub use paged::plan;
pub use setup::{Scroll, Setup};
pub use worker::{Connect, Counters, Exit, Panel};
