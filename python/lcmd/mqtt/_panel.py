"""The bridge's connection to lcmd, which comes back whenever lcmd or the bus does."""

from __future__ import annotations

import time
from collections.abc import Iterator
from typing import Any

from .._bus import DISPLAY, PATH, PROPERTIES, RETRY_PAUSE, Away, Connection, Signal
from .._messages import Error
from ._log import LinkLog

# In seconds. An lcmd that has stalled is still on the bus, so it is asked for a sign of life.
_PING_GAP, _PING_TIME = 10, 5
_NOT_RUNNING = "it is not running"


class Stalled(Away):
    """lcmd has not answered in time. It may yet carry the call out."""


def _plain(variants: dict[str, tuple[str, Any]]) -> dict[str, Any]:
    return {name: value for name, (_signature, value) in variants.items()}


class Panel:
    def __init__(self, is_session: bool, bus_name: str) -> None:
        self._is_session, self._bus_name = is_session, bus_name
        self._bus: Connection | None = None
        # The daemon's unique name, while it is there.
        self._daemon: str | None = None
        # When to ping it, or to look for it again.
        self.due = 0.0
        self._log = LinkLog()
        # Those of org.lcmd1.Display, as they last were. It is empty until lcmd has been seen.
        self.properties: dict[str, Any] = {}

    def is_there(self) -> bool:
        return self._daemon is not None

    def size(self) -> tuple[int, int]:
        return self.properties["Width"], self.properties["Height"]

    def sockets(self) -> list[int]:
        return [self._bus.fileno()] if self._bus else []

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
            raise (Stalled if isinstance(error, TimeoutError) else Away) from error

    def set(self, name: str, signature: str, value: object) -> None:
        self.call("Set", "ssv", DISPLAY, name, (signature, value), on=PROPERTIES)

    def _lose(self, error: Exception) -> None:
        why = "it does not answer" if isinstance(error, TimeoutError) else error
        self._log.down(f"cannot reach lcmd as {self._bus_name}: {why}")
        self._daemon = None
        self.due = time.monotonic() + RETRY_PAUSE
        if isinstance(error, OSError) and self._bus:
            self._bus.close()
            self._bus = None

    def check_if_due(self) -> None:
        """It never starts an lcmd that has been stopped."""
        if time.monotonic() < self.due:
            return
        self.due = time.monotonic() + _PING_GAP
        try:
            if self._bus and self._daemon:
                self._bus.call(self._daemon, "org.freedesktop.DBus.Peer", "Ping", "", seconds=_PING_TIME)
            else:
                self._attach()
        except (OSError, Away, Error) as error:
            self._lose(error)

    def _attach(self) -> None:
        if self._bus is None:
            self._bus = Connection(self._is_session)
            self._bus.follow(self._bus_name, "Button", "NotificationEnded")
        try:
            daemon = self._bus.owner_of(self._bus_name)
        except Away:
            raise Away(_NOT_RUNNING) from None
        self.properties = _plain(
            self._bus.call(daemon, PROPERTIES, "GetAll", "s", DISPLAY, seconds=_PING_TIME)
        )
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
            self._lose(Away(_NOT_RUNNING))
        if new:
            self.due = 0.0
            self.check_if_due()
