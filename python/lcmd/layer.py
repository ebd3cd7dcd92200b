"""A layer of the program's own, and the buttons that go with it."""

from __future__ import annotations

import contextlib
import os
import select
import threading
import time
from collections.abc import Iterator, Sequence
from typing import Any

from ._bus import (
    CANVAS,
    DISPLAY,
    LAYER,
    PROPERTIES,
    RETRY_PAUSE,
    Away,
    Connection,
    Signal,
)
from ._messages import AWAY, Error, warn_once
from ._picture import Call, Picture, Size, Text
from ._presses import Button, Press, Presses
from ._surface import Surface


class Layer(Surface):
    """From `Display.layer`. It lies over the shared buffer until it is closed or the program ends.

    A thread of its own brings it back, with its picture and its buttons, whenever the daemon or the bus returns.
    """

    def __init__(
        self, is_session: bool, bus_name: str, options: dict[str, tuple[str, Any]], buttons: Sequence[Button]
    ) -> None:
        self._is_session, self._bus_name = is_session, bus_name
        self._options, self._buttons = options, list(buttons)
        self._picture, self._presses = Picture(), Presses()
        self._size = (0, 0)
        # It guards the connection too, which the program and the thread both use.
        self._lock = threading.RLock()
        self._bus: Connection | None = None
        # The daemon's unique name and the layer's path, while there is one.
        self._object: tuple[str, str] | None = None
        self._is_closed = False
        self._pid = os.getpid()
        self._pressed_at = 0.0
        try:
            self._attach()
        except (Away, OSError) as error:
            self._hang_up()
            raise Error(f"cannot make a layer: {error} (is lcmd running?)") from error
        except Error:
            self._hang_up()
            raise
        threading.Thread(target=self._follow, name="lcmd layer", daemon=True).start()

    def __enter__(self) -> Layer:  # noqa: PYI034 - Python 3.9 has no Self
        return self

    def __exit__(self, *_exception: object) -> None:
        self.close()

    @property
    def size(self) -> Size:
        return self._size

    def wait(self, timeout: float | None = None) -> Press | None:
        """The next press or release of the layer's buttons, or None after `timeout` seconds.

        A press that has waited for more than 3 s is dropped, with its release.
        """
        self._check_process()
        return self._presses.wait(timeout)

    def close(self) -> None:
        """Takes it off the screen, and gives the buttons back. In a forked child it does nothing."""
        if os.getpid() != self._pid:
            return
        with self._lock:
            self._is_closed = True
            self._presses.close()
            # The daemon would notice the hanging up, but perhaps only after the program's next call.
            if self._bus and self._object:
                daemon, path = self._object
                with contextlib.suppress(Away, OSError, Error):
                    self._bus.call(daemon, DISPLAY, "TakeButtons", "as", [])
                    self._bus.call(daemon, LAYER, "Destroy", "", path=path)
            self._hang_up()

    def _check_process(self) -> None:
        # A child shares the socket, so the parent's thread would take its answers.
        if os.getpid() != self._pid:
            raise Error("a layer belongs to the process that made it; make another in this one")

    @contextlib.contextmanager
    def _turn(self) -> Iterator[None]:
        """The program's use of the connection. Its calls read the signals that come before their answers."""
        self._check_process()
        with self._lock:
            try:
                yield
            finally:
                self._catch_up()

    def _replace(self, picture: Picture) -> None:
        with self._turn():
            self._draw(picture.ground(self._size))
            self._picture = picture

    def _add(self, text: Text) -> None:
        with self._turn():
            self._draw(text.call())
            self._picture.add(text)

    def _draw(self, call: Call) -> None:
        if self._is_closed:
            raise Error("the layer is closed")
        if not (self._bus and self._object):
            return warn_once(AWAY)
        daemon, path = self._object
        # The news of either follows.
        with contextlib.suppress(Away, OSError):
            self._bus.call(daemon, CANVAS, "Batch", "a(sav)", [call], path=path)

    def _attach(self) -> None:
        self._object = None
        if self._bus is None:
            self._bus = Connection(self._is_session)
            self._bus.follow(self._bus_name)
        bus = self._bus
        # A call to its unique name cannot reach the next daemon, where the same path may be someone else's.
        daemon = bus.owner_of(self._bus_name)
        path = bus.call(daemon, DISPLAY, "CreateLayer", "a{sv}", {**self._options, "key": ("s", "layer")})
        _, (_, _, width, height) = bus.call(daemon, PROPERTIES, "Get", "ss", LAYER, "Region", path=path)
        self._size = (width, height)
        bus.call(daemon, DISPLAY, "TakeButtons", "as", self._buttons)
        try:
            calls = [self._picture.ground(self._size), *self._picture.texts()]
            bus.call(daemon, CANVAS, "Batch", "a(sav)", calls, path=path)
        except Error as error:
            # Such as for a font that is gone. The program's next drawing may well do.
            warn_once(f"the layer's picture cannot be drawn again: {error}")
        self._object = (daemon, path)

    def _hang_up(self) -> None:
        if self._bus:
            self._bus.close()
        self._bus = self._object = None

    def _try_to_attach(self) -> None:
        try:
            self._attach()
        except Away:
            pass
        except OSError:
            self._hang_up()
        except Error as error:
            warn_once(f"the layer is not back yet: {error}")

    def _hear(self, signal: Signal) -> None:
        if signal.is_new_owner():
            self._presses.release_all()
            self._try_to_attach()
        # Anyone on the bus can address a signal to this program.
        elif self._object is None or signal.sender != self._object[0]:
            pass
        elif signal.member == "InputTime":
            self._pressed_at = signal.body[0] / 1e6
        elif signal.member == "Input":
            press = Press(*signal.body)
            self._presses.put(press, self._pressed_at if press.pressed else time.monotonic())
        elif signal.member == "PropertiesChanged" and {"Width", "Height"} & set(signal.body[1]):
            self._try_to_attach()

    def _catch_up(self) -> None:
        try:
            while self._bus and (signal := self._bus.next_signal(timeout=0)):
                self._hear(signal)
        except OSError:
            self._presses.release_all()
            self._hang_up()

    def _follow(self) -> None:
        while True:
            with self._lock:
                if self._is_closed:
                    return
                if self._object is None:
                    self._try_to_attach()
                self._catch_up()
                sockets = [self._bus.fileno()] if self._bus else []
                is_attached = self._object is not None
            # With poll, since select fails on a socket that is closed meanwhile, or that has a high number.
            waiting = select.poll()
            for socket in sockets:
                waiting.register(socket, select.POLLIN)
            waiting.poll(None if is_attached else 1000 * RETRY_PAUSE)
