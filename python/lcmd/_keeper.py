"""Keeping a script's picture and brightness on the display, through the daemon's restarts and changes of size."""

from __future__ import annotations

import contextlib
import fcntl
import functools
import json
import os
import threading
import time
from pathlib import Path
from typing import Any, NamedTuple

from PIL import Image, ImageOps

from ._bus import DISPLAY, PROPERTIES, Connection, Refused
from ._messages import Error, warn_once

AWAY = "lcmd has stopped; the picture comes back when it does"
_BYTES_A_PIXEL = {"gray8": 1, "rgb565": 2, "xrgb8888": 4}
# In seconds, between tries to connect to a bus that has gone.
_RETRY_PAUSE = 1


class Layout(NamedTuple):
    size: tuple[int, int]
    format: str


def _fit(image: Image.Image, size: tuple[int, int]) -> Image.Image:
    if image.mode != "1":
        pixels = image.convert("RGBA")
        image = Image.new("L", image.size)
        image.paste(pixels.convert("L"), mask=pixels)
    if image.width > size[0] or image.height > size[1]:
        image = ImageOps.contain(image.convert("L"), size, Image.Resampling.BOX)
    screen = Image.new("1", size)
    screen.paste(image.convert("1"), ((size[0] - image.width) // 2, (size[1] - image.height) // 2))
    return screen


def _raw(image: Image.Image, layout: Layout) -> bytes:
    dots, (width, height) = _fit(image, layout.size), layout.size
    if layout.format != "mono":
        # In every format a dot that is on is all ones.
        dots = dots.convert("L").resize(
            (width * _BYTES_A_PIXEL[layout.format], height), Image.Resampling.NEAREST
        )
    return dots.tobytes()


class Keeper:
    def __init__(self, is_session: bool, name: str, buffer: Path) -> None:
        self._is_session, self._name, self._buffer = is_session, name, buffer
        self._lock = threading.RLock()
        self._is_following = False
        self._layout: Layout | None = None
        self._image: Image.Image | None = None
        self._painted_size: tuple[int, int] | None = None
        self._percent: int | None = None
        self._caller: Connection | None = None

    def layout(self) -> Layout:
        """Read each time, since the daemon can change it. While that is away, it is the last one."""
        try:
            layout = json.loads(Path(f"{self._buffer}.json").read_bytes())
            self._layout = Layout((layout["width"], layout["height"]), layout["format"])
        except OSError as error:
            if self._layout is None or not isinstance(error, FileNotFoundError):
                raise Error(f"cannot read the shared buffer's layout: {error}") from error
        return self._layout

    def show(self, image: Image.Image) -> None:
        with self._lock:
            self._image = image.copy()
            self._paint(image)
            self._start_following()

    def hold_brightness(self, percent: int) -> None:
        """The daemon ends the hold when this process does, however that comes about."""
        with self._lock:
            if percent != self._percent:
                self._percent = percent
                self._hold(percent)
                self._start_following()

    def is_daemon_there(self) -> bool:
        return self._call(PROPERTIES, "Get", "ss", DISPLAY, "Module") is not None

    def _paint(self, image: Image.Image) -> None:
        layout = self.layout()
        self._painted_size = None
        try:
            with self._buffer.open("r+b", buffering=0) as buffer:
                fcntl.flock(buffer, fcntl.LOCK_EX)
                buffer.write(_raw(image, layout))
            self._painted_size = layout.size
        except FileNotFoundError:
            warn_once(AWAY)
        except OSError as error:
            raise Error(f"cannot write to the shared buffer: {error}") from error

    def _call(self, interface: str, member: str, signature: str, *arguments: object) -> Any:
        """`None` if the daemon is away."""
        with self._lock:
            try:
                self._caller = self._caller or Connection(self._is_session)
                return self._caller.call(
                    self._name, interface, member, signature, *arguments, may_start=False
                )
            except Refused:
                return None
            except OSError:
                self._hang_up()
                return None

    def _hang_up(self) -> None:
        with self._lock:
            if self._caller:
                self._caller.close()
            self._caller = None

    def _hold(self, percent: int) -> None:
        # On an LCD contrast is the drive voltage, which is no script's business.
        if self._call(PROPERTIES, "Get", "ss", DISPLAY, "Glass") == ("s", "oled"):
            self._call(DISPLAY, "HoldBacklight", "u", percent)

    def _is_picture_lost(self) -> bool:
        """A restart that keeps the buffer does not count, since someone else may have drawn there since."""
        if self.layout().size != self._painted_size:
            return True
        return bool(self._call(PROPERTIES, "Get", "ss", DISPLAY, "BufferIsFresh") == ("b", True))

    def _restore(self, is_new_daemon: bool) -> None:
        with self._lock:
            try:
                if self._image is not None and self._is_picture_lost():
                    self._paint(self._image)
            except Error as error:
                warn_once(str(error))
            if self._percent is not None and is_new_daemon:
                self._hold(self._percent)

    def _start_following(self) -> None:
        if not self._is_following:
            self._is_following = True
            # Python starts no thread while it shuts down, and then there is nothing left to follow.
            with contextlib.suppress(RuntimeError):
                threading.Thread(target=self._follow, name="lcmd", daemon=True).start()

    def _follow(self) -> None:
        has_lost_bus = False
        while True:
            with (
                contextlib.suppress(OSError, Refused),
                contextlib.closing(Connection(self._is_session)) as bus,
            ):
                bus.subscribe(f"sender='{self._name}',member='PropertiesChanged'")
                bus.subscribe(f"sender='org.freedesktop.DBus',member='NameOwnerChanged',arg0='{self._name}'")
                self._restore(has_lost_bus)
                while True:
                    if bus.next_signal() != "NameOwnerChanged":
                        self._restore(False)
                    elif self.is_daemon_there():
                        self._restore(True)
                    else:
                        warn_once(AWAY)
            has_lost_bus = True
            self._hang_up()
            time.sleep(_RETRY_PAUSE)


@functools.cache
def _keeper_in(_pid: int, is_session: bool, name: str, buffer: Path) -> Keeper:
    return Keeper(is_session, name, buffer)


def keeper(is_session: bool, name: str, buffer: Path) -> Keeper:
    """One for each display, so that the last picture counts. A forked child gets its own, as it has no threads."""
    return _keeper_in(os.getpid(), is_session, name, buffer)
