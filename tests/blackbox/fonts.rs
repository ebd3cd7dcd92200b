//! Font files, and text that does not fit, under the running daemon.

use std::sync::atomic::{AtomicBool, Ordering};

use lcmd::dbus::PATH;

use crate::pages::start;
use crate::support::client::Options;
use crate::support::daemon::Daemon;
use crate::support::reading::sheet;
use crate::support::{assert_golden, text_picture};

const ZEN_HEI: &str = "/usr/share/fonts/truetype/wqy/wqy-zenhei.ttc";

#[test]
#[ignore = "oracle: needs Debian's fonts"]
fn copying_over_a_font_that_is_in_use_harms_nothing_and_is_logged() {
    let daemon = Daemon::prepare();
    let path = daemon.path("font.ttc");
    std::fs::copy(ZEN_HEI, &path).unwrap();
    let fonts = format!(
        "fonts.own = {{ path = 'font.ttc', size = 20 }}\nfonts.same = {{ path = '{ZEN_HEI}', size = 20 }}"
    );
    let daemon = daemon.with("ds12864a-2", &fonts);
    let (client, is_done) = (daemon.client(), AtomicBool::new(false));
    let draw = |text: &str, font: &str| {
        let options = Options::from([("font", font.into())]);
        client.call(PATH, "Canvas.DrawTextBox", &(0, 0, 128_u32, 64_u32, text, options)).unwrap();
    };
    let text_of = |round: usize| ('一'..).skip(20 * round).take(20).collect::<String>();
    std::thread::scope(|scope| {
        scope.spawn(|| {
            while !is_done.load(Ordering::Relaxed) {
                std::fs::copy(ZEN_HEI, &path).unwrap();
            }
        });
        let drawn = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| {
            (0..40).for_each(|round| draw(&text_of(round), "own"));
        }));
        is_done.store(true, Ordering::Relaxed);
        drawn.unwrap();
    });
    let [own, same] = ["own", "same"].map(|font| {
        draw(&text_of(39), font);
        daemon.flushed()
    });
    assert_eq!(own, same);
    assert!(daemon.log().contains("warning: the font"), "{}", daemon.log());
}

/// The bytes that the whole daemon has read, and those that its event loop has.
fn bytes_read(daemon: &Daemon) -> [u64; 2] {
    let pid = daemon.pid();
    [format!("/proc/{pid}/io"), format!("/proc/{pid}/task/{pid}/io")].map(|path| {
        std::fs::read_to_string(path).unwrap().split_whitespace().nth(1).unwrap().parse().unwrap()
    })
}

#[test]
#[ignore = "oracle: needs Debian's fonts"]
fn the_event_loop_reads_no_font_and_a_missing_character_is_sought_once() {
    // Less than the character map of any Chinese font, and more than a call's looks at the shared buffer.
    const LITTLE: u64 = 20_000;
    let daemon = Daemon::standard();
    let read_for = |call: &str| {
        let before = bytes_read(&daemon);
        daemon.call(call);
        let after = bytes_read(&daemon);
        assert!(after[1] - before[1] < LITTLE, "{call}");
        after[0] - before[0]
    };
    for call in [
        "Display Notify su 실 1",
        "Canvas DrawText iis 0 0 내",
        "Canvas MeasureText sa{sv} 온 0",
        "Canvas StartMarquee iiusa{sv} 0 0 0 도 0",
    ] {
        assert!(read_for(call) > LITTLE, "{call}");
    }
    // No font has this one, though some have others of its block.
    let missing = "Canvas DrawText iis 0 0 \u{2a6fe}";
    assert!(read_for(missing) > LITTLE);
    assert!(read_for(missing) < LITTLE);
}

#[test]
fn lcmctl_and_the_pages_mark_what_they_cut_off() {
    let daemon = Daemon::standard();
    daemon.call("Canvas DrawTextBox iiuusa{sv} 0 0 0 0 12345 1 font s giant");
    assert_eq!(daemon.flushed(), text_picture("1234", "giant"), "a program's text is clipped, as it asked");

    let texts = [
        &["--font=giant", "12345"][..],
        &["--font=huge", "--no-wrap", "--invert", "-y20", "123456789012"],
        &["--font=small", "--height=16", "192.168.1.20, 1,234.5; 12:30! Is that all of it? No, it is not."],
    ];
    let texts = texts.map(|arguments| {
        daemon.lcmctl(&[&["text", "--clear"], arguments].concat()).unwrap();
        daemon.flushed()
    });
    let rows = [
        // More rows than the screen has.
        "{ text = 'In', right = '21', font = 'digits' }, { text = 'Out', right = '7', font = 'digits' }, 'Lost'",
        // A row that the screen's edge cuts.
        "{ text = '12', font = 'huge' }, { text = '34', font = 'huge' }, { text = '78', font = 'digits' }",
        // Rows that are too low to scroll, and one that is too low to read.
        "{ text = '123456789', font = 'digits', height = 24, align = 'right' },
         { text = 'A', bar = 'v', right = '123456789', height = 10 }, { text = '78', font = 'huge', height = 9 }",
    ];
    daemon.lcmctl(&["clear"]).unwrap();
    let pages = rows.map(|rows| {
        daemon.wait_to_see("a blank screen", |glass| glass.is_blank());
        let _pages = start(&daemon, &format!("source.v.command = ['false']\n[[page]]\nrows = [{rows}]"));
        daemon.wait_to_see("the page", |glass| !glass.is_blank());
        daemon.flushed()
    });
    assert_golden("cuts", &sheet(&[texts.to_vec(), pages.to_vec()]));
}

#[test]
fn a_number_that_is_split_between_lines_says_so() {
    let daemon = Daemon::standard();
    daemon.lcmctl(&["text", "--font", "huge", "12345678901.5"]).unwrap();
    assert_eq!(daemon.flushed(), crate::support::text_picture("123456789…\n…01.5", "huge"));
}
