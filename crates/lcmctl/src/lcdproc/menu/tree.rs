//! All of one client's items.

use std::collections::HashSet;

use super::item::{Item, Kind};

/// The id that LCDd gives a client's own menu in events. In commands it is the empty word.
pub const ROOT: &str = "_client_menu_";

/// The root is first, and an item comes after its parent.
pub struct Tree(pub Vec<Item>);

impl Tree {
    pub fn new(client_name: &str) -> Self {
        Self(vec![Item::new(ROOT, None, client_name, Kind::Menu { chosen: 0 })])
    }

    pub fn get(&self, id: &str) -> Option<&Item> {
        self.0.iter().find(|item| item.id == id)
    }

    pub fn get_mut(&mut self, id: &str) -> Option<&mut Item> {
        self.0.iter_mut().find(|item| item.id == id)
    }

    /// The items of a menu that are not hidden.
    pub fn lines(&self, menu: &str) -> Vec<&Item> {
        self.0.iter().filter(|item| item.parent.as_deref() == Some(menu) && !item.is_hidden).collect()
    }

    /// The index of a menu's chosen line. Lines may have gone since it was chosen.
    pub fn chosen(&self, menu: &str) -> Option<usize> {
        let Kind::Menu { chosen } = self.get(menu)?.kind else { return None };
        Some(chosen.min(self.lines(menu).len().checked_sub(1)?))
    }

    pub fn chosen_item(&self, menu: &str) -> Option<&Item> {
        self.lines(menu).get(self.chosen(menu)?).copied()
    }

    pub fn choose(&mut self, menu: &str, line: usize) {
        if let Some(Item { kind: Kind::Menu { chosen }, .. }) = self.get_mut(menu) {
            *chosen = line;
        }
    }

    /// Makes an item the chosen line of its menu.
    pub fn point_at(&mut self, id: &str) {
        let Some(menu) = self.get(id).and_then(|item| item.parent.clone()) else { return };
        if let Some(line) = self.lines(&menu).iter().position(|item| item.id == id) {
            self.choose(&menu, line);
        }
    }

    /// The ids of an item and of all that lie under it.
    pub fn family(&self, id: &str) -> HashSet<String> {
        let mut family = HashSet::from([id.to_owned()]);
        for item in &self.0 {
            if item.parent.as_ref().is_some_and(|parent| family.contains(parent)) {
                family.insert(item.id.clone());
            }
        }
        family
    }

    pub fn bytes(&self) -> usize {
        self.0.iter().map(Item::bytes).sum()
    }
}
