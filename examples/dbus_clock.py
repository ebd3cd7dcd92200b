#!/usr/bin/python3
"""A clock on a layer of its own, drawn over D-Bus. It needs python3-dbus, and goes when it is stopped."""

import time

import dbus

bus = dbus.SystemBus()
display = dbus.Interface(bus.get_object("org.lcmd1", "/org/lcmd1/display0"), "org.lcmd1.Display")
layer = dbus.Interface(bus.get_object("org.lcmd1", display.CreateLayer({"height": 24})), "org.lcmd1.Canvas")
width = display.Get("org.lcmd1.Display", "Width", dbus_interface=dbus.PROPERTIES_IFACE)

while True:
    layer.DrawTextBox(0, 0, width, 24, time.strftime("%H:%M:%S"), {"font": "huge", "align": "center"})
    time.sleep(1 - time.time() % 1)
