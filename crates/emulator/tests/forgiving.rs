//! The OLED that `lcmctl run --oled` offers: what it forgives, and when it takes a frame to be whole.

use std::time::{Duration, Instant};

use lcmd_emulator::{Oled, OledModel};
use lcmd_frame::Frame;

const SCREEN: (usize, usize) = (128, 64);
/// The usual way up, and on.
const UPRIGHT: &[u8] = &[0xA1, 0xC8, 0xAF];

struct Bench {
    oled: Oled,
    now: Instant,
}

impl Bench {
    fn new(model: OledModel, commands: &[u8]) -> Self {
        let mut bench = Self { oled: Oled::new(model), now: Instant::now() };
        bench.commands(commands);
        bench
    }

    fn commands(&mut self, bytes: &[u8]) {
        self.oled.write(&[&[0x00], bytes].concat(), self.now);
    }

    fn data(&mut self, bytes: &[u8]) {
        self.oled.write(&[&[0x40], bytes].concat(), self.now);
    }

    fn after(&mut self, milliseconds: u64) -> Option<Frame> {
        self.now += Duration::from_millis(milliseconds);
        self.oled.take_picture(self.now)
    }

    fn settled(&mut self) -> Frame {
        self.after(1000).expect("a picture")
    }

    /// An SSD1306 in horizontal addressing that shows `picture`.
    fn showing(picture: &Frame) -> Self {
        let mut bench = Self::new(OledModel::Ssd1306, &[UPRIGHT, &[0x20, 0]].concat());
        bench.data(&pages_of(picture).concat());
        assert_eq!(bench.settled(), *picture);
        bench
    }
}

fn noise((width, height): (usize, usize), seed: u64) -> Frame {
    let mut rng = fastrand::Rng::with_seed(seed);
    Frame::from_fn(width, height, |_, _| rng.bool())
}

fn pages_of(picture: &Frame) -> Vec<Vec<u8>> {
    let byte = |page, x| (0..8).map(|bit| u8::from(picture.get(x, 8 * page + bit)) << bit).sum();
    (0..picture.height() / 8).map(|page| (0..picture.width()).map(|x| byte(page, x)).collect()).collect()
}

fn moved(picture: &Frame, from: impl Fn(usize, usize) -> (usize, usize)) -> Frame {
    Frame::from_fn(128, 64, |x, y| picture.get(from(x, y).0 % 128, from(x, y).1 % 64))
}

#[test]
fn every_addressing_mode_takes_every_kind_of_address() {
    let picture = noise(SCREEN, 3);
    let pages = pages_of(&picture);
    // 0x10 is what many programs take for page addressing. The chip looks at two bits, and goes horizontal.
    for mode in [0x00, 0x02, 0x10] {
        let mut bench = Bench::new(OledModel::Ssd1306, &[UPRIGHT, &[0x20, mode]].concat());
        for (page, bytes) in pages.iter().enumerate().rev() {
            bench.commands(&[0xB0 + page as u8, 0x14, 0x00]);
            bench.data(&bytes[64..]);
            bench.commands(&[0x21, 0, 127, 0x22, page as u8, 0xFF]);
            bench.data(&bytes[..64]);
        }
        assert_eq!(bench.settled(), picture, "mode {mode}");
    }
    // Each byte after a control byte of its own, with bits set that mean nothing.
    let mut bench = Bench::new(OledModel::Ssd1306, UPRIGHT);
    bench.oled.write(&[0x80, 0x20, 0x81, 0x01, 0x80], bench.now);
    let columns = (0..128).flat_map(|x| pages.iter().flat_map(move |page| [0xC1, page[x]]));
    bench.oled.write(&columns.collect::<Vec<u8>>(), bench.now);
    assert_eq!(bench.after(0), Some(picture));
}

#[test]
fn commands_change_the_glass_as_the_datasheet_says() {
    let picture = noise(SCREEN, 4);
    let mut inverse = picture.clone();
    inverse.invert(picture.bounds());
    for (commands, expected) in [
        (&[0xA7][..], inverse),
        (&[0xAE], Frame::new(128, 64)),
        (&[0xA5], Frame::from_fn(128, 64, |_, _| true)),
        (&[0x40 + 9], moved(&picture, |x, y| (x, y + 9))),
        (&[0xD3, 0x45], moved(&picture, |x, y| (x, y + 5))),
        (&[0xC0], moved(&picture, |x, y| (x, 63 - y))),
        // The remap holds only for later data. The other parameters would invert, if they were taken as commands.
        (&[0xA0, 0x23, 0xA7, 0xD6, 0xA7, 0xFD, 0xA7], picture.clone()),
    ] {
        let mut bench = Bench::showing(&picture);
        bench.commands(commands);
        assert_eq!(bench.after(20), Some(expected), "{commands:02x?}");
    }
    let mut bench = Bench::showing(&picture);
    bench.commands(&[0xA0]);
    bench.data(&pages_of(&picture).concat());
    assert_eq!(bench.settled(), moved(&picture, |x, y| (127 - x, y)));
}

#[test]
fn a_scroll_runs_by_itself_at_the_chips_speed() {
    let picture = noise(SCREEN, 5);
    let mut bench = Bench::showing(&picture);
    // Pages 1 and 2 to the right, every 5 frames. A frame is 54 × 64 clocks at 370 kHz, so a step takes 46.7 ms.
    bench.commands(&[0x26, 0, 1, 0, 2, 0, 0xFF, 0x2F]);
    let rightward = moved(&picture, |x, y| (if (8..24).contains(&y) { x + 118 } else { x }, y));
    assert_eq!(bench.after(480), Some(rightward.clone()));
    bench.commands(&[0x2E]);
    assert_eq!((bench.settled(), bench.after(1000)), (rightward, None));
    assert_eq!(bench.oled.next_look(bench.now), None);

    let mut bench = Bench::showing(&picture);
    bench.commands(&[0xA3, 16, 48, 0x2A, 0, 0, 0, 7, 2, 0x2F]);
    let diagonal = moved(&picture, |x, y| (x + 10, if y < 16 { y } else { 16 + (y - 16 + 20) % 48 }));
    assert_eq!(bench.after(480), Some(diagonal));
}

#[test]
fn half_a_frame_waits_for_its_other_half_but_not_for_ever() {
    let (old, new) = (noise(SCREEN, 6), noise(SCREEN, 7));
    let (mut bench, pages) = (Bench::showing(&old), pages_of(&new));
    for page in &pages[..7] {
        bench.data(page);
        assert_eq!(bench.after(200), None);
    }
    bench.data(&pages[7]);
    assert_eq!(bench.after(0), Some(new.clone()));

    bench.data(&pages_of(&old)[0]);
    assert_eq!(
        bench.after(250),
        Some(Frame::from_fn(128, 64, |x, y| if y < 8 { &old } else { &new }.get(x, y)))
    );
}

#[test]
fn frames_of_132_columns_are_whole_whatever_came_before() {
    let mut bench = Bench::new(OledModel::Sh1106, &[UPRIGHT, &[0xB0, 0x03]].concat());
    bench.data(&[0; 9]);
    bench.settled();
    for seed in 0..3 {
        let (picture, mut shown) = (noise(SCREEN, seed), Vec::new());
        for (page, bytes) in pages_of(&picture).iter().enumerate() {
            bench.commands(&[0xB0 + page as u8, 0x00, 0x10]);
            for byte in [&[0xFF; 2], &bytes[..], &[0xFF; 2]].concat() {
                bench.data(&[byte]);
                shown.extend(bench.after(0));
            }
        }
        assert_eq!(shown.pop(), Some(picture));
        assert!(shown.iter().all(|earlier| earlier.is_blank() || *earlier == noise(SCREEN, seed - 1)));
    }
}

#[test]
fn frames_that_are_sent_from_the_bottom_up_are_whole() {
    let mut bench = Bench::new(OledModel::Ssd1306, UPRIGHT);
    bench.settled();
    for picture in [noise(SCREEN, 8), noise(SCREEN, 9)] {
        for (page, bytes) in pages_of(&picture).iter().enumerate().rev() {
            bench.commands(&[0xB0 + page as u8, 0x00, 0x10]);
            bench.data(bytes);
            assert_eq!(bench.after(1), (page == 0).then(|| picture.clone()));
        }
    }
}

#[test]
fn the_status_tells_the_chips_apart_and_an_sh1106_reads_its_ram() {
    let read = |bench: &mut Bench, control: u8| {
        let mut bytes = [0; 2];
        bench.oled.write(&[control], bench.now);
        bench.oled.read(&mut bytes);
        bytes[1]
    };
    assert_eq!(read(&mut Bench::new(OledModel::Ssd1306, &[]), 0), 0x46);
    assert_eq!(read(&mut Bench::new(OledModel::Ssd1306Half, UPRIGHT), 0), 0x03);
    let mut bench = Bench::new(OledModel::Sh1106, &[UPRIGHT, &[0x02]].concat());
    bench.data(&[0x01]);
    bench.commands(&[0x02, 0xE0]);
    assert_eq!((read(&mut bench, 0), read(&mut bench, 0x40)), (0x08, 0x01));
    bench.data(&[0x03]);
    assert_eq!(bench.settled(), Frame::from_fn(128, 64, |x, y| x == 0 && y < 2));
}

#[test]
fn no_traffic_makes_it_panic() {
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..300 {
        let mut bench = Bench::new(rng.choice(OledModel::NAMES).unwrap().1, UPRIGHT);
        for _ in 0..rng.usize(..30) {
            let transfer: Vec<u8> = (0..rng.usize(..150)).map(|_| rng.u8(..)).collect();
            bench.oled.write(&transfer, bench.now);
            bench.oled.read(&mut [0; 3]);
            bench.after(transfer.len() as u64);
        }
        bench.commands(&[0xE3; 8]);
        assert_eq!(bench.settled().width(), 128);
    }
}

#[test]
fn a_chip_that_is_saved_and_resumed_after_each_transfer_ends_as_one_that_is_not() {
    let mut rng = fastrand::Rng::with_seed(2);
    for round in 0..2000 {
        let model = rng.choice(OledModel::NAMES).unwrap().1;
        let (mut steady, mut resumed) = (Bench::new(model, UPRIGHT), Bench::new(model, UPRIGHT));
        for _ in 0..rng.usize(..40) {
            let control = rng.choice([0x00, 0x00, 0x40]).unwrap();
            let transfer: Vec<u8> =
                [control].into_iter().chain((0..rng.usize(..6)).map(|_| rng.u8(..))).collect();
            steady.oled.write(&transfer, steady.now);
            resumed.oled.write(&transfer, resumed.now);
            resumed.oled = Oled::resumed(model, &resumed.oled.saved());
        }
        // Whatever is unfinished ends, a scroll stops, and the RAM shows.
        let ending = [[0xE3; 8].as_slice(), &[0x2E, 0xA4, 0xAF]].concat();
        [&mut steady, &mut resumed].iter_mut().for_each(|bench| bench.commands(&ending));
        assert_eq!(steady.settled(), resumed.settled(), "round {round}");
    }
}

#[test]
fn no_saved_bytes_make_it_panic() {
    let mut rng = fastrand::Rng::with_seed(3);
    for _ in 0..300 {
        let saved: Vec<u8> = (0..rng.usize(1000..1200)).map(|_| rng.u8(..)).collect();
        let oled = Oled::resumed(rng.choice(OledModel::NAMES).unwrap().1, &saved);
        let mut bench = Bench { oled, now: Instant::now() };
        bench.data(&[0xFF; 300]);
        bench.commands(&[[0xE3; 8].as_slice(), UPRIGHT].concat());
        assert_eq!(bench.settled().width(), 128);
    }
}
