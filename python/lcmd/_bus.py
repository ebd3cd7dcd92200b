"""Calls on the D-Bus bus, through jeepney."""

from __future__ import annotations

import contextlib
import os
from typing import Any

try:
    import jeepney
    from jeepney.io.blocking import open_dbus_connection
except ImportError as error:
    raise ImportError(
        "lcmd needs jeepney: `sudo apt install python3-jeepney`, or `pip install jeepney`"
    ) from error

PATH, DISPLAY = "/org/lcmd1/display0", "org.lcmd1.Display"
PROPERTIES = "org.freedesktop.DBus.Properties"
# In seconds. It is the usual limit of D-Bus libraries.
_CALL_TIME = 25


class Refused(Exception):
    """The answer to a call was an error."""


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

    def _call(self, message: jeepney.Message) -> Any:
        # A write to a bus that has gone would end a script that heeds SIGPIPE. A read only raises.
        with contextlib.suppress(TimeoutError):
            self._link.receive(timeout=0)
        answer = self._link.send_and_get_reply(message, timeout=_CALL_TIME)
        if answer.header.message_type == jeepney.MessageType.error:
            raise Refused(*answer.body[:1])
        return answer.body[0] if answer.body else None

    def call(
        self, name: str, interface: str, member: str, signature: str, *arguments: object, may_start: bool
    ) -> Any:
        """Calls the display of the daemon with this name. With `may_start`, the bus starts one that is not running."""
        message = jeepney.new_method_call(
            jeepney.DBusAddress(PATH, name, interface), member, signature, arguments
        )
        if not may_start:
            message.header.flags |= jeepney.MessageFlag.no_auto_start
        return self._call(message)

    def names(self) -> list[str]:
        return list(self._call(jeepney.message_bus.ListNames()))

    def subscribe(self, rule: str) -> None:
        self._call(jeepney.message_bus.AddMatch(rule))

    def next_signal(self) -> str:
        """Its name, however long it takes to come."""
        return str(self._link.receive().header.fields.get(jeepney.HeaderFields.member))

    def close(self) -> None:
        self._link.close()
