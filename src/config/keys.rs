//! Which keys each section has.

pub(super) const TIMES: [&str; 7] =
    ["cycle", "active", "inactive", "setup", "hold", "data_setup", "read_active"];

/// The root has no name.
const SECTIONS: &[(&str, &[&str])] = &[
    (
        "",
        &[
            "display",
            "wiring",
            "controller",
            "framebuffer",
            "refresh",
            "vop",
            "power",
            "backlight",
            "mirror",
            "fonts",
            "emulator",
        ],
    ),
    ("display", &["module", "rotate", "flip_x", "flip_y", "invert", "negative"]),
    (
        "wiring",
        &[
            "interface",
            "chip",
            "data",
            "rs",
            "e",
            "rw",
            "wr",
            "rd",
            "cs",
            "reset",
            "readable",
            "spi",
            "spi_speed",
            "off_header",
            "posted_writes",
        ],
    ),
    (
        "controller",
        &[
            "select",
            "select_all",
            "busy_wait",
            "busy_poll",
            "interleave",
            "bias",
            "ratio",
            "column_offset",
            "start_line_offset",
            "timing",
        ],
    ),
    ("framebuffer", &["format", "dither"]),
    ("refresh", &["max_fps", "repair_interval", "scroll"]),
    ("vop", &["sensor", "interval", "offset", "curve", "drift", "window", "output"]),
    ("vop.output", &["path", "pwm", "channel", "period", "calibration"]),
    ("power", &["dim_after", "sleep_after", "on_exit"]),
    ("backlight", &["line", "pwm", "channel", "period", "device", "active_low", "brightness", "dim"]),
    ("mirror", &["device", "fit", "x", "y", "fps", "dither", "invert"]),
    ("emulator", &["bus", "selects", "faults"]),
    ("controller.timing", &TIMES),
];

pub(super) fn of(section: &str) -> &'static [&'static str] {
    SECTIONS.iter().find(|(name, _)| *name == section).map_or(&[], |(_, keys)| keys)
}

/// The sections that have a key, for one that was written under the wrong heading.
pub(super) fn homes(key: &str) -> Vec<String> {
    let homes = SECTIONS.iter().filter(|(name, keys)| !name.is_empty() && keys.contains(&key));
    homes.map(|(name, _)| format!("[{name}]")).collect()
}
