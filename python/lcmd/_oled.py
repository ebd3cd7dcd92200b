"""What an OLED's commands come to on the display."""

from __future__ import annotations

import atexit
import contextlib

from PIL import Image, ImageOps

from .display import Display, Error


class Oled:
    """Switching off and inverting change only the picture, so they end with the script."""

    def __init__(self, display: Display | None = None) -> None:
        self.display = display or Display()
        self._image: Image.Image | None = None
        self._is_on = True
        self._is_inverted = False
        self._has_brightness: bool | None = None
        self._percent: int | None = None

    def show(self, image: Image.Image) -> None:
        self._image = image.copy()
        self._update()

    def switch(self, on: bool) -> None:
        self._is_on = on
        self._update()

    def invert(self, inverted: bool) -> None:
        self._is_inverted = inverted
        self._update()

    def _update(self) -> None:
        image = self._image or Image.new("1", self.display.size)
        if not self._is_on:
            self.display.clear()
        else:
            self.display.show(ImageOps.invert(image.convert("L")) if self._is_inverted else image)

    def set_contrast(self, level: int) -> None:
        """Sets an OLED's brightness, from 0 to 255, until the script ends.

        On an LCD it does nothing: there contrast is the drive voltage, which is no script's business.
        """
        if self._has_brightness is None:
            self._has_brightness = self.display.get("Module").startswith(("ssd13", "sh11"))
            if self._has_brightness:
                atexit.register(self._restore, self.display.backlight)
        # At 0 % lcmd switches an OLED off, where the chip's own 0 is only dim.
        percent = min(100, max(1, round(level * 100 / 255)))
        if self._has_brightness and percent != self._percent:
            self.display.backlight = self._percent = percent

    def _restore(self, percent: int) -> None:
        with contextlib.suppress(Error):
            self.display.backlight = percent
