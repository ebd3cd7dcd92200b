//! TrueType and OpenType fonts and collections, with outlines, bitmaps (as in an OTB) or both.
//!
//! Only the open file is kept. Its tables are read when a text has characters that are new, and dropped after it.

use std::collections::HashMap;
use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, PoisonError};

use skrifa::bitmap::{BitmapData, BitmapFormat, BitmapStrike, BitmapStrikes};
use skrifa::outline::{DrawSettings, HintingInstance, Target};
use skrifa::prelude::{LocationRef, Size};
use skrifa::raw::TableProvider;
use skrifa::{FontRef, GlyphId, MetadataProvider, Tag};

use super::glyph::{Glyph, MAX_GLYPH_SIDE, line_of};
use super::raster::{Dropout, Outline};
use super::tables::{self, DAMAGED, Stamp, Tables};

/// One text's fonts are dropped when they hold more than this, which is two large Chinese ones.
const MAX_HELD_BYTES: usize = 40 << 20;

pub(super) struct Sfnt {
    /// Tells it from every other.
    serial: u64,
    path: PathBuf,
    file: File,
    stamp: Stamp,
    last_warning: Mutex<String>,
    index: u32,
    size: u32,
    pub ascent: i32,
    pub descent: i32,
}

/// What has been read of one face.
struct Held {
    tables: Tables,
    bytes: Vec<u8>,
    /// `None` where the font has no outlines, or its hinting program fails.
    hinting: Option<HintingInstance>,
}

/// The faces that have been read for one text, by their serials. `None` is one that could not be.
#[derive(Default)]
pub(super) struct HeldFaces(HashMap<u64, Option<Held>>);

impl HeldFaces {
    /// Whether a face could not be read, so that what was found in its place is not to be remembered.
    pub fn any_failed(&self) -> bool {
        self.0.values().any(Option::is_none)
    }
}

fn parse(bytes: &[u8]) -> Result<FontRef<'_>, &'static str> {
    FontRef::new(bytes).map_err(|_| DAMAGED)
}

fn hinting_for(font: &FontRef<'_>, size: u32) -> Option<HintingInstance> {
    HintingInstance::new(&font.outline_glyphs(), Size::new(size as f32), LocationRef::default(), Target::Mono)
        .ok()
}

fn strikes<'a>(font: &FontRef<'a>) -> impl Iterator<Item = BitmapStrike<'a>> {
    BitmapStrikes::with_format(font, BitmapFormat::Ebdt).into_iter().flat_map(|strikes| strikes.iter())
}

/// The size for a font that has only bitmaps.
fn bitmap_size(font: &FontRef<'_>, wanted: Option<u32>) -> Result<u32, String> {
    let sizes: Vec<u32> = strikes(font).map(|strike| strike.ppem() as u32).collect();
    let list = sizes.iter().map(u32::to_string).collect::<Vec<String>>().join(", ");
    match (wanted, &sizes[..]) {
        (_, []) => {
            Err("the font has no outlines and no bitmaps in one colour, so it would draw nothing".to_owned())
        }
        (None, [only]) => Ok(*only),
        (Some(size), _) if sizes.contains(&size) => Ok(size),
        _ => Err(format!("the font has only bitmaps; set `size` to one of: {list}")),
    }
}

/// The ascent and descent that a font's bitmaps of one size declare.
fn bitmap_line(font: &FontRef<'_>, size: u32) -> Option<(f32, f32)> {
    let eblc = font.eblc().ok()?;
    let line = eblc.bitmap_sizes().iter().find(|strike| u32::from(strike.ppem_y()) == size)?.hori();
    // Fonts disagree on the sign of the descent.
    Some((line.ascender().into(), f32::from(line.descender()).abs())).filter(|(ascent, _)| *ascent > 0.0)
}

/// Dropout control is off until a TrueType font's control program turns it on, and nearly all of them do. skrifa
/// runs that program but does not tell which rule it chose. The rules differ only in which of two neighbouring
/// dots draws a hairline, so the better one is taken: the nearer.
fn dropout_control(font: &FontRef<'_>) -> Dropout {
    if font.glyf().is_err() || !font.outline_glyphs().prefer_interpreter() {
        // PostScript outlines, and those hinted automatically, have no say in it.
        return Dropout::LeftOrLower;
    }
    let has_control_program = font.table_data(Tag::new(b"prep")).is_some_and(|table| !table.is_empty());
    if has_control_program { Dropout::Nearer } else { Dropout::Neither }
}

impl Sfnt {
    pub fn new(path: &Path, file: File, size: Option<u32>, index: u32) -> Result<Self, String> {
        static SERIALS: AtomicU64 = AtomicU64::new(0);
        let (stamp, bytes) = (Stamp::of(file.metadata()), tables::read(&file, index, Tables::All)?);
        let font = parse(&bytes)?;
        font.head().map_err(|_| DAMAGED)?;
        // An OTB may have a table of outlines, all of them empty.
        let has_outlines = font.outline_glyphs().format().is_some()
            && font.glyf().map_or(true, |glyf| !glyf.offset_data().is_empty());
        let size = match has_outlines {
            true => size.ok_or("a TrueType font needs a `size` in dots, such as 16")?,
            false => bitmap_size(&font, size)?,
        };
        let scaled = font.metrics(Size::new(size as f32), LocationRef::default());
        let line = bitmap_line(&font, size).filter(|_| !has_outlines);
        let (ascent, descent) = line.unwrap_or((scaled.ascent, -scaled.descent));
        let mut face = Self {
            serial: SERIALS.fetch_add(1, Ordering::Relaxed),
            path: path.to_owned(),
            last_warning: Mutex::default(),
            ascent: ascent.ceil() as i32,
            descent: descent.ceil() as i32,
            file,
            stamp,
            index,
            size,
        };
        face.check_that_it_draws(&font)?;
        (face.ascent, face.descent) = line_of((face.ascent, face.descent), face.first_glyphs(&font));
        Ok(face)
    }

    pub fn glyph(&self, c: char, faces: &mut HeldFaces) -> Option<Glyph> {
        let id_in = |font: &FontRef<'_>| font.charmap().map(c).filter(|id| *id != GlyphId::NOTDEF);
        // The map is a hundredth of a large font, and often says that the rest is of no use.
        id_in(&parse(&self.hold(Tables::CharacterMap, faces)?.bytes).ok()?)?;
        let held = self.hold(Tables::All, faces)?;
        let font = parse(&held.bytes).ok()?;
        self.render(&font, held.hinting.as_ref(), id_in(&font)?)
    }

    /// Reads these tables, unless `faces` has them.
    fn hold<'a>(&self, tables: Tables, HeldFaces(faces): &'a mut HeldFaces) -> Option<&'a Held> {
        let is_to_be_read = match faces.get(&self.serial) {
            None => true,
            Some(None) => false,
            Some(Some(held)) => tables == Tables::All && held.tables != Tables::All,
        };
        if is_to_be_read {
            if faces.values().flatten().map(|held| held.bytes.len()).sum::<usize>() > MAX_HELD_BYTES {
                faces.retain(|_, held| held.is_none());
            }
            let held = self
                .read(tables)
                .map_err(|why| self.warn(&format!("cannot be read, so others stand in: {why}")));
            faces.insert(self.serial, held.ok());
        }
        faces.get(&self.serial)?.as_ref()
    }

    fn read(&self, tables: Tables) -> Result<Held, String> {
        let bytes = tables::read(&self.file, self.index, tables)?;
        let hinting = hinting_for(&parse(&bytes)?, self.size);
        if Stamp::of(self.file.metadata()) != self.stamp {
            self.warn("has been written to; until lcmd is reloaded, a text may mix the old font and the new");
        }
        Ok(Held { tables, bytes, hinting })
    }

    /// Not twice in a row.
    fn warn(&self, what: &str) {
        let mut last = self.last_warning.lock().unwrap_or_else(PoisonError::into_inner);
        if *last != what {
            log::warn!("the font {} {what}", self.path.display());
            *last = what.to_owned();
        }
    }

    /// Those of Latin-1, in a font that has it. A font starts with a few blank characters at most.
    fn first_glyphs(&self, font: &FontRef<'_>) -> impl Iterator<Item = Glyph> {
        const COUNT: usize = 256;
        let hinting = hinting_for(font, self.size);
        let ids: Vec<GlyphId> = font.charmap().mappings().take(COUNT).map(|(_, id)| id).collect();
        ids.into_iter().filter_map(move |id| self.render(font, hinting.as_ref(), id))
    }

    fn check_that_it_draws(&self, font: &FontRef<'_>) -> Result<(), String> {
        if self.first_glyphs(font).any(|glyph| !glyph.dots.is_empty()) {
            return Ok(());
        }
        // Its outlines are blank, so its bitmaps may have something to say.
        bitmap_size(font, Some(self.size))?;
        Err("the font has no Unicode characters that would draw anything".to_owned())
    }

    fn render(&self, font: &FontRef<'_>, hinting: Option<&HintingInstance>, id: GlyphId) -> Option<Glyph> {
        let (dots, advance) = self.bitmap(font, id).or_else(|| self.outline(font, hinting, id))?;
        let advance = (advance.round() as i32).clamp(0, MAX_GLYPH_SIDE);
        Some(Glyph { dots, advance, ascent: self.ascent, descent: self.descent })
    }

    fn bitmap(&self, font: &FontRef<'_>, id: GlyphId) -> Option<(Vec<(i16, i16)>, f32)> {
        let bitmap = strikes(font).find(|strike| strike.ppem() as u32 == self.size)?.get(id)?;
        let BitmapData::Mask(mask) = &bitmap.data else { return None };
        let row_bits = bitmap.width as usize * usize::from(mask.bpp);
        let row_bits = if mask.is_packed { row_bits } else { row_bits.next_multiple_of(8) };
        let (left, top) = (bitmap.inner_bearing_x as i16, -bitmap.inner_bearing_y as i16);
        let mut dots = Vec::new();
        for y in 0..bitmap.height as usize {
            for x in 0..bitmap.width as usize {
                // Of a grey pixel, the top bit decides.
                let bit = y * row_bits + x * usize::from(mask.bpp);
                if mask.data.get(bit / 8)? & (0x80 >> (bit % 8)) != 0 {
                    dots.push((left + x as i16, top + y as i16));
                }
            }
        }
        Some((dots, bitmap.advance?))
    }

    fn outline(
        &self,
        font: &FontRef<'_>,
        hinting: Option<&HintingInstance>,
        id: GlyphId,
    ) -> Option<(Vec<(i16, i16)>, f32)> {
        let em = Size::new(self.size as f32);
        let settings = match hinting {
            Some(hinting) => DrawSettings::hinted(hinting, false),
            None => DrawSettings::unhinted(em, LocationRef::default()),
        };
        let mut outline = Outline::default();
        let hinted = font.outline_glyphs().get(id)?.draw(settings, &mut outline).ok()?;
        let advance =
            hinted.advance_width.or_else(|| font.glyph_metrics(em, LocationRef::default()).advance_width(id));
        Some((outline.dots(dropout_control(font))?, advance?))
    }
}
