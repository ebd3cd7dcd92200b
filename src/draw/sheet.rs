//! A picture being drawn on, which remembers the dots that were drawn.

use crate::frame::{Frame, Rect};

pub struct Sheet {
    pub dots: Frame,
    /// Every dot that was drawn, even to the value it had. Only these go back to the shared buffer,
    /// where an app may be drawing elsewhere at the same time.
    pub touched: Frame,
}

impl Sheet {
    pub fn new(dots: Frame) -> Self {
        Self { touched: Frame::new(dots.width(), dots.height()), dots }
    }

    pub fn bounds(&self) -> Rect {
        self.dots.bounds()
    }

    pub fn set(&mut self, x: i64, y: i64, on: bool) {
        if self.bounds().contains(x, y) {
            self.dots.set(x as usize, y as usize, on);
            self.touched.set(x as usize, y as usize, true);
        }
    }

    /// Asks `dot` about each dot of `region` that is on the sheet; `None` leaves a dot alone.
    pub fn paint(&mut self, region: Rect, mut dot: impl FnMut(i64, i64) -> Option<bool>) {
        for (x, y) in region.dots_in(self.bounds()) {
            if let Some(on) = dot(x as i64, y as i64) {
                self.dots.set(x, y, on);
                self.touched.set(x, y, true);
            }
        }
    }

    pub fn paste(&mut self, x: i64, y: i64, picture: &Frame) {
        let region = Rect { x, y, ..picture.bounds() };
        self.paint(region, |px, py| Some(picture.get((px - x) as usize, (py - y) as usize)));
    }

    pub fn invert(&mut self, region: Rect) {
        let old = self.dots.clone();
        self.paint(region, |x, y| Some(!old.get(x as usize, y as usize)));
    }

    /// Moves a region's content inside it; what it leaves becomes blank.
    pub fn scroll(&mut self, region: Rect, dx: i64, dy: i64) {
        let (old, region) = (self.dots.clone(), region.intersect(self.bounds()));
        self.paint(region, |x, y| {
            Some(region.contains(x - dx, y - dy) && old.get((x - dx) as usize, (y - dy) as usize))
        });
    }
}
