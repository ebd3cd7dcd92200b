"""The bridge's one loop: messages become calls of lcmd, and lcmd's signals become messages."""

from __future__ import annotations

import contextlib
import json
import math
import time
import zlib
from typing import NoReturn

from paho.mqtt.subscribeoptions import SubscribeOptions

from .._bus import Away, Signal
from .._messages import Error
from . import _discovery
from ._broker import Broker
from ._commands import PARSERS, Command, Contrast, Image, Light, Notification, Text
from ._config import Config
from ._controls import Controls
from ._inbox import Inbox
from ._log import DropLog, Dropped, log
from ._panel import Panel
from ._screen import Screen

# These say what is to be on the screen, so a retained one still holds. The others ask for something once.
_LASTING = ("image", "text")
# In seconds. Home Assistant records each picture, and a clock's changes all the time.
_SCREENSHOT_GAP = 5


def _subscriptions(config: Config) -> dict[str, SubscribeOptions]:
    only_news = SubscribeOptions(qos=1, retainHandling=SubscribeOptions.RETAIN_DO_NOT_SEND)
    lasting = SubscribeOptions(qos=1, retainAsPublished=True)
    from_earlier_runs = SubscribeOptions(noLocal=True)
    topics = {f"{config.topic}/{name}": lasting if name in _LASTING else only_news for name in PARSERS}
    topics |= {f"{config.topic}/{name}": from_earlier_runs for name in ("state", "screen")}
    if prefix := config.discovery_prefix:
        topics[f"{prefix}/+/{_discovery.node_id(config.topic)}/+/config"] = from_earlier_runs
        topics[f"{prefix}/status"] = only_news
    return topics


def _json(value: object) -> bytes:
    return json.dumps(value, ensure_ascii=False).encode()


class Bridge:
    def __init__(self, config: Config, is_session: bool, bus_name: str) -> None:
        self._config = config
        self._broker = Broker(config, _subscriptions(config))
        self._panel = Panel(is_session, bus_name)
        self._screen = Screen(self._panel)
        self._controls = Controls(self._panel)
        self._drops = DropLog()
        self._inbox = Inbox(self._drops)
        # For each lasting topic, the checksum of the message that the broker retains.
        self._retained_commands: dict[str, int] = {}
        # The topics on which something has come over this connection.
        self._heard_on: set[str] = set()
        self._screenshot, self._screenshot_due = b"", 0.0

    def _topic(self, name: str) -> str:
        return f"{self._config.topic}/{name}"

    def run(self) -> NoReturn:
        while True:
            # Presses that come while this waits for the network are read below, and so are never sent late.
            self._broker.connect_if_due()
            self._panel.attach_if_due()
            with contextlib.suppress(Away):
                self._work_panel()
            for signal in self._panel.signals():
                self._hear_signal(signal)
            self._controls.follow_light()
            self._publish()
            self._broker.wait(self._panel.sockets(), self._due())
            if not self._broker.is_connected():
                self._heard_on.clear()
            for message in self._broker.exchange():
                self._hear_message(message.topic, bytes(message.payload), bool(message.retain))

    def _wants_screenshots(self) -> bool:
        return self._config.publish_screen and self._broker.is_connected()

    def _due(self) -> float:
        times = [self._broker.due(), self._panel.due()]
        if self._panel.is_there():
            times.append(0 if self._screen.is_lost() else self._inbox.due())
            times.append(self._screenshot_due if self._wants_screenshots() else math.inf)
        return min(times)

    def _is_replay(self, topic: str, payload: bytes, is_retained: bool) -> bool:
        """The broker sends a retained message again at each connection, where it would cover what has come since."""
        is_first = topic not in self._heard_on
        self._heard_on.add(topic)
        if not is_retained:
            return False
        is_known = self._retained_commands.get(topic) == zlib.crc32(payload)
        self._retained_commands[topic] = zlib.crc32(payload)
        return is_first and is_known and bool(payload)

    def _hear_message(self, topic: str, payload: bytes, is_retained: bool) -> None:
        parent, _, name = topic.rpartition("/")
        if parent == self._config.topic and name in PARSERS:
            # An empty message is how a retained one is deleted, and only a picture can be empty.
            if (payload or name in _LASTING) and not self._is_replay(topic, payload, is_retained):
                try:
                    self._inbox.put(topic, PARSERS[name](payload))
                except Dropped as why:
                    self._drops.note(topic, why)
        elif name == "status":
            # Home Assistant has started, and the owner may have deleted the device there.
            if payload == b"online":
                self._broker.forget_retained()
        elif is_retained:
            self._broker.note_retained(topic)
            if name == "state":
                self._controls.recall(payload)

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
                self._drops.note(waiting.topic, Dropped("lcmd refuses it", str(error)))
            except Away:
                self._inbox.put_back(waiting)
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
