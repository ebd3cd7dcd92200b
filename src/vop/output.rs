//! The outputs that can set Vop for a module that does not make its own.
//!
//! One that is no longer wanted is left as it is: a circuit that loses its input may swing to either end.

use std::ops::RangeInclusive;
use std::path::Path;

use anyhow::Result;
use lcmd_panel::bus::i2c::I2c;

use crate::resource::{self, Claim, Resource};
use crate::sysfs::{self, Access, Pwm};
use crate::threads::Device;

pub const MCP4725_ADDRESSES: RangeInclusive<u8> = 0x60..=0x67;
pub const MCP4725_MAX_CODE: u32 = 4095;

#[derive(Clone, Debug, PartialEq)]
pub enum VopOutput {
    /// A kernel DAC's or digital pot's raw file, by path or glob.
    File(String),
    Pwm(Pwm),
    Mcp4725(I2c),
}

impl VopOutput {
    pub fn pattern(&self) -> Option<&str> {
        match self {
            Self::File(pattern) | Self::Pwm(Pwm { chip: pattern, .. }) => Some(pattern),
            Self::Mcp4725(_) => None,
        }
    }

    pub fn resource(&self) -> Resource {
        match self {
            Self::File(pattern) => Resource::File(pattern.clone()),
            Self::Pwm(pwm) => Resource::Pwm(pwm.clone()),
            Self::Mcp4725(i2c) => Resource::I2c(i2c.clone()),
        }
    }

    fn set(&self, code: u32, access: Access) -> Result<()> {
        match self {
            Self::File(pattern) => {
                access.check(Path::new(pattern))?;
                sysfs::write(&sysfs::only_match(pattern)?, code.into(), access)
            }
            Self::Pwm(pwm) => pwm.set(code.into(), access),
            Self::Mcp4725(i2c) => {
                access.check_hardware()?;
                // The "fast write": with the top four bits 0 it powers the output and leaves the EEPROM alone.
                let fast_write = (code.min(MCP4725_MAX_CODE) as u16).to_be_bytes();
                Ok(i2c.open()?.write(&fast_write)?)
            }
        }
    }
}

#[derive(Default)]
pub(super) struct VopDevice {
    claim: Option<Claim>,
    said_not_driven: bool,
}

impl Device for VopDevice {
    type Value = (VopOutput, u32, Access);
    const THREAD_NAME: &str = "vop";
    const SUBJECT: &str = "the Vop output";

    fn write(&mut self, (output, code, access): &Self::Value) -> Result<()> {
        resource::renew(&mut self.claim, Some(output.resource()), *access)?;
        sysfs::excuse_not_driven(output.set(*code, *access), &mut self.said_not_driven)
    }
}
