#!/bin/sh
# Draws with busctl alone: text, shapes, several calls as one frame, and a marquee.
set -eu

canvas() {
    busctl call -- org.lcmd1 /org/lcmd1/display0 org.lcmd1.Canvas "$@"
}

canvas Clear
canvas DrawText iis 4 2 "Hello 你好"
canvas DrawRect iiuub 0 0 128 16 false
canvas Batch 'a(sav)' 2 \
    DrawBar 5 i 0 i 20 u 100 u 10 d 0.4 \
    DrawText 3 i 106 i 19 s "40%"
canvas StartMarquee 'iiusa{sv}' 0 48 0 "This keeps moving after the script has ended." 1 speed u 20
