//! The inside of the `lcmd` daemon.
//!
//! This library has no stable API: its modules are public only for the two binaries, the tests and the
//! benchmark. Programs use the shared buffer, D-Bus, or the crate `lcmd-client`.

#[doc(hidden)]
pub mod buttons;
#[doc(hidden)]
pub mod cli;
#[doc(hidden)]
pub mod config;
mod daemon;
#[doc(hidden)]
pub mod dbus;
mod memory;
mod panel;
#[doc(hidden)]
pub mod power;
mod resource;
#[doc(hidden)]
pub mod scene;
mod service;
mod state;
mod sysfs;
#[doc(hidden)]
pub mod threads;
#[doc(hidden)]
pub mod vop;
