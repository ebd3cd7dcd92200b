//! Config files as people save them, and the errors for the ones that are wrong.

use std::path::Path;

use lcmd::config::Config;

use crate::support::{assert_says, config_text, in_repo};

const CLEAN: &str = "# a comment
[display]
module = \"ds12864a-2\"

[wiring]
interface = \"6800\"
data = [5, 6, 16, 19, 20, 21, 26, 27]
rs = 22
e = 23
cs = [24, 25]
reset = 17
";

fn settings(bytes: &[u8]) -> Result<String, String> {
    Config::parse(Path::new("my.toml"), bytes)
        .map(|config| config.printed.clone())
        .map_err(|error| error.to_string())
}

#[test]
fn utf16_with_no_byte_order_mark_is_refused_by_name() {
    let bytes: Vec<u8> = CLEAN.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let refusal = Config::parse(Path::new("test.toml"), &bytes).err().unwrap().to_string();
    assert_says(&refusal, &["test.toml:", "UTF-16 with no byte order mark", "save it as UTF-8"]);
}

#[test]
fn files_as_people_save_them_give_the_same_settings() {
    let windows = format!("\u{feff}{}", CLEAN.replace('\n', "\r\n"));
    let variants: Vec<Vec<u8>> = vec![
        windows.clone().into(),
        windows.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        windows.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        [b"# \xd2\xba\xbe\xa7\x95\x5c GBK\n# gr\xfc\xdf\n", CLEAN.as_bytes()].concat(),
        CLEAN.replace('\n', "\r").into(),
        CLEAN.replace(" = ", "\u{a0}=\u{3000}").into(),
        CLEAN.replace("ds12864a-2", "DS12864A-2").into(),
        CLEAN.replace("\"6800\"", "6800").into(),
        CLEAN.replace("interface = \"6800\"", "").into(),
        CLEAN.replace("17", "\"GPIO17\"").replace("22", "\"bcm22\"").replace("23", "\"23\"").into(),
    ];
    for variant in variants {
        assert_eq!(
            settings(&variant),
            Ok(settings(CLEAN.as_bytes()).unwrap()),
            "{}",
            String::from_utf8_lossy(&variant)
        );
    }
}

#[test]
fn errors_name_the_file_the_line_the_key_and_what_would_be_right() {
    let changed = |old: &str, new: &str| CLEAN.replace(old, new);
    let with = |more: &str| format!("{CLEAN}{more}");
    let cases: Vec<(String, &[&str])> = vec![
        (changed("reset", "rest"), &["my.toml:11: wiring.rest: unknown key", "did you mean \"reset\""]),
        (changed("[display]", "[dispaly]"), &["my.toml:2:", "did you mean \"display\""]),
        (changed("ds12864a-2", "ds12864a"), &["my.toml:3: display.module", "did you mean \"ds12864a-2\""]),
        (
            changed("rs = 22", "rs = \"GPIO16\""),
            &["my.toml:8: wiring.rs: line 16 is already used by wiring.data[2]"],
        ),
        (changed(", 27]", "]"), &["my.toml:7: wiring.data", "needs 8 data lines", "has 7"]),
        (
            changed("\"6800\"", "\"8080\""),
            &["my.toml:6: wiring.interface", "does not have that bus; use \"6800\""],
        ),
        (changed("e = 23", "wr = 23"), &["my.toml:9: wiring.wr", "takes e and rw"]),
        (changed("e = 23", ""), &["my.toml:5: wiring.e is missing"]),
        (changed("[24, 25]", "[24]"), &["my.toml:10: wiring.cs", "has 2 select"]),
        (changed("17", "40"), &["my.toml:11: wiring.reset", "not on the Pi's header"]),
        (changed("17", "-1"), &["my.toml:11: wiring.reset: expected a line offset"]),
        (changed("\"ds12864a-2\"", "“ds12864a-2”"), &["my.toml:3:", "ASCII quotes"]),
        (changed("\"ds12864a-2\"", "ds12864a-2"), &["my.toml:3:", "need quotes"]),
        (with("rotate = 90"), &["my.toml:12: wiring.rotate", "belongs under [display]"]),
        (with("readable = true"), &["my.toml:12: wiring.readable", "wiring.rw"]),
        (with("[controller]\nbusy_poll = true"), &["my.toml:13: controller.busy_poll", "readable = true"]),
        (with("[controller]\nratio = 3"), &["my.toml:13: controller.ratio", "no such setting"]),
        (with("[vop]\ncurve = [[25, 12.0], [0, 13.0]]"), &["my.toml:13: vop.curve[1]", "rising temperature"]),
        (with("[vop]\ncurve = [[0, 16.0], [25, 12.0]]"), &["my.toml:13: vop.curve[0]", "10 to 15 V"]),
        (with("[vop]\nwindow = [10, 17]"), &["my.toml:13: vop.window[1]", "from 10 to 15"]),
        (
            with("[vop.output]\npath = '/x'\ncalibration = [[0, 16], [9, 20]]"),
            &["my.toml:14: vop.output.calibration", "outside the window"],
        ),
        (
            with("[vop.output]\npath = '/x'\ncalibration = [[0, 9], [5, 14], [9, 12]]"),
            &["my.toml:14:", "only rise or only fall"],
        ),
        (
            with("[vop.output]\npwm = 'auto'\ncalibration = [[0, 9], [9, 14]]\n[backlight]\npwm = 'auto'"),
            &["already uses PWM channel 0"],
        ),
        (with("[power]\nsleep_after = 30"), &["my.toml:13: power.sleep_after: 30 has no unit", "\"30s\""]),
        (with("[power]\nsleep_after = \"30\""), &["30 has no unit"]),
        (with("[power]\nsleep_after = 30s"), &["my.toml:13:", "need quotes, as in \"30s\""]),
        (with("[backlight]\nline = 23"), &["my.toml:13: backlight.line", "used by wiring.e"]),
        (with("[fonts.mine]\npath = '/etc/passwd'"), &["my.toml:13: fonts.mine.path", "not a BDF"]),
        (with("\"\\u001b[2J\" = 1"), &["\\u{1b}[2J"]),
        (
            config_text("lcm12864-14", "controller.ratio = 0"),
            &["my.toml:3: controller.ratio", "outside the window"],
        ),
        (String::new(), &["my.toml: display.module is missing"]),
    ];
    for (text, parts) in cases {
        assert_says(&settings(text.as_bytes()).expect_err(&text), parts);
    }
    assert_says(
        &settings(&[CLEAN.as_bytes(), b"chip = \"\xd2\xff\""].concat()).unwrap_err(),
        &["my.toml:12: wiring.chip", "UTF-8"],
    );
}

#[test]
fn the_settings_in_effect_are_a_config_with_the_same_settings() {
    let full = config_text(
        "ks0108-192x64",
        "controller = { select = [[0, 1, 1], [1, 0, 1], [1, 1, 0]], select_all = [0, 0, 0], busy_wait = '25us' }
         vop = { sensor = '/a/*/t', offset = -1.5, output = { pwm = 'auto', calibration = [[0, 12], [50000, 5]] } }
         power = { dim_after = '90s', sleep_after = '1h', on_exit = 'keep' }
         backlight = { line = 'LCD \"LED\"', active_low = true }
         mirror = { device = '/dev/fb1', fit = 'crop', fps = 7 }
         emulator.faults = ['db1-db2-swapped']",
    );
    let mut files = vec![full.into_bytes()];
    for module in lcmd_panel::presets::all().iter().map(|module| module.name).chain(["lcmd"]) {
        files.push(std::fs::read(in_repo(&format!("config/{module}.toml"))).expect(module));
    }
    for file in files {
        let config = Config::parse(Path::new("x"), &file).unwrap();
        let again = Config::parse(Path::new("x"), config.printed.as_bytes()).unwrap();
        assert_eq!(
            (&config.setup, &config.wiring, &config.vop, &config.light),
            (&again.setup, &again.wiring, &again.vop, &again.light)
        );
        assert_eq!(
            (config.printed.clone(), config.warnings, config.setup.readable),
            (again.printed.clone(), Vec::new(), false)
        );
    }
}

#[test]
fn the_shipped_config_drives_no_pin() {
    assert!(Config::load(&in_repo("config/lcmd.toml")).unwrap().emulator.is_some());
}
