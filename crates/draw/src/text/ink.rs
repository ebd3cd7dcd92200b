//! Boxes around dots, and moving them into view.

use lcmd_frame::Rect;

pub(super) fn moved(region: Rect, dx: i64, dy: i64) -> Rect {
    Rect { x: region.x + dx, y: region.y + dy, ..region }
}

/// The smallest box around those that are not empty.
pub(super) fn around(boxes: impl Iterator<Item = Rect>) -> Option<Rect> {
    boxes.filter(|region| !region.is_empty()).reduce(|one, other| {
        let (x, y) = (one.x.min(other.x), one.y.min(other.y));
        Rect { x, y, width: one.right().max(other.right()) - x, height: one.bottom().max(other.bottom()) - y }
    })
}

/// The least move to the right that brings `ink` into the columns of `room`. `None` if it is too wide.
pub(super) fn nudge_across(ink: Rect, room: Rect) -> Option<i64> {
    (ink.width <= room.width).then(|| (room.x - ink.x).max(0) - (ink.right() - room.right()).max(0))
}

/// As [`nudge_across`], for rows.
pub(super) fn nudge_down(ink: Rect, room: Rect) -> Option<i64> {
    (ink.height <= room.height).then(|| (room.y - ink.y).max(0) - (ink.bottom() - room.bottom()).max(0))
}
