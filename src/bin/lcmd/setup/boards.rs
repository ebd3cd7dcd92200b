//! The boards of `config/`, and how a buyer can tell them apart.

use std::path::Path;

use anyhow::{Context, Result};

use lcmd::config::Config;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// It plugs onto the header, so its pins are fixed.
    Hat,
    Oled,
    ParallelLcd,
    SerialLcd,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Board {
    pub name: &'static str,
    pub kind: Kind,
    /// What can be seen on it.
    pub looks: &'static str,
    /// Its config file.
    pub text: &'static str,
}

/// `board!("gfx-hat", Hat, "…")` is the board of `config/gfx-hat.toml`.
macro_rules! board {
    ($name:literal, $kind:ident, $looks:literal) => {
        Board {
            name: $name,
            kind: Kind::$kind,
            looks: $looks,
            text: include_str!(concat!("../../../../config/", $name, ".toml")),
        }
    };
}

/// Within a kind, the commonest come first.
pub const BOARDS: [Board; 30] = [
    board!("adafruit-oled-bonnet", Hat, "Adafruit OLED Bonnet, with a joystick and two buttons"),
    board!("adafruit-pioled", Hat, "Adafruit PiOLED, a narrow strip on six pins"),
    board!("waveshare-1.3-oled-hat", Hat, "Waveshare 1.3\" OLED HAT, with a joystick and three keys"),
    board!("waveshare-2.23-oled-hat", Hat, "Waveshare 2.23\" OLED HAT"),
    board!("gfx-hat", Hat, "Pimoroni GFX HAT"),
    board!("ssd1306-128x64", Oled, "0.96\" OLED, about 27 mm wide (SSD1306)"),
    board!("ssd1306-128x32", Oled, "0.91\" OLED, a narrow strip (SSD1306)"),
    board!("sh1106-128x64", Oled, "1.3\" OLED, about 35 mm wide (SH1106)"),
    board!("ssd1309-128x64", Oled, "1.54\" or 2.42\" OLED (SSD1309)"),
    board!("ssd1315-128x64", Oled, "a small OLED that is marked SSD1315"),
    board!("ssd1305-128x32", Oled, "2.23\" OLED, a wide strip (SSD1305)"),
    board!("sh1107-128x128", Oled, "square OLED, 128x128 (SH1107)"),
    board!("sh1107-128x64", Oled, "128x64 OLED that is marked SH1107"),
    board!("ks0108-128x64", ParallelLcd, "\"12864\" with pins CS1 and CS2, often 15 and 16 (KS0108)"),
    board!("st7920-128x64", ParallelLcd, "\"12864\" with a pin PSB, often 15, and no CS1 (ST7920)"),
    board!("ks0108-192x64", ParallelLcd, "\"19264\", three times as wide as high (KS0108)"),
    board!("ds12864a-2", ParallelLcd, "marked DS12864A-2; pin 18 is VOUT"),
    board!("edm12864-75", ParallelLcd, "marked EDM12864-75; pins 3 and 4 are BLK and BLA"),
    board!("lcm12864-14", ParallelLcd, "marked LCM12864-14; 16 pins that start with DB0"),
    board!("ks0108-128x32", ParallelLcd, "128x32, with 16 pins that start Vee, Vdd, Vss, E (KS0108)"),
    board!("ks0713-128x64", ParallelLcd, "128x64, with pins A0, /RD and /WR, sold as KS0713"),
    board!("st7920-192x32", ParallelLcd, "\"19232\", six times as wide as high (ST7920)"),
    board!("st7920-160x32", ParallelLcd, "\"16032\", five times as wide as high (ST7920)"),
    board!("st7920-144x32", ParallelLcd, "\"14432\", a little narrower still (ST7920)"),
    board!("mini12864", SerialLcd, "a 3D printer's mini12864, with a knob"),
    board!("st7565r-128x64", SerialLcd, "128x64 LCD that is sold as ST7565 or ST7565R"),
    board!("st7567-128x64", SerialLcd, "128x64 LCD that is sold as ST7567"),
    board!("uc1701-128x64", SerialLcd, "128x64 LCD that is sold as UC1701"),
    board!("pcd8544-84x48", SerialLcd, "Nokia 5110, on a red or blue board with 8 pins (PCD8544)"),
    board!("st7567s-128x64", SerialLcd, "LCD with 4 pins: grey or green, with a backlight (ST7567S)"),
];

pub fn find(name: &str) -> Result<Board> {
    let names = BOARDS.map(|board| (board.name, board));
    lcmd_text::choose(name.trim_end_matches(".toml"), &names).map_err(anyhow::Error::msg).context("--board")
}

impl Board {
    pub fn config(&self) -> Result<Config> {
        Ok(Config::parse(Path::new(self.name), self.text.as_bytes())?)
    }

    /// With this config it only has to be plugged on.
    pub fn is_plugged_on(&self, config: &Config) -> bool {
        self.kind == Kind::Hat && self.is_wired_as(config)
    }

    /// A HAT's keys that its file gives no job, and their lines.
    pub fn spare_keys(&self) -> &'static [(&'static str, u32)] {
        match self.name {
            "adafruit-oled-bonnet" => &[("Button A", 5)],
            "waveshare-1.3-oled-hat" => &[("KEY1", 21), ("KEY2", 20)],
            _ => &[],
        }
    }

    pub fn is_wired_as(&self, config: &Config) -> bool {
        self.config().is_ok_and(|own| own.wiring == config.wiring)
    }
}

/// A line for each board.
pub fn list() -> String {
    let width = BOARDS.iter().map(|board| board.name.len()).max().unwrap_or(0);
    BOARDS.map(|board| format!("{:<width$}  {}", board.name, board.looks)).join("\n")
}
