"""The drawing methods that the display and a layer share."""

from __future__ import annotations

import abc
from typing import TYPE_CHECKING

from ._bus import as_string
from ._picture import Align, Picture, Size, Text, VerticalAlign

if TYPE_CHECKING:
    from PIL import Image


class Surface(abc.ABC):
    @property
    @abc.abstractmethod
    def size(self) -> Size:
        """In dots. It follows the daemon's reloads."""

    @abc.abstractmethod
    def _replace(self, picture: Picture) -> None: ...

    @abc.abstractmethod
    def _add(self, text: Text) -> None: ...

    @property
    def width(self) -> int:
        return self.size[0]

    @property
    def height(self) -> int:
        return self.size[1]

    def show(self, image: Image.Image) -> None:
        """Replaces the picture. Bright pixels become dots that are on.

        A smaller image is centred, a larger one is shrunk to fit, and grey is dithered.
        """
        self._replace(Picture(image))

    def clear(self) -> None:
        self._replace(Picture())

    def text(
        self,
        x: int,
        y: int,
        text: str,
        *,
        font: str = "normal",
        width: int | None = None,
        height: int = 0,
        align: Align = "left",
        valign: VerticalAlign = "top",
        invert: bool = False,
    ) -> None:
        """Replaces what was in a box with text, which is wrapped, and ends in an ellipsis where it does not fit.

        By default the box reaches the right edge, so a shorter text leaves nothing of a longer one, and is as high
        as the text. A `width` of 0 is the text's own.
        """
        x, y = int(x), int(y)
        width = max(self.width - x, 1) if width is None else int(width)
        self._add(Text(x, y, width, int(height), as_string(text), font, align, valign, bool(invert)))
