"""Keeping a script from the device on which an lcmd drives a panel. A second writer would garble the panel.

Libraries in Python, such as smbus2 and Blinka's, are seen through Python's audit events. smbus and spidev are in C and
raise none, so their classes are replaced.
"""

from __future__ import annotations

import ctypes
import errno
import fcntl
import os
import struct
import sys
import threading
from types import ModuleType
from typing import Any

from ._messages import not_covered

C_MODULES = {"smbus", "spidev"}
# It is kept from a script even while no daemon has it.
USUAL_ADDRESS = 0x3C
# A daemon locks a range of the device's file for each address, and the range's length is its pid.
_SLOT_BYTES = 1 << 23
_FLOCK = struct.Struct("hhqqi0q")
# Of linux/i2c-dev.h.
_I2C_SLAVE, _I2C_SLAVE_FORCE, _I2C_RDWR = 0x703, 0x706, 0x707
_I2C_RDWR_MAX_MESSAGES = 42
_TRANSFER, _MESSAGE = struct.Struct("PI"), struct.Struct("HHHP")

_this_thread = threading.local()


def _holder(descriptor: int, slot: int) -> int | None:
    """The pid of the lcmd that has this address, or with 0 this spidev."""
    try:
        asked = _FLOCK.pack(fcntl.F_WRLCK, os.SEEK_SET, slot * _SLOT_BYTES, 1, 0)
        kind, _, _, length, _ = _FLOCK.unpack(fcntl.fcntl(descriptor, fcntl.F_OFD_GETLK, asked))
    except OSError:
        return None
    return length if kind == fcntl.F_WRLCK and 0 < length < _SLOT_BYTES else None


def _holder_at(path: str, slot: int) -> int | None:
    _this_thread.is_looking = True
    try:
        with open(path, "rb", buffering=0) as device:
            return _holder(device.fileno(), slot)
    except OSError:
        # The script's own try then fails too.
        return None
    finally:
        _this_thread.is_looking = False


def _refusal(what: str, pid: int | None) -> OSError:
    """An OSError, so that a scan of the bus passes over the address, as over one that a kernel driver has."""
    cause = f"lcmd (pid {pid}) drives a panel at {what}, and " if pid else f"{what} is the display's, and "
    return OSError(errno.EBUSY, cause + not_covered("a script that uses it directly"))


def _check_spidev(path: str) -> None:
    if pid := _holder_at(path, 0):
        raise _refusal(path, pid)


def _check_address(device: int | str, address: object) -> None:
    """`device` is a descriptor or a path."""
    if isinstance(address, int):
        # An adapter that has no 10-bit addresses sends the low seven bits of one.
        address &= 0x7F
        pid = _holder(device, address) if isinstance(device, int) else _holder_at(device, address)
        if pid or address == USUAL_ADDRESS:
            raise _refusal(f"the I²C address {address:#04x}", pid)


def _addresses_in(transfer: Any) -> list[int]:
    """Of an i2c_rdwr_ioctl_data, or a pointer to one."""
    fields = ctypes.string_at(transfer, _TRANSFER.size) if isinstance(transfer, int) else bytes(transfer)
    messages, count = _TRANSFER.unpack_from(fields)
    if not messages or count > _I2C_RDWR_MAX_MESSAGES:
        return []
    return [message[0] for message in _MESSAGE.iter_unpack(ctypes.string_at(messages, count * _MESSAGE.size))]


def _audit(event: str, arguments: tuple[Any, ...]) -> None:
    if event == "open":
        if isinstance(arguments[0], int) or getattr(_this_thread, "is_looking", False):
            return
        path = os.fsdecode(arguments[0])
        path = os.path.realpath(path) if os.path.islink(path) else path
        if os.path.basename(path).startswith("spidev"):
            _check_spidev(path)
    elif event == "fcntl.ioctl":
        descriptor, request, argument = arguments
        if request in (_I2C_SLAVE, _I2C_SLAVE_FORCE):
            _check_address(descriptor, argument)
        elif request == _I2C_RDWR and argument:
            for address in _addresses_in(argument):
                _check_address(descriptor, address)


def _guarded_smbus(real: Any) -> type:
    class SMBus:
        """The real class allows no subclass."""

        def __init__(self, bus: int | None = None) -> None:
            vars(self).update(_real=real() if bus is None else real(bus), _path=f"/dev/i2c-{bus}")

        def open(self, bus: int) -> None:
            self._real.open(bus)
            vars(self).update(_path=f"/dev/i2c-{bus}")

        def __getattr__(self, name: str) -> Any:
            member = getattr(self._real, name)

            def check_and_transfer(address: object, *args: object, **kwargs: object) -> object:
                _check_address(self._path, address)
                return member(address, *args, **kwargs)

            is_transfer = name.startswith(("read_", "write_")) or name.endswith("process_call")
            return check_and_transfer if is_transfer else member

        def __setattr__(self, name: str, value: object) -> None:
            setattr(self._real, name, value)

        def __enter__(self) -> object:
            return self

        def __exit__(self, *_error: object) -> None:
            self._real.close()

    return SMBus


def _guarded_spidev(real: Any) -> type:
    class SpiDev(real):  # type: ignore[misc]
        def __init__(self, bus: int = -1, client: int = -1) -> None:
            super().__init__()
            if bus >= 0:
                self.open(bus, client)

        def open(self, bus: int, device: int) -> None:
            _check_spidev(f"/dev/spidev{bus}.{device}")
            super().open(bus, device)

        def open_path(self, path: str) -> None:
            _check_spidev(path)
            super().open_path(path)

    return SpiDev


def guard(module: ModuleType) -> None:
    """Takes one of `C_MODULES`."""
    members = vars(module)
    for name, guarded in [("SMBus", _guarded_smbus), ("SpiDev", _guarded_spidev)]:
        if name in members:
            members[name] = guarded(members[name])


def install() -> None:
    sys.addaudithook(_audit)
