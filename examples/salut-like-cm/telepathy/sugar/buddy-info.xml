<?xml version="1.0"?>
<node xmlns:tp="http://telepathy.freedesktop.org/wiki/DbusSpec#extensions-v0">
  <interface name="org.laptop.Telepathy.BuddyInfo">
    <tp:docstring>What Sugar shows of each user: their key, their colors and the activities that they are in.</tp:docstring>

    <method name="SetProperties">
      <tp:docstring>Changes the user's key, color or jid. It works before the connection is up.</tp:docstring>
      <arg name="Properties" type="a{sv}" direction="in"/>
    </method>
    <method name="GetProperties">
      <tp:docstring>Gives whichever of key, color, jid, ip4-address and ip6-address a contact has.</tp:docstring>
      <arg name="Contact" type="u" direction="in"/>
      <arg name="Properties" type="a{sv}" direction="out"/>
    </method>
    <signal name="PropertiesChanged">
      <tp:docstring>Gives all of a contact's properties, after a change to any.</tp:docstring>
      <arg name="Contact" type="u"/>
      <arg name="Properties" type="a{sv}"/>
    </signal>

    <method name="AddActivity">
      <tp:docstring>Puts the user in an activity, whose room they have asked to enter. A new one is private.</tp:docstring>
      <arg name="ID" type="s" direction="in"/>
      <arg name="Room" type="u" direction="in"/>
    </method>
    <method name="SetActivities">
      <tp:docstring>Replaces the user's activities.</tp:docstring>
      <arg name="Activities" type="a(su)" direction="in"/>
    </method>
    <method name="GetActivities">
      <tp:docstring>Gives the identifier and room of each activity that a contact is known to be in.</tp:docstring>
      <arg name="Contact" type="u" direction="in"/>
      <arg name="Activities" type="a(su)" direction="out"/>
    </method>
    <signal name="ActivitiesChanged">
      <tp:docstring>Gives all of a contact's activities, after one has come or gone.</tp:docstring>
      <arg name="Contact" type="u"/>
      <arg name="Activities" type="a(su)"/>
    </signal>

    <method name="SetCurrentActivity">
      <tp:docstring>Says which activity is on the user's screen. An empty identifier and room 0 stand for none.</tp:docstring>
      <arg name="ID" type="s" direction="in"/>
      <arg name="Room" type="u" direction="in"/>
    </method>
    <method name="GetCurrentActivity">
      <tp:docstring>Gives the activity on a contact's screen.</tp:docstring>
      <arg name="Contact" type="u" direction="in"/>
      <arg name="ID" type="s" direction="out"/>
      <arg name="Room" type="u" direction="out"/>
    </method>
    <signal name="CurrentActivityChanged">
      <tp:docstring>A contact has turned to another activity, or to none.</tp:docstring>
      <arg name="Contact" type="u"/>
      <arg name="ID" type="s"/>
      <arg name="Room" type="u"/>
    </signal>
  </interface>
</node>
