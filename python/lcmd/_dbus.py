"""The little of D-Bus that `busctl` cannot do: staying connected. It spares this package a D-Bus library."""

from __future__ import annotations

import os
import socket
import struct
from typing import NamedTuple
from urllib.parse import unquote

_METHOD_CALL, _ERROR, SIGNAL = 1, 3, 4
_NO_AUTO_START = 2
_BUS = ("org.freedesktop.DBus", "/org/freedesktop/DBus", "org.freedesktop.DBus")
# In seconds. It is the usual limit of D-Bus libraries.
_CALL_TIME = 25


class Refused(Exception):
    """The answer to a call was an error."""


class Message(NamedTuple):
    kind: int
    header: bytes
    body: bytes


def _padded(data: bytes, multiple: int) -> bytes:
    return data + bytes(-len(data) % multiple)


def _append(data: bytes, code: str, value: str | int) -> bytes:
    """Adds a value of the type u, s, o or g."""
    if isinstance(value, int):
        return _padded(data, 4) + struct.pack("<I", value)
    text = value.encode()
    return (data + bytes([len(text)]) if code == "g" else _append(data, "u", len(text))) + text + b"\0"


def _socket_name(is_session: bool) -> str:
    usual = f"{os.environ.get('XDG_RUNTIME_DIR')}/bus" if is_session else "/run/dbus/system_bus_socket"
    addresses = os.environ.get("DBUS_SESSION_BUS_ADDRESS" if is_session else "DBUS_SYSTEM_BUS_ADDRESS", "")
    for setting in addresses.replace("unix:", "").replace(";", ",").split(","):
        key, _, value = setting.partition("=")
        if key in ("path", "abstract"):
            return ("" if key == "path" else "\0") + unquote(value)
    return usual


class Connection:
    """Every method raises OSError if the bus has gone."""

    def __init__(self, is_session: bool) -> None:
        self._serial = 0
        with socket.socket(socket.AF_UNIX) as link:
            link.settimeout(_CALL_TIME)
            link.connect(_socket_name(is_session))
            # The file keeps the socket open.
            self._socket, self._stream = link, link.makefile("rwb")
        self._send(b"\0AUTH EXTERNAL %s\r\n" % str(os.geteuid()).encode().hex().encode())
        if not self._stream.readline().startswith(b"OK"):
            raise PermissionError("the bus does not let this user in")
        self._send(b"BEGIN\r\n")
        self.call_bus("Hello")

    def _send(self, data: bytes) -> None:
        # A script may have SIGPIPE end it.
        self._socket.sendall(data, socket.MSG_NOSIGNAL)

    def _read(self, length: int) -> bytes:
        data = self._stream.read(length)
        if len(data) < length:
            raise ConnectionResetError("the bus has gone")
        return data

    def _receive(self) -> Message:
        start = self._read(16)
        body_length, _, header_length = struct.unpack("<III" if start[:1] == b"l" else ">III", start[4:])
        return Message(start[1], self._read(header_length + -header_length % 8), self._read(body_length))

    def wait(self) -> Message:
        """The next message, however long that takes."""
        self._socket.settimeout(None)
        return self._receive()

    def call(self, destination: str, path: str, interface: str, member: str, *arguments: str | int) -> bytes:
        """Gives the answer's body. It never starts a service, and drops the signals that come meanwhile."""
        signature = "".join("u" if isinstance(argument, int) else "s" for argument in arguments)
        header = body = b""
        fields = [
            (1, "o", path),
            (2, "s", interface),
            (3, "s", member),
            (6, "s", destination),
            (8, "g", signature),
        ]
        for number, code, value in fields:
            header = _append(_append(_padded(header, 8) + bytes([number]), "g", code), code, value)
        for code, argument in zip(signature, arguments):
            body = _append(body, code, argument)
        self._serial += 1
        start = struct.pack(
            "<cBBBIII", b"l", _METHOD_CALL, _NO_AUTO_START, 1, len(body), self._serial, len(header)
        )
        self._send(start + _padded(header, 8) + body)
        while (answer := self._receive()).kind in (SIGNAL, _METHOD_CALL):
            pass
        if answer.kind == _ERROR:
            raise Refused(answer.body[4:-1].decode(errors="replace"))
        return answer.body

    def call_bus(self, member: str, *arguments: str) -> bytes:
        return self.call(*_BUS, member, *arguments)

    def close(self) -> None:
        self._stream.close()
