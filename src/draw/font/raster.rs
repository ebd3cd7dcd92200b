//! From a hinted outline to dots, by TrueType's rules of scan conversion.
//!
//! A dot is on if its centre is inside the outline. Where a stroke is so thin that it passes between two
//! centres, one of the two is turned on ("dropout control"), so no stroke or decimal point vanishes.

use std::collections::BTreeSet;

use skrifa::outline::OutlinePen;

use super::MAX_GLYPH_SIDE;
use super::glyph::Dot;

/// Straight pieces to a curve. At 64 dots to the em they stay within a tenth of a dot of it.
const CURVE_PIECES: u8 = 12;
/// Bounds the work for one glyph. The densest Chinese characters have about 5,000.
const MAX_EDGES: usize = 50_000;

/// x to the right and y upward, in dots.
type Point = [f32; 2];

#[derive(Default)]
pub(super) struct Outline {
    edges: Vec<[Point; 2]>,
    start: Point,
    pen: Point,
}

impl Outline {
    /// A Bézier curve from the pen, by de Casteljau's construction.
    fn curve<const N: usize>(&mut self, controls: [Point; N]) {
        for piece in 1..=CURVE_PIECES {
            let t = f32::from(piece) / f32::from(CURVE_PIECES);
            let mut points = controls;
            for count in (1..N).rev() {
                for index in 0..count {
                    points[index] =
                        [0, 1].map(|axis| points[index][axis] * (1.0 - t) + points[index + 1][axis] * t);
                }
            }
            self.line_to(points[0][0], points[0][1]);
        }
    }

    fn extent(&self, axis: usize) -> (f32, f32) {
        let places = self.edges.iter().flatten().map(|point| point[axis]);
        places.fold((f32::MAX, f32::MIN), |(low, high), place| (low.min(place), high.max(place)))
    }

    /// The stretches that are inside, of the line along `axis` through the centres of row or column `line`.
    fn spans(&self, axis: usize, line: i16) -> Vec<(f32, f32)> {
        let (across, centre) = (1 - axis, f32::from(line) + 0.5);
        let mut crossings: Vec<(f32, i32)> = Vec::new();
        for [from, to] in
            self.edges.iter().filter(|[from, to]| (from[across] <= centre) != (to[across] <= centre))
        {
            let share = (centre - from[across]) / (to[across] - from[across]);
            crossings.push((
                from[axis] + share * (to[axis] - from[axis]),
                if from[across] < to[across] { 1 } else { -1 },
            ));
        }
        crossings.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (mut spans, mut winding, mut start) = (Vec::new(), 0, 0.0);
        for (place, direction) in crossings {
            if winding == 0 {
                start = place;
            }
            winding += direction;
            if winding == 0 {
                spans.push((start, place));
            }
        }
        spans
    }

    /// `None` for an outline that is too large or too intricate.
    pub fn dots(&self) -> Option<Vec<Dot>> {
        let is_near = |place: &f32| place.abs() <= MAX_GLYPH_SIDE as f32;
        if self.edges.len() > MAX_EDGES || !self.edges.iter().flatten().flatten().all(is_near) {
            return None;
        }
        let mut on = BTreeSet::new();
        for axis in [0, 1] {
            let dot =
                |along: f32, line: i16| if axis == 0 { (along as i16, line) } else { (line, along as i16) };
            let (low, high) = self.extent(1 - axis);
            for line in low.floor() as i16..high.ceil() as i16 {
                let mut dropouts = Vec::new();
                for (start, end) in self.spans(axis, line) {
                    let (first, last) = ((start - 0.5).ceil(), (end - 0.5).floor());
                    if first > last {
                        dropouts.push((start, end, last));
                    } else if axis == 0 {
                        on.extend((first as i16..=last as i16).map(|x| (x, line)));
                    }
                }
                for (start, end, before) in dropouts {
                    let is_drawn = on.contains(&dot(before, line)) || on.contains(&dot(before + 1.0, line));
                    if !is_drawn && !self.is_stub(axis, line, (start, end)) {
                        on.insert(dot((start.midpoint(end) - 1.0 / 128.0).floor(), line));
                    }
                }
            }
        }
        if on.is_empty() && !self.edges.is_empty() {
            let middle = |axis| self.extent(axis).0.midpoint(self.extent(axis).1).floor() as i16;
            on.insert((middle(0), middle(1)));
        }
        Some(on.into_iter().map(|(x, y)| (x, -1 - y)).collect())
    }

    /// Whether a thin span is only the tip of a stroke or a corner, which does not go on to both sides.
    fn is_stub(&self, axis: usize, line: i16, (start, end): (f32, f32)) -> bool {
        // A stroke can slant by a dot or two from one line to the next.
        const REACH: f32 = 1.5;
        let goes_on =
            |line| self.spans(axis, line).iter().any(|span| span.0 <= end + REACH && span.1 >= start - REACH);
        end - start < 0.5 && !(goes_on(line - 1) && goes_on(line + 1))
    }
}

impl OutlinePen for Outline {
    fn move_to(&mut self, x: f32, y: f32) {
        self.close();
        self.start = [x, y];
        self.pen = [x, y];
    }

    fn line_to(&mut self, x: f32, y: f32) {
        if self.pen != [x, y] && self.edges.len() <= MAX_EDGES {
            self.edges.push([self.pen, [x, y]]);
        }
        self.pen = [x, y];
    }

    fn quad_to(&mut self, cx: f32, cy: f32, x: f32, y: f32) {
        self.curve([self.pen, [cx, cy], [x, y]]);
    }

    fn curve_to(&mut self, cx0: f32, cy0: f32, cx1: f32, cy1: f32, x: f32, y: f32) {
        self.curve([self.pen, [cx0, cy0], [cx1, cy1], [x, y]]);
    }

    fn close(&mut self) {
        self.line_to(self.start[0], self.start[1]);
    }
}
