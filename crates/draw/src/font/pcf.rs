//! X11's Portable Compiled Format: a table of contents, and tables that each say their own byte order.

use super::bitmap::{BitmapFont, Metrics};
use super::charset::Charset;

pub(super) const MAGIC: &[u8] = b"\x01fcp";

const PROPERTIES: u32 = 1 << 0;
const ACCELERATORS: u32 = 1 << 1;
const METRICS: u32 = 1 << 2;
const BITMAPS: u32 = 1 << 3;
const ENCODINGS: u32 = 1 << 5;
const BDF_ACCELERATORS: u32 = 1 << 8;

// The bits of a table's format word. Bits 0 and 1 give the padding of rows, and 4 and 5 the unit of swapping.
const BIG_ENDIAN: u32 = 1 << 2;
const LEFT_DOT_IN_TOP_BIT: u32 = 1 << 3;
const COMPRESSED_METRICS: u32 = 1 << 8;

const NO_GLYPH: u16 = 0xFFFF;

struct Table<'a> {
    format: u32,
    rest: &'a [u8],
}

impl<'a> Table<'a> {
    fn find(file: &'a [u8], wanted: u32) -> Option<Self> {
        let mut contents = Table { format: 0, rest: file.get(MAGIC.len()..)? };
        for _ in 0..contents.u32()? {
            let [kind, _format, _size, offset] =
                [contents.u32()?, contents.u32()?, contents.u32()?, contents.u32()?];
            if kind == wanted {
                let mut table = Table { format: 0, rest: file.get(offset as usize..)? };
                table.format = table.u32()?;
                return Some(table);
            }
        }
        None
    }

    fn take(&mut self, count: usize) -> Option<&'a [u8]> {
        self.rest.split_off(..count)
    }

    /// With the most significant byte first.
    fn number<const N: usize>(&mut self) -> Option<[u8; N]> {
        let mut bytes: [u8; N] = self.take(N)?.try_into().ok()?;
        if self.format & BIG_ENDIAN == 0 {
            bytes.reverse();
        }
        Some(bytes)
    }

    fn u32(&mut self) -> Option<u32> {
        self.number().map(u32::from_be_bytes)
    }

    fn u16(&mut self) -> Option<u16> {
        self.number().map(u16::from_be_bytes)
    }
}

#[derive(Default)]
struct Properties<'a> {
    registry: &'a str,
    encoding: &'a str,
    pixel_size: Option<u32>,
}

fn properties(file: &[u8]) -> Option<Properties<'_>> {
    /// The offset of a name, a flag for strings, and a value.
    const ENTRY_BYTES: usize = 9;
    let mut table = Table::find(file, PROPERTIES)?;
    let count = table.u32()? as usize;
    let mut entries = Table {
        format: table.format,
        rest: table.take(count.checked_mul(ENTRY_BYTES)?.checked_next_multiple_of(4)?)?,
    };
    let _length_of_strings = table.u32()?;
    // No name or value that is looked for is longer.
    let string = |offset: u32| {
        let start = table.rest.get(offset as usize..)?;
        str::from_utf8(&start[..start.iter().take(64).position(|byte| *byte == 0)?]).ok()
    };
    let mut found = Properties::default();
    for _ in 0..count {
        let (name, _is_string, value) = (entries.u32()?, entries.take(1)?, entries.u32()?);
        match string(name) {
            Some("CHARSET_REGISTRY") => found.registry = string(value).unwrap_or(""),
            Some("CHARSET_ENCODING") => found.encoding = string(value).unwrap_or(""),
            Some("PIXEL_SIZE") => found.pixel_size = Some(value),
            _ => {}
        }
    }
    Some(found)
}

fn ascent_and_descent(file: &[u8]) -> Option<(i32, i32)> {
    let mut table = Table::find(file, BDF_ACCELERATORS).or_else(|| Table::find(file, ACCELERATORS))?;
    let _flags = table.take(8)?;
    Some((table.u32()? as i32, table.u32()? as i32))
}

fn metrics(file: &[u8]) -> Option<Vec<Metrics>> {
    let mut table = Table::find(file, METRICS)?;
    let compressed = table.format & COMPRESSED_METRICS != 0;
    let count = if compressed { table.u16()?.into() } else { table.u32()? };
    let one = |_| {
        let mut next = || match compressed {
            true => Some(i16::from(table.take(1)?[0]) - 0x80),
            false => Some(table.u16()? as i16),
        };
        let [left, right, advance, ascent, descent] = [next()?, next()?, next()?, next()?, next()?];
        if !compressed {
            let _attributes = next()?;
        }
        let (width, height) = (right.checked_sub(left)?, ascent.checked_add(descent)?);
        Some(Metrics { left, top: ascent.checked_neg()?, width, height, advance })
    };
    (0..count).map(one).collect()
}

/// Each code that the font has, and the number of its glyph.
fn encodings(file: &[u8]) -> Option<Vec<(u32, usize)>> {
    let mut table = Table::find(file, ENCODINGS)?;
    let mut byte = || u8::try_from(table.u16()?).ok().map(u32::from);
    let (low_bytes, high_bytes) = (byte()?..=byte()?, byte()?..=byte()?);
    let _default_character = table.u16()?;
    let mut found = Vec::new();
    for code in high_bytes.flat_map(|high| low_bytes.clone().map(move |low| high << 8 | low)) {
        match table.u16()? {
            NO_GLYPH => {}
            glyph => found.push((code, glyph.into())),
        }
    }
    Some(found)
}

struct Bitmaps<'a> {
    offsets: Vec<u32>,
    table: Table<'a>,
}

impl<'a> Bitmaps<'a> {
    fn find(file: &'a [u8]) -> Option<Self> {
        let mut table = Table::find(file, BITMAPS)?;
        let offsets = (0..table.u32()?).map(|_| table.u32()).collect::<Option<_>>()?;
        let _length_for_each_padding = table.take(16)?;
        Some(Self { offsets, table })
    }

    fn rows(&self, glyph: usize, metrics: Metrics) -> Option<Vec<u8>> {
        let format = self.table.format;
        let (padding, unit) = (1 << (format & 3), 1 << (format >> 4 & 3));
        let stride = metrics.row_bytes().next_multiple_of(padding);
        let data = self.table.rest.get(*self.offsets.get(glyph)? as usize..)?;
        let top_bit_first = format & LEFT_DOT_IN_TOP_BIT != 0;
        // Where bit order and byte order differ, the bytes of each unit are stored in reverse.
        let swap = if top_bit_first == (format & BIG_ENDIAN != 0) { 0 } else { unit - 1 };
        let places =
            (0..metrics.height as usize).flat_map(|y| (0..metrics.row_bytes()).map(move |x| y * stride + x));
        places
            .map(|place| {
                data.get(place ^ swap).map(|byte| if top_bit_first { *byte } else { byte.reverse_bits() })
            })
            .collect()
    }
}

pub(super) fn parse(file: &[u8]) -> Result<BitmapFont, String> {
    let damaged = |table: &str| format!("the PCF font is damaged in its table of {table}");
    let properties = properties(file).ok_or_else(|| damaged("properties"))?;
    let charset = Charset::named(properties.registry, properties.encoding)?;
    let (ascent, descent) = ascent_and_descent(file).ok_or_else(|| damaged("accelerators"))?;
    let all_metrics = metrics(file).ok_or_else(|| damaged("metrics"))?;
    let bitmaps = Bitmaps::find(file).ok_or_else(|| damaged("bitmaps"))?;
    let mut font = BitmapFont::default();
    font.ascent = ascent;
    font.descent = descent;
    font.pixel_size = properties.pixel_size;
    for (code, glyph) in encodings(file).ok_or_else(|| damaged("encodings"))? {
        let Some(c) = charset.character(code) else { continue };
        let metrics = all_metrics.get(glyph).ok_or_else(|| damaged("encodings"))?.check()?;
        font.add(c, metrics, &bitmaps.rows(glyph, metrics).ok_or_else(|| damaged("bitmaps"))?)?;
    }
    Ok(font)
}
