//! A press goes to one place.

use lcmd::dbus::PATH;

use crate::pages::{start, wait_for_text};
use crate::signs::{MARK_BUTTON, wait_to_catch_up};
use crate::support::client::{Client, error_name};
use crate::support::daemon::Daemon;
use crate::support::{text_picture, wait_for};

struct Taker {
    client: Client,
    inputs: Option<zbus::MessageStream>,
}

impl Taker {
    fn new(daemon: &Daemon, buttons: &[&str], priority: Option<i32>) -> Self {
        let client = daemon.client();
        let inputs = Some(client.signals("type='signal',member='Input'"));
        priority.map(|priority| client.layer(&[("priority", priority.into())]));
        client.call(PATH, "Display.TakeButtons", &(buttons,)).unwrap();
        Self { client, inputs }
    }

    fn next(&mut self) -> (String, bool) {
        let signal = self.client.next(self.inputs.as_mut().unwrap());
        let (name, pressed, _): (String, bool, bool) = signal.body().deserialize().unwrap();
        (name, pressed)
    }

    /// That this is the next that it gets shows that it got no other.
    #[track_caller]
    fn gets(&mut self, button: &str) {
        assert_eq!([self.next(), self.next()], [(button.to_owned(), true), (button.to_owned(), false)]);
    }
}

impl Drop for Taker {
    fn drop(&mut self) {
        self.client.unsubscribe(self.inputs.take().unwrap());
    }
}

#[test]
fn the_frontmost_client_that_asked_gets_a_press_and_listeners_hear_it_once() {
    let daemon = Daemon::standard();
    let listener = daemon.client();
    let mut broadcast = listener.signals("type='signal',member='Button'");
    let mut front = Taker::new(&daemon, &["enter"], Some(5));
    let mut back = Taker::new(&daemon, &["enter", "left"], Some(0));
    back.client.call(PATH, "Display.BindButtons", &(&["up"][..],)).unwrap();
    // While it is covered, the one at the back has only what it has bound.
    daemon.press_all("enter up left enter");
    front.gets("enter");
    front.gets("enter");
    back.gets("up");
    for button in ["enter", "up", "left", "enter"] {
        for pressed in [true, false] {
            let heard: (String, bool) = listener.next(&mut broadcast).body().deserialize().unwrap();
            assert_eq!(heard, (button.to_owned(), pressed));
        }
    }
    listener.unsubscribe(broadcast);
    drop(front);
    wait_for("its layer to go", || daemon.number("Layers") == 1.0);
    daemon.press("enter");
    back.gets("enter");
    assert_eq!(error_name(back.client.call(PATH, "Display.TakeButtons", &(&["ok"][..],))), "InvalidArgument");
}

#[test]
fn a_release_follows_its_press_whoever_is_in_front_by_then() {
    let daemon = Daemon::standard();
    let mut first = Taker::new(&daemon, &["enter", "up"], Some(0));
    daemon.call("Emulator Press sb enter true");
    let mut second = Taker::new(&daemon, &["enter", "up"], Some(0));
    daemon.call("Emulator Press sb enter false");
    daemon.press("up");
    first.gets("enter");
    second.gets("up");
}

#[test]
fn a_press_dismisses_a_notification_and_goes_no_further() {
    let daemon = Daemon::standard();
    let mut taker = Taker::new(&daemon, &["enter", "up"], None);
    daemon.call("Display Notify su Door 600000");
    daemon.press("enter");
    assert!(daemon.flushed().is_blank());
    daemon.press("up");
    taker.gets("up");
    taker.client.call(PATH, "Display.Notify", &("Its own", 600_000_u32)).unwrap();
    daemon.press_all("enter up");
    taker.gets("up");
}

#[test]
fn a_program_that_draws_in_the_buffer_keeps_its_buttons_from_the_pages() {
    let daemon = Daemon::standard();
    let pages = "page = [{ rows = ['one'], duration = '1h' }, { rows = ['two'] }]";
    let _pages = start(&daemon, &format!("{pages}\n{MARK_BUTTON}"));
    wait_for_text(&daemon, "one");
    let mut game = Taker::new(&daemon, &["down"], None);
    daemon.call("Canvas DrawText iis 0 0 game");
    daemon.press("down");
    game.gets("down");
    wait_to_catch_up(&daemon);
    assert_eq!(daemon.flushed(), text_picture("game", "normal"));
    daemon.press("up");
    wait_for_text(&daemon, "one");
}
