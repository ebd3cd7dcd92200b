"""The bridge between a display and an MQTT broker, which `python3 -m lcmd.mqtt` runs. See docs/home-assistant.md."""
