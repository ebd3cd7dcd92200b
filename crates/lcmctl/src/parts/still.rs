//! Parts as a picture, with no daemon. It is what one would put on an LCD, but that a marquee stands still.

use lcmd_draw::dither::Dither;
use lcmd_draw::font::{Fonts, Search};
use lcmd_draw::image::{self, Fit, ImageStyle};
use lcmd_draw::text::{Align, Layout, TextStyle};
use lcmd_draw::{Op, Refusal, Sheet};
use lcmd_frame::{Frame, Rect};

use super::{Part, Parts};

fn ops_of(region: Rect, part: &Part, screen: Rect, fonts: &Fonts) -> Result<Vec<Op>, Refusal> {
    let in_box = |layout: Layout, style| vec![layout.with_ellipsis(true).in_box(region, screen, style)];
    let line = |text, font, align, invert| {
        let style = TextStyle { align, valign: Align::Centre, invert };
        Ok::<_, Refusal>(in_box(Layout::new(text, fonts.get(font)?, None)?, style))
    };
    Ok(match part {
        Part::Text { text, font, align, invert } => line(text, font, *align, *invert)?,
        Part::Marquee { text, font, invert, .. } => line(text, font, Align::Start, *invert)?,
        Part::Paragraph { text, font, align } => {
            let size = (region.width, region.height);
            let layout = Layout::with_whole_numbers(text, fonts.get(font)?, size, &mut Search::thorough())?;
            in_box(layout, TextStyle { align: *align, ..TextStyle::default() })
        }
        Part::Bar(thousandths) => vec![Op::Bar(region, *thousandths as f64 / 1000.0)],
        Part::Dots(dots) => vec![Op::Paste { x: region.x, y: region.y, picture: dots.clone() }],
        Part::Image(picture) if picture.region.is_empty() => Vec::new(),
        Part::Image(picture) | Part::Code(picture) => {
            let style = ImageStyle { fit: Fit::None, dither: Dither::Diffusion, bright_on: false };
            vec![image::image(&picture.png, picture.region, screen, style)?]
        }
        Part::Fill => vec![Op::Fill(region, true)],
        Part::Inverted(part) => [ops_of(region, part, screen, fonts)?, vec![Op::Invert(region)]].concat(),
    })
}

pub fn picture(parts: &Parts, screen: Rect, fonts: &Fonts) -> Result<Frame, Refusal> {
    let mut sheet = Sheet::new(Frame::new(screen.width as usize, screen.height as usize));
    for (region, part) in parts.iter().filter(|(region, _)| !region.is_empty()) {
        ops_of(*region, part, screen, fonts)?.iter().for_each(|op| op.draw(&mut sheet));
    }
    Ok(sheet.dots)
}
