//! Noticing that a picture has moved up or down, so that the start line can move in place of the dots.
//!
//! RAM is a ring of 64 rows: at start line `s`, the glass's row `y` shows RAM row `(y + s) % 64`.

/// Each candidate costs a run of the planner.
const MAX_CANDIDATES: usize = 2;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scroll {
    Off,
    /// By multiples of 8 rows, which keeps the picture's pages on the RAM's.
    Pages,
    Rows,
}

impl Scroll {
    pub const NAMES: [(&str, Self); 3] = [("rows", Self::Rows), ("pages", Self::Pages), ("off", Self::Off)];
}

/// The RAM that shows `picture` at this start line.
pub(super) fn ram_for(picture: &[u64], start_line: u8) -> Vec<u64> {
    picture.iter().map(|column| column.rotate_left(start_line.into())).collect()
}

fn changed_bytes(ram: &[u64], picture: &[u64], start_line: u8) -> u32 {
    const LOW_BITS: u64 = 0x7F7F_7F7F_7F7F_7F7F;
    let nonzero_bytes = |word: u64| ((((word & LOW_BITS) + LOW_BITS) | word) & !LOW_BITS).count_ones();
    ram.iter().zip(picture).map(|(old, new)| nonzero_bytes(old ^ new.rotate_left(start_line.into()))).sum()
}

/// The other start lines that are worth planning for.
pub(super) fn candidates(scroll: Scroll, ram: &[u64], picture: &[u64], current: u8) -> Vec<u8> {
    let step = match scroll {
        Scroll::Off => return Vec::new(),
        Scroll::Pages => 8,
        Scroll::Rows => 1,
    };
    let staying = changed_bytes(ram, picture, current);
    let mut lines: Vec<(u32, u8)> = (0..64)
        .step_by(step)
        .filter(|line| *line != current)
        .map(|line| (changed_bytes(ram, picture, line), line))
        .collect();
    lines.sort_unstable();
    // Leaving a page boundary makes later page-aligned drawing straddle two pages, so only a real move
    // may do it. That is one that beats both staying and drawing afresh by an eighth: among 63 tries one
    // wins a few bytes by chance, and a lone new line of text always fits the pages better somewhere.
    let blank = vec![0; ram.len()];
    let worthwhile = |&(changed, line): &(u32, u8)| {
        let beats = |other: u32| changed * 8 < other * 7;
        if line.is_multiple_of(8) {
            changed < staying
        } else {
            beats(staying) && beats(changed_bytes(&blank, picture, line))
        }
    };
    let mut chosen: Vec<u8> =
        lines.iter().copied().filter(worthwhile).take(MAX_CANDIDATES).map(|(_, line)| line).collect();
    if !current.is_multiple_of(8) {
        let home =
            lines.iter().find(|(changed, line)| line.is_multiple_of(8) && *changed <= staying + staying / 8);
        let home = home.map(|(_, line)| *line).filter(|line| !chosen.contains(line));
        chosen.extend(home);
    }
    chosen
}
