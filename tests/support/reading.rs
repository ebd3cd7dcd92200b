//! Finding words on the glass, wherever they stand.

use lcmd_draw::font::Fonts;
use lcmd_draw::text::{Layout, TextStyle};
use lcmd_frame::{Frame, Rect};

use super::comes_true;
use super::daemon::Daemon;

const FONTS: [&str; 5] = ["normal", "small", "tiny", "large", "huge"];

/// The text in a font, cut down to its dots.
fn ink(text: &str, font: &str) -> Frame {
    let room = Frame::new(256, 64).bounds();
    let layout = Layout::new(text, Fonts::default().get(font).unwrap(), None).unwrap();
    let picture = layout.render(room, room, TextStyle::default());
    // `differences` is exact only from top to bottom.
    let trimmed = |picture: Frame| {
        let Rect { y, height, .. } = picture.differences(&Frame::new(picture.width(), picture.height()));
        picture.crop(Rect { y, height, ..picture.bounds() }).transposed()
    };
    trimmed(trimmed(picture))
}

fn holds(glass: &Frame, ink: &Frame, inverted: bool) -> bool {
    let is_at = |left: usize, top: usize| {
        let mut dots = Rect::dots_in(ink.bounds(), ink.bounds());
        dots.all(|(x, y)| glass.get(left + x, top + y) == (ink.get(x, y) != inverted))
    };
    let (across, down) = (glass.width() + 1, glass.height() + 1);
    (0..down.saturating_sub(ink.height()))
        .any(|y| (0..across.saturating_sub(ink.width())).any(|x| is_at(x, y)))
}

/// Whether all of the text is there in a built-in font, plain or inverted.
pub fn shows(glass: &Frame, text: &str) -> bool {
    FONTS.iter().map(|font| ink(text, font)).any(|ink| holds(glass, &ink, false) || holds(glass, &ink, true))
}

impl Daemon {
    /// The glass as its user sees it, also when the module stands on its side.
    pub fn upright_glass(&self) -> Frame {
        let glass = self.glass();
        if self.number("Width") == glass.width() as f64 {
            return glass;
        }
        let mut turned = glass.transposed();
        turned.mirror_y();
        turned
    }

    /// A failure shows what was on the glass instead.
    #[track_caller]
    pub fn wait_to_see(&self, what: &str, is_right: impl Fn(&Frame) -> bool) {
        let is_seen = comes_true(|| is_right(&self.upright_glass()));
        assert!(is_seen, "gave up waiting for {what}:{:?}", self.upright_glass());
    }

    #[track_caller]
    pub fn wait_to_read(&self, text: &str) {
        self.wait_to_see(&format!("{text:?} to show"), |glass| shows(glass, text));
    }

    /// Waits for the text to show inverted, as a menu's chosen line does.
    #[track_caller]
    pub fn wait_for_choice(&self, text: &str) {
        self.wait_to_see(&format!("{text:?} to be chosen"), |glass| {
            FONTS.iter().any(|font| holds(glass, &ink(text, font), true))
        });
    }

    /// Presses each button in turn. Their names have spaces between them.
    pub fn press_all(&self, buttons: &str) {
        buttons.split(' ').for_each(|button| self.press(button));
    }
}

/// Pictures side by side on a chequered ground, so that their edges show.
pub fn sheet(rows: &[Vec<Frame>]) -> Frame {
    const GAP: usize = 4;
    let width_of = |row: &Vec<Frame>| row.iter().map(|picture| picture.width() + GAP).sum::<usize>();
    let height: usize = rows.iter().map(|row| row[0].height() + GAP).sum();
    let width = rows.iter().map(width_of).max().unwrap();
    let (mut sheet, mut y) = (Frame::from_fn(width + GAP, height + GAP, |x, y| (x + y) % 2 == 0), GAP);
    for row in rows {
        for (index, picture) in row.iter().enumerate() {
            let region =
                Rect { x: (GAP + index * (picture.width() + GAP)) as i64, y: y as i64, ..picture.bounds() };
            sheet.fill(region, false);
            sheet.paste(region.x, region.y, picture);
        }
        y += row[0].height() + GAP;
    }
    sheet
}

/// A daemon for each size of screen that a preset has, and for the small OLEDs that a generic preset serves.
pub fn every_size() -> impl Iterator<Item = Daemon> {
    let presets =
        ["ks0108-192x64", "ds12864a-2", "ks0108-128x32", "sh1107-128x128", "pcd8544-84x48", "st7920-192x32"]
            .map(|name| (name, String::new()));
    let small = [(96, 16), (72, 40), (64, 48), (64, 32)].map(|(width, height)| {
        ("ssd1306-128x64", format!("display.width = {width}\ndisplay.height = {height}"))
    });
    let turned = ["ds12864a-2", "ks0108-128x32"].map(|name| (name, "display.rotate = 90".to_owned()));
    presets.into_iter().chain(small).chain(turned).map(|(module, extra)| Daemon::start(module, &extra))
}
