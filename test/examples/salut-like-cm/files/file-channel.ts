import { ChannelType, HandleType } from '../../../../src';
import type { RemoteObject } from '../../../../src/bus/remote-object';
import { wrapProperties } from '../../../../src/bus/variants';
import { Channel, ChannelTypeFileTransfer as FileTransfer, ConnectionInterfaceRequests } from '../../../../src/spec';
import { FileTransferState as State, type VariantMap } from '../../../../src/spec';
import { dial, UNIX } from '../../../file-transfer/transfers';
import { channelRequest } from '../../../support/service';
import type { Wire } from '../../../support/wire';

interface Client {
  readonly wire: Wire;
  at(path: string): RemoteObject;
}

/** A client's end of one transfer, over raw D-Bus. */
export class FileChannel {
  private constructor(
    readonly remote: RemoteObject,
    private readonly wire: Wire,
    private readonly path: string,
  ) {}

  static async offer(client: Client, connection: RemoteObject, to: string, size: number, extra: VariantMap = {}) {
    const file = { Filename: 'é 1%.bin', ContentType: 'text/plain', Size: BigInt(size) };
    const request = {
      ...channelRequest(to, HandleType.Contact, ChannelType.FileTransfer),
      ...wrapProperties(FileTransfer, file, { qualified: true }),
      ...extra,
    };
    const [path] = await connection.call(ConnectionInterfaceRequests, 'CreateChannel', [request]);
    return new FileChannel(client.at(path), client.wire, path);
  }

  /** Waits until this many files have been offered to the client, and gives the last of them. */
  static async offered(client: Client, count = 1) {
    const paths = () =>
      client.wire
        .all('NewChannels')
        .flatMap(([channels]) => channels as [string, VariantMap][])
        .filter(
          ([path, properties]) => path.includes('FileTransfer') && !properties[`${Channel.name}.Requested`]!.value,
        )
        .map(([path]) => path);
    await client.wire.waitFor('NewChannels', () => paths().length >= count);
    const path = paths()[count - 1]!;
    return new FileChannel(client.at(path), client.wire, path);
  }

  async provide() {
    return dial(await this.remote.call(FileTransfer, 'ProvideFile', [...UNIX]));
  }

  async accept() {
    return dial(await this.remote.call(FileTransfer, 'AcceptFile', [...UNIX, 0n]));
  }

  close() {
    return this.remote.call(Channel, 'Close', []);
  }

  /** The last state, and its reason. */
  async outcome() {
    const last = () =>
      this.wire.heard.find(
        ({ name, path, args }) =>
          name === 'FileTransferStateChanged' && path === this.path && Number(args[0]) >= Number(State.Completed),
      );
    await this.wire.waitFor('FileTransferStateChanged', () => !!last());
    return last()!.args;
  }
}
