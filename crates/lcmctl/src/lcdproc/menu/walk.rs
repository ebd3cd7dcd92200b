//! Where the user is among the clients' menus, what each key does there, and the events that follow.

use std::collections::BTreeMap;

use super::editor::Editor;
use super::item::{Item, Kind};
use super::tree::{ROOT, Tree};
use crate::lcdproc::screen::ClientId;
use crate::menu::{Dialog, Key, Line, Press};

#[derive(Clone, Default, PartialEq)]
pub(super) enum Place {
    #[default]
    Closed,
    /// The list of the clients that have menus, with its chosen line.
    Clients(usize),
    Item(ClientId, String),
}

#[derive(Default)]
pub struct Menus {
    /// Only of clients that have items.
    pub(super) trees: BTreeMap<ClientId, Tree>,
    pub(super) place: Place,
    /// What `menu_set_main` has put in the place of the list of clients.
    pub(super) main: Option<(ClientId, String)>,
    editor: Option<Editor>,
    /// Lines that are to be sent.
    pub outbox: Vec<(ClientId, String)>,
}

/// The line above or below. The list goes round.
fn stepped(line: usize, count: usize, key: Key) -> usize {
    (line + if key == Key::Down { 1 } else { count.saturating_sub(1) }) % count.max(1)
}

impl Menus {
    pub fn is_open(&self) -> bool {
        self.place != Place::Closed
    }

    pub fn has_items(&self) -> bool {
        !self.trees.is_empty()
    }

    pub(super) fn item(&self, client: ClientId, id: &str) -> Option<&Item> {
        self.trees.get(&client)?.get(id)
    }

    fn kind_mut(&mut self, client: ClientId, id: &str) -> Option<&mut Kind> {
        Some(&mut self.trees.get_mut(&client)?.get_mut(id)?.kind)
    }

    fn tell(&mut self, client: ClientId, event: &str) {
        self.outbox.push((client, format!("menuevent {event}")));
    }

    /// Forgets what has been typed and not entered.
    pub(super) fn start_editing(&mut self) {
        self.editor = match &self.place {
            Place::Item(client, id) => self.item(*client, id).and_then(|item| Editor::of(&item.kind)),
            _ => None,
        };
    }

    pub(super) fn switch_to(&mut self, new: Place) {
        let old = std::mem::replace(&mut self.place, new.clone());
        let mut parent_of_old = None;
        if let Place::Item(client, id) = old {
            parent_of_old = self.item(client, &id).and_then(|item| Some((client, item.parent.clone()?)));
            self.tell(client, &format!("leave {id}"));
        }
        if let Place::Item(client, id) = new {
            self.tell(client, &format!("enter {id}"));
            if parent_of_old != Some((client, id.clone()))
                && let Some(tree) = self.trees.get_mut(&client)
            {
                tree.choose(&id, 0);
            }
        }
        self.start_editing();
    }

    pub fn open(&mut self) {
        let only_client = self.trees.keys().next().filter(|_| self.trees.len() == 1);
        match (self.main.clone(), only_client) {
            (Some((client, id)), _) => self.go_to(client, &id),
            (None, Some(client)) => self.switch_to(Place::Item(*client, ROOT.to_owned())),
            (None, None) if self.has_items() => self.switch_to(Place::Clients(0)),
            (None, None) => {}
        }
    }

    pub fn close(&mut self) {
        self.switch_to(Place::Closed);
    }

    /// What lies one step back from an item.
    pub(super) fn above(&self, client: ClientId, id: &str) -> Place {
        match self.item(client, id).and_then(|item| item.parent.clone()) {
            _ if self.main == Some((client, id.to_owned())) => Place::Closed,
            Some(parent) => Place::Item(client, parent),
            None if self.trees.len() > 1 => Place::Clients(self.trees.range(..client).count()),
            None => Place::Closed,
        }
    }

    /// Shows an item's own screen, or the list that has its line.
    pub(super) fn go_to(&mut self, client: ClientId, id: &str) {
        let Some(item) = self.item(client, id) else { return };
        match item.parent.clone().filter(|_| item.kind.is_inline()) {
            Some(parent) if self.place == Place::Item(client, parent.clone()) => {}
            Some(parent) => self.switch_to(Place::Item(client, parent)),
            None => self.switch_to(Place::Item(client, id.to_owned())),
        }
        if let Some(tree) = self.trees.get_mut(&client) {
            tree.point_at(id);
        }
    }

    /// Follows a `-prev` or a `-next` from the item on show.
    fn follow(&mut self, client: ClientId, from: &str, destination: &str) {
        match destination {
            "_none_" => {}
            "_quit_" => self.close(),
            "_close_" => self.switch_to(self.above(client, from)),
            id => self.go_to(client, id),
        }
    }

    /// Of a checkbox or a ring.
    fn turn(&mut self, client: ClientId, id: &str, forward: bool) {
        if let Some(value) = self.kind_mut(client, id).and_then(|kind| kind.turn(forward)) {
            self.tell(client, &format!("update {id} {value}"));
        }
    }

    fn press_in_list(&mut self, client: ClientId, menu: &Item, key: Key) {
        let Some(tree) = self.trees.get_mut(&client) else { return };
        match (key, tree.chosen_item(&menu.id).cloned()) {
            (Key::Escape, line) => {
                let of_line = line.filter(|line| line.kind.is_inline()).and_then(|line| line.previous);
                self.follow(
                    client,
                    &menu.id,
                    of_line.as_deref().or(menu.previous.as_deref()).unwrap_or("_close_"),
                );
            }
            (_, None) => {}
            (Key::Up | Key::Down, _) => {
                let line = stepped(tree.chosen(&menu.id).unwrap_or(0), tree.lines(&menu.id).len(), key);
                tree.choose(&menu.id, line);
            }
            (Key::Enter, Some(line)) if line.kind.is_inline() => {
                match line.kind {
                    Kind::Action => self.tell(client, &format!("select {}", line.id)),
                    _ => self.turn(client, &line.id, true),
                }
                self.follow(client, &menu.id, line.next.as_deref().unwrap_or("_none_"));
            }
            (Key::Enter, Some(line)) | (Key::Right, Some(line @ Item { kind: Kind::Menu { .. }, .. })) => {
                self.switch_to(Place::Item(client, line.id));
            }
            (Key::Left | Key::Right, Some(line)) => self.turn(client, &line.id, key == Key::Right),
        }
    }

    fn press_on_slider(&mut self, client: ClientId, slider: &Item, press: Press) {
        let Item { id, previous, next, .. } = slider;
        match (press.key, self.kind_mut(client, id)) {
            (Key::Escape, _) => self.follow(client, id, previous.as_deref().unwrap_or("_close_")),
            (Key::Enter, _) => self.follow(client, id, next.as_deref().unwrap_or("_close_")),
            (_, Some(Kind::Slider { number, step })) => {
                number.value = (number.value + press.step() * *step).min(number.max).max(number.min);
                let event =
                    format!("{} {id} {}", if press.step() > 0 { "plus" } else { "minus" }, number.value);
                self.tell(client, &event);
            }
            _ => {}
        }
    }

    fn press_in_editor(&mut self, client: ClientId, item: &Item, press: Press) {
        let Item { id, previous, next, .. } = item;
        let stored = self.trees.get_mut(&client).and_then(|tree| tree.get_mut(id));
        let (Some(editor), Some(stored)) = (&mut self.editor, stored) else { return };
        editor.complaint = None;
        match press.key {
            Key::Up | Key::Down => editor.turn(press.step() > 0),
            Key::Left => editor.move_left(),
            Key::Right => editor.move_right(),
            Key::Escape if editor.is_at_start() => {
                self.follow(client, id, previous.as_deref().unwrap_or("_close_"))
            }
            Key::Escape => self.start_editing(),
            Key::Enter => {
                if let Some(value) = editor.enter(&mut stored.kind) {
                    self.tell(client, &format!("update {id} {value}"));
                    self.follow(client, id, next.as_deref().unwrap_or("_close_"));
                }
            }
        }
    }

    fn press_among_clients(&mut self, line: usize, key: Key) {
        match (key, self.trees.keys().nth(line)) {
            (Key::Up | Key::Down, _) => self.place = Place::Clients(stepped(line, self.trees.len(), key)),
            (Key::Enter | Key::Right, Some(client)) => self.switch_to(Place::Item(*client, ROOT.to_owned())),
            (Key::Escape, _) => self.close(),
            _ => {}
        }
    }

    pub fn press(&mut self, press: Press) {
        match self.place.clone() {
            Place::Closed => {}
            Place::Clients(line) => self.press_among_clients(line, press.key),
            Place::Item(client, id) => {
                let Some(item) = self.item(client, &id).cloned() else { return };
                match item.kind {
                    Kind::Menu { .. } => self.press_in_list(client, &item, press.key),
                    Kind::Slider { .. } => self.press_on_slider(client, &item, press),
                    _ => self.press_in_editor(client, &item, press),
                }
            }
        }
    }

    pub fn dialog(&self) -> Option<Dialog> {
        let line = |item: &Item| Line { label: item.text.clone(), note: item.kind.note() };
        let (tree, id) = match &self.place {
            Place::Closed => return None,
            Place::Clients(chosen) => {
                let lines = self.trees.values().filter_map(|tree| tree.get(ROOT)).map(line).collect();
                return Some(Dialog::List { title: "Menu".to_owned(), lines, chosen: *chosen });
            }
            Place::Item(client, id) => (self.trees.get(client)?, id),
        };
        let Item { text, kind, .. } = tree.get(id)?;
        Some(match (kind, &self.editor) {
            (_, Some(editor)) => {
                let title = editor.complaint.as_ref().unwrap_or(text).clone();
                let (text, cursor) = editor.shown();
                Dialog::Entry { title, text, cursor }
            }
            (Kind::Slider { number, .. }, _) => Dialog::Slider {
                title: text.clone(),
                value: number.value.to_string(),
                fraction: (number.value - number.min) as f64 / (number.max - number.min).max(1) as f64,
            },
            _ => Dialog::List {
                title: text.clone(),
                lines: tree.lines(id).into_iter().map(line).collect(),
                chosen: tree.chosen(id).unwrap_or(0),
            },
        })
    }
}
