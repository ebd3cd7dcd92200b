<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE node PUBLIC "-//freedesktop//DTD D-BUS Object Introspection 1.0//EN"
  "http://www.freedesktop.org/standards/dbus/1.0/introspect.dtd">
<node>
  <!--
    A layer from CreateLayer. Its methods fail with org.lcmd1.Error.NotOwner for anyone but its creator,
    and its signals go to its creator alone.
  -->
  <interface name="org.lcmd1.Layer">
    <!-- Moves its top left corner. -->
    <method name="Move">
      <arg name="x" type="i" direction="in"/>
      <arg name="y" type="i" direction="in"/>
    </method>

    <!-- Puts it on top of the layers of this priority. -->
    <method name="Restack">
      <arg name="priority" type="i" direction="in"/>
    </method>

    <!-- Removes it. -->
    <method name="Destroy"/>

    <!-- It was shown, which includes its first frame, or wholly covered. -->
    <signal name="VisibilityChanged">
      <arg name="visible" type="b"/>
    </signal>

    <!-- It is gone: "timeout", "destroyed" or "left". -->
    <signal name="Removed">
      <arg name="reason" type="s"/>
    </signal>

    <!-- x, y, width and height. -->
    <property name="Region" type="(iiuu)" access="read">
      <annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="false"/>
    </property>

    <!-- As given to CreateLayer or Restack. -->
    <property name="Priority" type="i" access="read">
      <annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="false"/>
    </property>

    <!-- Some of it is on the screen and under no opaque layer. -->
    <property name="Visible" type="b" access="read">
      <annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="false"/>
    </property>
  </interface>
</node>
