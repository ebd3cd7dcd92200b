"""Classes with the methods of Adafruit's SSD1306 libraries."""

from __future__ import annotations

from PIL import Image

from ._devices import USUAL_ADDRESS
from ._framebuf import FrameBuffer
from ._hardware import give_to_display
from ._oled import Oled
from .display import Display

# The chip's commands, under the names that `adafruit_ssd1306` has for them.
SET_MEM_ADDR = 0x20
SET_COL_ADDR = 0x21
SET_PAGE_ADDR = 0x22
SET_DISP_START_LINE = 0x40
SET_CONTRAST = 0x81
SET_CHARGE_PUMP = 0x8D
SET_SEG_REMAP = 0xA0
SET_ENTIRE_ON = 0xA4
SET_NORM_INV = 0xA6
SET_MUX_RATIO = 0xA8
SET_IREF_SELECT = 0xAD
SET_DISP = 0xAE
SET_COM_OUT_DIR = 0xC0
SET_DISP_OFFSET = 0xD3
SET_DISP_CLK_DIV = 0xD5
SET_PRECHARGE = 0xD9
SET_COM_PIN_CFG = 0xDA
SET_VCOM_DESEL = 0xDB


class SSD1306(FrameBuffer):
    """As in `adafruit_ssd1306`. Without a size it has the display's. Buses and pins are ignored."""

    def __init__(
        self,
        width: int | None = None,
        height: int | None = None,
        _bus: object = None,
        *pins: object,
        display: Display | None = None,
        addr: int = USUAL_ADDRESS,
        **wiring: object,
    ) -> None:
        give_to_display(*pins, *map(wiring.get, ("dc", "reset", "cs")), address=addr)
        self._oled = Oled(display)
        width, height = width or self._oled.display.width, height or self._oled.display.height
        self.pages = (height + 7) // 8
        self.buffer = bytearray(self.pages * width)
        super().__init__(self.buffer, width, height)
        self.addr = addr
        self.external_vcc = bool(wiring.get("external_vcc"))
        self.page_addressing = bool(wiring.get("page_addressing"))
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
        self._oled.command(cmd)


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

    def command(self, byte: int) -> None:
        self._oled.command(byte)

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
