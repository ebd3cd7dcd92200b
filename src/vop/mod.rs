//! The glass's drive voltage, and the temperature that it follows.

mod control;
pub mod filter;
pub mod output;
pub mod policy;
pub mod sensor;
mod thermometer;
pub mod trims;

pub(crate) use control::VopControl;

#[derive(Clone, Debug, PartialEq)]
pub struct VopConfig {
    pub policy: policy::Policy,
    /// Volts, until a trim is set at run time.
    pub trim: f64,
    pub sensor: Option<sensor::Sensor>,
    pub output: Option<output::VopOutput>,
}
