"""A luma device, for `luma.core.render.canvas` and all else that takes one."""

from __future__ import annotations

import atexit
import contextlib

from luma.core.device import device
from PIL import Image

from ._devices import USUAL_ADDRESS
from ._hardware import give_to_display
from ._messages import RAW_IS_IGNORED, warn_once
from ._oled import Oled
from .display import Display, Error


class Device(device):  # type: ignore[misc]
    """Without a size it has the display's. As in luma, it is cleared at exit unless `persist` is set."""

    def __init__(
        self,
        serial_interface: object = None,
        width: int | None = None,
        height: int | None = None,
        rotate: int = 0,
        mode: str = "1",
        display: object = None,
        **_for_other_hardware: object,
    ) -> None:
        give_to_display(serial_interface, address=USUAL_ADDRESS)
        # luma's own command line passes the name of a device as `display`.
        self._oled = Oled(display if isinstance(display, Display) else None)
        own_width, own_height = self._oled.display.size
        width, height = width or own_width, height or own_height
        if width < height and own_width > own_height and rotate % 2 == 1:
            # luma has an SH1107's oblong glass on end, so a script turns it. This display is already turned.
            width, height, rotate = height, width, rotate - 1
        self.capabilities(width, height, rotate, mode)
        self.clear()
        atexit.register(self._at_exit)

    def display(self, image: Image.Image) -> None:
        if image.size != self.size:
            raise ValueError(f"the image is {image.size}, and the device {self.size}")
        self._oled.show(self.preprocess(image))

    def show(self) -> None:
        self._oled.switch(True)

    def hide(self) -> None:
        self._oled.switch(False)

    def contrast(self, level: int) -> None:
        self._oled.set_contrast(level)

    def backlight(self, _level: object) -> None:
        """luma.lcd's devices have this. The backlight is left to lcmd."""
        warn_once("the script's backlight calls are ignored; `lcmctl backlight` sets it")

    def command(self, *command: int) -> None:
        for byte in command:
            self._oled.command(byte)

    def data(self, _bytes: object) -> None:
        warn_once(RAW_IS_IGNORED)

    def cleanup(self) -> None:
        if not self.persist:
            self.clear()

    def _at_exit(self) -> None:
        with contextlib.suppress(Error):
            self.cleanup()
