//! The shared buffer by itself, under a simulated clock.

use std::fs::{self, OpenOptions};
use std::time::{Duration, Instant};

use lcmd::scene::{RuntimeDir, SharedBuffer};
use lcmd::threads::Supervisor;
use lcmd_draw::dither::Dither;
use lcmd_draw::pixels::{Format, Geometry};
use lcmd_frame::Frame;

const MS: Duration = Duration::from_millis(1);

fn geometry(format: Format) -> Geometry {
    Geometry { width: 20, height: 8, format, dither: Dither::Ordered }
}

/// A mono buffer, whose frame is 24 bytes.
fn open(dir: &tempfile::TempDir, now: Instant) -> SharedBuffer {
    SharedBuffer::open(
        RuntimeDir::claim(dir.path()).unwrap(),
        geometry(Format::Mono),
        Supervisor::default(),
        now,
    )
    .unwrap()
}

#[test]
fn red_green_and_blue_weigh_as_rec_601_has_them() {
    let level = |format, pixel: &[u8]| geometry(format).level_at(pixel, 0, 0);
    // 0.299, 0.587 and 0.114 of 255, and then of about 130, rounded down.
    let wanted = [76, 149, 29, 39, 75, 14];
    let xrgb8888 = [0xFF_0000_u32, 0x00_FF00, 0x00_00FF, 0x83_0000, 0x00_8100, 0x00_0083]
        .map(|pixel| level(Format::Xrgb8888, &pixel.to_le_bytes()));
    let rgb565 = [0xF800_u16, 0x07E0, 0x001F, 0x8000, 0x0400, 0x0010]
        .map(|pixel| level(Format::Rgb565, &pixel.to_le_bytes()));
    for levels in [xrgb8888, rgb565] {
        assert!(levels.iter().zip(wanted).all(|(level, wanted)| level.abs_diff(wanted) <= 1), "{levels:?}");
    }
}

#[test]
fn a_ramp_decoded_in_bytes_is_dithered_as_it_is_dot_by_dot() {
    let ramp = |x: usize, y: usize| (12 * x + y) as u8;
    let raw: Vec<u8> = (0..8).flat_map(|y| (0..20).map(move |x| ramp(x, y))).collect();
    assert_eq!(geometry(Format::Gray8).decode(&raw), Dither::Ordered.apply(20, 8, ramp));
}

#[test]
fn a_lock_is_waited_for_briefly_and_reported_after_five_seconds() {
    let (dir, start) = (tempfile::tempdir().unwrap(), Instant::now());
    let mut buffer = open(&dir, start);
    let state = |buffer: &SharedBuffer, ms: u32| {
        (buffer.is_briefly_locked(start + ms * MS), !buffer.faults(start + ms * MS).is_empty())
    };
    assert_eq!(state(&buffer, 0), (false, false));
    let file = OpenOptions::new().write(true).open(buffer.path()).unwrap();
    file.lock().unwrap();
    buffer.sync(start);
    assert_eq!(
        [249, 250, 4999, 5000].map(|ms| state(&buffer, ms)),
        [(true, false), (false, false), (false, false), (false, true)]
    );
    file.unlock().unwrap();
    buffer.sync(start + 5000 * MS);
    assert_eq!(state(&buffer, 5000), (false, false));
}

#[test]
fn a_long_file_is_shown_at_once_and_cut_after_a_second() {
    let (dir, start) = (tempfile::tempdir().unwrap(), Instant::now());
    let mut buffer = open(&dir, start);
    fs::write(buffer.path(), [0xFF; 30]).unwrap();
    assert!(buffer.sync(start));
    assert_eq!(buffer.picture(), &Frame::from_fn(20, 8, |_, _| true));
    let lengths = [999, 1000].map(|ms| {
        buffer.sync(start + ms * MS);
        fs::metadata(buffer.path()).unwrap().len()
    });
    assert_eq!(lengths, [30, 24]);
}
