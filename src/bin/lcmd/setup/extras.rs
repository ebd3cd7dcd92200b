//! The questions about what a board's file leaves open: a reset pin, a backlight, buttons, and when it is lit.
//!
//! Each is asked only while the config says nothing of it, and Enter alone leaves it so.

use anyhow::Result;
use lcmd_panel::Contrast;
use lcmd_panel::bus::gpio::Signal;
use lcmd_toml::edit::Document;

use super::boards::Kind;
use super::choices::Choice;
use super::merge::{self, config_of};
use super::pager::say;
use super::terminal::Terminal;
use crate::pins::Owners;
use crate::text_file::TextFile;
use crate::wiring::connections::is_switched_on_high_side;
use lcmd::config::Config;

/// A key, and how many lines it takes.
type Wanted = (&'static str, usize);

const NIGHT: (&str, &str) = ("power.sleep_between", "[\"23:00\", \"07:00\"]");
const IDLE: (&str, &str) = ("power.sleep_after", "\"10min\"");

struct Extras<'a> {
    terminal: &'a Terminal,
    file: &'a TextFile,
    owners: &'a Owners,
    document: &'a mut Document,
}

impl Extras<'_> {
    fn config(&self) -> Result<Config> {
        Ok(config_of(self.file, self.document)?)
    }

    /// Says whether there were enough.
    fn give_lines(&mut self, wanted: &[Wanted], signal: Signal) -> Result<bool> {
        let free = self.owners.free_lines(&self.config()?, signal);
        let needed: usize = wanted.iter().map(|(_, count)| count).sum();
        if free.len() < needed {
            say(&format!(
                "That takes {needed} of the Pi's pins, with {} left, so it is left out. {}",
                free.len(),
                self.owners.how_to_free_lines(&self.config()?)
            ));
            return Ok(false);
        }
        let mut free = free.iter().map(u32::to_string);
        for (key, count) in wanted {
            let lines = free.by_ref().take(*count).collect::<Vec<String>>().join(", ");
            self.document.set(key, &if *count == 1 { lines } else { format!("[{lines}]") })?;
        }
        Ok(true)
    }

    fn ask_about_reset(&mut self, config: &Config) -> Result<()> {
        if config.wiring.i2c.is_some()
            && config.setup.module.has_reset_pin()
            && !config.setup.reset_wired
            && self.terminal.confirm("Does it also have a pin marked RES or RST?", Some(false))?
        {
            self.give_lines(&[("wiring.reset", 1)], Signal::Reset)?;
        }
        Ok(())
    }

    fn ask_about_backlight(&mut self, config: &Config) -> Result<()> {
        let module = &config.setup.module;
        if module.backlight().is_none() || config.light.backlight.is_some() {
            return Ok(());
        }
        say(
            "The backlight can be wired to be always on. For lcmd to switch it off when the display sleeps, you need a transistor.",
        );
        if self.terminal.confirm("Shall lcmd switch the backlight?", Some(false))?
            && self.give_lines(&[("backlight.line", 1)], Signal::Backlight)?
            && is_switched_on_high_side(module)
        {
            self.document.set("backlight.active_low", "true")?;
        }
        Ok(())
    }

    fn ask_about_buttons(&mut self, config: &Config) -> Result<()> {
        const ENTER: Wanted = ("buttons.enter", 1);
        const FOUR: &[Wanted] = &[("buttons.up", 1), ("buttons.down", 1), ENTER, ("buttons.escape", 1)];
        let choices: [Choice<&[Wanted]>; 4] = [
            Choice::new("none", "none", &[][..]).or_typed("no nothing neither"),
            Choice::new("one", "one button, which wakes it and acknowledges a message", &[ENTER][..])
                .or_typed("buttons yes y"),
            Choice::new("four", "four buttons: up, down, enter and escape", FOUR).or_typed("yes y"),
            Choice::new(
                "knob",
                "a knob that turns and clicks (a rotary encoder)",
                &[("buttons.encoder", 2), ENTER][..],
            )
            .or_typed("ky-040 yes y"),
        ];
        if config.buttons.is_none() {
            let question = "Do you want buttons or a knob? They turn the status pages and work the menu.";
            let wanted = self.terminal.choose_or_first(question, &choices)?;
            self.give_lines(wanted, Signal::Button)?;
        }
        Ok(())
    }

    fn ask_about_hours(&mut self, config: &Config) -> Result<()> {
        if config.idle.sleep_after.is_some() || config.idle.sleep_between.is_some() {
            return Ok(());
        }
        let is_oled = config.setup.module.contrast == Contrast::Brightness;
        let dimming = if config.idle.dim_after.is_some() { ", but dimmed while idle" } else { "" };
        let wear = if is_oled { "; an OLED then wears out soonest" } else { "" };
        let waking = if config.buttons.is_some() { "a button or a new picture" } else { "a new picture" };
        let choices: [Choice<&[(&str, &str)]>; 4] = [
            Choice::new("always", &format!("always{dimming}{wear}"), &[][..]),
            Choice::new("day", "by day: it sleeps from 23:00 to 07:00", &[NIGHT][..])
                .or_typed("night daytime"),
            Choice::new("used", &format!("when it is used: for 10 minutes after {waking}"), &[IDLE][..])
                .or_typed("idle"),
            Choice::new("both", "both: when it is used, and not at night", &[IDLE, NIGHT][..]),
        ];
        for (key, value) in self.terminal.choose_or_first("When should the display be lit?", &choices)? {
            let before = self.document.clone();
            self.document.set(key, value)?;
            if let Err(why) = self.config() {
                say(&format!("{key} is left out, since a setting of yours does not go with it: {why}"));
                *self.document = before;
            }
        }
        Ok(())
    }
}

pub fn ask(terminal: &Terminal, file: &TextFile, document: &mut Document, owners: &Owners) -> Result<()> {
    let is_hat = merge::boards_of(document).first().is_some_and(|board| board.kind == Kind::Hat);
    let mut extras = Extras { terminal, file, owners, document };
    let config = extras.config()?;
    if config.emulator.is_some() {
        return Ok(());
    }
    if !is_hat && owners.free_lines(&config, Signal::Button).is_empty() {
        say(&format!("No pin is left for buttons or the like. {}", owners.how_to_free_lines(&config)));
    } else if !is_hat {
        extras.ask_about_reset(&config)?;
        extras.ask_about_backlight(&config)?;
        extras.ask_about_buttons(&config)?;
    }
    extras.ask_about_hours(&extras.config()?)
}
