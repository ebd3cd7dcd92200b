//! The arguments of `lcmctl run`.

use std::ffi::OsString;

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use lcmd_draw::dither::Dither;
use lcmd_emulator::OledModel;
use lcmd_text::choose;

use crate::arguments::names;

fn one_of<T: Copy + Send + Sync>(choices: &'static [(&'static str, T)]) -> impl TypedValueParser<Value = T> {
    names(choices).try_map(|name| choose(&name, choices))
}

fn degrees() -> impl TypedValueParser<Value = u32> {
    PossibleValuesParser::new(["0", "90", "180", "270"]).try_map(|degrees| degrees.parse())
}

fn address(text: &str) -> Result<u8, String> {
    let number = match text.strip_prefix("0x").or(text.strip_prefix("0X")) {
        Some(digits) => u8::from_str_radix(digits, 16).ok(),
        None => text.parse().ok(),
    };
    match number {
        Some(address @ 0x08..=0x77) => Ok(address),
        Some(printed @ (0x78 | 0x7A)) => Err(format!("boards print it doubled; give {:#04X}", printed / 2)),
        _ => Err("give an address from 0x08 to 0x77, such as 0x3D".to_owned()),
    }
}

#[derive(Args)]
pub struct Order {
    /// Give it this OLED on an I²C bus, in place of /dev/fb0
    #[arg(long, value_name = "CHIP", value_parser = one_of(&OledModel::NAMES))]
    pub oled: Option<OledModel>,
    /// The number of the OLED's bus, as in /dev/i2c-1
    #[arg(long, value_name = "NUMBER", default_value_t = 1, requires = "oled")]
    pub bus: u32,
    /// The OLED's address
    #[arg(long, default_value = "0x3C", value_parser = address, requires = "oled")]
    pub address: u8,
    /// Draw on a layer, which goes when the program ends
    #[arg(long)]
    pub layer: bool,
    /// Offer a /dev/fb0 of this size, and scale it [default: the display's]
    #[arg(long, value_name = "WxH", value_parser = crate::size::size, conflicts_with = "oled")]
    pub size: Option<(u32, u32)>,
    /// Start with the OLED as the last run with this option left it, and not blank and off
    #[arg(long, requires = "oled")]
    pub resume: bool,
    /// How grey becomes dots. Text is sharpest with threshold [default: ordered]
    #[arg(long, value_parser = one_of(&Dither::NAMES))]
    pub dither: Option<Dither>,
    /// No dithering: a dot is on from this level, which --dither threshold has at 128
    #[arg(long, value_name = "LEVEL", value_parser = clap::value_parser!(u8).range(1..))]
    pub threshold: Option<u8>,
    /// Dark pixels become dots, as suits black text on white
    #[arg(long)]
    pub invert: bool,
    /// Turn its picture clockwise by so many degrees
    #[arg(long, value_name = "DEGREES", default_value = "0", value_parser = degrees())]
    pub rotate: u32,
    /// The program and its arguments
    #[arg(required = true, trailing_var_arg = true)]
    pub program: Vec<OsString>,
}
