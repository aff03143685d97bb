"""What the scripts that drive telepathy-glib's client share."""

import gi

gi.require_version("TelepathyGLib", "0.12")
from gi.repository import Gio, GLib, GObject, TelepathyGLib as Tp

daemon = Tp.DBusDaemon.dup()


def run_until(probe):
    """Runs the main loop until probe() gives a true value, and returns that value."""
    while not (value := probe()):
        GLib.MainContext.default().iteration(True)
    return value


def call(target, method, *args):
    """Calls METHOD_async and returns what METHOD_finish gives."""
    results = []
    getattr(target, f"{method}_async")(*args, lambda _, result: results.append(result))
    return getattr(target, f"{method}_finish")(run_until(lambda: results)[0])


def prepare(proxy, *features):
    call(proxy, "prepare", list(features))
    assert all(map(proxy.is_prepared, features)), "a feature was not prepared"
    return proxy


def channel_at(connection, path):
    """The proxy that a handler would get: made by the factory, from the properties that the channel was announced with."""
    arguments = GLib.Variant("(ss)", (Tp.IFACE_CONNECTION_INTERFACE_REQUESTS, "Channels"))
    target = (connection.get_bus_name(), connection.get_object_path(), "org.freedesktop.DBus.Properties")
    (channels,) = Gio.bus_get_sync(Gio.BusType.SESSION).call_sync(*target, "Get", arguments, None, 0, -1)
    kinds = {str: GObject.TYPE_STRING, bool: GObject.TYPE_BOOLEAN, int: GObject.TYPE_UINT, list: GObject.TYPE_STRV}
    properties = {
        name: GObject.Value(kinds[type(value)], value)
        # Python cannot make the GArray that dbus-glib uses for an array of integers.
        for name, value in dict(channels)[path].items()
        if not isinstance(value, list) or (value and isinstance(value[0], str))
    }
    return connection.get_factory().ensure_channel(connection, path, properties)
