//! The pixel formats of the shared buffer. In all of them zero is blank and all ones is a dot that is on.

use std::ops::Range;

use lcmd_frame::Frame;

use crate::dither::{Dither, luma};
use crate::sheet::Sheet;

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
        lcmd_text::name_of(self, &Self::NAMES)
    }

    pub fn bits(self) -> usize {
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
        (self.width * self.format.bits()).div_ceil(8)
    }

    pub fn length(self) -> usize {
        self.stride() * self.height
    }

    /// The content of `fb0.json`.
    pub fn json(self) -> String {
        let (width, height, stride, format) = (self.width, self.height, self.stride(), self.format.name());
        format!(
            "{{\"width\": {width}, \"height\": {height}, \"stride\": {stride}, \"format\": \"{format}\"}}\n"
        )
    }

    /// `raw` is one whole frame.
    pub fn decode(self, raw: &[u8]) -> Frame {
        let mut picture = Frame::new(self.width, self.height);
        self.decode_changes(&vec![0; raw.len()], raw, &mut picture);
        picture
    }

    /// The brightness of a pixel, in a format of whole bytes.
    pub fn level_at(self, raw: &[u8], x: usize, y: usize) -> u8 {
        let size = self.format.bits() / 8;
        level(&raw[y * self.stride() + x * size..][..size])
    }

    /// Brings `picture` from the frame `old` to `new`, looking only at pixels near those that differ.
    pub fn decode_changes(self, old: &[u8], new: &[u8], picture: &mut Frame) {
        if self.format == Format::Mono
            && let Some(whole) = Frame::from_bytes(self.width, self.height, new)
        {
            *picture = whole;
            return;
        }
        // Eight pixels, which make one byte of the picture, take as many bytes as one takes bits.
        let cell_bytes = self.format.bits();
        let rows = old.chunks_exact(self.stride()).zip(new.chunks_exact(self.stride()));
        for (y, (old_row, new_row)) in rows.enumerate().filter(|(_, (old, new))| old != new) {
            let cells = old_row.chunks(cell_bytes).zip(new_row.chunks(cell_bytes));
            for (byte_x, (_, cell)) in cells.enumerate().filter(|(_, (old, new))| old != new) {
                picture.set_byte(byte_x, y, self.dots_of(cell, 8 * byte_x, y));
            }
        }
    }

    /// The dots of up to eight pixels from column `left` on, the first in the top bit.
    fn dots_of(self, cell: &[u8], left: usize, y: usize) -> u8 {
        let mut dots = 0;
        for (index, pixel) in cell.chunks_exact(self.format.bits() / 8).enumerate() {
            if self.dither.is_on(level(pixel), left + index, y) {
                dots |= 0x80 >> index;
            }
        }
        dots
    }

    /// Puts a sheet's touched dots into `raw`, and gives the ranges of bytes that hold them.
    pub fn encode(self, sheet: &Sheet, raw: &mut [u8]) -> Vec<Range<usize>> {
        let (reach, stride) = (sheet.reach, sheet.dots.stride());
        let mut ranges: Vec<Range<usize>> = Vec::with_capacity(reach.height as usize);
        let mut wrote = |range: Range<usize>| match ranges.last_mut() {
            Some(last) if last.end == range.start => last.end = range.end,
            _ => ranges.push(range),
        };
        let (left, right) = (reach.x as usize / 8, (reach.right() as usize).div_ceil(8));
        let (pixel_bytes, raw_stride) = (self.format.bits() / 8, self.stride());
        for y in reach.y as usize..reach.bottom() as usize {
            let row = y * stride + left..y * stride + right;
            let bytes = sheet.dots.bytes()[row.clone()].iter().zip(&sheet.touched.bytes()[row.clone()]);
            if self.format == Format::Mono {
                for ((index, byte), (dots, touched)) in row.clone().zip(&mut raw[row]).zip(bytes) {
                    if *touched != 0 {
                        *byte = (*byte & !touched) | (dots & touched);
                        wrote(index..index + 1);
                    }
                }
                continue;
            }
            for (byte_x, (dots, touched)) in (left..right).zip(bytes) {
                for bit in (0..8).filter(|bit| touched << bit & 0x80 != 0) {
                    let start = y * raw_stride + (8 * byte_x + bit) * pixel_bytes;
                    let pixel = start..start + pixel_bytes;
                    raw[pixel.clone()].fill(if dots << bit & 0x80 != 0 { 0xFF } else { 0 });
                    wrote(pixel);
                }
            }
        }
        ranges
    }
}

/// The brightness of a pixel, whose length gives its format.
fn level(pixel: &[u8]) -> u8 {
    match *pixel {
        [low, high] => {
            let pixel = u32::from(u16::from_le_bytes([low, high]));
            let channel = |shift: u32, max: u32| ((pixel >> shift & max) * 255 / max) as u8;
            luma(channel(11, 31), channel(5, 63), channel(0, 31))
        }
        [blue, green, red, _] => luma(red, green, blue),
        _ => pixel[0],
    }
}
