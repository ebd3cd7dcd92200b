"""The display: found over the system bus, and drawn on through the shared buffer."""

from __future__ import annotations

import contextlib
import os
import time
from pathlib import Path
from typing import Any

from PIL import Image

from ._bus import DISPLAY, PROPERTIES, Connection, Refused
from ._keeper import AWAY, Keeper, keeper
from ._messages import Error, warn_once
from ._panels import bus_name, explain_absence, refuse_placeholder

__all__ = ["Display", "Error"]

# Scripts for OLEDs often loop with no pause, and count on a slow bus to pace them.
_FRAME_TIME = 1 / 60


class Display:
    """The display's shared buffer. With `session`, it is that of `lcmd demo` on the session bus.

    `name` chooses among several panels. Without it, that is left to the variable LCMD_DISPLAY.

    While the script runs, its last picture comes back if the daemon loses it, at the size that it then has.
    """

    def __init__(self, session: bool | None = None, name: str | None = None) -> None:
        if session is None:
            session = os.environ.get("LCMD_BUS") == "session"
        is_by_default = name is None and "LCMD_DISPLAY" not in os.environ
        if name is None:
            name = os.environ.get("LCMD_DISPLAY", "")
        self._is_session, self._name = session, bus_name(name)
        try:
            self._buffer = Path(self.get("Buffer"))
        except Error as error:
            raise Error(explain_absence(session, name) or str(error)) from None
        if is_by_default and self.get("IsPlaceholder"):
            refuse_placeholder(session)
        self._shown_at = 0.0
        self._keeper.layout()

    @property
    def _keeper(self) -> Keeper:
        return keeper(self._is_session, self._name, self._buffer)

    def _call(self, interface: str, member: str, signature: str = "", *arguments: object) -> Any:
        # A connection for each call serves any thread, a forked child and a bus that has restarted.
        try:
            with contextlib.closing(Connection(self._is_session)) as bus:
                return bus.call(self._name, interface, member, signature, *arguments, may_start=True)
        except (OSError, Refused) as error:
            raise Error(f"{error} (is lcmd running, and is this user in group video?)") from error

    def get(self, name: str) -> Any:
        """A property of org.lcmd1.Display, such as "Module"."""
        _signature, value = self._call(PROPERTIES, "Get", "ss", DISPLAY, name)
        return value

    @property
    def size(self) -> tuple[int, int]:
        return self._keeper.layout().size

    @property
    def width(self) -> int:
        return self.size[0]

    @property
    def height(self) -> int:
        return self.size[1]

    @property
    def backlight(self) -> int:
        """In percent. It is an OLED's brightness."""
        return int(self.get("Backlight"))

    @backlight.setter
    def backlight(self, percent: int) -> None:
        if not 0 <= percent <= 100:
            raise ValueError(f"the backlight takes 0 to 100, not {percent}")
        self._call(PROPERTIES, "Set", "ssv", DISPLAY, "Backlight", ("u", int(percent)))

    def show(self, image: Image.Image) -> None:
        """Replaces the picture, at most 60 times a second. Bright pixels become dots that are on.

        A smaller image is centred, a larger one is shrunk to fit, and grey is dithered.
        """
        time.sleep(max(0.0, self._shown_at + _FRAME_TIME - time.monotonic()))
        self._shown_at = time.monotonic()
        self._keeper.show(image)

    def clear(self) -> None:
        self.show(Image.new("1", self.size))

    def flush(self) -> None:
        """Returns once the picture is in the controller, or with a warning if the daemon has stopped."""
        try:
            self._call(DISPLAY, "Flush")
        except Error:
            if self._keeper.is_daemon_there():
                # It may be a new one.
                self._call(DISPLAY, "Flush")
            else:
                warn_once(AWAY)
