"""The bridge's log, which no sender can fill or forge."""

from __future__ import annotations

import logging
import math
import time

log = logging.getLogger(__package__)

# In seconds. After such a pause, another fault of the same kind is likely to be someone's next try.
_NEXT_TRY = 5
# After this one, even the same fault is news.
_FORGOTTEN = 600
_MAX_QUOTED_LETTERS = 40


def quoted(text: str) -> str:
    """Short, and with its control characters escaped."""
    return repr(text if len(text) <= _MAX_QUOTED_LETTERS else text[:_MAX_QUOTED_LETTERS] + "…")


class Dropped(Exception):
    """Why a message is not carried out. There are few causes, and any number of details."""

    def __init__(self, cause: str, detail: str) -> None:
        self.cause, self.detail = cause, detail


class DropLog:
    """Logs the first of a run of messages that are dropped for one cause."""

    def __init__(self) -> None:
        # For each topic and cause, when it last happened and its detail.
        self._last: dict[tuple[str, str], tuple[float, str]] = {}

    def note(self, topic: str, why: Dropped) -> None:
        last_time, last_detail = self._last.get((topic, why.cause), (-math.inf, ""))
        pause = time.monotonic() - last_time
        if pause > (_FORGOTTEN if why.detail == last_detail else _NEXT_TRY):
            log.warning(
                f"dropped a message on {topic}, and will not log more like it: {why.cause}: {why.detail}"
            )
        self._last[topic, why.cause] = (time.monotonic(), why.detail)


class LinkLog:
    """Logs what becomes of a connection, and not each try that ends as the last one did."""

    def __init__(self) -> None:
        self._last = ""

    def up(self, text: str) -> None:
        self._last = ""
        log.info(text)

    def down(self, text: str) -> None:
        if text != self._last:
            self._last = text
            log.warning(f"{text}; trying again until it works")
