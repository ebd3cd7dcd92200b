//! The letter in `900M` and `1.5 GiB`. Programs change it as the number grows, so it cannot just be left out.

/// By rising power of the kilo.
const LETTERS: &str = "KMGTP";
/// What follows the letter in a size or a rate.
const SIZES: [&str; 8] = ["b", "ib", "i", "bit", "bits", "ibit", "bps", "bytes"];
/// With these the letter is part of the unit, as in `1.5 kW`, unless `kilo` is given.
const SI_UNITS: [&str; 7] = ["W", "Wh", "V", "A", "Hz", "s", "Ω"];

/// What a `k` stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kilo {
    /// The letter is only a unit.
    One,
    Decimal,
    Binary,
}

impl Kilo {
    pub const NAMES: [(&str, Self); 3] = [("1", Self::One), ("1000", Self::Decimal), ("1024", Self::Binary)];
}

/// By what the text after a number multiplies it. `None` if only `kilo` could tell.
pub fn factor(suffix: &str, kilo: Option<Kilo>) -> Option<f64> {
    let unit = suffix.trim_start_matches(' ');
    let word = unit.split(|c: char| !c.is_alphabetic()).next().unwrap_or("");
    let Some(letter) = word.chars().next() else { return Some(1.0) };
    let Some(power) = LETTERS.find(letter.to_ascii_uppercase()).map(|index| index as i32 + 1) else {
        return Some(1.0);
    };
    let rest = &word[letter.len_utf8()..];
    let is_size = SIZES.contains(&rest.to_lowercase().as_str());
    // `12 m`, `5m/s` and `500g` are metres and grams. `900m` may be those, minutes, thousandths or megabytes.
    let is_attached_m = suffix.split([' ', '\t']).next() == Some("m");
    let is_bare_prefix = rest.is_empty() && (letter.is_uppercase() || letter == 'k' || is_attached_m);
    let si_factor = if letter == 'm' { 0.001 } else { 1000_f64.powi(power) };
    match kilo {
        None if is_size || is_bare_prefix => None,
        None | Some(Kilo::One) => Some(1.0),
        Some(_) if is_size && rest.starts_with('i') => Some(1024_f64.powi(power)),
        // `top` writes its sizes in lower case.
        Some(Kilo::Binary) if is_size || rest.is_empty() => Some(1024_f64.powi(power)),
        Some(Kilo::Decimal) if is_size => Some(1000_f64.powi(power)),
        Some(_) if is_bare_prefix => Some(si_factor),
        Some(_) if SI_UNITS.contains(&rest) && "mkKMGT".contains(letter) => Some(si_factor),
        Some(_) => Some(1.0),
    }
}
