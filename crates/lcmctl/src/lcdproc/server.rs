//! The server's state: its clients, their screens, and which is on show. Pure: time comes as ticks.

use std::collections::BTreeMap;

use lcmd_draw::pace::Pace;

use super::geometry::Geometry;
use super::menu::Menus;
use super::motion::{Time, settling_ticks};
use super::output::Picture;
use super::peer::Peer;
use super::render::Grid;
use super::screen::{Backlight, ClientId, Priority, Screen};
use crate::menu::{Key, Press};

pub const MAX_CLIENTS: usize = 32;

pub struct Server {
    pub geometry: Geometry,
    pub pace: Pace,
    /// It opens the clients' menus.
    pub menu_key: Key,
    pub(super) peers: BTreeMap<ClientId, Peer>,
    /// In the order of their creation.
    pub(super) screens: Vec<Screen>,
    pub(super) menus: Menus,
    last_serial: u64,
    /// The screen whose turn it is, and the tick at which that began.
    shown: Option<(u64, i64)>,
    /// Another program's layer hides the screens.
    is_covered: bool,
    /// The menu or a cover hides the screen whose turn it is. Its client knows, and its time stands still.
    is_paused: bool,
    is_held: bool,
    tick: i64,
}

/// LCDproc's name for a button starts with a capital.
fn key_name(key: Key) -> String {
    let (first, rest) = key.name().split_at(1);
    first.to_uppercase() + rest
}

impl Server {
    pub fn new(geometry: Geometry) -> Self {
        Self {
            geometry,
            pace: Pace::default(),
            menu_key: Key::Escape,
            peers: BTreeMap::new(),
            screens: Vec::new(),
            menus: Menus::default(),
            last_serial: 0,
            shown: None,
            is_covered: false,
            is_paused: false,
            is_held: false,
            tick: 0,
        }
    }

    pub(super) fn new_serial(&mut self) -> u64 {
        self.last_serial += 1;
        self.last_serial
    }

    /// `None` if there is no room. The oldest client that has not even said hello gives way.
    pub fn connect(&mut self) -> Option<ClientId> {
        if self.peers.len() >= MAX_CLIENTS {
            let (&silent, _) = self.peers.iter().find(|(_, peer)| !peer.has_said_hello)?;
            self.disconnect(silent);
        }
        let id = self.new_serial();
        self.peers.insert(id, Peer::default());
        Some(id)
    }

    pub fn disconnect(&mut self, client: ClientId) {
        self.peers.remove(&client);
        self.remove_screens(|screen| screen.client == client);
        self.menus.forget(client);
        self.follow_menus();
    }

    pub fn is_connected(&self, client: ClientId) -> bool {
        self.peers.get(&client).is_some_and(|peer| !peer.has_said_bye)
    }

    /// What is waiting to be written to a client.
    pub fn unread(&mut self, client: ClientId) -> Option<&mut Vec<u8>> {
        self.peers.get_mut(&client).map(|peer| &mut peer.unread)
    }

    pub(super) fn send(&mut self, client: ClientId, line: &str) {
        if let Some(peer) = self.peers.get_mut(&client) {
            peer.send(line);
        }
    }

    fn shown(&self) -> Option<&Screen> {
        self.screens.iter().find(|screen| self.shown.is_some_and(|(serial, _)| screen.serial == serial))
    }

    fn tell_shown(&mut self, event: &str) {
        if let Some(screen) = self.shown().filter(|_| !self.is_paused) {
            self.send(screen.client, &format!("{event} {}", screen.id));
        }
    }

    /// Sends what the menus have to say, and pauses the screens while they are hidden.
    pub(super) fn follow_menus(&mut self) {
        for (client, line) in std::mem::take(&mut self.menus.outbox) {
            self.send(client, &line);
        }
        let is_hidden = self.menus.is_open() || self.is_covered;
        if is_hidden && !self.is_paused {
            self.tell_shown("ignore");
            self.is_paused = true;
        } else if !is_hidden && self.is_paused {
            self.is_paused = false;
            self.tell_shown("listen");
        }
    }

    pub fn set_covered(&mut self, is_covered: bool) {
        self.is_covered = is_covered;
        self.follow_menus();
    }

    /// Nobody may work a menu that they cannot see.
    pub fn close_menu(&mut self) {
        self.menus.close();
        self.follow_menus();
    }

    pub fn menu_is_open(&self) -> bool {
        self.menus.is_open()
    }

    fn switch_to(&mut self, serial: Option<u64>) {
        if serial != self.shown.map(|(serial, _)| serial) {
            self.tell_shown("ignore");
            self.shown = serial.map(|serial| (serial, self.tick));
            self.tell_shown("listen");
        }
    }

    /// The serials of the screens of the highest class, leaving out those that are `gone`.
    fn candidates(&self, gone: impl Fn(&Screen) -> bool) -> Vec<u64> {
        let present =
            || self.screens.iter().filter(|screen| screen.priority != Priority::Hidden && !gone(screen));
        let highest = present().map(|screen| screen.priority).max();
        present().filter(|screen| Some(screen.priority) == highest).map(|screen| screen.serial).collect()
    }

    fn step(&mut self, candidates: &[u64], forward: bool) {
        let now = self.shown.map_or(0, |(serial, _)| serial);
        let next = match forward {
            true => candidates.iter().find(|serial| **serial > now).or(candidates.first()),
            false => candidates.iter().rfind(|serial| **serial < now).or(candidates.last()),
        };
        self.switch_to(next.copied());
    }

    pub(super) fn remove_screens(&mut self, goes: impl Fn(&Screen) -> bool) {
        if self.shown().is_some_and(&goes) {
            self.step(&self.candidates(&goes), true);
        }
        self.screens.retain(|screen| !goes(screen));
    }

    fn has_screens(&self) -> bool {
        self.screens.iter().any(|screen| screen.priority != Priority::Hidden)
    }

    /// Whether there is any need of [`Self::tick`].
    pub fn is_active(&self) -> bool {
        !self.is_paused && (self.shown.is_some() || self.has_screens())
    }

    /// To be called every 125 ms.
    pub fn tick(&mut self) {
        if self.is_paused {
            return;
        }
        self.tick += 1;
        let shown = self.shown.map(|(serial, _)| serial);
        if let Some(left) = self
            .screens
            .iter_mut()
            .find(|screen| Some(screen.serial) == shown)
            .and_then(|screen| screen.timeout.as_mut())
        {
            *left -= 1;
        }
        self.remove_screens(|screen| screen.timeout == Some(0));
        let candidates = self.candidates(|_| false);
        match (self.shown(), self.shown) {
            (Some(screen), Some((serial, since))) if candidates.contains(&serial) => {
                let is_over = self.tick - since >= settling_ticks(self.pace) + screen.duration;
                if screen.priority.rotates() && !self.is_held && is_over {
                    self.step(&candidates, true);
                }
            }
            _ => self.switch_to(candidates.first().copied()),
        }
    }

    /// The client that has reserved a key: for itself alone, or for while its screen can be seen.
    fn holder_of(&self, key: Key) -> Option<ClientId> {
        let on_show = self.shown().filter(|_| !self.is_paused).map(|screen| screen.client);
        let name = key_name(key);
        let holds = |(client, peer): &(&ClientId, &Peer)| {
            peer.keys.iter().any(|(own, exclusive)| *own == name && (*exclusive || Some(**client) == on_show))
        };
        self.peers.iter().find(holds).map(|(client, _)| *client)
    }

    fn opens_menu(&self, key: Key) -> bool {
        key == self.menu_key && self.menus.has_items()
    }

    /// Those that would do something now. The others are left to other programs.
    pub fn wanted_keys(&self) -> Vec<Key> {
        let works_the_server = |key: Key| match key {
            _ if self.opens_menu(key) => true,
            Key::Escape => false,
            _ => self.shown.is_some() && !self.is_paused,
        };
        let is_wanted =
            |key: &Key| self.menus.is_open() || self.holder_of(*key).is_some() || works_the_server(*key);
        Key::all().filter(is_wanted).collect()
    }

    /// Those that have a use even while no screen can be seen.
    pub(super) fn bound_keys(&self) -> Vec<Key> {
        let is_exclusive =
            |key: Key| self.peers.values().any(|peer| peer.keys.contains(&(key_name(key), true)));
        Key::all().filter(|key| is_exclusive(*key) || self.opens_menu(*key)).collect()
    }

    /// An open menu has every key. Otherwise a key that no client holds works the server.
    pub fn press(&mut self, press: Press) {
        match (self.holder_of(press.key), press.key) {
            _ if self.menus.is_open() => self.menus.press(press),
            (Some(client), key) => self.send(client, &format!("key {}", key_name(key))),
            (None, key) if self.opens_menu(key) => self.menus.open(),
            (None, Key::Escape) => {}
            (None, Key::Enter) => self.is_held = !self.is_held,
            (None, Key::Left | Key::Up) => self.step(&self.candidates(|_| false), false),
            (None, Key::Right | Key::Down) => self.step(&self.candidates(|_| false), true),
        }
        self.follow_menus();
    }

    pub(super) fn picture(&self) -> Picture {
        match self.menus.dialog() {
            Some(dialog) => Picture::Menu(dialog),
            None if self.is_covered && self.has_screens() => Picture::Covered,
            None => self.grid().filter(|_| !self.is_covered).map_or(Picture::Nothing, Picture::Screen),
        }
    }

    /// `None` while no screen is on show.
    pub fn grid(&self) -> Option<Grid> {
        Some(Grid::of(
            self.shown()?,
            self.geometry,
            Time { tick: self.tick - self.shown?.1, pace: self.pace },
        ))
    }

    /// A client's wish beats its screen's.
    pub fn wants_light(&self) -> bool {
        let Some(screen) = self.shown().filter(|_| !self.is_paused) else { return true };
        let of_client =
            self.peers.get(&screen.client).map(|peer| peer.backlight).filter(|wish| *wish != Backlight::Open);
        of_client.unwrap_or(screen.backlight).is_lit(self.tick)
    }
}
