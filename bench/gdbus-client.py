"""The GDBus client of the CPU comparisons: gdbus-client.py WORK SIZE BUS_NAME PATH PEER

It prints "ready", "done" and "checked", and waits for a line of input between them. The daemon's CPU time is read at the
first two, so preparing and checking do not count. Each work is a generator that yields at those two points.
"""
import sys
from gi.repository import Gio, GLib

TP = "org.freedesktop.Telepathy"
CONNECTION, CHANNEL = f"{TP}.Connection", f"{TP}.Channel"
MESSAGES, GROUP = f"{CHANNEL}.Interface.Messages", f"{CHANNEL}.Interface.Group"
ALIASING = f"{CONNECTION}.Interface.Aliasing"
PROPERTIES = "org.freedesktop.DBus.Properties"
CONTACT, ROOM, CONNECTED = 1, 2, 0
PATIENCE = 120_000

work, size, name, connection, peer = sys.argv[1:]
size = int(size)
bus = Gio.bus_get_sync(Gio.BusType.SESSION)


def call(path, interface, member, signature, *args):
    return bus.call_sync(name, path, interface, member, GLib.Variant(signature, args), None, 0, PATIENCE, None)


def get(path, interface, member):
    return call(path, PROPERTIES, "Get", "(ss)", interface, member).unpack()[0]


def hear(path, interface, member):
    """Returns a list that grows with each emission."""
    heard = []
    bus.signal_subscribe(name, interface, member, path, None, 0, lambda *signal: heard.append(signal[5]))
    return heard


def run_until(finished):
    while not finished():
        GLib.MainContext.default().iteration(True)


def open_channel(handle_type, target):
    request = {
        f"{CHANNEL}.ChannelType": GLib.Variant("s", f"{CHANNEL}.Type.Text"),
        f"{CHANNEL}.TargetHandleType": GLib.Variant("u", handle_type),
        f"{CHANNEL}.TargetID": GLib.Variant("s", target),
    }
    return call(connection, f"{CONNECTION}.Interface.Requests", "EnsureChannel", "(a{sv})", request).unpack()[1]


def numbered(prefix):
    return [f"{prefix}{index}" for index in range(size)]


def messages():
    chat = open_channel(CONTACT, peer)
    received = hear(chat, MESSAGES, "MessageReceived")
    assert get(chat, MESSAGES, "PendingMessages") == []
    yield
    run_until(lambda: len(received) == size)
    yield
    pending = call(chat, f"{CHANNEL}.Type.Text", "ListPendingMessages", "(b)", False).unpack()[0]
    assert [message[-1] for message in pending] == numbered("An ordinary line of chat, which is number ")


def attributes():
    ids = numbered("user")
    (handles,) = call(connection, CONNECTION, "RequestHandles", "(uas)", CONTACT, ids).unpack()
    yield
    question = (f"{CONNECTION}.Interface.Contacts", "GetContactAttributes", "(auasb)", handles, [ALIASING], False)
    answers = [call(connection, *question) for _ in range(10)]
    yield
    assert all(answer.equal(answers[0]) for answer in answers)
    (contacts,) = answers[0].unpack()
    for key in (f"{CONNECTION}/contact-id", f"{ALIASING}/alias"):
        assert [contacts[handle][key] for handle in handles] == ids


def properties():
    results = []
    which = GLib.Variant("(ss)", (CONNECTION, "Status"))
    yield
    for _ in range(size):
        bus.call(name, connection, PROPERTIES, "Get", which, None, 0, PATIENCE, None, lambda _, got: results.append(got))
    run_until(lambda: len(results) == size)
    yield
    assert all(bus.call_finish(result).unpack() == (CONNECTED,) for result in results)


def join():
    changes = hear(None, GROUP, "MembersChanged")
    yield
    room = open_channel(ROOM, f"#{size}")
    read = lambda: call(room, PROPERTIES, "GetAll", "(s)", GROUP).unpack()[0]
    group = read()
    # Idle answers the request before it has the members.
    if len(group["Members"]) <= size:
        run_until(lambda: any(change.get_child_value(1).n_children() >= size for change in changes))
        group = read()
    yield
    members = [group["MemberIdentifiers"][handle] for handle in group["Members"]]
    assert sorted(members) == sorted(["me", *numbered("user")])


steps = {each.__name__: each for each in (messages, attributes, properties, join)}[work]()
for word in ("ready", "done"):
    next(steps)
    print(word, flush=True)
    sys.stdin.readline()
next(steps, None)
print("checked")
