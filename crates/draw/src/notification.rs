//! The picture of a notification.

use lcmd_frame::{Frame, Rect};

use crate::font::{DEFAULT_FONT, Fonts, Search};
use crate::op::Op;
use crate::refusal::Refusal;
use crate::sheet::Sheet;
use crate::text::{Align, Layout, TextStyle};

/// A blank dot, the frame, and two more blank ones.
const PADDING: i64 = 4;

/// `text` in a framed box that fits on the screen.
pub fn render(text: &str, screen: Rect, fonts: &Fonts, search: &mut Search) -> Result<Frame, Refusal> {
    let room = screen.inset(PADDING);
    let mut lay_out =
        |font| Layout::with_whole_numbers(text, fonts.get(font)?, (room.width, room.height), search);
    let mut layout = lay_out(DEFAULT_FONT)?;
    if layout.height > room.height {
        layout = lay_out("small")?;
    }
    let (width, height) = (layout.width.min(room.width), layout.height.min(room.height));
    let mut sheet = Sheet::new(Frame::new((width + 2 * PADDING) as usize, (height + 2 * PADDING) as usize));
    let all = sheet.bounds();
    Op::Outline(all.inset(1)).draw(&mut sheet);
    let centred = TextStyle { align: Align::Centre, ..TextStyle::default() };
    layout.with_ellipsis(true).in_box(all.inset(PADDING), all, centred).draw(&mut sheet);
    Ok(sheet.dots)
}
