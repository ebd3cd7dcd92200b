//! Saving power and the panel: idling, night sleep, the backlight, and shifting against burn-in.

pub mod backlight;
pub mod idle;
pub mod night;
pub mod shift;
