//! `lcmctl lcdproc`, against the real LCDd and with the real client.

use std::io::{BufRead, BufReader, Write};
use std::net::{TcpListener, TcpStream};
use std::process::{Command, Stdio};
use std::time::Duration;

use lcmd_frame::{Frame, Rect};
use rustix::process::Signal;

use crate::boxes;
use crate::support::daemon::Daemon;
use crate::support::process::Process;
use crate::support::{assert_says, in_repo, text_picture, wait_for};

pub struct Connection(BufReader<TcpStream>);

impl Connection {
    pub fn to(port: u16) -> Self {
        let mut stream = None;
        wait_for("the server", || stream.insert(TcpStream::connect(("127.0.0.1", port))).is_ok());
        let stream = stream.unwrap().unwrap();
        stream.set_read_timeout(Some(Duration::from_secs(60))).unwrap();
        Self(BufReader::new(stream))
    }

    pub fn send(&mut self, lines: impl AsRef<[u8]>) {
        self.0.get_mut().write_all(&[lines.as_ref(), b"\n"].concat()).unwrap();
    }

    pub fn line(&mut self) -> String {
        let mut line = String::new();
        assert!(self.0.read_line(&mut line).unwrap() > 0);
        line.trim_end().to_owned()
    }

    pub fn until(&mut self, last: &str) -> Vec<String> {
        std::iter::repeat_with(|| self.line()).take_while(|line| line != last).collect()
    }

    /// The replies to some lines, without the events between them.
    pub fn ask(&mut self, lines: impl AsRef<[u8]>) -> Vec<String> {
        self.send([lines.as_ref(), b"\ntest_func"].concat());
        let mut replies = self.until("test_func_func:  0 -> test_func");
        replies.retain(|line| !line.starts_with("listen ") && !line.starts_with("ignore "));
        replies
    }
}

pub fn serve(daemon: &Daemon, options: &[&str]) -> (Process, u16) {
    let server = daemon.spawn_lcmctl(&[&["lcdproc", "--listen", "127.0.0.1:0"], options].concat(), "server");
    wait_for("the port", || daemon.read("server").contains("listening on"));
    (server, daemon.read("server").lines().next().unwrap().rsplit(':').next().unwrap().parse().unwrap())
}

/// A program of Debian's lcdproc package, which `scripts/test` unpacks so that its service does not start.
pub fn unpacked(path: &str) -> std::path::PathBuf {
    let root = crate::support::unpacked_servers();
    let found = glob::glob(root.join(path).to_str().unwrap()).unwrap().flatten().next();
    found.unwrap_or_else(|| panic!("{path} is missing; scripts/test fetches it"))
}

/// `config` goes on from the section `[server]`. Gives the port too.
pub fn lcdd_with(daemon: &Daemon, config: &str) -> (Command, u16) {
    let port = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
    let drivers = unpacked("usr/lib/*/lcdproc").display().to_string();
    daemon.write("LCDd.conf", format!("[server]\nDriverPath={drivers}/\nBind=127.0.0.1\nPort={port}\nReportToSyslog=no\nServerScreen=blank\nHeartbeat=off\n{config}\n"));
    let mut command = daemon.command("stdbuf");
    command.arg("-oL").arg(unpacked("usr/sbin/LCDd")).args(["-f", "-c", "LCDd.conf"]).stderr(Stdio::null());
    (command, port)
}

/// With its text driver, which prints the grid to the file `grid`.
fn real_lcdd(daemon: &Daemon) -> (Process, u16) {
    let (mut command, port) = lcdd_with(daemon, "Driver=text\n[text]\nSize=21x8");
    (Process::spawn(command.stdout(std::fs::File::create(daemon.path("grid")).unwrap())), port)
}

/// The characters in the cells of the glass. A block is `#`, as the text driver has it.
fn cells(glass: &Frame) -> Vec<String> {
    let cell = |picture: &Frame, x: i32, y: i32| picture.crop(Rect::new(6 * x, 8 * y, 6, 8));
    let mut known: Vec<(Frame, char)> = (' '..='~')
        .chain("éß€".chars())
        .map(|c| (cell(&text_picture(&c.to_string(), "small"), 0, 0), c))
        .collect();
    known.push((Frame::from_fn(6, 8, |_, y| y < 7), '#'));
    let read = |x, y| known.iter().find(|(dots, _)| *dots == cell(glass, x, y)).map_or('¿', |(_, c)| *c);
    (0..8).map(|y| (0..21).map(|x| read(x, y)).collect()).collect()
}

#[test]
#[ignore = "oracle: needs LCDproc"]
fn replies_and_text_cells_are_those_of_the_real_lcdd() {
    let daemon = Daemon::standard();
    let ((_ours, our_port), (_theirs, their_port)) = (serve(&daemon, &[]), real_lcdd(&daemon));
    let (mut ours, mut theirs) = (Connection::to(our_port), Connection::to(their_port));
    for connection in [&mut ours, &mut theirs] {
        connection.send("noop\nbogus");
        assert_eq!(
            [connection.line(), connection.line()],
            ["huh? Function returned error \"noop\"", "huh? Invalid command \"bogus\""]
        );
    }
    assert_eq!(ours.ask("hello")[0], theirs.ask("hello")[0].replace("cellwid 5", "cellwid 6"));
    for line in std::fs::read_to_string(in_repo("tests/cases/lcdproc-exchange.txt")).unwrap().lines() {
        assert_eq!(ours.ask(line), theirs.ask(line), "{line}");
    }
    let their_grid = || -> Vec<String> {
        let printed = daemon.read("grid");
        let rows: Vec<&str> = printed
            .rsplit("-+\n+-")
            .nth(1)
            .unwrap_or("")
            .lines()
            .filter(|line| line.starts_with('|'))
            .collect();
        rows.iter().map(|row| row[1..22].to_owned()).collect()
    };
    wait_for("LCDd's last line", || their_grid().get(7).is_some_and(|row| row.contains("last")));
    wait_for("our last line", || cells(&daemon.flushed())[7].contains("last"));
    assert_eq!(cells(&daemon.glass()), their_grid());
}

#[test]
fn bars_are_in_dots_text_is_utf8_or_latin1_and_four_rows_have_a_larger_font() {
    let daemon = Daemon::standard();
    let (server, port) = serve(&daemon, &[]);
    let mut client = Connection::to(port);
    client.ask("hello\nscreen_add s\nwidget_add s h hbar\nwidget_set s h 2 1 15\nwidget_add s v vbar\nwidget_set s v 1 8 11");
    daemon.wait_for_glass(&boxes(&[(6, 1, 15, 6), (0, 53, 5, 11)]));
    client.ask(b"widget_add s a string\nwidget_set s a 1 2 \xE9\xDF\nwidget_add s b string\nwidget_set s b 3 2 \xC3\xA9\xE2\x82\xAC");
    wait_for("the text", || cells(&daemon.flushed())[1].starts_with("éßé€ "));
    client.ask("widget_add s n num\nwidget_set s n 10 8\nwidget_add s i icon\nwidget_set s i 21 8 play");
    wait_for("the digit and the icon", || daemon.flushed().any_in(Rect::new(120, 56, 6, 8)));
    assert_eq!(
        daemon.glass().crop(Rect::new(55, 16, 16, 32)),
        text_picture("8", "digits").crop(Rect::new(0, 0, 16, 32))
    );
    drop(server);

    let (_server, port) = serve(&daemon, &["--size", "21x4"]);
    let mut client = Connection::to(port);
    assert_says(
        &client.ask("hello\nscreen_add s\nwidget_add s a string\nwidget_set s a 1 1 {Hi 你好!}")[0],
        &["wid 21 hgt 4 cellwid 6 cellhgt 16"],
    );
    daemon.wait_for_glass(&text_picture("Hi 你好!", "normal").crop(Rect::new(0, -2, 128, 64)));
}

#[test]
fn screens_rotate_by_priority_and_the_layer_lasts_only_while_one_is_shown() {
    let daemon = Daemon::start("ds12864a-2", "backlight = { line = 4, brightness = 60 }");
    let (server, port) = serve(&daemon, &[]);
    let mut client = Connection::to(port);
    client.ask("hello");
    assert_eq!(daemon.number("Layers"), 0.0);
    client.send("screen_add a\nscreen_set a duration 2\nscreen_add b\nscreen_set b duration 999999");
    assert!(client.until("listen b").ends_with(&["listen a".into(), "ignore a".into()]));
    client.send("screen_add alarm\nscreen_set alarm priority alert timeout 3");
    assert!(client.until("ignore alarm").ends_with(&["ignore b".into(), "listen alarm".into()]));
    client.until("listen b");

    client.ask("client_add_key Enter\nscreen_set a duration 999999");
    daemon.press("enter");
    assert_eq!(client.line(), "key Enter");
    daemon.press("right");
    assert_eq!([client.line(), client.line()], ["ignore b", "listen a"]);

    client.ask("backlight off");
    wait_for("the light to go off", || daemon.number("Backlight") == 0.0);
    client.ask("screen_set a priority hidden\nscreen_del b");
    wait_for("the layer to go", || (daemon.number("Layers"), daemon.number("Backlight")) == (0.0, 60.0));
    client.ask("screen_set a priority background");
    wait_for("the light to go off again", || daemon.number("Backlight") == 0.0);
    server.signal(Signal::KILL);
    wait_for("the light to come back", || daemon.number("Backlight") == 60.0);
    assert_eq!(daemon.read("state/state.json"), "");
}

#[test]
#[ignore = "oracle: needs LCDproc"]
fn the_real_client_is_served_beside_one_that_floods_and_never_reads() {
    let mut daemon = Daemon::standard();
    let (server, port) = serve(&daemon, &[]);
    let mut flooder = Connection::to(port);
    let too_long = format!("hello\n{}", "x".repeat(10_000));
    assert_says(&flooder.ask(too_long)[1], &["huh?", "8192 bytes"]);
    let screens: String =
        (0..70).map(|number| format!("screen_add {number}\nscreen_set {number} priority hidden\n")).collect();
    assert_says(&flooder.ask(screens).concat(), &["may have 64 screens"]);
    assert_says(flooder.ask("widget_add 0 w string\n".repeat(1025)).last().unwrap(), &["1024 widgets"]);
    let before = server.memory_kib("RssAnon");
    let flood =
        std::thread::spawn(
            move || while flooder.0.get_mut().write_all("info\n".repeat(1000).as_bytes()).is_ok() {},
        );

    let mut command = daemon.command(unpacked("usr/bin/lcdproc"));
    let _client = Process::spawn(command.args([
        "-f",
        "-c",
        "/dev/null",
        "-s",
        "127.0.0.1",
        "-p",
        &port.to_string(),
        "-e",
        "0",
        "C",
    ]));
    wait_for("the CPU screen", || cells(&daemon.flushed())[1].starts_with("Usr"));
    daemon.stop(Signal::TERM);
    daemon.launch();
    wait_for("it to come back", || cells(&daemon.flushed())[0].starts_with("## CPU"));
    assert!(server.memory_kib("RssAnon") < before + 4096);
    drop(server);
    flood.join().unwrap();
}
