//! Layers and pictures in the form in which they are kept through a restart.

use std::time::{Duration, Instant};

use lcmd_frame::Frame;
use serde::{Deserialize, Serialize};

use super::layers::{LAST_PICTURE_TIME, Layer, LayerActivity, MAX_LAYER_SIDE, Showing, Yielding};

/// What a picture's size and keys take, counted as its bytes are.
const FRAME_OVERHEAD: usize = 20;
/// That is about 30 screens. They share the buffer's small tmpfs, and take twice as much there.
const ROOM_BYTES: usize = 32 << 10;

#[derive(Serialize, Deserialize)]
pub struct SavedFrame {
    width: u16,
    height: u16,
    hex: String,
}

impl SavedFrame {
    pub fn restore(&self) -> Option<Frame> {
        let bytes = hex::decode(&self.hex).ok().filter(|bytes| !bytes.is_empty())?;
        Frame::from_bytes(self.width.into(), self.height.into(), &bytes)
    }
}

/// The bytes that are left for pictures.
pub struct Room(usize);

impl Default for Room {
    fn default() -> Self {
        Self(ROOM_BYTES)
    }
}

impl Room {
    /// `None` for a picture that does not fit.
    pub fn save(&mut self, frame: &Frame) -> Option<SavedFrame> {
        self.0 = self.0.checked_sub(frame.bytes().len() + FRAME_OVERHEAD)?;
        Some(SavedFrame {
            width: frame.width() as u16,
            height: frame.height() as u16,
            hex: hex::encode(frame.bytes()),
        })
    }
}

#[derive(Serialize, Deserialize)]
pub struct SavedLayer {
    pub owner: String,
    key: String,
    pub is_notification: bool,
    is_brief: bool,
    is_hidden: bool,
    x: i32,
    y: i32,
    priority: i32,
    opaque: bool,
    yielding: Option<Yielding>,
    time_left_ms: Option<u32>,
    picture: Option<SavedFrame>,
}

impl SavedLayer {
    /// Without `room` it has no picture. Its marquees stand still in that.
    pub fn of(layer: &Layer, room: Option<&mut Room>, now: Instant) -> Self {
        let picture = room.filter(|_| layer.has_picture()).and_then(|room| {
            let mut dots = layer.dots.clone();
            layer.marquees.iter().for_each(|marquee| marquee.draw(&mut dots, now));
            room.save(&dots)
        });
        let time_left = layer.expires.map(|time| time.saturating_duration_since(now));
        Self {
            owner: layer.owner.clone(),
            key: layer.key.clone(),
            is_notification: layer.is_notification,
            is_brief: layer.is_brief,
            is_hidden: layer.is_hidden(),
            x: layer.x as i32,
            y: layer.y as i32,
            priority: layer.priority,
            opaque: layer.opaque,
            yielding: layer.yielding,
            time_left_ms: time_left.map(|time| u32::try_from(time.as_millis()).unwrap_or(u32::MAX)),
            picture,
        }
    }

    /// `age` is the time since it was saved. `None` for one whose time is over.
    pub fn restore(self, age: Duration, now: Instant) -> Option<Layer> {
        let expires = match self.time_left_ms {
            Some(ms) => Some(now + Duration::from_millis(ms.into()).checked_sub(age)?),
            None => None,
        };
        let fits = |dots: &Frame| dots.width().max(dots.height()) <= MAX_LAYER_SIDE as usize;
        let dots = self.picture.as_ref().and_then(SavedFrame::restore).filter(fits);
        let showing = match (self.is_notification, &dots) {
            (true, Some(_)) => Showing::Drawing,
            (true, None) => return None,
            (false, _) if self.is_hidden => Showing::Hidden { timeout: None },
            (false, Some(_)) => Showing::LastPicture { until: now + LAST_PICTURE_TIME },
            (false, None) => Showing::Place,
        };
        Some(Layer {
            owner: self.owner,
            key: self.key,
            is_awaited: !self.is_notification,
            showing,
            activity: LayerActivity::Changes,
            x: self.x.into(),
            y: self.y.into(),
            priority: self.priority,
            opaque: self.opaque,
            expires,
            is_notification: self.is_notification,
            is_brief: self.is_brief,
            dots: dots.unwrap_or_else(|| Frame::new(1, 1)),
            marquees: Vec::new(),
            visible: false,
            yielding: self.yielding,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The glass's settling time comes on top of the longest timeout.
    #[test]
    fn the_longest_timeout_is_not_over_after_a_restart() {
        let place = r#"{"owner": ":1.1", "key": "", "is_notification": false, "is_brief": false,
            "is_hidden": false, "x": 0, "y": 0, "priority": 0, "opaque": true}"#;
        let now = Instant::now();
        let mut layer =
            serde_json::from_str::<SavedLayer>(place).unwrap().restore(Duration::ZERO, now).unwrap();
        let longest = Duration::from_millis(u32::MAX.into());
        layer.expires = Some(now + longest + Duration::from_millis(300));

        let age = Duration::from_secs(1);
        let restored = SavedLayer::of(&layer, None, now).restore(age, now);
        assert_eq!(restored.and_then(|layer| layer.expires), Some(now + longest - age));
    }
}
