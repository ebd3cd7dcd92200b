//! Shapes, text, fonts and images.

mod damage;
mod drawing;
mod fonts;
mod no_panic;
mod pixels;
mod text;
