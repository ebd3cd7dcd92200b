//! From a grid of cells to drawing calls.

use anyhow::{Result, bail};
use lcmd_client::{Drawing, Options};
use lcmd_frame::Rect;

use super::geometry::Geometry;
use super::render::{BLOCK, Cell, Grid};

/// The built-in fonts from the largest down, with the width and height of their cells.
const FONTS: [(&str, i64, i64); 6] = [
    ("digits", 16, 32),
    ("huge", 12, 24),
    ("large", 9, 16),
    ("normal", 6, 12),
    ("small", 5, 8),
    ("tiny", 4, 6),
];
/// As LCDd's driver for graphic displays has it.
const DEFAULT_CELL: (i64, i64) = (6, 8);
const BIG_DIGIT_COLUMNS: i64 = 3;

fn font_for(width: i64, height: i64) -> Option<&'static str> {
    FONTS.iter().find(|font| font.1 <= width && font.2 <= height).map(|font| font.0)
}

/// `size` is in columns and rows. Where they do not fit, there are as many as do.
pub fn nearest_geometry(screen: Rect, size: Option<(u32, u32)>) -> Geometry {
    let count = |room: i64, cell: i64| (room / cell).max(1);
    let Some((columns, rows)) = size else {
        let (cell_width, cell_height) = DEFAULT_CELL;
        let (columns, rows) = (count(screen.width, cell_width), count(screen.height, cell_height));
        return Geometry { columns, rows, cell_width, cell_height };
    };
    let (_, least_width, least_height) = FONTS[FONTS.len() - 1];
    let columns = count(screen.width, least_width).min(columns.into());
    let rows = count(screen.height, least_height).min(rows.into());
    Geometry { columns, rows, cell_width: screen.width / columns, cell_height: screen.height / rows }
}

/// As [`nearest_geometry`], but a size that does not fit is an error.
pub fn geometry(screen: Rect, size: Option<(u32, u32)>) -> Result<Geometry> {
    let nearest = nearest_geometry(screen, size);
    if let Some((columns, rows)) = size
        && (nearest.columns, nearest.rows) != (columns.into(), rows.into())
    {
        let most = nearest_geometry(screen, Some((u32::MAX, u32::MAX)));
        bail!(
            "--size {columns}x{rows} is too much for this display, which holds {}x{} at most",
            most.columns,
            most.rows
        );
    }
    Ok(nearest)
}

fn character(drawing: &mut Drawing, region: Rect, c: char, font: &str) {
    let centred = Options::new().with("align", "center").with("valign", "middle").with("wrap", false);
    drawing.text(region, &c.to_string(), &centred.with("font", font));
}

fn cell_box(geometry: Geometry, column: i64, row: i64) -> Rect {
    let Geometry { cell_width: width, cell_height: height, .. } = geometry;
    Rect { x: column * width, y: row * height, width, height }
}

/// What turns `old` into `new`. Both have one geometry.
pub fn changes(old: &Grid, new: &Grid) -> Drawing {
    let Geometry { columns, rows, cell_width, cell_height } = new.geometry;
    let all = Rect { x: 0, y: 0, width: columns * cell_width, height: rows * cell_height };
    let font = font_for(cell_width, cell_height).unwrap_or("tiny");
    let mut drawing = Drawing::new();
    if old == new {
        return drawing;
    }
    // Big digits, the cursor and wide characters lie over other cells, so with them all is drawn afresh.
    let overlaps =
        |grid: &Grid| !grid.big.is_empty() || grid.cursor.is_some() || grid.cells.contains(&Cell::Tail);
    let blank = Grid::blank(new.geometry);
    let old = if overlaps(old) || overlaps(new) {
        drawing.clear(all);
        &blank
    } else {
        old
    };
    for (index, cell) in new.cells.iter().enumerate().filter(|(index, cell)| old.cells[*index] != **cell) {
        let region = cell_box(new.geometry, index as i64 % columns, index as i64 / columns);
        // A row of dots stays blank above and below a bar, and a column beside one.
        let filled = match *cell {
            BLOCK => Rect { height: cell_height - 1, ..region },
            Cell::Across(dots) => Rect { y: region.y + 1, width: dots, height: cell_height - 2, ..region },
            Cell::Upward(dots) => {
                Rect { y: region.bottom() - dots, width: cell_width - 1, height: dots, ..region }
            }
            Cell::Tail => continue,
            Cell::Character(c) => {
                let is_wide = new.cells.get(index + 1) == Some(&Cell::Tail) && region.right() < all.width;
                character(
                    &mut drawing,
                    Rect { width: cell_width * (1 + i64::from(is_wide)), ..region },
                    c,
                    font,
                );
                continue;
            }
        };
        if old.cells[index] != blank.cells[index] {
            drawing.clear(region);
        }
        drawing.fill(filled);
    }
    let big_font = FONTS.iter().find(|font| font.1 <= BIG_DIGIT_COLUMNS * cell_width && font.2 <= all.height);
    if let Some(&(font, _, height)) = big_font {
        for &(column, c) in &new.big {
            let width = if c == ':' { cell_width } else { BIG_DIGIT_COLUMNS * cell_width };
            character(
                &mut drawing,
                Rect { x: column * cell_width, y: (all.height - height) / 2, width, height },
                c,
                font,
            );
        }
    }
    if let Some((column, row, is_block)) = new.cursor {
        let cell = cell_box(new.geometry, column, row);
        drawing.invert(if is_block { cell } else { Rect { y: cell.bottom() - 1, height: 1, ..cell } });
    }
    drawing
}
