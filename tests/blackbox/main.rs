//! The real binaries on a private `dbus-daemon`, driven with calls and file writes.

#[path = "../support/mod.rs"]
mod support;

mod bringup;
mod buffer;
mod buffer_model;
mod buffer_tools;
mod buttons;
mod canvas;
mod client;
mod console;
mod contrast;
mod dashboards;
mod design_loop;
mod examples;
mod expressions;
mod faults;
mod fbdev;
mod fields;
mod fonts;
mod front_model;
mod graphs;
mod heavy_pictures;
mod history;
mod i2c_dev;
mod layers;
mod layout;
mod lcdproc;
mod lcdproc_menus;
mod lcmctl;
mod lifecycle;
mod limits;
mod lit;
mod menu_values;
mod menus;
mod mqtt;
mod mqtt_faults;
mod named_layers;
mod notifications;
mod oled;
mod pages;
mod panels;
mod pictures;
mod power;
mod presses;
mod python;
mod python_programs;
mod report;
mod restarts;
mod screens;
mod setup_card;
mod setup_files;
mod setup_pins;
mod setup_questions;
mod setup_service;
mod shell_buttons;
mod signs;
mod sources;
mod stacking;
mod state;
mod together;
mod unchanged;
mod values;
mod vop;
mod walk_through;
mod wiring_picture;

use lcmd_frame::Frame;

const SCREEN: (usize, usize) = (128, 64);

fn screen(dot: impl FnMut(usize, usize) -> bool) -> Frame {
    Frame::from_fn(SCREEN.0, SCREEN.1, dot)
}

/// A screen with these boxes filled, each x, y, width and height.
fn boxes(boxes: &[(usize, usize, usize, usize)]) -> Frame {
    screen(|x, y| {
        boxes.iter().any(|(left, top, w, h)| (*left..left + w).contains(&x) && (*top..top + h).contains(&y))
    })
}

/// A shaded ball before a sky that darkens downward, as a stand-in for a photo.
fn photo(format: image::ImageFormat) -> Vec<u8> {
    let picture = image::RgbImage::from_fn(300, 200, |x, y| {
        let distance = |cx: f64, cy: f64| (f64::from(x) - cx).hypot(f64::from(y) - cy);
        let level = if distance(150.0, 100.0) < 80.0 {
            255.0 - 2.0 * distance(120.0, 70.0)
        } else {
            250.0 - f64::from(y) / 2.0
        };
        [level as u8; 3].into()
    });
    let mut bytes = std::io::Cursor::new(Vec::new());
    picture.write_to(&mut bytes, format).unwrap();
    bytes.into_inner()
}
