"""Drawing the texts and images that have come, and drawing them again for an lcmd that has lost them."""

from __future__ import annotations

from collections.abc import Mapping

from .._bus import CANVAS, as_string
from .._messages import Error
from .._picture import Call, Size
from ._commands import Image, Text
from ._panel import Panel

# Four columns of the smallest font on the largest screen.
_MAX_BOXES = 64


def _variants(*numbers: int) -> list[tuple[str, object]]:
    return [("x", number) for number in numbers]


def _options(values: Mapping[str, object]) -> dict[str, tuple[str, object]]:
    signatures: dict[type, str] = {bool: "b", int: "x", str: "s"}
    return {key: (signatures[type(value)], value) for key, value in values.items()}


def _text_call(text: Text, x: int, y: int, width: int, height: int) -> Call:
    options = _options({**text.style, "ellipsis": True})
    return "DrawTextBox", [*_variants(x, y, width, height), ("s", text.text), ("a{sv}", options)]


def _text_calls(text: Text, size: Size) -> list[Call]:
    x, y = text.box.get("x", 0), text.box.get("y", 0)
    width = text.box.get("width", max(size[0] - x, 1))
    # As for `lcmctl text`, a box is as high as its text unless that is to be placed in it.
    reaches_bottom = not text.box or "valign" in text.style
    height = text.box.get("height", max(size[1] - y, 1) if reaches_bottom else 0)
    return [_text_call(text, x, y, width, height)]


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
        # The text of the bridge's last run, while that may still be on the screen.
        self._recalled = ""

    def recall(self, text: object) -> None:
        if isinstance(text, str):
            self._recalled = as_string(text)

    def text(self) -> str:
        """That which last filled the screen."""
        if self._ground is not None or self._panel.properties["BufferIsFresh"]:
            self._recalled = ""
        return self._ground.text if isinstance(self._ground, Text) else self._recalled

    def _send(self, drawing: Text | Image) -> None:
        size = self._panel.size()
        calls = _text_calls(drawing, size) if isinstance(drawing, Text) else _image_calls(drawing, size)
        self._panel.call("Batch", "a(sav)", calls, on=CANVAS)

    def draw(self, drawing: Text | Image) -> None:
        if isinstance(drawing, Text) and drawing.layer:
            return self._draw_on_layer(drawing)
        # Deleting an old retained image must not wipe a text.
        if drawing == Image(b"") and not isinstance(self._ground, Image):
            return
        self._send(drawing)
        self._note_drawn_on()
        if isinstance(drawing, Text) and drawing.box:
            self._boxes = [*(other for other in self._boxes if other.box != drawing.box), drawing][
                -_MAX_BOXES:
            ]
        else:
            self._ground, self._boxes = drawing, []

    def _draw_on_layer(self, text: Text) -> None:
        """The layer is the text's box, and hides what is beneath. lcmd itself keeps it through its restarts."""
        if not text.text:
            self._panel.call("RemoveLayer", "s", text.layer)
            return
        screen_width, screen_height = self._panel.size()
        x, y = text.box.get("x", 0), text.box.get("y", 0)
        room = text.box.get("width") or max(screen_width - x, 1)
        measure = _options({"font": text.style.get("font", "normal"), "width": room})
        own_width, own_height = self._panel.call("MeasureText", "sa{sv}", text.text, measure, on=CANVAS)
        width = min(text.box.get("width") or own_width, screen_width)
        height = min(text.box.get("height") or own_height, screen_height)
        place = {"name": text.layer, "opaque": True, "x": x, "y": y, "width": width, "height": height}
        is_new = text.layer not in self._panel.properties["NamedLayers"]
        path = self._panel.call("CreateLayer", "a{sv}", _options(place))
        try:
            self._panel.call("Batch", "a(sav)", [_text_call(text, 0, 0, width, height)], on=CANVAS, path=path)
        except Error:
            if is_new:
                self._panel.call("RemoveLayer", "s", text.layer)
            raise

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
