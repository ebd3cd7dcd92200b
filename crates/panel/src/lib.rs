//! The module: presets, controllers, the planner and the buses.
//!
//! From the top down: `driver`, `presets`, `controllers`, `paged`, `controller`,
//! `port`, `link`, `queue`, `retry`, `setup`, `module`, `regulator`, `response`, `oled_glass`, `bus`.

pub mod bus;
mod controller;
mod controllers;
mod driver;
mod link;
mod module;
mod oled_glass;
mod orient;
mod paged;
mod port;
pub mod presets;
mod queue;
mod regulator;
mod response;
mod retry;
mod setup;

pub use controller::{Finding, Target};
pub use driver::Driver;
pub use module::{Bias, Contrast, Iref, Leds, Module, Pin, Pot, Role, Scroll, SpiSpec, VopSpec};
pub use orient::Orientation;
pub use paged::plan;
pub use regulator::{Divider, Regulator};
pub use response::Response;
pub use setup::Setup;
