"""Drawing the texts and images that have come, and drawing them again for an lcmd that has lost them."""

from __future__ import annotations

from .._bus import CANVAS, PATH
from .._picture import Call, Size
from ._commands import Image, Text
from ._panel import Panel

# Four columns of the smallest font on the largest screen.
_MAX_BOXES = 64


def _variants(*numbers: int) -> list[tuple[str, object]]:
    return [("x", number) for number in numbers]


def _text_calls(text: Text, size: Size) -> list[Call]:
    x, y = text.box.get("x", 0), text.box.get("y", 0)
    width = text.box.get("width", max(size[0] - x, 1))
    # As for `lcmctl text`, a box is as high as its text unless that is to be placed in it.
    reaches_bottom = not text.box or "valign" in text.style
    height = text.box.get("height", max(size[1] - y, 1) if reaches_bottom else 0)
    style = {**text.style, "ellipsis": True}
    options = {key: ("b" if isinstance(value, bool) else "s", value) for key, value in style.items()}
    return [("DrawTextBox", [*_variants(x, y, width, height), ("s", text.text), ("a{sv}", options)])]


def _image_calls(image: Image, size: Size) -> list[Call]:
    if not image.content:
        return [("Clear", [])]
    return [("Clear", []), ("DrawImage", [*_variants(0, 0, *size), ("ay", image.content), ("a{sv}", {})])]


class Screen:
    def __init__(self, panel: Panel) -> None:
        self._panel = panel
        # What last filled the shared buffer, and the texts in boxes over that, the oldest first.
        self._ground: Text | Image | None = None
        self._boxes: list[Text] = []

    def text(self) -> str:
        """That which last filled the screen."""
        return self._ground.text if isinstance(self._ground, Text) else ""

    def _send(self, drawing: Text | Image, path: str = PATH) -> None:
        size = self._panel.size()
        calls = _text_calls(drawing, size) if isinstance(drawing, Text) else _image_calls(drawing, size)
        self._panel.call("Batch", "a(sav)", calls, on=CANVAS, path=path)

    def draw(self, drawing: Text | Image) -> None:
        if isinstance(drawing, Text) and drawing.layer:
            return self._draw_on_layer(drawing)
        self._send(drawing)
        self._note_drawn_on()
        if isinstance(drawing, Text) and drawing.box:
            self._boxes = [*(other for other in self._boxes if other.box != drawing.box), drawing][
                -_MAX_BOXES:
            ]
        else:
            self._ground, self._boxes = drawing, []

    def _draw_on_layer(self, text: Text) -> None:
        """lcmd itself keeps a named layer through its restarts."""
        if text.text or text.box:
            self._send(text, self._panel.call("CreateLayer", "a{sv}", {"name": ("s", text.layer)}))
        else:
            self._panel.call("RemoveLayer", "s", text.layer)

    def is_lost(self) -> bool:
        """Only while nobody has drawn on the new buffer, or drawing again would wipe a newer picture."""
        return bool(self._ground or self._boxes) and bool(self._panel.properties["BufferIsFresh"])

    def _note_drawn_on(self) -> None:
        """lcmd's own signal of that comes later."""
        self._panel.properties["BufferIsFresh"] = False

    def restore(self) -> None:
        # First, so that a drawing which now fails is not tried for ever.
        self._note_drawn_on()
        for drawing in [self._ground, *self._boxes]:
            if drawing:
                self._send(drawing)
