//! How large a text is.

use std::collections::HashMap;

use lcmd_client::{Display, Error, Options, Result};
use lcmd_draw::font::Fonts;
use lcmd_draw::text::Layout;

/// Measurements are forgotten when there are more.
const MAX_MEASURED: usize = 512;

enum Typesetter {
    /// Only it has the fonts of its config.
    Daemon(Display),
    Local(Fonts),
}

pub struct Ruler {
    typesetter: Typesetter,
    /// By text, font and the width that it is wrapped at.
    measured: HashMap<(String, String, Option<i64>), (i64, i64)>,
}

impl Ruler {
    pub fn of_daemon(display: Display) -> Self {
        Self { typesetter: Typesetter::Daemon(display), measured: HashMap::new() }
    }

    pub fn of_fonts(fonts: Fonts) -> Self {
        Self { typesetter: Typesetter::Local(fonts), measured: HashMap::new() }
    }

    async fn size(&mut self, text: &str, font: &str, wrap_at: Option<i64>) -> Result<(i64, i64)> {
        let key = (text.to_owned(), font.to_owned(), wrap_at);
        if let Some(size) = self.measured.get(&key) {
            return Ok(*size);
        }
        if self.measured.len() >= MAX_MEASURED {
            self.measured.clear();
        }
        let size = match &self.typesetter {
            Typesetter::Daemon(display) => {
                let options = Options::new().with("font", font).with("width", wrap_at.unwrap_or(0) as u32);
                display.measure(text, &options).await?
            }
            Typesetter::Local(fonts) => {
                let layout = fonts.get(font).and_then(|font| Layout::new(text, font, wrap_at));
                layout
                    .map(|layout| (layout.width, layout.height))
                    .map_err(|why| Error::Refused(why.to_string()))?
            }
        };
        self.measured.insert(key, size);
        Ok(size)
    }

    /// Its width and height.
    pub async fn measure(&mut self, text: &str, font: &str) -> Result<(i64, i64)> {
        self.size(text, font, None).await
    }

    pub async fn wrapped_height(&mut self, text: &str, font: &str, width: i64) -> Result<i64> {
        Ok(self.size(text, font, Some(width.max(1))).await?.1)
    }
}
