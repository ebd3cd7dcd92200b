"""The bridge's one loop: messages become calls of lcmd, and lcmd's signals become messages."""

from __future__ import annotations

import contextlib
import json
import math
import time
import zlib
from typing import NoReturn

from .._bus import Away, Signal
from .._messages import Error
from . import _discovery
from ._broker import Broker, Message
from ._commands import PARSERS, Command, Contrast, Image, Light, Notification, Text
from ._config import Config
from ._controls import Controls
from ._inbox import Inbox, Waiting
from ._log import DropLog, Dropped, log
from ._panel import Panel, Stalled
from ._screen import Screen

# These say what is to be on the screen, so a retained one still holds. The others ask for something once.
_LASTING = ("image", "text")
# In seconds. Home Assistant records each picture, and a clock's changes all the time.
_SCREENSHOT_GAP = 5


def _json(value: object) -> bytes:
    return json.dumps(value, ensure_ascii=False).encode()


class Bridge:
    def __init__(self, config: Config, is_session: bool, bus_name: str) -> None:
        self._config = config
        # What earlier runs have left on the broker.
        own = [self._topic("state"), self._topic("screen")]
        own.append(f"{config.discovery_prefix}/+/{_discovery.node_id(config.topic)}/+/config")
        news = [self._topic(name) for name in PARSERS if name not in _LASTING]
        news.append(f"{config.discovery_prefix}/status")
        self._broker = Broker(config, [*own, *map(self._topic, _LASTING)], news)
        self._panel = Panel(is_session, bus_name)
        self._screen = Screen(self._panel)
        self._controls = Controls(self._panel)
        self._drops = DropLog()
        self._inbox = Inbox(self._drop)
        # For each lasting topic, the checksum of the message that the broker retains.
        self._retained_commands: dict[str, int] = {}
        self._is_text_retained_in_buffer = False
        self._screenshot, self._screenshot_due = b"", 0.0

    def _topic(self, name: str) -> str:
        return f"{self._config.topic}/{name}"

    def run(self) -> NoReturn:
        while True:
            # Presses that come while this waits for the network are read below, and so are never sent late.
            self._broker.connect_if_due()
            self._panel.check_if_due()
            with contextlib.suppress(Away):
                self._work_panel()
            for signal in self._panel.signals():
                self._hear_signal(signal)
            self._controls.follow_light()
            self._publish()
            self._broker.wait(self._panel.sockets(), self._due())
            for message in self._broker.exchange():
                self._hear_message(message)

    def _wants_screenshots(self) -> bool:
        return self._config.publish_screen and self._broker.is_connected()

    def _due(self) -> float:
        times = [self._broker.due(), self._panel.due]
        if self._panel.is_there():
            times.append(0 if self._screen.is_lost() else self._inbox.due())
            times.append(self._screenshot_due if self._wants_screenshots() else math.inf)
        return min(times)

    def _hear_message(self, message: Message) -> None:
        parent, _, name = message.topic.rpartition("/")
        if parent == self._config.topic and name in PARSERS:
            self._hear_command(name, message)
        elif name == "status":
            # Home Assistant has started, or is back on the broker.
            if message.payload == b"online":
                self._broker.greet_listener()
        elif message.is_replay:
            self._broker.note_retained(message.topic)
            if name == "state":
                self._recall(message.payload)

    def _hear_command(self, name: str, message: Message) -> None:
        checksum = zlib.crc32(message.payload)
        # It comes again at each connection, where it would cover what has come since.
        if message.is_replay and self._retained_commands.get(name) == checksum:
            return
        # An empty message is how a retained one is deleted, and only a picture can be empty.
        if not message.payload and name not in _LASTING:
            return
        if message.is_retained:
            self._retained_commands[name] = checksum
        try:
            command = PARSERS[name](message.payload)
        except Dropped as why:
            return self._drops.note(message.topic, why)
        self._inbox.put(message.topic, command)
        if isinstance(command, Text) and message.is_retained:
            self._is_text_retained_in_buffer = bool(message.payload) and not command.layer
        # The broker does not say which of two is newer, so an old text would cover this image at the next start.
        is_new_image = name == "image" and message.payload and message.is_retained and not message.is_replay
        if is_new_image and self._is_text_retained_in_buffer:
            self._is_text_retained_in_buffer = False
            self._broker.clear(self._topic("text"))

    def _recall(self, old_state: bytes) -> None:
        """Takes what lcmd does not keep from the state that the bridge's last run has published."""
        with contextlib.suppress(ValueError, AttributeError, RecursionError):
            state = json.loads(old_state)
            self._controls.recall(state.get("brightness"))
            self._screen.recall(state.get("text"))

    def _drop(self, waiting: Waiting, why: Dropped) -> None:
        self._drops.note(waiting.topic, why)
        if isinstance(waiting.command, Notification) and waiting.command.id:
            ending = {"id": waiting.command.id, "event_type": "dropped"}
            self._broker.announce(self._topic("notification"), _json(ending))

    def _hear_signal(self, signal: Signal) -> None:
        if signal.member == "Button":
            name, is_pressed = signal.body
            if is_pressed:
                self._broker.announce(self._topic("button"), _json({"button": name, "event_type": "press"}))
        elif signal.member == "NotificationEnded":
            number, id, reason = signal.body
            # One with an id may be from the bridge's last run.
            if id or self._controls.take_ending(number):
                self._broker.deliver(self._topic("notification"), _json({"id": id, "event_type": reason}))

    def _carry_out(self, command: Command) -> None:
        if isinstance(command, Text | Image):
            self._screen.draw(command)
        elif isinstance(command, Notification):
            self._controls.notify(command)
        elif isinstance(command, Light):
            self._controls.set_light(command)
        elif isinstance(command, Contrast):
            self._controls.set_contrast(command)

    def _work_panel(self) -> None:
        if not self._panel.is_there():
            return
        if self._screen.is_lost():
            try:
                self._screen.restore()
            except Error as error:
                log.warning(f"the picture cannot be drawn again: {error}")
        if waiting := self._inbox.take():
            try:
                self._carry_out(waiting.command)
            except Error as error:
                self._drop(waiting, Dropped("lcmd refuses it", str(error)))
            except Away as away:
                self._inbox.put_back(waiting, may_be_done=isinstance(away, Stalled))
                raise
        if self._wants_screenshots() and time.monotonic() >= self._screenshot_due:
            self._screenshot_due = time.monotonic() + _SCREENSHOT_GAP
            # lcmd refuses only while it is too busy.
            with contextlib.suppress(Error):
                self._screenshot = self._panel.call("Screenshot")

    def _publish(self) -> None:
        retained: dict[str, bytes] = {}
        # Until lcmd has been seen, what an earlier run has published is the best that is known.
        is_known = bool(self._panel.properties)
        if is_known:
            retained |= _discovery.messages(self._config, self._panel.properties)
            retained[self._topic("state")] = _json({"text": self._screen.text(), **self._controls.state()})
        if self._screenshot:
            retained[self._topic("screen")] = self._screenshot
        retained[self._topic("availability")] = b"online" if self._panel.is_there() else b"offline"
        self._broker.publish(retained, is_all=is_known)
