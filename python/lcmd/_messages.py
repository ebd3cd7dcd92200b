"""What the package has to say."""

from __future__ import annotations

import sys

AWAY = "lcmd has stopped; the picture comes back when it does"
RAW_IS_IGNORED = (
    "some of what the script sends straight to the chip is ignored; `lcmctl run --oled` takes it all"
)

_said: set[str] = set()


class Error(Exception):
    """The display cannot be reached, or has refused."""

    __module__ = "lcmd"


def warn_once(text: str) -> None:
    if text not in _said and sys.stderr is not None:
        _said.add(text)
        print(f"lcmd: warning: {text}", file=sys.stderr)


def not_covered(what: str) -> str:
    return (
        f"`python3 -m lcmd` does not cover {what}. For an I²C OLED, run "
        "`lcmctl run --oled CHIP -- python3 SCRIPT`, where CHIP is ssd1306, ssd1305 or sh1106"
    )
