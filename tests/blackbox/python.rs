//! The Python package, with the real luma, and natural calls from other D-Bus clients.

use lcmd::dbus::{NAME, PATH};

use crate::boxes;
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
