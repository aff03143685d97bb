import { ChannelType, HandleType, streamTubeFilter, type Connection, type OwnCapabilities } from '../../../client';
import { ConnectionInterfaceContactCapabilities as Capabilities } from '../../../spec/generated/connection-interface-contact-capabilities';
import { Lifetime } from '../../../lifetime/lifetime';
import { messageOf } from '../../../log/logger';
import { PORT_SERVICE } from '../ports/share';
import type { Screen } from '../terminal/screen';
import { answerPrompts } from './prompts';

const OURS: OwnCapabilities = {
  client: 'org.freedesktop.Telepathy.Client.TelepathyTsChat',
  channels: [
    { type: ChannelType.Text, target: HandleType.Contact },
    { type: ChannelType.Text, target: HandleType.Room },
    { type: ChannelType.FileTransfer, target: HandleType.Contact },
    streamTubeFilter(PORT_SERVICE),
    streamTubeFilter('http'),
  ],
};

/** Connects, and lets others know that we take files and ports: from the first announcement on, where the manager allows. */
export async function goOnline(connection: Connection, screen: Screen, signal: AbortSignal): Promise<void> {
  const isEarly = connection.hasInterface(Capabilities);
  if (isEarly) await connection.profile.setCapabilities(OURS, { signal });
  await logIn(connection, screen, signal);
  if (!isEarly && connection.hasInterface(Capabilities)) await connection.profile.setCapabilities(OURS, { signal });
}

/** A prompt that fails ends the wait with its own reason, which says more than the connection's would. */
async function logIn(connection: Connection, screen: Screen, signal: AbortSignal): Promise<void> {
  const attempt = new Lifetime(signal);
  let isOnline = false;
  answerPrompts(connection, screen, (reason) => {
    if (isOnline) screen.fail(messageOf(reason));
    else attempt.abort(reason);
  });
  await connection.connect({ signal: attempt.signal });
  isOnline = true;
  attempt.abort();
}
