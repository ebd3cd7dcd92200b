"""The bridge's connection to the broker, which comes back whenever the broker does."""

from __future__ import annotations

import collections
import math
import select
import ssl
import time
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from paho.mqtt import client as paho
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.subscribeoptions import SubscribeOptions

from ._commands import MAX_IMAGE_BYTES, MAX_NOTIFICATIONS
from ._config import Config
from ._discovery import node_id
from ._log import LinkLog, log

# In seconds. The broker says `offline` for a Pi that has been silent for half as long again.
_KEEP_ALIVE = 30
_FIRST_PAUSE, _LONGEST_PAUSE = 0.5, 8
# A connection that ends sooner has not really worked, so the pauses go on growing.
_STEADY_TIME = 20
# So many of those in a row are no chance. The log then says so, in place of each.
_MANY_BRIEF = 3
# The broker withholds a larger message, which paho would hold in memory several times over. MQTT 3 has no such limit.
_MAX_PACKET_BYTES = 4 * MAX_IMAGE_BYTES
# After a restart of the broker its other clients come back too: Home Assistant within 10 s, and Node-RED within 15 s.
_LISTENERS_TIME = 20
# So that a flood does not keep the bridge from lcmd.
_READS_A_TURN = 200
# Reason codes of MQTT 5.
_FIRST_REFUSAL, _UNSUPPORTED_VERSION = 0x80, 0x84


class Message(NamedTuple):
    topic: str
    payload: bytes
    # The broker keeps it.
    is_retained: bool
    # It was sent before this connection.
    is_replay: bool


@dataclass
class _Delivery:
    topic: str
    payload: bytes
    # paho's, over the present connection.
    number: int | None = None


class Broker:
    def __init__(self, config: Config, with_replay: list[str], without_replay: list[str]) -> None:
        """It subscribes to both lists of topics. The broker replays the retained messages of the first."""
        self._config, self._with_replay, self._without_replay = config, with_replay, without_replay
        # The lists of topics whose subscription the broker has not confirmed, by paho's numbers.
        self._subscribing: dict[int | None, list[str]] = {}
        self._name = f"the broker at {config.host} port {config.port}"
        self._log = LinkLog()
        # A new one for each connection, so that nothing is left of the last.
        self._client: paho.Client | None = None
        self._connected_at: float | None = None
        self._refusal: str | None = None
        self._pause, self._retry_at = _FIRST_PAUSE, 0.0
        self._brief_connections = 0
        self._received: list[Message] = []
        self._unconfirmed: collections.deque[_Delivery] = collections.deque(maxlen=MAX_NOTIFICATIONS)
        self._deliver_at = 0.0
        # What the broker retains, as far as this connection knows. An empty payload stands for an unknown one.
        self._retained: dict[str, bytes] = {}

    def is_connected(self) -> bool:
        return self._connected_at is not None

    def due(self) -> float:
        if not self._client:
            return self._retry_at
        now = time.monotonic()
        return min(now + _KEEP_ALIVE / 3, self._deliver_at if self._deliver_at > now else math.inf)

    def _new_client(self) -> paho.Client:
        config = self._config
        # Debian 12's paho has only the callbacks that later ones call deprecated.
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
            # With the same id, the will of a connection that has died cannot follow the next one's `online`.
            client = paho.Client(client_id=node_id(config.topic), protocol=paho.MQTTv5)
        client.will_set(f"{config.topic}/availability", "offline", qos=1, retain=True)
        if config.username:
            client.username_pw_set(config.username, config.password)
        if config.tls:
            client.tls_set_context(config.tls)
        client.on_connect = self._on_connect
        client.on_subscribe = self._on_subscribe
        client.on_publish = self._on_publish
        client.on_message = self._on_message
        # With this set, paho writes only when it is told to, so only `exchange` meets the socket's errors.
        client.on_socket_register_write = lambda _client, _data, _socket: None
        return client

    def connect_if_due(self) -> None:
        if self._client or time.monotonic() < self._retry_at:
            return
        client = self._new_client()
        limits = Properties(PacketTypes.CONNECT)  # type: ignore[no-untyped-call]
        limits.MaximumPacketSize = _MAX_PACKET_BYTES
        try:
            # A clean start, or the broker would deliver old notifications.
            client.connect(
                self._config.host, self._config.port, _KEEP_ALIVE, clean_start=True, properties=limits
            )
            self._client = client
        except ssl.SSLCertVerificationError as error:
            self._lose(f"the certificate of {self._name} is refused: {error.verify_message.rstrip('.')}")
        except (ssl.SSLError, ConnectionResetError):
            self._lose(self._why_it_ended())
        except OSError as error:
            self._lose(f"cannot connect to {self._name}: {error.strerror or error}")

    def _on_connect(
        self, client: paho.Client, _data: object, _flags: object, reason: Any, _more: object
    ) -> None:
        if reason == 0:
            self._connected_at, self._retained = time.monotonic(), {}
            if self._brief_connections < _MANY_BRIEF:
                self._log.up(f"connected to {self._name}, under the topic {self._config.topic}")
            if self._unconfirmed:
                self._deliver_at = time.monotonic() + _LISTENERS_TIME
            self._subscribe(client)
        elif reason == _UNSUPPORTED_VERSION:
            self._refusal = f"{self._name} does not speak MQTT 5, which the bridge needs"
        else:
            self._refusal = f"{self._name} says: {reason}. Check username and password_file"

    def _subscribe(self, client: paho.Client) -> None:
        """The replays come before the second is confirmed."""
        replaying = SubscribeOptions(qos=1, noLocal=True, retainAsPublished=True)
        live = SubscribeOptions(qos=1, retainHandling=SubscribeOptions.RETAIN_DO_NOT_SEND)
        self._subscribing = {
            client.subscribe([(topic, options) for topic in topics])[1]: topics
            for topics, options in [(self._with_replay, replaying), (self._without_replay, live)]
        }

    def _on_subscribe(self, _client: object, _data: object, number: int, reasons: Any, _more: object) -> None:
        for topic, reason in zip(self._subscribing.pop(number, []), reasons):
            if reason.value >= _FIRST_REFUSAL:
                log.warning(f"{self._name} does not let this user read {topic}: {reason}")

    def _on_message(self, _client: object, _data: object, message: paho.MQTTMessage) -> None:
        is_retained = bool(message.retain)
        is_replay = is_retained and bool(self._subscribing)
        self._received.append(Message(message.topic, bytes(message.payload), is_retained, is_replay))

    def _on_publish(self, _client: object, _data: object, number: int) -> None:
        for delivery in [delivery for delivery in self._unconfirmed if delivery.number == number]:
            self._unconfirmed.remove(delivery)

    def _why_it_ended(self) -> str:
        if self._refusal:
            return self._refusal
        if not self.is_connected():
            speech = "TLS" if self._config.tls else "MQTT 5 without TLS"
            return f"{self._name} does not take the connection. Is that its port for {speech}?"
        if self._brief_connections >= _MANY_BRIEF:
            return f"{self._name} keeps hanging up. Has another display the topic {self._config.topic} too?"
        return f"lost {self._name}"

    def _lose(self, why: str) -> None:
        self._log.down(why)
        if self._client and (link := self._client.socket()):
            link.close()
        self._client = self._connected_at = self._refusal = None
        for delivery in self._unconfirmed:
            delivery.number = None
        self._retry_at = time.monotonic() + self._pause
        self._pause = min(2 * self._pause, _LONGEST_PAUSE)

    def wait(self, other_sockets: list[int], until: float) -> None:
        """For the broker, for one of the other sockets, or for that time of the monotonic clock."""
        link = self._client.socket() if self._client else None
        links = [link.fileno()] if link else []
        writers = links if self._client and self._client.want_write() else []
        timeout = 0 if self._has_input() else max(until - time.monotonic(), 0)
        select.select([*other_sockets, *links], writers, [], timeout)

    def _has_input(self) -> bool:
        link = self._client.socket() if self._client else None
        # TLS may hold what it has already read from the socket.
        is_decrypted = isinstance(link, ssl.SSLSocket) and link.pending() > 0
        return is_decrypted or bool(link and select.select([link], [], [], 0)[0])

    def exchange(self) -> Iterator[Message]:
        """Reads and writes what it can without waiting."""
        for _ in range(_READS_A_TURN):
            if not self._client:
                return
            try:
                self._client.loop_read()
                self._client.loop_write()
                self._client.loop_misc()
                has_ended = self._client.socket() is None
            # paho lets some of the socket's errors through, and its parser's if the server speaks something else.
            except Exception:  # noqa: BLE001
                has_ended = True
            while self._received:
                yield self._received.pop(0)
            if has_ended:
                self._brief_connections += self.is_connected()
                return self._lose(self._why_it_ended())
            if self._connected_at and time.monotonic() - self._connected_at > _STEADY_TIME:
                if self._brief_connections >= _MANY_BRIEF:
                    self._log.up(f"the connection to {self._name} holds")
                self._pause, self._brief_connections = _FIRST_PAUSE, 0
            if not self._has_input():
                return

    def announce(self, topic: str, payload: bytes) -> None:
        """It is of no use later, so without a broker it is dropped."""
        if self._client and self.is_connected():
            self._client.publish(topic, payload)

    def clear(self, topic: str) -> None:
        """Deletes its retained message."""
        if self._client:
            self._client.publish(topic, b"", retain=True)

    def deliver(self, topic: str, payload: bytes) -> None:
        """It goes with the next `publish`, and is kept until a broker has confirmed it."""
        self._unconfirmed.append(_Delivery(topic, payload))

    def publish(self, retained: dict[str, bytes], is_all: bool) -> None:
        """Sends those of the retained messages that have changed. With `is_all`, it clears the others."""
        if not (self._client and self.is_connected()):
            return
        gone = [topic for topic in self._retained if is_all and topic not in retained]
        for topic in gone:
            self.clear(topic)
            del self._retained[topic]
        for topic, payload in retained.items():
            if payload != self._retained.get(topic):
                self._client.publish(topic, payload, retain=True)
                self._retained[topic] = payload
        for delivery in self._unconfirmed:
            if delivery.number is None and time.monotonic() >= self._deliver_at:
                delivery.number = self._client.publish(delivery.topic, delivery.payload, qos=1).mid

    def note_retained(self, topic: str) -> None:
        """For a message from an earlier run, which may have to be cleared."""
        self._retained.setdefault(topic, b"")

    def greet_listener(self) -> None:
        """The next `publish` sends all retained messages again, and the deliveries that have waited."""
        self._retained = dict.fromkeys(self._retained, b"")
        self._deliver_at = 0.0
