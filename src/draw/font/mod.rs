//! Fonts: named chains of faces, tried in turn for each character.

mod bdf;
mod builtin;
mod truetype;

use std::collections::{BTreeMap, HashMap};
use std::rc::Rc;
use std::sync::Arc;

use super::Refusal;
use crate::text::{quoted, suggest};

pub const DEFAULT_FONT: &str = "normal";
/// No glyph of a loaded font may be larger either way, which bounds the work of drawing text.
pub const MAX_GLYPH_SIDE: i32 = 128;

/// A character's dots, from the pen's place on the baseline. Rows above the baseline are negative.
#[derive(Clone, Debug, Default)]
pub struct Glyph {
    pub dots: Vec<(i16, i16)>,
    pub advance: i32,
    /// The rows that its face needs above the baseline, and from the baseline down.
    pub ascent: i32,
    pub descent: i32,
}

trait Face: Send + Sync {
    fn glyph(&self, c: char) -> Option<Glyph>;
}

#[derive(Clone)]
pub struct Font {
    faces: Vec<Arc<dyn Face>>,
    pub ascent: i32,
    pub descent: i32,
}

/// Looks each character of one text up only once.
pub struct GlyphCache<'a> {
    pub font: &'a Font,
    glyphs: HashMap<char, Option<Rc<Glyph>>>,
}

impl<'a> GlyphCache<'a> {
    pub fn new(font: &'a Font) -> Self {
        Self { font, glyphs: HashMap::new() }
    }

    pub fn get(&mut self, c: char) -> Option<Rc<Glyph>> {
        let find = || self.font.faces.iter().find_map(|face| face.glyph(c)).map(Rc::new);
        self.glyphs.entry(c).or_insert_with(find).clone()
    }

    /// The box that stands for a character that no face has.
    pub fn missing(&self) -> Rc<Glyph> {
        let (ascent, descent) = (self.font.ascent, self.font.descent);
        let (width, height) = ((ascent / 2).max(3) as i16, (ascent * 4 / 5).max(4) as i16);
        let cells = (-height..0).flat_map(|y| (0..width).map(move |x| (x, y)));
        let dots = cells.filter(|(x, y)| [0, width - 1].contains(x) || [-height, -1].contains(y)).collect();
        Rc::new(Glyph { dots, advance: i32::from(width) + 1, ascent, descent })
    }
}

#[derive(Clone)]
pub struct Fonts(BTreeMap<String, Font>);

impl Default for Fonts {
    fn default() -> Self {
        Self(builtin::fonts().into_iter().map(|(name, font)| (name.to_owned(), font)).collect())
    }
}

impl Fonts {
    pub fn names(&self) -> Vec<String> {
        self.0.keys().cloned().collect()
    }

    pub fn get(&self, name: &str) -> Result<&Font, Refusal> {
        let unknown = || {
            Refusal::Invalid(format!("no font is named {}; {}", quoted(name), suggest(name, &self.names())))
        };
        self.0.get(name).ok_or_else(unknown)
    }

    /// Adds a BDF font, or a TrueType or OpenType one at `size` dots to the em. The built-in faces of
    /// about its height stand in for the characters it lacks.
    pub fn add(&mut self, name: &str, file: Vec<u8>, size: Option<u32>) -> Result<(), String> {
        let text = (!truetype::is_outline_font(&file)).then(|| crate::text::decode(&file));
        let (face, ascent, descent) = match (text, size) {
            (Some(text), _) if !text.trim_start().starts_with("STARTFONT") => {
                return Err("this is not a BDF, TrueType or OpenType font".to_owned());
            }
            (Some(_), Some(_)) => return Err("a BDF font has one size only; remove `size`".to_owned()),
            (Some(text), None) => bdf::parse(&text)?,
            (None, Some(size)) => truetype::load(file, size)?,
            (None, None) => return Err("a TrueType font needs a `size` in dots, such as 16".to_owned()),
        };
        let builtin = builtin::fonts();
        let fitting = builtin.iter().rfind(|(_, font)| font.ascent + font.descent <= ascent + descent);
        let faces =
            std::iter::once(face).chain(fitting.unwrap_or(&builtin[0]).1.faces.iter().cloned()).collect();
        self.0.insert(name.to_owned(), Font { faces, ascent, descent });
        Ok(())
    }
}

/// A face with its ascent and descent.
type Loaded = (Arc<dyn Face>, i32, i32);
