//! Buttons and a rotary encoder on GPIO lines.

mod encoder;
mod reader;

use std::time::Duration;

use lcmd_panel::bus::gpio::{ChipId, Wire};

pub use reader::ButtonReader;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
pub enum Button {
    Up,
    Down,
    Left,
    Right,
    Enter,
    Escape,
}

impl Button {
    pub const NAMES: [(&str, Self); 6] = [
        ("up", Self::Up),
        ("down", Self::Down),
        ("left", Self::Left),
        ("right", Self::Right),
        ("enter", Self::Enter),
        ("escape", Self::Escape),
    ];

    pub fn name(self) -> &'static str {
        lcmd_text::name_of(self, &Self::NAMES)
    }
}

/// A button's going down or coming up.
#[derive(Clone, Copy, Debug)]
pub struct Stroke {
    pub button: Button,
    pub pressed: bool,
    /// It stands for a click of the encoder.
    pub is_knob: bool,
    /// When it was, since boot.
    pub time: Duration,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Buttons {
    pub chip: ChipId,
    pub switches: Vec<(Button, Wire)>,
    pub encoder: Option<[Wire; 2]>,
    /// The edges of the encoder's contacts from one click to the next: 4, 2 or 1.
    pub encoder_steps: u8,
    pub debounce: Duration,
    /// The contacts close to 3.3 V, and not to ground.
    pub active_high: bool,
}

impl Buttons {
    pub fn has(&self, button: Button) -> bool {
        let is_on_knob = self.encoder.is_some() && matches!(button, Button::Up | Button::Down);
        is_on_knob || self.switches.iter().any(|(other, _)| *other == button)
    }

    /// The switches' and then the encoder's.
    pub fn wires(&self) -> Vec<&Wire> {
        self.switches.iter().map(|(_, wire)| wire).chain(self.encoder.iter().flatten()).collect()
    }
}
