//! What was asked for last is what shows: layers that give way to the shared buffer, and the order of all of them.

use std::time::{Duration, Instant};

use lcmd_draw::Refusal;
use lcmd_frame::Rect;

use super::{Event, Service};
use crate::scene::layers::{Kind, Layer, LayerId, Yielding};

/// A program that clears the buffer and then draws must not have the layers behind it flash up in between.
const BLANK_TIME: Duration = Duration::from_millis(300);

/// A layer, a notification, a screen of the config or the shared buffer, as `ListLayers` tells of it.
pub struct Listed {
    pub kind: &'static str,
    /// Or its name.
    pub owner: String,
    pub priority: i32,
    pub region: Rect,
    pub opaque: bool,
    pub visible: bool,
}

impl Listed {
    fn of(layer: &Layer) -> Self {
        let (kind, owner) = match layer.kind {
            Kind::Own => ("layer", &layer.owner),
            Kind::Named => ("named", &layer.key),
            Kind::Notification(_) => ("notification", &layer.owner),
        };
        Self {
            kind,
            owner: owner.clone(),
            priority: layer.priority,
            region: layer.region(),
            opaque: layer.opaque,
            visible: layer.visible,
        }
    }
}

impl Service {
    fn buffer_is_blank(&self) -> bool {
        self.stack.base_marquees.is_empty() && self.buffer.picture().is_blank()
    }

    /// The layers that heed the shared buffer, and are overtaken or are not.
    fn layers_with_overtaken(&self, overtaken: bool) -> Vec<LayerId> {
        let matches = |layer: &Layer| layer.yielding.is_some_and(|state| state.overtaken == overtaken);
        self.stack.front_to_back().filter(|(_, layer)| matches(layer)).map(|(id, _)| id).collect()
    }

    fn set_overtaken(&mut self, id: LayerId, overtaken: bool) {
        if let Some(Layer { yielding: Some(state), owner, is_awaited, .. }) = self.stack.get_mut(id)
            && state.overtaken != overtaken
        {
            state.overtaken = overtaken;
            if !*is_awaited {
                self.events.push(Event::LayerOvertaken { id, owner: owner.clone(), overtaken });
            }
            self.pacer.mark_stale();
        }
    }

    /// Someone has drawn on the shared buffer or written to it.
    pub(super) fn buffer_was_drawn(&mut self) {
        self.buffer_is_untouched = false;
        self.buffer_is_fresh = false;
        self.cover.is_starting = false;
        let in_front = self.layers_with_overtaken(false);
        if !in_front.is_empty() && !self.buffer_is_blank() {
            in_front.into_iter().for_each(|id| self.set_overtaken(id, true));
        }
    }

    /// Brings the layers back once the buffer has stayed blank, and says when to be called again.
    pub(super) fn follow_blank_buffer(&mut self, now: Instant) -> Option<Instant> {
        let overtaken = self.layers_with_overtaken(true);
        if overtaken.is_empty() || !self.buffer_is_blank() {
            self.blank_since = None;
            return None;
        }
        let due = *self.blank_since.get_or_insert(now) + BLANK_TIME;
        if now < due {
            return Some(due);
        }
        self.blank_since = None;
        overtaken.into_iter().for_each(|id| self.set_overtaken(id, false));
        None
    }

    /// For a layer that is older than this daemon and was not handed over. What was drawn meanwhile stays in front of it.
    pub(super) fn resume_layer(&mut self, id: LayerId, was_overtaken: bool) {
        self.set_overtaken(id, (was_overtaken || !self.buffer_is_untouched) && !self.buffer_is_blank());
    }

    pub fn raise_layer(&mut self, id: LayerId, now: Instant) {
        // A write that has not been read yet came before this.
        self.sync_buffer(now);
        self.set_overtaken(id, false);
    }

    pub fn set_layer_yields(&mut self, id: LayerId, yields: bool) -> Result<(), Refusal> {
        self.layer_mut(id)?.yielding.get_or_insert(Yielding { yields, overtaken: false }).yields = yields;
        Ok(())
    }

    /// Also those that show nothing yet.
    pub fn has_layers(&self) -> bool {
        self.stack.front_to_back().next().is_some()
    }

    /// The front one first.
    pub fn list_layers(&mut self, now: Instant) -> Vec<Listed> {
        self.screenshot(now);
        let layers = |behind: bool| {
            let all = self.stack.front_to_back().map(|(_, layer)| layer);
            all.filter(move |layer| layer.has_picture() && layer.is_behind_buffer() == behind)
        };
        let mut uncovered = self.buffer.picture().clone();
        let screen = uncovered.bounds();
        uncovered.fill(screen, true);
        layers(false).filter(|layer| layer.opaque).for_each(|layer| uncovered.fill(layer.region(), false));
        let beneath = |kind, name: &str, visible| Listed {
            kind,
            owner: name.to_owned(),
            priority: 0,
            region: screen,
            opaque: true,
            visible,
        };
        let cover =
            self.cover.screen(&self.config).map(|(name, _)| beneath("screen", name, !uncovered.is_blank()));
        let buffer = beneath("buffer", "", cover.is_none() && !uncovered.is_blank());
        layers(false)
            .map(Listed::of)
            .chain(cover)
            .chain([buffer])
            .chain(layers(true).map(Listed::of))
            .collect()
    }
}
