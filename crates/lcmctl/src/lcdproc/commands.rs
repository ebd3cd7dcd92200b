//! The commands of protocol 0.3. The replies are LCDd's, as clients match on them.

use super::geometry::Geometry;
use super::peer::{MAX_ID_BYTES, Peer};
use super::reply::{Reply, success, usage};
use super::screen::{ClientId, Screen};
use super::server::Server;
use super::widget::{self, Content, Kind, Widget};
use super::words::{self, MAX_LINE_BYTES, starts_with_digit};

// For each client.
const MAX_SCREENS: usize = 64;
const MAX_WIDGETS: usize = 1024;
const MAX_TEXT_BYTES: usize = 256 << 10;
const MAX_KEYS: usize = 64;
const MAX_FRAME_DEPTH: usize = 8;

const UNKNOWN_SCREEN: &str = "Unknown screen id";

type Command = fn(&mut Server, ClientId, &[String]) -> Reply;

const COMMANDS: [(&str, Command); 20] = [
    ("hello", hello),
    ("client_set", |server, client, words| client_set(peer(server, client)?, words)),
    ("client_add_key", add_keys),
    ("client_del_key", |server, client, words| delete_keys(peer(server, client)?, words)),
    ("screen_add", add_screen),
    ("screen_del", delete_screen),
    ("screen_set", set_screen),
    ("widget_add", add_widget),
    ("widget_del", delete_widget),
    ("widget_set", set_widget),
    ("menu_add_item", add_menu_item),
    ("menu_del_item", |server, client, words| server.menus.delete_item(client, words)),
    ("menu_set_item", |server, client, words| server.menus.set_item(client, words)),
    ("menu_goto", |server, client, words| server.menus.go_to_item(client, words)),
    ("menu_set_main", |server, client, words| server.menus.set_main(client, words)),
    ("backlight", |server, client, words| backlight(peer(server, client)?, words)),
    ("output", |_, _, words| output(words)),
    ("noop", |_, _, _| Ok("noop complete".to_owned())),
    ("info", |_, _, _| Ok("lcmd graphic display".to_owned())),
    ("sleep", |server, client, words| sleep(peer(server, client)?, words)),
];

fn peer(server: &mut Server, client: ClientId) -> Result<&mut Peer, &'static str> {
    server.peers.get_mut(&client).ok_or("Unknown client")
}

fn screen<'a>(server: &'a mut Server, client: ClientId, id: &str) -> Option<&'a mut Screen> {
    server.screens.iter_mut().find(|screen| screen.client == client && screen.id == id)
}

impl Server {
    pub fn receive(&mut self, client: ClientId, bytes: &[u8]) {
        for byte in bytes {
            let Some(peer) = self.peers.get_mut(&client).filter(|peer| !peer.has_said_bye) else { return };
            match peer.lines.push(*byte) {
                Some(Ok(line)) => self.obey(client, &line),
                Some(Err(())) => peer.send(&format!("huh? The line is longer than {MAX_LINE_BYTES} bytes")),
                None => {}
            }
        }
    }

    fn obey(&mut self, client: ClientId, line: &str) {
        let Ok(peer) = peer(self, client) else { return };
        let Some(words) = words::split(line) else { return peer.send("huh? Could not parse command") };
        let (verb, arguments) =
            words.split_first().map_or(("", &[][..]), |(verb, rest)| (verb.as_str(), rest));
        let command = COMMANDS.iter().find(|(name, _)| *name == verb);
        let reply = match (verb, command) {
            ("bye", _) => return peer.has_said_bye = true,
            ("test_func", _) => {
                return words
                    .iter()
                    .enumerate()
                    .for_each(|(index, word)| peer.send(&format!("test_func_func:  {index} -> {word}")));
            }
            (_, None) => Err(format!("Invalid command \"{verb:.40}\"")),
            (_, Some(_)) if !peer.has_said_hello && verb != "hello" => {
                Err(format!("Function returned error \"{verb}\""))
            }
            (_, Some((_, command))) => command(self, client, arguments),
        };
        self.follow_menus();
        self.send(client, &reply.unwrap_or_else(|why| format!("huh? {why}")));
    }

    /// How many widgets a client has, and the bytes of their text.
    fn usage_of(&self, client: ClientId) -> (usize, usize) {
        let own = self.screens.iter().filter(|screen| screen.client == client);
        own.map(|screen| widget::usage(&screen.widgets))
            .fold((0, 0), |sum, one| (sum.0 + one.0, sum.1 + one.1))
    }
}

fn hello(server: &mut Server, client: ClientId, words: &[String]) -> Reply {
    let Geometry { columns, rows, cell_width, cell_height } = server.geometry;
    let peer = peer(server, client)?;
    peer.has_said_hello = true;
    if !words.is_empty() {
        peer.send("huh? extra parameters ignored");
    }
    // Clients pick this line apart by position, and some refuse any other name or form of version.
    Ok(format!(
        "connect LCDproc 0.5.9 protocol 0.3 lcd wid {columns} hgt {rows} cellwid {cell_width} cellhgt {cell_height}"
    ))
}

fn client_set(peer: &mut Peer, words: &[String]) -> Reply {
    let [option, value] = words else { return usage("client_set -name <name>") };
    let option = option.trim_start_matches('-');
    if option != "name" {
        peer.send(&format!("huh? invalid parameter ({option})"));
        return Err(format!("invalid parameter ({value})"));
    }
    peer.name = Some(value.clone());
    success()
}

/// It has one reply, since clients count them: the first fault, or else `success`. The other keys are reserved.
fn add_keys(server: &mut Server, client: ClientId, words: &[String]) -> Reply {
    let Some(first) = words.first() else { return usage("client_add_key [-exclusively|-shared] {<key>}+") };
    let (exclusive, has_option) = (first == "-exclusively", first.starts_with('-'));
    let mut reply = success();
    if has_option && !exclusive && first != "-shared" {
        reply = Err(format!("Invalid option: {first}"));
    }
    for key in &words[usize::from(has_option)..] {
        let mut reserved = server.peers.values().flat_map(|peer| &peer.keys);
        let is_taken = reserved.any(|(name, is_exclusive)| name == key && (exclusive || *is_exclusive));
        let peer = peer(server, client)?;
        if is_taken || peer.keys.len() >= MAX_KEYS || key.len() > MAX_ID_BYTES {
            reply = reply.and(Err(format!("Could not reserve key \"{key}\"")));
        } else if !peer.keys.contains(&(key.clone(), exclusive)) {
            peer.keys.push((key.clone(), exclusive));
        }
    }
    reply
}

fn delete_keys(peer: &mut Peer, words: &[String]) -> Reply {
    if words.is_empty() {
        return usage("client_del_key {<key>}+");
    }
    peer.keys.retain(|(name, _)| !words.contains(name));
    success()
}

fn add_screen(server: &mut Server, client: ClientId, words: &[String]) -> Reply {
    let [id] = words else { return usage("screen_add <screenid>") };
    if screen(server, client, id).is_some() {
        return Err("Screen already exists".into());
    }
    if server.screens.iter().filter(|screen| screen.client == client).count() >= MAX_SCREENS
        || id.len() > MAX_ID_BYTES
    {
        return Err(format!("A client may have {MAX_SCREENS} screens, with ids of {MAX_ID_BYTES} bytes"));
    }
    let screen = Screen::new(server.new_serial(), client, id, server.geometry);
    server.screens.push(screen);
    success()
}

fn delete_screen(server: &mut Server, client: ClientId, words: &[String]) -> Reply {
    let [id] = words else { return usage("screen_del <screenid>") };
    let serial = screen(server, client, id).ok_or(UNKNOWN_SCREEN)?.serial;
    server.remove_screens(|screen| screen.serial == serial);
    success()
}

/// Each option has a reply of its own.
fn set_screen(server: &mut Server, client: ClientId, words: &[String]) -> Reply {
    let Some((id, options)) = words.split_first() else {
        return usage("screen_set <id> {-<option> <value>}+");
    };
    if options.is_empty() {
        return Err("What do you want to set?".into());
    }
    let geometry = server.geometry;
    let screen = screen(server, client, id).ok_or(UNKNOWN_SCREEN)?;
    let (mut options, mut replies) = (options.iter(), Vec::new());
    while let Some(option) = options.next() {
        let option = option.strip_prefix('-').unwrap_or(option);
        replies.push(match Screen::has_option(option).then(|| options.next()) {
            None => Err("invalid parameter".to_owned()),
            Some(None) => Err(format!("-{option} requires a parameter")),
            Some(Some(value)) => {
                screen.set(option, value, geometry).map_err(str::to_owned).and_then(|()| success())
            }
        });
    }
    let last = replies.pop().unwrap_or_else(success);
    for reply in replies {
        server.send(client, &reply.unwrap_or_else(|why| format!("huh? {why}")));
    }
    last
}

fn add_widget(server: &mut Server, client: ClientId, words: &[String]) -> Reply {
    let ([screen_id, id, kind, place @ ..], ..=5) = (words, words.len()) else {
        return usage("widget_add <screenid> <widgetid> <widgettype> [-in <id>]");
    };
    let (count, bytes) = server.usage_of(client);
    let mut siblings = &mut screen(server, client, screen_id).ok_or("Invalid screen id")?.widgets;
    let kind = Kind::named(kind).ok_or("Invalid widget type")?;
    if place.first().is_some_and(|word| word == "-in" || word == "in") {
        let frame_id = place.get(1).ok_or("Specify a frame to place widget in")?;
        let found = widget::find(siblings, frame_id)
            .filter(|(frame, depth)| frame.kind == Kind::Frame && *depth < MAX_FRAME_DEPTH);
        siblings = &mut found.ok_or("Error finding frame")?.0.children;
    }
    if count >= MAX_WIDGETS || bytes + id.len() > MAX_TEXT_BYTES {
        return Err(format!("A client may have {MAX_WIDGETS} widgets and {MAX_TEXT_BYTES} bytes of text"));
    }
    siblings.push(Widget { id: id.clone(), kind, content: Content::Unset, children: Vec::new() });
    success()
}

fn delete_widget(server: &mut Server, client: ClientId, words: &[String]) -> Reply {
    let [screen_id, id] = words else { return usage("widget_del <screenid> <widgetid>") };
    let screen = screen(server, client, screen_id).ok_or("Invalid screen id")?;
    if widget::remove(&mut screen.widgets, id) { success() } else { Err("Invalid widget id".into()) }
}

fn set_widget(server: &mut Server, client: ClientId, words: &[String]) -> Reply {
    let ([screen_id, id, arguments @ ..], 3..) = (words, words.len()) else {
        return usage("widget_set <screenid> <widgetid> <widget-SPECIFIC-data>");
    };
    let (_, bytes) = server.usage_of(client);
    let screen = screen(server, client, screen_id).ok_or(UNKNOWN_SCREEN)?;
    let (widget, _) = widget::find(&mut screen.widgets, id).ok_or("Unknown widget id")?;
    let content = Content::parse(widget.kind, arguments)?;
    if bytes - widget.content.text_bytes() + content.text_bytes() > MAX_TEXT_BYTES {
        return Err(format!("A client may have {MAX_TEXT_BYTES} bytes of text"));
    }
    widget.content = content;
    success()
}

fn add_menu_item(server: &mut Server, client: ClientId, words: &[String]) -> Reply {
    let name = peer(server, client)?.name.clone();
    server.menus.add_item(client, name.as_deref(), words)
}

fn backlight(peer: &mut Peer, words: &[String]) -> Reply {
    let [wish] = words else { return usage("backlight {on|off|toggle|blink|flash}") };
    peer.backlight = peer.backlight.changed_by(wish).unwrap_or(peer.backlight);
    success()
}

/// There are no general outputs.
fn output(words: &[String]) -> Reply {
    match words {
        [state] if state == "on" || state == "off" || starts_with_digit(state.trim_start_matches('-')) => {
            success()
        }
        [_] => Err("invalid parameter...".into()),
        _ => usage("output {on|off|<num>}"),
    }
}

fn sleep(peer: &mut Peer, words: &[String]) -> Reply {
    let [seconds] = words else { return usage("sleep <secs>") };
    let seconds: i64 = seconds.parse().or(Err("invalid parameter..."))?;
    peer.send(&format!("sleeping {} seconds", seconds.clamp(1, 60)));
    Err("ignored (not fully implemented)".into())
}
