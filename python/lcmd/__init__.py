"""Show Pillow images on the display that lcmd owns.

`lcmd.luma` has a luma device, `lcmd.adafruit` has a class with the methods of `adafruit_ssd1306`, and
`python3 -m lcmd SCRIPT` runs a script that was written for either.
"""

from .display import Display, Error

__all__ = ["Display", "Error"]
