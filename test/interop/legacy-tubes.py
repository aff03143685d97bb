"""An activity that shares through the deprecated Tubes channel, with dbus-python and in the order that Sugar's do.

Usage: legacy-tubes.py CONNECTION_BUS_NAME share|join. It prints what it hears from the other side.
"""

import socket
import sys
import threading

import dbus
from dbus.connection import Connection
from dbus.lowlevel import SignalMessage
from dbus.mainloop.glib import DBusGMainLoop
from gi.repository import GLib

PREFIX = "org.freedesktop.Telepathy"
SERVICE = "org.example.Story"
CONTACT, ROOM = 1, 2
DBUS, STREAM = 0, 1
LOCAL_PENDING = 0
IPV4, LOCALHOST = 2, 0

DBusGMainLoop(set_as_default=True)
bus = dbus.SessionBus()
name, role = sys.argv[1:]


def interface(path, suffix):
    return dbus.Interface(bus.get_object(name, path), f"{PREFIX}.{suffix}")


connection = interface("/" + name.replace(".", "/"), "Connection")
room = connection.RequestHandles(ROOM, ["story"])[0]
group = interface(connection.RequestChannel(f"{PREFIX}.Channel.Type.Text", ROOM, room, True), "Channel.Interface.Group")
tubes = interface(connection.RequestChannel(f"{PREFIX}.Channel.Type.Tubes", ROOM, room, True), "Channel.Type.Tubes")
me = group.GetSelfHandle()
seen = {}


def report(what, handle):
    print(what, connection.InspectHandles(CONTACT, [handle])[0], flush=True)


def say(tube, text):
    message = SignalMessage("/story", SERVICE, "Said")
    message.append(text)
    tube.send_message(message)


def use_dbus_tube(number, state):
    if state == LOCAL_PENDING:
        tubes.AcceptDBusTube(number)
    tube = Connection(tubes.GetDBusTubeAddress(number))

    def heard(text, sender):
        handle = next(handle for handle, bus_name in tubes.GetDBusNames(number) if bus_name == sender)
        if handle != me:
            report(f"{text} from", handle)
            if text == "hello":
                say(tube, "welcome")

    tube.add_signal_receiver(heard, "Said", sender_keyword="sender")
    if role == "join":
        say(tube, "hello")
    return tube


def download(number):
    host, port = tubes.AcceptStreamTube(number, IPV4, LOCALHOST, 0)
    with socket.create_connection((str(host), int(port))) as stream:
        print("downloaded", stream.makefile().read(), flush=True)


def new_tube(number, initiator, kind, service, parameters, state):
    if number in seen:
        return
    seen[number] = use_dbus_tube(number, state) if kind == DBUS else None
    if kind == STREAM and state == LOCAL_PENDING:
        download(number)


def serve(listener):
    with listener.accept()[0] as stream:
        stream.sendall(b"the book")


def share():
    tubes.OfferDBusTube(SERVICE, {})
    listener = socket.create_server(("127.0.0.1", 0))
    threading.Thread(target=serve, args=(listener,), daemon=True).start()
    tubes.OfferStreamTube("book", {}, IPV4, ("127.0.0.1", dbus.UInt16(listener.getsockname()[1])), LOCALHOST, 0)
    print("shared", flush=True)


tubes.connect_to_signal("NewTube", new_tube)
tubes.connect_to_signal("StreamTubeNewConnection", lambda _, handle: report("connection from", handle))
tubes.connect_to_signal("DBusNamesChanged", lambda _, added, removed: [report("gone:", handle) for handle in removed])
if role == "share":
    share()
for each in tubes.ListTubes():
    new_tube(*each)
GLib.MainLoop().run()
