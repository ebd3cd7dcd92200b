"""The display: its shared buffer, its notifications, and the way to a layer."""

from __future__ import annotations

import contextlib
import math
import os
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ._bus import DISPLAY, PROPERTIES, Away, Connection, as_string
from ._keeper import Keeper, keeper
from ._messages import AWAY, Error, warn_once
from ._panels import bus_name, explain_absence, refuse_placeholder
from ._picture import Picture, Size, Text
from ._presses import Button
from ._surface import Surface
from .layer import Layer

__all__ = ["Display", "Error"]

# Scripts for OLEDs often loop with no pause, and count on a slow bus to pace them.
_FRAME_TIME = 1 / 60
_LONGEST_NOTIFICATION = 30 * 86_400


class Display(Surface):
    """The display's shared buffer. With `session`, it is that of `lcmd demo` on the session bus.

    `name` chooses among several panels. Without it, that is left to the variable LCMD_DISPLAY.

    It takes at most 60 images a second.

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
        except (OSError, Away) as error:
            raise Error(f"{error} (is lcmd running, and is this user in group video?)") from error

    def get(self, name: str) -> Any:
        """A property of org.lcmd1.Display, such as "Module"."""
        _signature, value = self._call(PROPERTIES, "Get", "ss", DISPLAY, name)
        return value

    @property
    def size(self) -> Size:
        return self._keeper.layout().size

    @property
    def backlight(self) -> int:
        """In percent. It is an OLED's brightness."""
        return int(self.get("Backlight"))

    @backlight.setter
    def backlight(self, percent: int) -> None:
        if not 0 <= percent <= 100:
            raise ValueError(f"the backlight takes 0 to 100, not {percent}")
        self._call(PROPERTIES, "Set", "ssv", DISPLAY, "Backlight", ("u", int(percent)))

    def _replace(self, picture: Picture) -> None:
        time.sleep(max(0.0, self._shown_at + _FRAME_TIME - time.monotonic()))
        self._shown_at = time.monotonic()
        self._keeper.replace(picture)

    def _add(self, text: Text) -> None:
        self._keeper.add(text)

    def notify(
        self, text: str, seconds: float | None = 5, *, id: str | None = None, urgent: bool = False
    ) -> None:
        """Shows a message over the picture for so long, or with None until a press.

        It takes the place of one with the same `id`. An urgent one lights the display, whatever put that to sleep.
        """
        if seconds is not None and not 0 < seconds <= _LONGEST_NOTIFICATION:
            raise ValueError(
                f"a notification lasts up to 30 days, or with None until a press, not {seconds} s"
            )
        options: dict[str, tuple[str, object]] = {
            "text": ("s", as_string(text)),
            "timeout": ("u", 0 if seconds is None else math.ceil(1000 * seconds)),
            "urgent": ("b", bool(urgent)),
        }
        if id is not None:
            options["id"] = ("s", as_string(id))
        self._keeper.tell("ShowNotification", "a{sv}", options, seconds=seconds or math.inf)

    def dismiss(self, id: str | None = None) -> None:
        """Ends the notification with this id, or all of them."""
        if id is None:
            self._keeper.tell("Dismiss", "")
        else:
            self._keeper.tell("DismissNotification", "s", as_string(id))

    def layer(
        self,
        buttons: Sequence[Button] = (),
        *,
        x: int = 0,
        y: int = 0,
        width: int | None = None,
        height: int | None = None,
        priority: int = 0,
        opaque: bool = True,
    ) -> Layer:
        """A sheet of the program's own over the picture, by default up to the screen's edges. Use it in `with`.

        While it can be seen, it gets the presses of `buttons` that no program in front of it has asked for.
        """
        if isinstance(buttons, str):
            raise TypeError(f"buttons is a list of names, as in [{buttons!r}]")
        numbers = {"x": x, "y": y, "width": width, "height": height, "priority": priority}
        options: dict[str, tuple[str, Any]] = {
            key: ("x", int(number)) for key, number in numbers.items() if number is not None
        }
        return Layer(self._is_session, self._name, {**options, "opaque": ("b", bool(opaque))}, buttons)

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
