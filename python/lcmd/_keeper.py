"""Keeping a script's picture, notifications and brightness on the display, through the daemon's restarts and changes of size."""

from __future__ import annotations

import collections
import contextlib
import fcntl
import functools
import json
import math
import os
import threading
import time
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from ._bus import CANVAS, DISPLAY, PROPERTIES, RETRY_PAUSE, Away, Connection
from ._messages import AWAY, Error, warn_once
from ._picture import Call, Picture, Size, Text, fit

if TYPE_CHECKING:
    from PIL import Image

_BYTES_A_PIXEL = {"gray8": 1, "rgb565": 2, "xrgb8888": 4}
# As many as the daemon shows.
_MAX_UNSENT = 32


class Layout(NamedTuple):
    size: Size
    format: str


class _Unsent(NamedTuple):
    """A call that has found no daemon."""

    member: str
    signature: str
    arguments: tuple[object, ...]
    # By the monotonic clock. After that it is no news.
    until: float


def _raw(image: Image.Image | None, layout: Layout) -> bytes:
    width, height = layout.size
    if image is None:
        row_bytes = math.ceil(width / 8) if layout.format == "mono" else width * _BYTES_A_PIXEL[layout.format]
        return bytes(row_bytes * height)
    dots = fit(image, layout.size)
    if layout.format != "mono":
        # In every format a dot that is on is all ones. Filter 0 takes the nearest pixel.
        dots = dots.convert("L").resize((width * _BYTES_A_PIXEL[layout.format], height), 0)
    return dots.tobytes()


class Keeper:
    def __init__(self, is_session: bool, name: str, buffer: Path) -> None:
        self._is_session, self._name, self._buffer = is_session, name, buffer
        # A container may have the bus's socket and not the file. Images then go over the bus.
        self._has_file = os.access(buffer, os.W_OK) and os.access(f"{buffer}.json", os.R_OK)
        self._lock = threading.RLock()
        self._is_following = self._is_writing = False
        self._layout: Layout | None = None
        self._picture: Picture | None = None
        # Whether the program has replaced the whole picture, and not only drawn texts on what was there.
        self._has_ground = False
        # The size at which the daemon has all of the picture.
        self._painted_size: Size | None = None
        self._unsent: collections.deque[_Unsent] = collections.deque(maxlen=_MAX_UNSENT)
        self._percent: int | None = None
        self._caller: Connection | None = None

    def layout(self) -> Layout:
        """Read each time, since the daemon can change it. While that is away, it is the last one."""
        try:
            if self._has_file:
                layout = json.loads(Path(f"{self._buffer}.json").read_bytes())
                self._layout = Layout((layout["width"], layout["height"]), layout["format"])
            else:
                self._layout = Layout((self._get("Width"), self._get("Height")), "mono")
        except (OSError, Away) as error:
            if self._layout is None or not isinstance(error, (FileNotFoundError, Away)):
                raise Error(f"cannot read the shared buffer's layout: {error}") from error
        return self._layout

    def replace(self, picture: Picture) -> None:
        with self._lock:
            self._picture, self._has_ground = picture, True
            self._paint(picture)
            self._start_following()

    def add(self, text: Text) -> None:
        with self._lock:
            if self._picture is None:
                self._picture, self._painted_size = Picture(), self.layout().size
            try:
                self._draw([text.call()])
            except Away:
                self._painted_size = None
                warn_once(AWAY)
            self._picture.add(text)
            self._start_following()

    def tell(self, member: str, signature: str, *arguments: object, seconds: float = math.inf) -> None:
        """A call about notifications. If the daemon is away, it is made when that returns within `seconds`."""
        with self._lock:
            try:
                self._send_unsent()
                self._call(DISPLAY, member, signature, *arguments)
            except Away:
                warn_once("lcmd has stopped; its notifications follow if it is back while this program runs")
                self._unsent.append(_Unsent(member, signature, arguments, time.monotonic() + seconds))
                self._start_following()

    def _send_unsent(self) -> None:
        while self._unsent:
            member, signature, arguments, until = self._unsent[0]
            with _only_warning():
                if time.monotonic() < until:
                    self._call(DISPLAY, member, signature, *arguments)
            self._unsent.popleft()

    def hold_brightness(self, percent: int) -> None:
        """The daemon ends the hold when this process does, however that comes about."""
        with self._lock:
            if percent != self._percent:
                self._percent = percent
                with contextlib.suppress(Away, Error):
                    self._hold(percent)
                self._start_following()

    def is_daemon_there(self) -> bool:
        try:
            return bool(self._get("Module"))
        except Away:
            return False

    def _draw(self, calls: list[Call]) -> None:
        if calls:
            self._call(CANVAS, "Batch", "a(sav)", calls)

    def _write(self, raw: bytes) -> None:
        # A signal's handler must not wait for the lock of the write that it has interrupted.
        was_writing = self._is_writing
        try:
            self._is_writing = True
            with self._buffer.open("r+b", buffering=0) as buffer:
                if not was_writing:
                    fcntl.flock(buffer, fcntl.LOCK_EX)
                buffer.write(raw)
        except FileNotFoundError as error:
            raise Away from error
        except OSError as error:
            raise Error(f"cannot write to the shared buffer: {error}") from error
        finally:
            self._is_writing = was_writing

    def _paint(self, picture: Picture) -> None:
        layout = self.layout()
        self._painted_size = None
        try:
            if self._has_file and self._has_ground:
                self._write(_raw(picture.image, layout))
            elif self._has_ground:
                self._draw([picture.ground(layout.size)])
            self._draw(picture.texts())
            self._painted_size = layout.size
        except Away:
            warn_once(AWAY)

    def _call(self, interface: str, member: str, signature: str, *arguments: object) -> Any:
        with self._lock:
            try:
                self._caller = self._caller or Connection(self._is_session)
                if self._caller.is_reading:
                    # This is a signal's handler, which has interrupted another call.
                    with contextlib.closing(Connection(self._is_session)) as spare:
                        return spare.call(self._name, interface, member, signature, *arguments)
                return self._caller.call(self._name, interface, member, signature, *arguments)
            except OSError as error:
                self._hang_up()
                raise Away(error) from error

    def _get(self, name: str) -> Any:
        return self._call(PROPERTIES, "Get", "ss", DISPLAY, name)[1]

    def _hang_up(self) -> None:
        with self._lock:
            if self._caller:
                self._caller.close()
            self._caller = None

    def _hold(self, percent: int) -> None:
        # On an LCD contrast is the drive voltage, which is no script's business.
        if self._get("Glass") == "oled":
            self._call(DISPLAY, "HoldBacklight", "u", percent)

    def _is_picture_lost(self) -> bool:
        """A restart that keeps the buffer does not count, since someone else may have drawn there since."""
        return self.layout().size != self._painted_size or bool(self._get("BufferIsFresh"))

    def _restore(self, is_new_daemon: bool) -> None:
        with self._lock, contextlib.suppress(Away):
            with _only_warning():
                if self._picture is not None and self._is_picture_lost():
                    self._paint(self._picture)
            with _only_warning():
                if self._percent is not None and is_new_daemon:
                    self._hold(self._percent)
            self._send_unsent()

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
                contextlib.suppress(OSError, Away),
                contextlib.closing(Connection(self._is_session)) as bus,
            ):
                bus.follow(self._name)
                self._restore(has_lost_bus)
                while signal := bus.next_signal(timeout=None):
                    if not signal.is_new_owner():
                        self._restore(False)
                    elif self.is_daemon_there():
                        self._restore(True)
                    else:
                        warn_once(AWAY)
            has_lost_bus = True
            self._hang_up()
            time.sleep(RETRY_PAUSE)


@contextlib.contextmanager
def _only_warning() -> Iterator[None]:
    """For what is done on the program's behalf, where it could not catch an error."""
    try:
        yield
    except Error as error:
        warn_once(str(error))


@functools.cache
def _keeper_in(_pid: int, is_session: bool, name: str, buffer: Path) -> Keeper:
    return Keeper(is_session, name, buffer)


def keeper(is_session: bool, name: str, buffer: Path) -> Keeper:
    """One for each display, so that the last picture counts. A forked child gets its own, as it has no threads."""
    return _keeper_in(os.getpid(), is_session, name, buffer)
