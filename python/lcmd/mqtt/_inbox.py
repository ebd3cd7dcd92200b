"""Commands that wait for their turn, or for lcmd to come back."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from dataclasses import dataclass

from ._commands import Command, Contrast, Image, Notification, Text
from ._log import Dropped

# In seconds. No glass can be read at more than 20 changes a second.
_GAP = 0.05
# An upgrade of lcmd takes less.
_RESTART_TIME = 30
# For each topic: a screenful of small texts, or as many notifications as lcmd holds.
_MAX_WAITING = 32


@dataclass(eq=False)
class Waiting:
    topic: str
    command: Command
    # By the monotonic clock. After that it is no news.
    until: float
    # lcmd has gone once while it was carrying this out.
    was_tried: bool = False

    def lane(self) -> tuple[str, bool]:
        """A flood pushes out only its own kind, and so never an alarm."""
        return self.topic, isinstance(self.command, Notification) and self.command.urgent


def _covers(new: Command, old: Command) -> bool:
    return isinstance(new, Text) and isinstance(old, Text) and (new.layer, new.box) == (old.layer, old.box)


def _patience(command: Command) -> float:
    if isinstance(command, Notification) and command.text:
        return max(command.seconds, _RESTART_TIME)
    # A trim is learnt for the temperature at which it is set.
    return _RESTART_TIME if isinstance(command, Contrast) else math.inf


class Inbox:
    """They keep their order. Of a flood the newest are kept, so the display ends as its sender last asked."""

    def __init__(self, on_drop: Callable[[Waiting, Dropped], None]) -> None:
        self._on_drop = on_drop
        self._waiting: list[Waiting] = []
        self._taken_at = -math.inf

    def put(self, topic: str, command: Command) -> None:
        new = Waiting(topic, command, time.monotonic() + _patience(command))
        # An image is large, and covers the one before.
        limit = 1 if isinstance(command, Image) else _MAX_WAITING
        in_lane = [other for other in self._waiting if other.lane() == new.lane()]
        if len(in_lane) >= limit:
            # So that a box which changes all the time does not push the others out.
            covered = [other for other in in_lane if _covers(command, other.command)]
            loser = (covered or in_lane)[0]
            self._waiting.remove(loser)
            self._on_drop(loser, Dropped("it is one of a flood", "they come faster than lcmd takes them"))
        self._waiting.append(new)

    def put_back(self, waiting: Waiting, may_be_done: bool) -> None:
        """Only once, in case it is what ends lcmd. A notification without an id would show twice if it is done."""
        is_nameless = isinstance(waiting.command, Notification) and not waiting.command.id
        if waiting.was_tried or (may_be_done and is_nameless):
            self._on_drop(
                waiting, Dropped("lcmd has not answered", "it may or may not have been carried out")
            )
        else:
            waiting.was_tried = True
            self._waiting.insert(0, waiting)

    def due(self) -> float:
        return self._taken_at + _GAP if self._waiting else math.inf

    def take(self) -> Waiting | None:
        while time.monotonic() >= self.due():
            waiting = self._waiting.pop(0)
            if time.monotonic() < waiting.until:
                self._taken_at = time.monotonic()
                return waiting
            self._on_drop(waiting, Dropped("it is out of date", "lcmd was away for too long"))
        return None
