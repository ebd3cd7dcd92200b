"""Putting lcmd in the place of a script's display libraries."""

from __future__ import annotations

import importlib
import importlib.util
import multiprocessing.spawn
import sys
from types import ModuleType
from typing import Any

from . import _devices, _hardware, adafruit
from ._importer import Importer

_LUMA_BUSES = {
    "luma.core.interface.serial": ["i2c", "spi", "gpio_cs_spi", "bitbang", "pcf8574"],
    "luma.core.interface.parallel": ["bitbang_6800"],
}
# The supplies, and the commands that act.
_LEGACY_CONSTANTS = {
    "EXTERNALVCC": 1,
    "SWITCHCAPVCC": 2,
    "I2C_ADDRESS": 0x3C,
    "SETCONTRAST": 0x81,
    "NORMALDISPLAY": 0xA6,
    "INVERTDISPLAY": 0xA7,
    "DISPLAYOFF": 0xAE,
    "DISPLAYON": 0xAF,
}
_NO_FTDI = "what the script sends through luma to an FTDI adapter is ignored"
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


def _add_module(name: str, **members: object) -> None:
    module = ModuleType(name)
    vars(module).update(members, __path__=[])
    sys.modules[name] = module
    parent, _, own = name.rpartition(".")
    if parent:
        setattr(sys.modules[parent], own, module)


def _add_adafruit() -> None:
    members = {
        name: member for name, member in vars(adafruit).items() if name.startswith(("SET_", "SSD1306_"))
    }
    _add_module("adafruit_ssd1306", **members)

    def legacy(width: int, height: int) -> type:
        def make(self: adafruit.LegacySSD1306, *_pins: object, **_wiring: object) -> None:
            adafruit.LegacySSD1306.__init__(self, width, height)

        return type(f"SSD1306_{width}_{height}", (adafruit.LegacySSD1306,), {"__init__": make})

    classes = [legacy(128, 64), legacy(128, 32), legacy(96, 16)]
    constants = {f"SSD1306_{name}": value for name, value in _LEGACY_CONSTANTS.items()}
    _add_module("Adafruit_SSD1306", **constants, **{kind.__name__: kind for kind in classes})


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
        members = vars(importlib.import_module(name))
        # These are functions, which look for their adapter at once.
        members.update(dict.fromkeys(["ftdi_spi", "ftdi_i2c"], _hardware.Ignored(_NO_FTDI, only_makes=True)))
        for bus in buses:
            _hardware.open_late(members.get(bus), _hardware.luma_i2c if bus == "i2c" else _hardware.luma_bus)
    for name, devices in _LUMA_DEVICES.items():
        if not _is_installed(name):
            _add_module(name.rpartition(".")[0])
            _add_module(name)
        classes = {device: _luma_class(device, *usual) for device, usual in devices.items()}
        vars(importlib.import_module(name)).update(classes)


class _InstallOnArrival:
    """Unpickling it calls `install`."""

    def __reduce__(self) -> tuple[object, ...]:
        return install, ()


def _follow_into_children() -> None:
    """A process that multiprocessing does not fork imports the script anew, once it has unpickled this data."""
    real = multiprocessing.spawn.get_preparation_data
    vars(multiprocessing.spawn).update(
        get_preparation_data=lambda name: {**real(name), "lcmd": _InstallOnArrival()}
    )


def install() -> None:
    _devices.install()
    _follow_into_children()
    sys.meta_path.insert(0, Importer())
    _add_adafruit()
    if _is_installed("luma.core"):
        _replace_luma()
