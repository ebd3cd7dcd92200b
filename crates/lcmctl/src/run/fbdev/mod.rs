//! The panel as `/dev/fb0`.

mod device;
mod ioctl;
mod source;

pub use device::Framebuffer;
pub use ioctl::{WAIT_FOR_VSYNC, ioctl};
pub use source::{Poller, buffer_picture, first_picture};

pub const PATH: &str = "/dev/fb0";
pub const SYSFS_PATH: &str = "/sys/class/graphics/fb0";
/// Other names that programs try.
pub const ALIASES: [&str; 2] = ["/dev/fb", "/dev/graphics/fb0"];
