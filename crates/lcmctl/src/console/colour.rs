//! Colours and attributes, and which of them come out as inverse video.

use std::collections::BTreeMap;

use vte::Params;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Colour {
    #[default]
    Default,
    Indexed(u16),
    Rgb(u16, u16, u16),
}

impl Colour {
    /// That of text, where no other is set.
    const WHITE: Self = Self::Indexed(7);

    /// As a background. 16 is the black corner of the 256 colours' cube.
    fn is_black(self) -> bool {
        matches!(self, Self::Default | Self::Indexed(0 | 16) | Self::Rgb(0, 0, 0))
    }

    /// From what follows SGR 38 or 48.
    fn extended(mut numbers: impl Iterator<Item = u16>) -> Option<Self> {
        match numbers.next()? {
            5 => Some(Self::Indexed(numbers.next()?)),
            2 => Some(Self::Rgb(numbers.next()?, numbers.next()?, numbers.next()?)),
            _ => None,
        }
    }
}

/// What SGR has set.
#[derive(Clone, Copy, Default)]
pub struct Pen {
    foreground: Colour,
    /// Erasing fills with it too.
    pub background: Colour,
    is_reversed: bool,
    is_italic: bool,
    pub is_hidden: bool,
}

impl Pen {
    pub fn set(&mut self, parameters: &Params) {
        let mut parameters = parameters.iter();
        while let Some([code, rest @ ..]) = parameters.next() {
            let mut extended = || match rest {
                [] => Colour::extended(parameters.by_ref().flatten().copied()),
                // The form with colons may name a colour space.
                [2, _, red, green, blue, ..] => Some(Colour::Rgb(*red, *green, *blue)),
                _ => Colour::extended(rest.iter().copied()),
            };
            match code {
                0 => *self = Self::default(),
                3 | 23 => self.is_italic = *code == 3,
                7 | 27 => self.is_reversed = *code == 7,
                8 | 28 => self.is_hidden = *code == 8,
                30..=37 => self.foreground = Colour::Indexed(code - 30),
                38 => self.foreground = extended().unwrap_or(self.foreground),
                39 => self.foreground = Colour::Default,
                40..=47 => self.background = Colour::Indexed(code - 40),
                48 => self.background = extended().unwrap_or(self.background),
                49 => self.background = Colour::Default,
                // The colour of underlining, whose numbers must not be taken for attributes.
                58 => _ = extended(),
                90..=97 => self.foreground = Colour::Indexed(code - 90 + 8),
                100..=107 => self.background = Colour::Indexed(code - 100 + 8),
                _ => {}
            }
        }
    }

    /// The colour behind a character. With `TERM=screen`, programs ask for standout with the code for italics.
    pub fn shown_background(self, italic_is_standout: bool) -> Colour {
        let is_reversed = self.is_reversed || self.is_italic && italic_is_standout;
        match self.foreground {
            _ if !is_reversed => self.background,
            Colour::Default => Colour::WHITE,
            foreground => foreground,
        }
    }
}

/// Tells which backgrounds of a screen are inverse video.
///
/// Any but black is, as a rule. But whiptail and its like paint the whole screen, and their selection would be lost in
/// that. There the colour that most of the text is on, the paper, is plain, and the others are inverse.
pub struct Shading {
    paper: Option<Colour>,
}

impl Shading {
    /// From each cell's background, and whether it has a character.
    pub fn of(cells: impl Iterator<Item = (Colour, bool)>) -> Self {
        let (mut characters, mut all, mut unpainted) = (BTreeMap::<Colour, usize>::new(), 0, 0);
        for (background, has_character) in cells {
            all += 1;
            match background {
                Colour::Default => unpainted += 1,
                colour => *characters.entry(colour).or_default() += usize::from(has_character),
            }
        }
        // A program may leave the last cell out, since writing it could scroll the screen.
        let is_painted = unpainted <= 1 + all / 10 && characters.len() > 1;
        let most_used =
            characters.into_iter().filter(|(_, count)| *count > 0).max_by_key(|(_, count)| *count);
        Self { paper: most_used.map(|(colour, _)| colour).filter(|colour| is_painted && !colour.is_black()) }
    }

    /// For each cell of a line.
    pub fn inverse(&self, backgrounds: impl Iterator<Item = Colour>) -> Vec<bool> {
        let Some(paper) = self.paper else { return backgrounds.map(|colour| !colour.is_black()).collect() };
        let (mut left, mut is_inverse) = (paper, false);
        let is_highlight = |colour: Colour| colour != paper && !colour.is_black();
        let next = |colour: Colour| {
            if colour != left {
                // Two highlights that touch are told apart, as the full and the empty part of a gauge.
                let touches_highlight = is_inverse && is_highlight(left) && is_highlight(colour);
                (left, is_inverse) = (colour, colour != paper && !touches_highlight);
            }
            is_inverse
        };
        backgrounds.map(next).collect()
    }
}
