//! What the driver needs from a controller's command set.

use super::ks0108::Ks0108;
use super::st7565::St7565;
use super::{Controller, Module};

/// Each method gives command bytes for one chip.
pub(super) trait CommandSet: Send {
    /// The RAM columns of one chip.
    fn columns(&self) -> usize;
    /// The column counter goes from the last column to the first. Otherwise it is lost there.
    fn column_wraps(&self) -> bool;
    /// A page past the picture that must be kept blank.
    fn icon_page(&self) -> Option<u8>;
    fn page(&self, page: u8) -> u8;
    fn column(&self, column: u8) -> Vec<u8>;
    fn start_line(&self, line: u8) -> u8;
    /// Brings a chip in any state to where it takes the next byte as a command.
    fn resynchronise(&self) -> Vec<u8>;
    /// The nearest thing to a reset pulse, for a module whose reset pin is not wired.
    fn soft_reset(&self) -> Vec<u8>;
    /// Every setting but Vop, power, the start line and on or off. Sending them again shows nothing.
    fn settings(&self) -> Vec<u8>;
    fn volume(&self, volume: u8) -> Vec<u8>;
    /// Switches the supplies on in stages, with a pause after each. The last stage is "all on".
    fn power_stages(&self) -> &'static [u8];
    fn sleep(&self) -> &'static [u8];
    fn wake(&self) -> &'static [u8];
}

pub(super) fn for_module(module: &Module) -> Box<dyn CommandSet> {
    match module.controller {
        Controller::Ks0108 => Box::new(Ks0108),
        Controller::St7565 {
            ninth_bias,
            seventh_bias,
            segments_reversed,
            commons_reversed,
            sitronix,
            regulator,
        } => {
            let bias = ninth_bias ^ u8::from(seventh_bias);
            Box::new(St7565 { bias, segments_reversed, commons_reversed, sitronix, ratio: regulator.ratio })
        }
    }
}
