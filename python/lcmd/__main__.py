"""usage: python3 -m lcmd [--session] [--display NAME] SCRIPT [ARGUMENT...]

Runs a script that was written for a luma or Adafruit OLED on the display that lcmd owns.
"""

from __future__ import annotations

import os
import runpy
import signal
import sys
import threading
from pathlib import Path

from . import Error, _stubs

# In seconds.
_CLEAN_UP_TIME = 3


def _stop(number: int, _frame: object) -> None:
    """Has a luma device clear the screen at `systemctl stop`. A thread or a bare `except` must not undo the stop."""
    last_resort = threading.Timer(_CLEAN_UP_TIME, os._exit, [128 + number])
    last_resort.daemon = True
    last_resort.start()
    sys.exit(128 + number)


def main(words: list[str]) -> int:
    while words:
        if words[0] == "--session":
            os.environ["LCMD_BUS"], words = "session", words[1:]
        elif words[0].startswith("--display="):
            os.environ["LCMD_DISPLAY"], words = words[0].partition("=")[2], words[1:]
        elif words[0] == "--display":
            os.environ["LCMD_DISPLAY"], words = "".join(words[1:2]), words[2:]
        else:
            break
    if words[:1] in (["-h"], ["--help"]):
        print(__doc__)
        return 0
    if not words or not Path(words[0]).exists():
        print(f"error: there is no file {words[0]!r}" if words else __doc__, file=sys.stderr)
        return 2
    _stubs.install()
    signal.signal(signal.SIGTERM, _stop)
    # As when Python runs the script itself.
    sys.argv = words
    sys.path.insert(0, str(Path(words[0]).resolve().parent))
    try:
        runpy.run_path(words[0], run_name="__main__")
    except Error as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
