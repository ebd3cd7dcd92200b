//! The device that the program is given.

use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use lcmd_program::lock;

use super::fbdev::{self, Framebuffer};
use super::i2c::Bus;

#[derive(Clone)]
pub enum Device {
    Framebuffer(Arc<Mutex<Framebuffer>>),
    I2c(Arc<Mutex<Bus>>),
}

impl Device {
    pub fn path(&self) -> PathBuf {
        match self {
            Self::Framebuffer(_) => fbdev::PATH.into(),
            Self::I2c(bus) => lock(bus).path(),
        }
    }
}
