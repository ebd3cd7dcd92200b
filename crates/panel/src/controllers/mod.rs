//! A file for each family of controller chips.

pub(super) mod ks0108;
mod oled;
pub(super) mod pcd8544;
pub(super) mod sh1107;
pub(super) mod ssd1306;
pub(super) mod st7565;
pub(super) mod st7920;
