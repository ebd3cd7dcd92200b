//! Text that moves, judged by the emulator's model of slow glass.

use std::collections::BTreeSet;
use std::time::{Duration, Instant};

use lcmctl::lcdproc::{Cell, Geometry, Server};
use lcmd::scene::{Marquee, MarqueeStyle, Motion};
use lcmd_draw::font::{Fonts, Search};
use lcmd_draw::pace::Pace;
use lcmd_emulator::SlowGlass;
use lcmd_frame::{Frame, Rect};
use lcmd_panel::presets;

use crate::support::reading::shows;
use crate::support::text_picture;

const LINE: Rect = Rect { x: 0, y: 0, width: 128, height: 12 };
const TEXT: &str = "Frost warning: bring the geraniums indoors before 21:30 tonight, please";
/// That of LCDproc's clock, and two dots of a marquee at the usual speed.
const TICK: Duration = Duration::from_millis(125);

fn marquee(text: &str, width: i64, speed: u32, motion: Motion, start: Instant) -> Marquee {
    let (fonts, style) = (Fonts::default(), MarqueeStyle { invert: false, speed, motion });
    let font = fonts.get("normal").unwrap();
    Marquee::new(text, font, &mut Search::thorough(), [Rect { width, ..LINE }, LINE], style, start).unwrap()
}

fn picture_of(marquee: &Marquee, now: Instant) -> Frame {
    let mut picture = Frame::new(128, 12);
    marquee.draw(&mut picture, now);
    picture
}

fn pace_of(module: &str, celsius: f64) -> Pace {
    Pace(presets::find(module).unwrap().response.map_or(Duration::ZERO, |response| response.at(celsius)))
}

/// The words of `TEXT` that the glass has not once shown fully formed and with no ghost, in a minute of these pictures.
fn unread_words(
    module: &str,
    celsius: f64,
    step: Duration,
    mut driven: impl FnMut() -> Frame,
) -> Vec<&'static str> {
    let mut glass = SlowGlass::new(module, (128, 12), celsius);
    let (mut unread, mut last): (Vec<&str>, _) = (TEXT.split(' ').collect(), None);
    for _ in 0..Duration::from_secs(60).div_duration_f64(step) as u32 {
        glass.follow(&driven(), step);
        let formed = glass.formed();
        if let Some(picture) = formed.as_ref().filter(|_| formed != last) {
            unread.retain(|word| !shows(picture, word));
            last = formed;
        }
        if unread.is_empty() {
            break;
        }
    }
    unread
}

fn unread_in_a_marquee(module: &str, celsius: f64, speed: u32, motion: Motion) -> Vec<&'static str> {
    let (mut now, step) = (Instant::now(), Duration::from_millis(25));
    let mut marquee = marquee(TEXT, 128, speed, motion, now);
    marquee.set_pace(pace_of(module, celsius), now);
    unread_words(module, celsius, step, || {
        now += step;
        picture_of(&marquee, now)
    })
}

#[test]
fn every_word_of_a_marquee_can_be_read_on_every_lcd_warm_or_cold() {
    for module in presets::all().iter().filter(|module| module.response.is_some()) {
        for (celsius, speed) in [(25.0, 15), (10.0, 15), (0.0, 15), (0.0, 200)] {
            let unread = unread_in_a_marquee(module.name, celsius, speed, Motion::Auto);
            assert_eq!(unread, [""; 0], "{} at {celsius} °C", module.name);
        }
    }
    // The judge can say no.
    for celsius in [25.0, 0.0] {
        assert_eq!(
            unread_in_a_marquee("edm12864-75", celsius, 15, Motion::Smooth).len(),
            TEXT.split(' ').count()
        );
    }
}

#[test]
fn every_word_of_lcdprocs_scrollers_and_titles_can_be_read_warm_or_cold() {
    let scroller = |motion: char| format!("scroller\nwidget_set s w 1 1 21 1 {motion} 1 {{{TEXT}}}");
    for widget in [scroller('h'), scroller('m'), scroller('v'), format!("title\nwidget_set s w {{{TEXT}}}")] {
        for celsius in [25.0, 10.0, 0.0] {
            let mut server = Server::new(Geometry { columns: 21, rows: 1, cell_width: 6, cell_height: 12 });
            server.pace = pace_of("edm12864-75", celsius);
            let client = server.connect().unwrap();
            server.receive(client, format!("hello\nscreen_add s\nwidget_add s w {widget}\n").as_bytes());
            let unread = unread_words("edm12864-75", celsius, TICK, || {
                server.tick();
                let character = |cell: &Cell| if let Cell::Character(c) = cell { *c } else { ' ' };
                let row: String = server.grid().unwrap().cells.iter().map(character).collect();
                text_picture(&row, "normal").crop(LINE)
            });
            assert_eq!(unread, [""; 0], "{widget} at {celsius} °C");
        }
    }
}

#[test]
fn the_presets_have_their_datasheets_times() {
    let ms = |module, celsius| pace_of(module, celsius).0.as_millis();
    assert_eq!([25.0, 0.0, 50.0].map(|celsius| ms("edm12864-75", celsius)), [200, 3000, 200]);
    assert_eq!(
        [ms("ks0108-128x32", 0.0), ms("ks0713-128x64", -10.0), ms("lcm12864-14", 25.0)],
        [1200, 3000, 160]
    );
    for module in presets::all() {
        let is_oled = module.name.starts_with("ssd") || module.name.starts_with("sh");
        assert_eq!(ms(module.name, 0.0) == 0, is_oled, "{}", module.name);
    }
}

/// Each picture of one round in steps.
fn boxfuls(text: &str, width: i64) -> Vec<Frame> {
    let mut now = Instant::now();
    let marquee = marquee(text, width, 15, Motion::Steps, now);
    let mut pictures = vec![picture_of(&marquee, now)];
    while let Some(next) = marquee.next_step(now).filter(|next| picture_of(&marquee, *next) != pictures[0]) {
        now = next;
        pictures.push(picture_of(&marquee, now));
    }
    pictures
}

#[test]
fn boxfuls_break_between_words_and_a_split_number_is_marked() {
    let pictures =
        |texts: &[&str]| texts.iter().map(|text| text_picture(text, "normal").crop(LINE)).collect::<Vec<_>>();
    assert_eq!(boxfuls("one two three four", 48), pictures(&["one two", "three", "four"]));
    assert_eq!(boxfuls("1234567890", 30), pictures(&["1234…", "…567…", "…890"]));
    assert_eq!(boxfuls("it is 1 234 567 or - 5", 72), pictures(&["it is", "1 234 567 or", "- 5"]));
    assert_eq!(boxfuls("short", 128), pictures(&["short"]), "what fits stands still");
}

#[test]
fn auto_is_smooth_on_an_oled_and_keeps_its_boxful_as_the_glass_cools() {
    let start = Instant::now();
    let mut marquee = marquee(TEXT, 128, 15, Motion::Auto, start);
    let places: BTreeSet<Vec<u8>> =
        (0..8).map(|ticks| picture_of(&marquee, start + TICK * ticks).bytes().to_vec()).collect();
    assert_eq!(places.len(), 8);
    marquee.set_pace(pace_of("edm12864-75", 25.0), start);
    let later = marquee.next_step(start).unwrap() + TICK;
    let second = picture_of(&marquee, later);
    marquee.set_pace(pace_of("edm12864-75", 0.0), later);
    assert_eq!(picture_of(&marquee, later + Duration::from_secs(4)), second);
}

#[test]
fn a_marquee_that_runs_right_to_left_starts_at_the_right_and_moves_right() {
    let start = Instant::now();
    let marquee = marquee("אבגדה", 12, 1, Motion::Auto, start);
    for (seconds, seen) in [(0, "אב"), (6, "בג")] {
        let picture = picture_of(&marquee, start + Duration::from_secs(seconds));
        assert_eq!(picture, text_picture(seen, "normal").crop(LINE));
    }
}
