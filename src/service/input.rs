//! Where a press goes: to waking the display, to a notification, or to one client.

use std::time::{Duration, Instant};

use lcmd_draw::Refusal;
use lcmd_program::clock::since_boot;
use serde::{Deserialize, Serialize};

use super::{Event, Service};
use crate::buttons::{Button, Stroke};
use crate::power::idle::PowerState;
use crate::scene::layers::{Layer, LayerId};

/// Signals that may wait for a stalled bus. Later presses are dropped.
const MAX_WAITING_EVENTS: usize = 1024;

/// After this, whoever pressed has given up, and may no longer see what they meant. `lcmd-client` has the same limit.
const FRESH_TIME: Duration = Duration::from_secs(3);

/// Presses that follow each other this closely are one run through a list.
const SCROLL_GAP: Duration = Duration::from_millis(700);

/// What became of a press, which its release follows.
enum Fate {
    /// It woke the display, or was not fresh.
    UsedUp,
    Signalled {
        to: Option<String>,
    },
}

/// A client that has asked for buttons.
#[derive(Clone, Hash, PartialEq, Serialize, Deserialize)]
pub struct Taker {
    pub client: String,
    /// It has these while it can be seen.
    pub taken: Vec<Button>,
    /// It has these whether it can be seen or not.
    pub bound: Vec<Button>,
}

pub(super) struct Input {
    /// The newest is last.
    pub takers: Vec<Taker>,
    down: Vec<(Button, Fate)>,
    /// Until then the next press belongs to a run of arrows that was meant for a program.
    scrolls_until: Option<Instant>,
}

impl Input {
    pub fn new(takers: Vec<Taker>) -> Self {
        Self { takers, down: Vec::new(), scrolls_until: None }
    }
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
    /// Changes the buttons that this client has asked for. To ask for the same again, as after a restart, is no news.
    pub fn change_buttons(&mut self, client: &str, change: impl FnOnce(&mut Taker)) {
        let takers = &mut self.input.takers;
        let none = || Taker { client: client.to_owned(), taken: Vec::new(), bound: Vec::new() };
        let old = takers.iter().find(|taker| taker.client == client).cloned().unwrap_or_else(none);
        let mut new = old.clone();
        change(&mut new);
        if new != old {
            takers.retain(|taker| taker.client != client);
            takers.extend(Some(new).filter(|new| *new != none()));
        }
    }

    /// The frontmost of the layers that match.
    fn frontmost(&self, matches: impl Fn(&Layer) -> bool) -> Option<(Rank, LayerId, &Layer)> {
        let heights = (1..=self.stack.front_to_back().count()).rev();
        let ranked = self.stack.front_to_back().zip(heights).map(|((id, layer), height)| {
            (
                Rank { is_before_buffer: !layer.is_behind_buffer(), priority: layer.priority, height },
                id,
                layer,
            )
        });
        ranked.filter(|(_, _, layer)| matches(layer)).max_by_key(|(rank, _, _)| *rank)
    }

    fn frontmost_taker(&self, button: Button, is_awake: bool) -> Option<(Rank, String)> {
        // One that lies behind the shared buffer counts, since the press is its way back to the front.
        let uncovered = self.stack.uncovered(self.buffer.picture().bounds());
        let claim = |taker: &Taker| {
            let is_own = |layer: &Layer| layer.owner == taker.client && !layer.is_notification();
            let own = self.frontmost(|layer| is_own(layer) && !layer.is_hidden());
            // With no layer it may have nothing to show at all, as a volume control has not.
            let is_seen = own.is_none() || is_awake && uncovered.iter().any(|layer| is_own(layer));
            let has_button = taker.bound.contains(&button) || is_seen && taker.taken.contains(&button);
            has_button.then(|| (own.map_or(WITHOUT_A_LAYER, |(rank, _, _)| rank), taker.client.clone()))
        };
        self.input.takers.iter().filter_map(claim).max_by_key(|(rank, _)| *rank)
    }

    /// Gives the client that is to have the press, if one is.
    fn route_press(&mut self, stroke: Stroke, now: Instant) -> Option<String> {
        // Composing settles what is visible, and tells the owners before they get the press.
        self.screenshot(now);
        let is_awake = self.idle.state(now) != PowerState::Sleep;
        let (taker_rank, taker) = self.frontmost_taker(stroke.button, is_awake).unzip();
        let was_scrolling = self.input.scrolls_until.is_some_and(|until| now < until);
        let is_arrow = !matches!(stroke.button, Button::Enter | Button::Escape);
        self.input.scrolls_until = is_arrow.then_some(now + SCROLL_GAP);
        let front = self.frontmost(|layer| layer.is_notification() && layer.visible && is_awake);
        let Some((_, notification, layer)) = front.filter(|(rank, ..)| Some(*rank) > taker_rank) else {
            return taker;
        };
        // An alarm that comes in the middle of a run would be ended before anyone has seen it.
        if was_scrolling && layer.message().is_some_and(|message| message.is_counted()) {
            return None;
        }
        let is_brief =
            layer.notification().is_some_and(|shown| shown.message.is_brief() && !shown.has_pages());
        let sender = taker.filter(|taker| *taker == layer.owner && is_brief);
        self.input.scrolls_until = None;
        self.press_on_notification(notification, stroke, now);
        self.screenshot(now);
        sender
    }

    fn press(&mut self, stroke: Stroke, now: Instant) -> Fate {
        let was_asleep = self.idle.state(now) == PowerState::Sleep;
        self.idle.attention("a button was pressed", now);
        if was_asleep && self.idle.state(now) != PowerState::Sleep {
            self.sync_buffer(now);
            return Fate::UsedUp;
        }
        Fate::Signalled { to: self.route_press(stroke, now) }
    }

    /// A press that wakes the display does nothing else, and neither does its release.
    pub fn button(&mut self, stroke: Stroke, now: Instant) {
        let Stroke { button, pressed, time, .. } = stroke;
        log::debug!("button {} is {}", button.name(), if pressed { "pressed" } else { "released" });
        let before = self.input.down.extract_if(.., |(other, _)| *other == button).last();
        let fate = match before {
            _ if pressed && since_boot() > time + FRESH_TIME => Fate::UsedUp,
            _ if pressed => self.press(stroke, now),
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

    /// A press that a program asks for. It does all that a finger's would, so the config has to allow it.
    pub fn press_for_program(&mut self, button: Button, now: Instant) -> Result<(), Refusal> {
        if !self.config.allow_press {
            let why = "programs may not press the buttons; add `allow_press = true` under [buttons] in lcmd's config";
            return Err(Refusal::NotSupported(why.to_owned()));
        }
        // Its release would cut that press short.
        if self.input.down.iter().any(|(other, _)| *other == button) {
            return Err(Refusal::Limit(format!("{} is down already", button.name())));
        }
        self.button(Stroke { button, pressed: true, is_knob: false, time: since_boot() }, now);
        Ok(())
    }

    /// Unless it is up already.
    pub fn release(&mut self, button: Button, now: Instant) {
        if self.input.down.iter().any(|(other, _)| *other == button) {
            self.button(Stroke { button, pressed: false, is_knob: false, time: since_boot() }, now);
        }
    }

    /// For when the lines are let go, so that no client waits for a release that cannot come.
    pub(super) fn release_buttons(&mut self, now: Instant) {
        while let Some((button, _)) = self.input.down.last() {
            self.release(*button, now);
        }
    }
}
