<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE node PUBLIC "-//freedesktop//DTD D-BUS Object Introspection 1.0//EN"
  "http://www.freedesktop.org/standards/dbus/1.0/introspect.dtd">
<node>
  <!--
    Drawing, on /org/lcmd1/display0 and on every layer. The display's own canvas is the shared buffer.

    x counts right and y down from the canvas's top left corner. Any coordinate is allowed, and what falls
    outside is clipped. One client's calls take effect in the order they were sent. A call that fails
    changes nothing. An unknown option is an error. An integer may have any integer type, options may be
    left out or given as a{ss}, and a fraction may be an integer.
    docs/dbus.md lists the errors and limits.
  -->
  <interface name="org.lcmd1.Canvas">
    <!-- Turns every dot off. -->
    <method name="Clear"/>

    <!--
      Draws text in the font "normal" with its top left corner at x, y, replacing what was under it. A
      newline starts a new line. docs/text.md says where each character comes from.
    -->
    <method name="DrawText">
      <arg name="x" type="i" direction="in"/>
      <arg name="y" type="i" direction="in"/>
      <arg name="text" type="s" direction="in"/>
    </method>

    <!--
      Replaces a box with text. A width or height of 0 is the text's own. In a box that is smaller than the
      text, its blank rows and columns are given up before any of its dots.
        font      s  one of the Fonts property; default "normal"
        align     s  "left" (default), "center" or "right"
        valign    s  "top" (default), "middle" or "bottom"
        wrap      b  break lines at the box's width; default true
        ellipsis  b  draw whole characters only, and three dots where the box or the canvas cuts any off
        invert    b  dots on behind the text and off in it
    -->
    <method name="DrawTextBox">
      <arg name="x" type="i" direction="in"/>
      <arg name="y" type="i" direction="in"/>
      <arg name="width" type="u" direction="in"/>
      <arg name="height" type="u" direction="in"/>
      <arg name="text" type="s" direction="in"/>
      <arg name="options" type="a{sv}" direction="in"/>
    </method>

    <!--
      The size that a text would take, with all of its dots.
        font   s  as for DrawTextBox
        width  u  wrap at this width; default 0, no wrapping
    -->
    <method name="MeasureText">
      <arg name="text" type="s" direction="in"/>
      <arg name="options" type="a{sv}" direction="in"/>
      <arg name="width" type="u" direction="out"/>
      <arg name="height" type="u" direction="out"/>
    </method>

    <!-- Turns one dot on or off. -->
    <method name="DrawDot">
      <arg name="x" type="i" direction="in"/>
      <arg name="y" type="i" direction="in"/>
      <arg name="on" type="b" direction="in"/>
    </method>

    <!-- A line, with both its ends. -->
    <method name="DrawLine">
      <arg name="x1" type="i" direction="in"/>
      <arg name="y1" type="i" direction="in"/>
      <arg name="x2" type="i" direction="in"/>
      <arg name="y2" type="i" direction="in"/>
    </method>

    <!-- A rectangle. An outline leaves its inside as it was. -->
    <method name="DrawRect">
      <arg name="x" type="i" direction="in"/>
      <arg name="y" type="i" direction="in"/>
      <arg name="width" type="u" direction="in"/>
      <arg name="height" type="u" direction="in"/>
      <arg name="filled" type="b" direction="in"/>
    </method>

    <!-- A circle around x, y. -->
    <method name="DrawCircle">
      <arg name="x" type="i" direction="in"/>
      <arg name="y" type="i" direction="in"/>
      <arg name="radius" type="u" direction="in"/>
      <arg name="filled" type="b" direction="in"/>
    </method>

    <!--
      Replaces a box with a framed bar, filled by a fraction that is clamped to 0 to 1. It fills from the
      left, or from the bottom if it is taller than wide.
    -->
    <method name="DrawBar">
      <arg name="x" type="i" direction="in"/>
      <arg name="y" type="i" direction="in"/>
      <arg name="width" type="u" direction="in"/>
      <arg name="height" type="u" direction="in"/>
      <arg name="fraction" type="d" direction="in"/>
    </method>

    <!-- Turns a box's dots off. -->
    <method name="ClearRegion">
      <arg name="x" type="i" direction="in"/>
      <arg name="y" type="i" direction="in"/>
      <arg name="width" type="u" direction="in"/>
      <arg name="height" type="u" direction="in"/>
    </method>

    <!-- Swaps on and off in a box. -->
    <method name="InvertRegion">
      <arg name="x" type="i" direction="in"/>
      <arg name="y" type="i" direction="in"/>
      <arg name="width" type="u" direction="in"/>
      <arg name="height" type="u" direction="in"/>
    </method>

    <!-- Moves a box's content right by dx and down by dy inside it. What it leaves is blank. -->
    <method name="ScrollRegion">
      <arg name="x" type="i" direction="in"/>
      <arg name="y" type="i" direction="in"/>
      <arg name="width" type="u" direction="in"/>
      <arg name="height" type="u" direction="in"/>
      <arg name="dx" type="i" direction="in"/>
      <arg name="dy" type="i" direction="in"/>
    </method>

    <!--
      Replaces a box with a raster: row-major, leftmost dot in the top bit, 1 = on, each row padded to a
      whole byte.
    -->
    <method name="DrawBitmap">
      <arg name="x" type="i" direction="in"/>
      <arg name="y" type="i" direction="in"/>
      <arg name="width" type="u" direction="in"/>
      <arg name="height" type="u" direction="in"/>
      <arg name="bits" type="ay" direction="in"/>
    </method>

    <!--
      Replaces a box with the content of a PNG, JPEG, BMP, GIF (first frame) or PBM file. A box of 0 by 0
      is the image's own size. Dark pixels become dots, or bright ones where the config says the glass is
      negative. Transparent pixels are blank, and each part of an icon is drawn by its shape or with an outline.
      "contain" gives each block of a QR code or of two-coloured pixel art a whole number of dots.
        fit        s  "contain" (default), "cover", "stretch", or "none" for a pixel to a dot
        dither     s  "diffusion" (default), "ordered" or "threshold"
        threshold  u  no dithering: a dot is on from this much ink, 1 to 255
        invert     b  swap light and dark
    -->
    <method name="DrawImage">
      <arg name="x" type="i" direction="in"/>
      <arg name="y" type="i" direction="in"/>
      <arg name="width" type="u" direction="in"/>
      <arg name="height" type="u" direction="in"/>
      <arg name="image" type="ay" direction="in"/>
      <arg name="options" type="a{sv}" direction="in"/>
    </method>

    <!--
      Starts a line of text moving through a box: to the left, or for Hebrew and Arabic to the right. A width
      of 0 reaches the canvas's edge. It runs, with or without its caller, until anything is drawn into its
      box or a dot there is set in the shared buffer. It lies over the buffer, whose box it blanks.
      It rests while it is covered or the display sleeps.
        font    s  as for DrawTextBox
        speed   u  dots a second, 1 to 1000; default 15
        motion  s  "smooth" is dot by dot. "steps" is a boxful at a time, broken between words, each held for 1.5 times
                   ResponseTime and a quarter of the time in which it would move through. "auto", the default, is in
                   steps while the glass is too slow for the speed
        invert  b  as for DrawTextBox
        resume  b  go on from where a marquee in the same box has come to, as for a changed value
    -->
    <method name="StartMarquee">
      <arg name="x" type="i" direction="in"/>
      <arg name="y" type="i" direction="in"/>
      <arg name="width" type="u" direction="in"/>
      <arg name="text" type="s" direction="in"/>
      <arg name="options" type="a{sv}" direction="in"/>
    </method>

    <!--
      Makes several calls as one frame: all of them, or none. Each is the name of a method above, other
      than MeasureText and StartMarquee, and its arguments as variants.
    -->
    <method name="Batch">
      <arg name="calls" type="a(sav)" direction="in"/>
    </method>
  </interface>
</node>
