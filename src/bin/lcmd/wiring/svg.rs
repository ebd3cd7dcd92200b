//! The few SVG shapes that the wiring picture is made of.

use lcmd_text::printable;

pub type Point = (i32, i32);

pub const INK: &str = "#1a1a1a";
pub const PAPER: &str = "#ffffff";
pub const FONT_SIZE: i32 = 12;

#[derive(Clone, Copy)]
pub enum Anchor {
    Start,
    Middle,
    End,
}

#[derive(Clone, Copy)]
pub struct Style {
    pub size: i32,
    pub colour: &'static str,
    pub anchor: Anchor,
    pub bold: bool,
}

impl Style {
    pub const PLAIN: Self = Self { size: FONT_SIZE, colour: INK, anchor: Anchor::Start, bold: false };
    pub const CENTRED: Self = Self { anchor: Anchor::Middle, ..Self::PLAIN };
}

fn escaped(text: &str) -> String {
    // XML has no way to write these two.
    let text = printable(text).replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}");
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

/// What is drawn later lies on top.
#[derive(Default)]
pub struct Svg(String);

impl Svg {
    pub fn rect(&mut self, (x, y): Point, (width, height): Point, fill: &str, edge: &str) {
        self.0 += &format!(
            "<rect x=\"{x}\" y=\"{y}\" width=\"{width}\" height=\"{height}\" rx=\"4\" fill=\"{fill}\" stroke=\"{edge}\"/>\n"
        );
    }

    pub fn circle(&mut self, (x, y): Point, radius: i32, fill: &str, edge: &str) {
        self.0 +=
            &format!("<circle cx=\"{x}\" cy=\"{y}\" r=\"{radius}\" fill=\"{fill}\" stroke=\"{edge}\"/>\n");
    }

    /// `y` is the middle of the line.
    pub fn text(&mut self, (x, y): Point, text: &str, style: Style) {
        let Style { size, colour, anchor, bold } = style;
        let anchor = match anchor {
            Anchor::Start => "start",
            Anchor::Middle => "middle",
            Anchor::End => "end",
        };
        let weight = if bold { " font-weight=\"bold\"" } else { "" };
        // Not every renderer has dominant-baseline. A capital's middle is about a third of the size above the baseline.
        let baseline = y + size / 3;
        self.0 += &format!(
            "<text x=\"{x}\" y=\"{baseline}\" font-size=\"{size}\" fill=\"{colour}\" text-anchor=\"{anchor}\"{weight}>{}</text>\n",
            escaped(text)
        );
    }

    /// A path with a margin of paper, so that a crossing does not look like a joint. A browser shows the title on hover.
    pub fn wire(&mut self, path: &str, colour: &str, title: &str) {
        self.0 += &format!(
            "<g fill=\"none\" stroke-linejoin=\"round\"><title>{}</title><path d=\"{path}\" stroke=\"{PAPER}\" stroke-width=\"6\"/>\
             <path d=\"{path}\" stroke=\"{colour}\" stroke-width=\"3\"/></g>\n",
            escaped(title)
        );
    }

    pub fn triangle(&mut self, [(x1, y1), (x2, y2), (x3, y3)]: [Point; 3], fill: &str) {
        self.0 += &format!("<polygon points=\"{x1},{y1} {x2},{y2} {x3},{y3}\" fill=\"{fill}\"/>\n");
    }

    /// The picture brings its own paper, so it looks the same on a dark page.
    pub fn finish(self, (width, height): Point, title: &str) -> String {
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\" \
             font-family=\"DejaVu Sans, Verdana, sans-serif\">\n<title>{}</title>\n\
             <rect width=\"{width}\" height=\"{height}\" fill=\"{PAPER}\"/>\n{}</svg>",
            escaped(title),
            self.0
        )
    }
}
