<?xml version="1.0"?>
<node xmlns:tp="http://telepathy.freedesktop.org/wiki/DbusSpec#extensions-v0">
  <interface name="org.telepathy_ts.Connection.Interface.Keys1">
    <tp:docstring>The keys that contacts have come with, and which of them the user has verified. Contacts are named by identifier, since most of those who are remembered are absent.</tp:docstring>

    <tp:struct name="Known_Key" array-name="Known_Key_List">
      <tp:docstring>What is known of one contact.</tp:docstring>
      <tp:member name="Identifier" type="s"/>
      <tp:member name="Fingerprint" type="s">
        <tp:docstring>Of the key that they last came with. Empty if they came with none.</tp:docstring>
      </tp:member>
      <tp:member name="Safety_Code" type="s">
        <tp:docstring>Of that key and ours. The contact sees the same code unless someone is in between. Empty if there is no key.</tp:docstring>
      </tp:member>
      <tp:member name="Verified" type="b">
        <tp:docstring>The user has verified that key.</tp:docstring>
      </tp:member>
      <tp:member name="Blocked" type="b">
        <tp:docstring>The user verified another, so nothing is sent to the contact or accepted from them.</tp:docstring>
      </tp:member>
    </tp:struct>

    <property name="OwnFingerprint" type="s" access="read">
      <tp:docstring>Of the account's own key. Empty until the connection is up.</tp:docstring>
    </property>

    <method name="ListKeys">
      <tp:docstring>Gives everyone who has had a key and is still remembered.</tp:docstring>
      <arg name="Keys" type="a(sssbb)" tp:type="Known_Key[]" direction="out"/>
    </method>
    <method name="GetKey">
      <tp:docstring>Gives one of them. Anyone else is DoesNotExist.</tp:docstring>
      <arg name="Identifier" type="s" direction="in"/>
      <arg name="Key" type="(sssbb)" tp:type="Known_Key" direction="out"/>
    </method>
    <method name="VerifyKey">
      <tp:docstring>Accepts only the contact's present key from now on. Compared is the safety code or the fingerprint that the user checked, with or without spaces. If it is not that of the present key, the error is Cert.FingerprintMismatch.</tp:docstring>
      <arg name="Identifier" type="s" direction="in"/>
      <arg name="Compared" type="s" direction="in"/>
    </method>
    <method name="ForgetKey">
      <tp:docstring>Forgets the contact's key and its verification, so that whatever they come with next is trusted as a first key is.</tp:docstring>
      <arg name="Identifier" type="s" direction="in"/>
    </method>
    <signal name="KeyChanged">
      <tp:docstring>This connection has changed what GetKey gives for the contact.</tp:docstring>
      <arg name="Identifier" type="s"/>
    </signal>
  </interface>
</node>
