"""The panel's notifications, light and contrast, and its state as it is published."""

from __future__ import annotations

import collections
import math

from .._messages import Error
from ._commands import MAX_NOTIFICATIONS, Contrast, Light, Notification
from ._discovery import has_contrast
from ._panel import Panel

# In percent, for a light that has never been seen on. It is an OLED's usual brightness.
_FIRST_BRIGHTNESS = 50


class Controls:
    def __init__(self, panel: Panel) -> None:
        self._panel = panel
        # The numbers of the notifications without an id that have not ended.
        self._shown: collections.deque[int] = collections.deque(maxlen=MAX_NOTIFICATIONS)
        # The last level above 0, which lcmd does not keep.
        self._brightness: int | None = None

    def notify(self, notification: Notification) -> None:
        if notification.text:
            is_timed = math.isfinite(notification.seconds)
            options: dict[str, tuple[str, object]] = {
                "text": ("s", notification.text),
                "id": ("s", notification.id),
                "urgent": ("b", notification.urgent),
                "timeout": ("u", math.ceil(1000 * notification.seconds) if is_timed else 0),
            }
            number = self._panel.call("ShowNotification", "a{sv}", options)
            if not notification.id:
                self._shown.append(number)
        elif notification.id:
            self._panel.call("DismissNotification", "s", notification.id)

    def take_ending(self, number: int) -> bool:
        """Whether that notification was one of the bridge's that have no id."""
        is_own = number in self._shown
        if is_own:
            self._shown.remove(number)
        return is_own

    def set_light(self, light: Light) -> None:
        percent = (self._brightness or _FIRST_BRIGHTNESS) if light.percent is None else light.percent
        self._panel.set("Backlight", "u", percent)
        if percent > 0:
            self._panel.call("Wake")

    def set_contrast(self, contrast: Contrast) -> None:
        if not has_contrast(self._panel.properties):
            raise Error("lcmd cannot set this panel's contrast")
        self._panel.set("Contrast", "d", contrast.volts)

    def recall(self, brightness: object) -> None:
        if self._brightness is None and type(brightness) is int and 0 < brightness <= 100:
            self._brightness = brightness

    def follow_light(self) -> None:
        self._brightness = self._panel.properties.get("Backlight") or self._brightness

    def state(self) -> dict[str, object]:
        """With only the keys that this panel has."""
        properties = self._panel.properties
        state: dict[str, object] = {"power": properties["PowerState"], "problem": properties["Degraded"]}
        if properties["BacklightControl"] != "none":
            # A light with no levels shows dimming by going off.
            dark = ("sleep",) if properties["BacklightControl"] == "level" else ("sleep", "dim")
            is_lit = properties["Backlight"] > 0 and properties["PowerState"] not in dark
            state["light"] = "ON" if is_lit else "OFF"
        if properties["BacklightControl"] == "level":
            state["brightness"] = self._brightness or _FIRST_BRIGHTNESS
        if has_contrast(properties):
            state["contrast"] = round(properties["Contrast"], 3)
        if properties["TemperatureSource"] != "none":
            state["temperature"] = (
                round(properties["Temperature"], 1) if properties["HasTemperature"] else None
            )
        return state
