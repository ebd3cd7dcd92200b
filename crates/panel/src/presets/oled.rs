//! OLED modules.

use lcmd_lines::Interface;

use super::pins::*;
use super::st7565::st7565r_128x64;
use super::{USUAL_SPI, no_vop};
use crate::bus::gpio::Signal;
use crate::module::Pin::Line;
use crate::module::{Contrast, Iref, Module, Scroll, SpiSpec};

const SPI_TO_4_MHZ: SpiSpec = SpiSpec { default_hertz: 2_000_000, max_hertz: 4_000_000, ..USUAL_SPI };

pub fn ssd1306_128x64() -> Module {
    Module {
        name: "ssd1306-128x64",
        controller: "SSD1306",
        interfaces: &[Interface::I2c, Interface::Spi],
        spi: SpiSpec { max_hertz: 10_000_000, ..USUAL_SPI },
        i2c_addresses: &[0x3C, 0x3D],
        can_be_read: false,
        contrast: Contrast::Brightness,
        bias: None,
        iref: Some(Iref::External),
        alternating_rows: true,
        ram_size: (128, 64),
        vop: no_vop(-40.0..=70.0),
        response: None,
        pins: &[GROUND, LOW_VOLTS, SCL, SDA, Line("RES", Signal::Reset), Line("DC", Signal::Rs), CS],
        caution: Some(
            "Boards differ in the order of VCC and GND: go by the labels on yours, and supply it with 3.3 V.",
        ),
        ..st7565r_128x64()
    }
}

pub fn ssd1306_128x32() -> Module {
    Module { name: "ssd1306-128x32", ..ssd1306_128x64().resized(128, 32) }
}

pub fn ssd1315_128x64() -> Module {
    Module { name: "ssd1315-128x64", controller: "SSD1315", ..ssd1306_128x64() }
}

pub fn ssd1305_128x32() -> Module {
    let chip = Module {
        name: "ssd1305-128x32",
        controller: "SSD1305",
        spi: SPI_TO_4_MHZ,
        ram_size: (132, 64),
        ..ssd1309_128x64()
    };
    chip.resized(128, 32)
}

pub fn ssd1309_128x64() -> Module {
    Module {
        name: "ssd1309-128x64",
        controller: "SSD1309",
        iref: None,
        caution: Some(
            "Supply it with 3.3 V. Most boards stay dark unless RES is pulsed: give it a line in wiring.reset.",
        ),
        ..ssd1306_128x64()
    }
}

pub fn sh1106_128x64() -> Module {
    Module {
        name: "sh1106-128x64",
        controller: "SH1106",
        spi: SPI_TO_4_MHZ,
        iref: None,
        ram_size: (132, 64),
        column_offset: 2,
        ..ssd1306_128x64()
    }
}

pub fn sh1107_128x128() -> Module {
    Module {
        name: "sh1107-128x128",
        controller: "SH1107",
        height: 128,
        display_offset: Some(0),
        ram_size: (128, 128),
        column_offset: 0,
        start_line_wraps: false,
        default_scroll: Scroll::Off,
        // Where glass of another size is bonded is not known.
        generic: false,
        ..sh1106_128x64()
    }
}

pub fn sh1107_128x64() -> Module {
    Module { name: "sh1107-128x64", height: 64, display_offset: Some(96), sideways: true, ..sh1107_128x128() }
}
