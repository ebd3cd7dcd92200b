"""Stepping in when a script imports a library for its hardware. One that it does not import is left alone."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

from . import _devices, _hardware
from ._messages import Error, not_covered, warn_once

_HARDWARE = {
    "board",
    "busio",
    "digitalio",
    "Adafruit_GPIO",
    "Adafruit_GPIO.SPI",
    "Adafruit_GPIO.I2C",
    "RPi",
    "RPi.GPIO",
}
_OTHER_DRIVERS = {
    "adafruit_ssd1305",
    "adafruit_displayio_ssd1305",
    "adafruit_displayio_ssd1306",
    "adafruit_displayio_sh1106",
    "adafruit_displayio_sh1107",
}


class _HardwareLoader(Loader):
    def __init__(self, real: ModuleSpec | None) -> None:
        self._real = real

    def create_module(self, spec: ModuleSpec) -> ModuleType | None:
        return self._real.loader.create_module(self._real) if self._real and self._real.loader else None

    def exec_module(self, module: ModuleType) -> None:
        if self._real is None:
            return _hardware.ignore(module, f"{module.__name__} is not installed")
        try:
            if self._real.loader:
                self._real.loader.exec_module(module)
        # As RPi.GPIO and Blinka do on a board that they do not know.
        except (ImportError, RuntimeError) as error:
            first_line = str(error).strip().partition("\n")[0]
            return _hardware.ignore(module, f"{module.__name__} does not work here ({first_line})")
        _hardware.share(module)


class _GuardingLoader(Loader):
    def __init__(self, real: Loader) -> None:
        self._real = real

    def create_module(self, spec: ModuleSpec) -> ModuleType | None:
        return self._real.create_module(spec)

    def exec_module(self, module: ModuleType) -> None:
        self._real.exec_module(module)
        _devices.guard(module)


class _OtherDriverLoader(Loader):
    """A script may import it and then choose another, so only its use is an error."""

    def exec_module(self, module: ModuleType) -> None:
        def refuse(*_args: object, **_kwargs: object) -> None:
            raise Error(not_covered(module.__name__))

        def member(name: str) -> type:
            if name.startswith("__"):
                raise AttributeError(name)
            return type(name, (), {"__init__": refuse})

        vars(module).update(__getattr__=member)


class Importer(MetaPathFinder):
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name == "displayio":
            warn_once(not_covered(name))
        if name in _OTHER_DRIVERS:
            return ModuleSpec(name, _OtherDriverLoader())
        if name not in _HARDWARE | _devices.C_MODULES:
            return None
        found = (finder.find_spec(name, path, target) for finder in sys.meta_path if finder is not self)
        real = next(filter(None, found), None)
        if name in _devices.C_MODULES:
            if real and real.loader:
                real.loader = _GuardingLoader(real.loader)
            return real
        spec = ModuleSpec(name, _HardwareLoader(real), origin=real.origin if real else None)
        if real:
            spec.submodule_search_locations, spec.has_location = (
                real.submodule_search_locations,
                real.has_location,
            )
        return spec
