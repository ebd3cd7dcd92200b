//! The clients' menus. Keys and events are LCDd's; the look is that of the status pages' menu.

mod commands;
mod editor;
mod item;
mod options;
mod tree;
mod walk;

pub use walk::Menus;
