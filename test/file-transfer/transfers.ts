import { once } from 'node:events';
import { connect, type NetConnectOpts } from 'node:net';
import { BaseChannel, ChannelManager, ChannelType, HandleType, IncomingFileMixin, OutgoingFileMixin } from '../../src';
import type { FileInfo, IncomingFileOptions, OutgoingFileOptions } from '../../src';
import { wrapProperties } from '../../src/bus/variants';
import { ChannelTypeFileTransfer as FileTransfer, SocketAccessControl, SocketAddressType } from '../../src/spec';
import { Variant, type FileTransferState, type PropertyValues } from '../../src/spec';
import { PlainConnection } from '../support/chats';
import { channelRequest, useServices } from '../support/service';
import type { Wire } from '../support/wire';

export const UNIX = [SocketAddressType.Unix, SocketAccessControl.Localhost, new Variant('s', '')] as const;

export const pathOf = ({ value }: Variant) => Buffer.from(value as Uint8Array).toString();

export async function dial(address: Variant, options: Partial<NetConnectOpts> = {}) {
  const [host, port] = address.value as [string, number];
  const socket = connect({ ...(address.signature === 'ay' ? { path: pathOf(address) } : { host, port }), ...options });
  await once(socket, 'connect');
  return socket.on('error', () => undefined);
}

/** Waits for a state, and returns the reason given with it. */
export async function reaches(wire: Wire, wanted: FileTransferState) {
  return (await wire.waitFor('FileTransferStateChanged', ([state]) => state === wanted))[1];
}

/** Gives the test file a bus, and a transfer in either direction. */
export function useTransfers() {
  const services = useServices();

  function connection(send: OutgoingFileOptions['send']) {
    class Outgoing extends BaseChannel {
      readonly transfer = this.use(new OutgoingFileMixin({ send, metadata: true }));
    }
    const allow = [OutgoingFileMixin.requestable({ metadata: true })];
    return services.connect(
      class extends PlainConnection {
        readonly files = this.manage(
          new ChannelManager<BaseChannel>({
            type: ChannelType.FileTransfer,
            target: HandleType.Contact,
            channel: Outgoing,
            allow,
          }),
        );
      },
    );
  }

  async function outgoing(given: Partial<PropertyValues<typeof FileTransfer>>, send: OutgoingFileOptions['send']) {
    const session = await connection(send);
    const remote = await session.ensure({
      ...channelRequest('ann', HandleType.Contact, ChannelType.FileTransfer),
      ...wrapProperties(FileTransfer, { Filename: 'f', ContentType: 'text/plain', ...given }, { qualified: true }),
    });
    return { session, remote, wire: session.wire };
  }

  async function incoming(file: FileInfo, options: IncomingFileOptions) {
    const session = await connection(jest.fn());
    class Incoming extends BaseChannel {
      readonly transfer = this.use(new IncomingFileMixin(file, options));
    }
    const channel = session.connection.files.add({ target: session.handle('ann') }, (init) => new Incoming(init));
    return { session, channel, transfer: channel.transfer, remote: session.at(channel.objectPath), wire: session.wire };
  }

  return { outgoing, incoming };
}
