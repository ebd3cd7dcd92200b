"""What a program has drawn, kept so that it can be drawn again for a new daemon or a new size."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Literal, NamedTuple

if TYPE_CHECKING:
    from PIL import Image

Align = Literal["left", "center", "right"]
VerticalAlign = Literal["top", "middle", "bottom"]
Size = tuple[int, int]
# A method of org.lcmd1.Canvas, and its arguments as variants.
Call = tuple[str, list[tuple[str, Any]]]

# With the image, they fit one batch.
_MAX_TEXTS = 255
_MAX_TEXT_BYTES = 16 << 10


def fit(image: Image.Image, size: Size) -> Image.Image:
    """In black and white, centred, and shrunk if it has to be."""
    # Here, so that a program that draws only text needs no Pillow.
    from PIL import Image

    if image.mode != "1":
        pixels = image.convert("RGBA")
        image = Image.new("L", image.size)
        image.paste(pixels.convert("L"), mask=pixels)
    if image.width > size[0] or image.height > size[1]:
        scale = min(size[0] / image.width, size[1] / image.height)
        shrunk = (max(round(scale * image.width), 1), max(round(scale * image.height), 1))
        image = image.convert("L").resize(shrunk, Image.Resampling.BOX)
    screen = Image.new("1", size)
    screen.paste(image.convert("1"), ((size[0] - image.width) // 2, (size[1] - image.height) // 2))
    return screen


def _box(x: int, y: int, width: int, height: int) -> list[tuple[str, Any]]:
    return [("x", x), ("x", y), ("x", width), ("x", height)]


class Text(NamedTuple):
    x: int
    y: int
    # 0 is the text's own.
    width: int
    height: int
    words: str
    font: str
    align: Align
    valign: VerticalAlign
    invert: bool

    def call(self) -> Call:
        options = {
            "font": ("s", self.font),
            "align": ("s", self.align),
            "valign": ("s", self.valign),
            "invert": ("b", self.invert),
            "ellipsis": ("b", True),
        }
        return "DrawTextBox", [*_box(*self[:4]), ("s", self.words), ("a{sv}", options)]


class Picture:
    """An image or nothing, and the texts that have been drawn over that."""

    def __init__(self, image: Image.Image | None = None) -> None:
        self.image = None if image is None else image.copy()
        # By their boxes, the oldest first.
        self._texts: dict[tuple[int, int, int, int], Text] = {}

    def add(self, text: Text) -> None:
        self._texts.pop(text[:4], None)
        self._texts[text[:4]] = text
        # It goes through a copy, since a signal's handler may add a text meanwhile.
        byte_count = 0
        for count, kept in enumerate(reversed(list(self._texts.values())), start=1):
            byte_count += len(kept.words.encode())
            if count > _MAX_TEXTS or byte_count > _MAX_TEXT_BYTES:
                self._texts.pop(kept[:4], None)

    def ground(self, size: Size) -> Call:
        if self.image is None:
            return "Clear", []
        return "DrawBitmap", [*_box(0, 0, *size), ("ay", fit(self.image, size).tobytes())]

    def texts(self) -> list[Call]:
        return [text.call() for text in list(self._texts.values())]
