"""Presses on their way from the bus to the program."""

from __future__ import annotations

import collections
import threading
import time
from typing import Literal, NamedTuple

from ._messages import Error

Button = Literal["up", "down", "left", "right", "enter", "escape"]

# In seconds. After this, whoever pressed has given up, and may no longer see what they meant.
_FRESH_TIME = 3


class Press(NamedTuple):
    """A button's going down or coming up."""

    name: Button
    # It went down. Each click of a knob is a press and then a release.
    pressed: bool
    # It is a click of a knob, where "down" is clockwise.
    knob: bool


class Presses:
    """A queue in which each press that is given out is followed by its release."""

    def __init__(self) -> None:
        self._changed = threading.Condition()
        # Each with its time by the monotonic clock.
        self._waiting: collections.deque[tuple[float, Press]] = collections.deque()
        # The buttons that are down, as far as the program has been told.
        self._down: set[Button] = set()
        self._is_closed = False

    def _drop_stale(self) -> None:
        while self._waiting and time.monotonic() - self._waiting[0][0] > _FRESH_TIME:
            press = self._waiting[0][1]
            if not press.pressed and press.name in self._down:
                return
            self._waiting.popleft()

    def put(self, press: Press, when: float) -> None:
        with self._changed:
            self._drop_stale()
            self._waiting.append((when, press))
            self._changed.notify_all()

    def release_all(self) -> None:
        """For a daemon that has gone, from which no release will come."""
        with self._changed:
            for name in self._down | {press.name for _, press in self._waiting}:
                self.put(Press(name, False, False), time.monotonic())

    def close(self) -> None:
        with self._changed:
            self._is_closed = True
            self._changed.notify_all()

    def _take(self) -> Press | None:
        if self._is_closed:
            raise Error("the layer is closed")
        while True:
            self._drop_stale()
            if not self._waiting:
                return None
            _, press = self._waiting.popleft()
            if press.pressed:
                self._down.add(press.name)
                return press
            if press.name in self._down:
                self._down.remove(press.name)
                return press

    def wait(self, timeout: float | None) -> Press | None:
        with self._changed:
            return self._changed.wait_for(self._take, timeout)
