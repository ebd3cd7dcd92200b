//! Pictures of square blocks in two colours, such as pixel art, a bar code or a picture that is already dithered.

use lcmd_frame::Rect;

use super::Picture;

/// Every pixel has to be read, which for a larger picture takes too long.
const MAX_PIXELS: usize = 4096 * 4096;

fn greatest_common_divisor(a: usize, b: usize) -> usize {
    if b == 0 { a } else { greatest_common_divisor(b, a % b) }
}

/// The columns and rows of blocks, if this is such a picture and `room` has a dot for each. A block may be one pixel.
pub(super) fn count(picture: &Picture, room: Rect) -> Option<(i64, i64)> {
    let (width, height) = (picture.size().0 as usize, picture.size().1 as usize);
    if width.saturating_mul(height) > MAX_PIXELS {
        return None;
    }
    // What is transparent has no colour.
    let colour_at = |x, y| Some(picture.pixel(x, y)).filter(|pixel| pixel[3] > 0);
    let (first, mut second) = (colour_at(0, 0), None);
    let count_of = |side: usize| ((width / side) as i64, (height / side) as i64);
    let mut side = greatest_common_divisor(width, height);
    let mut row_above = vec![first; width];
    for y in 0..height {
        let row: Vec<_> = (0..width).map(|x| colour_at(x, y)).collect();
        if row.iter().any(|colour| *colour != first && colour != second.get_or_insert(*colour)) {
            return None;
        }
        if row != row_above {
            let edges = (1..width).filter(|x| row[*x] != row[x - 1]);
            side = edges.chain([y]).fold(side, greatest_common_divisor);
        }
        let (columns, rows) = count_of(side);
        if columns > room.width || rows > room.height {
            return None;
        }
        row_above = row;
    }
    second.map(|_| count_of(side))
}
