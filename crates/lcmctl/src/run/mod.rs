//! `lcmctl run`: the panel as `/dev/fb0` or as an OLED on `/dev/i2c-1`, for a program that knows nothing of lcmd.
//!
//! ```text
//! front ── server ── program ── its children
//!            ├─ namespace: how their calls arrive
//!            ├─ fbdev or i2c: the device
//!            └─ output: its pictures, to lcmd
//! ```

mod caller;
mod device;
mod fbdev;
mod front;
mod i2c;
mod inherited;
mod look;
mod namespace;
mod order;
mod output;
mod program;
mod report;
mod server;
mod signals;

pub use front::main;
pub use order::Order;
