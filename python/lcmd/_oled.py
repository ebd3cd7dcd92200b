"""What an OLED's commands come to on the display."""

from __future__ import annotations

from PIL import Image, ImageOps

from ._messages import RAW_IS_IGNORED, warn_once
from .display import Display

# Of each command that has any.
_PARAMETERS = {
    **dict.fromkeys([0x20, 0x23, 0x81, 0x8D, 0xA8, 0xAD, 0xD3, 0xD5, 0xD6, 0xD9, 0xDA, 0xDB], 1),
    **dict.fromkeys([0x21, 0x22, 0xA3], 2),
    **dict.fromkeys([0x29, 0x2A], 5),
    **dict.fromkeys([0x26, 0x27], 6),
}


class Oled:
    """Switching off and inverting change only the picture, so they end with the script."""

    def __init__(self, display: Display | None = None) -> None:
        self.display = display or Display()
        self._image: Image.Image | None = None
        self._is_on = True
        self._is_inverted = False
        self._unfinished: list[int] = []

    def show(self, image: Image.Image) -> None:
        self._image = image.copy()
        self._update()

    def switch(self, on: bool) -> None:
        self._is_on = on
        self._update()

    def invert(self, inverted: bool) -> None:
        self._is_inverted = inverted
        self._update()

    def command(self, byte: int) -> None:
        """Takes a byte of an SSD1306's command. Those for power, inverse and contrast act."""
        self._unfinished.append(byte)
        if len(self._unfinished) <= _PARAMETERS.get(self._unfinished[0], 0):
            return
        (opcode, *parameters), self._unfinished = self._unfinished, []
        if opcode in (0xAE, 0xAF):
            self.switch(opcode == 0xAF)
        elif opcode in (0xA6, 0xA7):
            self.invert(opcode == 0xA7)
        elif opcode == 0x81:
            self.set_contrast(parameters[0])
        else:
            warn_once(RAW_IS_IGNORED)

    def _update(self) -> None:
        image = self._image or Image.new("1", self.display.size)
        if not self._is_on:
            self.display.clear()
        else:
            self.display.show(ImageOps.invert(image.convert("L")) if self._is_inverted else image)

    def set_contrast(self, level: int) -> None:
        """Sets an OLED's brightness, from 0 to 255, until the script ends. On an LCD it does nothing."""
        # At 0 % lcmd switches an OLED off, where the chip's own 0 is only dim.
        self.display._keeper.hold_brightness(min(100, max(1, round(level * 100 / 255))))
