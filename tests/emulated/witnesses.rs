//! Others' traffic into the emulator's chips, and the driver's into another's model.

use std::io;
use std::process::Command;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use lcmd_emulator::{Board, Oled, OledModel};
use lcmd_frame::Frame;
use lcmd_lines::{Clock, Levels, Lines};
use lcmd_panel::{Driver, Target};

use crate::support::process::run;
use crate::support::rig::Rig;
use crate::support::witness::luma_traffic;
use crate::support::{config, in_repo, noise, text_picture};

#[test]
#[ignore = "oracle: needs luma"]
fn lumas_frames_show_whole_and_at_once_on_the_forgiving_oled() {
    const SCREEN: (usize, usize) = (128, 64);
    for (device, model, size) in [
        ("ssd1306", OledModel::Ssd1306, SCREEN),
        ("ssd1306", OledModel::Ssd1306, (128, 32)),
        ("ssd1306", OledModel::Ssd1306Half, (128, 32)),
        ("ssd1309", OledModel::Ssd1309, SCREEN),
        ("ssd1315", OledModel::Ssd1306, SCREEN),
        ("ssd1305", OledModel::Ssd1305, (128, 32)),
        ("sh1106", OledModel::Sh1106, SCREEN),
    ] {
        let frames = [noise(size, 1), noise(size, 2)];
        let mut oled = Oled::new(model);
        let start = Instant::now();
        let later = start + Duration::from_secs(1);
        let mut steps = luma_traffic(device, "i2c", &frames, Duration::ZERO).into_iter();
        steps.next().unwrap().1.iter().for_each(|(_, bytes)| oled.write(bytes, start));
        assert!(oled.take_picture(later).unwrap().is_blank());
        for (frame, (_, transfers)) in frames.iter().zip(steps) {
            let mut shown = Vec::new();
            for (_, bytes) in transfers {
                oled.write(&bytes, later);
                shown.extend(oled.take_picture(later));
            }
            shown.dedup();
            assert_eq!(shown.last(), Some(frame), "{device} on {model:?}");
            assert!(shown.iter().all(|picture| picture.is_blank() || frames.contains(picture)), "{device}");
        }
    }
}

#[test]
#[ignore = "oracle: needs luma"]
fn lumas_traffic_puts_its_pictures_on_the_emulated_glass() {
    const BOTH: &[&str] = &["i2c", "spi"];
    let cases = [
        ("ssd1305", "ssd1305-128x32", BOTH, ""),
        ("ssd1305", "ssd1305-128x32", BOTH, "display.height = 64"),
        ("ssd1306", "ssd1306-128x64", BOTH, ""),
        ("ssd1306", "ssd1306-128x32", BOTH, ""),
        ("ssd1306", "ssd1306-128x64", BOTH, "display.width = 96\ndisplay.height = 16"),
        ("ssd1306", "ssd1306-128x64", BOTH, "display.width = 64\ndisplay.height = 48"),
        ("ssd1306", "ssd1306-128x64", BOTH, "display.width = 64\ndisplay.height = 32"),
        ("ssd1309", "ssd1309-128x64", BOTH, ""),
        ("ssd1315", "ssd1315-128x64", BOTH, ""),
        ("sh1106", "sh1106-128x64", BOTH, ""),
        ("sh1107", "sh1107-128x128", BOTH, ""),
        ("sh1107", "sh1107-128x64", BOTH, ""),
        ("pcd8544", "pcd8544-84x48", &["spi"], ""),
        // luma drives these two LCDs for glass that is mounted the other way up.
        ("st7567", "st7567-128x64", &["spi"], "display.rotate = 180"),
        ("uc1701x", "uc1701-128x64", &["spi"], "display.rotate = 180"),
    ];
    for (device, module, buses, extra) in cases {
        for bus in buses {
            let mut rig = Rig::new(module, &format!("emulator.bus = '{bus}'\n{extra}"));
            let (setup, frames) = (rig.setup.clone(), [noise(rig.size(), 1), noise(rig.size(), 2)]);
            let mut board =
                Board::new(module, setup.interface, &config(module, extra).emulator.unwrap(), 1).unwrap();
            let (idle, mut times) = (setup.idle_levels(), (1..).map(Duration::from_millis));
            for levels in [idle, Levels { reset: false, ..idle }, idle] {
                board.set(levels, times.next().unwrap());
            }
            for (step, (_, transfers)) in
                luma_traffic(device, bus, &frames, Duration::ZERO).iter().enumerate()
            {
                for (is_data, bytes) in transfers {
                    board.set(Levels { rs: *is_data, ..idle }, times.next().unwrap());
                    board.transfer(bytes, 1_000_000, times.next().unwrap());
                }
                let Some(frame) = step.checked_sub(1).map(|index| &frames[index]) else { continue };
                rig.show(frame);
                let what = format!("{module} on {bus} with {extra:?}: {:?}", board.report().violations);
                assert_eq!(board.glass(), rig.glass(), "{what}");
                assert!(extra.contains("rotate") || board.glass() == *frame, "{what}");
            }
        }
    }
}

/// Notes each byte on SPI behind its D/C level.
struct Recorder {
    is_data: bool,
    traffic: Arc<Mutex<Vec<u8>>>,
}

impl Lines for Recorder {
    fn set(&mut self, levels: Levels) -> io::Result<()> {
        self.is_data = levels.rs;
        Ok(())
    }

    fn transfer(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.traffic.lock().unwrap().extend(bytes.iter().flat_map(|byte| [self.is_data.into(), *byte]));
        Ok(())
    }

    fn drive_data(&mut self, _: Option<u8>) -> io::Result<()> {
        panic!("SPI has no data lines")
    }

    fn read_data(&mut self) -> io::Result<u8> {
        panic!("SPI has no data lines")
    }
}

#[test]
#[ignore = "oracle: needs simavr"]
fn the_drivers_traffic_puts_its_pictures_into_simavrs_ssd1306() {
    const REPORT: [u8; 2] = [2, 0];
    // That model has no start line.
    let setup = config("ssd1306-128x64", "emulator.bus = 'spi'\nrefresh.scroll = 'off'").setup;
    let traffic = Arc::new(Mutex::new(Vec::new()));
    let lines = Box::new(Recorder { is_data: false, traffic: Arc::clone(&traffic) });
    let target = |picture: &Frame, awake| Target { picture: picture.clone(), contrast: 128, awake };
    let mut driver =
        Driver::start(&setup, lines, Clock::simulated(), target(&noise((128, 64), 9), true)).unwrap();
    let steps = [
        (noise((128, 64), 1), true),
        (text_picture("12:00:00", "large"), true),
        (text_picture("12:00:01", "large"), false),
        (text_picture("12:01:02\nSunday", "large"), true),
    ];
    for (picture, awake) in &steps {
        driver.update(target(picture, *awake)).unwrap();
        traffic.lock().unwrap().extend(REPORT);
    }

    let dir = tempfile::tempdir().unwrap();
    let (model, states) = (dir.path().join("model"), dir.path().join("states"));
    let mut compile = Command::new("cc");
    compile.arg("-o").arg(&model).arg(in_repo("tests/witness/simavr_ssd1306.c"));
    run(compile.args(["-I/usr/include/simavr", "-lsimavrparts", "-lsimavr"]), b"").unwrap();
    run(Command::new(model).arg(&states), &traffic.lock().unwrap()).unwrap();
    let states = std::fs::read(states).unwrap();
    assert_eq!(states.len(), steps.len() * 1025);
    for (state, (picture, awake)) in states.chunks(1025).zip(&steps) {
        assert_eq!(state[0] == 1, *awake);
        let ram = Frame::from_fn(128, 64, |x, y| state[1 + y / 8 * 128 + x] >> (y % 8) & 1 == 1);
        assert!(!awake || ram == *picture, "{ram:?}");
    }
}
