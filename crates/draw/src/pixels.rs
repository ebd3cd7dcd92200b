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
        self.overwrite(&mut vec![0; raw.len()], raw, &mut picture);
        picture
    }

    /// The brightness of a pixel, in a format of whole bytes.
    pub fn level_at(self, raw: &[u8], x: usize, y: usize) -> u8 {
        level(&raw[self.bytes_of(x, y)])
    }

    /// Writes `new` over the start of the frame `raw`, and keeps `picture` its dots. Only what differs is decoded.
    pub fn overwrite(self, raw: &mut [u8], new: &[u8], picture: &mut Frame) {
        if self.format == Format::Mono {
            raw[..new.len()].copy_from_slice(new);
            if let Some(whole) = Frame::from_bytes(self.width, self.height, raw) {
                *picture = whole;
            }
            return;
        }
        // Eight pixels, which make one byte of the picture, take as many bytes as one takes bits.
        let cell_bytes = self.format.bits();
        let rows = raw.chunks_exact_mut(self.stride()).zip(new.chunks(self.stride()));
        for (y, (row, new_row)) in rows.enumerate().filter(|(_, (row, new))| !row.starts_with(new)) {
            let cells = row.chunks_mut(cell_bytes).zip(new_row.chunks(cell_bytes));
            for (byte_x, (cell, new_cell)) in
                cells.enumerate().filter(|(_, (cell, new))| !cell.starts_with(new))
            {
                cell[..new_cell.len()].copy_from_slice(new_cell);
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

    /// The bytes of a frame that hold the rows which a sheet's drawing reaches.
    pub fn rows_reached(self, sheet: &Sheet) -> Range<usize> {
        sheet.reach.y as usize * self.stride()..sheet.reach.bottom() as usize * self.stride()
    }

    /// The bytes that hold a touched dot. Each range is as long as it can be.
    pub fn bytes_touched(self, sheet: &Sheet) -> Vec<Range<usize>> {
        let mut ranges: Vec<Range<usize>> = Vec::new();
        for (x, y) in touched_dots(sheet) {
            let pixel = self.bytes_of(x, y);
            match ranges.last_mut() {
                Some(last) if last.end >= pixel.start => last.end = pixel.end,
                _ => ranges.push(pixel),
            }
        }
        ranges
    }

    fn bytes_of(self, x: usize, y: usize) -> Range<usize> {
        let start = y * self.stride() + x * self.format.bits() / 8;
        start..start + self.format.bits().div_ceil(8)
    }

    /// Puts a sheet's touched dots into the frame `raw`.
    pub fn encode(self, sheet: &Sheet, raw: &mut [u8]) {
        if self.format == Format::Mono {
            let rows = self.rows_reached(sheet);
            let drawn = sheet.dots.bytes()[rows.clone()].iter().zip(&sheet.touched.bytes()[rows.clone()]);
            for (byte, (dots, touched)) in raw[rows].iter_mut().zip(drawn) {
                *byte = (*byte & !touched) | (dots & touched);
            }
            return;
        }
        for (x, y) in touched_dots(sheet) {
            raw[self.bytes_of(x, y)].fill(if sheet.dots.get(x, y) { 0xFF } else { 0 });
        }
    }
}

/// Row by row, from the left.
fn touched_dots(sheet: &Sheet) -> impl Iterator<Item = (usize, usize)> {
    sheet.reach.dots_in(sheet.dots.bounds()).filter(|(x, y)| sheet.touched.get(*x, *y))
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
