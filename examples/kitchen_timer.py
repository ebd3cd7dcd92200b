#!/usr/bin/env python3
"""A kitchen timer for a knob. Turn it to set the minutes, and press it to start or stop. `escape` ends it."""

import math
import time

import lcmd


def draw(layer: lcmd.Layer, seconds: int, is_running: bool) -> None:
    clock_height = layer.height - 8
    clock = f"{seconds // 60}:{seconds % 60:02}"
    font = "digits" if clock_height >= 32 else "huge"
    layer.text(0, 0, clock, font=font, height=clock_height, align="center", valign="middle")
    hint = "Press to stop" if is_running else "Turn, then press"
    layer.text(0, clock_height, hint, font="small", align="center")


def main() -> None:
    display = lcmd.Display()
    minutes = 5
    ends_at: float | None = None
    with display.layer(buttons=["up", "down", "enter", "escape"]) as layer:
        while True:
            left = 60.0 * minutes if ends_at is None else ends_at - time.monotonic()
            if left <= 0:
                display.notify("Time is up", seconds=None, id="kitchen-timer", urgent=True)
                ends_at = None
                continue
            draw(layer, math.ceil(left), ends_at is not None)

            # A timer that runs is drawn again at its next whole second.
            press = layer.wait(timeout=None if ends_at is None else left % 1)
            if press is None or not press.pressed:
                continue
            if press.name == "escape":
                return
            if press.name == "enter":
                ends_at = time.monotonic() + left if ends_at is None else None
            elif ends_at is None:
                # Clockwise is "down" on a knob, and should mean more.
                is_more = (press.name == "down") == press.knob
                minutes = min(max(minutes + (1 if is_more else -1), 1), 99)


if __name__ == "__main__":
    main()
