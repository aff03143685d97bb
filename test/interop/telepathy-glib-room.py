"""Prepares the room at the given paths with its contacts, and prints telepathy-glib's view, then again after a change."""

import json
import sys

from telepathy_glib import Tp, channel_at, daemon, prepare, run_until

connection_path, room_path = sys.argv[1:]
connection = prepare(Tp.AutomaticClientFactory.new(daemon).ensure_connection(connection_path, {}))
room = prepare(channel_at(connection, room_path), Tp.Channel.get_feature_quark_contacts())


def describe(contact):
    owner = room.group_get_contact_owner(contact)
    return [contact.get_identifier(), owner and owner.get_identifier()]


def show():
    _, actor, _, message = room.group_get_local_pending_contact_info(room.group_dup_local_pending_contacts()[0])
    view = {
        "self": describe(room.group_get_self_contact()),
        "members": sorted(map(describe, room.group_dup_members_contacts())),
        "remotePending": sorted(map(describe, room.group_dup_remote_pending_contacts())),
        "request": [actor.get_identifier(), message],
    }
    print(json.dumps(view), flush=True)


show()
run_until(lambda: not room.group_dup_remote_pending_contacts())
show()
