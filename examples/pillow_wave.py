#!/usr/bin/python3
"""Draws with Pillow into the shared buffer: pillow_wave.py [RUNTIME_DIR]."""

import fcntl
import json
import math
import sys
from pathlib import Path

from PIL import Image, ImageDraw

RAW_MODES = {"mono": ("1", "1"), "gray8": ("L", "L"), "xrgb8888": ("RGB", "BGRX")}


def main(directory: Path) -> None:
    layout = json.loads((directory / "fb0.json").read_text())
    if layout["format"] not in RAW_MODES:
        sys.exit(f"Pillow cannot write {layout['format']}; choose another framebuffer.format")
    width, height = layout["width"], layout["height"]

    image = Image.new("1", (width, height))
    draw = ImageDraw.Draw(image)
    draw.rectangle((0, 0, width - 1, height - 1), outline=255)
    draw.line([(x, height / 2 + height / 4 * math.sin(x / 8)) for x in range(width)], fill=255)
    draw.text((3, 1), "Pillow", fill=255)

    mode, raw_mode = RAW_MODES[layout["format"]]
    with (directory / "fb0").open("r+b") as buffer:
        fcntl.flock(buffer, fcntl.LOCK_EX)  # until the file closes, nothing half done is shown
        buffer.write(image.convert(mode).tobytes("raw", raw_mode))


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "/run/lcmd"))
