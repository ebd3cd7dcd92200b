"""mqtt.toml, and the files that it names.

No message quotes a value that could be a password in the wrong place.
"""

from __future__ import annotations

import io
import json
import re
import socket
import ssl
import stat
import tomllib
import urllib.parse
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from .._messages import Error
from ._log import log, quoted

_MAX_FILE_BYTES = 64 << 10
_MAX_TEXT_LETTERS = 256
_PORTS = {"mqtt": 1883, "mqtts": 8883}
_TEXT_KEYS = ("broker", "topic", "name", "username", "password_file", "ca_file", "discovery_prefix")
_FLAG_KEYS = ("discovery", "publish_screen")
_BROKER_FORM = 'as in broker = "mqtt://192.0.2.5:1883", or mqtts:// for TLS'
_USE_A_FILE = "other users can read this file, so give `username`, and put the password in a `password_file`"


@dataclass(frozen=True)
class Config:
    host: str
    port: int
    tls: ssl.SSLContext | None
    username: str | None
    password: str | None = field(repr=False)
    topic: str
    # The device's, in Home Assistant.
    name: str
    discovery: bool
    discovery_prefix: str
    publish_screen: bool


def _text_of(path: Path) -> str:
    """In UTF-8 or what its byte order mark says, with any line ends. An invalid byte becomes U+FFFD."""
    with path.open("rb") as file:
        data = file.read(_MAX_FILE_BYTES + 1)
    if len(data) > _MAX_FILE_BYTES:
        raise Error(f"{path.name} is larger than {_MAX_FILE_BYTES >> 10} KiB")
    return io.TextIOWrapper(io.BytesIO(data), json.detect_encoding(data), errors="replace").read()


def _check_keys(keys: dict[str, Any]) -> None:
    for key, value in keys.items():
        if key == "password":
            raise Error(f"there is no key `password`: {_USE_A_FILE}")
        elif key in _FLAG_KEYS:
            if not isinstance(value, bool):
                raise Error(f"{key} is true or false, with no quotes")
        elif key not in _TEXT_KEYS:
            raise Error(f"there is no key {quoted(key)}; the keys are {', '.join(_TEXT_KEYS + _FLAG_KEYS)}")
        elif not isinstance(value, str) or not 0 < len(value) <= _MAX_TEXT_LETTERS:
            raise Error(f"{key} is a text in quotes, of 1 to {_MAX_TEXT_LETTERS} letters")
        elif "\ufffd" in value:
            raise Error(f"{key} has a letter that is not in UTF-8; save the file as UTF-8")
        elif not value.isprintable() or value != value.strip():
            raise Error(f"{key} has a space at an end, or a character that cannot be seen")


def _broker(text: str | None) -> tuple[str, int, bool]:
    """The host, the port, and whether it has TLS."""
    if text is None:
        raise Error(f"there is no default broker, so name yours, {_BROKER_FORM}")
    if "@" in text:
        raise Error(f"the broker's address cannot have a user or a password in it: {_USE_A_FILE}")
    try:
        url = urllib.parse.urlsplit(text)
        host, port = url.hostname or "", url.port
        # As the resolver will.
        host.encode("idna")
    except ValueError:
        raise Error(f"the broker's host or port is not valid; write it {_BROKER_FORM}") from None
    if url.scheme not in _PORTS or not host or port == 0 or url.path.strip("/") or url.query or url.fragment:
        raise Error(f"write the broker's address {_BROKER_FORM}")
    return host, port or _PORTS[url.scheme], url.scheme == "mqtts"


def _topic(key: str, text: str) -> str:
    topic = text.rstrip("/")
    if not topic or re.search(r"[+#]|^\$", topic):
        raise Error(f"{key} is one topic, such as lcmd/shed, with no + or # and no $ at its start")
    return topic


def _password(path: Path) -> str:
    how_to_guard = f"`sudo chown root:lcmd-mqtt {path}` and `sudo chmod 640 {path}`"
    try:
        lines = [line for line in _text_of(path).split("\n") if line.strip()]
    except PermissionError:
        raise Error(f"this user may not read {path}; for the service, run {how_to_guard}") from None
    except OSError as error:
        raise Error(f"password_file must name a file with the password in it: {error.strerror}") from None
    if len(lines) != 1 or "\ufffd" in lines[0]:
        raise Error(f"{path} must have the password alone, on one line, in UTF-8")
    if path.stat().st_mode & stat.S_IROTH:
        log.warning(f"every user can read {path}; for the service, run {how_to_guard}")
    if lines[0] != lines[0].strip():
        log.warning(f"{path} has a space at an end of its line, which counts as a part of the password")
    return lines[0]


def _tls(ca_file: Path | None) -> ssl.SSLContext:
    """It checks the certificate, and that it is for this host."""
    try:
        return ssl.create_default_context(cafile=ca_file)
    except OSError as error:
        raise Error(f"ca_file: cannot read a certificate in PEM from {ca_file}: {error.strerror}") from None


def _config(keys: dict[str, Any], directory: Path, panel: str) -> Config:
    _check_keys(keys)
    host, port, has_tls = _broker(keys.get("broker"))
    if "ca_file" in keys and not has_tls:
        raise Error("ca_file is for TLS, so the broker's address must start with mqtts://")
    if "password_file" in keys and "username" not in keys:
        raise Error("password_file needs a username")
    ca_file = directory / keys["ca_file"] if "ca_file" in keys else None
    topic = _topic("topic", keys.get("topic", f"lcmd/{socket.gethostname()}/{panel}"))
    return Config(
        host=host,
        port=port,
        tls=_tls(ca_file) if has_tls else None,
        username=keys.get("username"),
        password=_password(directory / keys["password_file"]) if "password_file" in keys else None,
        topic=topic,
        name=keys.get("name", topic.replace("/", " ")),
        discovery=keys.get("discovery", True),
        discovery_prefix=_topic("discovery_prefix", keys.get("discovery_prefix", "homeassistant")),
        publish_screen=keys.get("publish_screen", False),
    )


def read(path: Path, panel: str) -> Config:
    """`panel` is the panel's name, or empty."""
    try:
        return _config(tomllib.loads(_text_of(path)), path.parent, panel)
    except OSError as error:
        raise Error(f"cannot read {path}: {error.strerror}") from None
    except (ValueError, RecursionError) as error:
        raise Error(
            f'{path}: {error}. A line is key = "text", with straight quotes and plain spaces'
        ) from None
    except Error as error:
        raise Error(f"{path}: {error}") from None
