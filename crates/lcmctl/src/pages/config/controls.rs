//! `[[menu]]` and `[[button]]`.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use lcmd_toml::{Item, Result, Table, section};

use super::keys::{command_line, not_printed};
use crate::menu::Key;
use crate::pages::controls::jobs::Job;
use crate::pages::controls::logind::Power;
use crate::pages::controls::settings::Setting;
use crate::pages::program::CommandLine;

const MAX_DEPTH: usize = 8;
/// More could not be found with a button.
const MAX_ITEMS: usize = 256;

#[derive(Clone, Debug)]
pub enum Action {
    Run(Job),
    Adjust(Setting),
    /// Until the next press.
    Sleep,
    Submenu(Arc<[Entry]>),
    /// Opens the `[[menu]]`.
    MainMenu,
}

/// An item of a menu, or what a button does.
#[derive(Clone, Debug)]
pub struct Entry {
    pub label: String,
    pub action: Action,
    /// What to ask first.
    pub question: Option<String>,
}

#[derive(Clone, Debug)]
pub struct Binding {
    pub key: Key,
    /// `None` for a short press.
    pub hold: Option<Duration>,
    pub entry: Entry,
}

#[derive(Clone, Copy)]
enum ReadyMade {
    Power(Power),
    Adjust(Setting),
    Sleep,
    MainMenu,
}

impl ReadyMade {
    const NAMES: [(&str, Self); 6] = [
        ("poweroff", Self::Power(Power::Off)),
        ("reboot", Self::Power(Power::Reboot)),
        ("contrast", Self::Adjust(Setting::Contrast)),
        ("backlight", Self::Adjust(Setting::Backlight)),
        ("sleep", Self::Sleep),
        ("menu", Self::MainMenu),
    ];

    fn label_and_action(self) -> (&'static str, Action) {
        match self {
            Self::Power(power @ Power::Off) => ("Shut down", Action::Run(Job::Power(power))),
            Self::Power(power @ Power::Reboot) => ("Restart", Action::Run(Job::Power(power))),
            Self::Adjust(setting @ Setting::Contrast) => ("Contrast", Action::Adjust(setting)),
            Self::Adjust(setting @ Setting::Backlight) => ("Backlight", Action::Adjust(setting)),
            Self::Sleep => ("Sleep", Action::Sleep),
            Self::MainMenu => ("Menu", Action::MainMenu),
        }
    }
}

not_printed!(ReadyMade, Entry, Key);

section! {
    struct EntryKeys(item, directory: &Path) {
        label: Option<String> = item.word()?, or None;
        command: Option<CommandLine> = command_line(&item, directory)?, or None;
        action: Option<ReadyMade> = item.choice(&ReadyMade::NAMES)?, or None;
        timeout: Option<Duration> = item.only_if(command.is_some(), "only a command has a timeout")?.period()?, or None;
        confirm: Option<String> = item.word()?, or None;
    }
}

section! {
    struct ButtonKeys(item) {
        name: Key = item.choice(&Key::NAMES)?, or item.required(r#""escape""#)?;
        hold: Option<Duration> = item.duration(Duration::from_millis(200)..=Duration::from_secs(60))?, or None;
    }
}

/// `choices` are the keys of which this kind of section has one.
fn entry(table: &Table<'_>, directory: &Path, items: Option<Vec<Entry>>, choices: &str) -> Result<Entry> {
    let EntryKeys { label, command, action, timeout, confirm } = EntryKeys::read(table, directory)?;
    let (own_label, action) = match (command, action, items) {
        (Some(line), None, None) => {
            let program = line.program.rsplit('/').next().unwrap_or("").to_owned();
            (program, Action::Run(Job::Command { line, timeout }))
        }
        (None, Some(ready_made), None) => {
            let (label, action) = ready_made.label_and_action();
            (label.to_owned(), action)
        }
        (None, None, Some(items)) => ("More".to_owned(), Action::Submenu(items.into())),
        _ => return Err(table.error(format!("give exactly one of {choices}"))),
    };
    let label = label.unwrap_or(own_label);
    let question = match confirm {
        Some(word) if word.eq_ignore_ascii_case("true") => Some(format!("{}?", label.trim_end_matches('?'))),
        Some(word) if word.eq_ignore_ascii_case("false") => None,
        own_question => own_question,
    };
    Ok(Entry { label, action, question })
}

fn menu_item(item: &Item<'_>, directory: &Path, depth: usize) -> Result<Entry> {
    let table = item.table(&[EntryKeys::KEYS, &["items"]].concat())?;
    let items = table.get("items").map(|items| menu(&items, directory, depth + 1)).transpose()?;
    let entry = entry(&table, directory, items, "`command`, `action` and `items`")?;
    match entry.action {
        Action::MainMenu => Err(table.error_at("action", "only a [[button]] can open the menu")),
        Action::Run(Job::Command { .. }) | Action::Submenu(_) if table.get("label").is_none() => {
            Err(table.error("it needs a name to show; add one, such as `label = \"Pause\"`"))
        }
        _ => Ok(entry),
    }
}

/// `depth` is 1 for the top.
pub fn menu(list: &Item<'_>, directory: &Path, depth: usize) -> Result<Vec<Entry>> {
    list.only_if(depth <= MAX_DEPTH, format!("menus may be {MAX_DEPTH} deep"))?;
    let entries = list.list_of("a list of items", |item| menu_item(item, directory, depth))?;
    list.only_if(entries.len() <= MAX_ITEMS, format!("a menu may have {MAX_ITEMS} items"))?;
    list.only_if(depth == 1 || !entries.is_empty(), "a submenu needs an item")?;
    Ok(entries)
}

pub fn bindings(list: &Item<'_>, directory: &Path, has_menu: bool) -> Result<Vec<Binding>> {
    let mut bindings: Vec<Binding> = Vec::new();
    for item in list.list("[[button]] sections")? {
        let table = item.table(&[ButtonKeys::KEYS, EntryKeys::KEYS].concat())?;
        let ButtonKeys { name: key, hold } = ButtonKeys::read(&table)?;
        if bindings.iter().any(|other| other.key == key && other.hold.is_some() == hold.is_some()) {
            let length = if hold.is_some() { "long" } else { "short" };
            return Err(table.error_at("name", format!("{} has a {length} press already", key.name())));
        }
        let entry = entry(&table, directory, None, "`command` and `action`")?;
        if matches!(entry.action, Action::MainMenu) && !has_menu {
            return Err(table.error_at("action", "there is no [[menu]] to open"));
        }
        bindings.push(Binding { key, hold, entry });
    }
    let takes_enter = bindings.iter().any(|binding| binding.key == Key::Enter && binding.hold.is_none());
    let opens_menu = bindings.iter().any(|binding| matches!(binding.entry.action, Action::MainMenu));
    if has_menu && takes_enter && !opens_menu {
        let advice = "give it a `hold`, or add a [[button]] with `action = \"menu\"`";
        list.warn(format!("a short press of enter is taken, so nothing opens the menu; {advice}"));
    }
    Ok(bindings)
}

impl Entry {
    /// Itself, and all that are under it.
    pub fn with_descendants(&self) -> Vec<&Self> {
        let children = if let Action::Submenu(entries) = &self.action { &entries[..] } else { &[] };
        [self].into_iter().chain(children.iter().flat_map(Self::with_descendants)).collect()
    }
}
