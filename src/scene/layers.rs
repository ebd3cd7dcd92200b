//! The stack of layers, and composing it into one picture.

use std::borrow::Cow;
use std::time::Instant;

use lcmd_draw::Refusal;
use lcmd_frame::{Frame, Rect};

use super::Marquee;

pub const MAX_LAYERS_PER_CLIENT: usize = 16;
pub const MAX_LAYERS: usize = 256;
/// Each call of a script is a new client, so notifications have a limit of their own.
pub const MAX_NOTIFICATIONS: usize = 32;
pub const MAX_LAYER_SIDE: u32 = 256;
pub const MAX_MARQUEES_PER_CANVAS: usize = 8;
pub const MAX_MARQUEES: usize = 64;

pub type LayerId = u64;

pub struct Layer {
    /// The creator's unique bus name.
    pub owner: String,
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

/// How a layer stands to the shared buffer.
#[derive(Clone, Copy)]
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
}

#[derive(Default)]
pub struct Stack {
    /// From the bottom up: by priority, then by age.
    layers: Vec<(LayerId, Layer)>,
    /// The marquees of the display's own canvas.
    pub base_marquees: Vec<Marquee>,
    last_id: LayerId,
}

pub struct Composition {
    pub picture: Frame,
    /// When a marquee that can be seen moves next.
    pub next_step: Option<Instant>,
    /// The layers that were just shown (`true`) or covered.
    pub visibility_changes: Vec<(LayerId, bool)>,
}

impl Stack {
    pub fn add(&mut self, layer: Layer) -> Result<LayerId, Refusal> {
        if self.layers.iter().filter(|(_, other)| other.owner == layer.owner).count() >= MAX_LAYERS_PER_CLIENT
        {
            return Err(Refusal::Limit(format!(
                "a client may have {MAX_LAYERS_PER_CLIENT} layers; destroy one first"
            )));
        }
        let notifications = self.layers.iter().filter(|(_, other)| other.is_notification).count();
        if layer.is_notification && notifications >= MAX_NOTIFICATIONS {
            return Err(Refusal::Limit(format!(
                "there are {MAX_NOTIFICATIONS} notifications, which is the limit; dismiss them"
            )));
        }
        if self.layers.len() >= MAX_LAYERS {
            return Err(Refusal::Limit(format!(
                "the display already has {MAX_LAYERS} layers, which is the limit"
            )));
        }
        self.last_id += 1;
        self.insert(self.last_id, layer);
        Ok(self.last_id)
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

    /// The front one first, as if none were behind the shared buffer.
    pub fn front_to_back(&self) -> impl Iterator<Item = (LayerId, &Layer)> {
        self.layers.iter().rev().map(|(id, layer)| (*id, layer))
    }

    pub fn count(&self) -> usize {
        self.layers.len()
    }

    pub fn marquee_count(&self) -> usize {
        self.base_marquees.len() + self.layers.iter().map(|(_, layer)| layer.marquees.len()).sum::<usize>()
    }

    pub fn next_expiry(&self) -> Option<Instant> {
        self.layers.iter().filter_map(|(_, layer)| layer.expires).min()
    }

    /// Works from the top down, so that covered layers cost next to nothing.
    pub fn compose(&mut self, buffer: &Frame, mirror: Option<&Frame>, now: Instant) -> Composition {
        let blank = Frame::new(buffer.width(), buffer.height());
        let mut painter = Painter { picture: blank.clone(), hidden: blank, next_step: None, now };
        let mut visibility_changes = Vec::new();
        for (id, layer) in self.layers.iter_mut().rev() {
            let visible = !layer.is_behind_buffer() && painter.shows_any_of(layer.region());
            if visible {
                painter.paint_beneath(&layer.dots, &layer.marquees, layer.x, layer.y);
                if layer.opaque {
                    painter.hidden.fill(layer.region(), true);
                }
            }
            if layer.visible != visible && !layer.is_notification {
                visibility_changes.push((*id, visible));
            }
            layer.visible = visible;
        }
        if self.layers.is_empty() && self.base_marquees.is_empty() {
            painter.picture.clone_from(buffer);
        } else {
            painter.paint_beneath(buffer, &self.base_marquees, 0, 0);
        }
        if let Some(mirror) = mirror {
            painter.paint_beneath(mirror, &[], 0, 0);
        }
        Composition { picture: painter.picture, next_step: painter.next_step, visibility_changes }
    }
}

struct Painter {
    picture: Frame,
    /// The dots under an opaque layer that has been painted.
    hidden: Frame,
    next_step: Option<Instant>,
    now: Instant,
}

impl Painter {
    fn shows_any_of(&self, region: Rect) -> bool {
        self.hidden.has_dot(region, false)
    }

    fn paint_beneath(&mut self, dots: &Frame, marquees: &[Marquee], x: i64, y: i64) {
        let mut dots = Cow::Borrowed(dots);
        for marquee in marquees {
            if self.shows_any_of(Rect { x: marquee.region.x + x, y: marquee.region.y + y, ..marquee.region })
            {
                marquee.draw(dots.to_mut(), self.now);
                self.next_step = self.next_step.into_iter().chain(marquee.next_step(self.now)).min();
            }
        }
        if (x, y) != (0, 0) || dots.size() != self.picture.size() {
            dots = Cow::Owned(dots.crop(Rect { x: -x, y: -y, ..self.picture.bounds() }));
        }
        self.picture.add_except(&dots, &self.hidden);
    }
}
