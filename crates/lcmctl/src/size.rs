//! A size on the command line.

/// Such as 128x64.
pub fn size(text: &str) -> Result<(u32, u32), String> {
    const MAX_SIDE: u32 = 4096;
    let side = |word: &str| word.parse().ok().filter(|side| (1..=MAX_SIDE).contains(side));
    let sides = text.split_once(['x', 'X', '×']).and_then(|(across, down)| side(across).zip(side(down)));
    sides.ok_or(format!("give two numbers from 1 to {MAX_SIDE} with an x between them"))
}
