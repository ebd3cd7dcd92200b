//! A source of glyphs in one size.

use std::sync::Arc;

use super::glyph::Glyph;

pub(super) trait Face: Send + Sync {
    fn glyph(&self, c: char) -> Option<Glyph>;
}

/// Faces in the order in which they are tried, and the line of the first.
pub(super) struct Faces {
    pub faces: Vec<Arc<dyn Face>>,
    pub ascent: i32,
    pub descent: i32,
}

impl Faces {
    pub fn after(mut self, first: Arc<dyn Face>) -> Self {
        self.faces.insert(0, first);
        self
    }

    pub fn then(mut self, more: &[Arc<dyn Face>]) -> Self {
        self.faces.extend_from_slice(more);
        self
    }
}
