//! The display is lit when it is wanted, and an OLED's dots take turns.

use std::time::{Duration, Instant};

use lcmd::dbus::PATH;
use lcmd::power::shift::Shift;
use lcmd_frame::Frame;
use rustix::process::Signal;

use crate::buttons::tonight;
use crate::pages::{start, wait_for_text};
use crate::signs::{MARK_BUTTON, count_polls, wait_for_beats, wait_to_catch_up, with_beat};
use crate::support::daemon::Daemon;
use crate::support::reading::shows;
use crate::support::{assert_says, in_repo, wait_for};

const MODULE: &str = "ds12864a-2";
const SLEEP_AFTER: Duration = Duration::from_millis(400);

fn idling() -> Daemon {
    Daemon::start("ssd1306-128x64", &format!("power.sleep_after = '{SLEEP_AFTER:?}'"))
}

#[track_caller]
fn wait_for_state(daemon: &Daemon, state: &str) {
    wait_for(state, || daemon.property("PowerState") == state);
}

#[test]
fn ticking_pages_let_it_sleep_and_a_page_with_when_keeps_it_awake() {
    let daemon = idling();
    daemon.write("alarm", "");
    let _pages = start(
        &daemon,
        &with_beat(
            "source.alarm = { file = 'alarm', every = '10ms' }
            source.tick = { command = ['date', '+%N'], every = '10ms' }
            page = [{ rows = ['{tick}', '{tick} is a row that is much too long to stand still'] }, { rows = ['{alarm}'], when = 'alarm', duration = '1h' }]",
        ),
    );
    wait_for("the pages", || daemon.number("Layers") == 1.0);
    wait_for_state(&daemon, "sleep");
    daemon.write("alarm", "Fire");
    wait_for_text(&daemon, "Fire");
    wait_for_beats(&daemon, 2 * SLEEP_AFTER);
    assert_says(&daemon.lcmctl(&["status"]).unwrap(), &["on, since the layer of", "`when`"]);
    daemon.write("alarm", "");
    wait_for_state(&daemon, "sleep");

    let switches = daemon.report()["switches"].clone();
    daemon.lcmctl(&["text", "mine"]).unwrap();
    wait_for("a drawing to wake it", || daemon.report()["switches"] != switches);
}

#[test]
fn a_notification_keeps_it_lit_for_as_long_as_it_lasts_and_status_says_what_does() {
    let daemon = idling();
    let _clock = start(&daemon, &with_beat("page = [{ rows = ['one'] }]"));
    daemon.lcmctl(&["notify", "-t", "10min", "ALARM"]).unwrap();
    wait_for_beats(&daemon, 2 * SLEEP_AFTER);
    assert_says(&daemon.lcmctl(&["status"]).unwrap(), &["on, since a notification is up"]);
    let client = daemon.client();
    client.call(PATH, "Display.Inhibit", &"a film").unwrap();
    assert_says(&daemon.lcmctl(&["status"]).unwrap(), &["inhibits idling: \"a film\""]);
    drop(client);
    daemon.call("Display Dismiss");
    daemon.call("Display Notify su brief 1");
    wait_for_state(&daemon, "sleep");
    assert_says(&daemon.lcmctl(&["status"]).unwrap(), &["sleep: the display sleeps, as power.sleep_after"]);
}

#[test]
fn a_button_or_a_menu_puts_it_to_sleep_until_the_next_press() {
    let mut daemon = Daemon::standard();
    let _pages = start(
        &daemon,
        "page = [{ rows = ['one'] }]\nbutton = [{ name = 'escape', action = 'sleep' }]\nmenu = [{ action = 'sleep' }]",
    );
    for presses in ["escape", "enter enter"] {
        wait_for_text(&daemon, "one");
        daemon.press_all(presses);
        wait_for_state(&daemon, "sleep");
        daemon.stop(Signal::TERM);
        daemon.launch();
        daemon.lcmctl(&["text", "x"]).unwrap();
        daemon.lcmctl(&["clear"]).unwrap();
        assert_eq!(daemon.property("PowerState"), "sleep");
        daemon.press("escape");
        assert_eq!(daemon.property("PowerState"), "on");
    }
}

#[test]
fn it_is_dim_in_the_hours_that_are_given_and_lights_up_now_and_then_when_idle() {
    let daemon = Daemon::start(MODULE, &tonight().replace("sleep_between", "dim_between"));
    wait_for_state(&daemon, "dim");
    daemon.press("up");
    assert_eq!(daemon.property("PowerState"), "on");

    daemon.reload(MODULE, "power = { sleep_after = '100ms', wake_every = '600ms' }");
    wait_for_state(&daemon, "sleep");
    let switches = || daemon.report()["switches"].as_u64().unwrap();
    let before = switches();
    // Each of its two chips comes on and goes off.
    wait_for("two glances", || switches() >= before + 8);
    daemon.reload(MODULE, "power.wake_every = '1s'");
    wait_for("the refusal", || daemon.degraded().contains("add sleep_after"));
}

#[test]
fn the_shift_loses_no_dot() {
    let count = |frame: &Frame| frame.bytes().iter().map(|byte| byte.count_ones()).sum::<u32>();
    let (mut rng, mut now, every) = (fastrand::Rng::with_seed(1), Instant::now(), Duration::from_secs(5));
    let (mut shift, mut moves) = (Shift::new(now), 0);
    for _ in 0..500 {
        let (left, top) = (rng.usize(..2), rng.usize(..2));
        let (right, bottom) = (rng.usize(126..128), rng.usize(62..64));
        let border = crate::screen(|x, y| {
            (left..=right).contains(&x)
                && (top..=bottom).contains(&y)
                && (x == left || x == right || y == top || y == bottom)
        });
        now += Duration::from_secs(2);
        shift.advance(Some(every), &border, now);
        assert_eq!(count(&shift.apply(&border)), count(&border));
        moves += usize::from(shift.apply(&border) != border);
    }
    assert!(moves > 50, "{moves}");
}

/// Made-up values for a Pi at work, so that the figures do not depend on the host.
const VALUES: [(&str, &str); 17] = [
    ("{hostname}", "raspberrypi"),
    ("{ip}", "192.168.1.42"),
    ("{time}", "20:38"),
    ("{time:%H}", "20"),
    ("{time:%M}", "38"),
    ("{date:%A}", "Monday"),
    ("{date:%a %-d %b %Y}", "Mon 8 Mar 2027"),
    ("{date:%-d %B %Y}", "8 March 2027"),
    ("{cpu}", "30"),
    ("{memory}", "30"),
    ("{disk}", "30"),
    ("{soc_temperature}", "48"),
    ("{load}", "1.20"),
    ("{uptime}", "3d 4h"),
    ("{rx}", "12K"),
    ("{tx}", "3K"),
    // As the pages themselves do on an OLED.
    ("invert = true", "invert = false"),
];

/// Each default page that always shows, with its seconds.
fn default_pages(daemon: &Daemon, file: &str) -> Vec<(Frame, u32)> {
    let read = |name| std::fs::read_to_string(in_repo(&format!("config/pages/default-{name}.toml"))).unwrap();
    let text = read(file) + &read("oled");
    let mut text = VALUES.iter().fold(text, |text, (name, value)| text.replace(name, value));
    for name in ["cpu", "memory", "disk", "rx"] {
        text = text.replace(&format!("bar = \"{name}\""), "bar = 'level'");
        text = text.replace(&format!("graph = \"{name}\", min = 0"), &format!("graph = \"{name}\""));
        text = text.replace(&format!("graph = \"{name}\""), "graph = 'level', min = 0, max = 100");
    }
    let is_usual = |page: &&str| !page.contains("when =") && !page.contains("needs =");
    let usual: Vec<&str> = text.split("[[page]]").skip(1).filter(is_usual).collect();
    let level = "source.level = { command = ['sh', '-c', 'echo >>polls; echo 30'], every = '10ms' }";
    let endless = usual
        .iter()
        .map(|page| format!("[[page]]\nduration = '1h'{}", page.replace("duration = \"5s\"", "")));
    let _pages = start(daemon, &format!("{MARK_BUTTON}\n{level}\n{}", endless.collect::<String>()));
    let readings = if text.contains("graph") { 130 } else { 2 };
    wait_for("full graphs", || count_polls(daemon, "polls") > readings);
    let mut pages = Vec::new();
    for page in usual {
        wait_to_catch_up(daemon);
        pages.push((daemon.screenshot(), if page.contains("duration = \"5s\"") { 5 } else { 10 }));
        daemon.press("down");
    }
    pages
}

#[test]
fn the_default_pages_have_a_solid_heading_only_on_an_lcd() {
    for (module, is_solid) in [(MODULE, true), ("ssd1306-128x64", false)] {
        let daemon = Daemon::start(module, "");
        let _pages = start(&daemon, "");
        let has_solid_top = |glass: &Frame| (0..128).all(|x| glass.get(x, 0));
        daemon.wait_to_see("its heading", |glass| shows(glass, "CPU") && has_solid_top(glass) == is_solid);
    }
}

/// The largest share of a day for which a dot is lit. The values and the clock stand still, which is the worst case.
fn worst_share(pages: &[(Frame, u32)], shift_every: Option<Duration>) -> f64 {
    const DAY: u32 = 24 * 3600;
    let start = Instant::now();
    let mut shift = Shift::new(start);
    let (mut seen, mut second): (Vec<(Frame, u32)>, u32) = (Vec::new(), 0);
    for (page, seconds) in pages.iter().cycle() {
        shift.advance(shift_every, page, start + Duration::from_secs(second.into()));
        let glass = shift.apply(page);
        match seen.iter_mut().find(|(other, _)| *other == glass) {
            Some((_, total)) => *total += seconds,
            None => seen.push((glass, *seconds)),
        }
        second += seconds;
        if second >= DAY {
            break;
        }
    }
    let all = pages[0].0.bounds();
    let lit_seconds =
        |(x, y)| seen.iter().filter(|(glass, _)| glass.get(x, y)).map(|(_, seconds)| seconds).sum::<u32>();
    f64::from(all.dots_in(all).map(lit_seconds).max().unwrap()) / f64::from(second)
}

/// `--nocapture` prints the manual's figures.
#[test]
fn the_default_pages_keep_no_dot_of_an_oled_lit_for_good() {
    let boards = glob::glob(in_repo("config/*.toml").to_str().unwrap()).unwrap().flatten();
    let configs = boards.map(|path| lcmd::config::Config::load(&path).unwrap());
    let oleds: Vec<_> = configs.filter(|config| config.setup.module.response.is_none()).collect();
    assert!(
        oleds
            .iter()
            .all(|config| config.idle.dim_after.is_some() && config.shift_every == oleds[0].shift_every)
    );

    let mut worst: f64 = 0.0;
    for (module, (width, height), rotate, file) in [
        ("sh1107-128x128", (128, 128), 0, "128x128"),
        ("ssd1306-128x64", (128, 64), 0, "128x64"),
        ("ssd1306-128x64", (128, 64), 90, "64x128"),
        ("ssd1306-128x64", (128, 32), 0, "128x32"),
        ("ssd1306-128x64", (128, 32), 90, "32x128"),
        ("ssd1306-128x64", (64, 32), 0, "64x32"),
        ("ssd1306-128x64", (64, 32), 90, "32x64"),
        ("ssd1306-128x64", (96, 16), 0, "96x16"),
        ("ssd1306-128x64", (96, 16), 90, "16x96"),
    ] {
        let size = format!("display.width = {width}\ndisplay.height = {height}\ndisplay.rotate = {rotate}");
        let share = worst_share(&default_pages(&Daemon::start(module, &size), file), oleds[0].shift_every);
        println!("{file}: {:.0} %", share * 100.0);
        worst = worst.max(share);
    }
    assert!(worst < 0.9, "{worst}");
}

#[test]
fn a_marquee_keeps_cold_glass_awake_between_its_steps_and_a_press_at_night_outlasts_a_restart() {
    let daemon = Daemon::start("edm12864-75", "power.sleep_after = '100ms'");
    daemon.call("Display SetTemperature d -10");
    daemon.lcmctl(&["marquee", "a text that takes more than one boxful"]).unwrap();
    assert_eq!(daemon.property("WhyAwake"), "a marquee is moving");

    let mut daemon = Daemon::start(MODULE, &tonight());
    wait_for_state(&daemon, "sleep");
    daemon.press("up");
    daemon.stop(Signal::TERM);
    daemon.launch();
    assert_eq!(daemon.property("PowerState"), "on");
}
