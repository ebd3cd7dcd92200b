//! From the config that is there to the one for the user's board, whose wiring the user has confirmed.

use anyhow::{Result, bail};
use lcmd_toml::edit::Document;
use lcmd_toml::quote;

use super::boards::Board;
use super::draft;
use super::identify::{self, Identified};
use super::merge::{self, Merged, config_of};
use super::pager::{blank_line, fit, marked, print, say, say_marked};
use super::terminal::Terminal;
use crate::text_file::TextFile;
use crate::wiring::cautions::cautions;
use crate::wiring::connections::{self, Connection};
use crate::wiring::table;
use lcmd::config::Config;
use lcmd::resource::Resource;

/// Whether the user wants to go on with the board that the config has.
fn carries_on(terminal: &Terminal, file: &TextFile, old: &Document) -> Result<bool> {
    if merge::is_as_installed(old) {
        return Ok(false);
    }
    let config = match merge::saved_config(file) {
        Err(error) if terminal.asks && merge::boards_of(old).is_empty() => {
            say(&format!("The config that is there cannot be used: {error}"));
            return Ok(false);
        }
        config => config?,
    };
    let board = merge::boards_of(old).into_iter().find(|board| merge::has_module_of(old, board));
    let board = board.map_or(config.setup.module.name, |board| board.name);
    let place = if config.emulator.is_some() { ", on the emulator" } else { "" };
    say(&format!("{} is set up for {board}{place}.", file.path.display()));
    if terminal.asks {
        say_marked(
            "",
            "To add buttons or the like, answer no and choose the same display. Your settings stay.",
        );
    }
    Ok(terminal.confirm("Carry on with that?", Some(true))?)
}

fn for_choice(file: &TextFile, old: &Document, choice: Identified) -> Result<Document> {
    let Merged { mut document, has_lost_pins } = merge::for_board(file, old, &choice.board, choice.bus)?;
    if has_lost_pins {
        blank_line();
        say_marked(
            "! ",
            "Your config has pins of its own, which this board cannot use. Take all the old wires off first.",
        );
    }
    if let Some(address) = choice.address {
        document.set("wiring.address", &format!("{address:#04X}"))?;
    }
    if choice.is_emulated {
        document.set("wiring.interface", &quote("emulator"))?;
    }
    Ok(document)
}

/// A config for the user's board.
pub struct Chosen {
    pub document: Document,
    /// The board has just been named, so there may be more to ask about it.
    pub is_afresh: bool,
}

/// `taken` is what the other panels have, and gains what answers on I²C and is not this display.
pub fn config(
    terminal: &Terminal,
    file: &TextFile,
    board: Option<Board>,
    taken: &mut Vec<Resource>,
) -> Result<Chosen> {
    let old = merge::document_of(file)?;
    if let Some(document) = draft::offer(terminal, file, board)? {
        return Ok(Chosen { document, is_afresh: false });
    }
    let document = match board {
        Some(board) => for_choice(file, &old, Identified::of(board))?,
        None if carries_on(terminal, file, &old)? => return Ok(Chosen { document: old, is_afresh: false }),
        None if terminal.asks => {
            let choice = identify::ask(terminal, taken)?;
            let mut document = for_choice(file, &old, choice)?;
            // The user is starting afresh, so a look-alike that an earlier test card has led to goes.
            document.set("display.module", &quote(choice.board.config()?.setup.module.name))?;
            document
        }
        None => bail!(
            "no board has been set up yet, so --yes needs --board NAME; `lcmd setup --list` has the names"
        ),
    };
    Ok(Chosen { document, is_afresh: true })
}

/// Gives a display another I²C address, if that is the one that answers or is free.
pub fn settle_address(
    terminal: &Terminal,
    file: &TextFile,
    document: &mut Document,
    taken: &[Resource],
) -> Result<()> {
    let config = config_of(file, document)?;
    // Under --yes, an address that is in the file already is the user's word.
    let may_move = config.emulator.is_none() && (terminal.asks || document.text() != file.text);
    if let Some(own) = config.wiring.i2c.as_ref().filter(|_| may_move)
        && let Some(address) = identify::better_address(own, config.setup.module.i2c_addresses, taken)
    {
        say(&format!(
            "The address {:#04X} is silent or is taken, so this one gets {address:#04X}. A jumper on the board chooses it.",
            own.address
        ));
        document.set("wiring.address", &format!("{address:#04X}"))?;
    }
    Ok(())
}

fn table_of(connections: &[Connection]) -> Vec<String> {
    table::narrow_rows(connections)
        .into_iter()
        .flat_map(|(columns, remark)| marked(&columns, &remark))
        .collect()
}

/// The table comes last, so that it is on the screen with the question.
fn show_wiring(config: &Config, warnings: &[&String]) {
    say(
        "This is how it must be wired. \"Header\" counts the Pi's 40 pins, from the end nearest the SD card, with the odd \
         ones in the inner row. \"BCM\" is the same pin's GPIO number.",
    );
    let other_names: Vec<String> = connections::of_module(config)
        .iter()
        .filter(|connection| connection.number.is_none())
        .filter_map(|connection| {
            Some(format!("{} as {}", connection.name, connection.other_names()?.replace(", ", "/")))
        })
        .collect();
    if !other_names.is_empty() {
        say(&format!("Your board may mark {}.", other_names.join(", ")));
    }
    blank_line();
    cautions(config).iter().chain(warnings.iter().copied()).for_each(|caution| say_marked("! ", caution));
    let (module, others) = (connections::of_module(config), connections::of_other_parts(config));
    let all = table_of(&[&module[..], &others].concat());
    let tables =
        if fit(&all) || others.is_empty() { vec![all] } else { vec![table_of(&others), table_of(&module)] };
    for table in tables {
        blank_line();
        print(&table);
    }
}

/// Says whether the user has confirmed it. Until then no line is driven.
pub fn confirm_wiring(
    terminal: &Terminal,
    document: &Document,
    config: &Config,
    warnings: &[String],
) -> Result<bool> {
    let is_hat = merge::hat_of(document, config).is_some();
    let has_own_parts = config.vop.sensor.is_some() || config.light.backlight.is_some();
    let warnings: Vec<&String> = config.warnings.iter().chain(warnings).collect();
    let question = if config.emulator.is_some() {
        say("The emulator stands in for the display, so there is nothing to wire.");
        None
    } else if is_hat && !has_own_parts {
        say(
            "This board needs no wires. With the Pi switched off, it goes onto the header, starting at the end nearest the SD card.",
        );
        Some("Is it plugged in?")
    } else {
        show_wiring(config, &warnings);
        return Ok(terminal.confirm("Is it wired like this?", None)?);
    };
    warnings.iter().for_each(|warning| say_marked("! ", warning));
    Ok(question.map_or(Ok(true), |question| terminal.confirm(question, None))?)
}
