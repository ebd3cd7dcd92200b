//! `[[menu]]` and `[[button]]`.

use std::path::Path;
use std::time::Duration;

use lcmd_toml::{Item, Result, section};

use super::entry::{self, Action, Entry, EntryKeys};
use super::keys::not_printed;
use crate::menu::Key;
use crate::pages::controls::jobs::{Job, Output};
use crate::pages::values::name::Scope;

const MAX_DEPTH: usize = 8;
/// More could not be found with a button.
const MAX_ITEMS: usize = 256;

#[derive(Clone, Debug)]
pub struct Binding {
    pub key: Key,
    /// `None` for a short press.
    pub hold: Option<Duration>,
    /// It acts again and again while it is held.
    pub repeat: bool,
    pub entry: Entry,
}

not_printed!(Key);

section! {
    struct ButtonKeys(item) {
        name: Key = item.choice(&Key::NAMES)?, or item.required(r#""escape""#)?;
        hold: Option<Duration> = item.duration(Duration::from_millis(200)..=Duration::from_secs(60))?, or None;
        repeat: bool = item.boolean()?, or false;
    }
}

fn menu_item(item: &Item<'_>, scope: &Scope, directory: &Path, depth: usize) -> Result<Entry> {
    let table = item.table(&[EntryKeys::KEYS, &["items"]].concat())?;
    let items = table.get("items").map(|items| menu(&items, scope, directory, depth + 1)).transpose()?;
    let entry = entry::read(&table, scope, directory, items, "`command`, `action` and `items`")?;
    match entry.action {
        Action::MainMenu => Err(table.error_at("action", "only a [[button]] can open the menu")),
        _ if table.get("label").is_none() && table.get("action").is_none() => {
            Err(table.error("it needs a name to show; add one, such as `label = \"Pause\"`"))
        }
        _ => Ok(entry),
    }
}

/// `depth` is 1 for the top.
pub fn menu(list: &Item<'_>, scope: &Scope, directory: &Path, depth: usize) -> Result<Vec<Entry>> {
    list.only_if(depth <= MAX_DEPTH, format!("menus may be {MAX_DEPTH} deep"))?;
    let entries = list.list_of("a list of items", |item| menu_item(item, scope, directory, depth))?;
    list.only_if(entries.len() <= MAX_ITEMS, format!("a menu may have {MAX_ITEMS} items"))?;
    list.only_if(depth == 1 || !entries.is_empty(), "a submenu needs an item")?;
    Ok(entries)
}

pub fn bindings(list: &Item<'_>, scope: &Scope, directory: &Path, has_menu: bool) -> Result<Vec<Binding>> {
    let mut bindings: Vec<Binding> = Vec::new();
    for item in list.list("[[button]] sections")? {
        let table = item.table(&[ButtonKeys::KEYS, EntryKeys::KEYS].concat())?;
        let ButtonKeys { name: key, hold, repeat } = ButtonKeys::read(&table)?;
        if bindings.iter().any(|other| other.key == key && other.hold.is_some() == hold.is_some()) {
            let length = if hold.is_some() { "long" } else { "short" };
            return Err(table.error_at("name", format!("{} has a {length} press already", key.name())));
        }
        let entry = entry::read(&table, scope, directory, None, "`command` and `action`")?;
        if matches!(entry.action, Action::MainMenu) && !has_menu {
            return Err(table.error_at("action", "there is no [[menu]] to open"));
        }
        let is_plain_command =
            matches!(entry.action, Action::Run(Job::Command { output: Output::Dropped, .. }, _));
        if repeat && (!is_plain_command || entry.question.is_some()) {
            return Err(table
                .error_at("repeat", "only a command with no question, list, slider or `show` can repeat"));
        }
        bindings.push(Binding { key, hold, repeat, entry });
        let own = || bindings.iter().filter(|binding| binding.key == key);
        if own().any(|binding| binding.repeat) && own().any(|binding| binding.hold.is_some()) {
            return Err(
                table.error(format!("holding {} may repeat it or be a long press, but not both", key.name()))
            );
        }
    }
    let takes_enter = bindings.iter().any(|binding| binding.key == Key::Enter && binding.hold.is_none());
    let opens_menu = bindings.iter().any(|binding| matches!(binding.entry.action, Action::MainMenu));
    if has_menu && takes_enter && !opens_menu {
        let advice = "give it a `hold`, or add a [[button]] with `action = \"menu\"`";
        list.warn(format!("a short press of enter is taken, so nothing opens the menu; {advice}"));
    }
    Ok(bindings)
}
