"""Putting lcmd in the place of a script's display libraries, and nothing in the place of its buses and pins."""

from __future__ import annotations

import importlib
import importlib.util
import sys
import threading
from types import ModuleType
from typing import Any

from . import adafruit

_HARDWARE_MODULES = [
    "board",
    "busio",
    "digitalio",
    "Adafruit_GPIO",
    "Adafruit_GPIO.SPI",
    "Adafruit_GPIO.I2C",
    "RPi",
    "RPi.GPIO",
]
_LUMA_BUSES = {
    "luma.core.interface.serial": ["i2c", "spi", "gpio_cs_spi", "bitbang", "ftdi_spi", "ftdi_i2c", "pcf8574"],
    "luma.core.interface.parallel": ["bitbang_6800"],
}
# Each device's mode, and its size where the script names none.
_LUMA_DEVICES = {
    "luma.oled.device": {
        "ssd1305": ("1", 128, 32),
        "ssd1306": ("1", 128, 64),
        "ssd1309": ("1", 128, 64),
        "ssd1315": ("1", 128, 64),
        "ssd1316": ("1", 128, 32),
        "sh1106": ("1", 128, 64),
        "sh1107": ("1", 64, 128),
        "ssd1322": ("RGB", 256, 64),
        "ssd1322_nhd": ("RGB", 128, 64),
        "ssd1325": ("RGB", 128, 64),
        "ssd1327": ("RGB", 128, 128),
        "ssd1331": ("RGB", 96, 64),
        "ssd1351": ("RGB", 128, 128),
        "ssd1362": ("RGB", 256, 64),
    },
    "luma.lcd.device": {"st7567": ("1", 128, 64), "uc1701x": ("1", 128, 64), "pcd8544": ("1", 84, 48)},
}


class _Nothing:
    """Any bus, pin or constant. It takes every call, and reads as a button that is not pressed."""

    def __init__(self, *_args: object, **_kwargs: object) -> None:
        pass

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        return True if name == "value" else self

    def __call__(self, *_args: object, **_kwargs: object) -> _Nothing:
        return _Nothing()

    def scan(self) -> list[int]:
        """An I²C bus has the OLED on it."""
        return [0x3C]

    def __enter__(self) -> object:
        return self

    def __exit__(self, *_error: object) -> None:
        pass


def _wait_for_edge(_pin: int, _edge: object, timeout: float | None = None, **_others: object) -> None:
    """No edge ever comes. The time is in milliseconds."""
    threading.Event().wait(None if timeout is None else timeout / 1000)


def _add_module(name: str, **members: object) -> None:
    module = ModuleType(name)
    vars(module).update(members, __path__=[])
    sys.modules[name] = module
    parent, _, own = name.rpartition(".")
    if parent:
        setattr(sys.modules[parent], own, module)


def _add_hardware_modules() -> None:
    for name in _HARDWARE_MODULES:
        _add_module(name, __getattr__=_Nothing().__getattr__)
    vars(sys.modules["RPi.GPIO"]).update(
        LOW=0, HIGH=1, input=lambda _pin: 1, event_detected=lambda _pin: False, wait_for_edge=_wait_for_edge
    )
    # SCL and the like, for `from board import *`.
    vars(sys.modules["board"]).update(__all__=["I2C", "SPI", "SCL", "SDA", "SCK", "SCLK", "MOSI", "MISO"])


def _add_adafruit() -> None:
    _add_module("adafruit_ssd1306", SSD1306_I2C=adafruit.SSD1306_I2C, SSD1306_SPI=adafruit.SSD1306_SPI)

    def legacy(width: int, height: int) -> object:
        return lambda *_pins, **_wiring: adafruit.LegacySSD1306(width, height)

    sizes = {
        f"SSD1306_{width}_{height}": legacy(width, height)
        for width, height in [(128, 64), (128, 32), (96, 16)]
    }
    _add_module("Adafruit_SSD1306", SSD1306_SWITCHCAPVCC=2, SSD1306_EXTERNALVCC=1, **sizes)


def _luma_class(name: str, own_mode: str, own_width: int, own_height: int) -> type:
    from .luma import Device

    class Replacement(Device):
        def __init__(
            self,
            serial_interface: object = None,
            width: int = own_width,
            height: int = own_height,
            rotate: int = 0,
            **others: Any,
        ) -> None:
            mode = "1" if own_mode == "1" else others.get("mode", own_mode)
            super().__init__(serial_interface, width, height, rotate, mode)

    Replacement.__name__ = name
    return Replacement


def _is_installed(name: str) -> bool:
    try:
        return importlib.util.find_spec(name) is not None
    except ImportError:
        return False


def _replace_luma() -> None:
    for name, buses in _LUMA_BUSES.items():
        vars(importlib.import_module(name)).update(dict.fromkeys(buses, _Nothing))
    for name, devices in _LUMA_DEVICES.items():
        if not _is_installed(name):
            _add_module(name.rpartition(".")[0])
            _add_module(name)
        classes = {device: _luma_class(device, *usual) for device, usual in devices.items()}
        vars(importlib.import_module(name)).update(classes)


def install() -> None:
    _add_hardware_modules()
    _add_adafruit()
    if _is_installed("luma.core"):
        _replace_luma()
