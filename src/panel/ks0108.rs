//! The KS0108's commands. It has no contrast, flip, invert or sleep: "display off" is its power save.

use super::commands::CommandSet;

const DISPLAY_OFF: u8 = 0x3E;
const DISPLAY_ON: u8 = 0x3F;

pub(super) struct Ks0108;

impl CommandSet for Ks0108 {
    fn columns(&self) -> usize {
        64
    }

    fn column_wraps(&self) -> bool {
        true
    }

    fn icon_page(&self) -> Option<u8> {
        None
    }

    fn page(&self, page: u8) -> u8 {
        0xB8 | page
    }

    fn column(&self, column: u8) -> Vec<u8> {
        vec![0x40 | column]
    }

    fn start_line(&self, line: u8) -> u8 {
        0xC0 | line
    }

    fn resynchronise(&self) -> Vec<u8> {
        Vec::new()
    }

    fn soft_reset(&self) -> Vec<u8> {
        vec![DISPLAY_OFF]
    }

    fn settings(&self) -> Vec<u8> {
        Vec::new()
    }

    fn volume(&self, _volume: u8) -> Vec<u8> {
        Vec::new()
    }

    fn power_stages(&self) -> &'static [u8] {
        &[]
    }

    fn sleep(&self) -> &'static [u8] {
        &[DISPLAY_OFF]
    }

    fn wake(&self) -> &'static [u8] {
        &[DISPLAY_ON]
    }
}
