"""usage: luma_traffic.py DEVICE i2c|spi WIDTH HEIGHT PAUSE <FRAMES

Has the real luma show raw frames, PAUSE seconds apart. Prints, for its start and then
for each frame, the processor time that it took and its transfers, each with the level of D/C.
"""

import json
import sys
import time

import luma.lcd.device
import luma.oled.device
from luma.core.interface import serial
from PIL import Image

DC_PIN = 24


class Hardware:
    """Stands in for smbus2, spidev and RPi.GPIO."""

    LOW, HIGH, OUT, BCM = 0, 1, 0, 0

    def __init__(self):
        self.transfers = []
        self.is_data = False

    def write_i2c_block_data(self, _address, control, data):
        self.transfers.append((False, [control, *data]))

    def i2c_rdwr(self, message):
        self.transfers.append((False, message))

    def writebytes(self, data):
        self.transfers.append((self.is_data, data))

    def output(self, pin, level):
        if pin == DC_PIN:
            self.is_data = bool(level)

    def __getattr__(self, _name):
        return lambda *_arguments: None


name, bus, width, height = sys.argv[1], sys.argv[2], int(sys.argv[3]), int(sys.argv[4])
hardware = Hardware()
if bus == "i2c":
    interface = serial.i2c(bus=hardware)
    # As when luma opens the bus itself: a frame is one transfer, and not one for every 32 bytes.
    interface._managed = True
    interface._i2c_msg_write = lambda _address, data: data
else:
    interface = serial.spi(spi=hardware, gpio=hardware, gpio_DC=DC_PIN)
if name == "sh1107" and width != height:
    # luma knows this glass as it lies in RAM.
    device = luma.oled.device.sh1107(interface, width=height, height=width, rotate=1)
elif hasattr(luma.oled.device, name):
    device = getattr(luma.oled.device, name)(interface, width=width, height=height)
else:
    device = getattr(luma.lcd.device, name)(interface, gpio=hardware)

steps = [(0, hardware.transfers)]
while frame := sys.stdin.buffer.read((width + 7) // 8 * height):
    image, hardware.transfers = Image.frombytes("1", (width, height), frame), []
    time.sleep(float(sys.argv[5]))
    started = time.process_time_ns()
    device.display(image)
    steps.append((time.process_time_ns() - started, hardware.transfers))
print(
    json.dumps(
        [(nanoseconds, [(is_data, list(data)) for is_data, data in sent]) for nanoseconds, sent in steps]
    )
)
