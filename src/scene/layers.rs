//! The layers, and their order.

use std::time::{Duration, Instant};

use lcmd_draw::Refusal;
use lcmd_draw::pace::Pace;
use lcmd_frame::{Frame, Rect};

use super::Marquee;

pub const MAX_LAYERS_PER_CLIENT: usize = 16;
pub const MAX_LAYERS: usize = 256;
/// Each call of a script is a new client, so notifications have a limit of their own.
pub const MAX_NOTIFICATIONS: usize = 32;
pub const MAX_LAYER_SIDE: u32 = 256;
pub const MAX_MARQUEES_PER_CANVAS: usize = 8;
pub const MAX_MARQUEES: usize = 64;
pub const MAX_KEY_BYTES: usize = 64;
/// How long a layer's last picture stands in for its owner's next. A client that is running needs a moment for that.
pub const LAST_PICTURE_TIME: Duration = Duration::from_secs(2);

pub type LayerId = u64;

pub struct Layer {
    /// The creator's unique bus name.
    pub owner: String,
    /// What its owner knows it by when it makes it again. It may be empty.
    pub key: String,
    /// It is from before a restart, and its owner has not made it again. So it has no object on the bus.
    pub is_awaited: bool,
    pub showing: Showing,
    pub activity: LayerActivity,
    pub x: i64,
    pub y: i64,
    pub priority: i32,
    /// Dots that are off hide what is beneath.
    pub opaque: bool,
    pub expires: Option<Instant>,
    /// A notification has no object on the bus, and stays when its sender leaves.
    pub is_notification: bool,
    /// A notification that is only a remark about the last press, such as "OK". It must not cost its sender the next.
    pub is_brief: bool,
    pub dots: Frame,
    pub marquees: Vec<Marquee>,
    /// Some of it is on the screen and under no opaque layer.
    pub visible: bool,
    /// `None` for a layer that pays no heed to the shared buffer.
    pub yielding: Option<Yielding>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Showing {
    /// What its owner has drawn.
    Drawing,
    /// Nothing. Its first drawing puts it on top of its equals, and starts its timeout.
    Hidden { timeout: Option<Duration> },
    /// What was there before a restart, or on the layer that it replaces. That ends with its first drawing.
    LastPicture { until: Instant },
    /// Nothing. It keeps its place for an owner that is slow to come back.
    Place,
}

/// What of a layer keeps the display from idling.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum LayerActivity {
    #[default]
    Changes,
    /// For a clock or the like, which changes by itself.
    Never,
    /// For as long as it is visible.
    Always,
}

impl LayerActivity {
    pub const NAMES: [(&str, Self); 3] =
        [("changes", Self::Changes), ("never", Self::Never), ("always", Self::Always)];
}

/// How a layer stands to the shared buffer.
#[derive(Clone, Copy, Hash, serde::Serialize, serde::Deserialize)]
pub struct Yielding {
    /// While it is overtaken it lies behind the buffer.
    pub yields: bool,
    /// The buffer was drawn on after the layer was made or raised, and has not been blank since.
    pub overtaken: bool,
}

impl Layer {
    /// None of it shows then, not even between the buffer's dots.
    pub fn is_behind_buffer(&self) -> bool {
        self.yielding.is_some_and(|state| state.yields && state.overtaken)
    }

    pub fn region(&self) -> Rect {
        Rect { x: self.x, y: self.y, ..self.dots.bounds() }
    }

    pub fn has_picture(&self) -> bool {
        matches!(self.showing, Showing::Drawing | Showing::LastPicture { .. })
    }

    pub fn is_hidden(&self) -> bool {
        matches!(self.showing, Showing::Hidden { .. })
    }

    /// Its owner hears what becomes of it.
    pub fn has_object(&self) -> bool {
        !self.is_notification && !self.is_awaited
    }

    fn end_last_picture(&mut self) {
        self.dots.clear();
        self.marquees.clear();
        self.showing = if self.is_awaited { Showing::Place } else { Showing::Drawing };
    }

    /// Takes over how `old` stands to the shared buffer, and its picture.
    fn inherit(&mut self, old: &mut Layer, now: Instant) {
        if let (Some(own), Some(old)) = (&mut self.yielding, old.yielding) {
            own.overtaken = old.overtaken;
        }
        if old.has_picture() && !self.is_hidden() {
            self.dots = old.dots.crop(self.dots.bounds());
            self.marquees = std::mem::take(&mut old.marquees);
            self.showing = Showing::LastPicture { until: now + LAST_PICTURE_TIME };
        }
    }
}

#[derive(Default)]
pub struct Stack {
    /// From the bottom up: by priority, then by age.
    pub(super) layers: Vec<(LayerId, Layer)>,
    /// The marquees of the display's own canvas.
    pub base_marquees: Vec<Marquee>,
    last_id: LayerId,
}

impl Stack {
    /// Awaited layers take up no room, and neither does the one that is to be replaced.
    fn check_room(&self, layer: &Layer, replaced: Option<LayerId>) -> Result<(), Refusal> {
        let others = || {
            let staying =
                self.front_to_back().filter(|(id, other)| !other.is_awaited && Some(*id) != replaced);
            staying.map(|(_, other)| other)
        };
        if others().filter(|other| other.owner == layer.owner).count() >= MAX_LAYERS_PER_CLIENT {
            return Err(Refusal::Limit(format!(
                "a client may have {MAX_LAYERS_PER_CLIENT} layers; destroy one first"
            )));
        }
        let notifications = others().filter(|other| other.is_notification).count();
        if layer.is_notification && notifications >= MAX_NOTIFICATIONS {
            return Err(Refusal::Limit(format!(
                "there are {MAX_NOTIFICATIONS} notifications, which is the limit; dismiss them"
            )));
        }
        if others().count() >= MAX_LAYERS {
            return Err(Refusal::Limit(format!(
                "the display already has {MAX_LAYERS} layers, which is the limit"
            )));
        }
        Ok(())
    }

    pub fn add(&mut self, layer: Layer) -> Result<LayerId, Refusal> {
        self.check_room(&layer, None)?;
        self.last_id += 1;
        self.insert(self.last_id, layer);
        Ok(self.last_id)
    }

    /// For one from before a restart, which has been held to the limits already.
    pub fn restore(&mut self, layer: Layer) {
        self.last_id += 1;
        self.insert(self.last_id, layer);
    }

    /// Adds a layer in the place of the one that it succeeds, and gives that one back.
    ///
    /// It succeeds its owner's layer with the same key. Without a key, that is the lowest awaited one of its priority.
    pub fn add_or_replace(
        &mut self,
        mut layer: Layer,
        now: Instant,
    ) -> Result<(LayerId, Option<(LayerId, Layer)>), Refusal> {
        let is_succeeded = |old: &Layer| {
            let is_same = !layer.key.is_empty() || old.is_awaited && old.priority == layer.priority;
            old.owner == layer.owner && old.key == layer.key && is_same
        };
        let Some(index) = self.layers.iter().position(|(_, old)| is_succeeded(old)) else {
            return Ok((self.add(layer)?, None));
        };
        self.check_room(&layer, Some(self.layers[index].0))?;
        let (old_id, mut old) = self.layers.remove(index);
        layer.inherit(&mut old, now);
        self.last_id += 1;
        if old.priority == layer.priority && !old.is_hidden() {
            self.layers.insert(index, (self.last_id, layer));
        } else {
            self.insert(self.last_id, layer);
        }
        Ok((self.last_id, Some((old_id, old))))
    }

    /// From here on a layer shows what its owner draws.
    pub fn begin_drawing(&mut self, id: LayerId, now: Instant) {
        let Some(layer) = self.get_mut(id) else { return };
        match layer.showing {
            Showing::Drawing => {}
            Showing::LastPicture { .. } | Showing::Place => layer.end_last_picture(),
            Showing::Hidden { timeout } => {
                layer.showing = Showing::Drawing;
                layer.expires = timeout.map(|timeout| now + timeout);
                let priority = layer.priority;
                self.restack(id, priority);
            }
        }
    }

    /// Ends the last pictures whose time is over, and says whether there were any.
    pub fn end_last_pictures(&mut self, now: Instant) -> bool {
        let mut has_ended = false;
        for (_, layer) in &mut self.layers {
            if matches!(layer.showing, Showing::LastPicture { until } if now >= until) {
                layer.end_last_picture();
                has_ended = true;
            }
        }
        has_ended
    }

    fn insert(&mut self, id: LayerId, layer: Layer) {
        let above = self.layers.partition_point(|(_, other)| other.priority <= layer.priority);
        self.layers.insert(above, (id, layer));
    }

    /// Puts a layer on top of the others of this priority.
    pub fn restack(&mut self, id: LayerId, priority: i32) {
        for (id, layer) in self.remove(|other, _| other == id) {
            self.insert(id, Layer { priority, ..layer });
        }
    }

    pub fn remove(&mut self, goes: impl Fn(LayerId, &Layer) -> bool) -> Vec<(LayerId, Layer)> {
        self.layers.extract_if(.., |(id, layer)| goes(*id, layer)).collect()
    }

    pub fn get(&self, id: LayerId) -> Option<&Layer> {
        self.layers.iter().find(|(other, _)| *other == id).map(|(_, layer)| layer)
    }

    pub fn get_mut(&mut self, id: LayerId) -> Option<&mut Layer> {
        self.layers.iter_mut().find(|(other, _)| *other == id).map(|(_, layer)| layer)
    }

    pub fn centre_notifications(&mut self, screen: Rect) {
        for (_, layer) in self.layers.iter_mut().filter(|(_, layer)| layer.is_notification) {
            let size = layer.dots.bounds();
            layer.x = (screen.width - size.width) / 2;
            layer.y = (screen.height - size.height) / 2;
        }
    }

    /// The front one first, as if none were behind the shared buffer.
    pub fn front_to_back(&self) -> impl Iterator<Item = (LayerId, &Layer)> {
        self.layers.iter().rev().map(|(id, layer)| (*id, layer))
    }

    /// Of those that have a picture.
    pub fn count(&self) -> usize {
        self.layers.iter().filter(|(_, layer)| layer.has_picture()).count()
    }

    /// The layers that would be visible, were it not for the shared buffer and the notifications.
    pub fn uncovered(&self, screen: Rect) -> Vec<&Layer> {
        let mut covered = Frame::new(screen.width as usize, screen.height as usize);
        let mut uncovered = Vec::new();
        for (_, layer) in self.front_to_back() {
            if layer.has_picture() && !layer.is_notification && covered.has_dot(layer.region(), false) {
                uncovered.push(layer);
                if layer.opaque && !layer.is_behind_buffer() {
                    covered.fill(layer.region(), true);
                }
            }
        }
        uncovered
    }

    pub fn set_pace(&mut self, pace: Pace, now: Instant) {
        let on_layers = self.layers.iter_mut().flat_map(|(_, layer)| &mut layer.marquees);
        on_layers.chain(&mut self.base_marquees).for_each(|marquee| marquee.set_pace(pace, now));
    }

    pub fn marquee_count(&self) -> usize {
        self.base_marquees.len() + self.layers.iter().map(|(_, layer)| layer.marquees.len()).sum::<usize>()
    }

    /// When a layer or a last picture next ends.
    pub fn next_expiry(&self) -> Option<Instant> {
        let ends = |layer: &Layer| match layer.showing {
            Showing::LastPicture { until } => [layer.expires, Some(until)],
            _ => [layer.expires, None],
        };
        self.layers.iter().flat_map(|(_, layer)| ends(layer)).flatten().min()
    }
}
