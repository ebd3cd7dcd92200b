//! The fonts by name: the built-in ones and those from the config, with the system's behind them.

pub mod accents;
mod bdf;
mod bitmap;
mod builtin;
mod cell;
mod chain;
mod charset;
pub(crate) mod embedded;
mod face;
mod file;
mod glyph;
mod pcf;
mod psf;
mod raster;
mod sfnt;
mod system;
mod tables;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use lcmd_text::{quoted, suggest};

pub(crate) use chain::Glyphs;
pub use chain::{Font, Search};
pub use glyph::{Glyph, MAX_GLYPH_SIDE};

use crate::refusal::Refusal;
use system::SystemFonts;

pub const DEFAULT_FONT: &str = "normal";

#[derive(Clone)]
pub struct Fonts {
    named: BTreeMap<String, Arc<Font>>,
    system: Arc<SystemFonts>,
}

impl Default for Fonts {
    fn default() -> Self {
        Self::falling_back_to(system::directories())
    }
}

impl Fonts {
    /// The built-in fonts, with the fonts under these directories for the characters that they lack.
    pub fn falling_back_to(directories: Vec<PathBuf>) -> Self {
        let system = Arc::new(SystemFonts::new(directories));
        let fonts = builtin::fonts().into_iter();
        Self {
            named: fonts.map(|(name, faces)| (name.to_owned(), Font::new(None, &faces, &system))).collect(),
            system,
        }
    }

    pub fn names(&self) -> Vec<String> {
        self.named.keys().cloned().collect()
    }

    pub fn get(&self, name: &str) -> Result<&Font, Refusal> {
        let unknown = || {
            Refusal::Invalid(format!("no font is named {}; {}", quoted(name), suggest(name, &self.names())))
        };
        self.named.get(name).map(Arc::as_ref).ok_or_else(unknown)
    }

    /// Adds face `index` of a font file, at `size` dots to the em. The built-in faces of about its height
    /// stand in for the characters it lacks.
    pub fn add(&mut self, name: &str, path: &Path, size: Option<u32>, index: u32) -> Result<(), String> {
        let file = file::load(path, size, index)?;
        let (builtin, (ascent, descent)) = (builtin::fonts(), file.ascent_and_descent());
        let fitting = builtin.iter().rfind(|(_, font)| font.ascent + font.descent <= ascent + descent);
        let font = Font::new(Some(file), &fitting.unwrap_or(&builtin[0]).1, &self.system);
        self.named.insert(name.to_owned(), font);
        Ok(())
    }
}
