//! Text, shapes and images onto a picture. Pure.
//!
//! All work is bounded by the picture's size and by the limits here, never by a coordinate.

pub mod dither;
pub mod font;
pub mod icon;
pub mod image;
mod memory;
pub mod notification;
mod op;
pub mod pace;
pub mod pattern;
pub mod pixels;
mod refusal;
mod shapes;
mod sheet;
pub mod text;

pub use op::Op;
pub use refusal::Refusal;
pub use sheet::Sheet;
