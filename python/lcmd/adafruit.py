"""Classes with the methods of Adafruit's SSD1306 libraries."""

from __future__ import annotations

from PIL import Image

from ._framebuf import FrameBuffer
from ._oled import Oled
from .display import Display


class SSD1306(FrameBuffer):
    """As in `adafruit_ssd1306`. Without a size it has the display's. Buses and pins are ignored."""

    def __init__(
        self,
        width: int | None = None,
        height: int | None = None,
        *_buses_and_pins: object,
        display: Display | None = None,
        **_wiring: object,
    ) -> None:
        self._oled = Oled(display)
        width, height = width or self._oled.display.width, height or self._oled.display.height
        self.pages = (height + 7) // 8
        self.buffer = bytearray(self.pages * width)
        super().__init__(self.buffer, width, height)
        self.power = True
        self._is_turned = False
        self.init_display()

    def init_display(self) -> None:
        self.fill(0)
        self.show()

    def show(self) -> None:
        self._oled.show(self._to_image().rotate(180 if self._is_turned else 0))

    def write_framebuf(self) -> None:
        self.show()

    def poweron(self) -> None:
        self.power = True
        self._oled.switch(True)

    def poweroff(self) -> None:
        self.power = False
        self._oled.switch(False)

    def contrast(self, contrast: int) -> None:
        self._oled.set_contrast(contrast)

    def invert(self, invert: bool) -> None:
        self._oled.invert(bool(invert))

    def rotate(self, rotate: bool) -> None:
        """Adafruit's starts with True, so False turns the picture by 180°, from the next `show` on."""
        self._is_turned = not rotate

    def write_cmd(self, cmd: int) -> None:
        """Commands for the chip are dropped."""


class SSD1306_I2C(SSD1306):
    """Its `buffer` starts with a control byte, as Adafruit's does."""

    def init_display(self) -> None:
        self.buffer = bytearray(1 + self.pages * self.width)
        self.buf = memoryview(self.buffer)[1:]
        self.show()


SSD1306_SPI = SSD1306


class LegacySSD1306:
    """As in the older `Adafruit_SSD1306`."""

    def __init__(self, width: int, height: int) -> None:
        self.width = width
        self.height = height
        self._oled = Oled()
        self.clear()

    def begin(self, _vccstate: int = 0) -> None:
        pass

    def reset(self) -> None:
        pass

    def command(self, _byte: int) -> None:
        pass

    def clear(self) -> None:
        self._image = Image.new("1", (self.width, self.height))

    def image(self, image: Image.Image) -> None:
        self._image = image.copy()

    def display(self) -> None:
        self._oled.show(self._image)

    def set_contrast(self, contrast: int) -> None:
        self._oled.set_contrast(contrast)

    def dim(self, dim: bool) -> None:
        self.set_contrast(0 if dim else 255)
