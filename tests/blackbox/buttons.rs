//! Buttons, and sleep at night.

use crate::support::daemon::{Daemon, LCMD};
use crate::support::process::run_text;
use crate::support::{assert_says, wait_for};

fn wait_for_state(daemon: &Daemon, state: &str) {
    wait_for(state, || daemon.property("PowerState") == state);
}

/// A night that began an hour ago, and lasts another hour.
pub fn tonight() -> String {
    let at = |hours: i64| {
        jiff::ZonedDateTime::now()
            .time()
            .wrapping_add(jiff::SignedDuration::from_hours(hours))
            .strftime("%H:%M")
            .to_string()
    };
    format!("power.sleep_between = ['{}', '{}']", at(-1), at(1))
}

#[test]
fn a_press_that_wakes_the_display_does_nothing_else_and_sleep_holds() {
    let daemon = Daemon::start("ds12864a-2", &tonight());
    let client = daemon.client();
    let mut signals = client.signals("type='signal',member='Button'");
    wait_for_state(&daemon, "sleep");
    daemon.call("Canvas DrawText iis 0 0 tick");
    assert!(daemon.flushed().is_blank(), "drawing does not end the night");
    daemon.press("enter");
    assert!(!daemon.flushed().is_blank());
    daemon.press("up");
    for pressed in [true, false] {
        assert_eq!(
            client.next(&mut signals).body().deserialize::<(String, bool)>().unwrap(),
            ("up".to_owned(), pressed)
        );
    }
    client.unsubscribe(signals);
    daemon.call("Display Sleep");
    daemon.press("enter");
    assert!(daemon.flushed().is_blank());
}

#[test]
fn a_notification_wakes_it_at_night_and_the_nights_end_does() {
    let daemon = Daemon::start("ds12864a-2", &tonight());
    wait_for_state(&daemon, "sleep");
    daemon.reload("ds12864a-2", "");
    wait_for_state(&daemon, "on");
    let daemon = Daemon::start("ds12864a-2", &tonight());
    wait_for_state(&daemon, "sleep");
    daemon.call("Display Notify su Door 60000");
    assert!(!daemon.flushed().is_blank());
}

#[test]
fn where_only_buttons_count_a_ticking_clock_falls_asleep() {
    let daemon = Daemon::start("ds12864a-2", "power = { sleep_after = '200ms', activity = 'buttons' }");
    daemon.lcmctl(&["marquee", "--speed", "100", "--motion", "smooth", "always moving"]).unwrap();
    wait_for_state(&daemon, "sleep");
}

#[test]
fn the_wiring_shows_the_buttons() {
    let daemon = Daemon::prepare();
    daemon.write("lcmd.toml", "display.module = 'ssd1306-128x64'\nwiring.interface = 'i2c'\nbuttons = { enter = 12, encoder = [13, 4] }");
    let wiring = run_text(daemon.command(LCMD).args(["wiring", "--config", "lcmd.toml"])).unwrap();
    assert_says(&wiring, &["SDA", "enter", "encoder", "32", "33"]);
}
