//! A rotary encoder's two contacts, turned into clicks. Pure.

use super::Button;

/// The levels of A and B through one click with A leading, from the detent, where both are open.
const CYCLE: [[bool; 2]; 4] = [[true, true], [false, true], [false, false], [true, false]];

pub struct Encoder {
    levels: [bool; 2],
    /// Steps along [`CYCLE`] since the last detent. A bounce is a step forth and one back.
    steps: i32,
}

impl Encoder {
    pub fn new(levels: [bool; 2]) -> Self {
        Self { levels, steps: 0 }
    }

    fn phase(&self) -> usize {
        CYCLE.iter().position(|levels| *levels == self.levels).unwrap_or(0)
    }

    /// Takes an edge of contact 0 or 1, and gives the click that it completes.
    pub fn edge(&mut self, contact: usize, high: bool) -> Option<Button> {
        let old = self.phase();
        self.levels[contact] = high;
        let new = self.phase();
        if new == (old + 1) % CYCLE.len() {
            self.steps += 1;
        } else if new != old {
            self.steps -= 1;
        }
        if new != 0 {
            return None;
        }
        match std::mem::take(&mut self.steps) {
            3.. => Some(Button::Down),
            ..=-3 => Some(Button::Up),
            _ => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A small letter is a contact closing, and a capital its opening.
    fn clicks(edges: &str) -> Vec<Button> {
        let mut encoder = Encoder::new([true, true]);
        edges
            .chars()
            .filter_map(|c| encoder.edge(usize::from(c.eq_ignore_ascii_case(&'b')), c.is_uppercase()))
            .collect()
    }

    #[test]
    fn a_click_counts_once_however_it_bounces_and_half_a_turn_not_at_all() {
        assert_eq!(clicks("abABabABbaBA"), [Button::Down, Button::Down, Button::Up]);
        assert_eq!(clicks("aAabBbAaABbB"), [Button::Down]);
        assert_eq!(clicks("abBAaaA"), []);
    }
}
