//! The 1-bit picture, and rectangles on it.

use std::fmt;
use std::ops::Range;

/// A picture stored as the raster of a binary PBM: row-major, leftmost dot in the top bit, 1 = on.
#[derive(Clone, PartialEq, Eq)]
pub struct Frame {
    width: usize,
    height: usize,
    bytes: Vec<u8>,
}

impl Frame {
    pub fn new(width: usize, height: usize) -> Self {
        Self { width, height, bytes: vec![0; width.div_ceil(8) * height] }
    }

    pub fn from_fn(width: usize, height: usize, mut dot: impl FnMut(usize, usize) -> bool) -> Self {
        let mut frame = Self::new(width, height);
        for y in 0..height {
            for x in 0..width {
                frame.set(x, y, dot(x, y));
            }
        }
        frame
    }

    /// `None` unless `bytes` is exactly one raster of that size.
    pub fn from_bytes(width: usize, height: usize, bytes: &[u8]) -> Option<Self> {
        let fits = width.div_ceil(8).checked_mul(height) == Some(bytes.len());
        fits.then(|| Self { width, height, bytes: bytes.to_vec() })
    }

    pub fn width(&self) -> usize {
        self.width
    }

    pub fn height(&self) -> usize {
        self.height
    }

    pub fn size(&self) -> (usize, usize) {
        (self.width, self.height)
    }

    pub fn stride(&self) -> usize {
        self.width.div_ceil(8)
    }

    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    pub fn bounds(&self) -> Rect {
        Rect { x: 0, y: 0, width: self.width as i64, height: self.height as i64 }
    }

    /// Dots outside the picture are off.
    #[inline]
    pub fn get(&self, x: usize, y: usize) -> bool {
        x < self.width && y < self.height && self.bytes[y * self.stride() + x / 8] & (0x80 >> (x % 8)) != 0
    }

    /// Dots outside the picture are ignored.
    #[inline]
    pub fn set(&mut self, x: usize, y: usize, on: bool) {
        if x < self.width && y < self.height {
            let (index, bit) = (y * self.stride() + x / 8, 0x80 >> (x % 8));
            self.bytes[index] = if on { self.bytes[index] | bit } else { self.bytes[index] & !bit };
        }
    }

    pub fn clear(&mut self) {
        self.bytes.fill(0);
    }

    pub fn is_blank(&self) -> bool {
        self.bytes.iter().all(|&byte| byte == 0)
    }

    pub fn any_in(&self, region: Rect) -> bool {
        region.dots_in(self.bounds()).any(|(x, y)| self.get(x, y))
    }

    /// Takes the dots of `other` wherever `mask` is on. All three have one size.
    pub fn merge(&mut self, other: &Frame, mask: &Frame) {
        for ((byte, new), mask) in self.bytes.iter_mut().zip(&other.bytes).zip(&mask.bytes) {
            *byte = (*byte & !mask) | (new & mask);
        }
    }

    pub fn to_pbm(&self) -> Vec<u8> {
        [format!("P4\n{} {}\n", self.width, self.height).as_bytes(), &self.bytes].concat()
    }
}

impl fmt::Debug for Frame {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for y in 0..self.height {
            let row: String = (0..self.width).map(|x| if self.get(x, y) { '#' } else { '.' }).collect();
            write!(f, "\n{row}")?;
        }
        Ok(())
    }
}

/// Wide enough that sums of 32-bit coordinates and sizes cannot overflow.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Rect {
    pub x: i64,
    pub y: i64,
    pub width: i64,
    pub height: i64,
}

impl Rect {
    pub fn new(x: i32, y: i32, width: u32, height: u32) -> Self {
        Self { x: x.into(), y: y.into(), width: width.into(), height: height.into() }
    }

    pub fn right(self) -> i64 {
        self.x + self.width
    }

    pub fn bottom(self) -> i64 {
        self.y + self.height
    }

    pub fn is_empty(self) -> bool {
        self.width <= 0 || self.height <= 0
    }

    pub fn contains(self, x: i64, y: i64) -> bool {
        (self.x..self.right()).contains(&x) && (self.y..self.bottom()).contains(&y)
    }

    pub fn inset(self, by: i64) -> Self {
        let (width, height) = ((self.width - 2 * by).max(0), (self.height - 2 * by).max(0));
        Self { x: self.x + by, y: self.y + by, width, height }
    }

    pub fn intersect(self, other: Rect) -> Self {
        let (x, y) = (self.x.max(other.x), self.y.max(other.y));
        let (right, bottom) = (self.right().min(other.right()), self.bottom().min(other.bottom()));
        Self { x, y, width: (right - x).max(0), height: (bottom - y).max(0) }
    }

    /// The dots of this rectangle that lie on a picture, so the work is bounded by the picture's size.
    pub fn dots_in(self, picture: Rect) -> impl Iterator<Item = (usize, usize)> {
        let part = self.intersect(picture);
        let span = |from: i64, to: i64| -> Range<usize> {
            if part.is_empty() { 0..0 } else { from as usize..to as usize }
        };
        let columns = span(part.x, part.right());
        span(part.y, part.bottom()).flat_map(move |y| columns.clone().map(move |x| (x, y)))
    }
}
