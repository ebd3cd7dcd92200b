//! `lcmctl run --oled`, with real programs from the registries.

use std::fs::File;
use std::io::Write;
use std::process::{Command, Stdio};

use embedded_graphics::pixelcolor::BinaryColor;
use embedded_graphics::prelude::*;
use embedded_graphics::primitives::Rectangle;
use lcmd_frame::Frame;
use ssd1306::prelude::*;

use crate::boxes;
use crate::support::daemon::{Daemon, LCMCTL};
use crate::support::process::{Process, run_text};
use crate::support::witness::{PYTHON, installed};
use crate::support::{assert_says, in_repo, wait_for};

/// What each program draws.
const BOX: (usize, usize, usize, usize) = (3, 4, 10, 5);

/// A luma script that draws the box, and then carries out each line of its input.
pub fn luma_script(device: &str) -> String {
    format!(
        "import sys
from luma.core import render
from luma.core.interface.serial import i2c
from luma.oled.device import *
oled = {device}
oled.persist = True
def draw(x):
    with render.canvas(oled) as canvas: canvas.rectangle((3 + x, 4, 12 + x, 8), fill='white')
draw(0)
for line in sys.stdin: exec(line); print('done', flush=True)"
    )
}

#[track_caller]
fn assert_draws(daemon: &Daemon, chip: &str, program: &[&str], picture: &Frame) {
    daemon.call("Canvas DrawRect iiuub 50 20 9 9 true");
    daemon.lcmctl(&[&["run", "--oled", chip, "--"], program].concat()).unwrap();
    assert_eq!(daemon.glass(), *picture, "{program:?}");
}

#[test]
#[ignore = "oracle: needs namespaces and FUSE"]
fn a_static_program_gets_the_answers_of_a_real_kernel() {
    let daemon = Daemon::standard();
    daemon.compile("i2c_calls");
    let expected = std::fs::read_to_string(in_repo("tests/witness/i2c_calls.txt")).unwrap();
    let program = ["--", "./i2c_calls", "/dev/i2c-1", "0x3D"];
    let direct = [&["run", "--oled", "ssd1306", "--address", "0x3D"][..], &program].concat();
    assert_eq!(daemon.lcmctl(&direct).unwrap(), expected);
    // To the inner one, the outer one's bus is the real one.
    let nested = ["run", "--oled", "ssd1306", "--address", "0x3D", LCMCTL, "run", "--oled", "sh1106"];
    assert_eq!(daemon.lcmctl(&[&nested[..], &program].concat()).unwrap(), expected);
}

#[test]
#[ignore = "oracle: needs namespaces and FUSE"]
fn i2c_tools_find_it_and_draw_and_looking_changes_nothing() {
    let daemon = Daemon::standard();
    daemon.call("Canvas DrawRect iiuub 50 20 9 9 true");
    let script =
        "i2cdetect -l | grep -c i2c-7; i2cdetect -y 7 | cut -c4- | tail -n +2 | grep -o '[0-9a-f][0-9a-f]'";
    let found =
        daemon.lcmctl(&["run", "--oled", "sh1106", "--bus", "7", "--address", "61", "sh", "-c", script]);
    assert_eq!((found.unwrap().as_str(), daemon.flushed()), ("1\n3d\n", boxes(&[(50, 20, 9, 9)])));

    let draw = "i2cset -y 1 0x3c 0 0xa1 0xc8 0x20 1 0x21 3 12 0x22 0 1 i; i2ctransfer -y 1 w21@0x3c 0x40 $(yes 0xf0 1 | head -10)";
    assert_draws(
        &daemon,
        "ssd1306",
        &["sh", "-ec", &format!("{draw}; i2cset -y 1 0x3c 0x80 0xaf")],
        &boxes(&[BOX]),
    );
    let dark = daemon.lcmctl(&["run", "--oled", "ssd1306", "sh", "-c", &format!("{draw}; exit 3")]);
    assert_says(&dark.unwrap_err(), &["exit Some(3)", "never switched the OLED on"]);
    assert_says(
        &daemon.lcmctl(&["run", "--oled", "sh1106", "--address", "0x78", "true"]).unwrap_err(),
        &["give 0x3C"],
    );
}

#[test]
#[ignore = "oracle: needs namespaces and FUSE"]
fn other_addresses_reach_the_real_bus_and_0x3c_never_does() {
    let daemon = Daemon::standard();
    let get = |real: &str, emulated: &str, asked: &str| {
        let outer = ["run", "--oled", "ssd1306", "--address", real, LCMCTL];
        let inner = ["run", "--oled", "sh1106", "--address", emulated, "i2cget", "-y", "1", asked];
        daemon.lcmctl(&[&outer[..], &inner].concat()).ok()
    };
    let (ssd1306, sh1106) = (Some("0x46\n".to_owned()), Some("0x48\n".to_owned()));
    assert_eq!(get("0x48", "0x3C", "0x48"), ssd1306);
    assert_eq!(get("0x48", "0x3C", "0x49"), None);
    assert_eq!(get("0x3C", "0x3C", "0x3C"), sh1106);
    assert_eq!(get("0x3C", "0x3D", "0x3C"), None);
}

#[test]
#[ignore = "oracle: needs namespaces and FUSE"]
fn luma_draws_on_each_chip_and_a_small_glass_is_centred() {
    let daemon = Daemon::standard();
    for (chip, device, top) in
        [("ssd1306", "ssd1306()", 4), ("sh1106", "sh1106()", 4), ("ssd1306-128x32", "ssd1306(height=32)", 20)]
    {
        assert_draws(&daemon, chip, &[PYTHON, "-c", &luma_script(device)], &boxes(&[(3, top, 10, 5)]));
    }
    let absent = daemon.lcmctl(&[
        "run",
        "--oled",
        "ssd1306",
        PYTHON,
        "-c",
        &luma_script("ssd1306(i2c(address=0x3D))"),
    ]);
    assert_says(&absent.unwrap_err(), &["DeviceNotFoundError"]);
}

#[test]
#[ignore = "oracle: needs Adafruit's Blinka"]
fn adafruits_libraries_draw_through_blinka_and_miss_an_absent_chip() {
    let (daemon, python) = (Daemon::standard(), installed("blinka/bin/python"));
    let framebuf = "import board, adafruit_ssd1306 as ssd
try: ssd.SSD1306_I2C(128, 64, board.I2C(), addr=0x3D)
except ValueError: oled = ssd.SSD1306_I2C(128, 64, board.I2C())
oled.fill_rect(3, 4, 10, 5, 1); oled.show()";
    assert_draws(&daemon, "ssd1306", &[&python, "-c", framebuf], &boxes(&[BOX]));
    let ssd1305 = "import board, adafruit_ssd1305 as ssd
oled = ssd.SSD1305_I2C(128, 32, board.I2C()); oled.fill_rect(3, 4, 10, 5, 1); oled.show()";
    assert_draws(&daemon, "ssd1305", &[&python, "-c", ssd1305], &boxes(&[(3, 20, 10, 5)]));
    let displayio = "import board, displayio, i2cdisplaybus, adafruit_displayio_ssd1306 as ssd
oled = ssd.SSD1306(i2cdisplaybus.I2CDisplayBus(board.I2C(), device_address=0x3C), width=128, height=64, auto_refresh=False)
palette, group = displayio.Palette(1), displayio.Group()
palette[0] = 0xFFFFFF
group.append(displayio.TileGrid(displayio.Bitmap(10, 5, 1), pixel_shader=palette, x=3, y=4))
oled.root_group = group; oled.refresh()";
    assert_draws(&daemon, "ssd1306", &[&python, "-c", displayio], &boxes(&[BOX]));
}

#[test]
#[ignore = "oracle: needs node"]
fn nodes_package_draws() {
    let modules = installed("node/node_modules");
    let script = format!(
        "const bus = require('{modules}/i2c-bus').openSync(1), Oled = require('{modules}/oled-i2c-bus');
         new Oled(bus, {{ width: 128, height: 64, address: 0x3C }}).fillRect(3, 4, 10, 5, 1)"
    );
    assert_draws(&Daemon::standard(), "ssd1306", &["node", "-e", &script], &boxes(&[BOX]));
}

/// The test is its own program.
#[test]
#[ignore = "oracle: needs namespaces and FUSE"]
fn the_ssd1306_crate_draws() {
    if std::env::var_os("LCMD_TEST_HAS_OLED").is_none() {
        let (program, test) =
            (std::env::current_exe().unwrap(), std::thread::current().name().unwrap().to_owned());
        let again = ["env", "LCMD_TEST_HAS_OLED=1", program.to_str().unwrap(), "--ignored", "--exact", &test];
        return assert_draws(&Daemon::standard(), "ssd1306", &again, &boxes(&[(115, 55, 10, 5)]));
    }
    let interface = ssd1306::I2CDisplayInterface::new(linux_embedded_hal::I2cdev::new("/dev/i2c-1").unwrap());
    let mut oled = ssd1306::Ssd1306::new(interface, DisplaySize128x64, DisplayRotation::Rotate180)
        .into_buffered_graphics_mode();
    oled.init().unwrap();
    oled.fill_solid(&Rectangle::new(Point::new(3, 4), Size::new(10, 5)), BinaryColor::On).unwrap();
    oled.flush().unwrap();
}

#[test]
#[ignore = "oracle: needs namespaces and FUSE"]
fn on_a_layer_whole_frames_cost_what_changed_and_contrast_lasts_as_long_as_the_program() {
    let daemon = Daemon::start("ssd1306-128x64", "refresh.repair_interval = 'off'");
    daemon.call("Canvas DrawRect iiuub 50 20 9 9 true");
    let brightness = daemon.number("Backlight");
    let mut command = daemon.lcmctl_command(&["run", "--layer", "--oled", "ssd1306", PYTHON, "-c"]);
    let mut program =
        Process::spawn(command.arg(luma_script("ssd1306()")).stdin(Stdio::piped()).stdout(Stdio::null()));
    let mut input = program.0.stdin.take().unwrap();
    writeln!(input, "oled.contrast(51)").unwrap();
    wait_for("the brightness", || daemon.number("Backlight") == 20.0);
    assert_eq!(daemon.flushed(), boxes(&[BOX]));

    let before = daemon.number("BusWrites");
    writeln!(input, "[draw(0) for _ in range(20)]; draw(1)").unwrap();
    daemon.wait_for_glass(&boxes(&[(4, 4, 10, 5)]));
    // Two columns in each of two pages, with their addresses. One whole frame has 1,024.
    assert!(daemon.number("BusWrites") - before < 50.0);

    writeln!(input, "oled.command(0x27, 0, 0, 7, 7, 0, 0xFF, 0x2F)").unwrap();
    wait_for("the box to scroll round", || daemon.glass().any_in(lcmd_frame::Rect::new(100, 4, 28, 5)));
    drop(input);
    assert!(program.wait().success());
    assert_eq!((daemon.glass(), daemon.number("Backlight")), (boxes(&[(50, 20, 9, 9)]), brightness));
}

#[test]
#[ignore = "oracle: needs namespaces and FUSE"]
fn an_empty_write_probes_the_address_of_its_own_descriptor() {
    let script = "import fcntl, os
oled, absent = [os.open('/dev/i2c-1', os.O_RDWR) for _ in 'ab']
fcntl.ioctl(oled, 0x703, 0x3C); fcntl.ioctl(absent, 0x703, 0x48)
os.write(oled, b'')
try: os.write(absent, b'')
except OSError as error: print(error.strerror)";
    let daemon = Daemon::standard();
    assert_eq!(
        daemon.lcmctl(&["run", "--oled", "sh1106", PYTHON, "-c", script]).unwrap(),
        "Remote I/O error\n"
    );
}

/// Plain files in place of a Pi's buses. `spidev0.0`, and 0x3D on `i2c-1`, are locked as a daemon locks them.
pub struct PanelDevices {
    _locked: [File; 2],
}

impl PanelDevices {
    pub fn new(daemon: &Daemon) -> Self {
        daemon.shell("mkdir dev; cd dev; touch spidev0.0 spidev0.1 i2c-1 null fuse");
        let lock = |(name, slot)| {
            let file = File::options().write(true).open(daemon.path("dev").join(name)).unwrap();
            lcmd_program::claim::claim(&file, slot).unwrap();
            file
        };
        Self { _locked: [("spidev0.0", 0), ("i2c-1", 0x3D)].map(lock) }
    }

    /// A program for which they are `/dev`.
    pub fn command(&self, daemon: &Daemon, program: &str) -> Command {
        let script =
            "mount -B /dev/null dev/null; mount -B /dev/fuse dev/fuse; mount -R dev /dev; exec \"$@\"";
        let mut command = daemon.command("unshare");
        command.args(["--map-root-user", "--mount", "sh", "-ec", script, "-", program]);
        command
    }
}

#[test]
#[ignore = "oracle: needs namespaces and FUSE"]
fn a_program_is_refused_the_devices_that_lcmd_drives() {
    let daemon = Daemon::standard();
    let devices = PanelDevices::new(&daemon);
    let cause = format!("lcmd (pid {}) drives a panel", std::process::id());
    for kind in [&[][..], &["--oled", "ssd1306"], &["--oled", "ssd1306", "--bus", "3"]] {
        let outcome = |script| {
            run_text(devices.command(&daemon, LCMCTL).arg("run").args(kind).args(["sh", "-c", script]))
        };
        assert_says(&outcome("echo x >/dev/spidev0.0").unwrap_err(), &["/dev/spidev0.0", &cause, "busy"]);
        assert_says(&outcome("i2cset -y 1 0x3d 0 0xaf").unwrap_err(), &["0x3D on /dev/i2c-1", &cause]);
        // That is the plain file's answer, so the call has reached it.
        assert_says(&outcome("i2cset -y 1 0x48 0 0").unwrap_err(), &["Inappropriate ioctl"]);
        outcome("echo x >/dev/spidev0.1").unwrap();
    }
    assert_eq!([daemon.read("dev/spidev0.0"), daemon.read("dev/spidev0.1")], ["", "x"]);
}

#[test]
#[ignore = "oracle: needs i2c-tools, namespaces and FUSE"]
fn short_runs_that_resume_drive_one_oled() {
    let mut daemon = Daemon::standard();
    let send = |daemon: &Daemon, options: &[&str], bytes: &str| {
        let length = format!("w{}@0x3c", bytes.split(' ').count());
        let words = [&["run", "--oled", "ssd1306"], options, &["i2ctransfer", "-y", "1", &length]].concat();
        run_text(daemon.lcmctl_command(&words).args(bytes.split(' ')).env("TMPDIR", daemon.dir.path()))
            .unwrap();
        daemon.glass()
    };
    // The way up, on, horizontal addressing, and the first byte of a window of two columns.
    for bytes in ["0 0xa1 0xc8 0xaf 0x20 0", "0 0x21 8", "0 9"] {
        send(&daemon, &["--resume"], bytes);
    }
    assert_eq!(send(&daemon, &["--resume"], "0x40 255"), boxes(&[(8, 0, 1, 8)]));
    daemon.restart_blank("ds12864a-2", "");
    assert_eq!(send(&daemon, &["--resume"], "0x40 255 255 255"), boxes(&[(8, 0, 2, 16)]));
    assert!(send(&daemon, &[], "0 0xaf").is_blank(), "without it, a run has a chip of its own");
    let turned = send(&daemon, &["--resume", "--rotate", "180", "--invert"], "0 0xa7");
    assert_eq!(turned, boxes(&[(118, 48, 2, 16)]));
}

#[test]
#[ignore = "oracle: needs i2c-tools, namespaces and FUSE"]
fn a_thin_line_outlasts_shrinking_when_it_is_inverted_too() {
    let daemon = Daemon::start("ks0108-128x32", "");
    let line =
        ["--", "i2ctransfer", "-y", "1", "w4@0x3c", "0", "0xa1", "0xc8", "0xaf", "w41@0x3c", "0x40", "4="];
    let shown = |options: &[&str]| {
        daemon.lcmctl(&[&["run", "--oled", "ssd1306"], options, &line].concat()).unwrap();
        daemon.glass()
    };
    assert_eq!(shown(&[]), boxes(&[(32, 1, 20, 1)]).crop(daemon.glass().bounds()));
    let inverted = shown(&["--invert"]);
    assert!(
        (32..52).all(|x| inverted.get(x, 0) && !inverted.get(x, 1) && inverted.get(x, 2)),
        "{inverted:?}"
    );
}
