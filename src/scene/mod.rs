//! What is on the screen: the mirror at the bottom, the shared buffer over it, and layers on top.

mod buffer;
mod directory;
mod format;
pub mod layers;
mod marquee;
pub mod mirror;

pub use buffer::SharedBuffer;
pub use directory::RuntimeDir;
pub use format::{Format, Geometry};
pub use marquee::Marquee;
