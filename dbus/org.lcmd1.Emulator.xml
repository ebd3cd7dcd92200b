<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE node PUBLIC "-//freedesktop//DTD D-BUS Object Introspection 1.0//EN"
  "http://www.freedesktop.org/standards/dbus/1.0/introspect.dtd">
<node>
  <!--
    For testing programs without a module. It is on /org/lcmd1/display0 only while the interface is
    "emulator".
  -->
  <interface name="org.lcmd1.Emulator">
    <!--
      What the emulated glass shows, as a binary PBM. Unlike Screenshot, it is decoded from the waveform.
      A frame that is being sent is finished first, so the picture is never half of one.
    -->
    <method name="Glass">
      <arg name="pbm" type="ay" direction="out"/>
    </method>

    <!--
      What the emulator has seen, as a JSON object. "violation_count" and "violations" are the rules that
      were broken, and "writes" and "reads" count bus cycles. Other keys may change between releases.
    -->
    <method name="Report">
      <arg name="json" type="s" direction="out"/>
    </method>

    <!-- Corrupts registers and RAM as electrical noise would. -->
    <method name="Scramble">
      <arg name="seed" type="t" direction="in"/>
    </method>

    <!-- Takes the module's power away for a moment. It comes back reset, with noise in its RAM. -->
    <method name="CutPower"/>

    <!-- Presses or releases a button, as named in the Button signal, whether or not it is configured. -->
    <method name="Press">
      <arg name="name" type="s" direction="in"/>
      <arg name="pressed" type="b" direction="in"/>
    </method>

    <!-- While true, every call on the lines fails with an I/O error. -->
    <method name="BreakLines">
      <arg name="broken" type="b" direction="in"/>
    </method>
  </interface>
</node>
