"""The display: found over the system bus, and drawn on through the shared buffer."""

from __future__ import annotations

import fcntl
import json
import os
import subprocess
import time
from pathlib import Path
from typing import Any

from PIL import Image, ImageOps

_OBJECT = ["org.lcmd1", "/org/lcmd1/display0", "org.lcmd1.Display"]
_BYTES_A_PIXEL = {"gray8": 1, "rgb565": 2, "xrgb8888": 4}
# Scripts for OLEDs often loop with no pause, and count on a slow bus to pace them.
_FRAME_TIME = 1 / 60


class Error(Exception):
    """The display cannot be reached, or has refused."""


class Display:
    """The display's shared buffer. With `session`, it is that of `lcmd demo` on the session bus."""

    def __init__(self, session: bool | None = None) -> None:
        if session is None:
            session = os.environ.get("LCMD_BUS") == "session"
        self._bus = "--user" if session else "--system"
        self._buffer = Path(self.get("Buffer"))
        self._shown_at = 0.0

    def _busctl(self, verb: str, *words: str) -> str:
        # busctl comes with systemd, which spares this package a D-Bus library.
        command = ["busctl", self._bus, "--json=short", verb, *_OBJECT, *words]
        try:
            done = subprocess.run(
                command, capture_output=True, text=True, stdin=subprocess.DEVNULL, check=False
            )
        except OSError as error:
            raise Error(f"cannot run busctl, which is part of systemd: {error}") from error
        if done.returncode != 0:
            raise Error(f"{done.stderr.strip()} (is lcmd running, and is this user in group video?)")
        return done.stdout

    def get(self, name: str) -> Any:
        """A property of org.lcmd1.Display, such as "Module"."""
        return json.loads(self._busctl("get-property", name))["data"]

    def _layout(self) -> tuple[tuple[int, int], str]:
        """Read each time, since a reload of the daemon can change it."""
        try:
            layout = json.loads(Path(f"{self._buffer}.json").read_bytes())
        except OSError as error:
            raise Error(f"cannot read the shared buffer's layout: {error}") from error
        return (layout["width"], layout["height"]), layout["format"]

    @property
    def size(self) -> tuple[int, int]:
        return self._layout()[0]

    @property
    def width(self) -> int:
        return self.size[0]

    @property
    def height(self) -> int:
        return self.size[1]

    @property
    def backlight(self) -> int:
        """In percent. It is an OLED's brightness."""
        return int(self.get("Backlight"))

    @backlight.setter
    def backlight(self, percent: int) -> None:
        if not 0 <= percent <= 100:
            raise ValueError(f"the backlight takes 0 to 100, not {percent}")
        self._busctl("set-property", "Backlight", "u", str(int(percent)))

    def show(self, image: Image.Image) -> None:
        """Replaces the picture, at most 60 times a second. Bright pixels become dots that are on.

        A smaller image is centred, a larger one is shrunk to fit, and grey is dithered.
        """
        size, pixel_format = self._layout()
        dots = _fit(image, size)
        if pixel_format != "mono":
            # In every format a dot that is on is all ones.
            dots = dots.convert("L").resize(
                (size[0] * _BYTES_A_PIXEL[pixel_format], size[1]), Image.Resampling.NEAREST
            )
        time.sleep(max(0.0, self._shown_at + _FRAME_TIME - time.monotonic()))
        self._shown_at = time.monotonic()
        try:
            with self._buffer.open("r+b", buffering=0) as buffer:
                fcntl.flock(buffer, fcntl.LOCK_EX)
                buffer.write(dots.tobytes())
        except OSError as error:
            raise Error(f"cannot write to the shared buffer: {error}") from error

    def clear(self) -> None:
        self.show(Image.new("1", self.size))

    def flush(self) -> None:
        """Returns once the picture is in the controller."""
        self._busctl("call", "Flush")


def _fit(image: Image.Image, size: tuple[int, int]) -> Image.Image:
    if image.mode != "1":
        pixels = image.convert("RGBA")
        image = Image.new("L", image.size)
        image.paste(pixels.convert("L"), mask=pixels)
    if image.width > size[0] or image.height > size[1]:
        image = ImageOps.contain(image.convert("L"), size, Image.Resampling.BOX)
    screen = Image.new("1", size)
    screen.paste(image.convert("1"), ((size[0] - image.width) // 2, (size[1] - image.height) // 2))
    return screen
