//! Getting all of a text into its row, for `fit = true`.

use lcmd_client::Result;

use crate::parts::{GAP, Painter, fits};

/// The built-in fonts, from the largest down.
const FONTS: [&str; 7] = ["giant", "digits", "huge", "large", "normal", "small", "tiny"];

/// Breaks after the points of an address, the colons of a time, and spaces. `None` if a piece is too wide.
async fn broken(painter: &mut Painter, text: &str, font: &str, width: i64) -> Result<Option<String>> {
    let mut lines = vec![String::new()];
    for piece in text.split_inclusive(['.', ':', ' ', '-']) {
        let longer = format!("{}{piece}", lines.last().map_or("", String::as_str));
        if fits(painter.measure(longer.trim_end(), font).await?.0, width) {
            lines.pop();
            lines.push(longer);
        } else if fits(painter.measure(piece.trim_end(), font).await?.0, width) {
            lines.push(piece.to_owned());
        } else {
            return Ok(None);
        }
    }
    Ok(Some(lines.iter().map(|line| line.trim_end()).collect::<Vec<&str>>().join("\n")))
}

/// The largest font, and the lines in it, with which all of the left text is inside a width and height.
pub async fn fitted(
    painter: &mut Painter,
    room: (i64, i64),
    font: &str,
    left: &str,
    right: &str,
) -> Result<Option<(String, String)>> {
    let smaller = match FONTS.iter().position(|name| *name == font) {
        Some(own) => &FONTS[own + 1..],
        None => &FONTS[..],
    };
    for font in [font].iter().chain(smaller) {
        let right_width = if right.is_empty() { 0 } else { painter.measure(right, font).await?.0 + GAP };
        let width = room.0 - right_width;
        let is_one_line = fits(painter.measure(left, font).await?.0, width);
        let lines =
            if is_one_line { Some(left.to_owned()) } else { broken(painter, left, font, width).await? };
        if let Some(lines) = lines
            && painter.measure(&lines, font).await?.1 <= room.1
        {
            return Ok(Some(((*font).to_owned(), lines)));
        }
    }
    Ok(None)
}
