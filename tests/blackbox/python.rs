//! The Python package, with the real luma, and natural calls from other D-Bus clients.

use lcmd::dbus::{NAME, PATH};

use crate::boxes;
use crate::i2c_dev::PanelDevices;
use crate::support::daemon::Daemon;
use crate::support::process::{Process, run_text};
use crate::support::witness::{PYTHON, installed};
use crate::support::{assert_says, in_repo, text_picture, wait_for};

fn python(daemon: &Daemon, options: &[&str], script: &str) -> Result<String, String> {
    daemon.write("script.py", script);
    run_text(daemon.command(PYTHON).args(options).arg("script.py"))
}

const LUMA: &str = "from luma.core.interface.serial import i2c
from luma.core.render import canvas
from luma.oled.device import sh1106
device = sh1106(i2c(port=1, address=0x3C), height=32, rotate=2)
device.persist = True
device.contrast(51)
with canvas(device) as draw:
    draw.rectangle((0, 0, 9, 4), fill='white')
import lcmd; print(lcmd.Display().backlight)";

#[test]
#[ignore = "oracle: needs Python"]
fn an_image_is_shown_in_every_buffer_format() {
    let script = "import lcmd; from PIL import Image
image = Image.new('RGB', (256, 128)); image.paste('white', (0, 0, 20, 10))
display = lcmd.Display(); display.show(image); display.flush(); print(display.size)";
    for format in ["mono", "gray8", "rgb565", "xrgb8888"] {
        let daemon = Daemon::start("ds12864a-2", &format!("framebuffer.format = '{format}'"));
        assert_eq!(python(&daemon, &[], script).unwrap(), "(128, 64)\n");
        assert_eq!(daemon.glass(), boxes(&[(0, 0, 10, 5)]), "{format}");
    }
    assert_says(&python(&Daemon::prepare(), &["-m", "lcmd"], LUMA).unwrap_err(), &["is lcmd running"]);
}

#[test]
#[ignore = "oracle: needs Python"]
fn oled_scripts_run_unchanged_and_their_contrast_never_moves_vop() {
    let adafruit = "import board, busio, digitalio, adafruit_ssd1306
oled = adafruit_ssd1306.SSD1306_I2C(128, 64, busio.I2C(board.SCL, board.SDA), reset=digitalio.DigitalInOut(board.D4))
import RPi.GPIO as GPIO; assert not GPIO.event_detected(4) and not GPIO.wait_for_edge(4, GPIO.FALLING, timeout=1)
oled.contrast(255); oled.fill_rect(5, 6, 7, 8, 1); oled.show()";
    let daemon = Daemon::start("ks0713-128x64", "");
    let registers = daemon.report()["registers"].clone();
    python(&daemon, &["-m", "lcmd"], LUMA).unwrap();
    assert_eq!(daemon.flushed(), boxes(&[(118, 43, 10, 5)]));
    python(&daemon, &["-m", "lcmd"], adafruit).unwrap();
    assert_eq!(daemon.flushed(), boxes(&[(5, 6, 7, 8)]));
    assert_eq!((daemon.number("Contrast"), &daemon.report()["registers"]), (0.0, &registers));

    let mut oled = Daemon::start("ssd1306-128x64", "");
    let before = oled.number("Backlight");
    assert_eq!(python(&oled, &["-m", "lcmd"], LUMA).unwrap(), "20\n");
    wait_for("the brightness to come back", || oled.number("Backlight") == before);
    for (signal, end) in [(15, "exit Some(143)"), (1, "exit None"), (9, "exit None")] {
        let stopped = format!("{LUMA}\nimport os, time; os.kill(os.getpid(), {signal}); time.sleep(60)");
        assert_says(&python(&oled, &["-m", "lcmd"], &stopped).unwrap_err(), &[end]);
        wait_for("the brightness to come back", || oled.number("Backlight") == before);
    }
    oled.stop(rustix::process::Signal::TERM);
    oled.launch();
    assert_eq!(oled.number("Backlight"), before);
}

#[test]
#[ignore = "oracle: needs Python"]
fn natural_calls_from_dbus_python_gdbus_and_dbus_send_work() {
    let daemon = Daemon::start("ks0713-128x64", "backlight.line = 4");
    let script = "import dbus
display = dbus.SystemBus().get_object('org.lcmd1', '/org/lcmd1/display0', introspect=False)
display.Set('org.lcmd1.Display', 'Backlight', 40, dbus_interface=dbus.PROPERTIES_IFACE, signature='ssv')
display.Set('org.lcmd1.Display', 'Contrast', 1, dbus_interface=dbus.PROPERTIES_IFACE, signature='ssv')
display.DrawTextBox(0, 0, 0, 0, 'Py', {'font': 'large'}, dbus_interface='org.lcmd1.Canvas')";
    python(&daemon, &[], script).unwrap();
    assert_eq!(
        (daemon.number("Backlight"), daemon.number("Contrast"), daemon.flushed()),
        (40.0, 1.0, text_picture("Py", "large"))
    );
    daemon.shell(&format!(
        "gdbus call --system -d {NAME} -o {PATH} -m org.freedesktop.DBus.Properties.Set org.lcmd1.Display Backlight '<70>'
         dbus-send --system --print-reply --dest={NAME} {PATH} org.lcmd1.Canvas.DrawTextBox \
             int32:0 int32:0 uint32:128 uint32:64 string:Sent dict:string:string:font,small,wrap,false"
    ));
    assert_eq!((daemon.number("Backlight"), daemon.flushed()), (70.0, text_picture("Sent", "small")));

    let batch = "import dbus
canvas = dbus.Interface(dbus.SystemBus().get_object('org.lcmd1', '/org/lcmd1/display0'), 'org.lcmd1.Canvas')
canvas.Batch([('Clear', []), ('DrawTextBox', [0, 0, 9, 12, ' ', {'invert': True}]), ('DrawTextBox', [20, 0, 9, 12, ' ', {'invert': 1}])])";
    python(&daemon, &[], batch).unwrap();
    assert_eq!(daemon.flushed(), boxes(&[(0, 0, 9, 12), (20, 0, 9, 12)]));

    let _clock = Process::spawn(&mut daemon.command(in_repo("examples/dbus_clock.py")));
    wait_for("the example's clock", || daemon.flushed().any_in(lcmd_frame::Rect::new(90, 0, 24, 24)));
}

#[test]
#[ignore = "oracle: needs Python"]
fn a_script_for_the_oblong_sh1107_fills_the_glass() {
    let daemon = Daemon::start("sh1107-128x64", "");
    let script = LUMA.replace("sh1106", "sh1107").replace("height=32, rotate=2", "rotate=1");
    python(&daemon, &["-m", "lcmd"], &script).unwrap();
    daemon.wait_for_glass(&boxes(&[(0, 0, 10, 5)]));
}

/// Its output and its warnings.
fn with_stand_ins(daemon: &Daemon, python: &str, script: &str) -> Result<String, String> {
    daemon.write("script.py", script);
    run_text(daemon.command("sh").args(["-c", "\"$0\" -m lcmd script.py 2>&1", python]))
}

#[test]
#[ignore = "oracle: needs Python"]
fn pins_go_to_the_real_library_or_are_said_once_to_be_ignored() {
    let daemon = Daemon::standard();
    let script = format!("import RPi.GPIO as GPIO\nGPIO.output(17, 1); GPIO.output(17, 0)\n{LUMA}");
    let said = with_stand_ins(&daemon, PYTHON, &script).unwrap();
    assert_eq!(said.matches("RPi.GPIO is not installed").count(), 1, "{said}");
    daemon.write("RPi/__init__.py", "");
    daemon.write("RPi/GPIO.py", "raise RuntimeError('This module can only be run on a Raspberry Pi!')");
    assert_says(&with_stand_ins(&daemon, PYTHON, &script).unwrap(), &["does not work here (This module"]);
    daemon.write("RPi/GPIO.py", "def output(pin, level): print('pin', pin, level)");
    assert_eq!(with_stand_ins(&daemon, PYTHON, &script).unwrap(), "pin 17 1\npin 17 0\n0\n");
    assert_eq!(daemon.flushed(), boxes(&[(118, 43, 10, 5)]));
}

/// An emulated OLED at 0x3D stands for the sensor, and answers with its status.
#[test]
#[ignore = "oracle: needs Adafruit's Blinka"]
fn blinka_reaches_a_sensor_and_never_opens_the_displays_pin() {
    let daemon = Daemon::standard();
    let script = "import board, digitalio, adafruit_ssd1306 as ssd
from adafruit_bus_device.i2c_device import I2CDevice
bus, reset = board.I2C(), digitalio.DigitalInOut(board.D4)
oled = ssd.SSD1306_I2C(128, 64, bus, reset=reset)
reset.value = True
oled.fill_rect(0, 0, 128, 60, 1); oled.show(); oled.write_cmd(ssd.SET_NORM_INV | 1)
print(bus.scan())
with I2CDevice(bus, 0x3D) as sensor: sensor.readinto(answer := bytearray(1)); print(answer[0])";
    daemon.write("script.py", script);
    let python = installed("blinka/bin/python");
    let with_sensor =
        ["run", "--oled", "ssd1306", "--address", "0x3D", "--", &python, "-m", "lcmd", "script.py"];
    assert_eq!(daemon.lcmctl(&with_sensor).unwrap(), "[60, 61]\n70\n");
    assert_eq!(daemon.flushed(), boxes(&[(0, 60, 128, 4)]));
}

#[test]
#[ignore = "oracle: needs Adafruit's Blinka"]
fn a_display_library_that_is_not_covered_is_sent_to_lcmctl_run() {
    let daemon = Daemon::standard();
    let blinka = installed("blinka/bin/python");
    for (python, script) in [
        (PYTHON, "import displayio"),
        (PYTHON, "import board, adafruit_ssd1305; adafruit_ssd1305.SSD1305_I2C(128, 32, board.I2C())"),
        (PYTHON, "from luma.core.interface.serial import i2c; i2c().command(0xAF)"),
        (&blinka, "import adafruit_displayio_ssd1306 as driver; driver.SSD1306(None, width=128, height=64)"),
        (&blinka, "import board; board.I2C().writeto(0x3C, bytes([0, 0xAF]))"),
    ] {
        daemon.write("script.py", script);
        let refusal = run_text(daemon.command(python).args(["-m", "lcmd", "script.py"])).unwrap_err();
        assert_says(&refusal, &["does not cover", "lcmctl run --oled"]);
    }
}

#[test]
#[ignore = "oracle: needs Python"]
fn star_imports_and_the_older_library_work_and_sigterm_always_ends_a_script() {
    let daemon = Daemon::standard();
    let script = "from RPi.GPIO import *
from board import *
import Adafruit_SSD1306 as old, os, time
setmode(BCM); assert input(D4) == HIGH
class Oled(old.SSD1306_128_64): pass
Oled(rst=None).command(old.SSD1306_INVERTDISPLAY)
try: os.kill(os.getpid(), 15); time.sleep(60)
except: time.sleep(60)";
    assert_says(&python(&daemon, &["-m", "lcmd"], script).unwrap_err(), &["exit Some(143)"]);
    assert_eq!(daemon.flushed(), boxes(&[(0, 0, 128, 64)]));
}

#[test]
#[ignore = "oracle: needs Python"]
fn contrast_leaves_the_backlight_of_an_lcd_with_its_own_knob_alone() {
    let daemon = Daemon::start("st7920-128x64", "backlight.line = 4");
    assert_eq!(daemon.property("Glass"), "lcd");
    assert_eq!(python(&daemon, &["-m", "lcmd"], LUMA).unwrap(), "100\n");
    daemon.lcmctl(&["clear"]).unwrap();
    let in_run = daemon.lcmctl(&[
        "run",
        "--oled",
        "sh1106",
        PYTHON,
        "-c",
        &LUMA.replace("import lcmd;", WAIT_FOR_BOX),
    ]);
    assert_eq!(in_run.unwrap(), "100\n");
}

/// The contrast was set before the frame, and is passed on with it.
const WAIT_FOR_BOX: &str = "import lcmd
def wait_for_buffer(is_blank):
    while any(open('run/fb0', 'rb').read()) == is_blank: pass
wait_for_buffer(False); device.clear(); wait_for_buffer(True);";

#[test]
#[ignore = "oracle: needs Python"]
fn lumas_command_line_shows_its_text_and_touches_no_pin() {
    let daemon = Daemon::standard();
    daemon.write("RPi/__init__.py", "");
    daemon.write("RPi/GPIO.py", "def __getattr__(name): raise SystemExit(f'GPIO.{name} was used')");
    let script = std::fs::read_to_string(in_repo("tests/cases/luma-command-line.py")).unwrap();
    for (device, bus) in
        [("st7567", "spi"), ("uc1701x", "gpio_cs_spi"), ("pcd8544", "bitbang"), ("sh1106", "i2c")]
    {
        daemon.lcmctl(&["clear"]).unwrap();
        let script = script.replace("st7567", device).replace("\"spi\"", &format!("'{bus}'"));
        assert_eq!(with_stand_ins(&daemon, PYTHON, &format!("{script}device.persist = True")).unwrap(), "");
        assert!(!daemon.flushed().is_blank(), "{device}");
    }
}

#[test]
#[ignore = "oracle: needs Python"]
fn a_process_that_multiprocessing_starts_draws_on_lcmd_too() {
    let daemon = Daemon::standard();
    let script = "import adafruit_ssd1306, multiprocessing, sys
def draw(x):
    oled = adafruit_ssd1306.SSD1306_I2C(128, 64, None); oled.fill_rect(x, 0, 4, 4, 1); oled.show()
if __name__ == '__main__':
    child = multiprocessing.get_context(METHOD).Process(target=draw, args=[X]); child.start(); child.join()
    sys.exit(child.exitcode)";
    for (x, method) in [(0, "'spawn'"), (9, "'forkserver'")] {
        python(&daemon, &["-m", "lcmd"], &script.replace("METHOD", method).replace('X', &x.to_string()))
            .unwrap();
        assert_eq!(daemon.flushed(), boxes(&[(x, 0, 4, 4)]));
    }
}

#[test]
#[ignore = "oracle: needs Python, and namespaces"]
fn a_script_is_refused_the_devices_that_lcmd_drives() {
    let daemon = Daemon::standard();
    let devices = PanelDevices::new(&daemon);
    let outcome = |script: &str| {
        daemon.write("script.py", format!("import os, smbus, smbus2, spidev\n{script}"));
        run_text(devices.command(&daemon, PYTHON).args(["-m", "lcmd", "script.py"]))
    };
    for script in [
        "smbus.SMBus(1).write_byte_data(0x3D, 0, 0xAF)",
        "smbus2.SMBus(1).write_byte_data(0x3D, 0, 0xAF)",
        "smbus2.SMBus(1).i2c_rdwr(smbus2.i2c_msg.write(0x48, [0]), smbus2.i2c_msg.write(0x3D, [0]))",
        "spidev.SpiDev().open(0, 0)",
        "spidev.SpiDev(0, 0)",
        "open('/dev/spidev0.0', 'wb')",
        "os.symlink('/dev/spidev0.0', 'link'); os.open(b'link', os.O_RDWR)",
    ] {
        // smbus2 asks a bus for its functions at once, which a plain file cannot answer.
        let refusal = outcome(&format!("smbus2.SMBus._get_funcs = lambda bus: 0\n{script}")).unwrap_err();
        assert_says(&refusal, &[&format!("lcmd (pid {}) drives a panel", std::process::id())]);
    }
    outcome("open('/dev/spidev0.1', 'wb')").unwrap();
    assert_says(&outcome("smbus.SMBus(1).read_byte(0x48)").unwrap_err(), &["Inappropriate ioctl"]);
}
