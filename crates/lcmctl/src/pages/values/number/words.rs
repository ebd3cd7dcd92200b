//! What may stand around the digits and leave them a number: a label, a sign and a unit.

/// In a word before the number, as in `EUR 5` or `kr 12`. A longer word may be anything, as in `minus 5`.
const MAX_UNIT_LETTERS: usize = 3;
/// Before digits, these make them a bound, a name, a debt or a part of something else.
const NOT_BEFORE: &str = "<>≤≥±#([{/\\:=@_*^";
/// What a minus sign turns into in the wrong encoding.
const LOST_SIGNS: &str = "?\u{fffd}\u{ad}|";
/// A label that ends in one of these gives the number of a fault, and not a reading.
const FAULTS: [&str; 6] = ["err", "error", "errno", "code", "nan", "inf"];
/// What `curl` prints after the number when a server refuses.
const HTTP_REASONS: [&str; 9] = [
    "Bad Request",
    "Unauthorized",
    "Forbidden",
    "Not Found",
    "Too Many Requests",
    "Internal Server Error",
    "Bad Gateway",
    "Service Unavailable",
    "Gateway Time",
];
const MONTHS: [&str; 12] =
    ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];
/// Between two numbers, these and their plurals make them one, as in `1h 30m`, `5 ft 11` and `3 / 4`.
const JOINERS: [&str; 22] = [
    "y", "year", "month", "w", "week", "d", "day", "h", "hr", "hour", "std", "Std", "m", "min", "minute",
    "ft", "lb", "/", ":", "-", "x", "×",
];
/// Numerals that multiply the digits before them.
const MULTIPLIERS: &str = "万萬亿億만억";
/// How such words begin, also in German, French and Spanish.
const MULTIPLYING_WORDS: [&str; 8] =
    ["thousand", "million", "millón", "milliard", "billion", "trillion", "mio", "mrd"];

pub fn starts_with_digit(text: &str) -> bool {
    text.starts_with(|c: char| c.is_ascii_digit())
}

fn is_among(word: &str, words: &[&str]) -> bool {
    words.iter().any(|known| known.eq_ignore_ascii_case(word))
}

fn last_word(text: &str) -> &str {
    text.split(|c: char| !c.is_alphabetic()).rfind(|word| !word.is_empty()).unwrap_or("")
}

/// As in `Temp 21.5 Hum`. The digits of `CO2`, and the last word of `Core 0`, are part of a name.
fn holds_a_number(label: &str) -> bool {
    let name = label.trim_end().trim_end_matches(|c: char| c.is_ascii_digit());
    let mut words = name.split(|c: char| !c.is_ascii_graphic() || ",;|".contains(c));
    words.any(|word| word.chars().find(char::is_ascii_alphanumeric).is_some_and(|c| c.is_ascii_digit()))
}

/// Drops a label such as `temp=` or `Core 0:`. `None` if the number after it may not be the one that is meant.
pub fn without_label(text: &str) -> Option<&str> {
    let Some((label, rest)) = text.split_once([':', '=']) else { return Some(text) };
    let is_time = text[label.len()..].starts_with(':')
        && label.ends_with(|c: char| c.is_ascii_digit())
        && starts_with_digit(rest);
    // In `EUR 5 (was: 6)` the number comes first.
    let is_in_brackets = label.matches('(').count() > label.matches(')').count();
    if !label.starts_with(char::is_alphabetic) || is_time || is_in_brackets {
        return Some(text);
    }
    (!holds_a_number(label) && !is_among(last_word(label), &FAULTS)).then_some(rest)
}

/// Whether what stands before the digits makes them negative. `None` unless it is a sign and a unit at most.
pub fn is_negative(prefix: &str) -> Option<bool> {
    let prefix = prefix.replace('⁻', "-");
    let letters: String = prefix.chars().filter(|c| c.is_alphabetic()).collect();
    // In a script without capitals, such as Chinese, two letters can say "below zero".
    let is_short_word = letters.chars().count() <= MAX_UNIT_LETTERS
        && letters.chars().all(|c| c.is_lowercase() || c.is_uppercase())
        && letters == last_word(&prefix)
        && !is_among(&letters, &FAULTS)
        && !is_among(&letters, &MONTHS);
    // As in `sda1`, `DHT-22` and `CPU - 5`.
    let is_part_of_name = prefix.trim_end_matches('-').ends_with(char::is_alphabetic);
    let has_dash = !letters.is_empty() && prefix.contains("- ");
    let is_unit = is_short_word
        && !is_part_of_name
        && !has_dash
        && !prefix.contains(|c: char| NOT_BEFORE.contains(c) || LOST_SIGNS.contains(c) || c.is_numeric());
    (is_unit && prefix.matches(['+', '-']).count() <= 1).then(|| prefix.contains('-'))
}

/// As in `1h 30m`, `24 Dec 2026` and `1 ½`.
fn has_second_part(suffix: &str) -> bool {
    let mut words = suffix.split([' ', ',']).filter(|word| !word.is_empty());
    let (first, second) = (words.next().unwrap_or(""), words.next().unwrap_or(""));
    // Capitals are other units, as in `45 W 230 V`, unless the second part is in minutes.
    let joiner = if second.ends_with('M') { first.to_lowercase() } else { first.to_owned() };
    let joins = JOINERS.contains(&joiner.trim_end_matches(['s', '.'])) || is_among(first, &MONTHS);
    (joins && starts_with_digit(second)) || first.starts_with(|c: char| c.is_numeric() && !c.is_ascii())
}

/// Whether what follows the digits leaves them a number. In `12:30`, `3/4`, `0x1F` and `404 Not Found` it does not.
pub fn is_unit(suffix: &str) -> bool {
    let attached = suffix.split([' ', '\t', ';', '|']).next().unwrap_or("");
    // As in `µg/m3`, `l/100km` and `m2`.
    let may_have_digits = (attached.starts_with(char::is_alphabetic) && attached.contains('/'))
        || ["m2", "m3"].iter().any(|end| attached.ends_with(end));
    let goes_on = attached.starts_with(|c: char| "^⁻-".contains(c) || MULTIPLIERS.contains(c))
        || (attached.contains(|c: char| c.is_ascii_digit()) && !may_have_digits)
        || (attached.starts_with(['x', 'X']) && attached.len() > 1);
    let word = suffix.trim_start().to_lowercase();
    let is_multiplied = MULTIPLYING_WORDS.iter().any(|start| word.starts_with(start));
    let is_refusal =
        HTTP_REASONS.iter().any(|reason| suffix.trim_start_matches([':', ' ']).starts_with(reason));
    !goes_on && !is_multiplied && !has_second_part(suffix) && !is_refusal
}

/// Such as a 1-Wire sensor's file `w1_slave` starts with.
pub fn is_hex_dump(text: &str) -> bool {
    let is_byte = |word: &&str| word.len() == 2 && word.bytes().all(|byte| byte.is_ascii_hexdigit());
    text.split(' ').take_while(is_byte).count() >= 4
}
