//! No image or text causes a panic, or a dot outside its box.

use std::io::Cursor;

use image::{ImageFormat, RgbImage};
use lcmd_draw::dither::Dither;
use lcmd_draw::font::Fonts;
use lcmd_draw::image::{Fit, ImageStyle};
use lcmd_draw::text::{Layout, TextStyle};
use lcmd_draw::{Op, Sheet};
use lcmd_frame::{Frame, Rect};
use proptest::prelude::*;
use proptest::sample::select;

use crate::damage::{damage, damaged, seeded};

fn images() -> Vec<Vec<u8>> {
    let image = RgbImage::from_fn(13, 9, |x, y| [x as u8 * 19, y as u8 * 27, 99].into());
    let encode = |format| {
        let mut bytes = Cursor::new(Vec::new());
        image.write_to(&mut bytes, format).unwrap();
        bytes.into_inner()
    };
    let mut files =
        [ImageFormat::Png, ImageFormat::Jpeg, ImageFormat::Bmp, ImageFormat::Gif].map(encode).to_vec();
    files.push(Frame::new(13, 9).to_pbm());
    files
}

fn regions() -> impl Strategy<Value = Rect> {
    let place = || prop_oneof![-20..140, any::<i32>(), Just(i32::MIN), Just(i32::MAX)];
    let size = || prop_oneof![0..150_u32, any::<u32>(), Just(u32::MAX)];
    (place(), place(), size(), size()).prop_map(|(x, y, width, height)| Rect::new(x, y, width, height))
}

/// Whether an operation keeps to its box.
fn stays_in(op: &Op, region: Rect) -> bool {
    let mut sheet = Sheet::new(Frame::new(128, 64));
    op.draw(&mut sheet);
    region.is_empty()
        || sheet
            .bounds()
            .dots_in(sheet.bounds())
            .all(|(x, y)| !sheet.touched.get(x, y) || region.contains(x as i64, y as i64))
}

proptest! {
    #![proptest_config(seeded(2000))]

    #[test]
    fn damaged_images(file in select(images()), (damage, cut) in damage(), region in regions(), (_, fit) in select(Fit::NAMES.to_vec())) {
        let style = ImageStyle { fit, dither: Dither::Diffusion, bright_on: false };
        match lcmd_draw::image::image(&damaged(&file, &damage, cut), region, Rect::new(0, 0, 128, 64), style) {
            Ok(op) => prop_assert!(stays_in(&op, region)),
            Err(refusal) => prop_assert!(refusal.to_string().contains("image") && (cut.is_some() || !damage.is_empty())),
        }
    }

    #[test]
    fn any_text_in_any_box(text in "(?s).{0,40}", font in select(Fonts::default().names()), region in regions()) {
        let layout = Layout::new(&text, Fonts::default().get(&font).unwrap(), Some(region.width)).unwrap();
        prop_assert!(stays_in(&layout.with_ellipsis(text.len() % 2 == 0).in_box(region, Rect::new(0, 0, 128, 64), TextStyle::default()), region));
    }
}
