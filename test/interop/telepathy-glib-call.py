"""Prepares the call at the given paths, answers it, and prints telepathy-glib's view."""

import json
import sys

from telepathy_glib import Tp, call, channel_at, daemon, prepare, run_until

connection_path, call_path = sys.argv[1:]
connection = prepare(Tp.AutomaticClientFactory.new(daemon).ensure_connection(connection_path, {}))
channel = prepare(channel_at(connection, call_path), Tp.CallChannel.get_feature_quark_core())
(content,) = channel.get_contents()
prepare(content, Tp.CallContent.get_feature_quark_core())
call(channel, "accept")
run_until(lambda: channel.props.state == Tp.CallState.ACTIVE)
print(json.dumps({"content": content.get_name(), "hardware": channel.has_hardware_streaming()}))
