"""Drawing in an SSD1306's memory, with the methods of `adafruit_framebuf`."""

from __future__ import annotations

from pathlib import Path

from PIL import Image, ImageDraw, ImageFont

# Adafruit's font: its width and height, and then a byte for each column of each character.
_FONT_FILE = "font5x8.bin"


class FrameBuffer:
    """Each byte of `buf` is a column of eight dots, with the top one in its lowest bit."""

    def __init__(self, buf: bytearray | memoryview, width: int, height: int) -> None:
        self.buf = buf
        self.width = self.stride = width
        self.height = height
        self._rotation = 0

    @property
    def rotation(self) -> int:
        """In quarter turns."""
        return self._rotation

    @rotation.setter
    def rotation(self, turns: int) -> None:
        if turns not in (0, 1, 2, 3):
            raise RuntimeError("the rotation must be 0, 1, 2 or 3")
        self._rotation = turns

    def _size(self) -> tuple[int, int]:
        return (self.height, self.width) if self._rotation % 2 else (self.width, self.height)

    def _get(self, x: int, y: int) -> int:
        return self.buf[y // 8 * self.width + x] >> y % 8 & 1

    def _set(self, x: int, y: int, color: int) -> None:
        index, bit = y // 8 * self.width + x, 1 << y % 8
        self.buf[index] = self.buf[index] | bit if color else self.buf[index] & ~bit

    def pixel(self, x: int, y: int, color: int | None = None) -> int | None:
        """Sets a dot, or without a colour gives it."""
        right, bottom = self.width - 1, self.height - 1
        x, y = [(x, y), (right - y, x), (right - x, bottom - y), (y, bottom - x)][self._rotation]
        if not (0 <= x <= right and 0 <= y <= bottom):
            return None
        if color is None:
            return self._get(x, y)
        self._set(x, y, color)
        return None

    def fill(self, color: int) -> None:
        self.buf[:] = (b"\xff" if color else b"\0") * len(self.buf)

    def fill_rect(self, x: int, y: int, width: int, height: int, color: int) -> None:
        columns, rows = self._size()
        for row in range(max(y, 0), min(y + height, rows)):
            for column in range(max(x, 0), min(x + width, columns)):
                self.pixel(column, row, color)

    def hline(self, x: int, y: int, width: int, color: int) -> None:
        self.fill_rect(x, y, width, 1, color)

    def vline(self, x: int, y: int, height: int, color: int) -> None:
        self.fill_rect(x, y, 1, height, color)

    def rect(self, x: int, y: int, width: int, height: int, color: int, *, fill: bool = False) -> None:
        """As in Adafruit's library, an outline that leaves the screen is closed along its edge."""
        columns, rows = self._size()
        width, height = min(x + width, columns) - max(x, 0), min(y + height, rows) - max(y, 0)
        x, y = max(x, 0), max(y, 0)
        if fill:
            self.fill_rect(x, y, width, height, color)
        elif width > 0 and height > 0:
            for row in (y, y + height - 1):
                self.hline(x, row, width, color)
            for column in (x, x + width - 1):
                self.vline(column, y, height, color)

    def line(self, x_0: int, y_0: int, x_1: int, y_1: int, color: int) -> None:
        steps = max(abs(x_1 - x_0), abs(y_1 - y_0), 1)

        def along(start: int, end: int, step: int) -> int:
            # To the nearest dot, and a half goes toward the start.
            distance = (2 * abs(end - start) * step + steps - 1) // (2 * steps)
            return start + distance if end >= start else start - distance

        for step in range(steps + 1):
            self.pixel(along(x_0, x_1, step), along(y_0, y_1, step), color)

    def circle(self, center_x: int, center_y: int, radius: int, color: int) -> None:
        """As in Adafruit's library, it reaches `radius - 1` dots from its centre."""
        far, near = radius - 1, 0
        error = 1 - 2 * radius
        while far >= near:
            for across, down in ((far, near), (near, far)):
                for x in (center_x - across, center_x + across):
                    self.pixel(x, center_y - down, color)
                    self.pixel(x, center_y + down, color)
            if error <= 0:
                error += 2 * near + 1
                near += 1
            if error > 0:
                far -= 1
                error -= 2 * far + 1

    def scroll(self, delta_x: int, delta_y: int) -> None:
        """What the picture moves away from stays as it was."""
        old = FrameBuffer(bytearray(self.buf), self.width, self.height)
        for y in range(max(delta_y, 0), self.height + min(delta_y, 0)):
            for x in range(max(delta_x, 0), self.width + min(delta_x, 0)):
                self._set(x, y, old._get(x - delta_x, y - delta_y))

    def text(
        self, string: str, x: int, y: int, color: int, *, font_name: str = _FONT_FILE, size: int = 1
    ) -> None:
        """Where Adafruit's font file is not there, Pillow's small font stands in."""
        size = max(size, 1)
        font = Path(font_name).read_bytes() if font_name != _FONT_FILE or Path(font_name).exists() else None
        for number, line in enumerate(string.split("\n")):
            for across, down in _dots_of(line, font):
                self.fill_rect(
                    x + across * size,
                    y + (number * (font[1] if font else 8) + down) * size,
                    size,
                    size,
                    color,
                )

    def image(self, img: Image.Image) -> None:
        """Replaces the picture with a Pillow image of mode "1" and the screen's size."""
        if img.mode != "1":
            raise ValueError("the image must be in mode 1")
        if img.size != self._size():
            raise ValueError("the image must have the size of the display, {}x{}".format(*self._size()))
        columns = img.rotate(-90 * self._rotation, expand=True).transpose(Image.Transpose.TRANSPOSE)
        packed, pages = columns.tobytes("raw", "1;R"), len(self.buf) // self.width
        self.buf[:] = b"".join(packed[page::pages] for page in range(pages))

    def _to_image(self) -> Image.Image:
        packed = b"".join(bytes(self.buf)[x :: self.width] for x in range(self.width))
        columns = Image.frombytes("1", (self.height, self.width), packed, "raw", "1;R")
        return columns.transpose(Image.Transpose.TRANSPOSE)


def _dots_of(line: str, font: bytes | None) -> list[tuple[int, int]]:
    if font is None:
        # Pillow 10.1 made its default font an outline one, and kept the old one under another name.
        pillow_font = getattr(ImageFont, "load_default_imagefont", ImageFont.load_default)()
        image = Image.new("1", (6 * len(line) + 1, 9))
        ImageDraw.Draw(image).text(
            (0, -2), line.encode("latin-1", "replace").decode("latin-1"), 1, pillow_font
        )
        return [(x, y) for x in range(image.width) for y in range(image.height) if image.getpixel((x, y))]
    width, height = font[:2]
    dots = []
    for place, character in enumerate(line):
        start = 2 + ord(character) * width
        for x, column in enumerate(font[start : start + width]):
            dots += [(place * (width + 1) + x, y) for y in range(height) if column >> y & 1]
    return dots
