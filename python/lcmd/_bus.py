"""Calls on the D-Bus bus, through jeepney."""

from __future__ import annotations

import collections
import contextlib
import os
import socket
from collections.abc import Iterator
from typing import Any, NamedTuple

from ._messages import Error

try:
    import jeepney
    from jeepney.io.blocking import open_dbus_connection
except ImportError as error:
    raise ImportError(
        "lcmd needs jeepney: `sudo apt install python3-jeepney`, or `pip install jeepney`"
    ) from error

PATH = "/org/lcmd1/display0"
DISPLAY, CANVAS, LAYER = "org.lcmd1.Display", "org.lcmd1.Canvas", "org.lcmd1.Layer"
_BUS, PROPERTIES = "org.freedesktop.DBus", "org.freedesktop.DBus.Properties"
# In seconds, between tries to connect to a bus that has gone.
RETRY_PAUSE = 1
# In seconds. It is the usual limit of D-Bus libraries.
_CALL_TIME = 25


class Away(Exception):
    """The bus says that the daemon is not there, or is not to be reached. Its own refusals are an `Error`."""


class Signal(NamedTuple):
    sender: str
    member: str
    body: tuple[Any, ...]

    def is_new_owner(self) -> bool:
        """The daemon that is followed has come or gone."""
        return self.sender == _BUS and self.member == "NameOwnerChanged"


def as_string(text: object) -> str:
    """The bus hangs up on a NUL. A file's name that is not UTF-8 has surrogates, which cannot be sent."""
    return str(text).replace("\0", " ").encode(errors="replace").decode()


class Connection:
    """Every method raises OSError if the bus has gone."""

    def __init__(self, is_session: bool) -> None:
        # A service of the user's has no variable that names its bus.
        users_bus = f"unix:path={os.environ.get('XDG_RUNTIME_DIR')}/bus"
        address = os.environ.get("DBUS_SESSION_BUS_ADDRESS", users_bus) if is_session else "SYSTEM"
        try:
            self._link = open_dbus_connection(address, auth_timeout=_CALL_TIME)
        except (ValueError, RuntimeError) as error:
            raise ConnectionRefusedError(f"cannot use the bus: {error}") from error
        self._signals: collections.deque[jeepney.Message] = collections.deque()
        # A signal's handler that finds this true must not read, or it would take the answer that is waited for.
        self.is_reading = False

    @contextlib.contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            self.is_reading = True
            yield
        finally:
            self.is_reading = False

    def _call(self, message: jeepney.Message, seconds: float = _CALL_TIME) -> Any:
        if self.is_reading:
            message.header.flags |= jeepney.MessageFlag.no_reply_expected
            return self._link.send(message)
        with self._reading():
            # A write to a bus that has gone would end a script that heeds SIGPIPE. A read only raises.
            with contextlib.suppress(TimeoutError):
                self._link.recv_messages(timeout=0)
            answer = self._link.send_and_get_reply(message, timeout=seconds)
        if answer.header.message_type == jeepney.MessageType.error:
            is_from_bus = answer.header.fields.get(jeepney.HeaderFields.sender, _BUS) == _BUS
            raise (Away if is_from_bus else Error)(*answer.body[:1])
        return answer.body[0] if len(answer.body) == 1 else answer.body or None

    def call(
        self,
        name: str,
        interface: str,
        member: str,
        signature: str,
        *arguments: object,
        path: str = PATH,
        may_start: bool = False,
        seconds: float = _CALL_TIME,
    ) -> Any:
        """Calls the daemon with this name. With `may_start`, the bus starts one that is not running.

        While `is_reading`, the call is only sent.
        """
        message = jeepney.new_method_call(
            jeepney.DBusAddress(path, name, interface), member, signature, arguments
        )
        if not may_start:
            message.header.flags |= jeepney.MessageFlag.no_auto_start
        return self._call(message, seconds)

    def names(self) -> list[str]:
        return list(self._call(jeepney.message_bus.ListNames()))

    def owner_of(self, name: str) -> str:
        return str(self._call(jeepney.message_bus.GetNameOwner(name)))

    def follow(self, name: str, *members: str) -> None:
        """From now on it keeps the signals of this daemon's coming, going and changing, and those sent to it alone.

        `members` names more of the daemon's signals.
        """
        self._filter = self._link.filter(jeepney.MatchRule(type="signal"), queue=self._signals)
        for member in ("PropertiesChanged", *members):
            self._call(jeepney.message_bus.AddMatch(f"sender='{name}',member='{member}'"))
        self._call(jeepney.message_bus.AddMatch(f"sender='{_BUS}',member='NameOwnerChanged',arg0='{name}'"))

    def next_signal(self, timeout: float | None) -> Signal | None:
        if self.is_reading:
            return None
        try:
            with self._reading():
                message = self._link.recv_until_filtered(self._signals, timeout=timeout)
        except TimeoutError:
            return None
        fields = message.header.fields
        return Signal(fields[jeepney.HeaderFields.sender], fields[jeepney.HeaderFields.member], message.body)

    def fileno(self) -> int:
        return int(self._link.sock.fileno())

    def close(self) -> None:
        # Closing alone would not wake a thread that waits for the socket.
        with contextlib.suppress(OSError):
            self._link.sock.shutdown(socket.SHUT_RD)
        # An interrupted reader must find its socket ended, and not gone. It is closed when that has let go of it.
        if not self.is_reading:
            self._link.close()
