//! Putting a board's settings into the config that is there, and keeping what the user wrote.

use anyhow::{Result, anyhow};
use lcmd_lines::Interface;
use lcmd_text::{line_end_of, lines_with_ends};
use lcmd_toml::edit::{Document, is_within};
use lcmd_toml::{ConfigError, quote};

use super::boards::{AS_INSTALLED, BOARDS, Board, Kind};
use super::text_file::TextFile;
use crate::config::Config;

/// Starts the comment that says which board a config was made for. Several boards may have one module.
const BOARD_MARK: &str = "# lcmd setup --board ";

/// What suits one module only. On another, these could give too high a voltage, or a read that puts 5 V on the Pi.
const OF_THE_MODULE: [&str; 11] = [
    "display.width",
    "display.height",
    "display.negative",
    "controller",
    "wiring.readable",
    "vop.window",
    "vop.curve",
    "vop.trim",
    "vop.drift",
    "vop.output",
    "emulator",
];
const OF_THE_BUS: [&str; 13] =
    ["interface", "data", "e", "rw", "wr", "rd", "cs", "rs", "reset", "spi", "spi_speed", "i2c", "address"];
/// Where a board's file only makes a suggestion, which the user's own value overrules.
const MATTERS_OF_TASTE: [&str; 2] = ["display.rotate", "power"];

/// The config that the text gives. It is not on disk, so an error has no line number.
pub fn config_of(file: &TextFile, document: &Document) -> Result<Config, ConfigError> {
    Config::parse(&file.path, &file.encoded(document.text())).map_err(|error| {
        let place = format!("{}:", file.path.display());
        let after_place = error.0.strip_prefix(&place).unwrap_or(&error.0);
        ConfigError(
            after_place.trim_start_matches(|c: char| c.is_ascii_digit() || ": ".contains(c)).to_owned(),
        )
    })
}

fn values_of(text: &str) -> Result<Vec<(String, String)>> {
    Ok(Document::new(text)?.values().map(|(path, value)| (path.to_owned(), value.to_owned())).collect())
}

fn has_module_of(document: &Document, board: &Board) -> bool {
    board.config().is_ok_and(|config| document.has_value("display.module", &quote(config.setup.module.name)))
}

fn is_on_emulator(document: &Document) -> bool {
    document.has_value("wiring.interface", "'emulator'")
}

fn marked_board(document: &Document) -> Option<Board> {
    let name = lines_with_ends(document.text()).find_map(|line| bare(line).strip_prefix(BOARD_MARK))?;
    BOARDS.into_iter().find(|board| board.name == name)
}

/// The boards that a config is taken to be for. One without a mark goes by which board's values it has most of.
pub fn boards_of(document: &Document) -> Vec<Board> {
    if let Some(board) = marked_board(document).filter(|board| has_module_of(document, board)) {
        return vec![board];
    }
    if is_on_emulator(document)
        && !["wiring.rs", "wiring.spi", "wiring.i2c"].iter().any(|key| document.has(key))
    {
        return Vec::new();
    }
    let likeness = |board: &Board| -> i32 {
        let values = values_of(board.text).unwrap_or_default();
        values.iter().map(|(path, value)| if document.has_value(path, value) { 1 } else { -1 }).sum()
    };
    let mut boards: Vec<Board> = BOARDS.into_iter().filter(|board| has_module_of(document, board)).collect();
    let best = boards.iter().map(likeness).max();
    boards.retain(|board| Some(likeness(board)) == best);
    // The plain board before a HAT that has the same settings.
    boards.sort_by_key(|board| board.kind == Kind::Hat);
    boards
}

fn bare(line: &str) -> &str {
    line.trim_start_matches('\u{feff}').trim()
}

fn is_heading_or_blank(line: &str) -> bool {
    bare(line).is_empty() || bare(line).starts_with('[') && bare(line).ends_with(']')
}

/// The text without the keys and comments that came unchanged from the board's file.
fn own_lines(text: &str, old_board: &str) -> String {
    let is_boards =
        |line: &str| bare(line).starts_with(BOARD_MARK) || old_board.lines().any(|own| own == bare(line));
    let lines = lines_with_ends(text.trim_start_matches('\u{feff}'));
    lines.filter(|line| is_heading_or_blank(line) || !is_boards(line)).collect()
}

/// The board's file under its mark, with the byte-order mark and line ends of the text that it replaces.
fn in_style_of(old: &str, board: &Board, text: &str) -> String {
    let byte_order_mark = if old.starts_with('\u{feff}') { "\u{feff}" } else { "" };
    format!("{byte_order_mark}{BOARD_MARK}{}\n{text}", board.name).replace('\n', line_end_of(old))
}

/// A `[backlight]` of an LCD names its transistor, and that of an OLED must not.
fn drop_unsuited_backlight(document: &mut Document, board: &Board) -> Result<()> {
    let is_oled = board.config()?.has_light();
    let has_output = ["line", "pwm", "device"].iter().any(|key| document.has(&format!("backlight.{key}")));
    if is_oled == has_output {
        document.comment_out("backlight")?;
    }
    Ok(())
}

/// `keeps_wires` leaves the user's own lines and address in force.
fn with_board(mut document: Document, board: &Board, keeps_wires: bool) -> Result<Document> {
    if !keeps_wires {
        for key in OF_THE_BUS {
            document.comment_out(&format!("wiring.{key}"))?;
        }
    }
    for (path, value) in values_of(board.text)? {
        let is_users_choice = MATTERS_OF_TASTE.iter().any(|outer| is_within(&path, outer))
            || is_within(&path, "wiring") && path != "wiring.interface"
            || is_within(&path, "buttons") && board.kind != Kind::Hat;
        if !(is_users_choice && document.has(&path)) {
            document.set(&path, &value)?;
        }
    }
    Ok(document)
}

/// The config for another board than before.
fn switched(file: &TextFile, old: &Document, board: &Board) -> Result<Document> {
    let old_board = marked_board(old).or(boards_of(old).first().copied());
    // A config that was adapted by hand may still have the comments that it was installed with.
    let own = own_lines(&own_lines(old.text(), AS_INSTALLED), old_board.map_or("", |board| board.text));
    if lines_with_ends(&own).all(is_heading_or_blank) {
        return Ok(Document::new(&in_style_of(old.text(), board, board.text))?);
    }
    let description: String =
        board.text.lines().take_while(|line| line.starts_with('#')).map(|line| format!("{line}\n")).collect();
    let mut document = Document::new(&(in_style_of(old.text(), board, &description) + &own))?;
    if !has_module_of(old, board) {
        OF_THE_MODULE.iter().try_for_each(|path| document.comment_out(path))?;
        drop_unsuited_backlight(&mut document, board)?;
    }
    if is_on_emulator(&document) {
        document.comment_out("wiring.interface")?;
    }
    let old_bus = config_of(file, old).ok().map(|config| config.setup.interface);
    if old_bus == Some(board.config()?.setup.interface) && board.kind != Kind::Hat {
        let with_own_wires = with_board(document.clone(), board, true)?;
        if config_of(file, &with_own_wires).is_ok() {
            return Ok(with_own_wires);
        }
    }
    with_board(document, board, false)
}

/// The config for this board. One that is for it already keeps every value.
pub fn for_board(file: &TextFile, old: &Document, board: &Board) -> Result<Document> {
    let mut document = if boards_of(old).contains(board) { old.clone() } else { switched(file, old, board)? };
    let config = config_of(file, &document).map_err(|why| {
        let path = file.path.display();
        ConfigError(format!(
            "a setting of yours in {path} does not go with {}, so change or remove it: {why}",
            board.name
        ))
    })?;
    if config.emulator.is_some() {
        document.set("wiring.interface", &quote(config.setup.interface.name()))?;
        // On the emulator a config needs no lines.
        if config_of(file, &document).is_err() {
            document = with_board(document, board, true)?;
        }
    }
    Ok(document)
}

/// Moves an OLED from I²C to SPI, or back.
pub fn move_to_bus(document: &mut Document, bus: Interface) -> Result<()> {
    let (going, coming): (&[&str], &[(&str, &str)]) = match bus {
        Interface::Spi => {
            (&["i2c", "address"], &[("spi", "\"/dev/spidev0.0\""), ("rs", "22"), ("reset", "17")])
        }
        _ => (&["spi", "spi_speed", "rs"], &[("i2c", "\"/dev/i2c-1\"")]),
    };
    document.set("wiring.interface", &quote(bus.name()))?;
    going.iter().try_for_each(|key| document.comment_out(&format!("wiring.{key}")))?;
    for (key, value) in coming {
        let path = format!("wiring.{key}");
        if !document.has(&path) {
            document.set(&path, value)?;
        }
    }
    Ok(())
}

/// The file as a document. If it is not TOML, the error is the one that the daemon would give.
pub fn document_of(file: &TextFile) -> Result<Document> {
    Document::new(&file.text).map_err(|error| match Config::parse(&file.path, &file.encoded(&file.text)) {
        Err(why) => ConfigError(format!("{why}. Mend that, or move the file aside to start afresh")).into(),
        Ok(_) => anyhow!("cannot edit {}: {error}", file.path.display()),
    })
}

/// Whether nobody has chosen a module yet.
pub fn is_as_installed(document: &Document) -> bool {
    let has_installed_module = document.has_value("display.module", "'ds12864a-2'");
    let is_tried_out = document.has("emulator") || !boards_of(document).is_empty();
    !document.has("display.module") || is_on_emulator(document) && has_installed_module && !is_tried_out
}
