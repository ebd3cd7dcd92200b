//! A font: a chain of faces, tried in turn for each character, with a memory of what was found.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

use super::face::{Face, Faces};
use super::file::FontFile;
use super::glyph::{Dot, Glyph};
use super::sfnt::HeldFaces;
use super::system::SystemFonts;

/// A font forgets its glyphs when they take more than about this many bytes.
const MAX_CACHE_BYTES: usize = 128 << 10;
/// What a glyph takes in the cache apart from its dots.
const ENTRY_BYTES: usize = 96;

/// Characters that Unicode gives no simpler form, and the built-in one that is nearest.
const NEAR: [(&str, char); 19] = [
    ("⸺⸻➖", '—'),
    ("⹀⁃", '-'),
    ("〜〰", '~'),
    ("・", '·'),
    ("➕", '+'),
    ("⬅", '←'),
    ("⬆", '↑'),
    ("⮕", '→'),
    ("⬇", '↓'),
    ("⭐🌟", '★'),
    ("✅🗸", '✓'),
    ("❌❎", '✗'),
    ("❓❔", '?'),
    ("❗❕", '!'),
    ("🎵🎶", '♪'),
    ("💓💕💖💙💚💛💜🖤🧡", '♥'),
    ("⬛🔴🔵🟢", '●'),
    ("⏵", '▶'),
    ("😀😃😄😊🙂", '☺'),
];

/// How far to go for glyphs, and the font files that have been read on the way. It lasts for one request.
pub struct Search {
    is_thorough: bool,
    gave_up: bool,
    faces: HeldFaces,
}

impl Search {
    /// Reads whatever files it takes.
    pub fn thorough() -> Self {
        Self { is_thorough: true, gave_up: false, faces: HeldFaces::default() }
    }

    /// Takes only glyphs that are at hand, for a thread that must not be held up.
    pub fn quick() -> Self {
        Self { is_thorough: false, ..Self::thorough() }
    }

    /// Whether a quick search needed more. What was laid out with it is then wrong.
    pub fn gave_up(&self) -> bool {
        self.gave_up
    }

    fn may_go_on(&mut self) -> bool {
        self.gave_up |= !self.is_thorough;
        self.is_thorough
    }
}

#[derive(Clone)]
enum Entry {
    Found(Arc<Glyph>),
    /// No font had it while the system's list of fonts had this version.
    Missing(u64),
}

/// The faces that are tried for a character.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Among {
    All,
    Installed,
}

#[derive(Default)]
struct Cache {
    entries: BTreeMap<(char, Among), Entry>,
    bytes: usize,
}

pub struct Font {
    /// For a font from the config. It is tried first.
    file: Option<FontFile>,
    builtin: Vec<Arc<dyn Face>>,
    system: Arc<SystemFonts>,
    pub ascent: i32,
    pub descent: i32,
    /// Never held while a file is read, since the event loop looks at it.
    cache: Mutex<Cache>,
}

impl Font {
    pub(super) fn new(file: Option<FontFile>, builtin: &Faces, system: &Arc<SystemFonts>) -> Arc<Self> {
        let (ascent, descent) =
            file.as_ref().map_or((builtin.ascent, builtin.descent), FontFile::ascent_and_descent);
        let (builtin, system) = (builtin.faces.clone(), Arc::clone(system));
        Arc::new(Self { file, builtin, system, ascent, descent, cache: Mutex::default() })
    }

    fn cache(&self) -> MutexGuard<'_, Cache> {
        self.cache.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn remember(&self, key: (char, Among), entry: Entry) {
        let mut cache = self.cache();
        if cache.bytes > MAX_CACHE_BYTES {
            *cache = Cache::default();
        }
        cache.bytes += ENTRY_BYTES;
        if let Entry::Found(glyph) = &entry {
            cache.bytes += size_of::<Dot>() * glyph.dots.capacity();
        }
        cache.entries.insert(key, entry);
    }

    fn is_still_missing(&self, version: u64, search: &mut Search) -> bool {
        let now =
            self.system.fresh_version().or_else(|| search.may_go_on().then(|| self.system.list().version));
        now == Some(version)
    }

    /// `None` if a quick search gives up.
    fn look_through_faces(&self, c: char, among: Among, search: &mut Search) -> Option<Entry> {
        // Other characters may have to be put together, or be sought among thousands.
        let is_at_hand = c.is_ascii() && !matches!(self.file, Some(FontFile::Sfnt(_)));
        if !is_at_hand && !search.may_go_on() {
            return None;
        }
        let from_file = self.file.as_ref().and_then(|file| file.glyph(c, &mut search.faces));
        let builtin = if among == Among::All { &self.builtin[..] } else { &[] };
        if let Some(glyph) = from_file.or_else(|| builtin.iter().find_map(|face| face.glyph(c))) {
            return Some(Entry::Found(Arc::new(glyph)));
        }
        let installed = search.may_go_on().then(|| self.system.list())?;
        Some(match installed.glyph(c, self.ascent + self.descent, &mut search.faces) {
            Some(glyph) => Entry::Found(Arc::new(glyph)),
            None => Entry::Missing(installed.version),
        })
    }

    /// `None` if neither its faces nor the system's fonts have the character.
    pub fn glyph(&self, c: char, search: &mut Search) -> Option<Arc<Glyph>> {
        self.glyph_among(c, Among::All, search)
    }

    fn glyph_among(&self, c: char, among: Among, search: &mut Search) -> Option<Arc<Glyph>> {
        let known = self.cache().entries.get(&(c, among)).cloned();
        match known {
            Some(Entry::Found(glyph)) => return Some(glyph),
            Some(Entry::Missing(version)) if self.is_still_missing(version, search) => return None,
            _ => {}
        }
        let entry = self.look_through_faces(c, among, search)?;
        if !search.faces.any_failed() {
            self.remember((c, among), entry.clone());
        }
        match entry {
            Entry::Found(glyph) => Some(glyph),
            Entry::Missing(_) => None,
        }
    }

    /// What stands for a character that no font has: a near character, its base letters, or else a box.
    pub fn substitute(&self, c: char, search: &mut Search) -> Arc<Glyph> {
        let near = NEAR.iter().find(|(characters, _)| characters.contains(c)).map_or(c, |(_, near)| *near);
        let letters = std::iter::once(near).nfkd().filter(|part| !is_combining_mark(*part));
        let parts: Option<Vec<Arc<Glyph>>> =
            letters.map(|part| if part == c { None } else { self.glyph(part, search) }).collect();
        let Some(parts) = parts.filter(|parts| !parts.is_empty()) else { return Arc::new(self.empty_box()) };
        let mut whole = Glyph::default();
        for part in parts {
            whole.add(&part, whole.advance);
            whole.advance += part.advance;
        }
        Arc::new(whole)
    }

    fn empty_box(&self) -> Glyph {
        let (ascent, descent) = (self.ascent, self.descent);
        let (width, height) = ((ascent / 2).max(3) as i16, (ascent * 4 / 5).max(4) as i16);
        let cells = (-height..0).flat_map(|y| (0..width).map(move |x| (x, y)));
        let dots = cells.filter(|(x, y)| [0, width - 1].contains(x) || [-height, -1].contains(y)).collect();
        Glyph { dots, advance: i32::from(width) + 1, ascent, descent }
    }
}

/// A font's glyphs for one text. A substitute is made only once.
pub(crate) struct Glyphs<'a> {
    font: &'a Font,
    search: &'a mut Search,
    substitutes: BTreeMap<char, Arc<Glyph>>,
}

impl<'a> Glyphs<'a> {
    pub fn new(font: &'a Font, search: &'a mut Search) -> Self {
        Self { font, search, substitutes: BTreeMap::new() }
    }

    pub fn get(&mut self, c: char) -> Option<Arc<Glyph>> {
        if self.substitutes.contains_key(&c) { None } else { self.font.glyph(c, self.search) }
    }

    /// As [`Self::get`], passing over the built-in faces.
    pub fn installed(&mut self, c: char) -> Option<Arc<Glyph>> {
        self.font.glyph_among(c, Among::Installed, self.search)
    }

    pub fn get_or_substitute(&mut self, c: char) -> Arc<Glyph> {
        self.get(c).unwrap_or_else(|| {
            Arc::clone(self.substitutes.entry(c).or_insert_with(|| self.font.substitute(c, self.search)))
        })
    }
}
