//! LCDproc's menus: their events against the real LCDd's, and the real `lcdexec`.

use std::io::Write;
use std::process::Stdio;

use lcmctl::lcdproc::{Geometry, Server};
use lcmctl::menu::{Key, Press};

use crate::lcdproc::{Connection, lcdd_with, serve, unpacked};
use crate::pages::{start, wait_for_text};
use crate::support::daemon::Daemon;
use crate::support::process::Process;
use crate::support::reading::{every_size, sheet, shows};
use crate::support::{assert_golden, in_repo, wait_for};

/// The keys that LCDd is given for its menu, and the buttons that they stand for.
const KEYS: [(char, Key); 4] = [('m', Key::Escape), ('e', Key::Enter), ('u', Key::Up), ('d', Key::Down)];

/// One client of each server, which are given the same.
struct Pair {
    ours: Server,
    client: u64,
    lcdd: Process,
    theirs: Connection,
    /// As LCDd has last shown by pausing or resuming the client's screen.
    is_open: bool,
}

impl Pair {
    fn new(host: &Daemon) -> Self {
        let config = "Driver=curses\n[menu]\nMenuKey=m\nEnterKey=e\nUpKey=u\nDownKey=d\n[curses]\nSize=21x8";
        let (mut command, port) = lcdd_with(host, config);
        let lcdd = Process::spawn(command.env("TERM", "vt100").stdin(Stdio::piped()).stdout(Stdio::null()));
        let mut ours = Server::new(Geometry { columns: 21, rows: 8, cell_width: 5, cell_height: 8 });
        let mut pair = Self {
            client: ours.connect().unwrap(),
            ours,
            lcdd,
            theirs: Connection::to(port),
            is_open: false,
        };
        pair.send("hello");
        // The event of this key shows that LCDd has taken those before it.
        pair.send("client_add_key -exclusively z");
        pair.theirs.send("screen_add s");
        pair.theirs.until("listen s");
        pair
    }

    fn our_lines(&mut self) -> Vec<String> {
        let unread = std::mem::take(self.ours.unread(self.client).unwrap());
        String::from_utf8(unread).unwrap().lines().map(|line| line.trim_end().to_owned()).collect()
    }

    /// Of what both have sent, up to LCDd's line `last`. Its menu opens or closes at its next tick, which is waited for.
    #[track_caller]
    fn compare(&mut self, cause: &str, last: &str) -> Vec<String> {
        let ours = self.our_lines();
        let mut theirs = self.theirs.until(last);
        let has_ticked =
            theirs.extract_if(.., |line| ["ignore s", "listen s"].contains(&line.as_str())).count() > 0;
        assert_eq!(ours, theirs, "{cause}");
        if self.is_open != self.ours.menu_is_open() && !has_ticked {
            assert_eq!(self.theirs.line(), if self.is_open { "listen s" } else { "ignore s" }, "{cause}");
        }
        self.is_open = self.ours.menu_is_open();
        ours
    }

    #[track_caller]
    fn send(&mut self, line: &str) {
        self.ours.receive(self.client, format!("{line}\n").as_bytes());
        self.theirs.send(format!("{line}\ntest_func"));
        self.compare(line, "test_func_func:  0 -> test_func");
    }

    /// Gives the events. With the menu closed, only the key that opens it is typed.
    #[track_caller]
    fn type_keys(&mut self, keys: &str) -> Vec<String> {
        let (mut events, mut typed) = (Vec::new(), String::new());
        for (index, letter) in keys.char_indices() {
            if self.is_open || letter == 'm' {
                let (_, key) = KEYS.iter().find(|(own, _)| *own == letter).unwrap();
                self.ours.press(Press { key: *key, is_knob: false });
                typed.push(letter);
            }
            if self.is_open != self.ours.menu_is_open() || index + 1 == keys.len() {
                write!(self.lcdd.0.stdin.as_ref().unwrap(), "{}z", std::mem::take(&mut typed)).unwrap();
                events.extend(self.compare(&keys[..=index], "key z"));
            }
        }
        events
    }

    /// Debian's LCDd does not know `menu_goto _quit_`.
    fn close(&mut self) {
        while self.is_open {
            self.type_keys("m");
        }
    }
}

#[test]
#[ignore = "oracle: needs LCDproc"]
fn every_kind_of_item_gives_the_events_that_lcdd_gives() {
    let host = Daemon::prepare();
    let mut pair = Pair::new(&host);
    for line in std::fs::read_to_string(in_repo("tests/cases/lcdproc-menus.txt")).unwrap().lines() {
        match line.strip_prefix("keys ") {
            Some(keys) => drop(pair.type_keys(&keys.replace(' ', ""))),
            None if line == "close" => pair.close(),
            None => pair.send(line),
        }
    }
    let (mut rng, mut events) = (fastrand::Rng::with_seed(1), Vec::new());
    for _ in 0..60 {
        let keys: String = (0..40).map(|_| char::from(*rng.choice(b"meeeeuudddd").unwrap())).collect();
        events.extend(pair.type_keys(&format!("m{keys}")));
        pair.close();
    }
    // Last, since LCDd takes no more keys once the item on show has been deleted.
    pair.send("menu_goto plain");
    pair.send("menu_del_item {} plain");
    let kinds = [
        "select go",
        "update box",
        "update ring",
        "plus level",
        "minus level",
        "update count",
        "update name",
        "update ip",
        "leave sub",
    ];
    for kind in kinds {
        assert!(events.iter().any(|event| event.contains(kind)), "no {kind}");
    }
}

#[test]
#[ignore = "oracle: needs LCDproc"]
fn lcdexec_runs_a_command_over_the_status_pages() {
    let daemon = Daemon::standard();
    let _pages = start(
        &daemon,
        "page = [{ rows = ['one'], duration = '1h' }, { rows = ['two'] }]
         button = [{ name = 'escape', command = ['touch', 'mark'] }, { name = 'up', command = ['touch', 'free'] }]",
    );
    wait_for_text(&daemon, "one");
    let (_server, port) = serve(&daemon, &[]);
    daemon.write(
        "lcdexec.conf",
        format!(
            "[lcdexec]\nAddress=127.0.0.1\nPort={port}\nShell=/bin/sh\n[MainMenu]\nEntry=Volume\n\
             [Volume]\nEntry=Up\nEntry=Mute\n[Up]\nExec=\"echo up >done\"\n[Mute]\nExec=\"echo mute >done\"\n"
        ),
    );
    let _lcdexec =
        Process::spawn(daemon.command(unpacked("usr/bin/lcdexec")).args(["-f", "-c", "lcdexec.conf"]));
    // Until lcdexec has a menu, the pages get the press.
    wait_for("its menu", || {
        daemon.press("escape");
        let is_open = || shows(&daemon.glass(), "Volume");
        wait_for("the press to act", || is_open() || std::fs::remove_file(daemon.path("mark")).is_ok());
        is_open()
    });
    daemon.wait_for_choice("Volume");
    daemon.press("enter");
    daemon.wait_to_read("Mute");
    daemon.press("down");
    daemon.wait_for_choice("Mute");
    daemon.press("enter");
    wait_for("the command", || daemon.read("done") == "mute");
    wait_for_text(&daemon, "one");
    wait_for("the server to give the buttons back", || {
        daemon.press("up");
        daemon.path("free").exists()
    });
    daemon.press("down");
    wait_for_text(&daemon, "two");
}

#[test]
fn a_button_of_the_pages_that_the_menu_takes_is_reported_and_another_menu_key_frees_it() {
    let daemon = Daemon::standard();
    let _pages = start(
        &daemon,
        "page = [{ rows = ['one'] }]\nbutton = [{ name = 'escape', command = ['touch', 'done'] }]",
    );
    for menu_key in ["escape", "enter"] {
        wait_for_text(&daemon, "one");
        let (_server, port) = serve(&daemon, &["--menu-key", menu_key]);
        let mut client = Connection::to(port);
        for line in ["hello", "client_set -name c", "menu_add_item \"\" a action Item", "menu_goto a"] {
            client.send(line);
        }
        daemon.wait_to_read("Item");
        daemon.press("escape");
        wait_for_text(&daemon, "one");
        daemon.press(menu_key);
        daemon.wait_to_read("Item");
        assert!(!daemon.path("done").exists());
        if menu_key == "enter" {
            daemon.press("escape");
            wait_for("the pages' button to act", || {
                daemon.press("escape");
                daemon.path("done").exists()
            });
        }
    }
    assert!(daemon.read("pages.log").contains("the [[button]] for escape did not act"));
}

#[test]
fn screens_rest_under_the_menu_and_under_another_layer_and_several_clients_are_listed() {
    let daemon = Daemon::standard();
    let (_server, port) = serve(&daemon, &[]);
    let (mut first, mut second) = (Connection::to(port), Connection::to(port));
    second.ask("hello\nclient_set -name Second\nmenu_add_item {} b action Beta");
    first.ask("hello\nclient_set -name First\nmenu_add_item {} a action Alpha");
    first.send("screen_add s\nwidget_add s w string\nwidget_set s w 1 1 X");
    first.until("listen s");
    daemon.wait_to_read("X");
    let screen = daemon.glass();
    daemon.press_all("escape down enter enter");
    assert_eq!(first.until("ignore s").iter().filter(|line| *line != "success").count(), 0);
    assert_eq!([second.line(), second.line()], ["menuevent enter _client_menu_", "menuevent select b"]);
    drop(second);
    daemon.wait_for_choice("First");
    daemon.press("escape");
    assert_eq!(first.line(), "listen s");
    daemon.wait_for_glass(&screen);

    let cover = daemon.client();
    cover.layer(&[]);
    assert_eq!(first.line(), "ignore s");
    drop(cover);
    assert_eq!(first.line(), "listen s");
    daemon.wait_for_glass(&screen);
}

#[test]
fn client_add_key_has_one_reply() {
    let daemon = Daemon::standard();
    let (_server, port) = serve(&daemon, &[]);
    let (mut first, mut second) = (Connection::to(port), Connection::to(port));
    assert_eq!(first.ask("hello\nclient_add_key -exclusively Up Down")[1..], ["success"]);
    assert_eq!(second.ask("hello\nclient_add_key Up Down Left")[1..], ["huh? Could not reserve key \"Up\""]);
    assert_eq!(second.ask("client_add_key -foo Right"), ["huh? Invalid option: -foo"]);
}

#[test]
fn every_kind_of_item_fits_every_screen() {
    let walk = |daemon: Daemon| {
        let (_server, port) = serve(&daemon, &[]);
        let mut client = Connection::to(port);
        client.ask(
            "hello\nclient_set -name Hi\nmenu_add_item {} box checkbox On -value on\n\
             menu_add_item {} ring ring Fan -strings {Lo\tHi}\nmenu_add_item {} Vol slider Vol\n\
             menu_add_item {} Key alpha Key -value AB-1\nmenu_add_item {} IP ip IP",
        );
        let mut after = |id: &str, text: &str| {
            let before = daemon.glass();
            client.ask(format!("menu_goto {id}"));
            wait_for(id, || daemon.glass() != before);
            daemon.wait_to_read(text);
            daemon.upright_glass()
        };
        vec![after("box", "On"), after("Vol", "25"), after("Key", "B-1"), after("IP", "92.")]
    };
    assert_golden("lcdproc-menus", &sheet(&every_size().map(walk).collect::<Vec<_>>()));
}
