//! Text that moves.

use std::time::{Duration, Instant};

use lcmd::scene::Marquee;
use lcmd_draw::font::Fonts;
use lcmd_draw::text::Layout;
use lcmd_frame::{Frame, Rect};

use crate::support::text_picture;

#[test]
fn a_marquee_that_runs_right_to_left_starts_at_the_right_and_moves_right() {
    let (screen, start) = (Rect::new(0, 0, 128, 64), Instant::now());
    let text = Layout::new("אבגדה", Fonts::default().get("normal").unwrap(), None).unwrap();
    let marquee = Marquee::new(&text, Rect::new(0, 0, 12, 0), screen, false, 1, start).unwrap();
    for (seconds, seen) in [(0, "אב"), (6, "בג")] {
        let mut picture = Frame::new(128, 64);
        marquee.draw(&mut picture, start + Duration::from_secs(seconds));
        assert_eq!(picture, text_picture(seen, "normal"));
    }
}
