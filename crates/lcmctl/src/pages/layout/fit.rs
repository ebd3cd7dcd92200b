//! Getting all of a text into its row, for `fit = true`.

use lcmd_client::Result;

use crate::parts::{GAP, Ruler, fits};

/// The built-in fonts, from the largest down.
const FONTS: [&str; 7] = ["giant", "digits", "huge", "large", "normal", "small", "tiny"];

/// The text, parted after spaces, hyphens, the points of an address and the colons of a time. A number stays
/// whole, with its sign and its decimals.
fn pieces(text: &str) -> impl Iterator<Item = &str> {
    text.split_inclusive(' ').flat_map(|word| {
        let is_address = word.matches('.').count() > 1;
        let has_digits = word.contains(|c: char| c.is_ascii_digit());
        let mut previous = ' ';
        word.split_inclusive(move |c: char| {
            let is_after_word = std::mem::replace(&mut previous, c).is_alphanumeric();
            c == ':' || (c == '-' && is_after_word) || (c == '.' && (is_address || !has_digits))
        })
    })
}

/// `None` if a piece is too wide.
async fn broken(ruler: &mut Ruler, text: &str, font: &str, width: i64) -> Result<Option<String>> {
    let mut lines = vec![String::new()];
    for piece in pieces(text) {
        let longer = format!("{}{piece}", lines.last().map_or("", String::as_str));
        if fits(ruler.measure(longer.trim_end(), font).await?.0, width) {
            lines.pop();
            lines.push(longer);
        } else if fits(ruler.measure(piece.trim_end(), font).await?.0, width) {
            lines.push(piece.to_owned());
        } else {
            return Ok(None);
        }
    }
    Ok(Some(lines.iter().map(|line| line.trim_end()).collect::<Vec<&str>>().join("\n")))
}

/// The largest font, and the lines in it, with which all of the left text is inside a width and height.
pub async fn fitted(
    ruler: &mut Ruler,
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
        let right_width = if right.is_empty() { 0 } else { ruler.measure(right, font).await?.0 + GAP };
        let width = room.0 - right_width;
        let is_one_line = fits(ruler.measure(left, font).await?.0, width);
        let lines =
            if is_one_line { Some(left.to_owned()) } else { broken(ruler, left, font, width).await? };
        if let Some(lines) = lines
            && ruler.measure(&lines, font).await?.1 <= room.1
        {
            return Ok(Some(((*font).to_owned(), lines)));
        }
    }
    Ok(None)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_address_may_be_broken_and_a_number_may_not() {
        let parted = |text| pieces(text).collect::<Vec<&str>>().join("|");
        assert_eq!(parted("Out -21.5°C"), "Out |-21.5°C");
        assert_eq!(parted("10.0.0.5 my-pi.lan 12:30"), "10.|0.|0.|5 |my-|pi.|lan |12:|30");
    }
}
