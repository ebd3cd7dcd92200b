//! Small pictures by name, for weather, batteries, networks and players.
//!
//! Most are Open Iconic's, which is drawn on a grid of 8×8. What it lacks is drawn here on the same grid.

use lcmd_frame::{Frame, Rect};
use u8g2_fonts::{FontRenderer, fonts};

use crate::font::embedded::dots_of;

const GRID: i64 = 8;
/// The sides that Open Iconic comes in.
const FACES: [(i64, FontRenderer); 5] = [
    (8, FontRenderer::new::<fonts::u8g2_font_open_iconic_all_1x_t>()),
    (16, FontRenderer::new::<fonts::u8g2_font_open_iconic_all_2x_t>()),
    (32, FontRenderer::new::<fonts::u8g2_font_open_iconic_all_4x_t>()),
    (48, FontRenderer::new::<fonts::u8g2_font_open_iconic_all_6x_t>()),
    (64, FontRenderer::new::<fonts::u8g2_font_open_iconic_all_8x_t>()),
];
const QUESTION_MARK: u32 = 240;
const EMPTY_BATTERY: u32 = 90;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Shape {
    /// By its place in Open Iconic.
    Glyph(u32),
    /// The grid's rows, with a space after each.
    Drawn(&'static str),
    /// In percent.
    Battery(f64),
    Bars(f64),
}

use Shape::{Bars, Battery, Drawn, Glyph};

const SHAPES: [(&str, Shape); 53] = [
    ("sun", Glyph(259)),
    ("moon", Glyph(223)),
    ("partly-cloudy", Glyph(127)),
    ("cloud", Glyph(124)),
    ("rain", Glyph(241)),
    ("snow", Drawn("..###... .######. ######## .######. ........ #..#..#. ........ .#..#..#")),
    ("storm", Glyph(170)),
    ("fog", Drawn("........ .####### ........ #######. ........ .####### ........ #######.")),
    ("wind", Drawn("...##... .....#.. #####... ........ #######. .......# ###..##. ........")),
    ("drop", Glyph(152)),
    ("thermometer", Drawn("...#.##. ...#.... ...#.##. ...#.... ..###... .#####.. .#####.. ..###...")),
    ("battery", Battery(100.0)),
    ("battery-low", Battery(20.0)),
    ("battery-empty", Battery(0.0)),
    ("charging", Glyph(96)),
    ("plug", Drawn("..#..#.. ..#..#.. .######. .######. .######. ..####.. ...##... ...##...")),
    ("power", Glyph(235)),
    ("wifi", Glyph(281)),
    ("signal", Bars(100.0)),
    ("ethernet", Drawn("..###... ..###... ...#.... .#####.. .#...#.. ###.###. ###.###. ........")),
    ("bluetooth", Glyph(94)),
    ("globe", Glyph(175)),
    ("download", Glyph(142)),
    ("upload", Glyph(143)),
    ("play", Glyph(211)),
    ("pause", Glyph(210)),
    ("stop", Glyph(217)),
    ("record", Glyph(212)),
    ("previous", Glyph(215)),
    ("next", Glyph(216)),
    ("repeat", Glyph(204)),
    ("shuffle", Glyph(242)),
    ("music", Glyph(225)),
    ("volume", Glyph(277)),
    ("volume-low", Glyph(278)),
    ("mute", Glyph(279)),
    ("warning", Glyph(280)),
    ("check", Glyph(115)),
    ("cross", Glyph(283)),
    ("question", Glyph(QUESTION_MARK)),
    ("bell", Glyph(93)),
    ("clock", Glyph(123)),
    ("home", Glyph(184)),
    ("disk", Glyph(180)),
    ("mail", Glyph(156)),
    ("person", Glyph(229)),
    ("locked", Glyph(202)),
    ("unlocked", Glyph(203)),
    ("fire", Glyph(168)),
    ("heart", Glyph(183)),
    ("star", Glyph(258)),
    ("up", Glyph(82)),
    ("down", Glyph(79)),
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Icon(Shape);

impl Icon {
    /// A question mark.
    pub const UNKNOWN: Self = Self(Glyph(QUESTION_MARK));

    pub fn names() -> Vec<&'static str> {
        SHAPES.iter().map(|(name, _)| *name).collect()
    }

    /// One of [`Self::names`], or a level in percent such as `battery-75` or `signal-40`.
    pub fn named(name: &str) -> Option<Self> {
        if let Some((_, shape)) = SHAPES.iter().find(|(known, _)| known.eq_ignore_ascii_case(name)) {
            return Some(Self(*shape));
        }
        let (gauge, level) = name.split_once('-')?;
        let percent = level.parse::<f64>().ok().filter(|level| level.is_finite())?.clamp(0.0, 100.0);
        match gauge {
            "battery" => Some(Self(Battery(percent))),
            "signal" => Some(Self(Bars(percent))),
            _ => None,
        }
    }

    /// The largest size that fits.
    pub fn side_within(room: i64) -> Option<i64> {
        FACES.into_iter().map(|(side, _)| side).rfind(|side| *side <= room)
    }

    /// A square of that size.
    pub fn draw(self, room: i64) -> Option<Frame> {
        let (side, face) = FACES.into_iter().rfind(|(side, _)| *side <= room)?;
        let mut sketch = Sketch { dots: Frame::new(side as usize, side as usize), cell: side / GRID, face };
        match self.0 {
            Glyph(code) => sketch.glyph(code),
            Drawn(rows) => sketch.rows(rows),
            Battery(percent) => sketch.battery(percent),
            Bars(percent) => sketch.bars(percent),
        }
        Some(sketch.dots)
    }
}

struct Sketch {
    dots: Frame,
    /// The dots to a side of a cell of the grid.
    cell: i64,
    face: FontRenderer,
}

impl Sketch {
    fn cells(&self, x: i64, y: i64, width: i64, height: i64) -> Rect {
        Rect { x: x * self.cell, y: y * self.cell, width: width * self.cell, height: height * self.cell }
    }

    fn glyph(&mut self, code: u32) {
        let baseline = GRID * self.cell;
        let (dots, _) = char::from_u32(code).and_then(|c| dots_of(&self.face, c, 0)).unwrap_or_default();
        for (x, y) in dots {
            self.dots.fill(Rect { x: x.into(), y: baseline + i64::from(y), width: 1, height: 1 }, true);
        }
    }

    fn rows(&mut self, rows: &str) {
        for (row, y) in rows.split(' ').zip(0..) {
            for (x, _) in row.match_indices('#') {
                self.dots.fill(self.cells(x as i64, y, 1, 1), true);
            }
        }
    }

    fn battery(&mut self, percent: f64) {
        self.glyph(EMPTY_BATTERY);
        // Where there is room, a margin parts the charge from the case.
        let inside = self.cells(1, 2, 5, 4).inset(self.cell / 2);
        self.dots
            .fill(Rect { width: (inside.width as f64 * percent / 100.0).round() as i64, ..inside }, true);
    }

    /// Four rising bars. One that is not reached is a stub.
    fn bars(&mut self, percent: f64) {
        let reached = (percent / 25.0).ceil() as i64;
        for bar in 0..4 {
            let height = if bar < reached { 2 * (bar + 1) } else { 1 };
            let cells = self.cells(2 * bar, GRID - height, 1, height);
            self.dots.fill(Rect { width: cells.width + self.cell / 2, ..cells }, true);
        }
    }
}
