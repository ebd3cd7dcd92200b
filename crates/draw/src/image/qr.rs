//! A picture that is a QR code. Its modules are read and drawn afresh, since a code scans only if they are even,
//! dark on light, and have a light margin.

use image::GrayImage;
use lcmd_frame::{Frame, Rect};

use super::{Picture, centred};
use crate::dither::luma;

/// A larger picture is sampled. This leaves four pixels to a module for a code that fills 128 dots.
const MAX_SIDE: u32 = 512;
/// The modules to a side: version 1 has 21, and each version up to 40 has four more.
const SIDES: std::ops::RangeInclusive<usize> = 21..=177;
/// The standard's margin, in modules.
const QUIET_ZONE: usize = 4;
/// Rounded finder patterns lose up to 12 of their 49 modules each.
const MAX_WRONG_IN_FINDERS: usize = 36;

pub struct QrCode {
    /// On for a dark one.
    modules: Frame,
}

impl QrCode {
    /// From its modules, which are on where they are dark.
    pub fn new(modules: Frame) -> Self {
        Self { modules }
    }

    /// The code, if the picture is an upright one on a plain ground. It may be blurred, and in any colours.
    pub fn find(picture: &Picture) -> Option<Self> {
        let darkness = |[red, green, blue, _]: [u8; 4]| !luma(red, green, blue);
        let brightness = |[red, green, blue, _]: [u8; 4]| luma(red, green, blue);
        [darkness, brightness].into_iter().find_map(|ink| Self::read(&marks(picture, ink)?))
    }

    fn read(marks: &Frame) -> Option<Self> {
        let area = bounding_box(marks)?;
        SIDES.step_by(4).take_while(|side| *side as i64 <= area.width.min(area.height)).find_map(|side| {
            let centre = |module: usize, length: i64| (2 * module + 1) * length as usize / (2 * side);
            let is_dark = |column, row| {
                marks.get(
                    area.x as usize + centre(column, area.width),
                    area.y as usize + centre(row, area.height),
                )
            };
            has_fixed_patterns(side, is_dark).then(|| Self { modules: Frame::from_fn(side, side, is_dark) })
        })
    }

    /// In modules, without the margin.
    pub fn side(&self) -> i64 {
        self.modules.width() as i64
    }

    /// The code with its margin, and where that goes in a box, which may cut the margin. `None` if it has no room.
    pub(super) fn fit(&self, region: Rect) -> Option<(Picture, Rect)> {
        let room = region.width.min(region.height);
        if room < self.side() {
            return None;
        }
        // On so small a screen, larger modules help a camera more than a margin of over one module does.
        let dots = (room / (self.side() + 2)).max(1);
        let side = self.modules.width() + 2 * QUIET_ZONE;
        let pixels = GrayImage::from_fn(side as u32, side as u32, |x, y| {
            let [column, row] = [x, y].map(|at| i64::from(at) - QUIET_ZONE as i64);
            let is_dark = self.modules.bounds().contains(column, row)
                && self.modules.get(column as usize, row as usize);
            [if is_dark { 0 } else { u8::MAX }].into()
        });
        let length = side as i64 * dots;
        Some((Picture::upright(pixels), centred(length, length, region)))
    }
}

/// The pixels that are nearer to the most ink in the picture than to the least.
fn marks(picture: &Picture, ink: fn([u8; 4]) -> u8) -> Option<Frame> {
    let (width, height) = picture.size();
    let (columns, rows) = (width.min(MAX_SIDE), height.min(MAX_SIDE));
    let centre =
        |sample: u32, samples: u32, pixels: u32| ((2 * sample + 1) * pixels / (2 * samples)) as usize;
    let levels = GrayImage::from_fn(columns, rows, |x, y| {
        let pixel = picture.pixel(centre(x, columns, width), centre(y, rows, height));
        [(u32::from(ink(pixel)) * u32::from(pixel[3]) / 255) as u8].into()
    });
    let middle = levels.iter().min()?.midpoint(*levels.iter().max()?);
    Some(Frame::from_fn(columns as usize, rows as usize, |x, y| levels[(x as u32, y as u32)][0] > middle))
}

fn bounding_box(marks: &Frame) -> Option<Rect> {
    let all = marks.bounds();
    let mut columns = (0..all.width).filter(|x| marks.any_in(Rect { x: *x, width: 1, ..all }));
    let mut rows = (0..all.height).filter(|y| marks.any_in(Rect { y: *y, height: 1, ..all }));
    let (x, y) = (columns.next()?, rows.next()?);
    Some(Rect { x, y, width: columns.next_back()? + 1 - x, height: rows.next_back()? + 1 - y })
}

/// Every code has a finder pattern of 7×7 in three corners, and between them timing patterns of alternate modules.
fn has_fixed_patterns(side: usize, is_dark: impl Fn(usize, usize) -> bool) -> bool {
    let has_timing = (7..side - 7).all(|at| [is_dark(at, 6), is_dark(6, at)] == [at % 2 == 0; 2]);
    let wrong_in_finder = |(left, top): (usize, usize)| {
        let modules = (0..7_usize).flat_map(|y| (0..7_usize).map(move |x| (x, y)));
        // Of its rings around the centre, only the second is light.
        modules.filter(|(x, y)| is_dark(left + x, top + y) != (x.abs_diff(3).max(y.abs_diff(3)) != 2)).count()
    };
    let corners = [(0, 0), (side - 7, 0), (0, side - 7)];
    has_timing && corners.into_iter().map(wrong_in_finder).sum::<usize>() <= MAX_WRONG_IN_FINDERS
}
