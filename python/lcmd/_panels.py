"""Choosing among several panels."""

from __future__ import annotations

import contextlib
import re

from ._bus import Away, Connection
from ._messages import Error

_BUS_NAME = "org.lcmd1"
_NAME = "[A-Za-z_][A-Za-z0-9_-]{0,63}"


def bus_name(name: str) -> str:
    """The empty name is that of the panel without one."""
    if name and not re.fullmatch(_NAME, name):
        raise Error(
            f"{name!r} is no panel's name: that has up to 64 ASCII letters, digits, _ and -, "
            "and does not start with a digit or -"
        )
    return f"{_BUS_NAME}.{name}" if name else _BUS_NAME


def _running(is_session: bool) -> list[str] | None:
    try:
        with contextlib.closing(Connection(is_session)) as bus:
            owned = bus.names()
    except (OSError, Away):
        return None
    matches = [re.fullmatch(rf"{re.escape(_BUS_NAME)}(?:\.({_NAME}))?", other) for other in owned]
    return sorted(match[1] or "" for match in matches if match)


def refuse_placeholder(is_session: bool) -> None:
    """Whoever has set up only named panels does not mean the emulator that came with the package."""
    named = ", ".join(f'"{name}"' for name in _running(is_session) or [] if name)
    if named:
        raise Error(
            "the panel without a name is only the package's emulator; "
            f"those that are set up and running: {named}. Give one of those names"
        )


def explain_absence(is_session: bool, name: str) -> str | None:
    """Says which panels are running, if this one is not and there is something to tell apart."""
    running = _running(is_session)
    if running is None or name in running or not (name or running):
        return None
    others = ", ".join(f'"{other}"' if other else "the one without a name" for other in running)
    which = f'the panel "{name}"' if name else "the panel without a name"
    return f"{which} is not running; those that are: {others or 'none'}. Give one of those names"
