//! Sharing a box out among rows, or among columns.

use lcmd_client::Result;
use lcmd_draw::icon::Icon;
use lcmd_frame::{Frame, Rect};

use super::measure::Measured;
use super::text::BarMargins;
use super::{Sketch, Slot};
use crate::pages::config::Content;
use crate::parts::{GAP, Part};

/// A gap, and three dots with a blank between each two.
const ELLIPSIS_WIDTH: i64 = GAP + 5;

/// For the bottom right corner of a box that has more than shows.
fn ellipsis(region: Rect) -> Part {
    let (width, height) = (region.width.max(0) as usize, region.height.max(0) as usize);
    // On the baseline of `normal`, clear of the screen's edge.
    let row = height.saturating_sub(3);
    Part::Dots(Frame::from_fn(width, height, |x, y| y == row && x as i64 >= GAP && (width - x) % 2 == 1))
}

/// Those with no size of their own share what the others leave, but each has at least its `least`.
fn share_out(room: i64, sizes: &[Option<i64>], least: impl Fn(usize) -> i64) -> Vec<i64> {
    let mut spare = (room - sizes.iter().flatten().sum::<i64>()).max(0);
    let mut sharers: Vec<usize> = (0..sizes.len()).filter(|index| sizes[*index].is_none()).collect();
    let mut shares: Vec<i64> = sizes.iter().map(|size| size.unwrap_or(0)).collect();
    while let Some(needy) = sharers.iter().position(|index| least(*index) > spare / sharers.len() as i64) {
        let index = sharers.remove(needy);
        shares[index] = least(index);
        spare = (spare - least(index)).max(0);
    }
    for (done, index) in sharers.iter().enumerate() {
        shares[*index] = spare / (sharers.len() - done) as i64;
        spare -= shares[*index];
    }
    shares
}

/// A page that fits must still fit when a name comes in Chinese. So the rows that are higher than their text pay
/// for what the others have grown by.
fn heights(rows: &[Measured<'_>], room: i64) -> Vec<i64> {
    let mut sizes: Vec<Option<i64>> = rows.iter().map(|row| row.height).collect();
    let mut slack: Vec<i64> = rows.iter().map(Measured::slack).collect();
    let too_much = rows.iter().map(Measured::needed).sum::<i64>() - room;
    for _ in 0..too_much.min(rows.iter().map(|row| row.growth).sum()) {
        let Some(loosest) =
            (0..rows.len()).filter(|index| slack[*index] > 0).max_by_key(|index| slack[*index])
        else {
            break;
        };
        slack[loosest] -= 1;
        sizes[loosest] = sizes[loosest].map(|size| size - 1);
    }
    share_out(room, &sizes, |index| rows[index].least)
}

/// For a column that is not to have a share.
fn own_width(column: &Measured<'_>, room: Rect, is_alone: bool) -> Option<i64> {
    let height = column.row.height.unwrap_or(room.height).min(room.height);
    column.row.width.or(match column.row.content {
        Content::Icon(_) => Icon::side_within(height),
        Content::Qr(_) => Some(height.min(if is_alone { room.width } else { room.width / 2 })),
        Content::Rule => Some(1),
        _ => None,
    })
}

impl Sketch<'_> {
    /// Takes the corner of the last box that shows, and gives what is left of that.
    fn mark_cut(&mut self, region: Rect) -> Rect {
        let width = ELLIPSIS_WIDTH.min(region.width);
        let corner = Rect { x: region.right() - width, width, ..region };
        self.add(corner, ellipsis(corner));
        Rect { width: region.width - width, ..region }
    }

    pub(super) async fn place_rows(&mut self, rows: &[Measured<'_>], slot: Slot) -> Result<()> {
        let (room, heights) = (slot.region, heights(rows, slot.whole.height));
        let needed: i64 = heights.iter().sum();
        if needed > slot.whole.height {
            let (what, within) = if slot.whole == self.scene.screen {
                ("it is", "the screen")
            } else {
                ("rows in it are", "their box")
            };
            self.warn(
                "is cut off",
                format!("{what} {needed} dots high, and {within} has {}", slot.whole.height),
            );
        }
        let (bar_margins, mut y) = (BarMargins::of(rows), slot.whole.y);
        for (index, (row, height)) in rows.iter().zip(heights).enumerate() {
            if y >= room.bottom() {
                break;
            }
            let whole = Rect { y, height, ..slot.whole };
            let mut region = whole.intersect(room);
            y += height;
            if y >= room.bottom() && rows[index + 1..].iter().any(Measured::says_something) {
                region = self.mark_cut(region);
            }
            self.place(row, Slot { region, whole, bar_margins, is_column: false }).await?;
        }
        Ok(())
    }

    pub(super) async fn place_columns(&mut self, columns: &[Measured<'_>], slot: Slot) -> Result<()> {
        let room = slot.region;
        // An empty column is a gap of the user's own choosing.
        let is_empty = |column: &Measured<'_>| matches!(column.row.content, Content::Gap);
        let gaps: Vec<i64> =
            columns.windows(2).map(|pair| if pair.iter().any(is_empty) { 0 } else { GAP }).collect();
        let mut sizes: Vec<Option<i64>> =
            columns.iter().map(|column| own_width(column, room, columns.len() == 1)).collect();
        let for_gaps: i64 = gaps.iter().sum();
        // Widths that were meant to fill the row, such as two of 64, each give up their gap.
        if for_gaps + sizes.iter().flatten().sum::<i64>() > room.width {
            for (size, gap) in sizes.iter_mut().zip(&gaps) {
                *size = size.map(|width| (width - gap).max(0));
            }
        }
        let widths = share_out(room.width - for_gaps, &sizes, |index| i64::from(!is_empty(&columns[index])));
        let needed = widths.iter().sum::<i64>() + for_gaps;
        if needed > room.width && room.width == slot.whole.width {
            self.warn(
                "is cut off",
                format!("columns in it are {needed} dots wide, and their row has {}", room.width),
            );
        }
        let mut x = room.x;
        for (index, (column, width)) in columns.iter().zip(widths).enumerate() {
            if x >= room.right() {
                break;
            }
            let mut region = Rect { x, width, ..room }.intersect(room);
            x += width + gaps.get(index).unwrap_or(&0);
            if x >= room.right() && columns[index + 1..].iter().any(Measured::says_something) {
                region = self.mark_cut(region);
            }
            let whole = Rect { y: slot.whole.y, height: slot.whole.height, ..region };
            self.place(column, Slot { whole, is_column: true, ..Slot::all_of(region, column) }).await?;
        }
        Ok(())
    }
}
