//! One item of a client's menu.

use std::net::{Ipv4Addr, Ipv6Addr};

/// The characters that can be chosen in an `alpha` item, and how many.
#[derive(Clone)]
pub struct Alphabet {
    pub has_capitals: bool,
    pub has_small_letters: bool,
    pub has_digits: bool,
    pub extra: String,
    pub min_length: usize,
    pub max_length: usize,
    /// Shown in place of each character of a password.
    pub mask: Option<char>,
}

impl Alphabet {
    pub fn characters(&self) -> Vec<char> {
        let ranges = [
            (self.has_capitals, 'A'..='Z'),
            (self.has_small_letters, 'a'..='z'),
            (self.has_digits, '0'..='9'),
        ];
        let allowed = ranges.into_iter().filter(|(is_allowed, _)| *is_allowed).flat_map(|(_, range)| range);
        allowed.chain(self.extra.chars()).collect()
    }
}

#[derive(Clone, Copy)]
pub struct Number {
    pub value: i64,
    pub min: i64,
    pub max: i64,
}

#[derive(Clone)]
pub enum Kind {
    /// `chosen` counts the lines that are not hidden.
    Menu {
        chosen: usize,
    },
    Action,
    /// `state` is an index into [`CHECKBOX_STATES`].
    Checkbox {
        state: usize,
        allows_gray: bool,
    },
    Ring {
        index: usize,
        strings: Vec<String>,
    },
    Slider {
        number: Number,
        step: i64,
    },
    Numeric(Number),
    Alpha {
        value: String,
        alphabet: Alphabet,
    },
    Ip {
        value: String,
        is_v6: bool,
    },
}

pub const CHECKBOX_STATES: [&str; 3] = ["off", "on", "gray"];
const CHECKBOX_MARKS: [&str; 3] = ["[ ]", "[x]", "[-]"];

impl Kind {
    /// With the values that LCDd starts it with.
    pub fn named(name: &str) -> Option<Self> {
        Some(match name {
            "menu" => Self::Menu { chosen: 0 },
            "action" => Self::Action,
            "checkbox" => Self::Checkbox { state: 0, allows_gray: false },
            "ring" => Self::Ring { index: 0, strings: Vec::new() },
            "slider" => Self::Slider { number: Number { value: 25, min: 0, max: 100 }, step: 1 },
            "numeric" => Self::Numeric(Number { value: 0, min: 0, max: 100 }),
            "alpha" => Self::Alpha {
                value: String::new(),
                alphabet: Alphabet {
                    has_capitals: true,
                    has_small_letters: false,
                    has_digits: true,
                    extra: "-./".to_owned(),
                    min_length: 0,
                    max_length: 10,
                    mask: None,
                },
            },
            "ip" => Self::Ip { value: "192.168.1.245".to_owned(), is_v6: false },
            _ => return None,
        })
    }

    /// It is worked on its line of the list, and has no screen of its own.
    pub fn is_inline(&self) -> bool {
        matches!(self, Self::Action | Self::Checkbox { .. } | Self::Ring { .. })
    }

    /// Turns a checkbox or a ring by one place, and gives the value for its event.
    pub fn turn(&mut self, forward: bool) -> Option<String> {
        let turned = |place: usize, count: usize| (place + if forward { 1 } else { count - 1 }) % count;
        match self {
            Self::Checkbox { state, allows_gray } => {
                *state = turned(*state, if *allows_gray { 3 } else { 2 });
                Some(CHECKBOX_STATES[*state].to_owned())
            }
            Self::Ring { index, strings } => {
                *index = turned(*index, strings.len().max(1));
                Some(index.to_string())
            }
            _ => None,
        }
    }

    /// What stands at the right of its line.
    pub fn note(&self) -> String {
        match self {
            Self::Menu { .. } => ">".to_owned(),
            Self::Action => String::new(),
            Self::Checkbox { state, .. } => CHECKBOX_MARKS[*state].to_owned(),
            Self::Ring { index, strings } => strings.get(*index).cloned().unwrap_or_default(),
            Self::Slider { number, .. } | Self::Numeric(number) => number.value.to_string(),
            Self::Alpha { value, alphabet } => value.chars().map(|c| alphabet.mask.unwrap_or(c)).collect(),
            Self::Ip { value, .. } => value.clone(),
        }
    }
}

/// The numbers of an address. What is no address gives zeros.
pub fn address_fields(value: &str, is_v6: bool) -> Vec<u16> {
    if is_v6 {
        value.parse().unwrap_or(Ipv6Addr::UNSPECIFIED).segments().to_vec()
    } else {
        value.parse().unwrap_or(Ipv4Addr::UNSPECIFIED).octets().map(u16::from).to_vec()
    }
}

#[derive(Clone)]
pub struct Item {
    pub id: String,
    /// `None` for the client's own menu.
    pub parent: Option<String>,
    pub text: String,
    pub is_hidden: bool,
    /// Where Escape and Enter lead: an item's id, `_quit_`, `_close_` or `_none_`.
    pub previous: Option<String>,
    pub next: Option<String>,
    pub kind: Kind,
}

impl Item {
    pub fn new(id: &str, parent: Option<&str>, text: &str, kind: Kind) -> Self {
        Self {
            id: id.to_owned(),
            parent: parent.map(str::to_owned),
            text: text.to_owned(),
            is_hidden: false,
            previous: None,
            next: None,
            kind,
        }
    }

    /// Of the text that a client can make long.
    pub fn bytes(&self) -> usize {
        let of_kind = match &self.kind {
            Kind::Ring { strings, .. } => {
                strings.iter().map(|string| size_of::<String>() + string.len()).sum()
            }
            Kind::Alpha { value, alphabet } => value.len() + alphabet.extra.len(),
            Kind::Ip { value, .. } => value.len(),
            _ => 0,
        };
        self.text.len() + of_kind
    }
}
