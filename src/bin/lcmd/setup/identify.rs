//! Finding out which board the user has, from what can be seen on it.

use anyhow::Result;
use lcmd_lines::Interface;
use lcmd_panel::bus::i2c::I2c;

use super::boards::{BOARDS, Board, Kind};
use super::choices::Choice;
use super::pager::say;
use super::terminal::{Stopped, Terminal};
use lcmd::resource::Resource;

/// The bus on pins 3 and 5 of the header.
const HEADER_I2C: &str = "/dev/i2c-1";
/// Those that any display can have. No other is ever tried, since a probe can upset some chips.
const PANEL_ADDRESSES: [u8; 4] = [0x3C, 0x3D, 0x3E, 0x3F];
/// It is sold in place of an OLED.
const I2C_LCD: &str = "st7567s-128x64";
const CHARACTER_LCDS: &str = "16x2 20x4 lcd1602a lcd2004a hd44780";

#[derive(Clone, Copy, Debug)]
pub struct Identified {
    pub board: Board,
    /// For an OLED, which is sold for either bus.
    pub bus: Option<Interface>,
    /// Where it has answered.
    pub address: Option<u8>,
    pub is_emulated: bool,
}

impl Identified {
    pub fn of(board: Board) -> Self {
        Self { board, bus: None, address: None, is_emulated: false }
    }
}

/// Those of `addresses` that are not another panel's.
fn free_addresses(addresses: &[u8], taken: &[Resource]) -> Vec<I2c> {
    let places = addresses.iter().map(|address| I2c { device: HEADER_I2C.into(), address: *address });
    places.filter(|place| !Resource::I2c(place.clone()).is_among(taken)).collect()
}

/// Another of the module's addresses, if its own is another panel's, or is silent while the other answers.
pub fn better_address(own: &I2c, addresses: &[u8], taken: &[Resource]) -> Option<u8> {
    if own.device.as_os_str() != HEADER_I2C {
        return None;
    }
    let free = free_addresses(addresses, taken);
    if free.contains(own) && own.answers() {
        return None;
    }
    let others: Vec<&I2c> = free.iter().filter(|place| *place != own).collect();
    let answering = others.iter().find(|place| place.answers());
    answering.or(others.first().filter(|_| !free.contains(own))).map(|place| place.address)
}

/// What a line of a list stands for.
#[derive(Clone, Copy)]
enum Answer {
    Board(Board),
    Kind(Kind),
    Emulator,
    /// A display that lcmd does not drive.
    Other,
    Back,
}

fn choice_of(board: Board) -> Choice<Answer> {
    Choice::new(board.name, board.looks, Answer::Board(board))
}

fn not_driven() -> anyhow::Error {
    say(
        "lcmd does not drive that. It is for screens of single dots in one colour. A character LCD (16x2 or 20x4, with an \
         HD44780 chip) shows letters in fixed boxes: use LCDproc's LCDd for it, or the kernel's overlay hd44780-lcd. Colour \
         screens and e-paper have drivers in the kernel, or from their makers.",
    );
    Stopped.into()
}

/// `None` is for going back.
fn choose_board(
    terminal: &Terminal,
    question: &str,
    is_offered: impl Fn(&Board) -> bool,
) -> Result<Option<Board>> {
    let boards: Vec<Board> = BOARDS.into_iter().filter(is_offered).collect();
    let mut choices: Vec<Choice<Answer>> = boards.iter().copied().map(choice_of).collect();
    if boards.iter().all(|board| board.kind == Kind::ParallelLcd) {
        let text = "16 pins with no CS or PSB, and letters in boxes: a character LCD";
        choices.push(Choice::new("character", text, Answer::Other).or_typed(CHARACTER_LCDS));
    }
    if boards.iter().all(|board| board.name == I2C_LCD) {
        let text = "letters in boxes, and a small board on its back: a character LCD";
        choices.push(Choice::new("character", text, Answer::Other).or_typed(CHARACTER_LCDS));
    }
    choices.push(Choice::new("back", "none of these: go back", Answer::Back));
    match terminal.choose(question, &choices)? {
        Answer::Board(board) => Ok(Some(board)),
        Answer::Other => Err(not_driven()),
        _ => Ok(None),
    }
}

/// The address tells an OLED from the LCD only where an OLED cannot have it.
fn ask_about_answering_chip(terminal: &Terminal, taken: &mut Vec<Resource>) -> Result<Option<Identified>> {
    for place in free_addresses(&PANEL_ADDRESSES, taken).into_iter().filter(I2c::answers) {
        let can_be_there = |board: &Board| {
            board.config().is_ok_and(|config| {
                let is_on_i2c = board.kind == Kind::Oled || config.wiring.i2c.is_some();
                is_on_i2c && config.setup.module.i2c_addresses.contains(&place.address)
            })
        };
        let (kinds, question) = if BOARDS.iter().any(|board| board.kind == Kind::Oled && can_be_there(board))
        {
            ("I²C OLEDs do, and some LCDs", "They all answer alike. Which of these does it look like?")
        } else {
            ("some LCDs do, but no OLED", "Which of these does it look like?")
        };
        say(&format!("Something answers at {place}, where {kinds}."));
        if !terminal.confirm("Is that the display that you want to set up?", Some(true))? {
            taken.push(Resource::I2c(place));
            continue;
        }
        if let Some(board) = choose_board(terminal, question, can_be_there)? {
            return Ok(Some(Identified {
                bus: Some(Interface::I2c),
                address: Some(place.address),
                ..Identified::of(board)
            }));
        }
    }
    Ok(None)
}

fn ask_about_pins(terminal: &Terminal) -> Result<Interface, Stopped> {
    let choices = [
        Choice::new("i2c", "GND, VCC, SCL (or SCK) and SDA, and perhaps RES (I²C)", Interface::I2c)
            .or_typed("iic four five"),
        Choice::new("spi", "more than those, with a pin DC (SPI)", Interface::Spi)
            .or_typed("six seven eight"),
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
pub fn ask(terminal: &Terminal, taken: &mut Vec<Resource>) -> Result<Identified> {
    if let Some(choice) = ask_about_answering_chip(terminal, taken)? {
        return Ok(choice);
    }
    let mut choices = vec![
        Choice::new("hat", "a HAT or bonnet, which plugs onto the Pi's pins", Answer::Kind(Kind::Hat)),
        Choice::new(
            "oled",
            "an OLED (black, with dots that glow) with 4 to 8 pins",
            Answer::Kind(Kind::Oled),
        )
        .or_typed("i2c"),
        Choice::new(
            "parallel",
            "a graphic LCD with 16 or more pins, among them DB0 to DB7",
            Answer::Kind(Kind::ParallelLcd),
        ),
        Choice::new(
            "serial",
            "an LCD with fewer pins, such as a Nokia 5110 or a 3D printer's",
            Answer::Kind(Kind::SerialLcd),
        ),
        Choice::new("emulator", "none yet: use lcmd's emulator, which needs no wires", Answer::Emulator)
            .or_typed("no nothing"),
        Choice::new("other", "a character LCD (16x2 or 20x4), a colour screen or e-paper", Answer::Other)
            .or_typed(&format!("{CHARACTER_LCDS} tft color epaper eink ink")),
    ];
    choices.extend(BOARDS.map(|board| choice_of(board).unlisted()));
    loop {
        let answer = terminal.choose("What kind of display do you have?", &choices)?;
        let board = match answer {
            Answer::Board(board) => Some(board),
            Answer::Kind(kind) => {
                let is_offered =
                    |board: &Board| board.kind == kind || kind == Kind::Oled && board.name == I2C_LCD;
                choose_board(terminal, question_for(kind), is_offered)?
            }
            Answer::Emulator => {
                choose_board(terminal, "Which board shall the emulator stand in for?", |_| true)?
            }
            Answer::Other | Answer::Back => return Err(not_driven()),
        };
        let Some(board) = board else { continue };
        let is_emulated = matches!(answer, Answer::Emulator);
        let bus =
            if board.kind == Kind::Oled && !is_emulated { Some(ask_about_pins(terminal)?) } else { None };
        return Ok(Identified { bus, is_emulated, ..Identified::of(board) });
    }
}
