//! `lcmctl pages --render`: a picture of each page, with no daemon.

use std::path::Path;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use lcmd_draw::font::Fonts;
use lcmd_draw::pace::Pace;
use lcmd_frame::Rect;

use super::check::{heading, look_once};
use super::config::Pages;
use super::layout::{Layout, Scene};
use super::values::collector::Collector;
use super::values::made_up::MadeUp;
use crate::parts::{Ruler, still};
use crate::picture::screenshot;

/// A retained message comes well within this. One that has to be waited for is better made up.
const STREAM_PATIENCE: Duration = Duration::from_secs(2);

pub struct Order<'a> {
    pub directory: &'a Path,
    pub screen: Rect,
    pub scale: u32,
    /// As in `--set`.
    pub settings: &'a [String],
}

async fn draw_all(
    file: &Pages,
    order: &Order<'_>,
    made_up: &MadeUp,
    collector: &mut Collector,
) -> Result<Vec<String>> {
    let Order { directory, screen, scale, .. } = *order;
    let fonts = Fonts::default();
    if let Err(error) = file.check_fonts(&fonts.names()) {
        log::warn!("{error}. The default font stands in; `lcmd demo --config` has the fonts of a config");
    }
    let pages = file.for_screen(screen, false)?;
    collector.follow(file, &pages, Some(screen));
    collector.read_once(file, &pages, made_up, None).await?;
    std::fs::create_dir_all(directory).with_context(|| format!("cannot make {}", directory.display()))?;

    let (mut layout, mut ruler) = (Layout::new(fonts.names()), Ruler::of_fonts(fonts.clone()));
    let Collector { values, history, .. } = collector;
    let scene = Scene { values, history, screen, pace: Pace::default(), now: Instant::now() };
    // So that the names sort as the pages do.
    let digits = pages.len().to_string().len();
    let mut lines = Vec::new();
    for (index, page) in pages.iter().enumerate() {
        let parts = layout.page_with_images(&mut ruler, index, page, scene).await?;
        let path = directory.join(format!("page-{:0digits$}.png", index + 1));
        screenshot::save(&path, &still::picture(&parts, screen, &fonts)?, scale)?;
        lines.push(format!("{}: {}", path.display(), heading(page, index, values)));
    }
    Ok(lines)
}

/// Gives a line for each picture.
pub async fn render(file: &Pages, order: &Order<'_>) -> Result<Vec<String>> {
    let directory = order.directory;
    ensure!(!directory.is_file(), "{} is a file; write --render DIRECTORY FILE", directory.display());
    let mut made_up = MadeUp::parse(order.settings, &file.scope)?;
    made_up.stream_patience = Some(STREAM_PATIENCE);
    look_once(async |collector| draw_all(file, order, &made_up, collector).await).await
}
