//! The device that the program is given.

use std::sync::{Arc, Mutex};

use super::fbdev::Framebuffer;
use super::i2c::Bus;

pub enum Device {
    Framebuffer(Arc<Mutex<Framebuffer>>),
    I2c(Arc<Mutex<Bus>>),
}
