//! X11's Glyph Bitmap Distribution Format.

use super::bitmap::{BitmapFont, Metrics};
use super::charset::Charset;
use super::glyph::MAX_GLYPH_SIDE;

fn sizes<const N: usize>(words: &str) -> Result<[i16; N], String> {
    let size = |word: &str| word.parse().ok().filter(|size: &i16| i32::from(*size).abs() <= MAX_GLYPH_SIDE);
    let sizes: Option<Vec<i16>> = words.split_whitespace().take(N).map(size).collect();
    sizes
        .and_then(|sizes| sizes.try_into().ok())
        .ok_or(format!("expected {N} numbers within ±{MAX_GLYPH_SIDE}"))
}

fn bitmap<'a>(metrics: Metrics, rows: impl Iterator<Item = &'a str>) -> Option<Vec<u8>> {
    let mut bytes = Vec::new();
    for row in rows.take(metrics.height as usize) {
        for index in 0..metrics.row_bytes() {
            bytes.push(u8::from_str_radix(row.trim().get(2 * index..2 * index + 2)?, 16).ok()?);
        }
    }
    Some(bytes)
}

#[derive(Default)]
struct Reader<'a> {
    font: BitmapFont,
    registry: &'a str,
    encoding: &'a str,
    /// Known from the first glyph on.
    charset: Option<Charset>,
    code: Option<u32>,
    advance: Option<i16>,
    /// Width, height, left edge and bottom edge.
    bounds: [i16; 4],
}

impl<'a> Reader<'a> {
    fn read(&mut self, line: &'a str, next_lines: impl Iterator<Item = &'a str>) -> Result<(), String> {
        let (keyword, rest) = line.split_once([' ', '\t']).unwrap_or((line, ""));
        let rest = rest.trim().trim_matches('"');
        match keyword {
            // What the font says of its whole size may be nonsense, and is then taken from its ink.
            "FONTBOUNDINGBOX" => {
                self.bounds = sizes(rest).unwrap_or_default();
                let [_, height, _, bottom] = self.bounds.map(i32::from);
                self.font.ascent = height + bottom;
                self.font.descent = -bottom;
            }
            "FONT_ASCENT" => [self.font.ascent] = sizes(rest).unwrap_or([0]).map(i32::from),
            "FONT_DESCENT" => [self.font.descent] = sizes(rest).unwrap_or([0]).map(i32::from),
            "PIXEL_SIZE" => self.font.pixel_size = rest.parse().ok(),
            "CHARSET_REGISTRY" => self.registry = rest,
            "CHARSET_ENCODING" => self.encoding = rest,
            "ENCODING" => self.code = rest.parse().ok(),
            "DWIDTH" => self.advance = Some(sizes::<1>(rest)?[0]),
            "BBX" => self.bounds = sizes(rest)?,
            "BITMAP" => {
                let charset = match self.charset {
                    Some(charset) => charset,
                    None => *self.charset.insert(Charset::named(self.registry, self.encoding)?),
                };
                let [width, height, left, bottom] = self.bounds;
                let advance = self.advance.unwrap_or(width);
                let metrics = Metrics { left, top: -bottom - height, width, height, advance }.check()?;
                let rows = bitmap(metrics, next_lines).ok_or("the bitmap does not match its BBX")?;
                if let Some(c) = self.code.take().and_then(|code| charset.character(code)) {
                    self.font.add(c, metrics, &rows)?;
                }
            }
            _ => {}
        }
        Ok(())
    }
}

pub(super) fn parse(text: &str) -> Result<BitmapFont, String> {
    let mut reader = Reader::default();
    let mut lines = text.lines().zip(1..);
    while let Some((line, number)) = lines.next() {
        reader
            .read(line.trim(), lines.by_ref().map(|(row, _)| row))
            .map_err(|why| format!("line {number} of the font: {why}"))?;
    }
    Ok(reader.font)
}
