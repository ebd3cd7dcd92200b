//! The commands that build and change a client's menu.

use super::item::{Item, Kind};
use super::options;
use super::tree::{ROOT, Tree};
use super::walk::{Menus, Place};
use crate::lcdproc::peer::MAX_ID_BYTES;
use crate::lcdproc::reply::{Reply, success, usage};
use crate::lcdproc::screen::ClientId;

// For each client.
const MAX_ITEMS: usize = 1024;
const MAX_TEXT_BYTES: usize = 256 << 10;

const NO_SUCH_MENU: &str = "Cannot find menu id";
const NO_SUCH_ITEM: &str = "Cannot find item";

fn or_root(id: &str) -> &str {
    if id.is_empty() { ROOT } else { id }
}

impl Menus {
    /// Gives an item its options, and puts it in the place of the one with its id, or last.
    fn store(&mut self, client: ClientId, mut item: Item, options: &[String]) -> Reply {
        let tree = self.trees.get_mut(&client).ok_or(NO_SUCH_MENU)?;
        let complaints = options::apply(&mut item, tree, options);
        if tree.bytes() - tree.get(&item.id).map_or(0, Item::bytes) + item.bytes() > MAX_TEXT_BYTES {
            return Err(format!("A client's menu may have {MAX_TEXT_BYTES} bytes of text"));
        }
        let is_on_show = self.place == Place::Item(client, item.id.clone());
        match tree.get_mut(&item.id) {
            Some(old) => *old = item,
            None => tree.0.push(item),
        }
        self.outbox.extend(complaints.iter().map(|why| (client, format!("huh? {why}"))));
        // A new label must not cost the user what they have typed.
        if is_on_show && options.first().is_some_and(|first| first != "-text" || options.len() > 2) {
            self.start_editing();
        }
        success()
    }

    pub fn add_item(&mut self, client: ClientId, client_name: Option<&str>, words: &[String]) -> Reply {
        let [parent, id, kind, rest @ ..] = words else {
            return usage("menu_add_item <menuid> <newitemid> <type> [<text>] [<option>]+");
        };
        let client_name = client_name.ok_or("You need to give your client a name first")?;
        let parent = or_root(parent);
        let is_menu = |item: &Item| matches!(item.kind, Kind::Menu { .. });
        if parent != ROOT && !self.item(client, parent).is_some_and(is_menu) {
            return Err(NO_SUCH_MENU.into());
        }
        if id == ROOT || self.item(client, id).is_some() {
            return Err("Item id already in use".into());
        }
        let kind = Kind::named(kind).ok_or("Invalid menuitem type")?;
        if self.trees.get(&client).is_some_and(|tree| tree.0.len() > MAX_ITEMS) || id.len() > MAX_ID_BYTES {
            return Err("Too many items, or too long an id".into());
        }
        let (text, options) = match rest {
            [text, options @ ..] if !text.starts_with('-') => (text.as_str(), options),
            options => ("", options),
        };
        self.trees.entry(client).or_insert_with(|| Tree::new(client_name));
        self.store(client, Item::new(id, Some(parent), text, kind), options)
    }

    pub fn set_item(&mut self, client: ClientId, words: &[String]) -> Reply {
        let ([_, id, options @ ..], 3..) = (words, words.len()) else {
            return usage("menu_set_item <menuid> <itemid> {<option>}+");
        };
        self.store(client, self.item(client, id).ok_or(NO_SUCH_ITEM)?.clone(), options)
    }

    /// Takes away an item with all that lies under it, and a client's own menu once that is empty.
    fn remove(&mut self, client: ClientId, id: &str) {
        let Some(family) = self.trees.get(&client).map(|tree| tree.family(id)) else { return };
        if matches!(&self.place, Place::Item(owner, shown) if *owner == client && family.contains(shown)) {
            self.switch_to(self.above(client, id));
        }
        self.main.take_if(|(owner, main)| *owner == client && family.contains(main));
        let Some(tree) = self.trees.get_mut(&client) else { return };
        tree.0.retain(|item| !family.contains(&item.id));
        match tree.0.len() {
            0 => drop(self.trees.remove(&client)),
            1 => self.remove(client, ROOT),
            _ => {}
        }
        if let Place::Clients(line) = self.place {
            self.place =
                self.trees.len().checked_sub(1).map_or(Place::Closed, |last| Place::Clients(line.min(last)));
        }
    }

    pub fn delete_item(&mut self, client: ClientId, words: &[String]) -> Reply {
        let ([id] | [_, id]) = words else { return usage("menu_del_item <menuid> <itemid>") };
        self.item(client, id).ok_or(NO_SUCH_ITEM)?;
        self.remove(client, id);
        success()
    }

    pub fn forget(&mut self, client: ClientId) {
        self.remove(client, ROOT);
    }

    /// `None` for the empty word from a client that has no items, and for the words that name no item.
    fn find(&self, client: ClientId, id: &str) -> Result<Option<String>, &'static str> {
        match self.item(client, or_root(id)) {
            Some(item) => Ok(Some(item.id.clone())),
            None if ["", "_quit_", "_main_"].contains(&id) => Ok(None),
            None => Err(NO_SUCH_MENU),
        }
    }

    pub fn go_to_item(&mut self, client: ClientId, words: &[String]) -> Reply {
        let ([id, previous @ ..], ..=2) = (words, words.len()) else { return usage("menu_goto <menuid>") };
        match self.find(client, id)? {
            Some(id) => {
                if let ([previous], Some(item)) = (previous, self.item(client, &id)) {
                    self.store(client, item.clone(), &["-prev".to_owned(), previous.clone()])?;
                }
                self.go_to(client, &id);
            }
            None if id == "_main_" => self.open(),
            None => self.close(),
        }
        success()
    }

    pub fn set_main(&mut self, client: ClientId, words: &[String]) -> Reply {
        let [id] = words else { return usage("menu_set_main <menuid>") };
        self.main = self.find(client, id)?.map(|id| (client, id));
        success()
    }
}
