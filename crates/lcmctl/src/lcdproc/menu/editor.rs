//! Changing a number, a text or an address, one character at a time.

use super::item::{Alphabet, Kind, Number, address_fields};

/// A place that holds nothing ends the text. What lies behind it comes back if it is filled again.
#[derive(Default)]
struct Cells(Vec<Option<char>>);

impl Cells {
    fn of(text: &str) -> Self {
        Self(text.chars().map(Some).collect())
    }

    fn text(&self) -> String {
        self.0.iter().map_while(|cell| *cell).collect()
    }

    fn at(&self, place: usize) -> Option<char> {
        self.0.get(place).copied().flatten()
    }

    /// Goes round the characters, with the end of the text between the last and the first.
    fn turn(&mut self, place: usize, characters: &[char], forward: bool) {
        let turned = match self.at(place).map(|old| characters.iter().position(|c| *c == old)) {
            None if forward => characters.first(),
            None => characters.last(),
            Some(Some(index)) if forward => characters.get(index + 1),
            Some(Some(index)) => index.checked_sub(1).map(|index| &characters[index]),
            Some(None) => None,
        };
        self.0.resize(self.0.len().max(place + 1), None);
        self.0[place] = turned.copied();
    }
}

/// How an address is written.
#[derive(Clone, Copy)]
struct Notation {
    radix: u32,
    /// Of each field.
    digits: usize,
    largest: u32,
}

const V4: Notation = Notation { radix: 10, digits: 3, largest: 255 };
const V6: Notation = Notation { radix: 16, digits: 4, largest: 0xFFFF };

enum Draft {
    Number { cells: Cells, limits: Number },
    Text { cells: Cells, alphabet: Alphabet },
    Address { fields: Vec<u16>, is_v6: bool },
}

pub struct Editor {
    draft: Draft,
    /// In an address it counts the digits alone.
    place: usize,
    /// Why the last key did not do what was wanted.
    pub complaint: Option<String>,
}

fn written(value: i64, limits: Number) -> String {
    if limits.min < 0 { format!("{value:+}") } else { value.to_string() }
}

fn notation(is_v6: bool) -> Notation {
    if is_v6 { V6 } else { V4 }
}

fn address(fields: &[u16], is_v6: bool, width: usize) -> String {
    let field = |field: &u16| if is_v6 { format!("{field:0width$x}") } else { format!("{field:0width$}") };
    fields.iter().map(field).collect::<Vec<String>>().join(if is_v6 { ":" } else { "." })
}

impl Editor {
    /// `None` for a kind that is not typed in.
    pub fn of(kind: &Kind) -> Option<Self> {
        let draft = match kind {
            Kind::Numeric(limits) => {
                Draft::Number { cells: Cells::of(&written(limits.value, *limits)), limits: *limits }
            }
            Kind::Alpha { value, alphabet } => {
                Draft::Text { cells: Cells::of(value), alphabet: alphabet.clone() }
            }
            Kind::Ip { value, is_v6 } => {
                Draft::Address { fields: address_fields(value, *is_v6), is_v6: *is_v6 }
            }
            _ => return None,
        };
        Some(Self { draft, place: 0, complaint: None })
    }

    pub fn is_at_start(&self) -> bool {
        self.place == 0
    }

    /// How many places there are to fill.
    fn room(&self) -> usize {
        match &self.draft {
            Draft::Number { limits, .. } => {
                written(limits.min, *limits).len().max(written(limits.max, *limits).len())
            }
            Draft::Text { alphabet, .. } => alphabet.max_length,
            Draft::Address { fields, is_v6 } => fields.len() * notation(*is_v6).digits,
        }
    }

    fn is_at_end(&self) -> bool {
        match &self.draft {
            Draft::Number { cells, .. } | Draft::Text { cells, .. } => cells.at(self.place).is_none(),
            Draft::Address { .. } => self.place + 1 == self.room(),
        }
    }

    /// Changes the character under the cursor.
    pub fn turn(&mut self, forward: bool) {
        if self.place >= self.room() {
            self.complaint = Some("Too long".to_owned());
            self.place = 0;
            return;
        }
        match &mut self.draft {
            Draft::Number { cells, limits } if limits.min < 0 && self.place == 0 => {
                cells.0[0] = Some(if cells.at(0) == Some('-') { '+' } else { '-' });
            }
            Draft::Number { cells, .. } => cells.turn(self.place, &Vec::from_iter('0'..='9'), forward),
            Draft::Text { cells, alphabet } => cells.turn(self.place, &alphabet.characters(), forward),
            Draft::Address { fields, is_v6 } => {
                let Notation { radix, digits, largest } = notation(*is_v6);
                let field = &mut fields[self.place / digits];
                let (old, step) = (u32::from(*field), radix.pow((digits - 1 - self.place % digits) as u32));
                *field = match forward {
                    true if old + step > largest => 0,
                    true => old + step,
                    false => old.checked_sub(step).unwrap_or(largest),
                } as u16;
            }
        }
    }

    pub fn move_left(&mut self) {
        self.place = self.place.saturating_sub(1);
    }

    pub fn move_right(&mut self) {
        if !self.is_at_end() {
            self.place += 1;
        }
    }

    /// Moves on. At the end it stores what was typed in `kind`, if that is allowed, and gives it.
    pub fn enter(&mut self, kind: &mut Kind) -> Option<String> {
        if !self.is_at_end() {
            self.place += 1;
            return None;
        }
        match (&self.draft, kind) {
            (Draft::Number { cells, limits }, Kind::Numeric(number)) => {
                let typed = cells.text().parse().ok();
                let Some(typed) = typed.filter(|typed| (limits.min..=limits.max).contains(typed)) else {
                    self.complaint = Some(format!("{} to {}", limits.min, limits.max));
                    // After a sign alone, the cursor is where the first digit belongs.
                    if typed.is_some() {
                        self.place = 0;
                    }
                    return None;
                };
                number.value = typed;
                Some(typed.to_string())
            }
            (Draft::Text { cells, alphabet }, Kind::Alpha { value, .. }) => {
                if cells.text().chars().count() < alphabet.min_length {
                    self.complaint = Some("Too short".to_owned());
                    return None;
                }
                *value = cells.text();
                Some(value.clone())
            }
            (Draft::Address { fields, is_v6 }, Kind::Ip { value, .. }) => {
                *value = address(fields, *is_v6, 1);
                Some(value.clone())
            }
            _ => None,
        }
    }

    /// The text, and the index of the character under the cursor. Of a password only that one can be read.
    pub fn shown(&self) -> (String, usize) {
        match &self.draft {
            Draft::Number { cells, .. } => (cells.text(), self.place),
            Draft::Text { cells, alphabet } => {
                let masked = |(place, c)| alphabet.mask.filter(|_| place != self.place).unwrap_or(c);
                (cells.text().chars().enumerate().map(masked).collect(), self.place)
            }
            Draft::Address { fields, is_v6 } => {
                let digits = notation(*is_v6).digits;
                (address(fields, *is_v6, digits), self.place + self.place / digits)
            }
        }
    }
}
