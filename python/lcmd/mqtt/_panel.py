"""The bridge's connection to lcmd, which comes back whenever lcmd or the bus does."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from typing import Any

from .._bus import DISPLAY, PATH, PROPERTIES, RETRY_PAUSE, Away, Connection, Signal
from .._messages import Error
from ._log import LinkLog


def _plain(variants: dict[str, tuple[str, Any]]) -> dict[str, Any]:
    return {name: value for name, (_signature, value) in variants.items()}


class Panel:
    def __init__(self, is_session: bool, bus_name: str) -> None:
        self._is_session, self._bus_name = is_session, bus_name
        self._bus: Connection | None = None
        # The daemon's unique name, while it is there.
        self._daemon: str | None = None
        self._retry_at = 0.0
        self._log = LinkLog()
        # Those of org.lcmd1.Display, as they last were. It is empty until lcmd has been seen.
        self.properties: dict[str, Any] = {}

    def is_there(self) -> bool:
        return self._daemon is not None

    def size(self) -> tuple[int, int]:
        return self.properties["Width"], self.properties["Height"]

    def sockets(self) -> list[int]:
        return [self._bus.fileno()] if self._bus else []

    def due(self) -> float:
        return math.inf if self.is_there() else self._retry_at

    def call(
        self, member: str, signature: str = "", *arguments: object, on: str = DISPLAY, path: str = PATH
    ) -> Any:
        """Raises Away if lcmd goes, and Error if it refuses."""
        if not (self._bus and self._daemon):
            raise Away
        try:
            return self._bus.call(self._daemon, on, member, signature, *arguments, path=path)
        except (OSError, Away) as error:
            self._lose(error)
            raise Away from error

    def set(self, name: str, signature: str, value: object) -> None:
        self.call("Set", "ssv", DISPLAY, name, (signature, value), on=PROPERTIES)

    def _lose(self, error: Exception) -> None:
        self._log.down(f"cannot reach lcmd as {self._bus_name}: {str(error) or 'it does not answer'}")
        self._daemon = None
        self._retry_at = time.monotonic() + RETRY_PAUSE
        if isinstance(error, OSError) and self._bus:
            self._bus.close()
            self._bus = None

    def attach_if_due(self) -> None:
        """It never starts an lcmd that has been stopped."""
        if time.monotonic() < self.due():
            return
        try:
            if self._bus is None:
                self._bus = Connection(self._is_session)
                self._bus.follow(self._bus_name, "Button", "NotificationEnded")
            daemon = self._bus.owner_of(self._bus_name)
            self.properties = _plain(self._bus.call(daemon, PROPERTIES, "GetAll", "s", DISPLAY))
        except (OSError, Away, Error) as error:
            return self._lose(error)
        self._daemon = daemon
        self._log.up(f"found lcmd, with the module {self.properties['Module']}")

    def signals(self) -> Iterator[Signal]:
        """Those that have come from lcmd. It keeps `properties` up to date by them."""
        try:
            while self._bus and (signal := self._bus.next_signal(timeout=0)):
                if signal.is_new_owner():
                    self._follow_owner(old=signal.body[1], new=signal.body[2])
                # Anyone on the bus can address a signal to this program.
                elif signal.sender == self._daemon:
                    if signal.member == "PropertiesChanged" and signal.body[0] == DISPLAY:
                        self.properties.update(_plain(signal.body[1]))
                    yield signal
        except OSError as error:
            self._lose(error)

    def _follow_owner(self, old: str, new: str) -> None:
        if old == self._daemon:
            self._lose(Away("it has stopped"))
        if new:
            self._retry_at = 0.0
            self.attach_if_due()
