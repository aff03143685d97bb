"""Calls Mirror.Echo through GDBus with each value on the command line, and prints what became of it."""
import sys
from gi.repository import Gio, GLib

address, name, order, *values = sys.argv[1:]
flags = Gio.DBusConnectionFlags.AUTHENTICATION_CLIENT | Gio.DBusConnectionFlags.MESSAGE_BUS_CONNECTION
bus = Gio.DBusConnection.new_for_address_sync(address, flags, None, None)

for text in values:
    body = GLib.Variant.parse(None, f"(<{text}>,)", None, None)
    call = Gio.DBusMessage.new_method_call(name, "/recorder", "com.example.Mirror", "Echo")
    call.set_byte_order(getattr(Gio.DBusMessageByteOrder, order))
    call.set_body(body)
    reply, _ = bus.send_message_with_reply_sync(call, Gio.DBusSendMessageFlags.NONE, -1, None)
    print(reply.get_error_name() or ("same" if reply.get_body().equal(body) else reply.get_body()))
