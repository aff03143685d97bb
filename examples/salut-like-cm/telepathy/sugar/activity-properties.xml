<?xml version="1.0"?>
<node xmlns:tp="http://telepathy.freedesktop.org/wiki/DbusSpec#extensions-v0">
  <interface name="org.laptop.Telepathy.ActivityProperties">
    <tp:docstring>What Sugar shows of each activity: its type, name, color and tags, and whether it is private.</tp:docstring>

    <method name="SetProperties">
      <tp:docstring>Changes some properties of an activity that the user is in.</tp:docstring>
      <arg name="Room" type="u" direction="in"/>
      <arg name="Properties" type="a{sv}" direction="in"/>
    </method>
    <method name="GetProperties">
      <tp:docstring>Gives the properties of a room's activity. A room that has none is NotAvailable.</tp:docstring>
      <arg name="Room" type="u" direction="in"/>
      <arg name="Properties" type="a{sv}" direction="out"/>
    </method>
    <signal name="ActivityPropertiesChanged">
      <tp:docstring>Gives all of an activity's properties, when it is new and after a change to any.</tp:docstring>
      <arg name="Room" type="u"/>
      <arg name="Properties" type="a{sv}"/>
    </signal>

    <method name="GetActivity">
      <tp:docstring>Gives an activity's room. One that nobody is known to be in is NotAvailable.</tp:docstring>
      <arg name="ID" type="s" direction="in"/>
      <arg name="Room" type="u" direction="out"/>
    </method>
  </interface>
</node>
