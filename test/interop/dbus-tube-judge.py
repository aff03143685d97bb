"""Reads D-Bus messages in hex, one a line, and prints those that libdbus or GDBus refuses."""

import ctypes
import sys

from gi.repository import Gio, GLib

libdbus = ctypes.CDLL("libdbus-1.so.3")
libdbus.dbus_message_demarshal.restype = ctypes.c_void_p

for line in sys.stdin:
    message = bytes.fromhex(line)
    if not libdbus.dbus_message_demarshal(message, len(message), None):
        print("libdbus", message)
    try:
        Gio.DBusMessage.new_from_blob(message, Gio.DBusCapabilityFlags.NONE)
    except GLib.Error as error:
        print("GDBus", error.message, message)
