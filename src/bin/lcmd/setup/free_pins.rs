//! Keeping a config's wires off pins that something else has.

use anyhow::{Result, bail};
use lcmd_panel::bus::gpio::{Signal, Wire, header};
use lcmd_toml::edit::Document;

use super::boards::Board;
use super::merge::{self, config_of};
use super::pager::{blank_line, say, say_marked};
use super::terminal::{Stopped, Terminal};
use crate::boot::needs::Need;
use crate::pins::{self, Clash, MaybeBoard, Owners, Use};
use crate::text_file::TextFile;
use lcmd::config::Config;

const BOOT_PULL: Use = Use::BootLevel { is_driven: false };

/// Has a wire's key name another line. For `wiring.data[3]` that is the whole list.
fn set_line(document: &mut Document, config: &Config, moved: &Wire, line: u32) -> Result<()> {
    let Some((key, _)) = moved.key.split_once('[') else {
        return Ok(document.set(&moved.key, &line.to_string())?);
    };
    let of_list = config.all_wires().into_iter().filter(|wire| wire.key.starts_with(&format!("{key}[")));
    let line_of = |wire: &Wire| if wire == moved { Some(line) } else { pins::line_of(config, wire) };
    let lines: Vec<String> = of_list.filter_map(line_of).map(|line| line.to_string()).collect();
    Ok(document.set(key, &format!("[{}]", lines.join(", ")))?)
}

fn pin_of(line: u32) -> String {
    format!("BCM {line} (pin {})", header::pin(line).unwrap_or_default())
}

/// A warning for each of a HAT's keys that no config names, and that is on a pin of something else.
fn warn_of_spare_keys(hat: Board, owners: &Owners) -> Vec<String> {
    let warning = |(key, line): &(&str, u32)| {
        let owner = owners.all.iter().find(|owner| owner.line == *line && owner.used_as != BOOT_PULL)?;
        Some(format!(
            "{key} shorts {} to ground, and that is taken by {owner}. Unless it is meant for that, never press it.",
            pin_of(*line)
        ))
    };
    hat.spare_keys().iter().filter_map(warning).collect()
}

/// A config with no clash left.
struct Way {
    document: Document,
    /// What has changed, a line each.
    steps: Vec<String>,
}

fn move_spi_to_lines(way: &mut Way, config: &Config, owners: &Owners) -> Result<()> {
    let mut keys = vec!["wiring.clock", "wiring.mosi"];
    // An ST7920's select has been tied to 5 V, perhaps with solder, and can stay so.
    if config.setup.module.spi.has_rs_line {
        keys.push("wiring.cs");
    }
    let lines = owners.free_lines(config, Signal::Clock);
    if lines.len() < keys.len() {
        bail!("SPI on other pins takes {} that are free. {}", keys.len(), owners.how_to_free_lines(config));
    }
    way.document.comment_out("wiring.spi")?;
    for (key, line) in keys.into_iter().zip(lines) {
        way.document.set(key, &line.to_string())?;
        way.steps.push(format!("{key}: {}, in place of the Pi's own SPI", pin_of(line)));
    }
    Ok(())
}

/// The error says why there is none.
fn find_way(file: &TextFile, document: &Document, owners: &Owners, clashes: &[Clash]) -> Result<Way> {
    let mut way = Way { document: document.clone(), steps: Vec::new() };
    let config = config_of(file, document)?;
    let is_hat = merge::hat_of(document, &config).is_some();
    let mut clashes: Vec<&Clash> = clashes.iter().collect();
    // It has the fewest lines to choose from.
    clashes.sort_by_key(|clash| clash.wire.as_ref().is_none_or(|wire| wire.signal != Signal::Read));
    for (index, Clash { owner, wire, wanted_for }) in clashes.iter().enumerate() {
        let config = config_of(file, &way.document)?;
        let is_for_spi = wanted_for == Need::Spi.name();
        match wire {
            // It has left the bus for an earlier clash.
            None if is_for_spi && config.wiring.spi.is_none() => {}
            None if owner.used_as == Use::SpiChip
                && !is_hat
                && pins::can_share_spi(&config)
                && owners.all.iter().filter(|own| own.used_as == Use::SpiChip).count() == 1 =>
            {
                let device = if owner.line == 8 { "/dev/spidev0.1" } else { "/dev/spidev0.0" };
                way.document.set("wiring.spi", &lcmd_toml::quote(device))?;
                way.steps.push(format!("wiring.spi: to {device}, the other chip select"));
            }
            None if is_for_spi && !is_hat => move_spi_to_lines(&mut way, &config, owners)?,
            None if wanted_for == "PWM" => {
                bail!(
                    "PWM can be on other pins: put a line such as dtoverlay=pwm,pin=12,func=4 into config.txt, and run this again."
                )
            }
            None if matches!(owner.used_as, Use::I2cChip { .. }) => {
                bail!("It has this display's address. Take that line out, and reboot.")
            }
            None => bail!(
                "{wanted_for} cannot move to other pins, so {} must. Move its wire, give its overlay the new pin, and reboot. \
                 For a power button the line is then like dtoverlay=gpio-shutdown,gpio_pin=17; `dtoverlay -h NAME` has those of others.",
                owner.what
            ),
            Some(wire) if is_hat && wire.signal == Signal::Button => {
                way.document.comment_out(&wire.key)?;
                way.steps.push(format!(
                    "{}: left out. Never press it, since it still shorts that pin to ground",
                    wire.key
                ));
            }
            Some(_) if is_hat => {
                bail!("This board's pins are fixed, so it cannot be used beside {}.", owner.what)
            }
            Some(wire) => {
                let Some(line) = owners.free_lines(&config, wire.signal).first().copied() else {
                    bail!(
                        "There are too few free pins, by {}. {} An I²C display needs no pin of its own.",
                        clashes.len() - index,
                        owners.how_to_free_lines(&config)
                    );
                };
                set_line(&mut way.document, &config, wire, line)?;
                way.steps.push(format!("{}: from {} to {}", wire.key, pin_of(owner.line), pin_of(line)));
            }
        }
    }
    Ok(way)
}

/// Asks about each board that the user may have, if that matters to this config.
pub fn ask_about_boards(terminal: &Terminal, config: &Config, owners: &mut Owners) -> Result<()> {
    let matters = |board: &mut MaybeBoard| terminal.asks && !board.lines_in(config).is_empty();
    for board in owners.maybe.extract_if(.., matters).collect::<Vec<MaybeBoard>>() {
        say(&format!("Several sound cards have your overlay ({}), and one uses more pins.", board.source));
        if terminal.confirm(&format!("Is yours a {}?", board.name), Some(false))? {
            owners.add_board(&board);
        }
    }
    Ok(())
}

/// Gives the config with no clash, or fails. `may_move` is `--free-pins`.
pub fn settle(
    terminal: &Terminal,
    file: &TextFile,
    document: Document,
    owners: &Owners,
    may_move: bool,
) -> Result<Document> {
    let saved = merge::saved_config(file).ok().filter(|saved| saved.emulator.is_none());
    let is_in_use = |clash: &Clash| {
        saved.as_ref().is_some_and(|saved| match &clash.wire {
            Some(wire) => saved.all_wires().contains(&wire),
            None => clash.wanted_for == Need::Spi.name() && saved.wiring.spi.is_some(),
        })
    };
    let config = config_of(file, &document)?;
    let hat = merge::hat_of(&document, &config);
    // Such a line of config.txt may well be there for this very wire, and lcmd works with it.
    let is_harmless = |clash: &Clash| {
        let used_as = clash.owner.used_as;
        used_as.is_boot_level() && is_in_use(clash) || used_as == BOOT_PULL && hat.is_some()
    };
    let (harmless, mut clashes): (Vec<Clash>, Vec<Clash>) =
        owners.clashes_with(&config).into_iter().partition(is_harmless);
    // What is left of a clash between panels is for the comparison of their configs.
    clashes.retain(|clash| {
        clash.owner.used_as != Use::Panel || clash.wire.is_some() && (terminal.asks || may_move)
    });
    let spare_keys = hat.map(|hat| warn_of_spare_keys(hat, owners)).unwrap_or_default();
    for remark in owners.mention_unknown().into_iter().chain(pins::describe(&harmless)).chain(spare_keys) {
        blank_line();
        say_marked("! ", &remark);
    }
    if clashes.is_empty() {
        return Ok(document);
    }
    let taken = pins::describe(&clashes);
    let way = match find_way(file, &document, owners, &clashes) {
        Ok(way) if terminal.asks || may_move => way,
        Ok(_) => bail!(
            "{} Give --free-pins to use others, or leave --yes out to be asked. Nothing was changed.",
            taken.join(" ")
        ),
        Err(why) => bail!("{} {why} Nothing was changed.", taken.join(" ")),
    };
    say("Something else on this Pi has pins that this display would use:");
    taken.iter().for_each(|sentence| say_marked("! ", sentence));
    say("This would keep clear of them:");
    way.steps.iter().for_each(|step| say_marked("    ", step));
    let are_wired = clashes.iter().any(is_in_use);
    if are_wired {
        say("Your wires are on the old pins. They must be moved, with the Pi switched off.");
    }
    if may_move || terminal.confirm("Use the free pins?", Some(!are_wired))? {
        return Ok(way.document);
    }
    if are_wired && document.text() == file.text {
        return Ok(document);
    }
    say("If that hardware is gone, take its lines out of config.txt, and reboot.");
    Err(Stopped.into())
}
