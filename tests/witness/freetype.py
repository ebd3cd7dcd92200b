"""usage: freetype.py FILE SIZE INDEX TEXT

Prints FreeType's monochrome rendering of each character: its advance, and its dots from the pen.
"""

import json
import sys

from PIL import Image, ImageDraw, ImageFont

PEN = (64, 96)

path, size, index, text = sys.argv[1:]
font = ImageFont.truetype(path, int(size), int(index), layout_engine=ImageFont.Layout.BASIC)
glyphs = []
for character in text:
    image = Image.new("1", (192, 160))
    ImageDraw.Draw(image).text(PEN, character, 1, font, anchor="ls")
    left, top, right, bottom = image.getbbox() or (0, 0, 0, 0)
    dots = [(x, y) for x in range(left, right) for y in range(top, bottom) if image.getpixel((x, y))]
    glyphs.append([round(font.getlength(character, mode="1")), [(x - PEN[0], y - PEN[1]) for x, y in dots]])
print(json.dumps(glyphs))
