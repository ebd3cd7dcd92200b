//! One drawing call, made directly or in a batch: from its arguments to an operation.

use super::args::{Arg, Options, Value, must_be};
use crate::config::Config;
use crate::draw::dither::Dither;
use crate::draw::font::DEFAULT_FONT;
use crate::draw::image::{self, Fit, ImageStyle};
use crate::draw::text::{self, Align, Layout, TextStyle};
use crate::draw::{Op, Refusal};
use crate::frame::Rect;
use crate::text::choose;

/// Longer text can need hundreds of glyph look-ups, so it is laid out on another thread.
pub const SHORT_TEXT: usize = 256;

type Result<T> = std::result::Result<T, Refusal>;

pub enum Request {
    Ready(Op),
    Bitmap(Rect, Vec<u8>),
    Text {
        region: Rect,
        text: String,
        font: String,
        wrap: bool,
        style: TextStyle,
    },
    /// `bright_on` here is the caller's `invert`; the glass's own polarity comes in later.
    Image(Rect, Vec<u8>, ImageStyle),
}

fn point(x: i32, y: i32) -> (i64, i64) {
    (x.into(), y.into())
}

impl Request {
    pub fn clear() -> Self {
        Self::Ready(Op::Fill(Rect::new(0, 0, u32::MAX, u32::MAX), false))
    }

    pub fn dot(x: i32, y: i32, on: bool) -> Self {
        Self::Ready(Op::Fill(Rect::new(x, y, 1, 1), on))
    }

    pub fn line(x1: i32, y1: i32, x2: i32, y2: i32) -> Self {
        Self::Ready(Op::Line { from: point(x1, y1), to: point(x2, y2) })
    }

    pub fn rect(region: Rect, filled: bool) -> Self {
        Self::Ready(if filled { Op::Fill(region, true) } else { Op::Outline(region) })
    }

    pub fn circle(x: i32, y: i32, radius: u32, filled: bool) -> Self {
        Self::Ready(Op::Circle { centre: point(x, y), radius: radius.into(), filled })
    }

    pub fn bar(region: Rect, fraction: f64) -> Result<Self> {
        if fraction.is_nan() {
            Err(must_be("fraction", "a number from 0 to 1"))
        } else {
            Ok(Self::Ready(Op::Bar(region, fraction)))
        }
    }

    pub fn scroll(region: Rect, dx: i32, dy: i32) -> Self {
        Self::Ready(Op::Scroll { region, dx: dx.into(), dy: dy.into() })
    }

    pub fn bitmap(region: Rect, bytes: &[u8]) -> Result<Self> {
        image::check_length(bytes)?;
        Ok(Self::Bitmap(region, bytes.to_vec()))
    }

    pub fn text(region: Rect, text: &str, options: &Options<'_>) -> Result<Self> {
        text::check_length(text)?;
        options.only(&["font", "align", "valign", "wrap", "invert"])?;
        let style = TextStyle {
            align: options.choice("align", &Align::ACROSS)?,
            valign: options.choice("valign", &Align::DOWN)?,
            invert: options.flag("invert", false)?,
        };
        let (font, wrap) = (options.text("font", DEFAULT_FONT)?.to_owned(), options.flag("wrap", true)?);
        Ok(Self::Text { region, text: text.to_owned(), font, wrap, style })
    }

    pub fn image(region: Rect, bytes: &[u8], options: &Options<'_>) -> Result<Self> {
        image::check_length(bytes)?;
        options.only(&["fit", "dither", "threshold", "invert"])?;
        let dither = options.choice("dither", &Dither::NAMES)?;
        let dither = options.integer("threshold", 1..=255)?.map_or(dither, Dither::Threshold);
        let style = ImageStyle {
            fit: options.choice("fit", &Fit::NAMES)?,
            dither,
            bright_on: options.flag("invert", false)?,
        };
        Ok(Self::Image(region, bytes.to_vec(), style))
    }

    /// An entry of a batch: a method's name and its arguments.
    pub fn named(method: &str, values: &[Value<'_>]) -> Result<Self> {
        type Parse = fn(&mut Arguments<'_, '_>) -> Result<Request>;
        const METHODS: [(&str, Parse); 13] = [
            ("Clear", |_| Ok(Request::clear())),
            ("DrawText", |a| {
                Request::text(
                    Rect::new(a.int("x")?, a.int("y")?, 0, 0),
                    a.next().text("text")?,
                    Options::NONE,
                )
            }),
            ("DrawTextBox", |a| Request::text(a.region()?, a.next().text("text")?, a.options()?)),
            ("DrawDot", |a| Ok(Request::dot(a.int("x")?, a.int("y")?, a.next().flag("on")?))),
            ("DrawLine", |a| Ok(Request::line(a.int("x1")?, a.int("y1")?, a.int("x2")?, a.int("y2")?))),
            ("DrawRect", |a| Ok(Request::rect(a.region()?, a.next().flag("filled")?))),
            ("DrawCircle", |a| {
                Ok(Request::circle(a.int("x")?, a.int("y")?, a.size("radius")?, a.next().flag("filled")?))
            }),
            ("DrawBar", |a| Request::bar(a.region()?, a.next().real("fraction")?)),
            ("ClearRegion", |a| Ok(Request::Ready(Op::Fill(a.region()?, false)))),
            ("InvertRegion", |a| Ok(Request::Ready(Op::Invert(a.region()?)))),
            ("ScrollRegion", |a| Ok(Request::scroll(a.region()?, a.int("dx")?, a.int("dy")?))),
            ("DrawBitmap", |a| Request::bitmap(a.region()?, a.next().bytes("bits")?)),
            ("DrawImage", |a| Request::image(a.region()?, a.next().bytes("image")?, a.options()?)),
        ];
        let mut arguments = Arguments(values.iter());
        let request = choose(method, &METHODS).map_err(Refusal::Invalid)?(&mut arguments)?;
        if arguments.0.len() > 0 {
            Err(Refusal::Invalid("too many arguments".to_owned()))
        } else {
            Ok(request)
        }
    }

    pub fn text_bytes(&self) -> usize {
        if let Self::Text { text, .. } = self { text.len() } else { 0 }
    }

    pub fn is_image(&self) -> bool {
        matches!(self, Self::Image(..))
    }

    pub fn prepare(self, canvas: Rect, config: &Config) -> Result<Op> {
        match self {
            Self::Ready(op) => Ok(op),
            Self::Bitmap(region, bytes) => image::bitmap(&bytes, region, canvas),
            Self::Text { region, text, font, wrap, style } => {
                let wrap_at = Some(region.width).filter(|width| wrap && *width > 0);
                Ok(Layout::new(&text, config.fonts.get(&font)?, wrap_at)?.in_box(region, canvas, style))
            }
            Self::Image(region, bytes, style) => {
                let bright_on = style.bright_on ^ config.negative ^ config.setup.orientation.invert;
                image::image(&bytes, region, canvas, ImageStyle { bright_on, ..style })
            }
        }
    }
}

struct Arguments<'v, 'a>(std::slice::Iter<'v, Value<'a>>);

impl<'v, 'a> Arguments<'v, 'a> {
    fn next(&mut self) -> Arg<'a> {
        if let Some(Value::Plain(arg)) = self.0.next() { *arg } else { Arg::Other }
    }

    fn int(&mut self, name: &str) -> Result<i32> {
        self.next().integer(name, i32::MIN..=i32::MAX)
    }

    fn size(&mut self, name: &str) -> Result<u32> {
        self.next().integer(name, 0..=u32::MAX)
    }

    fn region(&mut self) -> Result<Rect> {
        Ok(Rect::new(self.int("x")?, self.int("y")?, self.size("width")?, self.size("height")?))
    }

    /// They may be left out.
    fn options(&mut self) -> Result<&'v Options<'a>> {
        match self.0.next() {
            Some(Value::Options(options)) => Ok(options),
            Some(Value::Plain(_)) => Err(must_be("options", "of type a{sv}")),
            None => Ok(Options::NONE),
        }
    }
}
