//! The client's side of the interfaces, as far as the clients here use them.

// The argument lists are the bus interface's.
#![allow(clippy::too_many_arguments)]

use std::collections::HashMap;

use zbus::{OwnedObjectPath, Result, Variant};

pub type Options<'a> = HashMap<&'a str, Variant<'a>>;
/// A method's name and arguments, for a batch.
pub type Call<'a> = (&'a str, Vec<Variant<'a>>);

#[zbus::proxy(
    interface = "org.lcmd1.Canvas",
    default_service = "org.lcmd1",
    default_path = "/org/lcmd1/display0"
)]
pub trait Canvas {
    fn clear(&self) -> Result<()>;
    fn draw_text(&self, x: i32, y: i32, text: &str) -> Result<()>;
    fn draw_bitmap(&self, x: i32, y: i32, width: u32, height: u32, bits: &[u8]) -> Result<()>;
    fn draw_image(
        &self,
        x: i32,
        y: i32,
        width: u32,
        height: u32,
        image: &[u8],
        options: &Options<'_>,
    ) -> Result<()>;
    fn measure_text(&self, text: &str, options: &Options<'_>) -> Result<(u32, u32)>;
    fn start_marquee(&self, x: i32, y: i32, width: u32, text: &str, options: &Options<'_>) -> Result<()>;
    fn batch(&self, calls: &[Call<'_>]) -> Result<()>;
}

#[zbus::proxy(
    interface = "org.lcmd1.Display",
    default_service = "org.lcmd1",
    default_path = "/org/lcmd1/display0"
)]
pub trait Display {
    fn flush(&self) -> Result<()>;
    fn screenshot(&self) -> Result<Vec<u8>>;
    fn create_layer(&self, options: &Options<'_>) -> Result<OwnedObjectPath>;
    fn notify(&self, text: &str, timeout: u32) -> Result<()>;
    fn dismiss(&self) -> Result<()>;
    fn sleep(&self) -> Result<()>;
    fn wake(&self) -> Result<()>;
    fn inhibit(&self, reason: &str) -> Result<()>;
    fn hold_backlight(&self, percent: u32) -> Result<()>;
    fn release_backlight(&self) -> Result<()>;
    fn preview_vop(&self, volts: f64) -> Result<f64>;
    fn self_test(&self) -> Result<Vec<(bool, String)>>;

    #[zbus(property)]
    fn width(&self) -> Result<u32>;
    #[zbus(property)]
    fn height(&self) -> Result<u32>;
    #[zbus(property)]
    fn buffer(&self) -> Result<String>;
    #[zbus(property)]
    fn fonts(&self) -> Result<Vec<String>>;
    #[zbus(property)]
    fn temperature(&self) -> Result<f64>;
    #[zbus(property)]
    fn temperature_source(&self) -> Result<String>;
    #[zbus(property)]
    fn power_state(&self) -> Result<String>;
    #[zbus(property)]
    fn vop(&self) -> Result<f64>;
    #[zbus(property)]
    fn nominal_vop(&self) -> Result<f64>;
    #[zbus(property)]
    fn vop_window(&self) -> Result<(f64, f64)>;
    #[zbus(property)]
    fn vop_control(&self) -> Result<String>;
    #[zbus(property)]
    fn contrast(&self) -> Result<f64>;
    #[zbus(property)]
    fn set_contrast(&self, volts: f64) -> Result<()>;
    #[zbus(property)]
    fn backlight(&self) -> Result<u32>;
    #[zbus(property)]
    fn set_backlight(&self, percent: u32) -> Result<()>;
}
