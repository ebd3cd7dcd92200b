//! Finding out which board the user has, from what can be seen on it.

use lcmd_lines::Interface;
use lcmd_panel::bus::i2c::I2c;

use super::boards::{BOARDS, Board, Kind};
use super::terminal::{Stopped, Terminal, say};
use lcmd::config::PANEL_ADDRESSES;
use lcmd::resource::Resource;

/// The bus on pins 3 and 5 of the header.
const HEADER_I2C: &str = "/dev/i2c-1";

#[derive(Clone, Copy, Debug)]
pub struct Choice {
    pub board: Board,
    /// For an OLED, which is sold for either bus.
    pub bus: Option<Interface>,
    /// Where it has answered.
    pub address: Option<u8>,
    pub is_emulated: bool,
}

impl Choice {
    pub fn of(board: Board) -> Self {
        Self { board, bus: None, address: None, is_emulated: false }
    }
}

/// The addresses of an OLED that are not another panel's. No other is ever tried, since a probe can upset some chips.
fn free_addresses(taken: &[Resource]) -> Vec<I2c> {
    let places = PANEL_ADDRESSES.map(|address| I2c { device: HEADER_I2C.into(), address });
    places.filter(|place| !Resource::I2c(place.clone()).is_among(taken)).collect()
}

/// Another address for the OLED, if its own is another panel's, or is silent while the other answers.
pub fn better_address(own: &I2c, taken: &[Resource]) -> Option<u8> {
    if own.device.as_os_str() != HEADER_I2C {
        return None;
    }
    let free = free_addresses(taken);
    if free.contains(own) && own.answers() {
        return None;
    }
    let mut others = free.iter().filter(|place| *place != own);
    others.find(|place| !free.contains(own) || place.answers()).map(|place| place.address)
}

/// `None` is for going back.
fn choose_board(
    terminal: &Terminal,
    question: &str,
    is_offered: impl Fn(&Board) -> bool,
) -> Result<Option<Board>, Stopped> {
    let offered = BOARDS.into_iter().filter(is_offered);
    let mut choices: Vec<_> =
        offered.map(|board| (board.name, board.looks.to_owned(), Some(board))).collect();
    choices.push(("back", "none of these: go back".to_owned(), None));
    terminal.choose(question, &choices)
}

fn ask_about_answering_oled(
    terminal: &Terminal,
    taken: &mut Vec<Resource>,
) -> Result<Option<Choice>, Stopped> {
    for place in free_addresses(taken).into_iter().filter(I2c::answers) {
        say(&format!("Something answers at {place}, where I²C OLEDs do."));
        if !terminal.confirm("Is that the display that you want to set up?", Some(true))? {
            taken.push(Resource::I2c(place));
            continue;
        }
        let is_on_i2c = |board: &Board| {
            board.kind == Kind::Oled || board.config().is_ok_and(|config| config.wiring.i2c.is_some())
        };
        if let Some(board) =
            choose_board(terminal, "They all answer alike. Which of these does it look like?", is_on_i2c)?
        {
            return Ok(Some(Choice {
                bus: Some(Interface::I2c),
                address: Some(place.address),
                ..Choice::of(board)
            }));
        }
    }
    Ok(None)
}

fn ask_about_pins(terminal: &Terminal) -> Result<Interface, Stopped> {
    let choices = [
        ("i2c", "GND, VCC, SCL (or SCK) and SDA, and perhaps RES (I²C)".to_owned(), Interface::I2c),
        ("spi", "more than those, with a pin DC (SPI)".to_owned(), Interface::Spi),
    ];
    terminal.choose("Which pins does it have?", &choices)
}

fn question_for(kind: Kind) -> &'static str {
    match kind {
        Kind::Hat => "Which is it?",
        Kind::Oled => "Which is it? The size in inches is the screen's diagonal, as shops give it.",
        Kind::ParallelLcd => {
            "Look at the name on its back, and at what is printed beside its pins. Two kinds of \"12864\" look alike and \
             are wired differently: a KS0108 has CS1 and CS2 (or CSA and CSB) where an ST7920 has PSB and NC. Take the \
             line with your board's name, if there is one."
        }
        Kind::SerialLcd => "These look alike, so go by the name on the board or in the shop's description.",
    }
}

/// `taken` gains each address that answers and is not the user's display.
pub fn ask(terminal: &Terminal, taken: &mut Vec<Resource>) -> Result<Choice, Stopped> {
    if let Some(choice) = ask_about_answering_oled(terminal, taken)? {
        return Ok(choice);
    }
    let kinds = [
        ("hat", "a HAT or bonnet, which plugs onto the Pi's pins", Some(Kind::Hat)),
        ("oled", "an OLED (black, with dots that glow) with 4 to 8 pins", Some(Kind::Oled)),
        ("lcd", "an LCD with 16 or more pins, among them DB0 to DB7", Some(Kind::ParallelLcd)),
        (
            "serial",
            "an LCD with fewer pins, such as SCL and SI, or a 3D printer's mini12864",
            Some(Kind::SerialLcd),
        ),
        ("emulator", "none yet: use lcmd's emulator, which needs no wires", None),
    ];
    let kinds = kinds.map(|(name, text, kind)| (name, text.to_owned(), kind));
    loop {
        let kind = terminal.choose("What kind of display do you have?", &kinds)?;
        let question = kind.map_or("Which board shall the emulator stand in for?", question_for);
        let Some(board) =
            choose_board(terminal, question, |board| kind.is_none_or(|kind| kind == board.kind))?
        else {
            continue;
        };
        let bus = if kind == Some(Kind::Oled) { Some(ask_about_pins(terminal)?) } else { None };
        return Ok(Choice { bus, is_emulated: kind.is_none(), ..Choice::of(board) });
    }
}
