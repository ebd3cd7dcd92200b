//! The pixel formats of the shared buffer. In all of them zero is blank and all ones is a dot that is on.

use std::ops::Range;

use crate::draw::Sheet;
use crate::draw::dither::{Dither, luma};
use crate::frame::Frame;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Mono,
    Gray8,
    Rgb565,
    Xrgb8888,
}

impl Format {
    pub const NAMES: [(&str, Self); 4] = [
        ("mono", Self::Mono),
        ("gray8", Self::Gray8),
        ("rgb565", Self::Rgb565),
        ("xrgb8888", Self::Xrgb8888),
    ];

    pub fn name(self) -> &'static str {
        crate::text::name_of(self, &Self::NAMES)
    }

    fn bits(self) -> usize {
        match self {
            Self::Mono => 1,
            Self::Gray8 => 8,
            Self::Rgb565 => 16,
            Self::Xrgb8888 => 32,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Geometry {
    pub width: usize,
    pub height: usize,
    pub format: Format,
    pub dither: Dither,
}

impl Geometry {
    pub fn stride(self) -> usize {
        self.width * self.format.bits() / 8
    }

    pub fn length(self) -> usize {
        self.stride() * self.height
    }

    /// The content of `fb0.json`.
    pub(super) fn json(self) -> String {
        let (width, height, stride, format) = (self.width, self.height, self.stride(), self.format.name());
        format!(
            "{{\"width\": {width}, \"height\": {height}, \"stride\": {stride}, \"format\": \"{format}\"}}\n"
        )
    }

    /// `raw` is one whole frame.
    pub(super) fn decode(self, raw: &[u8]) -> Frame {
        let (width, height) = (self.width, self.height);
        let dither =
            |level: &dyn Fn(usize) -> u8| self.dither.apply(width, height, |x, y| level(y * width + x));
        match self.format {
            Format::Mono => {
                Frame::from_bytes(width, height, raw).unwrap_or_else(|| Frame::new(width, height))
            }
            Format::Gray8 => dither(&|index| raw[index]),
            Format::Rgb565 => dither(&|index| {
                let pixel = u32::from(u16::from_le_bytes([raw[2 * index], raw[2 * index + 1]]));
                let channel = |shift: u32, max: u32| ((pixel >> shift & max) * 255 / max) as u8;
                luma(channel(11, 31), channel(5, 63), channel(0, 31))
            }),
            Format::Xrgb8888 => dither(&|index| luma(raw[4 * index + 2], raw[4 * index + 1], raw[4 * index])),
        }
    }

    /// Puts a sheet's touched dots into `raw`, and gives the ranges of bytes that hold them.
    pub(super) fn encode(self, sheet: &Sheet, raw: &mut [u8]) -> Vec<Range<usize>> {
        let mut ranges: Vec<Range<usize>> = Vec::new();
        let mut wrote = |range: Range<usize>| match ranges.last_mut() {
            Some(last) if last.end == range.start => last.end = range.end,
            _ => ranges.push(range),
        };
        let size = self.format.bits() / 8;
        let bytes = sheet.dots.bytes().iter().zip(sheet.touched.bytes()).enumerate();
        for (index, (dots, touched)) in bytes.filter(|(_, (_, touched))| **touched != 0) {
            if self.format == Format::Mono {
                raw[index] = (raw[index] & !touched) | (dots & touched);
                wrote(index..index + 1);
                continue;
            }
            for bit in (0..8).filter(|bit| touched << bit & 0x80 != 0) {
                let pixel = (index * 8 + bit) * size..(index * 8 + bit + 1) * size;
                raw[pixel.clone()].fill(if dots << bit & 0x80 != 0 { 0xFF } else { 0 });
                wrote(pixel);
            }
        }
        ranges
    }
}
