//! Putting a board's settings into the config that is there, and keeping what the user wrote.

use anyhow::{Result, anyhow};
use lcmd_lines::Interface;
use lcmd_panel::Contrast;
use lcmd_text::{line_end_of, lines_with_ends};
use lcmd_toml::edit::{Document, is_within};
use lcmd_toml::{ConfigError, quote};

use super::boards::{BOARDS, Board, Kind};
use super::buttons::turn_joystick;
use super::emulated;
use crate::text_file::{TextFile, bytes_of};
use lcmd::config::{AS_INSTALLED, Config};

/// Starts the comment that says which board a config was made for. Several boards may have one module.
const BOARD_MARK: &str = "# lcmd setup --board ";

/// What suits one module only. On another, these could give too high a voltage, or a read that puts 5 V on the Pi.
const OF_THE_MODULE: [&str; 12] = [
    "display.connector",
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
/// The keys of `[wiring]` that name the bus and, after the first, its pins.
const OF_THE_BUS: [&str; 15] = [
    "interface",
    "data",
    "e",
    "rw",
    "wr",
    "rd",
    "clock",
    "mosi",
    "cs",
    "rs",
    "reset",
    "spi",
    "spi_speed",
    "i2c",
    "address",
];
/// Where a board's file only makes a suggestion, which the user's own value overrules.
const MATTERS_OF_TASTE: [&str; 2] = ["display.rotate", "power"];

/// The config as the file had it when it was read.
pub fn saved_config(file: &TextFile) -> Result<Config, ConfigError> {
    Config::parse(&file.path, &bytes_of(&file.text))
}

/// The config that the text gives. It is not on disk, so an error has no line number.
pub fn config_of(file: &TextFile, document: &Document) -> Result<Config, ConfigError> {
    Config::parse(&file.path, &bytes_of(document.text()))
        .map_err(|error| ConfigError::Unusable(error.why().to_owned()))
}

fn values_of(text: &str) -> Result<Vec<(String, String)>> {
    Ok(Document::new(text)?.values().map(|(path, value)| (path.to_owned(), value.to_owned())).collect())
}

/// The config's board, if that only has to be plugged on.
pub fn hat_of(document: &Document, config: &Config) -> Option<Board> {
    boards_of(document).first().copied().filter(|board| board.is_plugged_on(config))
}

pub fn has_module_of(document: &Document, board: &Board) -> bool {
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
    // The test card can lead to another OLED than the board was sold as.
    let has_oled = || BOARDS.iter().any(|board| board.kind == Kind::Oled && has_module_of(document, board));
    let still_holds =
        |board: &Board| has_module_of(document, board) || board.kind == Kind::Oled && has_oled();
    if let Some(board) = marked_board(document).filter(still_holds) {
        return vec![board];
    }
    if is_on_emulator(document)
        && !["wiring.rs", "wiring.spi", "wiring.clock", "wiring.i2c"].iter().any(|key| document.has(key))
    {
        return Vec::new();
    }
    let likeness = |board: &Board| -> i32 {
        let values = values_of(board.text).unwrap_or_default();
        values.iter().map(|(path, value)| if document.has_value(path, value) { 1 } else { -1 }).sum()
    };
    let mut boards: Vec<Board> = BOARDS.into_iter().filter(|board| has_module_of(document, board)).collect();
    // In a tie, the board that is named after the module.
    boards.sort_by_key(|board| (-likeness(board), !document.has_value("display.module", &quote(board.name))));
    // A HAT may have just the settings of that one.
    let best = boards.first().and_then(|board| values_of(board.text).ok());
    boards.retain(|board| values_of(board.text).ok() == best);
    boards
}

fn bare(line: &str) -> &str {
    line.trim_start_matches('\u{feff}').trim()
}

fn is_heading_or_blank(line: &str) -> bool {
    bare(line).is_empty() || bare(line).starts_with('[') && bare(line).ends_with(']')
}

/// A key that the set-up has added to a user's file lacks the comment that it has in the board's.
fn is_copy(line: &str, original: &str) -> bool {
    line == original || original.split_once(" #").is_some_and(|(code, _)| line == code.trim_end())
}

/// The text without the keys and comments that came unchanged from the board's file.
fn own_lines(text: &str, old_board: &str) -> String {
    let is_boards = |line: &str| {
        bare(line).starts_with(BOARD_MARK) || old_board.lines().any(|own| is_copy(bare(line), own))
    };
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
    let is_oled = board.config()?.setup.module.contrast == Contrast::Brightness;
    let has_output = ["line", "pwm", "device"].iter().any(|key| document.has(&format!("backlight.{key}")));
    if is_oled == has_output {
        document.comment_out("backlight")?;
    }
    Ok(())
}

fn bus_keys() -> impl Iterator<Item = String> {
    OF_THE_BUS.into_iter().map(|key| format!("wiring.{key}"))
}

/// Sets all that the board's file has, apart from its wiring.
fn add_settings(document: &mut Document, board: &Board) -> Result<()> {
    for (path, value) in values_of(board.text)? {
        let is_users_choice = MATTERS_OF_TASTE.iter().any(|outer| is_within(&path, outer))
            || is_within(&path, "buttons") && board.kind != Kind::Hat;
        if !(is_within(&path, "wiring") || is_users_choice && document.has(&path)) {
            document.set(&path, &value)?;
        }
    }
    Ok(())
}

/// Sets those keys of `from`'s wiring that are wanted, and that the document lacks.
fn add_wiring(document: &mut Document, from: &str, is_wanted: impl Fn(&str) -> bool) -> Result<()> {
    for (path, value) in values_of(from)? {
        if is_within(&path, "wiring") && is_wanted(&path) && !document.has(&path) {
            document.set(&path, &value)?;
        }
    }
    Ok(())
}

/// A config for a board, and what became of the user's own pins.
pub struct Merged {
    pub document: Document,
    /// The config had pins of the user's choice, and now has the board's.
    pub has_lost_pins: bool,
}

/// The wires stay where they are, also those on the old board's usual pins. Only the selects go with the module.
fn with_old_wires(
    mut document: Document,
    old: &Document,
    old_config: &Config,
    board: &Board,
) -> Result<Document> {
    let (module, old_setup) = (board.config()?.setup.module, &old_config.setup);
    let bus = old_setup.interface;
    let has_same_selects = old_setup.spi_on_lines || old_setup.module.selects.lines == module.selects.lines;
    add_wiring(&mut document, old.text(), |path| {
        bus_keys().any(|key| key == path) && (has_same_selects || path != "wiring.cs")
    })?;
    add_wiring(&mut document, board.text, |path| {
        ["wiring.cs", "wiring.rs"].contains(&path) && bus != Interface::I2c
            || path == "wiring.reset" && module.needs_early_reset
    })?;
    // An ST7920 has done without one, and no board's file has one for SPI.
    if old_setup.spi_on_lines && module.spi.has_rs_line && !document.has("wiring.cs") {
        document.set("wiring.cs", "16")?;
    }
    document.set("wiring.interface", &quote(bus.name()))?;
    let address = old_config.wiring.i2c.as_ref().map(|i2c| i2c.address);
    for (key, is_unsuited) in [
        ("wiring.address", address.is_some_and(|address| !module.i2c_addresses.contains(&address))),
        ("wiring.reset", !module.has_reset_pin()),
        ("wiring.rs", !module.has_rs_line(bus)),
        ("wiring.spi_speed", old_setup.spi_hertz > module.spi.max_hertz),
    ] {
        if is_unsuited {
            document.comment_out(key)?;
        }
    }
    Ok(document)
}

/// The config for another board than before.
fn switched(file: &TextFile, old: &Document, board: &Board, bus: Interface) -> Result<Merged> {
    let old_board = marked_board(old).or(boards_of(old).first().copied());
    // A config that was adapted by hand may still have the comments that it was installed with.
    let own = own_lines(&own_lines(old.text(), AS_INSTALLED), old_board.map_or("", |board| board.text));
    if lines_with_ends(&own).all(is_heading_or_blank) {
        return Ok(Merged {
            document: Document::new(&in_style_of(old.text(), board, board.text))?,
            has_lost_pins: false,
        });
    }
    let description: String =
        board.text.lines().take_while(|line| line.starts_with('#')).map(|line| format!("{line}\n")).collect();
    let mut document = Document::new(&(in_style_of(old.text(), board, &description) + &own))?;
    if !has_module_of(old, board) {
        OF_THE_MODULE.iter().try_for_each(|path| document.comment_out(path))?;
        drop_unsuited_backlight(&mut document, board)?;
    }
    add_settings(&mut document, board)?;

    let has_own_pins = bus_keys().skip(1).any(|key| document.has(&key));
    if has_own_pins
        && board.kind != Kind::Hat
        && let Ok(old_config) = config_of(file, old)
        && old_config.setup.interface == bus
    {
        let document = with_old_wires(document, old, &old_config, board)?;
        return Ok(Merged { document, has_lost_pins: false });
    }
    bus_keys().try_for_each(|key| document.comment_out(&key))?;
    add_wiring(&mut document, board.text, |_| true)?;
    Ok(Merged { document, has_lost_pins: has_own_pins })
}

/// Blames the old file's own line, if the fault was there before.
fn explain(file: &TextFile, board: &Board, why: ConfigError) -> ConfigError {
    match saved_config(file) {
        Err(own) if own.why() == why.why() => own,
        _ => ConfigError::Unusable(format!(
            "a setting of yours in {} does not go with {}, so change or remove it: {why}",
            file.path.display(),
            board.name
        )),
    }
}

/// The config for this board, on its usual bus unless another is given. One that is for it already keeps every value.
pub fn for_board(file: &TextFile, old: &Document, board: &Board, bus: Option<Interface>) -> Result<Merged> {
    let old = &emulated::undone(old)?;
    let mut merged = if boards_of(old).contains(board) {
        Merged { document: old.clone(), has_lost_pins: false }
    } else {
        switched(file, old, board, bus.unwrap_or(board.config()?.setup.interface))?
    };
    let document = &mut merged.document;
    // Only the wiring's table goes by it, and that must be right for whoever names this board.
    if let Some((key, value)) = values_of(board.text)?.iter().find(|(key, _)| key == "display.connector") {
        document.set(key, value)?;
    }
    let config = config_of(file, document).map_err(|why| explain(file, board, why))?;
    if !boards_of(old).contains(board) {
        turn_joystick(file, document)?;
    }
    if is_on_emulator(old) {
        // It was not found by looking at real glass.
        document.comment_out("vop.trim")?;
    }
    if let Some(bus) = bus.filter(|bus| *bus != config.setup.interface) {
        move_to_bus(document, bus)?;
    } else if config.emulator.is_some() {
        document.set("wiring.interface", &quote(config.setup.interface.name()))?;
    }
    Ok(merged)
}

/// Moves an OLED from I²C to SPI, or back.
fn move_to_bus(document: &mut Document, bus: Interface) -> Result<()> {
    let (going, coming): (&[&str], &[(&str, &str)]) = match bus {
        Interface::Spi => {
            (&["i2c", "address"], &[("spi", "\"/dev/spidev0.0\""), ("rs", "22"), ("reset", "17")])
        }
        _ => (&["spi", "spi_speed", "clock", "mosi", "cs", "rs"], &[("i2c", "\"/dev/i2c-1\"")]),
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
    Document::new(&file.text).map_err(|error| match saved_config(file) {
        Err(why) => {
            ConfigError::Unusable(format!("{why}. Mend that, or move the file aside to start afresh")).into()
        }
        Ok(_) => anyhow!("cannot edit {}: {error}", file.path.display()),
    })
}

/// Whether nobody has chosen a module yet.
pub fn is_as_installed(document: &Document) -> bool {
    let has_installed_module = document.has_value("display.module", "'ds12864a-2'");
    let is_tried_out = document.has("emulator") || !boards_of(document).is_empty();
    !document.has("display.module") || is_on_emulator(document) && has_installed_module && !is_tried_out
}
