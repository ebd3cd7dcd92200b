//! Noticing that a picture has moved up or down, so that the start line can move in place of the dots.
//!
//! RAM is a ring of 64 rows: at start line `s`, the glass's row `y` shows RAM row `(y + s) % 64`.

use crate::module::Scroll;

/// Each candidate costs a run of the planner.
const MAX_CANDIDATES: usize = 2;
/// Columns are counted this many at a time, which the compiler turns into vector instructions.
const GROUP: usize = 8;

/// The RAM that shows `picture` at this start line. Outside the `shown` rows it keeps what `old` holds.
pub(super) fn ram_for(old: &[u64], picture: &[u64], shown: u64, start_line: u8) -> Vec<u64> {
    let hidden = !shown.rotate_left(start_line.into());
    old.iter()
        .zip(picture)
        .map(|(old, column)| (old & hidden) | column.rotate_left(start_line.into()))
        .collect()
}

/// The bytes of `word` that are not zero, each as a 1 in its place.
fn nonzero_flags(word: u64) -> u64 {
    const LOW_SEVEN: u64 = 0x7F7F_7F7F_7F7F_7F7F;
    // Adding 0x7F to a byte's low seven bits carries into its top bit unless they are all zero.
    (((word & LOW_SEVEN).wrapping_add(LOW_SEVEN) | word) & !LOW_SEVEN) >> 7
}

/// For 31 words at most, so that the count fits in a byte.
fn nonzero_bytes(words: impl IntoIterator<Item = u64>) -> u32 {
    const EACH_BYTE: u64 = 0x0101_0101_0101_0101;
    let counts = words.into_iter().map(nonzero_flags).fold(0, u64::wrapping_add);
    // The product's top byte is the sum of all eight.
    (counts.wrapping_mul(EACH_BYTE) >> 56) as u32
}

/// How many bytes differ between two contents of RAM.
pub(super) fn bytes_between(old: &[u64], new: &[u64]) -> u32 {
    old.iter().zip(new).map(|(old, new)| nonzero_bytes([old ^ new])).sum()
}

/// The bytes to write for the picture at this start line, or `None` as soon as they pass `limit`.
/// `columns` are pairs of what RAM holds and the picture.
fn changed_bytes(columns: &[[(u64, u64); GROUP]], shown: u64, start_line: u8, limit: u32) -> Option<u32> {
    let shown = shown.rotate_left(start_line.into());
    let mut count = 0;
    for group in columns {
        count += nonzero_bytes(
            group.iter().map(|(ram, picture)| (ram & shown) ^ picture.rotate_left(start_line.into())),
        );
        if count > limit {
            return None;
        }
    }
    Some(count)
}

/// How many columns no other start line can bring right. Each costs any move a byte, so a small change needs no search.
fn columns_beyond_any_move(columns: &[(u64, u64)], current: u8) -> usize {
    let is_beyond = |(ram, picture): &&(u64, u64)| {
        if *ram == picture.rotate_left(current.into()) {
            // A ring of 64 that some move leaves the same is also the same after half a turn.
            *ram != ram.rotate_left(32)
        } else {
            ram.count_ones() != picture.count_ones()
        }
    };
    columns.iter().filter(is_beyond).count()
}

/// Among 63 tries one wins a few bytes by chance, so a real move must win by an eighth.
fn clearly_fewer(bytes: u32, other: u32) -> bool {
    bytes * 8 < other * 7
}

/// The other start lines that are worth planning for.
pub(super) fn candidates(scroll: Scroll, ram: &[u64], picture: &[u64], shown: u64, current: u8) -> Vec<u8> {
    let step = match scroll {
        Scroll::Off => return Vec::new(),
        Scroll::Pages => 8,
        Scroll::Rows => 1,
    };
    // A column that is and stays blank costs nothing at any start line.
    let mut columns = Vec::with_capacity(ram.len() + GROUP);
    columns.extend(ram.iter().copied().zip(picture.iter().copied()).filter(|column| *column != (0, 0)));
    columns.resize(columns.len().next_multiple_of(GROUP), (0, 0));
    let (columns, _) = columns.as_chunks();
    let staying = changed_bytes(columns, shown, current, u32::MAX).unwrap_or(0);
    // Going back to a page boundary is worth an eighth more, which it soon saves.
    let limit = if current.is_multiple_of(8) { staying.saturating_sub(1) } else { staying + staying / 8 };
    if shown == u64::MAX && columns_beyond_any_move(columns.as_flattened(), current) > limit as usize {
        return Vec::new();
    }
    // Off a page boundary only a clear win will do, so the count can stop sooner there.
    let limit_for = |line: u8| if line.is_multiple_of(8) { limit } else { staying * 7 / 8 };
    let mut lines: Vec<(u32, u8)> = (0..64)
        .step_by(step)
        .filter(|line| *line != current)
        .filter_map(|line| Some((changed_bytes(columns, shown, line, limit_for(line))?, line)))
        .collect();
    lines.sort_unstable();

    // Leaving a page boundary makes later page-aligned drawing straddle two pages, so only a real move may
    // do it. It must also beat drawing afresh, as a lone new line of text always fits better somewhere.
    let afresh =
        |line: u8| picture.iter().map(|column| nonzero_bytes([column.rotate_left(line.into())])).sum();
    let worthwhile = |&&(changed, line): &&(u32, u8)| {
        if line.is_multiple_of(8) {
            changed < staying
        } else {
            clearly_fewer(changed, staying) && clearly_fewer(changed, afresh(line))
        }
    };
    let mut chosen: Vec<u8> =
        lines.iter().filter(worthwhile).take(MAX_CANDIDATES).map(|(_, line)| *line).collect();
    if !current.is_multiple_of(8)
        && let Some((_, boundary)) = lines.iter().find(|(_, line)| line.is_multiple_of(8))
        && !chosen.contains(boundary)
    {
        chosen.push(*boundary);
    }
    chosen
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_move_costs_less_than_the_bound_that_spares_the_search() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..2000 {
            let (current, moved_to) = (rng.u8(..64), rng.u8(..64));
            let mut column = || {
                let ram =
                    [0, u64::MAX, 0x0F0F_0F0F_0F0F_0F0F, 1 << rng.u8(..64), rng.u64(..)][rng.usize(..5)];
                (
                    ram,
                    ram.rotate_right([current, moved_to][rng.usize(..2)].into())
                        ^ u64::from(rng.u8(..8) == 0),
                )
            };
            let columns: [_; GROUP] = std::array::from_fn(|_| column());
            let bound = columns_beyond_any_move(&columns, current) as u32;
            for line in (0..64).filter(|line| *line != current) {
                assert!(changed_bytes(&[columns], u64::MAX, line, u32::MAX).unwrap() >= bound);
            }
        }
    }
}
