"""Makes the same random calls on Adafruit's real library and on lcmd's class, and compares their memory."""

import importlib
import random
import sys
import tempfile
from pathlib import Path
from unittest import mock

from lcmd import adafruit
from PIL import Image

# Only the buses and pins are stood in for.
for name in ["busio", "digitalio", "adafruit_bus_device"]:
    sys.modules[name] = mock.MagicMock()
sys.modules["micropython"] = mock.Mock(const=lambda value: value)

adafruit_ssd1306 = importlib.import_module("adafruit_ssd1306")

rng = random.Random(1)
font = Path(tempfile.mkdtemp()) / "font.bin"
font.write_bytes(bytes([5, 8]) + rng.randbytes(256 * 5))


def place():
    return rng.randrange(-10, 140), rng.randrange(-10, 70)


def noise(oled):
    size = (oled.height, oled.width) if oled.rotation % 2 else (oled.width, oled.height)
    return Image.frombytes("1", size, rng.randbytes(oled.width * oled.height // 8))


CALLS = {
    "fill": lambda _: ((rng.randrange(2),), {}),
    "pixel": lambda _: ((*place(), rng.choice([None, 0, 1])), {}),
    "hline": lambda _: ((*place(), rng.randrange(50), 1), {}),
    "vline": lambda _: ((*place(), rng.randrange(50), 1), {}),
    "line": lambda _: ((*place(), *place(), rng.randrange(2)), {}),
    "rect": lambda _: ((*place(), rng.randrange(50), rng.randrange(50), 1), {"fill": rng.random() < 0.5}),
    "fill_rect": lambda _: ((*place(), rng.randrange(50), rng.randrange(50), rng.randrange(2)), {}),
    "circle": lambda _: ((*place(), rng.randrange(1, 30), 1), {}),
    "scroll": lambda _: ((rng.randrange(-9, 9), rng.randrange(-9, 9)), {}),
    "text": lambda _: (("Hi\nthere", *place(), 1), {"font_name": str(font), "size": rng.randrange(1, 3)}),
    "image": lambda oled: ((noise(oled),), {}),
}

for height in (32, 64):
    display = mock.Mock(size=(128, height))
    theirs = adafruit_ssd1306.SSD1306_I2C(128, height, mock.MagicMock())
    ours = adafruit.SSD1306_I2C(128, height, None, display=display)
    methods = [
        name
        for name in dir(theirs)
        if not name.startswith("_") and callable(getattr(type(theirs), name, None))
    ]
    missing = [name for name in methods if not hasattr(ours, name)]
    assert missing == ["blit"], "which Adafruit's only raises an error for"
    for _ in range(1500):
        name = rng.choice(list(CALLS))
        theirs.rotation = ours.rotation = 0 if name == "scroll" else rng.randrange(4)
        arguments, options = CALLS[name](ours)
        results = [getattr(oled, name)(*arguments, **options) for oled in (theirs, ours)]
        assert results[0] == results[1] and theirs.buffer[1:] == ours.buffer[1:], (
            name,
            arguments,
            ours.rotation,
        )
    ours.rotation, picture = 0, noise(theirs).resize((128, height))
    ours.image(picture)
    ours.show()
    assert display.show.call_args.args[0].tobytes() == picture.tobytes()
constants = [name for name in dir(adafruit_ssd1306) if name.startswith("SET_")]
assert constants and all(getattr(adafruit, name) == getattr(adafruit_ssd1306, name) for name in constants)
print("ok: the same memory as adafruit_ssd1306 after 3000 calls")
