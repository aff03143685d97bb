import { ChannelType, HandleType, streamTubeFilter, type Connection, type OwnCapabilities } from '../../../client';
import { ConnectionInterfaceContactCapabilities as Capabilities } from '../../../spec/generated/connection-interface-contact-capabilities';
import { PORT_SERVICE } from '../ports/share';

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
export async function goOnline(connection: Connection, signal: AbortSignal): Promise<void> {
  const isEarly = connection.hasInterface(Capabilities);
  if (isEarly) await connection.profile.setCapabilities(OURS, { signal });
  await connection.connect({ signal });
  if (!isEarly && connection.hasInterface(Capabilities)) await connection.profile.setCapabilities(OURS, { signal });
}
