//! The commands of the ST7565R and the KS0713.

use super::commands::CommandSet;

const DISPLAY_OFF: u8 = 0xAE;
const DISPLAY_ON: u8 = 0xAF;
const ALL_DOTS_OFF: u8 = 0xA4;
const ALL_DOTS_ON: u8 = 0xA5;
const NOT_INVERSE: u8 = 0xA6;
const INDICATOR_OFF: u8 = 0xAC;
const END_READ_MODIFY_WRITE: u8 = 0xEE;
const RESET: u8 = 0xE2;
const NOP: u8 = 0xE3;
const VOLUME: u8 = 0x81;
const BOOSTER_RATIO: u8 = 0xF8;
/// As a command this sets the column's low nibble. As a parameter it is the lowest volume, the default
/// booster ratio or "indicator off". So it is harmless whichever the chip is waiting for.
const HARMLESS: u8 = 0x00;

pub(super) struct St7565 {
    pub bias: u8,
    pub segments_reversed: bool,
    pub commons_reversed: bool,
    pub sitronix: bool,
    pub ratio: u8,
}

impl CommandSet for St7565 {
    fn columns(&self) -> usize {
        132
    }

    /// The sources disagree on what follows column 131.
    fn column_wraps(&self) -> bool {
        false
    }

    fn icon_page(&self) -> Option<u8> {
        Some(8)
    }

    fn page(&self, page: u8) -> u8 {
        0xB0 | page
    }

    fn column(&self, column: u8) -> Vec<u8> {
        vec![0x10 | column >> 4, column & 0x0F]
    }

    fn start_line(&self, line: u8) -> u8 {
        0x40 | line
    }

    fn resynchronise(&self) -> Vec<u8> {
        vec![HARMLESS]
    }

    fn soft_reset(&self) -> Vec<u8> {
        vec![HARMLESS, DISPLAY_OFF, RESET, ALL_DOTS_OFF]
    }

    fn settings(&self) -> Vec<u8> {
        // NOP ends a test mode that noise has started.
        let sitronix: &[u8] = if self.sitronix { &[NOP, BOOSTER_RATIO, 0x00] } else { &[] };
        let segments = 0xA0 | u8::from(self.segments_reversed);
        let commons = 0xC0 | u8::from(self.commons_reversed) << 3;
        // The KS0713 takes a parameter after "indicator off" and the ST7565R does not.
        let common =
            [END_READ_MODIFY_WRITE, INDICATOR_OFF, HARMLESS, self.bias, segments, commons, NOT_INVERSE];
        [sitronix, &common].concat()
    }

    /// The volume means nothing without its ratio, so the two always go together.
    fn volume(&self, volume: u8) -> Vec<u8> {
        vec![0x20 | self.ratio, VOLUME, volume]
    }

    /// Booster, then regulator, then follower.
    fn power_stages(&self) -> &'static [u8] {
        &[0x2C, 0x2E, 0x2F]
    }

    fn sleep(&self) -> &'static [u8] {
        &[DISPLAY_OFF, ALL_DOTS_ON]
    }

    fn wake(&self) -> &'static [u8] {
        &[ALL_DOTS_OFF, DISPLAY_ON]
    }
}
