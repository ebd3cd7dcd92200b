//! The options of `menu_add_item` and `menu_set_item`. The complaints are LCDd's.

use super::item::{CHECKBOX_STATES, Item, Kind, Number};
use super::tree::Tree;

const OPTIONS: [&str; 21] = [
    "text",
    "is_hidden",
    "prev",
    "next",
    "menu_result",
    "value",
    "allow_gray",
    "strings",
    "mintext",
    "maxtext",
    "minvalue",
    "maxvalue",
    "stepsize",
    "minlength",
    "maxlength",
    "password_char",
    "allow_caps",
    "allow_noncaps",
    "allow_numbers",
    "allowed_extra",
    "v6",
];
/// Where `-prev` and `-next` can lead, beside an item.
const WAYS_OUT: [&str; 3] = ["_quit_", "_close_", "_none_"];
/// Of an `alpha` item's value, in characters.
const MAX_LENGTH: usize = 1000;

enum Fault {
    WrongKind,
    BadValue,
    /// With `predecessor` or `successor`.
    NoSuchItem(&'static str),
}

fn boolean(word: &str) -> Result<bool, Fault> {
    word.parse().or(Err(Fault::BadValue))
}

fn integer(word: &str) -> Result<i64, Fault> {
    word.trim_start().parse::<i32>().map(i64::from).or(Err(Fault::BadValue))
}

fn length(word: &str) -> Result<usize, Fault> {
    Ok((integer(word)?.max(0) as usize).min(MAX_LENGTH))
}

fn set_number(number: &mut Number, option: &str, word: &str) -> Result<(), Fault> {
    let field = match option {
        "value" => &mut number.value,
        "minvalue" => &mut number.min,
        "maxvalue" => &mut number.max,
        _ => return Err(Fault::WrongKind),
    };
    *field = integer(word)?;
    Ok(())
}

fn set_of_kind(kind: &mut Kind, option: &str, word: &str) -> Result<(), Fault> {
    match (kind, option) {
        (Kind::Checkbox { state, .. }, "value") => {
            *state = CHECKBOX_STATES.iter().position(|name| *name == word).ok_or(Fault::BadValue)?;
        }
        (Kind::Checkbox { allows_gray, .. }, "allow_gray") => *allows_gray = boolean(word)?,
        (Kind::Ring { index, .. }, "value") => *index = integer(word)?.max(0) as usize,
        (Kind::Ring { strings, .. }, "strings") => *strings = word.split('\t').map(str::to_owned).collect(),
        (Kind::Slider { step, .. }, "stepsize") => *step = integer(word)?,
        // The value is shown in their place.
        (Kind::Slider { .. }, "mintext" | "maxtext") => {}
        (Kind::Slider { number, .. } | Kind::Numeric(number), _) => set_number(number, option, word)?,
        (Kind::Alpha { value, .. } | Kind::Ip { value, .. }, "value") => *value = word.to_owned(),
        (Kind::Alpha { alphabet, .. }, "minlength") => alphabet.min_length = length(word)?,
        (Kind::Alpha { alphabet, .. }, "maxlength") => alphabet.max_length = length(word)?,
        (Kind::Alpha { alphabet, .. }, "allow_caps") => alphabet.has_capitals = boolean(word)?,
        (Kind::Alpha { alphabet, .. }, "allow_noncaps") => alphabet.has_small_letters = boolean(word)?,
        (Kind::Alpha { alphabet, .. }, "allow_numbers") => alphabet.has_digits = boolean(word)?,
        (Kind::Alpha { alphabet, .. }, "allowed_extra") => alphabet.extra = word.to_owned(),
        (Kind::Alpha { alphabet, .. }, "password_char") => alphabet.mask = word.chars().next(),
        (Kind::Ip { is_v6, .. }, "v6") => *is_v6 = boolean(word)?,
        _ => return Err(Fault::WrongKind),
    }
    Ok(())
}

pub fn is_destination(tree: &Tree, id: &str) -> bool {
    WAYS_OUT.contains(&id) || tree.get(id).is_some()
}

fn set(item: &mut Item, tree: &Tree, option: &str, word: &str) -> Result<(), Fault> {
    match option {
        "text" => item.text = word.to_owned(),
        "is_hidden" => item.is_hidden = boolean(word)?,
        "prev" if !is_destination(tree, word) => return Err(Fault::NoSuchItem("predecessor")),
        "prev" => item.previous = Some(word.to_owned()),
        "next" if !is_destination(tree, word) => return Err(Fault::NoSuchItem("successor")),
        "next" => item.next = Some(word.to_owned()),
        "menu_result" if matches!(item.kind, Kind::Action) => {
            let way_out = WAYS_OUT.iter().find(|way| way.trim_matches('_') == word);
            item.next = Some((*way_out.ok_or(Fault::BadValue)?).to_owned());
        }
        _ => set_of_kind(&mut item.kind, option, word)?,
    }
    Ok(())
}

/// Done after the last option, so that a value may come before its limits.
fn keep_within_limits(kind: &mut Kind) {
    match kind {
        Kind::Ring { index, strings } if !strings.is_empty() => *index %= strings.len(),
        Kind::Slider { number, .. } => number.value = number.value.min(number.max).max(number.min),
        Kind::Alpha { value, alphabet } => *value = value.chars().take(alphabet.max_length).collect(),
        _ => {}
    }
}

/// Sets those that are right, and gives a complaint for each of the others.
pub fn apply(item: &mut Item, tree: &Tree, words: &[String]) -> Vec<String> {
    let (mut words, mut complaints) = (words.iter().peekable(), Vec::new());
    while let Some(word) = words.next() {
        let what = match (word.strip_prefix('-'), words.peek().copied()) {
            (None, _) => "Found non-option",
            (Some(option), _) if !OPTIONS.contains(&option) => "Unknown option",
            (Some(_), None) => "Missing value at option",
            (Some(option), Some(value)) => {
                let outcome = set(item, tree, option, value);
                // LCDd takes the value of an option that is not this item's for the next option.
                words.next_if(|_| !matches!(outcome, Err(Fault::WrongKind)));
                match outcome {
                    Ok(()) => continue,
                    Err(Fault::WrongKind) => "Option not valid for menuitem type",
                    Err(Fault::BadValue) => "Could not interpret value at option",
                    Err(Fault::NoSuchItem(role)) => {
                        complaints.push(format!("Cannot find {role} '{value:.40}' for item '{}'", item.id));
                        continue;
                    }
                }
            }
        };
        complaints.push(format!("{what}: \"{word:.40}\""));
    }
    keep_within_limits(&mut item.kind);
    complaints
}
