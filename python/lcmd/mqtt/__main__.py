"""The bridge's command line."""

from __future__ import annotations

import argparse
import logging
import os
import signal
import sys
from pathlib import Path

from .._messages import Error
from .._panels import bus_name

# EX_CONFIG, on which systemd does not start the unit again.
_CANNOT_RUN = 78


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        "python3 -m lcmd.mqtt", description="Offers lcmd's display over MQTT, as a device in Home Assistant."
    )
    parser.add_argument(
        "file",
        nargs="?",
        type=Path,
        metavar="FILE",
        help="default: /etc/lcmd/mqtt.toml, or /etc/lcmd/displays/NAME.mqtt.toml",
    )
    parser.add_argument(
        "--display", metavar="NAME", default=os.environ.get("LCMD_DISPLAY", ""), help="one of several panels"
    )
    parser.add_argument(
        "--session",
        action="store_true",
        default=os.environ.get("LCMD_BUS") == "session",
        help="use the session bus, as for `lcmd demo`",
    )
    return parser.parse_args()


def main() -> int:
    arguments = _arguments()
    for level in (logging.INFO, logging.WARNING, logging.ERROR):
        logging.addLevelName(level, logging.getLevelName(level).lower())
    logging.basicConfig(format="%(levelname)s: %(message)s", level=logging.INFO)
    log = logging.getLogger(__package__)
    try:
        from . import _config
        from ._bridge import Bridge
    except ModuleNotFoundError as error:
        log.error(f"{error}. The bridge needs Python 3.11 and paho: `sudo apt install python3-paho-mqtt`")
        return _CANNOT_RUN

    panel = arguments.display
    default_file = Path("/etc/lcmd", f"displays/{panel}.mqtt.toml" if panel else "mqtt.toml")
    try:
        name = bus_name(panel)
        config = _config.read(arguments.file or default_file, panel)
    except Error as error:
        log.error(error)
        return _CANNOT_RUN
    # With no goodbye to the broker, so that it publishes the will: `offline`.
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda _number, _frame: sys.exit(0))
    Bridge(config, arguments.session, name).run()


if __name__ == "__main__":
    sys.exit(main())
