//! What keeps a config from harming the glass or the Pi, at the very edges of what it allows.

use std::path::Path;

use lcmd::config::Config;
use lcmd::vop::filter::Filter;
use lcmd::vop::sensor::parse_millidegrees;
use lcmd_panel::bus::gpio::{ChipId, header};
use lcmd_panel::presets;

use crate::support::{assert_says, config, refusal};

const KS0108: &str = "display.module = 'ds12864a-2'
[wiring]
data = [5, 6, 16, 9, 20, 21, 26, 27]
rs = 22
e = 23
cs = [24, 25]
";

fn parse(text: &str) -> Result<Config, String> {
    Config::parse(Path::new("x.toml"), text.as_bytes()).map_err(|error| error.to_string())
}

#[test]
fn a_curve_needs_rising_temperatures_and_a_lone_point_is_at_25_degrees() {
    let curve = |points: &str| format!("vop.curve = {points}");
    config("ds12864a-2", &curve("[[0, 13.0], [0.1, 12.0]]"));
    for (points, why) in [
        ("[[10, 13.0], [10.05, 12.0]]", "rising temperature"),
        ("[[10, 13.0], [10, 12.0]]", "rising temperature"),
        ("[]", "expected"),
        ("[[20, 12.0]]", "must be at 25 °C"),
    ] {
        assert_says(&refusal("ds12864a-2", &curve(points)), &[why]);
    }
    assert_says(&refusal("ssd1306-128x64", &curve("[[25, 0.0]]")), &["does not apply to an OLED"]);
}

#[test]
fn a_calibration_stays_within_what_its_output_takes() {
    let output = |kind: &str, points: &str| format!("vop.output = {{ {kind}, calibration = {points} }}");
    for (kind, highest) in [("pwm = 'auto'", 50_000), ("i2c = '/dev/i2c-1'", 4095)] {
        let up_to = |code: u32| output(kind, &format!("[[0, 10.0], [{code}, 15.0]]"));
        assert_eq!(config("ds12864a-2", &up_to(highest)).vop.policy.level(25.0, 9.0).code, highest);
        assert_says(&refusal("ds12864a-2", &up_to(highest + 1)), &[&format!("to {highest}")]);
    }
    let twice = output("path = '/dac'", "[[7, 10.0], [7, 15.0]]");
    assert_says(&refusal("ds12864a-2", &twice), &["measure each code once"]);
    let warnings = |points| config("ds12864a-2", &output("path = '/dac'", points)).warnings.concat();
    assert_says(&warnings("[[0, 10.0], [9, 11.8]]"), &["reaches 11.80 V and not the 12.00 V"]);
    assert_eq!(warnings("[[0, 10.0], [9, 11.95]]"), "");
}

#[test]
fn a_trim_reaches_across_the_window_and_drifts_only_where_the_chip_alone_compensates() {
    let policy = |module| config(module, "").vop.policy;
    assert_eq!(["ks0713-128x64", "ds12864a-2"].map(|module| policy(module).max_trim()), [1.6, 5.0]);
    assert_eq!(policy("ks0713-128x64").control(), "volume");
    let steep = |curve: &str| config("lcm12864-14", &format!("vop.drift = -0.5\n{curve}")).vop.policy;
    assert_eq!([0.0, 25.0, 35.0].map(|celsius| steep("").level(celsius, -0.78).code), [28, 28, 28]);
    let with_curve = steep("vop.curve = [[0, 9.0], [50, 9.0]]");
    assert_eq!(with_curve.level(0.0, -1.0), with_curve.nearest(8.0, 0.0));
}

#[test]
fn glass_with_fewer_rows_gets_a_lower_window_and_a_ratio_that_cannot_pass_it() {
    for (height, volts, window, ratio) in
        [(32, 6.4, 5.3..=7.4, 1), (48, 7.8, 6.5..=9.1, 2), (16, 4.5, 3.8..=5.3, 0)]
    {
        let module = presets::find("st7565r-128x64").unwrap().resized(132, height);
        assert_eq!((module.width, module.height, module.start_line_wraps), (132, height, true));
        assert_eq!((&module.vop.curve[..], &module.vop.window), (&[(25.0, volts)][..], &window));
        assert_eq!(module.divider().unwrap().ratio, ratio, "{height} rows");
    }
    assert!(!presets::find("ks0108-128x64").unwrap().resized(128, 32).start_line_wraps);
    assert_eq!(presets::find("sh1106-128x64").unwrap().resized(120, 64).column_offset, 6);
}

#[test]
fn the_first_temperature_is_the_median_of_three_and_only_small_fractions_look_like_degrees() {
    let mut filter = Filter::default();
    [10.0, 30.0, 20.0].into_iter().for_each(|celsius| filter.push(celsius));
    assert_eq!(filter.steady(), Some(20.0));
    assert!(parse_millidegrees("199.5", true).is_err() && parse_millidegrees("200.0", true).is_ok());
}

#[test]
fn the_headers_functions_are_on_the_pins_that_a_pi_has_them_on() {
    let pwm: [&[u32]; 5] = [&[18, 12], &[19, 13], &[18, 14], &[19, 15], &[]];
    assert_eq!([0, 1, 2, 3, 4].map(header::pwm_lines), pwm);
    let spi = |device: &str| header::spi_lines(&Path::new("/dev").join(device));
    assert_eq!(spi("spidev0.1"), [7, 8, 9, 10, 11]);
    assert_eq!(spi("spidev1.0"), [18, 19, 20, 21]);
    assert_eq!(spi("spidev1.1"), [17, 18, 19, 20, 21]);
    assert_eq!(spi("spidev1.2"), [16, 17, 18, 19, 20, 21]);
    let i2c = |path: &str| header::i2c_lines(Path::new(path));
    assert_eq!(i2c("/dev/i2c-1"), [2, 3]);
    assert_eq!(i2c("/sys/bus/i2c/devices/0-0048/hwmon"), [0, 1]);
    assert!(i2c("/dev/i2c-10").is_empty() && spi("spidev10.0").is_empty());
    let evidence = |line, chip| header::overlay_on(line, chip).map(|overlay| overlay.evidence);
    assert_eq!(evidence(14, "pinctrl-bcm2711"), Some("/dev/serial0"));
    assert_eq!(evidence(14, "pinctrl-rp1"), Some("/dev/ttyAMA0"));
    assert_eq!(evidence(17, "pinctrl-rp1"), None);
}

#[test]
fn a_wire_on_a_pin_that_the_config_needs_for_something_else_is_warned_of() {
    let warnings = |more: &str| parse(&format!("{KS0108}{more}")).unwrap().warnings.concat();
    let vop = "[vop.output]\npwm = 'auto'\ncalibration = [[0, 10.0], [50000, 15.0]]";
    let light = "[backlight]\npwm = 'auto'\nchannel = 1";
    for (more, warning) in [
        (format!("reset = 18\n{vop}"), "full Vop"),
        (format!("{vop}\n[backlight]\nline = 12"), "full Vop"),
        (format!("reset = 19\n{light}"), "which the backlight uses"),
        ("reset = 3\n[vop.output]\npath = '/sys/bus/i2c/devices/1-0060/raw'\ncalibration = [[0, 10.0], [500, 15.0]]".to_owned(), "I²C"),
    ] {
        assert_says(&warnings(&more), &[warning]);
    }
    // The channels' other pins are free, unless a backlight holds one high.
    assert_eq!(warnings(&format!("reset = 12\nrw = 13\n{vop}\n{light}")), "");
    assert_eq!(warnings(&format!("chip = 'expander'\nreset = 18\n{vop}")), "");
}

#[test]
fn the_wiring_names_its_chip_plainly_and_has_every_line_that_it_needs() {
    let chip = |name: &str| parse(&format!("{KS0108}chip = '{name}'")).map(|config| config.wiring.chip);
    assert_eq!(chip("auto"), Ok(ChipId::PiHeader));
    assert_eq!(chip("/dev/expander"), Ok(ChipId::Path("/dev/expander".into())));
    assert_eq!(chip("gpiochip4"), Ok(ChipId::Path("/dev/gpiochip4".into())));
    assert_eq!(chip("gpiochip-a"), Ok(ChipId::Label("gpiochip-a".to_owned())));
    assert!(chip("4").is_err());

    assert_says(&parse(&KS0108.replace("cs = [24, 25]", "")).err().unwrap(), &["wiring.cs is missing"]);
    let one_chip = KS0108.replace("ds12864a-2", "lcm12864-14").replace("e = 23\ncs = [24, 25]", "wr = 23");
    let grounded = parse(&one_chip).unwrap();
    assert!(!grounded.setup.selects_wired && grounded.wiring.spi.is_none() && grounded.wiring.i2c.is_none());
    // Without a line for R/W nothing can be read, on the emulator either.
    let unreadable = format!("{KS0108}interface = 'emulator'\nreadable = true");
    assert_says(&parse(&unreadable).err().unwrap(), &["reading needs a line for wiring.rw"]);
}
