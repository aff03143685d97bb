"""Offers or accepts a stream tube with TpStreamTubeChannel, and prints what comes through one connection."""

import ctypes
import json
import sys

from telepathy_glib import Gio, GLib, Tp, call, daemon, prepare, run_until

role, connection_path, path = sys.argv[1:]
connection = prepare(Tp.AutomaticClientFactory.new(daemon).ensure_connection(connection_path, {}))


def tube_at(path):
    """Python cannot make dbus-glib's form of SupportedSocketTypes, so the library converts the properties itself."""
    arguments = GLib.Variant("(ss)", (Tp.IFACE_CONNECTION_INTERFACE_REQUESTS, "Channels"))
    target = (connection.get_bus_name(), connection_path, "org.freedesktop.DBus.Properties")
    reply = Gio.bus_get_sync(Gio.BusType.SESSION).call_sync(*target, "Get", arguments, None, 0, -1)
    properties = reply.get_child_value(0).get_variant().get_child_value(0).get_child_value(1)

    library, pointer = ctypes.CDLL("libtelepathy-glib.so.0"), ctypes.c_void_p
    library.g_variant_parse.restype = library.g_value_get_boxed.restype = pointer
    variant = library.g_variant_parse(None, properties.print_(True).encode(), None, None, None)
    value = ctypes.create_string_buffer(24)
    library.dbus_g_value_parse_g_variant(pointer(variant), value)
    factory = connection.get_factory()
    # A GObject's hash is its address. The factory keeps the proxy, and gives the same one to Python.
    owners = (pointer(hash(factory)), pointer(hash(connection)))
    library.tp_simple_client_factory_ensure_channel(*owners, path.encode(), pointer(library.g_value_get_boxed(value)), None)
    return prepare(factory.ensure_channel(connection, path, {}))


tube = tube_at(path)
if role == "offer":
    callers = []
    tube.connect("incoming", lambda _, caller: callers.append(caller))
    call(tube, "offer", {})
    link = run_until(lambda: callers)[0]
else:
    link = call(tube, "accept")

ends = []
link.connect("closed", lambda _, error: ends.append(error))
socket = link.get_socket_connection()
socket.get_output_stream().write_all(b"ping", None)
heard = socket.get_input_stream().read_bytes(4, None).get_data().decode()
socket.close(None)
run_until(lambda: ends)
contact = link.get_contact()
print(json.dumps({"service": tube.get_service(), "contact": contact and contact.get_identifier(), "heard": heard}))
