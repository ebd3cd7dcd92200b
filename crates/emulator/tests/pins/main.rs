//! The emulator alone, with its pins set by hand.

mod hand;
mod makers;
mod serial;
mod strictness;
