"""What Home Assistant is told of the panel. Pure.

Each entity has a message of its own, so that one which the panel loses is removed by clearing its topic.
"""

from __future__ import annotations

import json
import re
import zlib
from typing import Any

from ._config import Config

Entity = dict[str, Any]

# The values of VopControl with which lcmd sets the contrast, and not a knob.
_CONTRAST_CONTROLS = ("volume", "chip", "output")
# A text that starts with a brace stays a text. An empty one clears the retained message.
_AS_JSON = "{{ {'text': value} | tojson if value }}"


def node_id(topic: str) -> str:
    """Home Assistant takes few characters here, so the checksum keeps lcmd/客厅 apart from lcmd/卧室."""
    return f"{re.sub('[^A-Za-z0-9]+', '_', topic)}_{zlib.crc32(topic.encode()):08x}"


def has_contrast(properties: dict[str, Any]) -> bool:
    return properties["VopControl"] in _CONTRAST_CONTROLS


def _from_state(expression: str) -> Entity:
    return {"state_topic": "~/state", "value_template": f"{{{{ {expression} }}}}"}


def _light(properties: dict[str, Any]) -> Entity:
    switch = {
        "name": "Light" if properties["Glass"] == "oled" else "Backlight",
        "command_topic": "~/light",
        "state_topic": "~/state",
        "state_value_template": "{{ value_json.light }}",
    }
    dimmer = {
        "brightness_command_topic": "~/light",
        "brightness_state_topic": "~/state",
        "brightness_value_template": "{{ value_json.brightness }}",
        "brightness_scale": 100,
    }
    return switch | dimmer if properties["BacklightControl"] == "level" else switch


def _contrast(properties: dict[str, Any]) -> Entity:
    lowest, highest = properties["VopWindow"]
    widest_trim = round(highest - lowest, 3)
    return {
        "name": "Contrast",
        "command_topic": "~/contrast",
        **_from_state("value_json.contrast"),
        "min": -widest_trim,
        "max": widest_trim,
        "step": 0.01,
        "mode": "slider",
        "unit_of_measurement": "V",
        "entity_category": "config",
        "icon": "mdi:contrast-circle",
    }


def _button(name: str) -> Entity:
    return {
        "name": f"Button {name}",
        "state_topic": "~/button",
        "value_template": f"{{{{ value if value_json.button == '{name}' }}}}",
        "event_types": ["press"],
        "device_class": "button",
    }


def _entities(config: Config, properties: dict[str, Any]) -> dict[tuple[str, str], Entity]:
    """By their platforms and keys."""
    entities: dict[tuple[str, str], Entity] = {}
    entities["notify", "notify"] = {"name": None, "command_topic": "~/notify", "command_template": _AS_JSON}
    entities["event", "notification"] = {
        "name": "Notification",
        "state_topic": "~/notification",
        "event_types": ["acknowledged", "timeout", "dismissed", "replaced", "dropped"],
    }
    entities["text", "text"] = {
        "name": "Text",
        "command_topic": "~/text",
        "command_template": _AS_JSON,
        # So that it is back after the Pi's next boot.
        "retain": True,
        # No state in Home Assistant may be longer.
        **_from_state("value_json.text[:255]"),
    }
    entities["binary_sensor", "problem"] = {
        "name": "Problem",
        **_from_state("'ON' if value_json.problem else 'OFF'"),
        "json_attributes_topic": "~/state",
        "json_attributes_template": "{{ {'reason': value_json.problem} | tojson }}",
        "device_class": "problem",
        "entity_category": "diagnostic",
    }
    if properties["BacklightControl"] != "none":
        entities["light", "light"] = _light(properties)
    if has_contrast(properties):
        entities["number", "contrast"] = _contrast(properties)
    if properties["TemperatureSource"] != "none":
        entities["sensor", "temperature"] = {
            "name": "Temperature",
            **_from_state("value_json.temperature"),
            "device_class": "temperature",
            "state_class": "measurement",
            "unit_of_measurement": "°C",
        }
    for button in properties["Buttons"]:
        entities["event", f"button_{button}"] = _button(button)
    if config.publish_screen:
        entities["image", "screen"] = {
            "name": "Screen",
            "image_topic": "~/screen",
            "content_type": "image/png",
        }
    return entities


def messages(config: Config, properties: dict[str, Any]) -> dict[str, bytes]:
    """By their topics. `properties` are those of org.lcmd1.Display."""
    if not config.discovery:
        return {}
    node = node_id(config.topic)
    model = properties["Module"] + (" (emulated)" if properties["Interface"] == "emulator" else "")
    shared = {
        "availability_topic": "~/availability",
        "device": {"identifiers": [node], "name": config.name, "model": model},
        "origin": {"name": "lcmd"},
    }
    by_topic = {}
    for (platform, key), entity in _entities(config, properties).items():
        whole: Entity = {**entity, **shared, "unique_id": f"{node}_{key}"}
        whole |= {name: config.topic + whole[name][1:] for name in whole if name.endswith("_topic")}
        by_topic[f"{config.discovery_prefix}/{platform}/{node}/{key}/config"] = json.dumps(whole).encode()
    return by_topic
