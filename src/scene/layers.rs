//! The stack of layers, and composing it into one picture.

use std::borrow::Cow;
use std::time::Instant;

use super::Marquee;
use crate::draw::Refusal;
use crate::frame::{Frame, Rect};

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
    pub dots: Frame,
    pub marquees: Vec<Marquee>,
    /// Some of it is on the screen and under no opaque layer.
    pub visible: bool,
}

impl Layer {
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
        let screen = buffer.bounds();
        let mut picture = Frame::new(buffer.width(), buffer.height());
        let mut hidden = picture.clone();
        let (mut steps, mut visibility_changes) = (Vec::new(), Vec::new());
        let mut animate =
            |dots: &'_ Frame, marquees: &[Marquee], x: i64, y: i64, hidden: &Frame| -> Option<Frame> {
                let mut animated = None;
                for marquee in marquees {
                    let region = Rect { x: marquee.region.x + x, y: marquee.region.y + y, ..marquee.region };
                    if region.dots_in(screen).any(|(x, y)| !hidden.get(x, y)) {
                        marquee.draw(animated.get_or_insert_with(|| dots.clone()), now);
                        steps.push(marquee.next_step(now));
                    }
                }
                animated
            };
        for (id, layer) in self.layers.iter_mut().rev() {
            let mut visible = false;
            if hidden.bytes().iter().any(|byte| *byte != 0xFF) {
                let animated = animate(&layer.dots, &layer.marquees, layer.x, layer.y, &hidden);
                let dots = animated.map_or(Cow::Borrowed(&layer.dots), Cow::Owned);
                for (x, y) in layer.region().dots_in(screen) {
                    if !hidden.get(x, y) {
                        visible = true;
                        if dots.get((x as i64 - layer.x) as usize, (y as i64 - layer.y) as usize) {
                            picture.set(x, y, true);
                        }
                        hidden.set(x, y, layer.opaque);
                    }
                }
            }
            if std::mem::replace(&mut layer.visible, visible) != visible && !layer.is_notification {
                visibility_changes.push((*id, visible));
            }
        }
        let mut base = animate(buffer, &self.base_marquees, 0, 0, &hidden).unwrap_or_else(|| buffer.clone());
        if let Some(mirror) = mirror {
            base.merge(mirror, mirror);
        }
        base.merge(&picture, &picture);
        base.merge(&picture, &hidden);
        Composition { picture: base, next_step: steps.into_iter().min(), visibility_changes }
    }
}
