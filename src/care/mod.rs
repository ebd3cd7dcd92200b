//! Looking after the panel: temperature, Vop, backlight and idling. Policy is pure and apart from I/O.

pub mod idle;
pub mod outputs;
pub mod sensor;
pub mod settings;
pub mod sysfs;
pub mod temperature;
pub mod vop;
