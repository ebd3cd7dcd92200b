//! An I²C bus with an emulated OLED on it, as the kernel's i2c-dev would offer it.

mod abi;
mod bus;
mod ioctl;
mod real;
mod resume;
mod source;

pub use abi::Client;
pub use bus::Bus;
pub use ioctl::ioctl;
pub use resume::SavedChip;
pub use source::Glass;
