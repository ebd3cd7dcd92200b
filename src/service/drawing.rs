//! Drawing on canvases, and the life of layers.

use std::time::{Duration, Instant};

use lcmd_draw::pace::Pace;
use lcmd_draw::{Op, Refusal, Sheet};
use lcmd_frame::{Frame, Rect};

use super::{Event, Service};
use crate::scene::Marquee;
use crate::scene::layers::{
    Layer, LayerActivity, LayerId, MAX_KEY_BYTES, MAX_LAYER_SIDE, MAX_MARQUEES, MAX_MARQUEES_PER_CANVAS,
    Showing, Yielding,
};

const NOTIFICATION_PRIORITY: i32 = 100;
const BRIEF_NOTIFICATION: Duration = Duration::from_secs(2);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Canvas {
    /// The shared buffer.
    Display,
    Layer(LayerId),
}

#[derive(Clone, Copy, Debug, Default)]
pub struct LayerOptions<'a> {
    pub key: &'a str,
    pub hidden: bool,
    pub activity: LayerActivity,
    pub x: i32,
    pub y: i32,
    /// The default reaches to the screen's edge.
    pub width: Option<u32>,
    pub height: Option<u32>,
    pub priority: i32,
    pub transparent: bool,
    pub timeout: Option<Duration>,
    /// `None` for a layer that pays no heed to the shared buffer.
    pub yields: Option<bool>,
    /// For one that comes back, how it last stood.
    pub was_overtaken: Option<bool>,
}

fn gone() -> Refusal {
    Refusal::Invalid("the layer is gone".to_owned())
}

impl Service {
    /// The layer, for a change that the next frame must show.
    pub(super) fn layer_mut(&mut self, id: LayerId) -> Result<&mut Layer, Refusal> {
        self.pacer.mark_stale();
        self.stack.get_mut(id).ok_or_else(gone)
    }

    pub fn layer(&self, id: LayerId) -> Result<&Layer, Refusal> {
        self.stack.get(id).ok_or_else(gone)
    }

    pub fn bounds(&self, canvas: Canvas) -> Result<Rect, Refusal> {
        match canvas {
            Canvas::Display => Ok(self.buffer.picture().bounds()),
            Canvas::Layer(id) => Ok(self.layer(id)?.dots.bounds()),
        }
    }

    fn marquees(&mut self, canvas: Canvas) -> Result<&mut Vec<Marquee>, Refusal> {
        match canvas {
            Canvas::Display => Ok(&mut self.stack.base_marquees),
            Canvas::Layer(id) => Ok(&mut self.layer_mut(id)?.marquees),
        }
    }

    /// Draws all of `ops` into one frame. A marquee ends when anything is drawn into its box.
    pub fn draw(&mut self, canvas: Canvas, ops: &[Op], now: Instant) -> Result<(), Refusal> {
        let touched = match canvas {
            Canvas::Display => {
                let touched = self.buffer.draw(now, ops);
                self.end_overdrawn_marquees();
                touched
            }
            Canvas::Layer(id) => {
                self.stack.begin_drawing(id, now);
                let layer = self.layer_mut(id)?;
                let mut sheet = Sheet::new(layer.dots.clone());
                ops.iter().for_each(|op| op.draw(&mut sheet));
                layer.dots = sheet.dots;
                sheet.touched
            }
        };
        self.marquees(canvas)?.retain(|marquee| !touched.any_in(marquee.region));
        self.pacer.mark_stale();
        if canvas == Canvas::Display {
            self.buffer_was_drawn();
        }
        Ok(())
    }

    /// The glass gets slower as it cools.
    pub(super) fn follow_pace(&mut self, now: Instant) {
        let response = self.config.setup.module.response;
        let pace =
            Pace(response.map_or(Duration::ZERO, |response| response.at(self.vop.thermometer.steady())));
        if pace != self.pace {
            self.pace = pace;
            self.idle.settling_time = pace.settling_time();
            self.stack.set_pace(pace, now);
            self.pacer.mark_stale();
        }
    }

    pub(super) fn sync_buffer(&mut self, now: Instant) {
        if self.buffer.sync(now) {
            self.pacer.mark_stale();
            self.end_overdrawn_marquees();
            self.buffer_was_drawn();
        }
    }

    /// A marquee blanks its box in the buffer, so any dot there is an app's.
    fn end_overdrawn_marquees(&mut self) {
        self.stack.base_marquees.retain(|marquee| !self.buffer.picture().any_in(marquee.region));
    }

    /// With `resume` it takes over from a marquee in the same box.
    pub fn start_marquee(
        &mut self,
        canvas: Canvas,
        mut marquee: Marquee,
        resume: bool,
        now: Instant,
    ) -> Result<(), Refusal> {
        if marquee.region.is_empty() {
            return Ok(());
        }
        marquee.set_pace(self.pace, now);
        let total = self.stack.marquee_count();
        let here = self.marquees(canvas)?;
        if let Some(other) = here.iter().find(|other| resume && other.region == marquee.region) {
            marquee.take_over_from(other, now);
        }
        let replaces = here.iter().any(|other| !other.region.intersect(marquee.region).is_empty());
        if !replaces && (here.len() >= MAX_MARQUEES_PER_CANVAS || total >= MAX_MARQUEES) {
            return Err(Refusal::Limit(format!(
                "a canvas may have {MAX_MARQUEES_PER_CANVAS} marquees, and the display {MAX_MARQUEES} in all"
            )));
        }
        self.draw(canvas, &[Op::Fill(marquee.region, false)], now)?;
        self.marquees(canvas)?.push(marquee);
        if canvas == Canvas::Display {
            self.buffer_was_drawn();
        }
        Ok(())
    }

    fn new_layer(&self, owner: &str, options: LayerOptions<'_>, now: Instant) -> Result<Layer, Refusal> {
        if options.key.len() > MAX_KEY_BYTES {
            return Err(Refusal::Limit(format!("a layer's key may have {MAX_KEY_BYTES} bytes")));
        }
        let screen = self.buffer.picture().bounds();
        let side = |given: Option<u32>, room: i64| match given {
            None => Ok(room.clamp(1, MAX_LAYER_SIDE.into()) as usize),
            Some(0) => Err(Refusal::Invalid("a layer's width and height must be at least 1".to_owned())),
            Some(side @ 1..=MAX_LAYER_SIDE) => Ok(side as usize),
            Some(side) => {
                Err(Refusal::Limit(format!("a layer may be {MAX_LAYER_SIDE} dots a side, not {side}")))
            }
        };
        let (x, y) = (i64::from(options.x), i64::from(options.y));
        Ok(Layer {
            owner: owner.to_owned(),
            key: options.key.to_owned(),
            is_awaited: false,
            activity: options.activity,
            showing: if options.hidden {
                Showing::Hidden { timeout: options.timeout }
            } else {
                Showing::Drawing
            },
            x,
            y,
            priority: options.priority,
            opaque: !options.transparent,
            expires: options.timeout.filter(|_| !options.hidden).map(|timeout| now + timeout),
            is_notification: false,
            is_brief: false,
            dots: Frame::new(
                side(options.width, screen.width - x)?,
                side(options.height, screen.height - y)?,
            ),
            marquees: Vec::new(),
            visible: false,
            yielding: options.yields.map(|yields| Yielding { yields, overtaken: false }),
        })
    }

    pub fn create_layer(
        &mut self,
        owner: &str,
        options: LayerOptions<'_>,
        now: Instant,
    ) -> Result<LayerId, Refusal> {
        // A write that has not been read yet came before this layer.
        self.sync_buffer(now);
        self.pacer.mark_stale();
        let (id, replaced) = self.stack.add_or_replace(self.new_layer(owner, options, now)?, now)?;
        match (replaced, options.was_overtaken) {
            (Some((id, old)), _) => self.tell_of_removal(id, old, "destroyed"),
            (None, Some(was_overtaken)) => self.resume_layer(id, was_overtaken),
            (None, None) => {}
        }
        Ok(id)
    }

    /// Shows a picture in the middle of the screen, for `timeout` once the glass has formed it.
    pub fn notify(
        &mut self,
        sender: &str,
        dots: Frame,
        timeout: Duration,
        now: Instant,
    ) -> Result<(), Refusal> {
        let options = LayerOptions {
            priority: NOTIFICATION_PRIORITY,
            timeout: Some(self.pace.settling_time() + timeout),
            ..LayerOptions::default()
        };
        self.pacer.mark_stale();
        let layer = self.new_layer(sender, options, now)?;
        self.stack.add(Layer {
            dots,
            is_notification: true,
            is_brief: timeout <= BRIEF_NOTIFICATION,
            ..layer
        })?;
        self.stack.centre_notifications(self.buffer.picture().bounds());
        self.idle.attention("a notification has come", now);
        Ok(())
    }

    pub fn move_layer(&mut self, id: LayerId, x: i32, y: i32) -> Result<(), Refusal> {
        let layer = self.layer_mut(id)?;
        layer.x = x.into();
        layer.y = y.into();
        Ok(())
    }

    pub fn set_layer_activity(&mut self, id: LayerId, activity: LayerActivity) -> Result<(), Refusal> {
        self.layer_mut(id)?.activity = activity;
        Ok(())
    }

    pub fn restack_layer(&mut self, id: LayerId, priority: i32) {
        self.stack.restack(id, priority);
        self.pacer.mark_stale();
    }

    pub fn remove_layers(&mut self, reason: &'static str, goes: impl Fn(LayerId, &Layer) -> bool) {
        for (id, layer) in self.stack.remove(goes) {
            self.pacer.mark_stale();
            self.tell_of_removal(id, layer, reason);
        }
    }

    fn tell_of_removal(&mut self, id: LayerId, layer: Layer, reason: &'static str) {
        if layer.has_object() {
            self.events.push(Event::LayerRemoved { id, owner: layer.owner, reason });
        }
    }

    pub(super) fn compose(&mut self, now: Instant) -> Frame {
        let mirrored = self.mirrored.as_ref().and_then(|mirrored| mirrored.as_ref().ok());
        let composition = self.stack.compose(self.buffer.picture(), mirrored, now);
        // A step that changes no dot uses up no turn of the pacer, so steps are held to max_fps here.
        self.next_marquee_step = composition.next_step.map(|step| step.max(now + self.config.frame_time()));
        self.has_moving_text = composition.has_moving_text;
        let active_picture = composition.active_picture.as_ref().unwrap_or(&composition.picture);
        // A layer's coming into view counts, even if its ticking does not.
        if *active_picture != self.active_picture
            || composition.visibility_changes.iter().any(|(_, visible)| *visible)
        {
            self.active_picture.clone_from(active_picture);
            self.idle.picture_changed(now);
        }
        for (id, visible) in composition.visibility_changes {
            let owner = self.stack.get(id).map(|layer| layer.owner.clone()).unwrap_or_default();
            self.events.push(Event::LayerVisible { id, owner, visible });
        }
        composition.picture
    }

    /// The picture with all that was drawn or written so far.
    pub fn screenshot(&mut self, now: Instant) -> Frame {
        self.sync_buffer(now);
        self.follow_marquees(now);
        if self.pacer.is_stale() { self.compose(now) } else { self.picture.clone() }
    }
}
