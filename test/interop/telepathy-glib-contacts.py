"""Edits a connection's contacts through telepathy-glib, and prints its view of them after each step, as JSON."""

import json
import sys

from telepathy_glib import Tp, call, daemon, run_until


def show(step):
    contacts = {
        each.get_identifier(): [
            int(each.get_subscribe_state()),
            int(each.get_publish_state()),
            each.get_publish_request() or "",
            sorted(each.get_contact_groups() or []),
        ]
        for each in connection.dup_contact_list()
    }
    groups = sorted(connection.get_contact_groups())
    blocked = sorted(each.get_identifier() for each in connection.get_blocked_contacts())
    print(json.dumps({"step": step, "contacts": contacts, "groups": groups, "blocked": blocked}))


factory = Tp.SimpleClientFactory.new(daemon)
features = Tp.ContactFeature
factory.add_contact_features([features.SUBSCRIPTION_STATES, features.CONTACT_GROUPS, features.CONTACT_BLOCKING])
connection = factory.ensure_connection(sys.argv[1], {})
names = ["list", "groups", "blocking"]
call(connection, "prepare", [getattr(Tp.Connection, f"get_feature_quark_contact_{name}")() for name in names])
run_until(lambda: connection.get_contact_list_state() == Tp.ContactListState.SUCCESS)
show("prepared")

ann, bob = sorted(connection.dup_contact_list(), key=Tp.Contact.get_identifier)
cat = call(connection, "dup_contact_by_id", "cat", [])
call(bob, "authorize_publication")
call(cat, "request_subscription", "hello")
# The library prepares a contact before it lists them, which takes it past the reply.
run_until(lambda: cat in connection.dup_contact_list())
call(bob, "add_to_group", "Work")
call(connection, "rename_group", "Work", "Job")
call(bob, "block", True)
run_until(lambda: bob in connection.get_blocked_contacts())
show("edited")

call(ann, "remove")
call(connection, "remove_group", "Job")
call(bob, "unblock")
run_until(lambda: bob not in connection.get_blocked_contacts() and ann not in connection.dup_contact_list())
show("undone")
