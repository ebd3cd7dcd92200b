"""usage: pillow.py FILE SIZE INDEX TEXT

Prints FreeType's monochrome rendering of a text: each character's advance, and all dots from the pen's start.
"""

import json
import sys

from PIL import Image, ImageDraw, ImageFont

PEN = (16, 64)

path, size, index, text = sys.argv[1:]
font = ImageFont.truetype(path, int(size), int(index), layout_engine=ImageFont.Layout.BASIC)
advances = [round(font.getlength(character, mode="1")) for character in text]
image = Image.new("1", (sum(advances) + 2 * PEN[0], 96))
ImageDraw.Draw(image).text(PEN, text, 1, font, anchor="ls")
dots = [divmod(place, image.width) for place, is_on in enumerate(image.getdata()) if is_on]
print(json.dumps([advances, [(x - PEN[0], y - PEN[1]) for y, x in dots]]))
