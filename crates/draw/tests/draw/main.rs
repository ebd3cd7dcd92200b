//! Shapes, text, fonts and images.

mod damage;
mod drawing;
mod ellipsis;
mod fonts;
mod ink;
mod no_panic;
mod pixels;
mod text;
