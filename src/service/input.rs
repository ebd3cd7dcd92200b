//! Where a press goes: to waking the display, to a notification, or to one client.

use std::time::Instant;

use super::{Event, Service};
use crate::buttons::{Button, Stroke};
use crate::power::idle::PowerState;
use crate::scene::layers::{Layer, LayerId};

/// Signals that may wait for a stalled bus. Later presses are dropped.
const MAX_WAITING_EVENTS: usize = 1024;

/// What became of a press, which its release follows.
enum Fate {
    WokeTheDisplay,
    Signalled { to: Option<String> },
}

#[derive(Default)]
pub(super) struct Input {
    /// Each client that has asked for buttons, with those buttons. The newest is last.
    takers: Vec<(String, Vec<Button>)>,
    down: Vec<(Button, Fate)>,
}

/// Who stands where, for a press. Higher is nearer the front.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Rank {
    is_before_buffer: bool,
    priority: i32,
    /// Among equals, by their order in the stack. 0 is beneath all of them.
    height: usize,
}

/// That of a client with no layer, such as one that draws in the shared buffer.
const WITHOUT_A_LAYER: Rank = Rank { is_before_buffer: true, priority: 0, height: 0 };

impl Service {
    /// Replaces the buttons that this client has asked for.
    pub fn take_buttons(&mut self, client: &str, buttons: Vec<Button>) {
        self.input.takers.retain(|(other, _)| other != client);
        if !buttons.is_empty() {
            self.input.takers.push((client.to_owned(), buttons));
        }
    }

    /// The frontmost of the layers that match.
    fn frontmost(&self, matches: impl Fn(&Layer) -> bool) -> Option<(Rank, LayerId, &Layer)> {
        let heights = (1..=self.stack.count()).rev();
        let ranked = self.stack.front_to_back().zip(heights).map(|((id, layer), height)| {
            (
                Rank { is_before_buffer: !layer.is_behind_buffer(), priority: layer.priority, height },
                id,
                layer,
            )
        });
        ranked.filter(|(_, _, layer)| matches(layer)).max_by_key(|(rank, _, _)| *rank)
    }

    fn frontmost_taker(&self, button: Button) -> Option<(Rank, String)> {
        let rank_of = |client: &str| {
            let own = self.frontmost(|layer| layer.owner == client && !layer.is_notification);
            own.map_or(WITHOUT_A_LAYER, |(rank, _, _)| rank)
        };
        let takers = self.input.takers.iter().filter(|(_, buttons)| buttons.contains(&button));
        takers.map(|(client, _)| (rank_of(client), client.clone())).max_by_key(|(rank, _)| *rank)
    }

    /// Gives the client that is to have the press, if one is.
    fn route_press(&mut self, button: Button, now: Instant) -> Option<String> {
        // Composing settles what is visible, and tells the owners before they get the press.
        self.screenshot(now);
        let (taker_rank, taker) = self.frontmost_taker(button).unzip();
        let is_awake = self.idle.state(now) != PowerState::Sleep;
        match self.frontmost(|layer| layer.is_notification && layer.visible && is_awake) {
            Some((rank, notification, layer)) if Some(rank) > taker_rank => {
                let sender = taker.filter(|taker| *taker == layer.owner && layer.is_brief);
                self.remove_layers("destroyed", |id, _| id == notification);
                self.screenshot(now);
                sender
            }
            _ => taker,
        }
    }

    fn press(&mut self, button: Button, now: Instant) -> Fate {
        let was_asleep = self.idle.state(now) == PowerState::Sleep;
        self.idle.attention(now);
        if was_asleep && self.idle.state(now) != PowerState::Sleep {
            self.sync_buffer(now);
            return Fate::WokeTheDisplay;
        }
        Fate::Signalled { to: self.route_press(button, now) }
    }

    /// A press that wakes the display does nothing else, and neither does its release.
    pub fn button(&mut self, stroke: Stroke, now: Instant) {
        let Stroke { button, pressed, .. } = stroke;
        log::debug!("button {} is {}", button.name(), if pressed { "pressed" } else { "released" });
        let before = self.input.down.extract_if(.., |(other, _)| *other == button).last();
        let fate = match before {
            _ if pressed => self.press(button, now),
            Some((_, fate)) => fate,
            // It was held when the daemon started.
            None => Fate::Signalled { to: None },
        };
        if let Fate::Signalled { to } = &fate
            && self.events.len() < MAX_WAITING_EVENTS
        {
            self.events.push(Event::Button { stroke, to: to.clone() });
        }
        if pressed {
            self.input.down.push((button, fate));
        }
    }

    /// For when the lines are let go, so that no client waits for a release that cannot come.
    pub(super) fn release_buttons(&mut self, now: Instant) {
        while let Some((button, _)) = self.input.down.last() {
            self.button(Stroke { button: *button, pressed: false, is_knob: false }, now);
        }
    }
}
