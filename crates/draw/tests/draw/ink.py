"""usage: ink.py SIZE FILE...

Prints a line of JSON for each font that FreeType reads as Unicode: its file, its `size` for lcmd, whether it
is scalable, and the dots of the characters whose ink reaches farthest to each side of the pen.
"""

import json
import sys
import unicodedata

import freetype

MONOCHROME = freetype.FT_LOAD_RENDER | freetype.FT_LOAD_TARGET_MONO
# Latin, Greek and Cyrillic, or all of a font of icons.
MAX_CHARACTERS = 800


def stands_alone(c):
    """Whether it is drawn as it is: no control, space or mark, and not mirrored or joined."""
    is_plain = unicodedata.category(c)[0] in "LNPS" or unicodedata.category(c) == "Co"
    return (
        is_plain and unicodedata.bidirectional(c) not in ("R", "AL") and unicodedata.is_normalized("NFC", c)
    )


def reach(face, c):
    """Left, right, up and down."""
    face.load_char(c, MONOCHROME)
    glyph = face.glyph
    right = glyph.bitmap_left + glyph.bitmap.width - glyph.advance.x // 64
    return -glyph.bitmap_left, right, glyph.bitmap_top, glyph.bitmap.rows - glyph.bitmap_top


def dots(face, c):
    face.load_char(c, MONOCHROME)
    bitmap = face.glyph.bitmap
    rows = bitmap.buffer
    places = ((x, y) for y in range(bitmap.rows) for x in range(bitmap.width))
    return [(x, y) for x, y in places if rows[y * bitmap.pitch + x // 8] & (0x80 >> x % 8)]


for path in sys.argv[2:]:
    face = freetype.Face(path)
    if not any(charmap.encoding == freetype.FT_ENCODING_UNICODE for charmap in face.charmaps):
        continue
    size = int(sys.argv[1]) if face.is_scalable else face.available_sizes[0].y_ppem // 64
    if face.is_scalable:
        face.set_pixel_sizes(0, size)
    else:
        face.select_size(0)
    characters = [chr(code) for code, index in face.get_chars() if index and stands_alone(chr(code))]
    reaches = {c: reach(face, c) for c in characters[:MAX_CHARACTERS]}
    farthest = {max(reaches, key=lambda c, side=side: reaches[c][side]) for side in range(4) if reaches}
    glyphs = [(c, dots(face, c)) for c in sorted(farthest)]
    print(json.dumps([path, size if face.is_sfnt else None, face.is_scalable, glyphs]))
