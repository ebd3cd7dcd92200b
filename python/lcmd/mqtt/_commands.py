"""From a message's payload to what it asks of the display. Pure."""

from __future__ import annotations

import json
import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from .._bus import as_string
from ._log import Dropped, quoted

# A camera's snapshot fits.
MAX_IMAGE_BYTES = 4 << 20
# lcmd's own limits. It holds 32 notifications, and as many urgent ones.
MAX_NOTIFICATIONS = 64
_MAX_TEXT_BYTES = 4096
# That text fits even if JSON has each byte as \u0000.
_MAX_PAYLOAD_BYTES = 32 << 10

_DEFAULT_SECONDS = 5
_SECONDS_IN = {"ms": 0.001, "": 1, "s": 1, "m": 60, "min": 60, "h": 3600, "d": 86_400}
_MAX_SECONDS = 30 * 86_400
# Far beyond any screen, and well inside D-Bus's integers.
_MAX_DOTS = 10_000

_NOTIFICATION_KEYS = {"text": str, "id": str, "urgent": bool, "timeout": str}
_STYLE_KEYS = {"font": str, "align": str, "valign": str, "invert": bool}
_BOX_KEYS = {"x": int, "y": int, "width": int, "height": int}
_TEXT_KEYS = {"text": str, "layer": str, **_STYLE_KEYS, **_BOX_KEYS}
_KINDS = {str: "a text", bool: "true or false", int: f"a whole number of dots, up to {_MAX_DOTS}"}


@dataclass(frozen=True)
class Notification:
    """With no text, it dismisses the one with its id."""

    text: str
    id: str
    urgent: bool
    # Infinite until a press.
    seconds: float


@dataclass(frozen=True)
class Text:
    text: str
    # Empty for the shared buffer.
    layer: str
    # Those of x, y, width and height that are given. With none, it replaces the whole picture.
    box: dict[str, int]
    # Options of DrawTextBox.
    style: dict[str, str | bool]


@dataclass(frozen=True)
class Image:
    # An image file, or nothing for a blank screen.
    content: bytes


@dataclass(frozen=True)
class Light:
    # None is on, at the level that it last had.
    percent: int | None


@dataclass(frozen=True)
class Contrast:
    volts: float


Command = Notification | Text | Image | Light | Contrast


def _malformed(detail: str) -> Dropped:
    return Dropped("it is malformed", detail)


def _check_size(what: str, content: bytes, limit: int) -> None:
    if len(content) > limit:
        raise Dropped("it is too large", f"{what} may have {limit} bytes")


def _decoded(payload: bytes) -> str:
    _check_size("a payload", payload, _MAX_PAYLOAD_BYTES)
    try:
        return payload.decode("utf-8-sig").rstrip()
    except UnicodeDecodeError:
        raise _malformed("it is not text in UTF-8") from None


def _checked(key: str, value: object, kinds: dict[str, type]) -> object:
    kind = kinds.get(key)
    if kind is None:
        raise _malformed(f"there is no key {quoted(key)}; the keys are {', '.join(kinds)}")
    # A template that gives 21.5 is sent as a number.
    if kind is str and type(value) in (str, int, float):
        return as_string(value)
    if type(value) is not kind or (isinstance(value, int) and abs(value) > _MAX_DOTS):
        raise _malformed(f"{key} is {_KINDS[kind]}")
    return value


def _fields(payload: bytes, kinds: dict[str, type]) -> dict[str, Any]:
    """Those of a JSON object, or a plain text as the field `text`."""
    text = _decoded(payload)
    try:
        given = json.loads(text, parse_float=str) if text.lstrip().startswith("{") else {"text": text}
    except (ValueError, RecursionError) as error:
        raise _malformed(f"what starts with {{ must be JSON: {error}") from None
    fields: dict[str, Any] = {key: _checked(key, value, kinds) for key, value in given.items()}
    if "text" not in fields:
        raise _malformed("the key `text` is missing")
    _check_size("a text", fields["text"].encode(), _MAX_TEXT_BYTES)
    return fields


def _seconds(timeout: str) -> float:
    match = re.fullmatch(r"([0-9]+(?:\.[0-9]+)?) ?([a-z]*)", timeout)
    seconds = float(match[1]) * _SECONDS_IN[match[2]] if match and match[2] in _SECONDS_IN else None
    # 0 is how D-Bus says it.
    if timeout == "never" or seconds == 0:
        return math.inf
    if seconds is None or seconds > _MAX_SECONDS:
        raise _malformed('timeout is in seconds, or such as "5min", up to 30 days; or it is "never"')
    return seconds


def _notification(payload: bytes) -> Notification:
    fields = _fields(payload, _NOTIFICATION_KEYS)
    seconds = _seconds(fields["timeout"]) if "timeout" in fields else _DEFAULT_SECONDS
    return Notification(fields["text"], fields.get("id", ""), fields.get("urgent", False), seconds)


def _text(payload: bytes) -> Text:
    fields = _fields(payload, _TEXT_KEYS)
    box = {key: fields[key] for key in _BOX_KEYS if key in fields}
    style = {key: fields[key] for key in _STYLE_KEYS if key in fields}
    return Text(fields["text"], fields.get("layer", ""), box, style)


def _image(payload: bytes) -> Image:
    _check_size("an image", payload, MAX_IMAGE_BYTES)
    return Image(payload)


def _number(text: str, expected: str) -> float:
    if not re.fullmatch(r"[-+]?[0-9]{1,3}(\.[0-9]+)?", text):
        raise _malformed(f"it takes {expected}")
    return float(text)


def _light(payload: bytes) -> Light:
    word = _decoded(payload).strip().lower()
    if word in ("on", "off"):
        return Light(None if word == "on" else 0)
    expected = "ON, OFF, or a percentage from 0 to 100"
    percent = _number(word, expected)
    if not 0 <= percent <= 100:
        raise _malformed(f"it takes {expected}")
    return Light(math.ceil(percent))


def _contrast(payload: bytes) -> Contrast:
    return Contrast(_number(_decoded(payload).strip(), "a trim in volts, such as -0.2"))


# By the topic's last part. Each raises Dropped.
PARSERS: dict[str, Callable[[bytes], Command]] = {
    "notify": _notification,
    "image": _image,
    "text": _text,
    "light": _light,
    "contrast": _contrast,
}
