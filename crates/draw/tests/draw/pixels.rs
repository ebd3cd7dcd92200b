//! The buffer's pixel formats.

use lcmd_draw::dither::Dither;
use lcmd_draw::pixels::{Format, Geometry};
use lcmd_draw::{Op, Sheet};
use lcmd_frame::{Frame, Rect};

#[test]
fn a_write_that_ends_anywhere_leaves_the_dots_of_the_whole_frame() {
    let mut rng = fastrand::Rng::with_seed(1);
    for (name, format) in Format::NAMES {
        // Its rows do not end on a byte of the picture.
        let geometry = Geometry { width: 20, height: 4, format, dither: Dither::Ordered };
        let (mut raw, mut picture) = (vec![0; geometry.length()], Frame::new(20, 4));
        for length in 1..=raw.len() {
            let mut expected = raw.clone();
            expected[rng.usize(..length)] = rng.u8(..);
            expected[length - 1] = rng.u8(..);
            geometry.overwrite(&mut raw, &expected[..length], &mut picture);

            let is_on = |x: usize, y: usize| match format {
                Format::Mono => expected[y * geometry.stride() + x / 8] << (x % 8) & 0x80 != 0,
                _ => geometry.dither.is_on(geometry.level_at(&expected, x, y), x, y),
            };
            assert_eq!(
                (&raw, &picture),
                (&expected, &Frame::from_fn(20, 4, is_on)),
                "{name}, {length} bytes"
            );
        }
    }
}

#[test]
fn a_drawing_changes_its_own_dots_and_names_no_byte_beside_them() {
    let mut rng = fastrand::Rng::with_seed(1);
    for (name, format) in Format::NAMES.into_iter().cycle().take(400) {
        let geometry = Geometry { width: 24, height: 4, format, dither: Dither::Ordered };
        let mut sheet = Sheet::new(Frame::new(24, 4));
        for _ in 0..2 {
            let region = Rect::new(rng.i32(-4..30), rng.i32(-2..6), rng.u32(..20), rng.u32(..4));
            Op::Fill(region, true).draw(&mut sheet);
        }
        let mut raw = vec![0; geometry.length()];
        geometry.encode(&sheet, &mut raw);
        assert_eq!(geometry.decode(&raw), sheet.dots, "{name}");

        let changed: Vec<usize> = (0..raw.len()).filter(|index| raw[*index] != 0).collect();
        let named: Vec<usize> = geometry.bytes_touched(&sheet).into_iter().flatten().collect();
        assert_eq!(named, changed, "{name}");
        assert!(changed.iter().all(|index| geometry.rows_reached(&sheet).contains(index)), "{name}");
    }
}
