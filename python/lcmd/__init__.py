"""Text, Pillow images, notifications, layers and buttons on the display that lcmd owns.

`lcmd.luma` has a luma device, `lcmd.adafruit` has a class with the methods of `adafruit_ssd1306`, and
`python3 -m lcmd SCRIPT` runs a script that was written for either.
"""

from ._presses import Button, Press
from .display import Display, Error
from .layer import Layer

__all__ = ["Button", "Display", "Error", "Layer", "Press"]
