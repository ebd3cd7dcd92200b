//! `lcmd wiring`: where each pin of the module goes, as a table or as a picture.

pub mod cautions;
pub mod connections;
pub mod picture;
mod svg;
pub mod table;
