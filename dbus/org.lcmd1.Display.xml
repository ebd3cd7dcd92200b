<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE node PUBLIC "-//freedesktop//DTD D-BUS Object Introspection 1.0//EN"
  "http://www.freedesktop.org/standards/dbus/1.0/introspect.dtd">
<node>
  <!-- The display as a whole, on /org/lcmd1/display0 of the name org.lcmd1. -->
  <interface name="org.lcmd1.Display">
    <!--
      Returns once all that was drawn or written so far is in the controller. It keeps to max_fps, so it
      can pace an animation. It waits up to 250 ms for a program that holds an flock on the shared buffer,
      and then goes on with the last whole frame. A buffer that is too short is a frame still arriving. It fails with
      org.lcmd1.Error.Hardware while the lines do.

      For the config's screens.stale it counts as a write to the buffer, unless the caller has a layer of its own.
    -->
    <method name="Flush"/>

    <!-- As Flush, but it never counts as a write. It is for a script that runs beside the buffer's program. -->
    <method name="Settle"/>

    <!-- The composed picture as a PNG, upright, with dots that are on in black. -->
    <method name="Screenshot">
      <arg name="png" type="ay" direction="out"/>
    </method>

    <!--
      Makes a blank layer with the interfaces org.lcmd1.Canvas and org.lcmd1.Layer. Only the caller may
      use it, and it goes when the caller leaves the bus, unless it has a name.
        name           s  of up to 64 bytes: see below
        x, y           i  its place on the screen; default 0
        width, height  u  default: to the screen's edge
        priority       i  higher is nearer the top, and among equals the newest is; default 0
        opaque         b  default true, or false with a name; in a transparent layer, dots that are off show what is beneath
        timeout        u  milliseconds until it goes; default 0, never
        yields         b  true: it lies behind the shared buffer while it is overtaken; see org.lcmd1.Layer
        activity       s  what keeps the display from idling, besides its coming into view: "changes" of its picture,
                          the default; "never" anything, as suits a clock; or "always", while it is visible
        hidden         b  true: it keeps its standing but shows nothing. Its first drawing shows it, as the newest
                          of its priority, and starts its timeout
        key            s  of up to 64 bytes: it replaces the caller's layer that has this key
        was_overtaken  b  for a yielding layer that is older than this lcmd, and replaces none. It starts overtaken
                          if this is true, or if the buffer has been drawn on since lcmd started

      A layer that replaces another has that one's place among its equals, and is overtaken if that one was. It shows
      that one's picture until its first drawing, for 2 s at most.

      When lcmd restarts, a layer's object goes, so make the layer again. It then replaces the one from before the
      restart: that with its key, or with no key the caller's lowest of the same priority.

      A layer with a name is anyone's, and stays until it is removed, through restarts too. It is no larger than the
      screen. Its path is /org/lcmd1/display0/named/NAME, where a byte other than a letter or a digit is _ and two
      hex digits. If it is there already, the name alone leaves it as it is. With any other option it is made anew,
      and keeps its picture.
    -->
    <method name="CreateLayer">
      <arg name="options" type="a{sv}" direction="in"/>
      <arg name="layer" type="o" direction="out"/>
    </method>

    <!-- Removes the layer with this name, if there is one. -->
    <method name="RemoveLayer">
      <arg name="name" type="s" direction="in"/>
      <arg name="was_there" type="b" direction="out"/>
    </method>

    <!--
      All that makes the picture, the front one first. Each has its kind, its owner's unique name, its priority,
      its x, y, width and height, and whether it is opaque and visible. The kind is "layer", "notification" or
      "buffer"; or "named" or "screen", which have their name in the owner's place.
    -->
    <method name="ListLayers">
      <arg name="layers" type="a(ssi(iiuu)bb)" direction="out"/>
    </method>

    <!--
      Asks for these buttons, in place of those asked for before, until the caller leaves the bus. A press goes
      as the signal Input to the frontmost client that has asked for it, and the release follows it there. A client
      stands where its frontmost layer does. One with no layer stands just beneath the layers of priority 0.

      A client that has layers is passed over while other layers cover all of them, and while the display sleeps.
      A button that is down when lcmd restarts has no release.
    -->
    <method name="TakeButtons">
      <arg name="names" type="as" direction="in"/>
    </method>

    <!--
      Presses a button, whether or not it is wired, and lets go after up to 65000 milliseconds. It returns then.
      The press does all that a finger's would. It fails with NotSupported unless the config has
      buttons.allow_press, and with LimitExceeded while that button is down.
    -->
    <method name="Press">
      <arg name="name" type="s" direction="in"/>
      <arg name="milliseconds" type="u" direction="in"/>
    </method>

    <!--
      As TakeButtons, but the caller is never passed over for these. It is for a button that does its job whatever
      is on the screen. The two lists are kept apart.
    -->
    <method name="BindButtons">
      <arg name="names" type="as" direction="in"/>
    </method>

    <!--
      Shows text in a framed box at priority 100 for timeout milliseconds, and for the 1.5 times ResponseTime that the
      glass takes to form it. It keeps the display lit meanwhile, and stays when the caller leaves.
      A press ends it sooner, unless a client in front of it takes that press. The press then goes no further,
      unless the timeout is 2000 or less and the notification's own sender would have had the press.
      Text that does not fit is cut off. Of several notifications, only the front one shows.
    -->
    <method name="Notify">
      <arg name="text" type="s" direction="in"/>
      <arg name="timeout" type="u" direction="in"/>
    </method>

    <!--
      As Notify, with more. It gives a number that no other notification in this boot has.
        text     s  required. If it does not fit it has pages, which turn by themselves, and with "up" and "down"
        id       s  of up to 64 bytes: it takes the place of the notification with this id, whoever sent that
        timeout  u  milliseconds, or as long as its pages take; default 5000. With 0 it waits for a press
        urgent   b  it is in front of all else, and lights the display whatever put it to sleep

      If two or more are urgent or wait for a press, the front one says how many.
    -->
    <method name="ShowNotification">
      <arg name="options" type="a{sv}" direction="in"/>
      <arg name="number" type="t" direction="out"/>
    </method>

    <!--
      Returns once that notification has ended, with the reason of NotificationEnded. It knows the last 64 endings,
      so a caller that is cut off by a restart of lcmd can ask again.
    -->
    <method name="AwaitNotification">
      <arg name="number" type="t" direction="in"/>
      <arg name="reason" type="s" direction="out"/>
    </method>

    <!-- The front one first. Each has its number, id and text, and whether it is urgent and waits for a press. -->
    <method name="ListNotifications">
      <arg name="notifications" type="a(tssbb)" direction="out"/>
    </method>

    <!-- Ends every notification. -->
    <method name="Dismiss"/>

    <!-- Ends the notification with this id, if there is one. -->
    <method name="DismissNotification">
      <arg name="id" type="s" direction="in"/>
      <arg name="was_there" type="b" direction="out"/>
    </method>

    <!-- Sleeps until Wake or a reboot, whatever is drawn and whoever inhibits. Only an urgent notification interrupts it. -->
    <method name="Sleep"/>

    <!-- Sleeps until a press, a new notification or Wake. -->
    <method name="SleepUntilPress"/>

    <!-- Wakes, and starts the idle times afresh. -->
    <method name="Wake"/>

    <!--
      Keeps the display from dimming or sleeping by itself, until Uninhibit or until the caller leaves the
      bus. The reason goes to the log.
    -->
    <method name="Inhibit">
      <arg name="reason" type="s" direction="in"/>
    </method>

    <!-- Ends the caller's inhibit. -->
    <method name="Uninhibit"/>

    <!--
      Puts this level in place of Backlight's own, until ReleaseBacklight, until the caller leaves the bus, or
      until anyone sets Backlight or holds it. Nothing is saved.
    -->
    <method name="HoldBacklight">
      <arg name="percent" type="u" direction="in"/>
    </method>

    <!-- Ends the caller's hold. -->
    <method name="ReleaseBacklight"/>

    <!--
      Saves Contrast and Backlight now, and not 2 s after their last change. It fails with
      org.lcmd1.Error.NotSaved if they cannot be written, as on a read-only disk. They then hold until a restart.
    -->
    <method name="Save"/>

    <!--
      trims has each trim that has been learnt: its °C and volts. curve has each temperature at which the curve of Vop
      bends or ends: its °C, the volts by the config's curve, and the volts with the trims and inside the window.
    -->
    <method name="GetContrastCurve">
      <arg name="trims" type="a(dd)" direction="out"/>
      <arg name="curve" type="a(ddd)" direction="out"/>
    </method>

    <!-- Drops this module's trims, so that the config's vop.trim applies again. -->
    <method name="ForgetContrast"/>

    <!--
      Gives the glass's temperature where no vop.sensor is configured. It holds until the next call or boot.
      Values outside -55 to 125, and exactly 85, are refused.
    -->
    <method name="SetTemperature">
      <arg name="celsius" type="d" direction="in"/>
    </method>

    <!--
      Sets Vop as near to this as the window and the actuator allow, for a minute from the last call or
      until the caller leaves the bus. A change of module ends it, and nothing is saved.
    -->
    <method name="PreviewVop">
      <arg name="volts" type="d" direction="in"/>
      <arg name="reached" type="d" direction="out"/>
    </method>

    <!--
      Reads status and RAM back, blanking the glass for a moment. Gives for each chip whether it passed,
      and what was found. Fails with org.lcmd1.Error.NotSupported unless wiring.readable is true.
    -->
    <method name="SelfTest">
      <arg name="findings" type="a(bs)" direction="out"/>
    </method>

    <!-- The reason is "acknowledged" for a press, or "timeout", "dismissed" or "replaced". The id may be empty. -->
    <signal name="NotificationEnded">
      <arg name="number" type="t"/>
      <arg name="id" type="s"/>
      <arg name="reason" type="s"/>
    </signal>

    <!--
      A button went down or up: "up", "down", "left", "right", "enter" or "escape". A step of the encoder is
      a press and a release of "up" or "down". A press that wakes the display is not signalled. On the system
      bus only those who may draw receive this. It is for listeners: to act on a press, use TakeButtons.
    -->
    <signal name="Button">
      <arg name="name" type="s"/>
      <arg name="pressed" type="b"/>
    </signal>

    <!--
      As Button, but only to the one client that has the press. knob is true for a step of the encoder, where
      "down" is clockwise.
    -->
    <signal name="Input">
      <arg name="name" type="s"/>
      <arg name="pressed" type="b"/>
      <arg name="knob" type="b"/>
    </signal>

    <!--
      Comes just before the Input of each press, and says when that was, by CLOCK_MONOTONIC. A client that was stalled
      should drop a press that is older than 3 s, and its release. lcmd does the same.
    -->
    <signal name="InputTime">
      <arg name="microseconds" type="t"/>
    </signal>

    <!-- In dots, after rotation. -->
    <property name="Width" type="u" access="read"/>

    <!-- In dots, after rotation. -->
    <property name="Height" type="u" access="read"/>

    <!-- The preset's name. -->
    <property name="Module" type="s" access="read"/>

    <!-- "lcd" or "oled". On an OLED, Backlight is the brightness of the dots. -->
    <property name="Glass" type="s" access="read"/>

    <!-- "6800", "8080", "spi", "i2c" or "emulator". -->
    <property name="Interface" type="s" access="read"/>

    <!-- The shared buffer's path. -->
    <property name="Buffer" type="s" access="read">
      <annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="const"/>
    </property>

    <!--
      The shared buffer began blank, as after a boot or a change of size, and nobody has drawn on it since. Only then
      should a program put its old picture back when lcmd restarts: otherwise that would wipe a newer one.
    -->
    <property name="BufferIsFresh" type="b" access="read"/>

    <!-- It runs on the package's own config, untouched, so nobody has chosen this emulator. -->
    <property name="IsPlaceholder" type="b" access="read"/>

    <!-- The names of the fonts. -->
    <property name="Fonts" type="as" access="read"/>

    <!-- "on", "dim" or "sleep". -->
    <property name="PowerState" type="s" access="read"/>

    <!-- Empty, or in words why the glass shows nothing whatever is drawn. -->
    <property name="WhyDark" type="s" access="read"/>

    <!-- Empty while it sleeps, or in words what keeps it awake. -->
    <property name="WhyAwake" type="s" access="read"/>

    <!-- A change of the picture would end a sleep. It would not at night, after Sleep, or with power.activity = "buttons". -->
    <property name="WakesOnActivity" type="b" access="read"/>

    <!-- How many milliseconds the glass takes to change at this temperature, from 10 to 90 %. It is 0 on an OLED. -->
    <property name="ResponseTime" type="u" access="read"/>

    <!-- Some client has called Inhibit. -->
    <property name="Inhibited" type="b" access="read"/>

    <!-- In °C: the last good value, or 25 while there is none. -->
    <property name="Temperature" type="d" access="read"/>

    <!-- Temperature is a client's, or that of a sensor that still answers. -->
    <property name="HasTemperature" type="b" access="read"/>

    <!-- The configured sensor, "client" after SetTemperature, or "none". -->
    <property name="TemperatureSource" type="s" access="read"/>

    <!--
      The drive voltage calculated for the level that was last written, or 0 before any. Under "manual"
      control it is the one to set, and under "none" it is 0.
    -->
    <property name="Vop" type="d" access="read"/>

    <!-- The curve's voltage at this temperature, before trim and limits. -->
    <property name="NominalVop" type="d" access="read"/>

    <!-- The lowest and highest Vop. -->
    <property name="VopWindow" type="(dd)" access="read"/>

    <!-- The part of that window which the chip or the circuit can give at this temperature. -->
    <property name="VopReach" type="(dd)" access="read"/>

    <!--
        "volume"  the daemon follows a curve with the chip's electronic volume
        "chip"    there is no curve, and the chip alone compensates for temperature
        "output"  the daemon follows a curve with vop.output
        "manual"  the user's knob sets Vop
        "none"    Vop does not apply: an OLED, or an ST7920 with its own knob. The other Vop properties
                  are 0, and Contrast and PreviewVop fail with org.lcmd1.Error.NotSupported
    -->
    <property name="VopControl" type="s" access="read"/>

    <!--
      The user's trim in volts at this temperature, added to the curve. Setting it learns it for this temperature. The
      trims are saved for each module, and apart for the emulator.
    -->
    <property name="Contrast" type="d" access="readwrite"/>

    <!-- In percent while the display is on; an OLED's brightness; otherwise 0 without a backlight. It is saved. -->
    <property name="Backlight" type="u" access="readwrite"/>

    <!-- What Backlight can do: "level"; "switch" on a plain line, where all above 0 is on; or "none". -->
    <property name="BacklightControl" type="s" access="read"/>

    <!-- The buttons that are wired, with "up" and "down" for a knob. With none wired and buttons.allow_press, all six. -->
    <property name="Buttons" type="as" access="read"/>

    <!-- How many layers and notifications there are, without the hidden ones. -->
    <property name="Layers" type="u" access="read"/>

    <!-- The names of the layers that have one, the front one first. -->
    <property name="NamedLayers" type="as" access="read"/>

    <!-- Empty, or in words why service is degraded. -->
    <property name="Degraded" type="s" access="read"/>

    <!--
      How many faults of each kind have begun since lcmd started. The kinds are "module", "buffer", "stale", "config",
      "temperature", "vop", "backlight", "buttons", "mirror" and "saving". One that has had none is left out.
    -->
    <property name="FaultCounts" type="a{st}" access="read"/>

    <!-- The lowest and the highest Temperature since lcmd started. It is empty until there has been one. -->
    <property name="TemperatureRange" type="ad" access="read"/>

    <!-- Milliseconds since lcmd started. -->
    <property name="Uptime" type="t" access="read">
      <annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="false"/>
    </property>

    <!-- Milliseconds since the picture last changed, or since lcmd started. -->
    <property name="FrameAge" type="t" access="read">
      <annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="false"/>
    </property>

    <!-- Milliseconds since the shared buffer last had a write, a change or a Flush. -->
    <property name="BufferAge" type="t" access="read">
      <annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="false"/>
    </property>

    <!-- Changed pictures sent to the module since it was set up. -->
    <property name="Frames" type="t" access="read">
      <annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="false"/>
    </property>

    <!-- Bus writes for frames, Vop and power. -->
    <property name="BusWrites" type="t" access="read">
      <annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="false"/>
    </property>

    <!-- Finished repair passes. -->
    <property name="Repairs" type="t" access="read">
      <annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="false"/>
    </property>

    <!-- Bus writes for repairs, initialisation and self-tests. -->
    <property name="RepairWrites" type="t" access="read">
      <annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="false"/>
    </property>

    <!-- Calls on the bus that failed and were tried again. The picture is right all the same. -->
    <property name="Retries" type="t" access="read">
      <annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="false"/>
    </property>
  </interface>
</node>
