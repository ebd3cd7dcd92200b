//! `[framebuffer]`, `[refresh]`, `[mirror]` and `[fonts]`.

use std::path::{Path, PathBuf};
use std::time::Duration;

use lcmd_draw::dither::Dither;
use lcmd_draw::font::Fonts;
use lcmd_draw::image::Fit;
use lcmd_draw::pixels::{Format, Geometry};
use lcmd_panel::{Module, Scroll};
use lcmd_text::name_of;
use lcmd_toml::{Item, Result, Table, quote, section};

use super::values::{PeriodOrOff, period_or_off};
use crate::scene::mirror;

const MIRROR_FITS: [(&str, Fit); 4] =
    [("scale", Fit::Contain), ("crop", Fit::None), ("cover", Fit::Cover), ("stretch", Fit::Stretch)];
/// Beyond the largest framebuffer that any driver makes.
const MAX_CORNER: u32 = 16_383;

section! {
    pub struct Framebuffer(item) {
        format: Format = item.choice(&Format::NAMES)?, or Format::Mono, printed as format.name();
        dither: Dither = item.choice(&Dither::STABLE)?, or Dither::Ordered,
            printed as name_of(dither, &Dither::STABLE);
    }
}

section! {
    pub struct Refresh(item, module: &Module) {
        max_fps: u32 = item.integer(1..=1000_u32)?, or 60;
        repair_interval: PeriodOrOff = period_or_off(&item)?, or PeriodOrOff(Some(Duration::from_secs(30)));
        scroll: Scroll = scroll(&item, module)?, or module.default_scroll,
            printed as name_of(scroll, &Scroll::NAMES);
    }
}

section! {
    pub struct Mirror(item) {
        device: PathBuf = item.string()?, or item.required("\"/dev/fb0\"")?;
        fit: Fit = item.choice(&MIRROR_FITS)?, or Fit::Contain, printed as name_of(fit, &MIRROR_FITS);
        x: u32 = item.integer(0..=MAX_CORNER)?, or 0;
        y: u32 = item.integer(0..=MAX_CORNER)?, or 0;
        fps: u32 = item.integer(1..=60_u32)?, or 10;
        dither: Dither = item.choice(&Dither::STABLE)?, or Dither::Ordered,
            printed as name_of(dither, &Dither::STABLE);
        invert: bool = item.boolean()?, or false;
    }
}

section! {
    struct FontFile(item, directory: &Path) {
        path: PathBuf = directory.join(item.string()?),
            or item.required("\"/usr/share/fonts/truetype/dejavu/DejaVuSans.ttf\"")?;
        size: Option<u32> = item.integer(4..=64_u32)?, or None;
        index: u32 = item.integer(0..=255_u32)?, or 0, shown if index != 0;
    }
}

pub fn geometry(root: &Table<'_>, (width, height): (usize, usize)) -> Result<Geometry> {
    let Framebuffer { format, dither } = Framebuffer::read(&root.table("framebuffer")?)?;
    Ok(Geometry { width, height, format, dither })
}

pub fn mirror(root: &Table<'_>) -> Result<Option<mirror::Source>> {
    let table = root.table("mirror")?;
    if !table.exists() {
        return Ok(None);
    }
    let Mirror { device, fit, x, y, fps, dither, invert } = Mirror::read(&table)?;
    Ok(Some(mirror::Source { device, fit, x, y, interval: Duration::from_secs(1) / fps, dither, invert }))
}

pub fn fonts(root: &Table<'_>, directory: &Path) -> Result<Fonts> {
    let mut fonts = Fonts::default();
    for (name, item) in root.open_table("fonts")?.items() {
        let mut table = item.table(FontFile::KEYS)?;
        table.heading = format!("fonts.{}", quote(name));
        let FontFile { path, size, index } = FontFile::read(&table, directory)?;
        fonts
            .add(name, &path, size, index)
            .map_err(|why| table.error_at("path", format!("{}: {why}", path.display())))?;
    }
    Ok(fonts)
}

fn scroll(item: &Item<'_>, module: &Module) -> Result<Scroll> {
    let scroll = item.choice(&Scroll::NAMES)?;
    if scroll != Scroll::Off && ["SH1107", "PCD8544"].contains(&module.controller) {
        item.warn(format!("lcmd cannot scroll the {}, so this has no effect", module.controller));
    }
    Ok(scroll)
}
