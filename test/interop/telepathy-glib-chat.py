"""Chats through the connection and channel at the given paths, and prints what telepathy-glib made of it all."""

import json
import sys

from telepathy_glib import Tp, call, channel_at, daemon, prepare, run_until

connection_path, channel_path = sys.argv[1:]
manager = prepare(Tp.ConnectionManager.new(daemon, "salut_like", None))
protocol = manager.get_protocol_object("local-xmpp")

factory = Tp.AutomaticClientFactory.new(daemon)
factory.add_contact_features([Tp.ContactFeature.ALIAS, Tp.ContactFeature.PRESENCE])
connection = factory.ensure_connection(connection_path, {})
prepare(connection, Tp.Connection.get_feature_quark_contact_list(), Tp.Connection.get_feature_quark_capabilities())

channel = channel_at(connection, channel_path)
prepare(channel, Tp.TextChannel.get_feature_quark_incoming_messages())
(unread,) = run_until(channel.dup_pending_messages)
call(channel, "ack_message", unread)
call(channel, "send_message", Tp.ClientMessage.new_text(Tp.ChannelTextMessageType.NORMAL, "from C"), 0)

report = {
    "source": manager.get_info_source().value_nick,
    "parameters": sorted(protocol.dup_param_names()),
    "statuses": len(protocol.dup_presence_statuses()),
    "chats": [each.get_capabilities().supports_text_chats() for each in (protocol, connection)],
    "contacts": [[each.get_identifier(), each.get_alias(), each.get_presence_status()] for each in connection.dup_contact_list()],
    "unread": [unread.to_text()[0], Tp.SignalledMessage.get_sender(unread).get_alias()],
}
print(json.dumps(report))
