//! `[framebuffer]`, `[refresh]`, `[mirror]` and `[fonts]`.

use std::path::Path;
use std::time::Duration;

use super::reader::{Item, Table};
use super::{FontFile, Result, read_file};
use crate::draw::dither::Dither;
use crate::draw::font::Fonts;
use crate::draw::image::Fit;
use crate::panel::Scroll;
use crate::scene::{Format, Geometry, mirror};

const MAX_FONT_BYTES: u64 = 64 << 20;
pub(super) const MIRROR_FITS: [(&str, Fit); 4] =
    [("scale", Fit::Contain), ("crop", Fit::None), ("cover", Fit::Cover), ("stretch", Fit::Stretch)];

pub(super) struct Refresh {
    pub max_fps: u32,
    pub repair_interval: Option<Duration>,
    pub scroll: Scroll,
}

pub(super) fn refresh(root: &Table<'_>) -> Result<Refresh> {
    let table = root.table("refresh")?;
    Ok(Refresh {
        max_fps: table.or("max_fps", 60, |item| item.integer(1..=1000))?,
        repair_interval: table.or("repair_interval", Some(Duration::from_secs(30)), Item::period_or_off)?,
        scroll: table.or("scroll", Scroll::Rows, |item| item.choice(&Scroll::NAMES))?,
    })
}

fn stable_dither(table: &Table<'_>) -> Result<Dither> {
    table.or("dither", Dither::Ordered, |item| item.choice(&Dither::STABLE))
}

pub(super) fn geometry(root: &Table<'_>, (width, height): (usize, usize)) -> Result<Geometry> {
    let table = root.table("framebuffer")?;
    let format = table.or("format", Format::Mono, |item| item.choice(&Format::NAMES))?;
    Ok(Geometry { width, height, format, dither: stable_dither(&table)? })
}

pub(super) fn mirror(root: &Table<'_>) -> Result<Option<mirror::Source>> {
    let table = root.table("mirror")?;
    if !table.exists() {
        return Ok(None);
    }
    let corner = |key| table.or(key, 0, |item| item.integer(0..=16_383));
    Ok(Some(mirror::Source {
        device: table.required("device", "\"/dev/fb0\"")?.string()?.into(),
        fit: table.or("fit", Fit::Contain, |item| item.choice(&MIRROR_FITS))?,
        x: corner("x")?,
        y: corner("y")?,
        interval: Duration::from_secs(1) / table.or("fps", 10, |item| item.integer(1..=60))?,
        dither: stable_dither(&table)?,
        invert: table.or("invert", false, Item::boolean)?,
    }))
}

pub(super) fn fonts(root: &Table<'_>, base: &Path) -> Result<(Fonts, Vec<FontFile>)> {
    let (mut fonts, mut files) = (Fonts::default(), Vec::new());
    for (name, item) in root.open_table("fonts")?.items() {
        let table = item.table(&["path", "size"])?;
        let file = table.required("path", "\"/usr/share/fonts/truetype/dejavu/DejaVuSans.ttf\"")?;
        let (path, size) = (base.join(file.string()?), table.optional("size", |item| item.integer(4..=64))?);
        let bytes = read_file(&path, MAX_FONT_BYTES).map_err(|error| error.to_string());
        bytes
            .and_then(|bytes| fonts.add(name, bytes, size))
            .map_err(|why| file.error(format!("{}: {why}", path.display())))?;
        files.push(FontFile { name: name.to_owned(), path, size });
    }
    Ok((fonts, files))
}
