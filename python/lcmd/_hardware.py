"""A script's buses and pins. They are real where their library is, apart from the display's own.

A bus or a pin is opened at its first use, and not where it is made. One that only goes to a display is so never
opened: it may be missing on this board, or be lcmd's.
"""

from __future__ import annotations

import contextlib
import threading
from collections.abc import Callable
from types import ModuleType
from typing import Any

from ._devices import USUAL_ADDRESS
from ._messages import RAW_IS_IGNORED, Error, not_covered, warn_once

_OPEN = "_lcmd_open"
_IS_DISPLAYS = "_lcmd_is_displays"
# For `from MODULE import *`.
_EXPORTED = {
    "board": "I2C SPI SCL SDA SCK SCLK MOSI MISO CE0 CE1 " + " ".join(f"D{line}" for line in range(28)),
    "busio": "I2C SPI",
    "digitalio": "DigitalInOut Direction Pull",
    "RPi.GPIO": "BCM BOARD IN OUT LOW HIGH PUD_UP PUD_DOWN PUD_OFF RISING FALLING BOTH PWM "
    "setmode setwarnings setup input output cleanup add_event_detect event_detected wait_for_edge",
}
# Those of the displays that the script has opened.
_display_addresses: set[int] = set()


class Ignored:
    """Any bus, pin or constant. It takes every call, and reads as a button that is not pressed."""

    def __init__(self, warning: str | None, only_makes: bool = False) -> None:
        vars(self).update(_warning=warning, _only_makes=only_makes)

    def _warn(self) -> None:
        if self._warning and not vars(self).get(_IS_DISPLAYS):
            warn_once(self._warning)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        if name == "value":
            self._warn()
            return True
        return Ignored(None) if vars(self).get(_IS_DISPLAYS) else Ignored(self._warning)

    def __setattr__(self, name: str, value: object) -> None:
        self._warn()
        vars(self)[name] = value

    def __call__(self, *_args: object, **_kwargs: object) -> Ignored:
        if not self._only_makes:
            self._warn()
        return Ignored(self._warning)

    def scan(self) -> list[int]:
        """An I²C bus has the OLED on it."""
        self._warn()
        return [USUAL_ADDRESS]

    def __enter__(self) -> object:
        return self

    def __exit__(self, *_error: object) -> None:
        pass


def ignore(module: ModuleType, why: str) -> None:
    """Fills a module that is missing, or that does not work on this machine."""
    name = module.__name__
    warning = f"{why}, so what the script does with it is ignored: no pin changes, and no sensor is read"

    def member(member_name: str) -> Ignored:
        if member_name.startswith("__"):
            raise AttributeError(member_name)
        return Ignored(warning, only_makes=name != "RPi.GPIO")

    def reading(value: object) -> Callable[..., object]:
        def read(*_args: object) -> object:
            warn_once(warning)
            return value

        return read

    def wait_for_edge(_pin: int, _edge: object, timeout: float | None = None, **_others: object) -> None:
        """No edge ever comes. The time is in milliseconds."""
        warn_once(warning)
        threading.Event().wait(None if timeout is None else timeout / 1000)

    members = vars(module)
    members.update(__getattr__=member, __all__=_EXPORTED.get(name, "").split())
    # A real one may have failed half-way.
    members.update({exported: member(exported) for exported in members["__all__"]})
    members.setdefault("__path__", [])
    if name == "RPi.GPIO":
        members.update(
            LOW=0, HIGH=1, input=reading(1), event_detected=reading(False), wait_for_edge=wait_for_edge
        )


def give_to_display(*pins: object, address: int | None = None) -> None:
    """From now on, what the script does with these is dropped. A bus that sensors can share is not among them."""
    for pin in pins:
        if isinstance(pin, Ignored) or _OPEN in getattr(pin, "__dict__", ()):
            vars(pin)[_IS_DISPLAYS] = True
    if address is not None:
        _display_addresses.add(address)


def _open(thing: object) -> None:
    opener = vars(thing).pop(_OPEN, None)
    try:
        if opener:
            opener()
    except BaseException:
        vars(thing)[_OPEN] = opener
        raise


def open_late(kind: Any, stand_in: Callable[[Any, str], Any] | None = None) -> None:
    """Changes a class of buses or pins. `stand_in` may give something in place of an attribute."""
    if not isinstance(kind, type) or not kind.__dictoffset__:
        return
    real: Any = kind
    make, get, put = real.__init__, real.__getattribute__, real.__setattr__

    def make_later(self: object, *args: object, **kwargs: object) -> None:
        if type(self) is kind:
            vars(self).update({_OPEN: lambda: make(self, *args, **kwargs), "_lcmd_arguments": (args, kwargs)})
        else:
            make(self, *args, **kwargs)

    def open_and_get(self: object, name: str) -> Any:
        if not name.startswith("__"):
            if vars(self).get(_IS_DISPLAYS):
                return getattr(Ignored(RAW_IS_IGNORED if name in ("command", "data") else None), name)
            if stand_in and (replacement := stand_in(self, name)) is not None:
                return replacement
            _open(self)
        return get(self, name)

    def open_and_put(self: object, name: str, value: object) -> None:
        if not vars(self).get(_IS_DISPLAYS):
            _open(self)
            put(self, name, value)

    # A class that is written in C cannot be changed, and is opened at once.
    with contextlib.suppress(TypeError):
        real.__init__, real.__getattribute__, real.__setattr__ = make_later, open_and_get, open_and_put


def _is_there(bus: object) -> bool:
    try:
        _open(bus)
    except (OSError, RuntimeError, ValueError) as error:
        warn_once(f"the I²C bus cannot be opened, so only the display is on it: {error}")
        return False
    return True


def _shared_i2c(bus: Any, name: str) -> Any:
    """Keeps the display's address from the real bus, where it may be lcmd's own panel."""

    def real(*args: object, **kwargs: object) -> Any:
        _open(bus)
        return getattr(type(bus), name)(bus, *args, **kwargs)

    def transfer(address: int, *args: Any, **kwargs: object) -> Any:
        if address not in _display_addresses | {USUAL_ADDRESS}:
            return real(address, *args, **kwargs)
        is_probe = name == "readfrom_into" or bool(args and not args[0])
        if not is_probe and not _display_addresses:
            raise Error(not_covered(f"the library that writes to the display at {address:#04x}"))
        if not is_probe:
            warn_once(RAW_IS_IGNORED)
        return None

    if name in ("writeto", "readfrom_into", "writeto_then_readfrom"):
        return transfer
    if name == "scan":
        return lambda: sorted({*(real() if _is_there(bus) else []), USUAL_ADDRESS, *_display_addresses})
    if name in ("try_lock", "unlock"):
        return lambda: real() if _is_there(bus) else True
    # One that has never been opened need not be opened to be closed.
    return (lambda: None) if name == "deinit" and _OPEN in vars(bus) else None


def luma_bus(bus: object, name: str) -> Ignored | None:
    """luma's command line takes the GPIO library from the bus, to hand it to the display."""
    return Ignored(None) if name == "_gpio" and _OPEN in vars(bus) else None


def luma_i2c(bus: object, name: str) -> Ignored | None:
    """lcmd's stand-ins never send on their bus, so what does is another driver."""
    args, kwargs = vars(bus).get("_lcmd_arguments", ((), {"address": 0}))
    address = kwargs.get("address", args[2] if len(args) > 2 else USUAL_ADDRESS)
    if name in ("command", "data") and int(str(address), 0) == USUAL_ADDRESS:
        raise Error(not_covered("this luma device"))
    return luma_bus(bus, name)


def share(module: ModuleType) -> None:
    """Has a real module's buses and pins opened late."""
    members = vars(module)
    if module.__name__ == "busio":
        open_late(members.get("I2C"), _shared_i2c)
        open_late(members.get("SPI"))
    elif module.__name__ == "digitalio":
        open_late(members.get("DigitalInOut"))
    elif module.__name__ == "Adafruit_GPIO.SPI":
        open_late(members.get("SpiDev"))
