//! Test patterns for bringing a module up.

use lcmd_frame::{Frame, Rect};

use super::font::Fonts;
use super::text::{Align, Layout, TextStyle};
use crate::op::Op;
use crate::refusal::Refusal;
use crate::sheet::Sheet;

/// The columns that one KS0108 drives.
const CHIP_WIDTH: i64 = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pattern {
    Border,
    Chips,
    Staircase,
    Horizontal,
    Vertical,
    Checker,
    Solid,
}

fn label(sheet: &mut Sheet, text: &str, font: &str, within: Rect, at: (Align, Align)) -> Result<(), Refusal> {
    let layout = Layout::new(text, Fonts::default().get(font)?, Some(within.width))?;
    let style = TextStyle { align: at.0, valign: at.1, invert: false };
    let picture = layout.render(within, sheet.bounds(), style);
    sheet.paint(within, |x, y| picture.get(x as usize, y as usize).then_some(true));
    Ok(())
}

impl Pattern {
    pub const NAMES: [(&str, Self); 7] = [
        ("border", Self::Border),
        ("chips", Self::Chips),
        ("staircase", Self::Staircase),
        ("horizontal", Self::Horizontal),
        ("vertical", Self::Vertical),
        ("checker", Self::Checker),
        ("solid", Self::Solid),
    ];

    pub fn what_to_see(self) -> &'static str {
        match self {
            Self::Border => "a one-dot line on all four edges, and nothing else",
            Self::Chips => "each 64-dot part framed and numbered once, and each corner named",
            Self::Staircase => "steps 0 to 7 going evenly down; unrotated, step n is data line DBn",
            Self::Horizontal => "even horizontal stripes",
            Self::Vertical => "even vertical stripes",
            Self::Checker => "an even checkerboard",
            Self::Solid => "every dot on",
        }
    }

    pub fn render(self, width: usize, height: usize) -> Result<Frame, Refusal> {
        let mut sheet = Sheet::new(Frame::new(width, height));
        let all = sheet.bounds();
        match self {
            Self::Border => Op::Outline(all).draw(&mut sheet),
            Self::Chips => chips(&mut sheet)?,
            Self::Staircase => {
                let step = all.width / 8;
                sheet.paint(all, |x, y| Some(y / 8 % 2 == 0 && y % 8 == x / step));
                for line in 0..8 {
                    let cell = Rect { x: line * step, y: 9, width: step, height: 6 };
                    label(&mut sheet, &line.to_string(), "tiny", cell, (Align::Centre, Align::Start))?;
                }
            }
            Self::Horizontal => sheet.paint(all, |_, y| Some(y % 2 == 0)),
            Self::Vertical => sheet.paint(all, |x, _| Some(x % 2 == 0)),
            Self::Checker => sheet.paint(all, |x, y| Some((x + y) % 2 == 0)),
            Self::Solid => Op::Fill(all, true).draw(&mut sheet),
        }
        Ok(sheet.dots)
    }
}

fn chips(sheet: &mut Sheet) -> Result<(), Refusal> {
    use Align::{Centre, End, Start};
    let all = sheet.bounds();
    for index in 0..all.width.max(all.height) / CHIP_WIDTH {
        let part = if all.width >= all.height {
            Rect { x: index * CHIP_WIDTH, width: CHIP_WIDTH, ..all }
        } else {
            Rect { y: index * CHIP_WIDTH, height: CHIP_WIDTH, ..all }
        };
        Op::Outline(part).draw(sheet);
        label(sheet, &(index + 1).to_string(), "huge", part, (Centre, Centre))?;
    }
    let corners = [("TL", (Start, Start)), ("TR", (End, Start)), ("BL", (Start, End)), ("BR", (End, End))];
    corners.into_iter().try_for_each(|(name, at)| label(sheet, name, "small", all.inset(2), at))
}

pub const TEST_CARD_SHOWS: &str = "a frame along all four edges, the word \"Top\" with an arrow that points up, \
    a 1 on the left and a 2 on the right";

/// One picture that shows a turn, a mirroring, a shift, a missing half and crossed data lines.
pub fn test_card(width: usize, height: usize) -> Result<Frame, Refusal> {
    use Align::{Centre, End, Start};
    let mut sheet = Sheet::new(Frame::new(width, height));
    let all = sheet.bounds();
    // A whole page, in which each row is a data line. Crossed lines put kinks into its stripes.
    let stripes = if all.height >= 32 { 8 + all.height % 8 } else { 0 };
    sheet.paint(Rect { y: all.height - stripes, height: stripes, ..all }, |x, y| Some((x / 2 + y) % 8 == 0));
    let body = Rect { height: all.height - stripes, ..all }.inset(2);
    let (digit_font, word_at) = match body.height {
        48.. if body.width >= 48 => ("huge", Start),
        48.. => ("normal", Start),
        16.. => ("large", Centre),
        _ => ("normal", Centre),
    };
    label(&mut sheet, "↑ Top", "normal", body, (Centre, word_at))?;
    let margin = body.width / 8;
    let digits = Rect { x: body.x + margin, width: body.width - 2 * margin, ..body };
    let digits = if body.width >= 96 { digits } else { body };
    label(&mut sheet, "1", digit_font, digits, (Start, Centre))?;
    label(&mut sheet, "2", digit_font, digits, (End, Centre))?;
    Op::Outline(all).draw(&mut sheet);
    Ok(sheet.dots)
}

/// A card to judge contrast by: solid, blank and fine detail, under a caption.
pub fn contrast_card(width: usize, height: usize, caption: &str) -> Result<Frame, Refusal> {
    let mut sheet = Sheet::new(Frame::new(width, height));
    let all = sheet.bounds();
    sheet.paint(Rect { y: all.height / 2, ..all }, |x, y| {
        Some([true, (x + y) % 2 == 0, x % 2 == 0, false][(x * 4 / all.width) as usize])
    });
    Op::Outline(all).draw(&mut sheet);
    label(
        &mut sheet,
        caption,
        "normal",
        Rect { height: all.height / 2, ..all },
        (Align::Centre, Align::Centre),
    )?;
    Ok(sheet.dots)
}
