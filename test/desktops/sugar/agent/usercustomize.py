"""The eyes and hands of a test inside Sugar. Python loads this into the shell and each activity, through PYTHONPATH.

An agent dials the socket that SUGAR_AGENT_SOCKET names, and speaks JSON lines. It sends what its program shows whenever
that changes, and takes [method, *arguments] for what a click or a key would do.
"""

import json
import os
import socket
import sys

LOOK_EVERY_MS = 50


class Shell:
    def view(self):
        if "jarabe.model.invites" not in sys.modules or not sys.modules["jarabe.frame"]._view:
            return None
        from jarabe.model import invites, shell

        mesh, invitations, front = self._mesh(), invites.get_instance(), shell.get_model().get_active_activity()
        return {
            "front": front and front.get_service() and front.get_activity_id(),
            "buddies": {buddy.nick: buddy.color and buddy.color.to_string() for buddy in self._buddies()},
            "activities": [self._describe(icon._model) for icon in mesh._activities.values()],
            "invitations": [{"bundle": each.get_bundle_id(), "title": each.get_activity_title()} for each in invitations],
        }

    def launch(self, bundle_id, activity_id=None):
        from jarabe.journal import misc
        from jarabe.model import bundleregistry

        misc.launch(bundleregistry.get_registry().get_bundle(bundle_id), activity_id=activity_id)

    def invite(self, nick):
        from jarabe.model import neighborhood, shell

        buddy = next(each for each in neighborhood.get_model().get_buddies() if each.nick == nick)
        # The buddy's menu makes this call and blocks. An activity that has just opened may be waiting for the shell.
        service = shell.get_model().get_active_activity().get_service()
        service.InviteContact(buddy.account, buddy.contact_id, reply_handler=lambda: None, error_handler=print)

    def accept(self):
        from gi.repository import GLib
        from jarabe.model import invites

        [invitation] = (each for each in invites.get_instance() if each.get_activity_title())

        # Sugar names the activity as the handler once it is on the bus, which may be before Mission Control has read
        # its interfaces. That is refused, whatever the connection manager, and Sugar does not ask again.
        def ask_again(error=None):
            if error:
                GLib.timeout_add(200, invitation._call_handle_with)

        invitation._handle_with_reply_cb = ask_again
        invitation.join()
        invites.get_instance().remove_invite(invitation)

    def disconnect(self):
        from jarabe.model import neighborhood

        neighborhood.get_model()._link_local_account.disable()

    def _mesh(self):
        from jarabe.desktop import homewindow

        return homewindow.get_instance()._mesh_box

    def _buddies(self):
        """Those who are drawn, by themselves or around an activity."""
        mesh = self._mesh()
        gathered = [each._buddy for icon in mesh._activities.values() for each in icon._icons.values()]
        alone = [icon._buddy for icon in mesh._buddies.values()]
        return [buddy for buddy in alone + gathered if not buddy.is_owner()]

    def _describe(self, activity):
        return {
            "id": activity.activity_id,
            "bundle": activity.bundle.get_bundle_id(),
            "private": bool(activity.private),
            "buddies": sorted(buddy.nick for buddy in activity.current_buddies),
        }


class Activity:
    window = None

    def view(self):
        from gi.repository import Gtk
        from sugar3.activity import activity

        windows = (each for each in Gtk.Window.list_toplevels() if isinstance(each, activity.Activity))
        self.window = self.window or next((each for each in windows if each.get_mapped()), None)
        return self.window and {"id": self.window.get_id(), "shared": self.is_shared(), "lines": self.lines()}

    def share(self):
        self.window.share(private=False)

    def stop(self):
        self.window.close(skip_save=True)


class Chat(Activity):
    def is_shared(self):
        return bool(self.window.text_channel)

    def lines(self):
        """Each line of the log is a time, a nickname, colours, whether it is a notice, and the text."""
        rows = (line.split("\t") for line in self.window.chatbox.get_log().splitlines())
        return [row[4] if row[3] == "1" else f"{row[1]}: {row[4]}" for row in rows if len(row) == 5]

    def enter(self, text):
        self.window._entry.set_text(text)
        self.window._entry.activate()


class Calculate(Activity):
    def is_shared(self):
        return self.window._dbus_object is not None

    def lines(self):
        return [f"{each.owner}: {each.equation} = {each.result}" for each in self.window.old_eqs]

    def enter(self, text):
        self.window.text_entry.set_text(text)
        self.window.process()


def serve(name, agent):
    from gi.repository import GLib

    link = socket.socket(socket.AF_UNIX)
    link.connect(os.environ["SUGAR_AGENT_SOCKET"])
    shown, unread = None, b""

    def look():
        nonlocal shown
        view = agent.view()
        if view != shown:
            shown = view
            link.sendall(json.dumps({"name": name, "view": view}).encode() + b"\n")
        return GLib.SOURCE_CONTINUE

    def obey(*_):
        nonlocal unread
        received = link.recv(65536)
        *lines, unread = (unread + received).split(b"\n")
        for method, *arguments in map(json.loads, lines):
            GLib.idle_add(getattr(agent, method), *arguments)
        return bool(received)

    GLib.timeout_add(LOOK_EVERY_MS, look)
    GLib.io_add_watch(link.fileno(), GLib.PRIORITY_DEFAULT, GLib.IO_IN, obey)


PROGRAMS = {
    "jarabe.main": ("shell", Shell),
    "activity.Chat": ("org.laptop.Chat", Chat),
    "calculate.Calculate": ("org.laptop.Calculate", Calculate),
}

for argument in PROGRAMS.keys() & sys.orig_argv:
    program, kind = PROGRAMS[argument]
    serve(program, kind())
